"""The solver for smooth trends, with the grid of levels itself as the unknown and weights chosen by REML."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...errors import DataError, listing
from ..engine.banded import BandedInverse
from ..engine.observations import Observations, check_rank
from ..engine.penalties import smooth_penalties, unpenalised
from ..engine.smoothing import roughness, smoothness_index
from ..engine.solution import Solution
from .normal_equations import full_system, small_system
from .reml import HIGHEST, LOWEST, START, Search

_FLAT = 3  # surfaces that no penalty touches: 1, year and age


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
    """Minimises S1 plus the weighted `smooth_penalties`. The weights not in `fixed` are chosen by REML.

    `earlier` is the same problem one round of reweighting ago: the search goes on from where that one ended.
    """

    def __init__(
        self, data: Observations, fixed: dict[str, float] | None = None, earlier: "SmoothProblem | None" = None
    ) -> None:
        grid, fixed = data.grid, fixed or {}
        flat, names = unpenalised(grid)[:, :_FLAT], list(smooth_penalties(grid))
        check_rank(data, flat)
        if not set(fixed) <= set(names) or not all(0 < weight < np.inf for weight in fixed.values()):
            raise DataError(f"The weights must be numbers above 0, named from {listing(names, 7)}.")
        if data.count <= _FLAT + 1:
            raise DataError(f"{data.count} measurements are too few to judge their noise. Add more rows.")
        self.data, self.system = data, full_system(data)
        self.scale = float(data.weight.sum() / grid.n_nodes)
        self.candidates = self.scale * np.exp(np.linspace(LOWEST, HIGHEST, 12))
        self._last: Solution | None = None
        seen = data.design @ flat
        plane = flat @ np.linalg.solve((seen.T * data.weight) @ seen, seen.T @ (data.weight * data.centred))
        self.is_exact = self.system.misfit(plane) <= 1e-11 * self.system.misfit(0 * plane)

        start = np.array([np.log(fixed[name] / self.scale) if name in fixed else START[name] for name in names])
        search = Search(start, np.array([name not in fixed for name in names]), self.scale, data.count - _FLAT)

        def named(logs: np.ndarray) -> dict[str, float]:
            return dict(zip(names, (self.scale * np.exp(logs)).tolist(), strict=True)) | fixed

        self.weights = named(start)
        self.doubt = np.zeros((len(start), len(start)))  # the covariance matrix of the logs of the weights
        self.logs: np.ndarray = np.where(search.free, earlier.logs, start) if earlier else start
        self.needs_full_grid: bool = earlier is not None and earlier.needs_full_grid
        if not search.free.any() or self.is_exact:
            return
        if not self.needs_full_grid:
            best, self.doubt = search.run(small_system(data), self.logs)
            self.logs, self.weights = best.logs, named(best.logs)
            # The small basis nearly always serves. If the full grid fits clearly better, the search goes on there.
            self.needs_full_grid = search.df * (1 - self.solve(self.weights["levels"]).variance / best.variance) > 2
        if self.needs_full_grid:
            best, self.doubt = search.run(self.system, self.logs)
            self.logs, self.weights = best.logs, named(best.logs)

    def solve(self, penalty: float) -> Solution:
        """The fit with this lambda, and the other weights as they are."""
        weights, system = {**self.weights, "levels": penalty}, self.system
        if self._last is not None and self._last.weights == weights:
            return self._last
        values = np.array(list(weights.values()))
        inverse = system.invert(system.weighted(values))
        levels = inverse.solve(system.right)
        rough = values @ [np.sum((rows @ levels) ** 2) for rows in smooth_penalties(self.data.grid).values()]
        self._last = Solution(
            levels=levels + self.data.centre,
            inverse=inverse,
            weights=weights,
            penalty=lambda: sum(w * matrix for w, matrix in zip(values, system.matrices, strict=True)),
            variance=(system.misfit(levels) + rough) / (self.data.count - _FLAT),
            df=self.data.count - _FLAT,
            edf=lambda: float(system.normal[1] @ inverse.entries[system.normal[0]]),
        )
        return self._last

    def widen(self, solution: Solution) -> Widened:
        """The inverse to take standard errors from when the weights were estimated.

        Uncertain weights add to the variance in two ways: the levels move with them (Kass and Steffey's term),
        and lower weights raise the variance by more than higher ones cut it. For the second we lower each
        weight by its standard error on the log scale, and by at most 2 on that scale.
        """
        weights = np.array(list(solution.weights.values()))
        moves = solution.inverse.solve(self.system.pulls(weights, solution.levels - self.data.centre))
        sizes, axes = np.linalg.eigh(self.doubt / solution.variance)
        lowered = weights * np.exp(-np.minimum(np.sqrt(np.abs(np.diag(self.doubt))), 2))
        return Widened(self.system.invert(self.system.weighted(lowered)), moves @ axes * np.sqrt(np.maximum(sizes, 0)))

    def reml_penalty(self) -> float:
        return self.weights["levels"]

    def roughness(self, penalties: np.ndarray) -> np.ndarray:
        return np.array([roughness(self.data.grid, self.solve(penalty)) for penalty in penalties])

    def smoothness(self, penalties: np.ndarray) -> np.ndarray:
        return np.array([smoothness_index(self.data.grid, self.solve(penalty)) for penalty in penalties])
