"""Roughness penalties, as difference matrices of shape (differences, nodes)."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ...lexis import Grid

TREND_ORDERS = {"age2": (0, 2), "age3": (0, 3), "year1": (1, 0), "year3": (3, 0), "year1_age1": (1, 1)}
"""The penalties on the trends: the order of their differences by year and by age."""


def _stencil(by_year: int, by_age: int) -> np.ndarray:
    """Return the coefficients of one difference: ``-1, 1`` for order 1, ``1, -2, 1`` for order 2, and so on."""
    return np.outer(*(np.diff(np.eye(order + 1), order) for order in (by_year, by_age)))


def _on_trends(stencil: np.ndarray) -> np.ndarray:
    """Rewrite a difference of trends in levels: each trend is the level ahead minus the level here."""
    return np.pad(stencil, (1, 0)) - np.pad(stencil, (0, 1))


def _slide(grid: Grid, stencil: np.ndarray, over: tuple[int, int] | None = None) -> sparse.csr_array:
    """Return one row for each place where the stencil fits on the grid, or on its first years and ages."""
    (years, ages), width = np.subtract(over or grid.node_shape, stencil.shape) + 1, grid.node_shape[1]
    corners = np.add.outer(np.arange(years) * width, np.arange(ages)).ravel()
    i, j = np.nonzero(stencil)
    columns, starts = np.add.outer(corners, i * width + j).ravel(), np.arange(len(corners) + 1) * len(i)
    return sparse.csr_array((np.tile(stencil[i, j], len(corners)), columns, starts), (len(corners), grid.n_nodes))


@lru_cache(maxsize=8)
def level_roughness(grid: Grid) -> sparse.csr_array:
    """Return the paper's B2, on levels: ``S2 = sum((B2 @ levels)**2)``, equation (13)."""
    return sparse.vstack([_slide(grid, _stencil(0, 2)), _slide(grid, _stencil(2, 0))], format="csr")


def unpenalised(grid: Grid) -> np.ndarray:
    """Return the surfaces with S2 = 0, shape (nodes, 4): 1, year, age and year x age (17)."""
    i, j = (values - values.mean() for values in grid.nodes)
    return np.column_stack([np.ones_like(i), i, j, i * j])


@lru_cache(maxsize=4)
def smooth_penalties(grid: Grid) -> dict[str, sparse.csr_array]:
    """Return the differences that a smooth fit penalises, each with a weight of its own.

    ``levels`` is S2. The next five act on the trends, and are named for the order of their differences:
    ``year1`` lets a trend stay the same from year to year or jump, ``year3`` and ``age3`` let it curve gently.
    ``entries`` acts on v0 along both edges, so that cohorts may differ without making the trends rough.
    """
    years, ages = grid.node_shape
    edges = [_slide(grid, _stencil(0, 3), (1, ages)), _slide(grid, _stencil(3, 0), (years, 1))]
    penalties = {
        "levels": level_roughness(grid),
        **{name: _slide(grid, _on_trends(_stencil(*order))) for name, order in TREND_ORDERS.items()},
        "entries": sparse.vstack(edges, format="csr"),
    }
    return {name: rows for name, rows in penalties.items() if rows.shape[0]}


@lru_cache(maxsize=4)
def penalty_matrices(grid: Grid) -> dict[str, sparse.csr_array]:
    """Return each of the `smooth_penalties` as the matrix of its sum of squares, shape (nodes, nodes)."""
    return {name: rows.T.tocsr() @ rows for name, rows in smooth_penalties(grid).items()}
