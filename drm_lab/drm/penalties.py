"""The roughness that a fit is charged for, as matrices of differences on the grid of levels."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ..lexis import Grid


def second_differences(length: int) -> sparse.csr_array:
    """Rows of ``-1, 2, -1``: zero for a straight line."""
    identity = sparse.eye_array(length, format="csr")
    return 2 * identity[1:-1] - identity[:-2] - identity[2:]


def bends(shape: tuple[int, int]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Second differences of a year-by-age table: along age, and along time."""
    years, ages = shape
    by_age = sparse.kron(sparse.eye_array(years), second_differences(ages), format="csr")
    by_time = sparse.kron(second_differences(years), sparse.eye_array(ages), format="csr")
    return by_age, by_time


@lru_cache(maxsize=8)
def level_roughness(grid: Grid) -> sparse.csr_array:
    """The paper's B2, on levels: ``S2 = sum((B2 @ levels)**2)``, equation (13)."""
    return sparse.vstack(bends(grid.node_shape), format="csr")


def unpenalised(grid: Grid) -> np.ndarray:
    """The four surfaces with S2 = 0, as columns: 1, year, age and year x age (17)."""
    i, j = (values - values.mean() for values in grid.nodes)
    return np.column_stack([np.ones_like(i), i, j, i * j])


@lru_cache(maxsize=4)
def smooth_penalties(grid: Grid) -> dict[str, sparse.csr_array]:
    """The differences that a smooth fit penalises, each with a weight of its own.

    ``levels`` is S2. ``trends_by_age`` and ``trends_by_year`` are (13) applied to the trends, and
    ``trend_changes`` their first differences over time, which lets a trend stay the same from year to year.
    The last two are bends of v0 along the edges of the grid, so that cohorts may differ from one another
    without making the trends rough.
    """
    (years, ages), nodes = grid.cell_shape, sparse.eye_array(grid.n_nodes, format="csr")
    by_age, by_year = bends(grid.cell_shape)
    trends = grid.trend_matrix
    penalties = {
        "levels": level_roughness(grid),
        "trends_by_age": by_age @ trends,
        "trends_by_year": by_year @ trends,
        "trend_changes": trends[ages:] - trends[:-ages],
        "first_year": second_differences(ages + 1) @ nodes[: ages + 1],
        "first_age": second_differences(years + 1) @ nodes[:: ages + 1],
    }
    return {name: rows for name, rows in penalties.items() if rows.shape[0]}
