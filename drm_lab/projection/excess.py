"""Excess events: those observed in some years, less those expected from the trend of a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import references
from ..classical import glm
from ..classical.joinpoint.autocorrelation import CORRELATIONS, restricted_likelihood
from ..classical.joinpoint.model import Points
from ..classical.rate_matrix import RateMatrix
from ..errors import DataError, listing
from ..lexis import span_label
from ..methods import Methods, describe
from ..notes import Note, caution, info, with_code
from ..rates import RateTable, age_label
from ..uncertainty.intervals import interval

Span = tuple[int, int]

SHORTEST_BASELINE = 5
"""In years, or in periods if the table has longer ones. Fewer say too little about the variation between years."""
USUAL_BASELINE = 10
OTHER_BASELINES = (5, 7, 10, 15)
BAND_WIDTH = 5
"""Ages share a trend in bands of at least so many years."""


@dataclass(frozen=True, eq=False)
class Excess:
    """Observed less expected events. Made by `excess`.

    Attributes
    ----------
    total
        For all ages and all the years studied: observed, expected, and the excess as estimate, se, lower and upper.
    table
        The same for each age band, which runs from ``age`` up to but not including ``age_end``.
    yearly
        The same for each year of the baseline and each year ``studied``.
    baselines
        The total again for baselines of several lengths, each from its ``first`` to its ``last`` year.
    years, baseline
        The first and last of the years studied, and of the baseline.
    rates
        The data, for one sex and one cause.
    notes
        What was done to the data, and what could change the conclusion.
    """

    total: pd.Series
    table: pd.DataFrame
    yearly: pd.DataFrame
    baselines: pd.DataFrame
    years: Span
    baseline: Span
    rates: RateTable
    notes: list[Note]

    @property
    def methods(self) -> Methods:
        """What was computed, for a paper's methods paragraph."""
        return describe(
            f"Expected numbers for {span_label(*self.years)} came from Poisson regressions on "
            f"{span_label(*self.baseline)}, with a level for each age group and a log-linear trend for each age band, "
            "applied to the actual person-years.",
            f"Age bands were at least {BAND_WIDTH} years wide, and were widened until they had events in every "
            "baseline year (drm-lab's own rule).",
            "The 95% interval of the excess is a quasi-Poisson prediction interval (Wedderburn, 1974) from Student's "
            "t distribution, never narrower than Poisson's. Its variance was estimated from the yearly totals, so "
            "that it includes variation that the ages share.",
            "Yearly errors were AR(1), and the variance was averaged over autocorrelations from 0 to 0.99, weighted "
            "by their restricted likelihood (Patterson and Thompson, 1971); this averaging is drm-lab's own choice.",
            citing=[references.QUASI_LIKELIHOOD, references.REML],
        )


def excess(
    rates: RateTable, years: Sequence[int], baseline: Sequence[int] | None = None, cause: str | None = None
) -> Excess:
    """Estimate how many more events there were than expected, allowing for ageing and for the trend.

    Parameters
    ----------
    rates
        Events and person-years. The sexes are added up unless one was selected. Skipped years are left out of the
        baseline, but their counts are used if they are among the years studied.
    years
        The first and last of the years to study.
    baseline
        The first and last of at least five ordinary years. By default, the ten before those studied, as far as the
        data go back. In a table of longer periods, these numbers count periods.
    cause
        It may be left out if there is only one.

    Returns
    -------
    Excess
        Its ``total`` has observed, expected, and the excess as estimate, se, lower and upper. Its ``table`` has them
        by age, and its ``baselines`` for other baselines.

    Examples
    --------
    >>> import drm_lab as dl
    >>> total = dl.excess(dl.datasets.testis_cancer(), years=(1990, 1991), baseline=(1980, 1989)).total
    >>> bool(total.lower < 0 < total.upper)  # two ordinary years
    True
    """
    rates.need_counts("Estimating an excess")
    rates = rates.only(cause).select()
    years = _checked_span(rates, years, "years")
    if baseline is None:
        if years[0] == rates.table.year.min():
            raise DataError(f"The data have no year before {years[0]} to serve as a baseline. Study later years.")
        baseline = _span_ending(rates, years[0] - 1, USUAL_BASELINE)
    baseline = _checked_span(rates, baseline, "baseline")
    if baseline[0] <= years[1] and years[0] <= baseline[1]:
        raise DataError(
            f"The baseline {span_label(*baseline)} overlaps the years studied, {span_label(*years)}, so the excess "
            f"would count as ordinary. End the baseline before {years[0]}."
        )
    counts = _Counts.of(rates, years, baseline)
    total = pd.Series(counts.total())
    baselines, notes = _other_baselines(rates, years, baseline, total)
    notes = [*(note for note in rates.notes if note not in with_code(rates.notes, "years_left_out")), *notes]
    if skipped := [year for year in rates.skipped_periods if baseline[0] <= year <= baseline[1]]:
        notes.append(info("baseline_skips", f"Left out of the baseline, as asked: {listing(skipped)}.", years=skipped))
    return Excess(total, counts.by_age(), counts.by_year(), baselines, years, baseline, rates, notes)


@dataclass(frozen=True, eq=False)
class _Counts:
    """Observed and expected events, of shape (bands, years), in the years of the baseline and those `studied`."""

    observed: np.ndarray
    expected: np.ndarray
    edges: np.ndarray
    year: np.ndarray
    studied: np.ndarray
    period: int

    @classmethod
    def of(cls, rates: RateTable, years: Span, baseline: Span) -> "_Counts":
        data = _matrix(rates, years, baseline)
        studied = (years[0] <= data.year) & (data.year <= years[1])
        if (~studied).sum() < SHORTEST_BASELINE:
            raise DataError(
                f"The baseline {span_label(*baseline)} is too short: it needs {SHORTEST_BASELINE} "
                f"{'years' if rates.period == 1 else 'periods'} that are not skipped, and has {(~studied).sum()}. "
                "Choose a longer baseline."
            )
        has_events = (data.events > 0) & (data.exposure > 0)
        if has_events[:, ~studied].any(axis=0).sum() < 2:
            raise DataError(
                f"The baseline {span_label(*baseline)} has too few events to give a trend. Widen the ages or years."
            )
        starts = _band_starts(data.edges, has_events[:, ~studied])
        bands = zip(np.split(data.events, starts[1:]), np.split(data.exposure, starts[1:]), strict=True)
        expected = np.array([_expected(events, exposure, data.year, ~studied) for events, exposure in bands])
        observed = np.add.reduceat(data.events, starts)
        return cls(observed, expected, data.edges[[*starts, -1]], data.year, studied, rates.period)

    def total(self, bands: slice = slice(None)) -> dict[str, float]:
        """Return the excess in all the years studied, in some `bands`."""
        return self._compare(self.studied[None], bands).iloc[0].to_dict()

    def by_age(self) -> pd.DataFrame:
        ages = pd.DataFrame({"age": self.edges[:-1].astype(int), "age_end": self.edges[1:]})
        return ages.join(pd.DataFrame([self.total(slice(band, band + 1)) for band in ages.index]))

    def by_year(self) -> pd.DataFrame:
        years = pd.DataFrame({"year": self.year, "studied": self.studied})
        return years.join(self._compare(np.eye(len(years)), slice(None)))

    def _compare(self, sums: np.ndarray, bands: slice) -> pd.DataFrame:
        """Return the excess and its prediction interval for each row of `sums`, which marks the years to add up."""
        observed, expected = self.observed[bands].sum(axis=0), self.expected[bands].sum(axis=0)
        base = ~self.studied & (expected > 0)
        design = np.column_stack([np.ones(len(self.year)), self.year - self.year.mean()])
        information = design[base].T * expected[base] @ design[base]
        # A year's error reaches the excess directly if the year is added up, and through the line if it was fitted.
        through_line = (sums * expected) @ design @ np.linalg.solve(information, design.T * base)
        effects = (sums - through_line) * np.sqrt(expected)
        errors = Points(self.year[base], observed[base] / expected[base] - 1, expected[base], step=self.period)
        variance = np.sum(effects @ _covariance(errors, self.year) * effects, axis=1)
        se = np.sqrt(np.maximum(variance, np.sum(effects**2, axis=1)))  # never less than Poisson's
        limits = interval(sums @ (observed - expected), se, base.sum() - 2)
        return pd.DataFrame({"observed": sums @ observed, "expected": sums @ expected, **limits})


def _covariance(errors: Points, year: np.ndarray) -> np.ndarray:
    """Return the AR(1) covariance of the Pearson residuals; shape (years, years).

    A baseline is too short to fix the autocorrelation, so each value counts by its restricted likelihood.
    """
    squares = np.array([replace(errors, autocorrelation=correlation).sse(()) for correlation in CORRELATIONS])
    dispersions = squares / errors.degrees_of_freedom(0)
    lags = np.abs(year[:, None] - year) / errors.step
    return CORRELATIONS ** lags[..., None] @ (dispersions * restricted_likelihood(errors, ()))


def _checked_span(rates: RateTable, span: Sequence[int], name: str) -> Span:
    """Return a first and a last year, which must take in whole periods of the data."""
    ends = np.asarray(span)
    if ends.shape != (2,) or ends.dtype.kind not in "iuf" or (ends % 1 != 0).any() or ends[0] > ends[1]:
        raise DataError(f"Give the {name} as a first and a last year, such as (2015, 2019), not {span!r}.")
    first, last = int(ends[0]), int(ends[1])
    starts = set(rates.table.year)
    if first not in starts or last - rates.period + 1 not in starts:
        periods = f", in periods of {rates.period} years that cannot be split" if rates.period > 1 else ""
        raise DataError(
            f"The {name} {span_label(first, last)} must start and end on years of the data, which have "
            f"{rates.describe()}{periods}."
        )
    return first, last


def _span_ending(rates: RateTable, last: int, periods: int) -> Span:
    """Return so many periods up to the year `last`, or as many of them as the data have."""
    year = rates.table.year
    return int(year[year > last - periods * rates.period].min()), last


def _matrix(rates: RateTable, years: Span, baseline: Span) -> RateMatrix:
    """Lay out the years studied, skipped or not, and the baseline's years that are not skipped."""
    rows = rates.with_all_years().rates()
    rows = rows[rows.year.between(*years) | (rows.year.between(*baseline) & ~rows.year.isin(rates.skipped_periods))]
    data = RateMatrix.from_rows(rows, rates.period, np.union1d(rows.year, range(years[0], years[1] + 1, rates.period)))
    missing = np.isnan(data.events + data.exposure)
    if missing.any():
        ages = [age_label(data.age[row], data.age_end[row]) for row in np.flatnonzero(missing.any(axis=1))]
        raise DataError(
            f"Events or person-years are missing in {listing(data.year[missing.any(axis=0)].tolist())}, at ages "
            f"{listing(ages)}. Choose other ages or years, or skip those years if they are in the baseline."
        )
    return data


def _band_starts(edges: np.ndarray, has_events: np.ndarray) -> list[int]:
    """Return the first row of each age band. A band grows until it is wide enough and has events in every year."""
    ends = [0]
    for end in range(1, len(edges)):
        if edges[end] - edges[ends[-1]] >= BAND_WIDTH and has_events[ends[-1] : end].any(axis=0).all():
            ends.append(end)
    return ends[:-1] or [0]  # the oldest ages, if they are left over, join the last band


def _expected(events: np.ndarray, exposure: np.ndarray, year: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Fit one band, of shape (ages, years), in the `base` years. Return its expected events in every year."""
    seen = (events * exposure)[:, base].any(axis=1)  # the fitted rate of an age with no events is zero
    events, exposure = events[seen], exposure[seen]
    age, time = np.indices(events.shape)
    design = np.dstack([np.eye(len(events))[age], (year - year[base].mean())[time]])
    used = base & (exposure > 0)
    fit = glm.poisson(design[used], events[used], exposure[used])
    return np.sum(exposure * glm.inverse_link(design @ fit.coefficients, "log"), axis=0)


def _other_baselines(
    rates: RateTable, years: Span, baseline: Span, total: pd.Series
) -> tuple[pd.DataFrame, list[Note]]:
    """Repeat the total for baselines of other lengths that end in the same year, and say if they disagree."""
    totals, notes = {baseline: total.to_dict()}, []
    for span in sorted({_span_ending(rates, baseline[1], length) for length in OTHER_BASELINES} - {baseline}):
        if span[0] <= years[1] < span[1]:  # a baseline that follows the years studied must not reach back into them
            continue
        try:
            counts = _Counts.of(rates, years, span)
            totals[span] = counts.total()
        except DataError as error:
            notes.append(info("baseline_not_tried", f"No answer from {span_label(*span)}. {error}", baseline=span))
    table = pd.DataFrame([{"first": first, "last": last, **totals[first, last]} for first, last in sorted(totals)])
    if not table.estimate.between(total.lower, total.upper).all():
        least, most = table.estimate.min(), table.estimate.max()
        text = f"The excess depends on the baseline more than its interval shows: from {least:z,.0f} to {most:z,.0f}."
        notes.append(caution("baseline_matters", text, least=least, most=most))
    return table, notes
