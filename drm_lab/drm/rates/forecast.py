"""Forecasts of log rates: a blend of two simple forecasts, with intervals from its own errors in the past.

The paper's forecast rests on the trends of a single year, and over ten years that multiplies their error by ten.
"""

import numpy as np
from scipy import ndimage, sparse

from ...lexis import Grid
from ..engine.observations import Observations

YEARS_AT_FIXED_AGE = 20
YEARS_ALONG_COHORTS = 10
LEAST_PACE = 0.008
"""However steady the past was, the yearly change in the log rate may come to differ from ours by this SD."""


def rate_rows(grid: Grid, origin: int, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Future levels as combinations of those up to `origin`.

    A cohort's past says most about its future in middle and old age, and least in youth and after 90.
    """
    share = np.interp(age, [20, 40, 80, 95], [0.3, 0.6, 0.6, 0.2])[:, None]
    blend = _along_cohorts(grid, origin, year, age) * share + _at_fixed_age(grid, origin, year, age) * (1 - share)
    return sparse.csr_array(blend)


def _at_fixed_age(grid: Grid, origin: int, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Each age goes on at its mean change."""
    span = min(YEARS_AT_FIXED_AGE, origin - grid.first_year)
    nodes = sparse.eye_array(grid.n_nodes, format="csr")
    now = nodes[grid.node(origin, age)]
    earlier = nodes[grid.node(origin - span, age)]
    return now + (now - earlier) * ((year - origin) / span)[:, None]


def _along_cohorts(grid: Grid, origin: int, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Each cohort gains the mean trend of every age it passes. A new cohort enters at the forecast for its age."""
    then = np.maximum(age - (year - origin), grid.first_age)
    start = _at_fixed_age(grid, origin, year - (age - then), then)
    return start + ages_passed(grid, then, age) @ recent_trends(grid, origin)


def recent_trends(grid: Grid, origin: int, doubtful: np.ndarray | None = None) -> sparse.csr_array:
    """A row for each age: its mean trend in the years before `origin`. Doubtful cells count only if all are."""
    year, age = grid.cells
    recent = np.flatnonzero((origin - YEARS_ALONG_COHORTS <= year) & (year < origin))
    row = age[recent] - grid.first_age
    weight = np.ones(len(recent)) if doubtful is None else np.where(doubtful[recent], 1e-9, 1.0)
    share = weight / np.bincount(row, weight)[row]
    return sparse.csr_array((share, (row, recent)), shape=(grid.cell_shape[1], len(year))) @ grid.trend_matrix


def ages_passed(grid: Grid, then: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """A row for each cohort, with a 1 at every age from `then` up to, but not including, `age`."""
    ages = np.arange(grid.first_age, grid.last_age + 1)
    return sparse.csr_array(((then[:, None] <= ages) & (ages < age[:, None])).astype(float))


def past_errors(grid: Grid, levels: np.ndarray) -> np.ndarray:
    """For each age, the mean squared error per year ahead of forecasts that start at earlier years of the surface."""
    ages = np.arange(grid.first_age, grid.last_age + 2)
    ahead = min(10, (grid.last_year - grid.first_year) // 2)
    if ahead < 1:
        return np.zeros(len(ages))
    squares = []
    for origin in range(grid.last_year - ahead, grid.first_year + ahead - 1, -4)[:8]:
        year = np.full(len(ages), origin + ahead)
        error = rate_rows(grid, origin, year, ages) @ levels - levels[grid.node(year, ages)]
        squares.append((error / ahead) ** 2)
    return ndimage.gaussian_filter1d(np.mean(squares, axis=0), sigma=8)  # a few origins say little about one age


def count_variance(data: Observations, levels: np.ndarray, age: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """The Poisson variance of an observed log rate, in a cell with the person-years of the last one at that age."""
    grid = data.grid
    node_year, node_age = grid.nodes
    cell_year = data.design @ node_year
    cell_age = np.round(data.design @ node_age, 1)
    order = np.lexsort((-cell_year, cell_age))
    ages, first = np.unique(cell_age[order], return_index=True)
    latest = order[first]
    log_size = np.log(data.weight[latest]) - data.design[latest] @ levels
    events = np.exp(np.minimum(np.interp(age, ages, log_size) + forecast, 50))
    return 1 / (events + 1)  # the 1 keeps it finite where hardly any event is expected
