"""MONICA's method: a straight line over time in each age group, averaged with fixed weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from ... import references
from ...errors import DataError
from ...formatting import format_number
from ...lexis import span_label
from ...methods import Methods, describe
from ...notes import Note, caution, info
from ...summary import Summary
from ...survey import Survey
from ...uncertainty import survey_error as shifts
from ...uncertainty.intervals import interval
from ...uncertainty.sampling_design import SamplingDesign
from ...uncertainty.steps import survey_step
from ...uncertainty.survey_error import SurveyErrorOption
from . import regression
from .regression import Lines

_FEW_CASES = 10


@dataclass(frozen=True, eq=False)
class LinearTrends:
    """The result of `fit_linear_trends`.

    Attributes
    ----------
    survey, link
        The data and the link that were given.
    groups, standardised
        The change per year at fixed age in each age group, and their weighted mean. With the `link` "logit" it
        is the change in the log-odds.
    shifts
        How far each survey lies from the lines, on the same scale.
    notes
        What the intervals allow for, and any cautions.
    methods
        What was fitted, for a paper.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.fit_linear_trends(dl.datasets.north_karelia()).standardised.index.tolist()
    ['estimate', 'se', 'lower', 'upper']
    """

    survey: Survey
    groups: pd.DataFrame
    standardised: pd.Series
    link: str = "identity"
    shifts: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[Note] = field(default_factory=list)
    methods: Methods = field(default_factory=Methods)

    @property
    def label(self) -> str:
        """What the trends are changes in."""
        return f"log-odds of {self.survey.label}" if self.link == "logit" else self.survey.label

    def predict(self, time: np.ndarray, age: np.ndarray) -> pd.DataFrame:
        """Return the mean, or the prevalence, of each age's group at each time, with its interval."""
        rows = self.groups.iloc[np.maximum(np.searchsorted(self.groups.age_from, age, side="right") - 1, 0)]
        ahead = time - rows.mid_time
        se = np.sqrt(rows.mean_se**2 + (rows.se * ahead) ** 2)
        found = pd.DataFrame(interval(rows["mean"] + rows.estimate * ahead, se, rows.df))
        if self.link == "logit":
            share = special.expit(found)
            return share.assign(se=found.se * share.estimate * (1 - share.estimate))
        return found

    def summary(self) -> Summary:
        estimate, lower, upper = map(format_number, self.standardised[["estimate", "lower", "upper"]])
        facts = {"Source": str(self.survey.source), "Age-standardised": f"{estimate} ({lower} to {upper}) a year"}
        tables = {"Change per year": self.groups[["ages", "estimate", "lower", "upper"]]}
        return Summary(f"Linear trends in {self.label}", facts, tables, self.notes)


def fit_linear_trends(
    survey: Survey,
    age_breaks: Iterable[int] | None = None,
    weights: Sequence[float] | None = None,
    link: str = "identity",
    survey_error: SurveyErrorOption = "estimate",
) -> LinearTrends:
    """Fit a straight line over time in each age group, and average the slopes.

    Under a sampling design, the standard errors are design-based.

    Parameters
    ----------
    survey
        The data, from `read_survey`.
    age_breaks
        The ages at which a new group starts. By default the groups are ten years wide.
    weights
        The weight of each age group in the average. By default they are equal.
    link
        ``"logit"`` fits MONICA's logistic trend to a prevalence.
    survey_error
        The SD of each survey's own shift, or ``"estimate"``. With 0 the errors are the textbook's: no shifts,
        and one SD for an age group in all surveys.

    Returns
    -------
    A `LinearTrends`. Its ``groups`` have the columns ``ages``, ``estimate``, ``se``, ``lower`` and ``upper`` for
    the change per year, and ``mid_time``, ``mean`` and ``mean_se`` for the centre of the line.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.fit_linear_trends(dl.datasets.north_karelia(), age_breaks=[45]).groups.ages.tolist()
    ['25-44', '45-64']
    """
    option = shifts.check_survey_error(survey_error)
    if link not in ("identity", "logit"):
        raise DataError(f"The link must be 'identity' or 'logit', not {link!r}.")
    group, groups = _age_groups(survey, age_breaks)
    share = _shares(weights, len(groups))
    lines = regression.fit_logistic_lines(survey, group) if link == "logit" else regression.fit_lines(survey, group)
    covariance, df, overall_df, notes = _sampling_errors(survey, lines, link, textbook=option == 0)
    error = shifts.survey_error(option, regression.survey_residuals(lines, covariance), survey_step(survey))

    of_means, of_slopes = (rows @ covariance @ rows.T for rows in regression.error_rows(lines))
    mean_se, _ = error.widen(np.diag(of_means), df, lines.mean_sensitivity)
    se, df = error.widen(np.diag(of_slopes), df, lines.slope_sensitivity)
    groups = groups.assign(
        **interval(lines.slope, se, df), mid_time=lines.mid_time, mean=lines.mean, mean_se=mean_se, df=df
    )
    sensitivity = share @ lines.slope_sensitivity
    overall = interval(share @ lines.slope, *error.widen(share @ of_slopes @ share, overall_df, sensitivity))
    standardised = pd.Series(overall, dtype=float)
    notes += shift_notes(error, standardised, sensitivity, survey, "age-standardised trend")
    notes += _rarity_notes(survey, group, groups)
    methods = _describe_lines(survey, groups, share, link, textbook=option == 0)
    methods += error.methods_of("the linear trends", "in log-odds" if link == "logit" else "")
    return LinearTrends(survey, groups, standardised, link, error.shifts, notes, methods)


def _describe_lines(survey: Survey, groups: pd.DataFrame, share: np.ndarray, link: str, textbook: bool) -> Methods:
    kind = "logistic regression" if link == "logit" else "least squares"
    weights = ", ".join(f"{ages}: {weight:.3f}" for ages, weight in zip(groups.ages, share, strict=True))
    lines = describe(
        f"For the linear trends we fitted a straight line in time to each age group by {kind}"
        f"{', with the sampling weights' if survey.is_weighted else ''}, and averaged the slopes (weights by age, "
        f"{weights})."
    )
    if survey.has_design:
        text = "The slopes' standard errors allow for the sampling design, by linearisation (Binder, 1983)."
        return lines + describe(text, citing=[references.BINDER])
    if link == "logit":
        return lines + describe("The slopes' standard errors assume binomial variation.")
    each = "age group" if textbook or regression.has_only_means(survey) else "age group in each survey"
    return lines + describe(f"The slopes' standard errors use one residual variance for each {each}.")


def shift_notes(
    error: shifts.SurveyError, trend: pd.Series, sensitivity: np.ndarray, survey: Survey, name: str
) -> list[Note]:
    """Say what was done about the surveys' shifts and, if they are unknown, how small a one would undo the trend.

    `sensitivity`, of shape (surveys,), is the change in the trend when one survey is shifted by 1.
    """
    found = shifts.smallest_shift([trend.lower], [trend.upper], sensitivity[None], survey.waves.names)
    size, where = found["smallest_shift"][0], found["in_survey"][0]
    if error.how == "estimated" and error.sd > 0:
        text = "Shifts are measured from straight lines, so a real bend or sudden change counts as one too."
        return [*error.notes, info("shifts_from_lines", text)]
    if error.how != "unknown" or np.isnan(size):
        return error.notes
    direction = "high" if size > 0 else "low"
    text = (
        f"If the survey of {where} read {format_number(abs(size))} too {direction}, the interval of the {name} "
        "would include 0."
    )
    return [*error.notes, info("smallest_shift", text, shift=float(size), survey=str(where))]


def _age_groups(survey: Survey, age_breaks: Iterable[int] | None) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the group of each cell, of shape (cells,), and a table of the groups' names and first ages."""
    cells, grid = survey.cells, survey.grid
    breaks = range(grid.first_age // 5 * 5 + 10, grid.last_age - 3, 10) if age_breaks is None else sorted(age_breaks)
    _, group = np.unique(np.searchsorted(list(breaks), cells.age, side="right"), return_inverse=True)
    rows = []
    for inside in (group == number for number in range(group.max() + 1)):
        first = cells.age[inside].min()
        last = (cells.age + cells.width - 1)[inside].max()
        count = inside.sum() if regression.has_only_means(survey) else cells.people[inside].sum()
        if np.ptp(cells.year[inside]) == 0 or count < 3:
            raise DataError(f"Ages {first}-{last} have too few years or rows for a trend. Use wider age groups.")
        rows.append({"ages": span_label(first, last), "age_from": first})
    return group, pd.DataFrame(rows)


def _shares(weights: Sequence[float] | None, groups: int) -> np.ndarray:
    share = np.ones(groups) if weights is None else np.asarray(weights, float)
    if share.shape != (groups,) or share.min() < 0 or not share.sum() > 0:
        raise DataError(f"Give one weight of 0 or more for each of the {groups} age groups.")
    return share / share.sum()


def _sampling_errors(
    survey: Survey, lines: Lines, link: str, textbook: bool
) -> tuple[np.ndarray, np.ndarray | float, float, list[Note]]:
    """Return the covariance of the sums, the degrees of freedom of each group and of their mean, and notes."""
    if survey.has_design:
        design = SamplingDesign(survey)
        return regression.covariance_by_design(lines, design), design.df, design.df, [design.note]
    if link == "logit":  # the binomial variance is in the weights already
        return regression.covariance_by_variance(lines, np.ones(1)), np.inf, np.inf, []
    variance = regression.pooled_variances(lines) if textbook else regression.own_variances(lines)
    return regression.covariance_by_variance(lines, variance), lines.df, lines.df.sum(), []


def _rarity_notes(survey: Survey, group: np.ndarray, groups: pd.DataFrame) -> list[Note]:
    if survey.n is not None or not np.isin(survey.value, (0, 1)).all():
        return []
    of_row = group[regression.cell_of_row(survey)]
    cases = np.minimum(np.bincount(of_row, survey.value), np.bincount(of_row, 1 - survey.value))
    if cases.min() >= _FEW_CASES:
        return []
    ages = ", ".join(groups.ages[cases < _FEW_CASES])
    text = f"Ages {ages} have fewer than {_FEW_CASES} cases (or others), so do not trust their intervals."
    return [caution("few_cases", text, ages=groups.ages[cases < _FEW_CASES].tolist())]
