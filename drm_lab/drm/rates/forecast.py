"""Forecasts of log rates: a blend of two simple forecasts, with intervals from its own errors in the past.

The paper's forecast rests on the trends of a single year, and over ten years that multiplies their error by ten.
"""

import numpy as np
from scipy import ndimage, sparse

from ...lexis import Grid
from ..engine.observations import Observations
from ..forecast import ages_passed, recent_trends

YEARS_AT_FIXED_AGE = 20
LEAST_DRIFT_SD = 0.008
"""However steady the past was, the yearly change in the log rate may come to differ from ours by this SD."""


def rate_rows(grid: Grid, origin: int, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Return future levels as combinations of those up to `origin`, shape (len(year), nodes).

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
    start_age = np.maximum(age - (year - origin), grid.first_age)
    start = _at_fixed_age(grid, origin, year - (age - start_age), start_age)
    return start + ages_passed(grid, start_age, age) @ recent_trends(grid, origin)


def past_errors(grid: Grid, levels: np.ndarray) -> np.ndarray:
    """Back-test on the fitted surface. Return the mean squared error per year ahead, shape (ages + 1,)."""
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
    """Return the Poisson variance of each future log rate, if the person-years stay as they last were at its age."""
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
