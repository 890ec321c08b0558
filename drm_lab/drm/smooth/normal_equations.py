"""The equations of a smooth fit: in full, and in a small basis in which the weights can be chosen quickly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import sparse

from ...lexis import Grid
from ..engine.banded import Band, BandedInverse, Entries
from ..engine.observations import Observations
from ..engine.penalties import TREND_ORDERS, penalty_matrices


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """``(normal + sum(weight * matrix)) @ unknowns = right``, for centred data and p unknowns.

    Attributes
    ----------
    matrices, entries
        The matrix of each penalty, shape (p, p), and the same as its entries in the `band`.
    corners
        The unknowns that are the levels in three corners of the grid.
    misfit
        Returns S1 for unknowns of shape (p,).
    """

    band: Band
    normal: Entries
    right: np.ndarray
    matrices: Sequence[np.ndarray | sparse.csr_array]
    entries: Sequence[Entries]
    corners: np.ndarray
    misfit: Callable[[np.ndarray], float]

    def weighted(self, weights: np.ndarray) -> np.ndarray:
        """Return the sum of the weighted penalties, in the band."""
        flat = self.band.zeros()
        for weight, (positions, values) in zip(weights, self.entries, strict=True):
            flat[positions] += weight * values  # a position that comes twice, as a mirror image, counts once
        return flat

    def invert(self, flat: np.ndarray, plus: Entries | None = None) -> BandedInverse:
        """Invert the `weighted` penalties plus the normal matrix, or `plus` in its place. Overwrites `flat`."""
        positions, values = plus or self.normal
        flat[positions] += values
        return BandedInverse(self.band, flat)

    def penalty_gradients(self, weights: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
        """Return half the gradient of each weighted penalty, shape (p, penalties)."""
        return np.column_stack([matrix @ unknowns for matrix in self.matrices]) * weights


@lru_cache(maxsize=4)
def _banded_penalties(grid: Grid, reach: int) -> tuple[Band, list[sparse.csr_array], list[Entries]]:
    year, age = grid.nodes
    band = Band((age - year - (age - year).min()) // reach)
    matrices = list(penalty_matrices(grid).values())
    return band, matrices, [band.entries(matrix) for matrix in matrices]


def full_system(data: Observations) -> NormalEquations:
    """Return the equations whose unknowns are the levels themselves."""
    grid = data.grid
    reach = max(3, int(np.diff(data.design.indptr).max()) // 2 - 1)  # an age group links its cohorts
    band, matrices, entries = _banded_penalties(grid, reach)
    corners = grid.boundary[[0, grid.cell_shape[0], -1]]
    return NormalEquations(
        band,
        band.entries(data.normal),
        data.right,
        matrices,
        entries,
        corners,
        lambda v: data.misfit(v + data.centre),
    )


def _polynomials(length: int) -> np.ndarray:
    """Return orthonormal polynomials, shape (length, k): enough to follow a smooth curve over these years or ages."""
    return np.linalg.qr(chebvander(np.linspace(-1, 1, length), min(length, 7 + length // 16) - 1))[0]


def _project(matrix: sparse.csr_array, starts: sparse.csr_array, gains: np.ndarray) -> np.ndarray:
    """Return ``basis.T @ matrix @ basis``, where the basis has the columns of `starts` and then those of `gains`."""
    applied = matrix @ gains
    mixed = starts.T @ applied
    return np.block([[(starts.T @ (matrix @ starts)).toarray(), mixed], [mixed.T, gains.T @ applied]])


@lru_cache(maxsize=4)
def _small_penalties(grid: Grid) -> tuple[sparse.csr_array, np.ndarray, list[np.ndarray]]:
    """Return the small basis, as (nodes, cohorts) and (nodes, polynomials), and the penalties on its coefficients."""
    axes, entries = [_polynomials(length) for length in grid.cell_shape], len(grid.boundary)
    # Of their products, those that wiggle much in both directions are left out.
    kept = np.flatnonzero(np.add.outer(*(np.linspace(0, 1, axis.shape[1]) for axis in axes)) <= 1.01)
    by_year, by_age = np.divmod(kept, axes[1].shape[1])
    starts, gains, matrices = grid.entry_matrix, grid.gains(axes[0][:, None, by_year] * axes[1][:, by_age]), []
    for name, matrix in penalty_matrices(grid).items():
        if name in TREND_ORDERS:  # such a penalty is a product of one along the years and one along the ages
            steps = [np.diff(axis, order, axis=0) for axis, order in zip(axes, TREND_ORDERS[name], strict=True)]
            years, ages = ((step.T @ step)[k][:, k] for step, k in zip(steps, (by_year, by_age), strict=True))
            matrices.append(np.zeros((entries + len(kept),) * 2))
            matrices[-1][entries:, entries:] = years * ages
        else:
            matrices.append(_project(matrix, starts, gains))
    return starts, gains, matrices


def small_system(data: Observations) -> NormalEquations:
    """Return the equations whose unknowns are v0 and the coefficients of a polynomial surface of trends."""
    starts, gains, matrices = _small_penalties(data.grid)
    cohorts, right = starts.shape[1], data.right
    projected = _project(data.normal, starts, gains)
    normal = slice(None), projected.ravel()
    entries = [(np.flatnonzero(matrix), matrix[matrix != 0]) for matrix in matrices]
    corners = np.array([0, data.grid.cell_shape[0], cohorts - 1])

    def misfit(unknowns: np.ndarray) -> float:
        return data.misfit(starts @ unknowns[:cohorts] + gains @ unknowns[cohorts:] + data.centre)

    band, right = Band(np.zeros(len(projected), int)), np.concatenate([right @ starts, right @ gains])
    return NormalEquations(band, normal, right, matrices, entries, corners, misfit)
