"""MONICA's method: a straight line over time in each age group, averaged with fixed weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from ...errors import DataError
from ...lexis import span_label
from ...summary import Summary, format_number
from ...survey import Survey
from ...uncertainty import survey_error as shifts
from ...uncertainty.sampling_design import Units
from ...uncertainty.survey_error import Choice, interval
from . import regression as steps
from .regression import Lines

_FEW_CASES = 10


@dataclass(frozen=True, eq=False)
class LinearTrends:
    """The result of `fit_linear_trends`.

    Attributes
    ----------
    groups, standardised
        The change per year at fixed age in each age group, and their weighted mean. With the `link` "logit" it
        is the change in the log-odds.
    shifts
        How far each survey lies from the lines, on the same scale.
    """

    survey: Survey
    groups: pd.DataFrame
    standardised: pd.Series
    link: str = "identity"
    shifts: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        """What the trends are changes in."""
        return f"log-odds of {self.survey.label}" if self.link == "logit" else self.survey.label

    def predict(self, time: np.ndarray, age: np.ndarray) -> pd.DataFrame:
        """The mean, or the prevalence, of each age's group at each time, with its interval."""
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
    survey_error: Choice = "estimate",
) -> LinearTrends:
    """Regress on time within age groups (ten years wide by default), weighted equally unless `weights` are given.

    Under a sampling design, the standard errors are design-based.

    Parameters
    ----------
    link
        ``"logit"`` fits MONICA's logistic trend to a prevalence.
    survey_error
        The SD of each survey's own shift, or ``"estimate"``. With 0 the errors are the textbook's: no shifts,
        and one SD for an age group in all surveys.
    """
    choice = shifts.check_choice(survey_error)
    if link not in ("identity", "logit"):
        raise DataError(f"The link must be 'identity' or 'logit', not {link!r}.")
    group, groups = _age_groups(survey, age_breaks)
    share = _shares(weights, len(groups))
    lines = steps.fit_logistic_lines(survey, group) if link == "logit" else steps.fit_lines(survey, group)
    covariance, df, overall_df, notes = _sampling_errors(survey, lines, link, textbook=choice == 0)
    error = shifts.survey_error(choice, steps.departures(lines, covariance))

    of_means, of_slopes = (rows @ covariance @ rows.T for rows in steps.error_rows(lines))
    mean_se, _ = error.widen(np.diag(of_means), df, lines.mean_moves)
    se, df = error.widen(np.diag(of_slopes), df, lines.slope_moves)
    groups = groups.assign(
        **interval(lines.slope, se, df), mid_time=lines.mid_time, mean=lines.mean, mean_se=mean_se, df=df
    )
    moves = share @ lines.slope_moves
    overall = interval(share @ lines.slope, *error.widen(share @ of_slopes @ share, overall_df, moves))
    standardised = pd.Series(overall, dtype=float)
    notes += shift_notes(error, standardised, moves, survey, "age-standardised trend")
    return LinearTrends(survey, groups, standardised, link, error.shifts, notes + _rarity_notes(survey, group, groups))


def shift_notes(error: shifts.SurveyError, trend: pd.Series, moves: np.ndarray, survey: Survey, name: str) -> list[str]:
    """What was done about the surveys' shifts and, where they are unknown, how small a one would undo the trend."""
    found = shifts.smallest_shift([trend.lower], [trend.upper], moves[None], survey.waves.names)
    size, where = found["smallest_shift"][0], found["in_survey"][0]
    if error.how == "estimated" and error.sd > 0:
        return [
            error.note,
            "Shifts are measured from straight lines, so a real bend or sudden change counts as one too.",
        ]
    if error.how != "unknown" or np.isnan(size):
        return [error.note]
    direction = "high" if size > 0 else "low"
    return [
        error.note,
        f"If the survey of {where} read {format_number(abs(size))} too {direction}, the interval of the {name} "
        "would include 0.",
    ]


def _age_groups(survey: Survey, age_breaks: Iterable[int] | None) -> tuple[np.ndarray, pd.DataFrame]:
    """The group of each cell, and a table of the groups' names and first ages."""
    cells, grid = survey.cells, survey.grid
    breaks = range(grid.first_age // 5 * 5 + 10, grid.last_age - 3, 10) if age_breaks is None else sorted(age_breaks)
    _, group = np.unique(np.searchsorted(list(breaks), cells.age, side="right"), return_inverse=True)
    rows = []
    for inside in (group == number for number in range(group.max() + 1)):
        first = cells.age[inside].min()
        last = (cells.age + cells.width - 1)[inside].max()
        count = inside.sum() if steps.has_only_means(survey) else cells.people[inside].sum()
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
) -> tuple[np.ndarray, np.ndarray | float, float, list[str]]:
    """The covariance of the sums, the degrees of freedom of each group and of their mean, and notes."""
    if survey.has_design:
        units = Units(survey)
        return steps.covariance_by_design(lines, units), units.df, units.df, [units.note]
    if link == "logit":  # the binomial variance is in the weights already
        return steps.covariance_by_variance(lines, np.ones(1)), np.inf, np.inf, []
    variance = steps.pooled_variances(lines) if textbook else steps.own_variances(lines)
    return steps.covariance_by_variance(lines, variance), lines.df, lines.df.sum(), []


def _rarity_notes(survey: Survey, group: np.ndarray, groups: pd.DataFrame) -> list[str]:
    if survey.n is not None or not np.isin(survey.value, (0, 1)).all():
        return []
    of_row = group[steps.cell_of_row(survey)]
    cases = np.minimum(np.bincount(of_row, survey.value), np.bincount(of_row, 1 - survey.value))
    if cases.min() >= _FEW_CASES:
        return []
    ages = ", ".join(groups.ages[cases < _FEW_CASES])
    return [f"Ages {ages} have fewer than {_FEW_CASES} cases (or others), so do not trust their intervals."]
