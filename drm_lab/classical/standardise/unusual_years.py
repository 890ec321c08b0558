"""Are the last years of a series unusual, judged by its own earlier variation?

The log rate is taken to be a random walk with drift, and each of the last years is compared with the prediction
interval from the years before it (Hyndman and Athanasopoulos, 2021, section 5.5). The calendar plays no part.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from ...errors import listing
from ...lexis import span_label
from ...notes import Note, caution
from ...rates import RateTable

LAST_YEARS = 5
"""How many of the last years are checked."""

FALSE_ALARMS = 0.01
"""The chance of a caution for an ordinary series. It is shared between the years that are checked (Bonferroni)."""

FEWEST_CHANGES, MOST_CHANGES = 5, 20
"""How many earlier changes, from one year to the next, estimate the drift and the variance."""


def unusual_last_years(rates: RateTable, cause: str | None = None) -> list[Note]:
    """Return a caution if the last years of a table with counts are unusual. Its ``values["years"]`` names them.

    The series is the indirectly standardised rate: each year's events over those expected at each age's mean rate.
    """
    cells = rates.select().rates(cause).dropna(subset=["rate", "events"])
    by_age = cells.groupby("age")[["events", "population"]].transform("sum")
    cells = cells.assign(expected=cells.population * by_age.events / by_age.population)
    totals = cells.groupby("year")[["events", "expected"]].sum()
    series = pd.DataFrame({"estimate": totals.events, "se": np.sqrt(totals.events)}).div(totals.expected, axis=0)
    return unusual_in_series(series.reset_index(), rates.skipped_periods, rates.period)


def unusual_in_series(series: pd.DataFrame, skipped: Sequence[int] = (), period: int = 1) -> list[Note]:
    """The same for a table of ``year``, ``estimate`` and ``se``, without the years that are `skipped` already."""
    rows = series[(series.estimate > 0) & ~series.year.isin(skipped)].sort_values("year")
    year, log_rate = rows.year.to_numpy(), np.log(rows.estimate.to_numpy())
    sampling_variance = ((rows.se / rows.estimate) ** 2).fillna(0).to_numpy()
    checked = [k for k in range(FEWEST_CHANGES + 1, len(year)) if year[k] > year[-1] - LAST_YEARS]
    for first in checked:
        error, p = _prediction_errors(year, log_rate, sampling_variance, first)
        if p[0] < FALSE_ALARMS / len(checked):
            # Once one year is unusual, the later ones are judged by the ordinary 95% interval.
            return [_caution(year[first:][p < 0.05].astype(int).tolist(), float(np.expm1(error[0])), skipped, period)]
    return []


def _prediction_errors(
    year: np.ndarray, log_rate: np.ndarray, sampling_variance: np.ndarray, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """Predict the rows from `first` onwards from those before. Return their errors and two-sided p values."""
    gaps, changes = (np.diff(values[:first])[-MOST_CHANGES:] for values in (year, log_rate))
    drift, df = changes.sum() / gaps.sum(), len(changes) - 1
    yearly_variance = np.sum((changes - drift * gaps) ** 2 / gaps) / df
    ahead = year[first:] - year[first - 1]
    error = log_rate[first:] - log_rate[first - 1] - drift * ahead
    variance = yearly_variance * ahead * (1 + ahead / gaps.sum())
    by_chance = sampling_variance[first:] + sampling_variance[first - 1]
    se = np.sqrt(np.maximum(variance, by_chance) + np.finfo(float).eps)  # an exact series has only rounding errors
    return error, 2 * special.stdtr(df, -np.abs(error) / se)


def _caution(years: list[int], excess: float, skipped: Sequence[int], period: int) -> Note:
    names = [span_label(year, year + period - 1) for year in years]
    skip = sorted({*skipped, *years})
    text = (
        f"The rate was unusual in {listing(names)}: in {names[0]} it was {abs(excess):.0%} "
        f"{'above' if excess > 0 else 'below'} what the earlier years predict, far outside their usual variation. "
        "The last years weigh heavily on trends and projections. If the cause was temporary, such as an epidemic or "
        f"late registration, leave those years out: “Years left out” in the app, "
        f"--skip-years {','.join(map(str, skip))} in a command, or skip_years={skip} in Python. "
        "If the change will last, keep them."
    )
    return caution("unusual_last_years", text, years=years, excess=excess)
