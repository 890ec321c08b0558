"""Joinpoint regression (Kim, Fay, Feuer and Midthune, 2000): when a trend changed, and its percent change a year."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import DataError
from ...methods import Methods
from ...notes import Note, caution, info
from ...summary import Summary
from ..standardise.columns import period_years
from .autocorrelation import CORRELATIONS, durbin_watson, with_autocorrelation, with_smooth_weights
from .intervals import Parametric, Resampled
from .methods import describe_joinpoint
from .model import Placement, Points, as_points, checked_series, usable_rows
from .resampling import count_placements
from .search import best_placements
from .selection import ALPHA, permutation_tests, weighted_bic

SELECTIONS = {"wbic": "weighted BIC", "permutation": "permutation tests"}
INTERVALS = {"resampled": "resampled, with the joinpoints found anew", "parametric": "parametric, joinpoints as known"}
ERRORS = {"independent": "independent", "ar1": "autocorrelated, AR(1)"}
MOST_PLACEMENTS = 100_000
"""Permutation tests try every placement for every permutation. This many take some seconds a test."""


@dataclass(frozen=True, eq=False, repr=False)
class Joinpoint:
    """The result of `fit_joinpoint`. Changes are in percent a year, with 95% intervals.

    Attributes
    ----------
    fitted
        A row for each year: ``observed``, its ``se``, the fitted ``estimate`` (none outside the years that were
        fitted), and whether the observation was ``used``.
    selection
        The weighted BIC of each number of joinpoints, or the permutation tests in their order.
    select, interval, errors
        The methods. `select` is "fixed" if the number of joinpoints was given.
    max_joinpoints
        The most that were tried.
    permutations
        How many there were in each permutation test.
    notes
        What was left out, and the cautions.
    points, placement, uncertainty
        The observations that were fitted, the joinpoints' positions among them, and what gives the intervals.

    Examples
    --------
    >>> import drm_lab as dl
    >>> trend = dl.fit_joinpoint(dl.standardise(dl.datasets.bladder_cancer(), "segi"))
    >>> trend.segments.columns.tolist()
    ['start', 'end', 'estimate', 'lower', 'upper']
    """

    fitted: pd.DataFrame
    selection: pd.DataFrame
    select: str
    interval: str
    max_joinpoints: int
    notes: list[Note]
    points: Points
    placement: Placement
    uncertainty: Parametric | Resampled
    errors: str = "independent"
    permutations: int = 4499

    @property
    def autocorrelation(self) -> float:
        """The estimated correlation of neighbouring errors; 0 if they were taken as independent."""
        return self.points.autocorrelation

    @property
    def _bounds(self) -> list[float]:
        years = self.points.year[[0, *self.placement, -1]].tolist()
        return [int(year) if year.is_integer() else year for year in years]

    @property
    def joinpoints(self) -> list[float]:
        """The years in which the trend changed."""
        return self._bounds[1:-1]

    @property
    def series(self) -> pd.DataFrame:
        """The observations that were fitted: ``year``, ``estimate`` and ``se``, as `compare_trends` takes them."""
        return self.fitted.loc[self.fitted.used, ["year", "observed", "se"]].rename(columns={"observed": "estimate"})

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return self.points.coefficients(self.placement)

    @cached_property
    def segments(self) -> pd.DataFrame:
        """A row for each straight stretch: ``start``, ``end``, ``estimate``, ``lower``, ``upper``."""
        return pd.DataFrame([self._change(start, end) for start, end in pairwise(self._bounds)])

    @property
    def jump(self) -> pd.Series | None:
        """The ``year`` of the jump, and its size in percent (``estimate``), which is no part of any trend."""
        if self.points.jump is None:
            return None
        return pd.Series({"year": self.points.jump, "estimate": 100 * np.expm1(self._coefficients[1])})

    @property
    def methods(self) -> Methods:
        """What was fitted, for the methods section of a paper."""
        return describe_joinpoint(self)

    def average(self, start: float | None = None, end: float | None = None) -> pd.Series:
        """Return the average annual percent change, in which each slope counts by the length of its segment.

        Parameters
        ----------
        start
            The first year; by default that of the series.
        end
            The last year; by default that of the series.

        Returns
        -------
        pandas.Series
            ``start``, ``end``, ``estimate``, ``lower`` and ``upper``.
        """
        first, last = self._bounds[0], self._bounds[-1]
        start = first if start is None else start
        end = last if end is None else end
        if not first <= start < end <= last:
            raise DataError(
                f"No average from {start:g} to {end:g}: give an earlier and a later year within {first:g} to {last:g}."
            )
        return pd.Series(self._change(start, end))

    def _change(self, start: float, end: float) -> dict[str, float]:
        slope = self.points.mean_slope(self.placement, start, end)
        # An interval from one degree of freedom can reach beyond the largest number there is.
        estimate, lower, upper = 100 * np.expm1(np.minimum([slope, *self.uncertainty.limits(slope, start, end)], 700))
        return {"start": start, "end": end, "estimate": estimate, "lower": lower, "upper": upper}

    def line(self, years: np.ndarray) -> np.ndarray:
        """Return the fitted rate at any decimal years."""
        return np.exp(self.points.design(self.placement, np.asarray(years, float)) @ self._coefficients)

    def summary(self) -> Summary:
        """Return the joinpoints, the percent changes and the notes, for printing."""
        chosen = f"{SELECTIONS[self.select]}, from 0 to {self.max_joinpoints}" if self.select != "fixed" else "you"
        facts = {
            "Observations": f"{len(self.points)}, from {self._bounds[0]:g} to {self._bounds[-1]:g}",
            "Joinpoints": ", ".join(f"{year:g}" for year in self.joinpoints) or "none",
            "Number chosen by": chosen,
            "95% intervals": INTERVALS[self.interval],
        }
        if self.errors == "ar1":
            facts["Errors"] = f"{ERRORS[self.errors]}, with correlation {self.autocorrelation:.2f}"
        if self.jump is not None:
            facts["Jump"] = f"{self.jump.estimate:+.1f}% in {self.jump.year:g}"
        tables = {
            "Percent change a year": self.segments,
            "Average percent change a year": pd.DataFrame([self._change(self._bounds[0], self._bounds[-1])]),
        }
        if len(self.selection) and self.select != "fixed":
            tables["Number of joinpoints"] = self.selection
        return Summary("Joinpoint regression", facts, tables, self.notes)

    def __repr__(self) -> str:
        return self.summary().as_text()


def fit_joinpoint(
    table: pd.DataFrame,
    *,
    select: str = "wbic",
    max_joinpoints: int | None = None,
    joinpoints: int | None = None,
    interval: str = "resampled",
    errors: str = "independent",
    leave_out: Iterable[float] | float | None = (),
    jump: float | None = None,
    seed: int | None = 0,
    permutations: int = 4499,
) -> Joinpoint:
    """Fit connected straight lines to the logarithm of a series of rates or prevalences.

    Parameters
    ----------
    table
        ``year``, ``estimate`` and, if known, ``se``. The years may be unevenly spaced. A column ``period_years``,
        as `standardise` gives, says that each year is the first of a period. A number in a column ``left_out`` is
        the rate of a year that is shown but not fitted.
    select
        How the number of joinpoints is chosen: "wbic" (weighted BIC) or "permutation".
    max_joinpoints
        By default 1 from 7 observations, and 1 more for every 5 more, up to 7.
    joinpoints
        Fixes their number.
    interval
        "resampled" allows for not knowing the joinpoints. "parametric" gives Joinpoint 4's, which can be too narrow.
    errors
        "independent", or "ar1" to allow for autocorrelation: errors that are alike in neighbouring years.
        With "ar1" the weights are replaced by their trend over the years.
    leave_out
        Years that are shown but not fitted, such as ``[2020]``.
    jump
        The first year of a new coding. The level may shift there, and the shift is no part of the trend.
    seed
        For the resampling and the permutations. The same seed gives the same result.
    permutations
        How many there are in each permutation test; at least 199.

    Returns
    -------
    Joinpoint
        With the years of the ``.joinpoints``, the percent change a year in the ``.segments``, their
        ``.average(start, end)``, the ``.fitted`` rates, and the ``.selection`` of the number of joinpoints.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import pandas as pd
    >>> rates = [10.0, 10.9, 12.1, 13.2, 14.6, 13.9, 13.1, 12.6, 11.9, 11.3]
    >>> dl.fit_joinpoint(pd.DataFrame({"year": range(2000, 2010), "estimate": rates})).joinpoints
    [2004]
    """
    choices = [("select", select, SELECTIONS), ("interval", interval, INTERVALS), ("errors", errors, ERRORS)]
    for name, value, known in choices:
        if value not in known:
            raise DataError(f"{name} must be {' or '.join(map(repr, known))}, not {value!r}.")
    _check_count("max_joinpoints", max_joinpoints, 0)
    _check_count("joinpoints", joinpoints, 0)
    _check_count("permutations", permutations, 199)
    series, used, notes = observations(table, as_years("leave_out", leave_out))
    if (period := period_years(table)) > 1:
        notes.append(info("periods", f"Each year named is the first of a period of {period} years.", period=period))
    points = as_points(series[used], None if jump is None else as_years("jump", [jump])[0])
    if errors == "ar1":
        points = with_smooth_weights(points)

    if joinpoints is not None and joinpoints > points.most_joinpoints:
        raise DataError(
            f"{len(points)} observations have room for {points.most_joinpoints} joinpoints, not {joinpoints}. "
            "Ask for fewer."
        )
    most = _most_to_try(points, select, max_joinpoints, notes) if joinpoints is None else joinpoints
    placements = best_placements(points, most)
    models = [with_autocorrelation(points, each) if errors == "ar1" else points for each in placements]
    if joinpoints is not None:
        select, selection, count = "fixed", weighted_bic(models, placements), joinpoints
    elif select == "wbic":
        selection = weighted_bic(models, placements)
        count = int(np.argmin(selection.wbic))
    else:
        selection = permutation_tests(models, placements, permutations, np.random.default_rng(seed))
        count = selection.selected.iloc[-1] if most else 0
    points, placement = models[count], placements[count]

    line = np.exp(points.design(placement, series.year.to_numpy()) @ points.coefficients(placement))
    within = series.year.between(points.year[0], points.year[-1])
    fitted = series.rename(columns={"estimate": "observed"}).assign(estimate=np.where(within, line, np.nan), used=used)
    if (fitted.year % 1 == 0).all():
        fitted = fitted.astype({"year": int})
    extra = 1 if joinpoints is None and most > 0 else 0  # a number that the data chose may be one too few
    resampled = Resampled(points, placement, extra, seed, correlated=errors == "ar1")
    uncertainty = resampled if interval == "resampled" else Parametric(points, placement)
    notes += _cautions(points, placement, interval, most if joinpoints is None else None)
    notes += _autocorrelation_cautions(points, placement, errors)
    return Joinpoint(
        fitted, selection, select, interval, most, notes, points, placement, uncertainty, errors, permutations
    )


def observations(table: pd.DataFrame, leave_out: list[float]) -> tuple[pd.DataFrame, pd.Series, list[Note]]:
    """Return the checked series, which of its rows can be fitted, and notes on the others."""
    series = checked_series(table)
    skipped = series.pop("left_out").dropna()
    series.loc[skipped.index, "estimate"] = skipped
    return series, *usable_rows(series, [*leave_out, *series.year[skipped.index]])


def _check_count(name: str, value: int | None, least: int) -> None:
    if value is not None and not (isinstance(value, int | np.integer) and value >= least):
        raise DataError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def as_years(name: str, given: Iterable[float] | float | None) -> list[float]:
    """Return the argument called `name` as a list of years."""
    if given is None:
        return []
    try:
        several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        return [float(year) for year in several]
    except (TypeError, ValueError):
        raise DataError(f"{name} takes years, such as 2020, not {given!r}.") from None


def _most_to_try(points: Points, select: str, asked: int | None, notes: list[Note]) -> int:
    """Return the most joinpoints to try, and add to `notes` why if they are fewer than wanted."""
    wanted = min((len(points) - 2) // 5, 7) if asked is None else asked
    most = min(wanted, points.most_joinpoints)
    if most < wanted:
        text = f"{len(points)} observations have room for at most {most} joinpoints, so no more were tried."
        notes.append(info("room_for_joinpoints", text, most=most))
    if asked is None and most == 0:
        text = f"{len(points)} observations are too few to look for a change of trend, which takes 7."
        notes.append(caution("short_series", text, observations=len(points)))
    if select == "permutation":
        too_many = [count for count in range(1, most + 1) if count_placements(len(points), count) > MOST_PLACEMENTS]
        if too_many:
            most = too_many[0] - 1
            text = f"Permutation tests of so long a series stop at {most} joinpoints. Weighted BIC can try more."
            notes.append(caution("permutation_limit", text, most=most))
    return most


def _cautions(points: Points, placement: Placement, interval: str, most: int | None) -> list[Note]:
    notes = []
    if placement and interval == "parametric":
        text = "Parametric intervals take the joinpoints as known, and can be too narrow."
        notes.append(caution("joinpoints_taken_as_known", text))
    if len(placement) == most and 0 < len(placement) < points.most_joinpoints:
        text = f"The number of joinpoints is the most that was tried ({most}); the series may have more."
        notes.append(caution("most_joinpoints", text, most=most))
    return notes


def _autocorrelation_cautions(points: Points, placement: Placement, errors: str) -> list[Note]:
    if points.degrees_of_freedom(len(placement)) < 2 or points.sse(placement) <= points.rounding:
        return []
    if errors == "ar1":
        if points.autocorrelation < CORRELATIONS[-1]:
            return []
        text = (
            "The autocorrelation is the highest that was tried: the series wanders like a random walk. "
            "A real change of trend is hard to tell from such wandering, and may have been missed."
        )
        return [caution("random_walk", text, correlation=points.autocorrelation)]
    statistic, p = durbin_watson(points, placement)
    if p >= ALPHA:
        return []
    text = (
        "Neighbouring years lie on the same side of the line more than chance would explain (autocorrelation, by the "
        "Durbin-Watson test). The intervals are probably too narrow: fit again, allowing for autocorrelation."
    )
    return [caution("autocorrelation", text, durbin_watson=statistic, p=p)]
