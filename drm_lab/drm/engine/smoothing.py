"""Rules that choose lambda, the weight of the roughness S2 (section 3.3 and step 5)."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from scipy import optimize, sparse

from ...errors import DataError
from ...lexis import Grid
from ...notes import Note, info
from .penalties import level_roughness
from .solution import Solution

Curve = Callable[[np.ndarray], np.ndarray]
"""Takes lambdas of shape (k,), and returns one number for each."""


class PenalisedProblem(Protocol):
    """A penalised least squares problem that can be solved at any lambda.

    Attributes
    ----------
    scale
        A lambda at which the data and the penalty count about alike.
    candidates
        Rising lambdas, shape (k,), between which to search.
    """

    scale: float
    candidates: np.ndarray

    @property
    def is_exact(self) -> bool:
        """Whether a surface with no roughness fits the data perfectly, so that lambda does not matter."""

    def roughness(self, penalties: np.ndarray) -> np.ndarray:
        """Return S2 at each lambda."""

    def smoothness(self, penalties: np.ndarray) -> np.ndarray:
        """Return the paper's smoothness index at each lambda."""

    def reml_penalty(self) -> float:
        """Return the lambda that REML chooses."""

    def solve(self, penalty: float) -> Solution:
        """Return the fit at one lambda."""


def solve_by_rule(problem: PenalisedProblem, rule: Mapping[str, Any]) -> Solution:
    """Choose lambda by a `FitOptions.rule`, and solve. An empty rule means REML."""
    notes: tuple[Note, ...] = ()
    if rule.get("penalty", "reml") != "reml":
        penalty = rule["penalty"]
    elif problem.is_exact:
        penalty = problem.scale
        notes = (info("exact_fit", "The data lie exactly on a flat surface, so smoothing changes nothing."),)
    elif "roughness_limit" in rule:
        penalty, notes = penalty_for_roughness(problem.roughness, rule["roughness_limit"], problem.candidates)
    elif "smoothness" in rule:
        penalty = penalty_for_smoothness(problem.smoothness, rule["smoothness"], problem.candidates)
    else:
        penalty = problem.reml_penalty()
    solution = problem.solve(penalty)
    return replace(solution, notes=(*notes, *solution.notes))


def roughness(grid: Grid, solution: Solution) -> float:
    """Return S2 (13): the sum of squared second differences of the levels."""
    return float(np.sum((level_roughness(grid) @ solution.levels) ** 2))


def smoothness_index(grid: Grid, solution: Solution) -> float:
    """Return step 5's index: the mean variance of v0, without its ends, over the mean squared second difference."""
    entries = sparse.eye_array(grid.n_nodes, format="csr")[grid.boundary[1:-1]]
    variance = solution.variance * solution.inverse.diagonal(entries).mean()
    mean_square = roughness(grid, solution) / level_roughness(grid).shape[0]
    return float(variance / mean_square) if mean_square > 0 else float("inf")


def penalty_for_smoothness(index: Curve, target: float, candidates: np.ndarray) -> float:
    """Return the largest lambda at which the smoothness index equals the target.

    The index rises with lambda, but also as lambda falls towards zero if some cohort was never observed.
    The root that means "smooth" is the largest, so we walk down the rising `candidates` until the index
    drops below the target, and then close in. The paper's own update can oscillate for ever.
    """

    def gap(log_penalty: float) -> float:
        return float(np.log(index(np.exp([log_penalty]))[0] / target))

    logs, values = np.log(candidates), index(candidates)
    below = np.flatnonzero(values <= target)
    if len(below) == 0:  # the bottom of the curve may lie between two candidates
        k = int(np.argmin(values))
        around = logs[max(k - 1, 0)], logs[min(k + 1, len(logs) - 1)]
        lowest = optimize.minimize_scalar(gap, bounds=around, method="bounded")
        if lowest.fun > 0:
            raise _out_of_reach(target, target * np.exp(lowest.fun), values[-1])
        bracket = lowest.x, around[1]
    elif below[-1] == len(logs) - 1:
        raise _out_of_reach(target, values.min(), values[-1])
    else:
        bracket = logs[below[-1]], logs[below[-1] + 1]
    return float(np.exp(optimize.brentq(gap, *bracket, xtol=1e-12)))


def penalty_for_roughness(roughness: Curve, limit: float, candidates: np.ndarray) -> tuple[float, tuple[Note, ...]]:
    """Return the lambda at which S2 equals the limit, and any notes.

    By Theorem 1 that fit solves the constrained problem (14).
    """

    def gap(log_penalty: float) -> float:
        return float(roughness(np.exp([log_penalty]))[0] - limit)

    low, high = np.log(candidates[[0, -1]])
    if gap(low) <= 0:
        note = f"The roughness limit {limit:g} does not bind: the least smoothed fit is already within it."
        return float(candidates[0]), (info("roughness_limit", note, limit=limit),)
    if gap(high) > 0:
        raise DataError(
            f"A roughness limit of {limit:g} cannot be reached with these data. "
            f"Choose one above {gap(high) + limit:.3g}."
        )
    return float(np.exp(optimize.brentq(gap, low, high, xtol=1e-12))), ()


def _out_of_reach(target: float, lowest: float, highest: float) -> DataError:
    return DataError(
        f"A smoothness of {target:g} cannot be reached with these data. "
        f"Choose one between {lowest * 1.01:.3g} and {highest:.3g}, or set the smoothing itself with penalty=."
    )
