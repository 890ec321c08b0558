"""Has it risen? The change and the trend of the observed, age-standardised values. No cohort model is involved."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ... import references
from ...errors import DataError, listing
from ...methods import Methods, describe
from ...notes import Note, caution
from ...survey import Survey
from ...uncertainty import survey_error as shifts
from ...uncertainty.intervals import interval
from ...uncertainty.steps import find_step, survey_step
from ...uncertainty.survey_error import SurveyErrorOption
from .standards import Standard, StandardLike, common_standard
from .surveys import Standardised

_SWINGS = (
    "The observed values swing more than sampling explains. The intervals of their change and trend treat the swings "
    "as each survey's own error, but they may be real events."
)


@dataclass(frozen=True, eq=False)
class Series:
    """A value for each survey, ready to show: prevalences are in percent, and their changes in percentage points.

    Attributes
    ----------
    table
        As from `standardise`. Its intervals are those of sampling alone, as statistical offices publish them.
    change, trend
        The last survey minus the first, and the slope a year of a straight line through them all: ``estimate``,
        ``se``, ``lower``, ``upper`` and ``p``. They include each survey's own error, and are NaN for one survey.
    average
        The mean over the surveys, likewise. For a difference between groups, it is the usual gap.
    unit, change_unit
        "%" and "percentage points" for a prevalence. Otherwise both are empty, since `label` holds the unit.
    age_weights
        The standard by single age, to give a model's mean the same ages.
    """

    table: pd.DataFrame
    change: pd.Series
    trend: pd.Series
    average: pd.Series
    survey_error: shifts.SurveyError
    standard: Standard
    age_weights: dict[int, float]
    label: str
    unit: str
    change_unit: str
    notes: list[Note]
    means: Standardised

    @property
    def methods(self) -> Methods:
        """How the values, their change and their trend were computed."""
        survey, standard = self.means.given, self.standard
        weights = ", ".join(
            f"{name}: {weight:.3f}" for name, weight in zip(standard.names, standard.weights, strict=True)
        )
        text = f"Each survey's estimate was directly standardised to {standard.title} (weights by age, {weights})."
        described = describe(text)
        if survey.has_design and survey.n is None:
            text = "Its standard error allows for the sampling design, by linearisation (Binder, 1983)."
            described += describe(text, citing=[references.BINDER])
        described += describe(
            "The interval of a single survey's estimate allows for sampling error alone.",
            "The limits of a survey's prevalence are symmetric in the log-odds." if self.unit == "%" else "",
            f"People in an open age group (from {survey.open_from}) count in these observed estimates."
            if survey.open_from is not None
            else "",
            "The observed change is the last survey minus the first, and the observed trend is the least-squares "
            "slope through all surveys, each counting equally.",
            f"For these two, the surveys' residuals were taken from a polynomial of degree {_degree(len(self.table))} "
            "in time (drm-lab's own rule: 1, plus 1 for every six surveys, up to 8)."
            if self.survey_error.how == "estimated"
            else "",
        )
        return described + self.survey_error.methods_of("the observed change and trend", self.change_unit)


def observed_series(
    survey: Survey, standard: StandardLike = None, survey_error: SurveyErrorOption = "estimate"
) -> Series:
    """Standardise each survey for age, and estimate the change and the linear trend.

    Parameters
    ----------
    survey
        The data, from `read_survey`.
    standard
        The standard population, as in `standardise`.
    survey_error
        The SD of each survey's own error, in the units shown, or ``"estimate"``.

    Returns
    -------
    A `Series`, with the ``table`` of `standardise`, the ``change`` from the first survey to the last
    and the ``trend``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.observed_series(dl.datasets.north_karelia()).trend.index.tolist()
    ['estimate', 'se', 'lower', 'upper', 'p']
    """
    means = Standardised(survey, common_standard([survey], standard))
    scale = 100 if survey.is_share else 1
    table = means.table.copy()
    table[["crude", "estimate", "se", "lower", "upper"]] *= scale
    return _series(means, table, scale**2 * means.covariance, means.df, survey_error)


def observed_groups(
    groups: Mapping[str, Survey], standard: StandardLike = None, survey_error: SurveyErrorOption = "estimate"
) -> dict[str, Series]:
    """Make an `observed_series` for each of several groups, all with one standard.

    Parameters
    ----------
    groups
        ``{name: survey}``.
    standard
        The standard population, as in `standardise`. By default it is the age mix of all groups together.
    survey_error
        The SD of each survey's own error, in the units shown, or ``"estimate"``.

    Returns
    -------
    ``{name: Series}``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> men = dl.datasets.north_karelia()
    >>> groups = dl.observed_groups({"a": men.subset(men.age % 2 == 0), "b": men.subset(men.age % 2 == 1)})
    >>> groups["a"].standard == groups["b"].standard
    True
    """
    common = common_standard(list(groups.values()), standard)
    return {name: observed_series(survey, common, survey_error) for name, survey in groups.items()}


def compare_series(first: Series, second: Series, survey_error: SurveyErrorOption = "estimate") -> Series:
    """Subtract the first group from the second, in the surveys that have both.

    Sampling clusters that the groups share are allowed for.

    Parameters
    ----------
    first, second
        Two of the results of `observed_groups`.
    survey_error
        The SD of the part of each survey's own error that differs between the groups, or ``"estimate"``.
        The part that is common to both cancels.

    Returns
    -------
    A `Series` of the differences. Its ``average`` is the usual gap, and its ``trend`` says how the gap changes.

    Examples
    --------
    >>> import drm_lab as dl
    >>> men = dl.datasets.north_karelia()
    >>> groups = dl.observed_groups({"a": men.subset(men.age % 2 == 0), "b": men.subset(men.age % 2 == 1)})
    >>> dl.compare_series(groups["a"], groups["b"]).table.year.tolist()
    [1982, 1987, 1992]
    """
    if not (isinstance(first, Series) and isinstance(second, Series)):
        raise DataError(
            "compare_series compares groups in surveys, and needs two results of observed_groups. For tables of "
            "rates, use dl.compare_trends(first, second), with two tables of year, estimate and se from dl.standardise."
        )
    if first.standard != second.standard or first.unit != second.unit:
        raise DataError("The two groups must have the same outcome and standard. Make them with observed_groups.")
    _, a, b = np.intersect1d(first.table.year, second.table.year, return_indices=True)
    if not len(a):
        raise DataError(
            f"The groups have no survey in common: one has {listing(first.table.survey)}, "
            f"the other {listing(second.table.survey)}."
        )
    one, other = first.means, second.means
    shared = one.cross_covariance(other)[np.ix_(a, b)]
    covariance = one.covariance[np.ix_(a, a)] + other.covariance[np.ix_(b, b)] - shared - shared.T
    covariance *= 100**2 if first.unit == "%" else 1
    df = np.minimum(one.df[a], other.df[b])
    ours, theirs = first.table.iloc[a].reset_index(drop=True), second.table.iloc[b].reset_index(drop=True)
    found = interval(theirs.estimate - ours.estimate, np.sqrt(np.maximum(np.diag(covariance), 0)), df)
    table = ours.assign(crude=theirs.crude - ours.crude, **found, n=ours.n + theirs.n)
    return _series(one, table, covariance, df, survey_error, is_difference=True)


def _series(
    means: Standardised,
    table: pd.DataFrame,
    covariance: np.ndarray,
    df: np.ndarray,
    option: SurveyErrorOption,
    is_difference: bool = False,
) -> Series:
    values, time, count = table.estimate.to_numpy(), table.time.to_numpy(), len(table)
    unknown = bool(np.isnan(covariance).any())  # then the scatter between surveys has to stand for sampling too
    covariance = np.nan_to_num(covariance)
    if is_difference:
        step = find_step(table.survey.tolist(), time, values, np.diag(covariance))
    else:  # the same step as in every model of these surveys
        step = survey_step(means.given)
    error = shifts.survey_error(shifts.check_survey_error(option), _survey_residuals(table, covariance), step)

    def combine(weights: np.ndarray) -> pd.Series:
        parts = weights**2 * np.diag(covariance)
        sampling_df = parts.sum() ** 2 / np.sum(parts**2 / df) if parts.sum() > 0 else df.sum()  # Satterthwaite
        se, total_df = error.widen(max(weights @ covariance @ weights, 0), sampling_df, weights)
        se = np.where(se > 0, se, np.nan)
        estimate = weights @ values
        p = 2 * special.stdtr(total_df, -abs(estimate) / se)
        return pd.Series({**interval(estimate, se, total_df), "p": p}, dtype=float)

    average = combine(np.full(count, 1 / count))
    change = trend = average * np.nan
    if count > 1:
        centred = time - time.mean()
        change = combine(np.eye(count)[-1] - np.eye(count)[0])
        trend = combine(centred / (centred @ centred))
    of_error = error.notes_in("percentage points" if means.given.is_share else "")
    notes = [*means.notes, *(note.reworded(_SWINGS) if note.code in shifts.MAY_BE_REAL else note for note in of_error)]
    if unknown:
        notes.append(caution("no_sd", "The table gives no SDs, so the sampling error of each survey is unknown."))
    change_unit = "percentage points" if means.given.is_share else ""
    unit = "%" if means.given.is_share and not is_difference else change_unit
    about = means.standard, means.age_weights, means.given.label, unit, change_unit
    return Series(table, change, trend, average, error, *about, notes, means)


def _degree(surveys: int) -> int:
    """Return the degree of the polynomial: that of a straight line, and one more for every six surveys."""
    return min(1 + surveys // 6, 8)


def _survey_residuals(table: pd.DataFrame, covariance: np.ndarray) -> shifts.SurveyResiduals:
    """Return the residuals from a polynomial in time."""
    time, count = table.time.to_numpy(), len(table)
    scaled = 2 * (time - time[0]) / max(np.ptp(time), 1) - 1
    polynomial = np.polynomial.legendre.legvander(scaled, _degree(count))
    unfitted = np.eye(count) - polynomial @ np.linalg.pinv(polynomial)
    residuals = unfitted @ table.estimate.to_numpy()
    return shifts.SurveyResiduals(
        table.survey.tolist(), time, np.ones(count), residuals, unfitted, unfitted @ covariance @ unfitted
    )
