"""The mean of a whole population on the fitted surface: its course, its forecast, and what made it change.

Results are means or proportions, whatever the link. For ``shown(fit)``, prevalences are in percent.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import DataError
from ..uncertainty.intervals import interval
from .contrasts import age_shares
from .engine.links import slope, to_response
from .engine.observations import single_ages
from .forecast import drift_variance, shift_variance
from .percentages import PercentFit
from .results import Fit

AgeWeights = Mapping[int, float] | None


def _mean_at(fit: Fit, time: float, shares: np.ndarray) -> sparse.csr_array:
    """Return the (1, nodes) row that gives the mean on a date. `shares` has the shape (ages,)."""
    ages = np.arange(fit.grid.first_age, fit.grid.last_age + 1)
    year, fraction = divmod(time, 1)
    return sparse.csr_array(shares[None]) @ fit.grid.along(np.full(len(ages), int(year)), ages, 1 - fraction, fraction)


def mean_by_year(fit: Fit, weights: AgeWeights = None) -> pd.DataFrame:
    """Return the age-standardised mean in each year, at the time of year of the surveys (``time``).

    `weights` has one for each age, such as the ``age_weights`` of an observed series. They are equal by default.
    """
    year, shares = np.arange(fit.grid.first_year, fit.grid.last_year + 1), age_shares(fit.grid, weights)
    rows = sparse.vstack([_mean_at(fit, time, shares) for time in year + fit.season], format="csr")
    return pd.DataFrame({"year": year, **fit.mean_of(rows), "time": year + fit.season})


def forecast_mean(fit: Fit, years: int = 5, weights: AgeWeights = None) -> pd.DataFrame:
    """Forecast the age-standardised mean. New cohorts enter at the level of the last one seen.

    The interval takes future changes of trend to be the same at every age, which is the cautious choice.
    """
    if not isinstance(years, int | np.integer) or not 1 <= years <= 100:
        raise DataError(f"Forecast a whole number of years from 1 to 100, not {years!r}.")
    plain = fit.original if isinstance(fit, PercentFit) else fit
    grid, shares = fit.grid, age_shares(fit.grid, weights)
    ahead = np.arange(1, years + 1)
    step, j = np.indices((years, len(shares))).reshape(2, -1)
    rows = plain.future_rows(grid.last_year + ahead[step], grid.first_age + j)
    levels = (rows @ fit.solution.levels).reshape(years, -1)
    # The error of a common shift of all the levels, which keeps the limits of a proportion between 0 and 1.
    gradient = shares * slope(fit.link, levels)
    average = sparse.csr_array(((gradient / gradient.sum(axis=1, keepdims=True)).ravel(), (step, np.arange(len(step)))))
    se, df = fit.solution.errors(average @ rows)
    shift = interval(np.zeros(years), np.sqrt(se**2 + drift_variance(plain, ahead) + shift_variance(plain)), df)
    found = {name: to_response(fit.link, levels + shift[name][:, None]) @ shares for name in shift}
    found["se"] = shift["se"] * gradient.sum(axis=1)
    scale = 1 if plain is fit else 100
    return pd.DataFrame({"year": grid.last_year + ahead, **{name: scale * found[name] for name in found}})


def decompose_fit(fit: Fit, first: int | None, last: int | None, weights: AgeWeights) -> pd.DataFrame:
    """Return Firebaugh's two parts of a change in the mean. See `drm_lab.decompose`."""
    grid = fit.grid
    first, last = grid.first_year if first is None else first, grid.last_year if last is None else last
    whole = all(isinstance(year, int | np.integer) for year in (first, last))
    if not whole or not grid.first_year <= first < last <= grid.last_year:
        raise DataError(
            f"Give an earlier and a later year, as whole numbers from {grid.first_year} to {grid.last_year}, "
            f"not {first!r} and {last!r}."
        )
    year = np.arange(grid.first_year, grid.last_year + 1)
    start, end = _date_in(fit, first), _date_in(fit, last)
    opens, closes = np.clip(year, start, end), np.clip(year + 1, start, end)
    times = np.array([start, end, *(opens + closes) / 2])
    shares = _age_mix(fit, times) if weights is None else np.tile(age_shares(grid, weights), (len(times), 1))
    total = _mean_at(fit, end, shares[1]) - _mean_at(fit, start, shares[0])
    # Each year adds the mean trend of the cohorts that are in the population then.
    within = sparse.csr_array((shares[2:] * (closes - opens)[:, None]).reshape(1, -1)) @ grid.trend_matrix
    found = fit.mean_of(sparse.vstack([within, total - within, total], format="csr"))
    table = pd.DataFrame({"name": ["within cohorts", "cohort replacement", "total"], **found})
    label = fit.change_label if fit.unit else fit.survey.label
    return table.assign(first=int(first), last=int(last), standardised=weights is not None, label=label)


def _date_in(fit: Fit, year: int) -> float:
    """Return the mean date of that year's fieldwork, or the usual time of year if it had none."""
    cells = fit.survey.cells
    then = cells.year == year
    return year + (float(np.average(cells.fraction[then], weights=cells.weight[then])) if then.any() else fit.season)


def _age_mix(fit: Fit, times: np.ndarray) -> np.ndarray:
    """Return the weighted share of each age on each date, (times, ages), interpolated between the surveys."""
    cells, waves = fit.survey.cells, fit.survey.waves
    year, age, _ = single_ages(cells)
    mix = np.zeros((len(waves), fit.grid.cell_shape[1]))
    np.add.at(mix, (waves.of(year), age - fit.grid.first_age), np.repeat(cells.weight / cells.width, cells.width))
    mix /= mix.sum(axis=1, keepdims=True)
    return np.column_stack([np.interp(times, waves.time, column) for column in mix.T])
