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
