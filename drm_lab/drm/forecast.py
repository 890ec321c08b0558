"""Forecasts (section 6): each cohort goes on from its last level, at the trends of the last year.

Smooth fits of rates have a forecast of their own, in `rate_forecast`.
"""

from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import DataError
from ..lexis import Grid
from ..uncertainty.survey_error import interval
from .engine.observations import Observations
from .engine.solution import Solution
from .rates.fit import RateSolution
from .rates.forecast import LEAST_PACE, ages_passed, count_variance, past_errors, rate_rows, recent_trends


class Fitted(Protocol):
    """What a forecast needs of a `Fit`."""

    @property
    def grid(self) -> Grid: ...

    @property
    def data(self) -> Observations: ...

    @property
    def solution(self) -> Solution: ...

    @property
    def cohorts(self) -> np.ndarray: ...

    def combine(self, rows: sparse.csr_array) -> dict[str, np.ndarray]: ...

    def table(self, year: np.ndarray, age: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame: ...


def future_rows(fit: Fitted, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Future levels as combinations of the fitted ones. A cohort not yet seen enters where the last one did."""
    grid = fit.grid
    if isinstance(fit.solution, RateSolution):
        return rate_rows(grid, grid.last_year, year, age)
    # On the grid's last year, a cohort was at `then`; it gains the trend of every age it has passed since.
    then = np.maximum(age - (year - grid.last_year), grid.first_age)
    start = sparse.eye_array(grid.n_nodes, format="csr")[grid.node(grid.last_year, then)]
    return start + ages_passed(grid, then, age) @ _trends_to_carry_on(fit)


def _trends_to_carry_on(fit: Fitted) -> sparse.csr_array:
    """The last year's, as in the paper. A default smooth fit can bend towards its last survey, so it uses a mean."""
    grid = fit.grid
    if fit.solution.shifts_in_model:
        return recent_trends(grid, grid.last_year, fit.solution.untrusted)
    return grid.trend_matrix[-grid.cell_shape[1] :]


def drift_variance(fit: Fitted, years_ahead: np.ndarray) -> np.ndarray:
    """What the trends' own future changes add to the variance of a level.

    We let the trend walk at random, as fast as it moved (or may have moved) between the first year and the
    last, and never slower than its own standard error over that time.
    """
    years, ages = fit.grid.cell_shape
    trends = fit.grid.trend_matrix
    change = fit.combine(trends[-ages:] - trends[:ages])
    squared = max(np.mean(change["estimate"] ** 2 + change["se"] ** 2), np.mean(fit.combine(trends[-ages:])["se"] ** 2))
    h = np.maximum(years_ahead, 1)
    return squared / years * (h - 1) * h * (2 * h - 1) / 6


def shift_variance(fit: Fitted) -> float:
    """The variance of the error that a future survey, or year, will have of its own."""
    error = fit.solution.survey_error
    return 0.0 if error is None else error.sd**2


def forecast(fit: Fitted, years: int, entrants: str | None) -> pd.DataFrame:
    grid = fit.grid
    if not isinstance(years, int | np.integer) or not 1 <= years <= 100:
        raise DataError(f"Forecast a whole number of years from 1 to 100, not {years!r}.")
    if entrants not in (None, "last"):
        raise DataError(f"entrants must be None or 'last', not {entrants!r}.")
    ahead, j = np.indices((years, grid.node_shape[1])).reshape(2, -1)
    year = grid.last_year + 1 + ahead
    age = grid.first_age + j
    if entrants is None:
        seen = year - age <= fit.cohorts.max()
        year, age = year[seen], age[seen]
    rows = future_rows(fit, year, age)
    estimate = rows @ fit.solution.levels
    se, df = fit.solution.errors(rows)
    if isinstance(fit.solution, RateSolution):
        to_come = _rate_variance(fit, year, age, estimate)
        df = np.full(len(df), fit.solution.df)  # little of this variance rests on the estimated SD of the shifts
    else:
        to_come = drift_variance(fit, year - grid.last_year)
    total = se**2 + to_come + shift_variance(fit)
    return fit.table(year, age, interval(estimate, np.sqrt(total), df))


def _rate_variance(fit: Fitted, year: np.ndarray, age: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """What changes of trend and the chance in future counts add to the variance of a log rate."""
    grid, levels = fit.grid, fit.solution.levels
    pace = LEAST_PACE**2 + past_errors(grid, levels)[age - grid.first_age]
    chance = fit.solution.variance * count_variance(fit.data, levels, age, estimate)
    return pace * (year - grid.last_year) ** 2 + chance
