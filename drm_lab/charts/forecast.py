"""Forecasts, back-tests and repeated experiments."""

import pandas as pd

from ..drm import Fit
from ..drm.percentages import shown
from ..projection.survey_backtest import Backtest
from ..rates import RateTable
from ..simulation import Experiment
from .base import (
    AGE,
    GREY,
    INK,
    SMALL_CELL,
    WIDTH,
    Chart,
    categories,
    finish,
    layer,
    measure,
    named,
    ordered,
    ribbon,
    rule,
)
from .labels import labelled
from .words import in_whom, level_title, what


def forecast(fit: Fit, years: int = 5) -> Chart:
    """Draw the age profile in the last survey year, and its forecast. Rates get a log scale.

    Parameters
    ----------
    fit
        The result of `fit_drm`. A prevalence is drawn in percent.
    years
        How many years after the last survey.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.forecast(fit, years=5).title["text"]
    ['Forecast for 1997 of mean BMI, by age']
    """
    fit = shown(fit)
    last = fit.grid.last_year
    future = fit.forecast(years)
    end = last + years + (fit.given.skipped_at_end if isinstance(fit.given, RateTable) else 0)
    rows = pd.concat([fit.levels[fit.levels.year == last], future[future.year == end]])
    scale = {"type": "log"} if fit.link == "log" else {}
    layers = ribbon(AGE, level_title(fit), ordered("year", "Year", rows.year), "rows", **scale)
    note = f"{in_whom(fit)} The level at each age in {last}, and as forecast for {end}, with 95% intervals."
    note += " Cohorts too young to have been seen get no forecast."
    title = f"Forecast for {end} of {what(fit)}, by age"
    return finish(labelled(layers), title, fit.survey.source, note, rows=fit.on_response_scale(rows))


def backtest(result: Backtest, fit: Fit) -> Chart:
    """Draw each method's forecast of the held-out survey, with what was observed.

    Parameters
    ----------
    result
        The result of `drm_lab.backtest`.
    fit
        The fit that was tested. It gives the names of the measurement and of the source.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.backtest(dl.backtest(fit), fit).title["text"]
    ['Back-test: 1992 forecast from the earlier surveys']
    """
    rows = result.table[result.table.n >= SMALL_CELL]
    rows = rows[(rows.method != "Last survey carried forward") | (rows.n_before >= SMALL_CELL)]
    label, color = fit.survey.label, named("method", list(result.scores.index))
    band = ribbon(AGE, label, color, "ours")[0]
    lines = layer("line", x=AGE, y=measure("estimate", label), color=color)
    points = layer("circle", "ours", x=AGE, y=measure("observed", label), color=INK, size=22)
    note = "Points: observed. Band: where the dynamic regression expected 95% of them."
    ours = rows[rows.method == "Dynamic regression"]
    title = f"Back-test: {result.year} forecast from the earlier surveys"
    return finish(labelled([band, lines, points]), title, fit.survey.source, note, rows=rows, ours=ours)


def experiment(result: Experiment, score: str = "coverage") -> Chart:
    """Draw one score of each method in a simulation, with its Monte Carlo interval.

    Parameters
    ----------
    result
        The result of `run_experiment`.
    score
        "bias", "rmse", "coverage" or "power".

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> from drm_lab import charts, simulation
    >>> design = simulation.Design(years=(1982, 1987, 1992), people=500)
    >>> truth = simulation.named_truth("campaign", design.grid)
    >>> result = simulation.run_experiment(truth, design, ["clustered"], draws=2)
    >>> charts.experiment(result, "coverage").title["text"]
    ['Coverage of the 95% intervals']
    """
    title, axis, aim = {
        "bias": ("Bias of the cohort trends", f"Mean error, {result.truth.label} a year", 0),
        "rmse": ("Error of the cohort trends", f"Root mean squared error, {result.truth.label} a year", 0),
        "coverage": ("Coverage of the 95% intervals", "Share of intervals that hold the truth", 0.95),
        "power": ("How often a change of trend is found", "Share of surveys with p < 0.05", 0.8),
    }[score]
    draws = result.draws.dropna(subset="p")
    values = draws.assign(power=(draws.p < 0.05) * 1.0, rmse=draws.mse).groupby("method", sort=False)[score]
    mean, margin = values.mean(), 1.96 * values.sem().fillna(0)
    rows = pd.DataFrame({"estimate": mean, "lower": mean - margin, "upper": mean + margin})
    if score != "bias":
        rows = rows.clip(lower=0) ** 0.5 if score == "rmse" else rows.clip(0, 1)
    y = categories("method", list(rows.index))
    scale = {"domain": [0, 1]} if score in ("coverage", "power") else {}
    x = {**measure("estimate", axis, **scale), "title": axis, "axis": {"tickCount": 5}}
    layers = [
        rule(x=aim),
        layer("rule", y=y, x={**x, "field": "lower"}, x2={"field": "upper"}, color=GREY, strokeWidth=2),
        layer("circle", y=y, x=x, size=70, opacity=1),
    ]
    source = f"Synthetic data: {result.draws.draw.nunique()} surveys, truth '{result.truth.name}'"
    note = "Lines: 95% intervals for the simulation's own noise."
    return finish(layers, title, source, note, (WIDTH, 30 * len(rows) + 20), rows=rows.reset_index())
