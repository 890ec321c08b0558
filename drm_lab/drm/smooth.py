"""The solver for smooth trends, with the grid of levels itself as the unknown and weights chosen by REML."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..errors import DataError, listing
from ..lexis import Grid
from .banded import Band, BandedInverse
from .model import Observations, check_rank
from .penalties import smooth_penalties, unpenalised
from .smoothing import roughness, smoothness_index
from .solution import Solution

_FLAT = 3  # surfaces that no penalty touches: 1, year and age

# Logs of the weights, relative to the data per node: where the search starts, and how far it may go.
_START = {"levels": -2.0, "age2": 8.0, "age3": 13.0, "year1": 3.0, "year3": 9.0, "year1_age1": 8.0, "entries": 7.0}
_LOWEST, _HIGHEST = -6.0, 15.0
_SPREAD = 5.0  # a weak pull towards the start settles the weights that the data say nothing about


@lru_cache(maxsize=4)
def _structure(grid: Grid, reach: int) -> tuple[Band, list[sparse.csr_array], list[tuple[np.ndarray, np.ndarray]]]:
    band = Band(grid, reach)
    matrices = [(rows.T @ rows).tocsr() for rows in smooth_penalties(grid).values()]
    return band, matrices, [band.entries(matrix) for matrix in matrices]


@dataclass(frozen=True)
class _Trial:
    """The fit at one set of weights. `score` is minus twice the restricted log-likelihood."""

    logs: np.ndarray
    levels: np.ndarray
    inverse: BandedInverse
    prior: BandedInverse
    pulls: np.ndarray
    variance: float
    score: float


@dataclass(frozen=True, eq=False)
class Widened:
    """An inverse plus ``root @ root.T``."""

    inverse: BandedInverse
    root: np.ndarray

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self.inverse.solve(columns) + self.root @ (self.root.T @ columns)

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        return self.inverse.diagonal(rows) + np.square(rows @ self.root).sum(axis=1)


class SmoothProblem:
    """Minimises S1 plus the weighted `smooth_penalties`. The weights not in `fixed` are chosen by REML."""

    def __init__(self, data: Observations, fixed: dict[str, float] | None = None) -> None:
        grid, fixed = data.grid, fixed or {}
        check_rank(data, unpenalised(grid)[:, :_FLAT])
        self.data, self.centre, self.names = data, data.centre, list(smooth_penalties(grid))
        if not set(fixed) <= set(self.names) or not all(0 < weight < np.inf for weight in fixed.values()):
            raise DataError(f"The weights must be numbers above 0, named from {listing(self.names, 6)}.")
        if data.count <= _FLAT + 1:
            raise DataError(f"{data.count} measurements are too few to judge their noise. Add more rows.")
        weighted = data.design.T @ sparse.diags_array(data.weight)
        reach = max(3, int(np.diff(data.design.indptr).max()) // 2 - 1)  # an age group links its cohorts
        self.band, self.matrices, self.entries = _structure(grid, reach)
        self.normal = self.band.entries(weighted @ data.design)
        self.right = weighted @ data.residuals(np.full(grid.n_nodes, self.centre))
        self.scale = float(data.weight.sum() / grid.n_nodes)
        self.candidates = self.scale * np.exp(np.linspace(_LOWEST, _HIGHEST, 12))
        start = np.array([np.log(fixed[n] / self.scale) if n in fixed else _START[n] for n in self.names])
        free = np.array([name not in fixed for name in self.names])
        self.is_exact = data.misfit(self._levels(self.scale * np.exp(start))[0]) <= 1e-11 * data.misfit(
            np.full(grid.n_nodes, self.centre)
        )
        self.doubt = np.zeros((len(start), len(start)))  # the covariance matrix of the logs of the weights
        logs = self._search(start, free) if free.any() and not self.is_exact else start
        self.weights = {**dict(zip(self.names, (self.scale * np.exp(logs)).tolist(), strict=True)), **fixed}

    def _penalty(self, weights: np.ndarray) -> np.ndarray:
        flat = self.band.zeros()
        for weight, (positions, values) in zip(weights, self.entries, strict=True):
            flat[positions] += weight * values  # a position that comes twice, as a mirror image, counts once
        return flat

    def _levels(self, weights: np.ndarray) -> tuple[np.ndarray, BandedInverse]:
        flat = self._penalty(weights)
        flat[self.normal[0]] += self.normal[1]
        inverse = BandedInverse(self.band, flat)
        return inverse.solve(self.right) + self.centre, inverse

    def _trial(self, logs: np.ndarray, start: np.ndarray) -> _Trial:
        weights, grid = self.scale * np.exp(logs), self.data.grid
        levels, inverse = self._levels(weights)
        # Holding three corners still makes the penalty invertible, and changes its determinant by a constant.
        flat, corners = self._penalty(weights), np.array([0, grid.node_shape[1] - 1, grid.n_nodes - 1])
        flat[self.band.position(corners, corners)] += self.scale * np.exp(_HIGHEST / 2)
        prior = BandedInverse(self.band, flat)
        pulls = np.column_stack([matrix @ (levels - self.centre) for matrix in self.matrices]) * weights
        df = self.data.count - _FLAT
        variance = (self.data.misfit(levels) + float((levels - self.centre) @ pulls.sum(axis=1))) / df
        score = df * np.log(variance) + inverse.log_determinant - prior.log_determinant
        return _Trial(logs, levels, inverse, prior, pulls, variance, score + np.sum((logs - start) ** 2) / _SPREAD**2)

    def _search(self, start: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Newton steps on the logs of the weights, with the average information in place of the Hessian."""
        best = self._trial(start, start)
        for _ in range(40):
            gap = best.inverse.entries - best.prior.entries
            traces = self.scale * np.exp(best.logs) * [values @ gap[positions] for positions, values in self.entries]
            slope = (
                (best.levels - self.centre) @ best.pulls / best.variance + traces + 2 * (best.logs - start) / _SPREAD**2
            )
            curve = best.pulls.T @ (best.prior.solve(best.pulls) - best.inverse.solve(best.pulls)) / best.variance
            curve += np.eye(len(start)) * 2 / _SPREAD**2
            self.doubt[np.ix_(free, free)] = 2 * np.linalg.inv(curve[np.ix_(free, free)])
            curve += np.diag(np.abs(slope) / 4)  # far from the optimum, step with care
            moving = free & ~((best.logs <= _LOWEST) & (slope > 0)) & ~((best.logs >= _HIGHEST) & (slope < 0))
            step = np.zeros(len(start))
            step[moving] = -np.linalg.solve(curve[np.ix_(moving, moving)], slope[moving])
            if -slope @ step < 0.05:  # far less than the likelihood can tell apart
                break
            for length in (1, 0.4, 0.1):
                trial = self._trial(np.where(free, np.clip(best.logs + length * step, _LOWEST, _HIGHEST), start), start)
                if trial.score < best.score:
                    break
            else:
                break
            best = trial
        return best.logs

    def solve(self, penalty: float) -> Solution:
        """The fit with this lambda, and the other weights as they are."""
        weights = {**self.weights, "levels": penalty}
        values = np.array(list(weights.values()))
        levels, inverse = self._levels(values)
        rough = sum(
            w * np.sum((rows @ levels) ** 2)
            for w, rows in zip(values, smooth_penalties(self.data.grid).values(), strict=True)
        )
        edf = float(self.normal[1] @ inverse.entries[self.normal[0]])
        return Solution(
            levels=levels,
            inverse=inverse,
            weights=weights,
            penalty=lambda: sum(w * matrix for w, matrix in zip(values, self.matrices, strict=True)),
            variance=(self.data.misfit(levels) + rough) / (self.data.count - _FLAT),
            df=max(self.data.count - edf, 1),
            edf=edf,
        )

    def widen(self, solution: Solution) -> Widened:
        """The inverse to take standard errors from when the weights were estimated.

        Uncertain weights add to the variance in two ways: the levels move with them (Kass and Steffey's term),
        and lower weights raise the variance by more than higher ones cut it. For the second we lower each
        weight by its standard error on the log scale, and by at most 2 on that scale.
        """
        weights, levels = np.array(list(solution.weights.values())), solution.levels - self.centre
        moves = solution.inverse.solve(np.column_stack([matrix @ levels for matrix in self.matrices]) * weights)
        sizes, axes = np.linalg.eigh(self.doubt / solution.variance)
        lowered = weights * np.exp(-np.minimum(np.sqrt(np.abs(np.diag(self.doubt))), 2))
        return Widened(self._levels(lowered)[1], moves @ axes * np.sqrt(np.maximum(sizes, 0)))

    def reml_penalty(self) -> float:
        return self.weights["levels"]

    def roughness(self, penalties: np.ndarray) -> np.ndarray:
        return np.array([roughness(self.data.grid, self.solve(penalty)) for penalty in penalties])

    def smoothness(self, penalties: np.ndarray) -> np.ndarray:
        return np.array([smoothness_index(self.data.grid, self.solve(penalty)) for penalty in penalties])
