"""Forecasts (section 6): each cohort goes on from its last level, at the trends of the last year."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import DataError

if TYPE_CHECKING:
    from .results import Fit


def future_rows(fit: "Fit", year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Future levels as combinations of the fitted ones. A cohort not yet seen enters where the last one did."""
    grid = fit.grid
    # On the grid's last year, a cohort was at `then`; it gains that year's trend at every age it has passed since.
    then = np.maximum(age - (year - grid.last_year), grid.first_age)
    ages = np.arange(grid.first_age, grid.last_age + 1)
    passed = sparse.csr_array(((then[:, None] <= ages) & (ages < age[:, None])).astype(float))
    start = sparse.eye_array(grid.n_nodes, format="csr")[grid.node(grid.last_year, then)]
    return start + passed @ grid.trend_matrix[-len(ages) :]


def drift_variance(fit: "Fit", years_ahead: np.ndarray) -> np.ndarray:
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


def forecast(fit: "Fit", years: int, entrants: str | None) -> pd.DataFrame:
    grid = fit.grid
    if not isinstance(years, int | np.integer) or not 1 <= years <= 100:
        raise DataError(f"Forecast a whole number of years from 1 to 100, not {years!r}.")
    if entrants not in (None, "last"):
        raise DataError(f"entrants must be None or 'last', not {entrants!r}.")
    ahead, j = np.indices((years, grid.node_shape[1])).reshape(2, -1)
    year, age = grid.last_year + 1 + ahead, grid.first_age + j
    if entrants is None:
        seen = year - age <= fit.cohorts.max()
        year, age = year[seen], age[seen]
    known = fit.combine(future_rows(fit, year, age))
    se = np.sqrt(known["se"] ** 2 + drift_variance(fit, year - grid.last_year))
    return fit.table(year, age, fit.interval(known["estimate"], se))
