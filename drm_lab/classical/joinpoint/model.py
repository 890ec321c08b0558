"""The joinpoint model: connected straight lines in the log rate, fitted by generalised least squares.

A *placement* is the positions of the joinpoints among the observations, in order, counted from 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info

Placement = tuple[int, ...]

FROM_END = 2
"""The fewest steps from either end of the series to a joinpoint."""
APART = 3
"""The fewest steps from one joinpoint to the next, which leaves two observations between them."""
MOST_ZEROS = 0.2
"""The largest share of years with a rate of zero that may be left out."""


@dataclass(frozen=True, eq=False)
class Points:
    """The n observations that are fitted.

    Attributes
    ----------
    year, log_rate : shape (n,)
        The series, in order of year.
    weight : shape (n,)
        (rate / se)^2, the inverse variance of the log rate.
    jump
        The first year of a new coding, at which the level may shift.
    autocorrelation, step
        The correlation of errors that are `step` years apart. At twice the distance it is the square, and so on: AR(1).
    """

    year: np.ndarray
    log_rate: np.ndarray
    weight: np.ndarray
    jump: float | None = None
    autocorrelation: float = 0.0
    step: float = 1.0

    def __len__(self) -> int:
        return len(self.year)

    def subset(self, rows: slice | np.ndarray) -> "Points":
        """Return some of the observations, with the same model."""
        return replace(self, year=self.year[rows], log_rate=self.log_rate[rows], weight=self.weight[rows])

    @property
    def most_joinpoints(self) -> int:
        """The most joinpoints that leave one degree of freedom for the intervals."""
        return (len(self) - 3 - (self.jump is not None)) // APART

    def degrees_of_freedom(self, joinpoints: int) -> int:
        """Return the residual degrees of freedom. Each joinpoint uses three, as in Joinpoint 4."""
        return len(self) - 3 * joinpoints - 2 - (self.jump is not None)

    def design(self, placement: Sequence[int], year: np.ndarray | None = None) -> np.ndarray:
        """Return the design matrix; shape (years, coefficients).

        Its columns are the level, the jump if there is one, the first slope, and each change of slope.
        """
        year = self.year if year is None else year
        jump = [] if self.jump is None else [year >= self.jump]
        changes = [np.maximum(year - self.year[place], 0) for place in placement]
        return np.column_stack([np.ones(len(year)), *jump, year - self.year[0], *changes])

    @cached_property
    def _lag_correlations(self) -> np.ndarray:
        """The correlation of each error with the one before, which is less across a gap; shape (n - 1,)."""
        return self.autocorrelation ** (np.diff(self.year) / self.step)

    @property
    def log_determinant(self) -> float:
        """The logarithm of the determinant of the errors' correlation matrix."""
        return float(np.log1p(-(self._lag_correlations**2)).sum())

    def weighted(self, columns: np.ndarray) -> np.ndarray:
        """Transform the n rows so that ordinary least squares applies.

        Each is multiplied by the root of its weight, and loses what the row before predicts (Prais-Winsten).
        """
        rows, lag = columns.T * np.sqrt(self.weight), self._lag_correlations
        if self.autocorrelation:
            rows[..., 1:] = (rows[..., 1:] - lag * rows[..., :-1]) / np.sqrt(1 - lag**2)
        return rows.T

    @cached_property
    def weighted_response(self) -> np.ndarray:
        return self.weighted(self.log_rate)

    @cached_property
    def hinges(self) -> np.ndarray:
        """The hinge function max(year - year[k], 0) in row k, weighted and detrended; shape (n, n)."""
        return self.detrended(self.weighted(np.maximum(self.year[:, None] - self.year, 0)).T)

    def detrended(self, rows: np.ndarray) -> np.ndarray:
        """Return the residuals of weighted series from the model with no joinpoint; shape (series, n)."""
        basis = np.linalg.qr(self.weighted(self.design(())))[0]
        return rows - rows @ basis @ basis.T

    def coefficients(self, placement: Placement) -> np.ndarray:
        """Return the weighted least-squares coefficients of the columns of `design`."""
        return np.linalg.lstsq(self.weighted(self.design(placement)), self.weighted_response)[0]

    def segment_shares(self, placement: Placement, start: float, end: float) -> np.ndarray:
        """Return the share of a span of years that lies in each segment; shape (segments,)."""
        return np.diff(np.clip(self.year[[0, *placement, -1]], start, end)) / (end - start)

    def mean_slope(self, placement: Placement, start: float, end: float) -> float:
        """Return the mean slope of the fitted lines between two years."""
        slopes = np.cumsum(self.coefficients(placement)[-len(placement) - 1 :])
        return float(self.segment_shares(placement, start, end) @ slopes)

    def residuals(self, placement: Placement) -> np.ndarray:
        """Return the weighted residuals, whose errors are independent with equal variances; shape (n,)."""
        return self.weighted_response - self.weighted(self.design(placement)) @ self.coefficients(placement)

    @property
    def rounding(self) -> float:
        """A sum of squares below this is a perfect fit."""
        return 1e-14 * float(self.weight.sum())

    def sse(self, placement: Placement) -> float:
        """Return the weighted sum of squared residuals."""
        return max(float(np.sum(self.residuals(placement) ** 2)), self.rounding)


def checked_series(table: pd.DataFrame) -> pd.DataFrame:
    """Return the columns year, estimate, se and left_out as numbers, in order of year."""
    if not isinstance(table, pd.DataFrame) or not {"year", "estimate"} <= set(table.columns):
        raise DataError(
            "Joinpoint regression needs a table with the columns year, estimate and, if known, se. "
            "dl.standardise makes one from rates or a survey, and dl.read_series from a file."
        )
    given = table.reindex(columns=["year", "estimate", "se", "left_out"])
    series = given.apply(pd.to_numeric, errors="coerce").astype(float)
    for name in series:
        wrong = ~np.isfinite(series[name]) & (given[name].notna() | (name == "year"))
        if wrong.any():
            raise DataError(f"Column {name!r} needs a number in rows {listing(table.index[wrong])}. Correct them.")
    if (twice := series.year[series.year.duplicated()]).size:
        raise DataError(f"Column 'year' repeats {list_years(twice.unique())}. Fit one group or age at a time.")
    return series.sort_values("year", ignore_index=True)


def usable_rows(series: pd.DataFrame, leave_out: Sequence[float]) -> tuple[pd.Series, list[Note]]:
    """Mark the rows that can be fitted, and give a note on each kind that cannot."""
    wanted = ~series.year.isin(leave_out)
    if (negative := wanted & (series.estimate < 0)).any():
        raise DataError(
            f"Column 'estimate' is negative in {list_years(series.year[negative])}. "
            "A percent change needs values above zero: correct those years or leave them out."
        )
    zero, positive = wanted & (series.estimate == 0), wanted & (series.estimate > 0)
    if zero.sum() > MOST_ZEROS * (zero | positive).sum():
        raise DataError(
            f"The rate is zero in {list_years(series.year[zero])}. Zero has no logarithm, and to leave out so many "
            "would distort the trend. Merge years, ages or groups, to have more events in each."
        )
    if (exact := positive & (series.se <= 0)).any():
        raise DataError(
            f"Column 'se' is not above zero in {list_years(series.year[exact])}. "
            "Correct those years, leave them out, or drop the column to weight all years alike."
        )
    has_se = series.se[positive].notna().any()
    no_se = positive & series.se.isna() & has_se
    notes = []
    if left_out := series.year[~wanted].tolist():
        notes.append(info("years_left_out", f"Left out, as asked: {list_years(left_out)}.", years=left_out))
    if withheld := series.year[wanted & series.estimate.isna()].tolist():
        text = f"No rate for {list_years(withheld)}. If rates were withheld for being low, the line is too high there."
        notes.append(caution("years_without_rate", text, years=withheld))
    if zeros := series.year[zero].tolist():
        text = (
            f"Left out, as a rate of zero has no logarithm: {list_years(zeros)}. The line is somewhat too high there."
        )
        notes.append(caution("zero_rates", text, years=zeros))
    if unweighted := series.year[no_se].tolist():
        text = f"Left out for lack of a standard error: {list_years(unweighted)}."
        notes.append(caution("years_without_se", text, years=unweighted))
    if absent := sorted(set(leave_out) - set(series.year)):
        text = f"The series has no row for {list_years(absent)}, so there was none to leave out."
        notes.append(caution("no_such_years", text, years=absent))
    if not has_se:
        notes.append(caution("equal_weights", "There are no standard errors, so all years have the same weight."))
    return positive & ~no_se, notes


def as_points(rows: pd.DataFrame, jump: float | None) -> Points:
    """Take the logarithms and weights of the usable rows, and check that there are enough of them."""
    if len(rows) < 3:
        raise DataError(f"A trend needs at least 3 years or periods with a rate above zero; there are {len(rows)}.")
    if jump is not None and min((rows.year < jump).sum(), (rows.year >= jump).sum()) < 2:
        raise DataError(
            f"A jump in {jump:g} needs 2 observations before it and 2 from then on, but the series runs from "
            f"{rows.year.min():g} to {rows.year.max():g}. Choose another year, or no jump."
        )
    weight = ((rows.estimate / rows.se) ** 2).fillna(1.0)
    step = float(rows.year.diff().quantile(0.5, interpolation="lower"))
    return Points(rows.year.to_numpy(), np.log(rows.estimate.to_numpy()), weight.to_numpy(), jump, step=step)


def list_years(values: Sequence[float] | np.ndarray | pd.Series) -> str:
    """Name the first few years, for a message."""
    return listing([f"{year:g}" for year in values], 8)
