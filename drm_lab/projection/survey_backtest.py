"""Hold out the last survey, forecast it from the others, and set simpler forecasts beside ours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..classical import fit_linear_trends
from ..drm import Fit
from ..drm.forecast import drift_variance, shift_variance
from ..errors import DataError
from ..lexis import lexis_table
from ..survey import Survey
from ..uncertainty.intervals import interval
from ..uncertainty.sampling_design import SamplingDesign, indicator_matrix

MeanAndVariance = tuple[np.ndarray, np.ndarray]
"""An estimate for each held-out cell, and its variance."""


@dataclass(frozen=True)
class Backtest:
    """The result of `backtest`.

    Attributes
    ----------
    year
        The year of the survey that was held out.
    scores
        The ``bias``, ``rmse`` and ``coverage`` of each method.
    table
        Each method's forecast of each held-out mean.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])
    >>> dl.backtest(fit).year
    1992
    """

    year: int
    scores: pd.DataFrame
    table: pd.DataFrame


def backtest(fit: Fit) -> Backtest:
    """Hold out the last survey, and forecast it by the dynamic regression and by two simpler methods.

    All methods are judged on the same cells: those of cohorts seen before, at ages that the survey before had.
    The intervals are for an observed mean, so they include its sampling error, under the survey's design,
    and the error that the held-out survey has of its own.

    Parameters
    ----------
    fit
        A fit by `fit_drm` to the means of at least three surveys. It is refitted without the last.

    Returns
    -------
    Backtest
        With ``scores`` (bias, rmse and coverage, by method) and ``table`` (year, age, cohort, n, n_before, observed,
        estimate, se, lower, upper, method).

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])
    >>> dl.backtest(fit).scores.index.tolist()
    ['Dynamic regression', 'Linear trends', 'Last survey carried forward']
    """
    if fit.link != "identity" or fit.unit or len(fit.survey.waves) < 3:
        raise DataError("A back-test needs means (not prevalences or rates) from at least three surveys.")
    model = _without_last_survey(fit)
    held = _held_out(fit.survey, model)
    shift = shift_variance(model)
    forecasts = {
        "Dynamic regression": _along_cohorts(model, held),
        "Linear trends": _along_lines(model.survey, held),
        "Last survey carried forward": (held.mean_before.to_numpy(), held.sampling_variance_before.to_numpy() + shift),
    }
    cells = lexis_table(
        held.year.to_numpy(),
        held.middle_age.to_numpy(),
        n=held.n.to_numpy(),
        n_before=held.n_before.to_numpy(),
        observed=held["mean"].to_numpy(),
    )
    tables = {
        method: cells.assign(**_for_observed_means(model, held, *forecast), method=method)
        for method, forecast in forecasts.items()
    }
    scores = pd.DataFrame({method: _accuracy(table, held.weight.to_numpy()) for method, table in tables.items()})
    return Backtest(fit.grid.last_year, scores.T.rename_axis("method"), pd.concat(tables.values(), ignore_index=True))


def _without_last_survey(fit: Fit) -> Fit:
    """Refit the same model to all surveys but the last."""
    past = fit.survey.subset(fit.survey.time < fit.survey.waves.first_years[-1])
    if fit.blocks is None:
        return fit.refit(past)
    return fit.refit(past, year_breaks=[year for year in fit.blocks.year_breaks if year < past.grid.last_year])


def _held_out(survey: Survey, model: Fit) -> pd.DataFrame:
    """Return the cells to forecast, each beside the same ages in the survey before."""
    last = survey.waves.first_years[-1]
    means = survey.means.assign(
        fraction=survey.cells.fraction,
        weight=survey.cells.weight,
        sampling_variance=model.sigma**2 / _effective_size(survey),
    )
    before = means[survey.waves.of_cell == len(survey.waves) - 2]
    # Fieldwork over New Year gives an age two cells; the larger one stands for it.
    before = before.sort_values("n").drop_duplicates(["age", "width"], keep="last")
    before = before[["age", "width", "mean", "n", "sampling_variance"]]
    held = means[means.year >= last].merge(before, on=["age", "width"], suffixes=("", "_before"))
    held = held[held.cohort <= model.cohorts.max()]
    if held.empty:
        raise DataError(f"No cohort of {last} was seen in the earlier surveys at ages they share. Widen the ages.")
    return held.assign(middle_age=held.age + (held.width - 1) // 2)


def _effective_size(survey: Survey) -> np.ndarray:
    """Return each cell's effective sample size: that of a simple random sample whose mean would be as precise.

    That is Kish's size for the weights, over one design effect for all cells: a cell is too small to show its own.
    """
    cells = survey.cells
    if not survey.has_design or survey.n is not None:
        return cells.people
    cell = np.searchsorted(cells.key, survey.keys())
    weight = np.ones(len(survey)) if survey.weight is None else survey.weight
    share = weight / np.bincount(cell, weight)[cell]
    score = share * (survey.value - cells.mean[cell])
    in_cell = indicator_matrix(cell, len(cells.key))
    by_design = SamplingDesign(survey).covariance(score, in_cell).diagonal().sum()
    design_effect = max(by_design / (score @ score), 1.0) if score.any() else 1.0
    return 1 / np.bincount(cell, share**2) / design_effect


def _along_cohorts(model: Fit, held: pd.DataFrame) -> MeanAndVariance:
    """Forecast by the dynamic regression, at the mean date of each cell."""
    year = held.year.to_numpy()
    age = held.middle_age.to_numpy()
    fraction = held.fraction.to_numpy()
    at_start = model.future_rows(year, age) * (1 - fraction[:, None])
    at_end = model.future_rows(year + 1, age + 1) * fraction[:, None]
    known = model.combine((at_start + at_end).tocsr())
    return known["estimate"], known["se"] ** 2 + drift_variance(model, year + fraction - model.grid.last_year)


def _along_lines(past: Survey, held: pd.DataFrame) -> MeanAndVariance:
    """Forecast by a straight line in each age group."""
    lines = fit_linear_trends(past).predict((held.year + held.fraction).to_numpy(), held.middle_age.to_numpy())
    return lines.estimate.to_numpy(), lines.se.to_numpy() ** 2


def _for_observed_means(
    model: Fit, held: pd.DataFrame, estimate: np.ndarray, variance: np.ndarray
) -> dict[str, np.ndarray]:
    """Return intervals that include the held-out survey's errors. The uncertain survey error lowers the df."""
    variance = variance + held.sampling_variance.to_numpy()
    if model.survey_error is None:
        return model.interval(estimate, np.sqrt(variance))
    return interval(estimate, *model.survey_error.widen(variance, model.solution.df, np.ones((len(held), 1))))


def _accuracy(table: pd.DataFrame, weight: np.ndarray) -> dict[str, float]:
    """Return the weighted bias and root mean square error, and the share of intervals that hold the mean."""
    error = table.estimate - table.observed
    return {
        "bias": np.average(error, weights=weight),
        "rmse": np.sqrt(np.average(error**2, weights=weight)),
        "coverage": table.observed.between(table.lower, table.upper).mean(),
    }
