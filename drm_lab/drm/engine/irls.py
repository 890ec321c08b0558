"""Iteratively reweighted least squares, which turns a solver for means into one for prevalences and rates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...notes import Note, caution
from ...survey import Survey
from . import links
from .observations import Observations
from .solution import Solution


def reweight(
    plain: Observations,
    survey: Survey,
    link: str,
    solve: Callable[[Observations], Solution],
    levels: np.ndarray | None = None,
) -> tuple[Observations, Solution]:
    """Fit and reweight in turn, until the fitted values move by a negligible share of their noise.

    Starts from `levels`, or else from the cell means. Means need no reweighting, and are fitted once.
    """
    if link == "identity":
        return plain, solve(plain)
    for _ in range(25):
        data = links.working(plain, survey, link, levels)
        solution = solve(data)
        moved = np.inf if levels is None else data.weight @ (data.design @ (solution.levels - levels)) ** 2
        if moved <= (0.01 if solution.widened_inverse else 1e-9) * solution.variance + 1e-12:
            return data, solution
        levels = solution.levels
    return data, replace(solution, notes=(*solution.notes, not_converged(25)))


def not_converged(rounds: int) -> Note:
    text = f"The fit had not settled after {rounds} rounds. Look for ages or years with no events at all."
    return caution("not_converged", text, rounds=rounds)
