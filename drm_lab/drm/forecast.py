"""The parts of a forecast (section 6) that the models share. Each `TrendModel` puts them together in its own way."""

from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import DataError
from ..lexis import Grid
from .engine.observations import Observations
from .engine.solution import Solution

RECENT_YEARS = 10

FORECAST_ERRORS = (
    "The intervals of forecasts are drm-lab's own. To the variance of the estimates they add the variance of a future "
    "survey's shift, if shifts were allowed for, and q (h - 1) h (2h - 1) / 6 for a random walk in the trends, h years "
    "ahead. Here q is D divided by the number of calendar years on the grid. D is the larger of two means over ages: "
    "the squared change of trend from the first year to the last plus its variance, and the variance of the last trend."
)


class Fitted(Protocol):
    """What a model reads from a `Fit`."""

    @property
    def grid(self) -> Grid: ...

    @property
    def data(self) -> Observations: ...

    @property
    def solution(self) -> Solution: ...

    @property
    def followed(self) -> np.ndarray: ...

    @property
    def clusters(self) -> pd.DataFrame: ...

    def combine(self, rows: sparse.csr_array) -> dict[str, np.ndarray]: ...


def future_nodes(
    grid: Grid, years: int, entrants: str | None, last_cohort: int, skipped: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the year and age of each level to forecast, after the `skipped` years at the end of the data.

    Cohorts born after `last_cohort` need `entrants`.
    """
    if not isinstance(years, int | np.integer) or not 1 <= years <= 100:
        raise DataError(f"Forecast a whole number of years from 1 to 100, not {years!r}.")
    if entrants not in (None, "last"):
        raise DataError(f"entrants must be None or 'last', not {entrants!r}.")
    i, j = np.indices((years, grid.node_shape[1])).reshape(2, -1)
    year, age = grid.last_year + skipped + 1 + i, grid.first_age + j
    kept = (year - age <= last_cohort) | (entrants == "last")
    return year[kept], age[kept]


def along_cohorts(grid: Grid, year: np.ndarray, age: np.ndarray, trends: sparse.csr_array) -> sparse.csr_array:
    """Return the rows that carry each cohort on from its last level, shape (len(year), nodes).

    A cohort gains the trend of every age that it passes; `trends` has shape (ages, nodes). A cohort that has not
    yet entered the grid starts at the level of the last one that did.
    """
    start_age = np.maximum(age - (year - grid.last_year), grid.first_age)
    start = sparse.eye_array(grid.n_nodes, format="csr")[grid.node(grid.last_year, start_age)]
    return start + ages_passed(grid, start_age, age) @ trends


def ages_passed(grid: Grid, start_age: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Return 1 at every age from `start_age` up to, but not including, `age`; shape (len(age), ages)."""
    ages = np.arange(grid.first_age, grid.last_age + 1)
    return sparse.csr_array(((start_age[:, None] <= ages) & (ages < age[:, None])).astype(float))


def recent_trends(grid: Grid, origin: int, untrusted: np.ndarray | None = None) -> sparse.csr_array:
    """Return the rows that give each age's mean trend in the years before `origin`, shape (ages, nodes).

    The cells that are `untrusted`, shape (cells,), count only at an age that has no others.
    """
    year, age = grid.cells
    recent = np.flatnonzero((origin - RECENT_YEARS <= year) & (year < origin))
    row = age[recent] - grid.first_age
    weight = np.ones(len(recent)) if untrusted is None else np.where(untrusted[recent], 1e-9, 1.0)
    share = weight / np.bincount(row, weight)[row]
    return sparse.csr_array((share, (row, recent)), shape=(grid.cell_shape[1], len(year))) @ grid.trend_matrix


def drift_variance(fit: Fitted, years_ahead: np.ndarray) -> np.ndarray:
    """Return what future changes of the trends add to the variance of a level, in the shape of `years_ahead`.

    The trend is taken to be a random walk. It moves as fast as it moved (or may have moved) between the first
    year and the last, and by at least its own standard error over that time.
    """
    years, ages = fit.grid.cell_shape
    trends = fit.grid.trend_matrix
    change = fit.combine(trends[-ages:] - trends[:ages])
    squared = max(np.mean(change["estimate"] ** 2 + change["se"] ** 2), np.mean(fit.combine(trends[-ages:])["se"] ** 2))
    h = np.maximum(years_ahead, 1)
    return squared / years * (h - 1) * h * (2 * h - 1) / 6


def shift_variance(fit: Fitted) -> float:
    """Return the variance of a future survey's, or year's, own error."""
    error = fit.solution.survey_error
    return 0.0 if error is None else error.sd**2
