"""A straight line over time in each age group of a survey, with its errors.

Every error here comes from two sums for each age group in each survey: that of the weighted residuals, and that
of the weighted residuals times the date.
"""

import warnings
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
        """The change in each group's mean when one survey is shifted by 1, of shape (groups, surveys)."""
        return self.weight / self.weight.sum(axis=1, keepdims=True)

    @property
    def slope_sensitivity(self) -> np.ndarray:
        """The same for each group's slope."""
        return self.time * _inverse(self.square.sum(axis=1))[:, None]


def has_only_means(survey: Survey) -> bool:
    """A table of means without SDs says nothing of how people differ: its rows are the observations."""
    return survey.n is not None and survey.sd is None


def fit_lines(survey: Survey, group: np.ndarray) -> Lines:
    """Fit by least squares. `group`, of shape (cells,), numbers the age group of each cell, from 0."""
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
    """Fit a logistic regression in each age group. The sums are those of its working response and weights."""
    if survey.value.min() < -1e-9 or survey.value.max() > 1 + 1e-9:
        raise DataError(
            f"A logistic trend needs values of 0 and 1, or proportions between them, but {survey.label} runs from "
            f"{survey.value.min():g} to {survey.value.max():g}. Divide percentages by 100, or leave out link=."
        )
    of_row = group[cell_of_row(survey)]
    weight = next((column for column in (survey.weight, survey.n) if column is not None), np.ones(len(survey)))
    log_odds = np.empty(len(survey))
    for inside in (of_row == number for number in range(group.max() + 1)):
        log_odds[inside] = _fitted_log_odds(survey.time[inside], survey.value[inside], weight[inside])
        if np.abs(log_odds[inside]).max() > 20:
            ages = survey.age[inside]
            raise DataError(
                f"At ages {ages.min()}-{ages.max()} the cases (or the others) are absent, or all in the first or "
                "last survey, so the logistic trend is infinite. Use wider age groups (age_breaks=) or fewer ages."
            )
    share = special.expit(log_odds)
    variance = share * (1 - share)
    working = log_odds + (survey.value - share) / variance
    return fit_lines(replace(survey, value=working, weight=weight * variance, sd=None), group)


def _fitted_log_odds(time: np.ndarray, share: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Regress `share` on `time`, and return the fitted log-odds. Every array has the shape (rows,)."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    design = np.column_stack([np.ones(len(time)), time - time.mean()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels warns of separation, which the caller reports as an error
        model = GLM(np.clip(share, 0, 1), design, family=Binomial(), var_weights=weight)
        return design @ model.fit(maxiter=30, tol_criterion="params").params


def covariance_by_variance(lines: Lines, variance: np.ndarray) -> np.ndarray:
    """Return the covariance of the two kinds of sums: square, with 2 * groups * surveys rows.

    People are taken as independent, with a `variance` that broadcasts to (groups, surveys).
    """
    weight, time, square = (np.diag((variance * sums).ravel()) for sums in (lines.weight, lines.time, lines.square))
    return np.block([[weight, time], [time, square]])


def covariance_by_design(lines: Lines, design: SamplingDesign) -> np.ndarray:
    """Return the same covariance under a sampling design. Age groups share clusters, so their sums are correlated."""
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
    """Return the residual variances, of shape (groups, surveys); for a table without SDs, the pooled ones."""
    if has_only_means(lines.survey):
        return pooled_variances(lines)
    return lines.rss * _inverse(lines.count) * (lines.count.sum(axis=1) / lines.df)[:, None]


def pooled_variances(lines: Lines) -> np.ndarray:
    """Return one residual variance for each age group, of shape (groups, 1)."""
    return (lines.rss.sum(axis=1) / lines.df)[:, None]


def error_rows(lines: Lines) -> tuple[np.ndarray, np.ndarray]:
    """Return the (groups, 2 * groups * surveys) matrices that turn the sums into errors of means, and of slopes."""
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
