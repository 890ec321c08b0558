"""Charts that check a dynamic regression."""

import numpy as np
import pandas as pd

from ..drm import Fit, diagnostics
from ..drm.percentages import shown
from .base import (
    GREY,
    INK,
    SMALL_CELL,
    Chart,
    Spec,
    field,
    finish,
    layer,
    measure,
    ordered,
    ribbon,
    rule,
    tooltips,
    whole,
)
from .means import age_band
from .plane import diverging, lexis_map, sequential
from .words import change_title, in_percent

_Z = "Standardised residual"


def _residuals(fit: Fit) -> pd.DataFrame:
    """By cell; or by age group, combined so that they keep an SD of 1, if most cells are too small to show."""
    rows, band = diagnostics.residuals(fit), age_band(fit.survey, steady=False)
    if band > 1:
        groups = rows.assign(age=rows.age // band * band).groupby(["year", "age"])
        rows = pd.DataFrame({"n": groups.n.sum(), "residual": groups.residual.sum() / np.sqrt(groups.size())})
        rows = rows.reset_index().assign(width=band, cohort=lambda table: table.year - table.age)
    return rows[rows.n >= SMALL_CELL]


def residual_map(fit: Fit) -> Chart:
    rows = _residuals(fit).pipe(lambda t: t.assign(year_end=t.year + 1, age_end=t.age + t.width))
    tips = tooltips("year", "age", "cohort", residual=_Z)
    note = f"Orange: observed above the fit; blue: below. Cells of fewer than {SMALL_CELL} people are hidden."
    return lexis_map(rows, diverging("residual", _Z), tips, "Residuals on the Lexis plane", fit.survey.source, note)


def residuals_by_cohort(fit: Fit) -> Chart:
    rows = diagnostics.by_cohort(fit).query(f"n >= {SMALL_CELL}")
    points = layer(
        "circle", x=whole("cohort", "Year of birth"), y=measure("residual", _Z), tooltip=tooltips("cohort", residual=_Z)
    )
    note = "About 1 cohort in 20 should lie outside the dashed lines."
    return finish([points, rule(y=-1.96), rule(y=1.96)], "Residuals by cohort", fit.survey.source, note, rows=rows)


def quantile_plot(fit: Fit) -> Chart:
    rows = diagnostics.quantiles(_residuals(fit))
    x = measure("estimate", "Normal quantile")
    layers = [*ribbon(x, _Z, GREY), layer("circle", x=x, y=measure("residual", _Z), size=16)]
    return finish(
        layers,
        "Quantiles of the cell residuals",
        fit.survey.source,
        "Points: the residuals in order. Band: their 95% range if the model is right.",
        rows=rows,
    )


def support_map(fit: Fit) -> Chart:
    rows = diagnostics.support(shown(fit)).rename(columns={"followed": "observed"})
    note = "Colour: the standard error of each trend. Pale: the cohort was not measured both before and after."
    title = "Standard error of the trend"
    if fit.link == "log":  # a small change in a logarithm is that share of the rate
        rows, title = rows.assign(se=100 * rows.se), f"{title} (% a year)"
    color, tips = sequential("se", title), tooltips("year", "age", "cohort", se="Standard error")
    return lexis_map(
        rows.drop(columns="people"), color, tips, "Where the data support the trends", fit.survey.source, note
    )


def _lambda_axis() -> Spec:
    return {**measure("penalty", "Smoothing", type="log"), "axis": {"format": "~g", "tickCount": 6, "grid": False}}


def estimate_path(fit: Fit, estimates: pd.DataFrame) -> Chart:
    """The first table of `penalty_path`."""
    label = estimates.label.iloc[0] if "label" in estimates else fit.label
    shared = {"x": _lambda_axis(), "color": ordered("ages", "Ages", estimates.ages), "detail": field("years")}
    y, tips = measure("estimate", change_title(fit, label=label)), tooltips("ages", "years", estimate="Estimate")
    layers = [layer("line", **shared, y=y, tooltip=tips), rule(x=fit.penalty)]
    note = "One line per block; the dashed line marks this fit."
    return finish(layers, "Trends as the smoothing grows", fit.survey.source, note, rows=in_percent(fit, estimates))


def p_value_path(fit: Fit, tests: pd.DataFrame) -> Chart:
    """The second table of `penalty_path`."""
    rows = tests.assign(pair=tests["first"] + " against " + tests.second, p=tests.p.clip(lower=1e-6))
    y = {**measure("p", "p, not adjusted", type="log"), "axis": {"format": "~g", "tickCount": 5, "grid": False}}
    lines = layer(
        "line", x=_lambda_axis(), y=y, detail=field("pair"), color=INK, opacity=0.6, tooltip=tooltips("pair", p="p")
    )
    note = "One line per pair of neighbours. Dashed: p = 0.05, and this fit."
    return finish(
        [lines, rule(y=0.05), rule(x=fit.penalty)], "Tests as the smoothing grows", fit.survey.source, note, rows=rows
    )
