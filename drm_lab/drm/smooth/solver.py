"""The solver for smooth trends, with the grid of levels itself as the unknown and weights chosen by REML."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from ...errors import DataError, listing
from ..engine.banded import BandedInverse, one_thread
from ..engine.observations import Observations, check_rank
from ..engine.penalties import smooth_penalties, unpenalised
from ..engine.smoothing import roughness, smoothness_index
from ..engine.solution import LowRank, Solution
from .normal_equations import full_system, small_system
from .reml import HIGHEST, LOWEST, START, RemlSearch

_UNPENALISED = 3  # surfaces that no penalty touches: 1, year and age
MAX_LOWERING = 2.0  # of a log weight, in `SmoothProblem.widen`


@dataclass(frozen=True, eq=False)
class WidenedInverse:
    """The sum of a banded inverse and a low-rank matrix. The first is made on demand: IRLS needs only its last."""

    banded: Callable[[], BandedInverse]
    extra: LowRank

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self.banded().solve(columns) + self.extra.solve(columns)

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        return self.banded().diagonal(rows) + self.extra.diagonal(rows)


class SmoothProblem:
    """A `PenalisedProblem` that minimises S1 plus the weighted `smooth_penalties`.

    The weights not in `fixed` are chosen by REML. `earlier` is the same problem one round of IRLS ago: the search
    goes on from where that one ended.
    """

    def __init__(
        self, data: Observations, fixed: dict[str, float] | None = None, earlier: "SmoothProblem | None" = None
    ) -> None:
        grid, fixed = data.grid, fixed or {}
        flat, names = unpenalised(grid)[:, :_UNPENALISED], list(smooth_penalties(grid))
        check_rank(data, flat)
        if not set(fixed) <= set(names) or not all(0 < weight < np.inf for weight in fixed.values()):
            raise DataError(f"The weights must be numbers above 0, named from {listing(names, 7)}.")
        if data.count <= _UNPENALISED + 1:
            raise DataError(f"{data.count} measurements are too few to judge their noise. Add more rows.")
        self.data, self.system = data, full_system(data)
        self.scale = float(data.weight.sum() / grid.n_nodes)
        self.candidates = self.scale * np.exp(np.linspace(LOWEST, HIGHEST, 12))
        self._last: Solution | None = None
        seen = data.design @ flat
        plane = flat @ np.linalg.solve((seen.T * data.weight) @ seen, seen.T @ (data.weight * data.centred))
        self.is_exact = self.system.misfit(plane) <= 1e-11 * self.system.misfit(0 * plane)

        start = np.array([np.log(fixed[name] / self.scale) if name in fixed else START[name] for name in names])
        search = RemlSearch(
            start, np.array([name not in fixed for name in names]), self.scale, data.count - _UNPENALISED
        )

        def named(log_weights: np.ndarray) -> dict[str, float]:
            return dict(zip(names, (self.scale * np.exp(log_weights)).tolist(), strict=True)) | fixed

        self.weights = named(start)
        self.log_weight_covariance = np.zeros((len(start), len(start)))
        self.log_weights: np.ndarray = np.where(search.free, earlier.log_weights, start) if earlier else start
        self.needs_full_grid: bool = earlier is not None and earlier.needs_full_grid
        if not search.free.any() or self.is_exact:
            return
        if not self.needs_full_grid:
            best, self.log_weight_covariance = search.run(small_system(data), self.log_weights)
            self.log_weights, self.weights = best.log_weights, named(best.log_weights)
            # The small basis nearly always serves. If the full grid fits clearly better, the search goes on there.
            self.needs_full_grid = search.df * (1 - self.solve(self.weights["levels"]).variance / best.variance) > 2
        if self.needs_full_grid:
            best, self.log_weight_covariance = search.run(self.system, self.log_weights, bfgs=True)
            self.log_weights, self.weights = best.log_weights, named(best.log_weights)

    def solve(self, penalty: float) -> Solution:
        """Return the fit with this lambda, and the other weights as they are."""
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
            variance=(system.misfit(levels) + rough) / (self.data.count - _UNPENALISED),
            df=self.data.count - _UNPENALISED,
            edf=lambda: float(system.normal[1] @ inverse.entries[system.normal[0]]),
        )
        return self._last

    def widen(self, solution: Solution) -> Solution:
        """Return the solution with standard errors that allow for the weights that were estimated.

        Uncertain weights add to the variance in two ways: the levels move with them (Kass and Steffey's term),
        and lower weights raise the variance by more than higher ones cut it. For the second we lower each
        weight by its standard error on the log scale, and by at most `MAX_LOWERING`.
        """
        covariance = self.log_weight_covariance
        if not covariance.any():
            return solution
        weights = np.array(list(solution.weights.values()))
        gradients = self.system.penalty_gradients(weights, solution.levels - self.data.centre)
        sensitivity = solution.inverse.solve(gradients)  # of the levels to the log weights, shape (nodes, penalties)
        values, vectors = np.linalg.eigh(covariance / solution.variance)
        extra = LowRank(sensitivity @ vectors * np.sqrt(np.maximum(values, 0)))
        lowered = weights * np.exp(-np.minimum(np.sqrt(np.abs(np.diag(covariance))), MAX_LOWERING))

        @cache
        def banded() -> BandedInverse:
            with one_thread():
                return self.system.invert(self.system.weighted(lowered))

        return replace(solution, widened_inverse=WidenedInverse(banded, extra))

    def reml_penalty(self) -> float:
        return self.weights["levels"]

    def roughness(self, penalties: np.ndarray) -> np.ndarray:
        return np.array([roughness(self.data.grid, self.solve(penalty)) for penalty in penalties])

    def smoothness(self, penalties: np.ndarray) -> np.ndarray:
        return np.array([smoothness_index(self.data.grid, self.solve(penalty)) for penalty in penalties])
