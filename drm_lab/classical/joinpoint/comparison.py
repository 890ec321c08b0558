"""Is it changing faster in one group than in another? Parallel trends in the log rate mean a constant rate ratio."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ... import references
from ...errors import DataError
from ...formatting import format_p_cell
from ...methods import Methods, describe
from ...notes import Note, caution, info
from ...summary import Summary
from ..standardise.columns import common_value, period_years, says
from ..standardise.rates import rate_ratio
from .autocorrelation import durbin_watson, with_autocorrelation
from .fit import Joinpoint, as_years, fit_joinpoint, observations
from .intervals import Resampled
from .model import list_years
from .resampling import all_placements, least_squares
from .selection import ALPHA

FEWEST_YEARS = 3
SIMULATIONS = 19_999
"""The smallest p-value is 1 in 20,000, which survives Holm's adjustment for up to 999 comparisons."""


@dataclass(frozen=True, eq=False, repr=False)
class TrendComparison:
    """The result of `compare_trends`: the second series against the first.

    Attributes
    ----------
    p
        The p-value of the test that the trends are parallel, which means that their ratio is constant.
    difference
        The second's average percent change a year minus the first's, in percentage points: ``start``, ``end``,
        ``estimate``, ``lower`` and ``upper``.
    ratio
        The second divided by the first in each ``year``: ``estimate``, ``se``, ``lower``, ``upper``, and the
        ``fitted`` trend. The yearly intervals assume that no event is counted in both series.
    trend
        The joinpoint regression of the ratio. Its ``segments`` say when the groups drew apart or together.
    notes
        What was left out, and the cautions.
    """

    p: float
    difference: pd.Series
    ratio: pd.DataFrame
    trend: Joinpoint
    notes: list[Note]

    @property
    def methods(self) -> Methods:
        """How the trends were compared, for the methods section of a paper."""
        return describe(
            "Two trends are parallel (Kim and others, 2004) if their rate ratio is constant, so we compared trends "
            "by a joinpoint regression of the yearly ratio, in the years that both groups have.",
            "The test of parallel trends is drm-lab's own variant: it compares the residual sum of squares of a "
            "constant log ratio with that of a line, with one joinpoint if joinpoints were sought, and takes its "
            f"p-value from {SIMULATIONS:,} series simulated with a constant ratio and normal errors.",
            "The difference in average annual percent change, with its interval, is the ratio's average annual "
            "percent change times the reference group's average yearly growth factor, which is taken as known.",
            citing=[references.PARALLEL_TRENDS],
        )

    def summary(self) -> Summary:
        """Return the test, the difference, the ratio's trend and the notes, for printing."""
        tables = {
            "Difference in average percent change a year": pd.DataFrame([self.difference.drop(["start", "end"])]),
            "Percent change a year in the ratio": self.trend.segments,
        }
        facts = {
            "Years": f"{self.difference.start:g} to {self.difference.end:g}",
            "p for parallel trends": format_p_cell(self.p),
        }
        return Summary("The second trend against the first", facts, tables, self.notes)

    def __repr__(self) -> str:
        return self.summary().as_text()


def compare_trends(
    first: pd.DataFrame,
    second: pd.DataFrame,
    *,
    leave_out: Iterable[float] | float | None = (),
    seed: int | None = 0,
    **options: Any,
) -> TrendComparison:
    """Test whether two trends are parallel, and estimate how much faster the second changes than the first.

    The trend is fitted to the ratio of the two, so a good or bad year that they share cancels.

    Parameters
    ----------
    first
        The reference: a table of ``year``, ``estimate`` and, if known, ``se``, as `standardise` gives.
    second
        The same for the group to compare with it. Only the years that both have are used.
    leave_out
        Years that are not compared, such as ``[2020]``.
    seed
        For the simulations. The same seed gives the same result.
    **options
        Further arguments of `fit_joinpoint` for the trend of the ratio, such as ``errors="ar1"``.

    Returns
    -------
    TrendComparison
        With ``.p`` for parallel trends, the ``.difference`` in average percent change a year (second minus first),
        and the ``.ratio`` in each year (second divided by first).

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> women, men = (dl.standardise(rates, "esp2013", cause="stroke", sex=sex) for sex in ("female", "male"))
    >>> dl.compare_trends(women, men).difference.index.tolist()
    ['start', 'end', 'estimate', 'lower', 'upper']
    """
    leave_out = as_years("leave_out", leave_out)
    reference, notes = _usable("first", first, leave_out)
    group, group_notes = _usable("second", second, leave_out)
    if period_years(first) != period_years(second):
        raise DataError(
            f"The first series has {period_years(first)}-year periods, and the second has "
            f"{period_years(second)}-year periods. Give both the same periods."
        )
    _check_common_years(reference.year, group.year)
    ratio = rate_ratio(group, reference)[["year", "estimate", "se", "lower", "upper"]]
    ratio.attrs = {}  # they describe rate_ratio's own notes and methods
    trend = fit_joinpoint(ratio.assign(period_years=period_years(first)), seed=seed, **options)
    ratio = ratio.assign(year=trend.fitted.year, fitted=trend.fitted.estimate)

    # If the first grows by a factor g a year and the ratio by r, the percent changes differ by 100 g (r - 1).
    difference = trend.average()
    difference[["estimate", "lower", "upper"]] *= _growth_factor(reference, trend)

    notes += group_notes
    if len({common_value(table, "standard") for table in (first, second) if says(table, "standard")}) > 1:
        text = "The two series have different standard populations, which can itself make their trends differ."
        notes.append(caution("different_standards", text))
    if alone := np.setxor1d(reference.year, group.year).tolist():
        text = f"Not compared, as only one of the two has a rate: {list_years(alone)}."
        notes.append(info("years_of_one_group", text, years=alone))
    p = _p_parallel(trend, trend.errors == "ar1", seed)
    if p < ALPHA and trend.errors == "independent":
        notes += _wandering(trend, seed)
    return TrendComparison(p, difference, ratio, trend, [*notes, *trend.notes])


def _usable(which: str, table: pd.DataFrame, leave_out: list[float]) -> tuple[pd.DataFrame, list[Note]]:
    """Return the rows that can be fitted. Notes and errors say which series they are about."""
    try:
        series, used, notes = observations(table, leave_out)
    except DataError as error:
        raise DataError(f"The {which} series: {error}") from None
    series.attrs = {}  # unlike levels, the trends of different ages or causes may be compared
    # The fit to the ratio says for itself if it has no weights.
    return series[used], [
        note.reworded(f"The {which} series: {note}") for note in notes if note.code != "equal_weights"
    ]


def _check_common_years(first: pd.Series, second: pd.Series) -> None:
    common = int(first.isin(second).sum())
    if common < FEWEST_YEARS:
        has = [list_years(years) or "none" for years in (first, second)]
        shared = {0: "no years", 1: "only 1 year"}.get(common, f"only {common} years")
        raise DataError(
            f"The two series have {shared} in common, and comparing "
            f"trends takes at least {FEWEST_YEARS}. The first has rates for {has[0]}; the second for {has[1]}. "
            "Give series that cover the same years."
        )


def _growth_factor(series: pd.DataFrame, trend: Joinpoint) -> float:
    """Return the average yearly factor by which a series grows, when fitted with the years and lines of `trend`."""
    year = trend.points.year
    points = replace(trend.points, log_rate=np.log(series.estimate[series.year.isin(year)].to_numpy()))
    return float(np.exp(points.mean_slope(trend.placement, year[0], year[-1])))


def _wandering(trend: Joinpoint, seed: int | None) -> list[Note]:
    """Caution if autocorrelation could explain the finding. Joinpoints absorb it, so it is sought about one line."""
    if not trend.joinpoints or durbin_watson(trend.points, ())[1] >= ALPHA:
        return []
    if (p := _p_parallel(trend, True, seed)) < ALPHA:
        return []
    text = (
        "The ratio may only be wandering by chance: if neighbouring years are allowed to be alike (autocorrelation), "
        "the trends no longer clearly differ."
    )
    return [caution("autocorrelation", text, p=p)]


def _p_parallel(trend: Joinpoint, correlated: bool, seed: int | None) -> float:
    """Test a constant ratio against a line with one joinpoint, which also finds a gap that opens and closes again.

    The joinpoint is placed anew in each simulated series, so that the p-value allows for the search.
    With no joinpoint and independent errors, this is the t test of the slope.
    """
    points = with_autocorrelation(trend.points, ()) if correlated else trend.points
    simulated = Resampled(points, (), 0, seed, correlated).draw_errors(SIMULATIONS)
    series = np.vstack([points.weighted_response, simulated])

    level = np.linalg.qr(points.weighted(points.design(())[:, :-1]))[0]  # the design without its slope
    constant = np.sum((series - series @ level @ level.T) ** 2, axis=1)
    if trend.max_joinpoints:
        changing = least_squares(points, all_placements(points, 1), series)[1]
    else:
        changing = np.sum(points.detrended(series) ** 2, axis=1)
    statistic = np.maximum(constant, points.rounding) / np.maximum(changing, points.rounding)
    return float(np.mean(statistic >= statistic[0]))
