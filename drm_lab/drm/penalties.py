"""The roughness that a fit is charged for, as matrices of differences on the grid of levels."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ..lexis import Grid


def differences(length: int, order: int) -> sparse.csr_array:
    """Differences of a sequence: rows of ``-1, 1`` for order 1, ``1, -2, 1`` for order 2, and so on."""
    rows = sparse.eye_array(length, format="csr")
    for _ in range(order):
        rows = rows[1:] - rows[:-1]
    return rows


def _across(shape: tuple[int, int], by_year: int, by_age: int) -> sparse.csr_array:
    """Differences of a year-by-age table, of the given order in each direction."""
    return sparse.kron(differences(shape[0], by_year), differences(shape[1], by_age), format="csr")


@lru_cache(maxsize=8)
def level_roughness(grid: Grid) -> sparse.csr_array:
    """The paper's B2, on levels: ``S2 = sum((B2 @ levels)**2)``, equation (13)."""
    return sparse.vstack([_across(grid.node_shape, 0, 2), _across(grid.node_shape, 2, 0)], format="csr")


def unpenalised(grid: Grid) -> np.ndarray:
    """The four surfaces with S2 = 0, as columns: 1, year, age and year x age (17)."""
    i, j = (values - values.mean() for values in grid.nodes)
    return np.column_stack([np.ones_like(i), i, j, i * j])


@lru_cache(maxsize=4)
def smooth_penalties(grid: Grid) -> dict[str, sparse.csr_array]:
    """The differences that a smooth fit penalises, each with a weight of its own.

    ``levels`` is S2. The next five act on the trends, and are named for the order of their differences:
    ``year1`` lets a trend stay the same from year to year or jump, ``year3`` and ``age3`` let it curve gently.
    ``entries`` acts on v0 along both edges, so that cohorts may differ without making the trends rough.
    """
    (years, ages), nodes = grid.node_shape, sparse.eye_array(grid.n_nodes, format="csr")
    orders = {"age2": (0, 2), "age3": (0, 3), "year1": (1, 0), "year3": (3, 0), "year1_age1": (1, 1)}
    edges = [differences(ages, 3) @ nodes[:ages], differences(years, 3) @ nodes[::ages]]
    penalties = {
        "levels": level_roughness(grid),
        **{name: _across(grid.cell_shape, *order) @ grid.trend_matrix for name, order in orders.items()},
        "entries": sparse.vstack(edges, format="csr"),
    }
    return {name: rows for name, rows in penalties.items() if rows.shape[0]}
