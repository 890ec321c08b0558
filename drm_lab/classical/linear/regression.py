"""A straight line over time in each age group of a survey, with its errors.

Every error here comes from two sums for each age group in each survey: that of the weighted residuals, and that
of the weighted residuals times the date.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ...errors import DataError
from ...survey import Survey
from ...uncertainty.sampling_design import SamplingDesign
from ...uncertainty.survey_error import SurveyResiduals


@dataclass(frozen=True, eq=False)
class Lines:
    """The line of age group g is ``mean[g] + slope[g] * (time - mid_time[g])``.

    `weight`, `time` and `square` are the weighted sums of 1, t and t^2, with t the time since `mid_time`;
    `residual` and `rss` are those of the residuals and their squares; `count` is the number of observations.
    Each has a row per age group and a column per survey.
    """

    survey: Survey
    group: np.ndarray
    mid_time: np.ndarray
    mean: np.ndarray
    slope: np.ndarray
    weight: np.ndarray
    time: np.ndarray
    square: np.ndarray
    residual: np.ndarray
    rss: np.ndarray
    count: np.ndarray

    @property
    def df(self) -> np.ndarray:
        return np.maximum(self.count.sum(axis=1) - 2, 1)

    @property
    def mean_sensitivity(self) -> np.ndarray:
        """How far each group's mean moves when each survey is shifted by 1."""
        return self.weight / self.weight.sum(axis=1, keepdims=True)

    @property
    def slope_sensitivity(self) -> np.ndarray:
        return self.time * _inverse(self.square.sum(axis=1))[:, None]


def has_only_means(survey: Survey) -> bool:
    """A table of means without SDs says nothing of how people differ: its rows are the observations."""
    return survey.n is not None and survey.sd is None


def fit_lines(survey: Survey, group: np.ndarray) -> Lines:
    """Least squares. `group` numbers the age group of each of the survey's cells, from 0."""
    cells, waves = survey.cells, survey.waves
    shape = (group.max() + 1, len(waves))

    def sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(group * shape[1] + waves.of_cell, values, shape[0] * shape[1]).reshape(shape)

    weight = sums(cells.weight)
    mid_time = np.bincount(group, cells.weight * (cells.year + cells.fraction)) / weight.sum(axis=1)
    mean = np.bincount(group, cells.weight * cells.mean) / weight.sum(axis=1)
    t = cells.year + cells.fraction - mid_time[group]
    x = cells.mean - mean[group]
    square = sums(cells.weight * t**2 + cells.ff)
    slope = np.bincount(group, cells.weight * t * x + cells.fx) * _inverse(square.sum(axis=1))
    residual = x - slope[group] * t
    within_cells = cells.xx - 2 * slope[group] * cells.fx + slope[group] ** 2 * cells.ff
    return Lines(
        survey=survey,
        group=group,
        mid_time=mid_time,
        mean=mean,
        slope=slope,
        weight=weight,
        time=sums(cells.weight * t),
        square=square,
        residual=sums(cells.weight * residual),
        rss=np.maximum(sums(cells.weight * residual**2 + within_cells), 0),
        count=sums(np.ones(len(group)) if has_only_means(survey) else cells.people),
    )


def fit_logistic_lines(survey: Survey, group: np.ndarray) -> Lines:
    """Logistic regression, as least squares on the log-odds with weights that are updated until they settle."""
    if survey.value.min() < -1e-9 or survey.value.max() > 1 + 1e-9:
        raise DataError(
            f"A logistic trend needs values of 0 and 1, or proportions between them, but {survey.label} runs from "
            f"{survey.value.min():g} to {survey.value.max():g}. Divide percentages by 100, or leave out link=."
        )
    of_row = cell_of_row(survey)
    prior = next((column for column in (survey.weight, survey.n) if column is not None), np.ones(len(survey)))
    log_odds = special.logit(np.clip(fit_lines(survey, group).mean, 1e-9, 1 - 1e-9))[group[of_row]]
    for _ in range(30):
        share = special.expit(log_odds)
        variance = share * (1 - share)
        working = log_odds + (survey.value - share) / variance
        lines = fit_lines(replace(survey, value=working, weight=prior * variance, sd=None), group)
        before, log_odds = log_odds, _fitted(lines, group[of_row])
        runs_off = np.abs(log_odds) > 20
        if runs_off.any():
            ages = survey.age[group[of_row] == group[of_row][runs_off][0]]
            raise DataError(
                f"At ages {ages.min()}-{ages.max()} the cases (or the others) are absent, or all in the first or "
                "last survey, so the logistic trend is infinite. Use wider age groups (age_breaks=) or fewer ages."
            )
        if np.abs(log_odds - before).max() < 1e-8:
            break
    return lines


def covariance_by_variance(lines: Lines, variance: np.ndarray) -> np.ndarray:
    """Of the two kinds of sums, for independent people with a `variance` for each age group and survey."""
    weight, time, square = (np.diag((variance * sums).ravel()) for sums in (lines.weight, lines.time, lines.square))
    return np.block([[weight, time], [time, square]])


def covariance_by_design(lines: Lines, design: SamplingDesign) -> np.ndarray:
    """The same under a sampling design. Age groups share clusters, so their sums are correlated."""
    survey, size = lines.survey, lines.weight.size
    cell = cell_of_row(survey)
    group = lines.group[cell]
    place = group * len(survey.waves) + survey.waves.of_cell[cell]
    residual = survey.value - _fitted(lines, group)
    terms = np.column_stack([np.ones(len(survey)), survey.time - lines.mid_time[group]])
    columns = np.column_stack([place, size + place])
    starts = np.arange(0, terms.size + 1, 2)
    rows = sparse.csr_array((terms.ravel(), columns.ravel(), starts), shape=(len(survey), 2 * size))
    return design.covariance(residual if survey.weight is None else survey.weight * residual, rows).matrix()


def own_variances(lines: Lines) -> np.ndarray:
    """The variance around the line in each age group and survey, or its mean over the surveys if none is known."""
    if has_only_means(lines.survey):
        return pooled_variances(lines)
    return lines.rss * _inverse(lines.count) * (lines.count.sum(axis=1) / lines.df)[:, None]


def pooled_variances(lines: Lines) -> np.ndarray:
    return (lines.rss.sum(axis=1) / lines.df)[:, None]


def error_rows(lines: Lines) -> tuple[np.ndarray, np.ndarray]:
    """The rows that turn the two kinds of sums into the errors of the means, and of the slopes."""
    groups, surveys = lines.weight.shape
    add_up = np.kron(np.eye(groups), np.ones(surveys))
    of_means = np.hstack([add_up, 0 * add_up]) / lines.weight.sum(axis=1, keepdims=True)
    of_slopes = np.hstack([0 * add_up, add_up]) * _inverse(lines.square.sum(axis=1))[:, None]
    return of_means, of_slopes


def survey_residuals(lines: Lines, covariance: np.ndarray) -> SurveyResiduals:
    """Add up the residuals within each survey. `covariance` is that of the two kinds of sums."""
    groups, surveys = lines.weight.shape
    of_means, of_slopes = error_rows(lines)
    add_up = np.tile(np.eye(surveys), groups)
    rows = np.hstack([add_up, 0 * add_up]) - lines.weight.T @ of_means - lines.time.T @ of_slopes
    weight = lines.weight.sum(axis=0)
    return SurveyResiduals(
        names=lines.survey.waves.names,
        time=lines.survey.waves.time,
        weight=weight,
        total=lines.residual.sum(axis=0),
        sensitivity=np.diag(weight) - lines.weight.T @ lines.mean_sensitivity - lines.time.T @ lines.slope_sensitivity,
        covariance=rows @ covariance @ rows.T,
    )


def cell_of_row(survey: Survey) -> np.ndarray:
    return np.searchsorted(survey.cells.key, survey.keys())


def _fitted(lines: Lines, group: np.ndarray) -> np.ndarray:
    return lines.mean[group] + lines.slope[group] * (lines.survey.time - lines.mid_time[group])


def _inverse(values: np.ndarray) -> np.ndarray:
    """1 / values, and 0 where there is nothing to divide by: an age group seen once gets a flat line."""
    return np.divide(1, values, out=np.zeros(values.shape), where=values > 1e-12)
