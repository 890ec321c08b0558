"""Linear trends, age-period-cohort models and Lee-Carter."""

import numpy as np
import pandas as pd

from ..classical import APC, LeeCarter, LinearTrends
from ..rates import age_label
from .base import AGE, INK, INTERVAL, ORANGE, YEAR, Chart, finish, forest, layer, measure, ordered, ribbon, rule, whole
from .labels import labelled
from .survey import spaced
from .words import what

_RATE = "Rate per 100,000"
_SCALES = {"age": "Age", "period": "Year", "cohort": "Year of birth"}


def linear_trends(result: LinearTrends) -> Chart:
    """Draw the yearly change in each age group, and the age-standardised one.

    Parameters
    ----------
    result
        A fit by `fit_linear_trends`.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import classical
    >>> chart = classical.linear_trends(dl.fit_linear_trends(dl.datasets.north_karelia()))
    """
    overall = pd.DataFrame([{**result.standardised, "name": "Age-standardised"}])
    rows = pd.concat([result.groups.assign(name="ages " + result.groups.ages), overall])
    axis = f"Change per year in {result.label}"
    title = "Logistic trends at fixed age" if result.link == "logit" else "Linear trends at fixed age"
    return forest(rows, title, axis, result.survey.source, "Lines: 95% intervals.")


def apc_effects(result: APC, scale: str) -> Chart:
    """Draw the effects of one time scale.

    Parameters
    ----------
    result
        A fit by `fit_apc`.
    scale
        ``"age"``, ``"period"`` or ``"cohort"``.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import classical
    >>> chart = classical.apc_effects(dl.fit_apc(dl.datasets.bladder_cancer()), "cohort")
    """
    rows = result.effects[result.effects.scale == scale]
    x = whole("at", _SCALES[scale])
    note = f"{result.constraint} Band: 95% intervals."
    if result.is_rate:
        known = rows.upper < 1e4 * rows.lower
        note += "" if known.all() else " Points that rest on very few events are not drawn."
        rows, layers = rows[known], ribbon(x, _RATE if scale == "age" else "Rate ratio", type="log", nice=False)
    else:
        layers = ribbon(x, result.label if scale == "age" else f"Difference in {result.label}")
    return finish(layers, f"{scale.capitalize()} effects: {result.label}", result.source, note, rows=rows)


def drifts(result: APC) -> Chart:
    """Draw the local drifts by age, and the net drift.

    Parameters
    ----------
    result
        A fit by `fit_apc`.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import classical
    >>> chart = classical.drifts(dl.fit_apc(dl.datasets.bladder_cancer()))
    """
    axis = "Change per year (%)" if result.is_rate else f"Change per year in {result.label}"
    note = "Dashed: the net drift. Band: 95% intervals. Drifts need no constraint."
    layers = [*ribbon(AGE, axis), rule(y=result.net_drift.estimate)]
    return finish(layers, f"Local drifts: {result.label}", result.source, note, rows=result.local_drifts)


CURVES = {
    "LongAge": ("Longitudinal age curve", "age", _RATE, "Fitted rates of the cohort born around {cohort:g}."),
    "CrossAge": ("Cross-sectional age curve", "age", _RATE, "Fitted rates in the period around {period:g}."),
    "FittedTemporalTrends": ("Fitted temporal trend", "period", _RATE, "Fitted rates at ages around {age:g}."),
    "PeriodRR": ("Period rate ratios", "period", "Rate ratio", "Against {period:g}; with the whole net drift."),
    "CohortRR": (
        "Cohort rate ratios",
        "cohort",
        "Rate ratio",
        "Each generation's rate over that of people born in {cohort:g}, at the same age; 2 means twice as high.",
    ),
    "AgeDeviations": ("Age deviations", "age", "Rate ratio", "Departures from a straight line."),
    "PerDeviations": ("Period deviations", "period", "Rate ratio", "Departures from a straight line."),
    "CohDeviations": ("Cohort deviations", "cohort", "Rate ratio", "Departures from a straight line."),
}
"""For each of NCI's curves: its title, its time scale, its vertical axis, and what it shows."""


def apc_curve(result: APC, output: str) -> Chart:
    """Draw one of NCI's curves.

    Parameters
    ----------
    result
        A fit to rates by `fit_apc`.
    output
        The name of the curve in `APC.curves`, such as ``"CohortRR"``.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import classical
    >>> chart = classical.apc_curve(dl.fit_apc(dl.datasets.bladder_cancer()), "CohortRR")
    """
    if output in ("LocalDrifts", "NetDrift"):
        return drifts(result)
    rows = result.curve(output)
    title, scale, axis, meaning = CURVES[output]
    x = whole("at", _SCALES[scale])
    if output.endswith("Deviations"):  # NCI gives these as logarithms
        rows = rows.assign(**{name: np.exp(rows[name].clip(-100, 100)) for name in INTERVAL})
    known, layers = rows.upper < 1e4 * rows.lower, ribbon(x, axis, type="log", nice=False)
    layers += [] if axis == _RATE else [rule(y=1)]
    note = f"{meaning.format(**result.references)} Band: 95% intervals."
    note += "" if known.all() else " Points that rest on very few events are not drawn."
    return finish(layers, f"{title}: {result.label}", result.source, note, rows=rows[known])


def lee_carter_index(result: LeeCarter, years: int = 10) -> Chart:
    """Draw the index k and its forecast.

    Parameters
    ----------
    result
        A fit by `fit_lee_carter`.
    years
        How far to forecast.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import classical
    >>> chart = classical.lee_carter_index(dl.fit_lee_carter(dl.datasets.bladder_cancer()))
    """
    layers = [*ribbon(YEAR, "Index k", ORANGE), layer("line", "past", x=YEAR, y=measure("k", "Index k"), color=INK)]
    note = "Orange: a random walk with drift, and its 95% interval."
    return finish(
        layers,
        f"Lee-Carter index: {what(result.rates, result.cause)}",
        result.rates.source,
        note,
        rows=result.forecast_index(years),
        past=result.index,
    )


def lee_carter_forecast(result: LeeCarter, years: int = 10) -> Chart:
    """Draw the observed, fitted and forecast rates at four ages.

    Parameters
    ----------
    result
        A fit by `fit_lee_carter`.
    years
        How far to forecast.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import classical
    >>> chart = classical.lee_carter_forecast(dl.fit_lee_carter(dl.datasets.bladder_cancer()))
    """
    rows = pd.concat([result.fitted, result.forecast(years)])
    rows = rows[rows.age.isin(spaced(rows.age, 4))].sort_values(["age", "year"])
    rows = rows.assign(ages=[age_label(*span) for span in zip(rows.age, rows.age_end, strict=True)])
    color = ordered("ages", "Age", rows.ages)
    band, line = ribbon(YEAR, _RATE, color, type="log", nice=False)
    points = layer("circle", "seen", x=YEAR, y=measure("rate", _RATE, type="log", nice=False), color=color, size=14)
    tables = {"rows": rows, "seen": rows[rows.rate > 0], "future": rows.dropna(subset="lower")}
    note = (
        "Points: observed (zeros cannot be drawn). Bands: 95% intervals for observed rates, if the past pace goes on."
    )
    layers = labelled([{**band, "data": {"name": "future"}}, line, points], "Ages ")
    return finish(
        layers, f"Lee-Carter forecast: {what(result.rates, result.cause)}", result.rates.source, note, **tables
    )
