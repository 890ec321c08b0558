"""Averages, differences between groups, and the level-dependent trend."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ..classical.standardise.series import Series, observed_groups
from ..drm import Fit
from ..drm.feedback import Feedback
from ..drm.percentages import shown
from ..drm.population import mean_by_year
from ..errors import DataError
from ..survey import Survey
from .base import (
    BLUE,
    INTERVAL,
    SMALL_CELL,
    YEAR,
    Chart,
    field,
    finish,
    forest,
    layer,
    measure,
    named,
    ribbon,
    rule,
    tooltips,
    whole,
)
from .labels import labelled
from .words import change_title, in_percent, what


def standardised(fit: Fit | Mapping[str, Fit] | None, observed: Series | Mapping[str, Series] | None = None) -> Chart:
    """Each survey's age-standardised estimate beside the model's, for one group or for several named ones.

    Without `observed`, the standard is the surveys' own age mix. Without `fit`, there is no model line.
    """
    fits = {name: shown(one) for name, one in ({"": fit} if isinstance(fit, Fit) else fit or {}).items()}
    series = {"": observed} if isinstance(observed, Series) else dict(observed or {})
    if not fits and not series:
        raise DataError("Give a fit, an observed series, or both.")
    if not series:
        surveys = {name: one.given for name, one in fits.items() if isinstance(one.given, Survey)}
        series = observed_groups(surveys) if surveys else {}
    names = list(fits | series)
    lines = [
        mean_by_year(one, series[name].age_weights if name in series else None).assign(group=name)
        for name, one in fits.items()
    ]
    points = [one.table[one.table.n >= SMALL_CELL].assign(group=name) for name, one in series.items()]
    if series:
        one = next(iter(series.values()))
        label = f"{one.label} ({one.unit})" if one.unit else one.label
        given: Survey = one.means.given
        source, is_share = given.source, bool(one.unit)
        note = f"Standardised to {one.standard.title}. Points: each survey, with its 95% interval."
    else:
        first = next(iter(fits.values()))
        label, source, is_share = first.mean_label, first.survey.source, bool(first.unit)
        given, note = first.survey, "Every age counts equally."

    if len(names) > 1:  # the source is that of the first group, and names it
        source = replace(source, name=source.name.removesuffix(f"; {names[0]}"))
    x, color = whole("time", "Year"), named("group", names) if any(names) else BLUE
    x["scale"]["padding"] = 10
    layers, tables = [], {}
    if lines:
        note += " Line and band: the model, with its 95% interval."
        layers += ribbon(x, label, color)
        tables["rows"] = pd.concat(lines)
    if points:
        seen = pd.concat(points)
        # Groups stand a little apart, so that one interval does not hide another.
        apart = 0.012 * (seen.time.max() - seen.time.min()) * (seen.group.map(names.index) - (len(names) - 1) / 2)
        tables["seen"] = seen.assign(time=seen.time + apart)
        shape = {"shape": {**color, "scale": {"domain": names}}} if isinstance(color, dict) else {}
        shared, tips = {"x": x, "color": color}, tooltips("survey", **INTERVAL, n="People")
        y = measure("estimate", label)
        layers += [
            layer("rule", "seen", **shared, y=measure("lower", label), y2=field("upper")),
            layer("point", "seen", **shared, **shape, y=y, filled=True, size=40, opacity=1, tooltip=tips),
        ]
    title = f"Age-standardised {'prevalence of ' * is_share}{what(given)}"
    chart = finish(labelled(layers), title, source, note, **tables)
    for name, one in series.items():
        start, end = one.table.iloc[0], one.table.iloc[-1]
        chart["description"] += (
            f" {name or one.label}: {start.estimate:.3g}{one.unit} in {start.survey}, "
            f"{end.estimate:.3g}{one.unit} in {end.survey}."
        )
    return chart


def shifts(fit: Fit) -> Chart:
    """How far each survey lies from what the others imply."""
    fit = shown(fit)
    rows, y = in_percent(fit, fit.shifts.dropna(subset="estimate")), change_title(fit, "Shift")
    note = "Lines: 95% intervals from sampling alone. One that misses 0 may be an error or a real event."
    if len(rows) < len(fit.shifts):
        note += " A survey whose shift cannot be told from a trend is not drawn."
    layers = [
        rule(y=0),
        layer("rule", x=YEAR, y=measure("lower", y), y2=field("upper"), strokeWidth=2),
        layer("circle", x=YEAR, y=measure("estimate", y), size=60, opacity=1, tooltip=tooltips("survey", **INTERVAL)),
    ]
    return finish(layers, "How far each survey lies from the model", fit.survey.source, note, rows=rows)


def group_contrast(fit: Fit, table: pd.DataFrame, names: tuple[str, str] = ("this one", "the other group")) -> Chart:
    """The table of `compare_groups`, with the `names` of its first and second group."""
    first, second = names
    note = f"Right of 0: the yearly change is higher in {second} than in {first}. Lines: 95% intervals."
    axis = change_title(fit, "Difference per year", change_label(table, fit))
    return forest(in_percent(fit, table), f"Cohort trends: {second} minus {first}", axis, fit.survey.source, note)


def change_label(table: pd.DataFrame, fit: Fit) -> str:
    """Return what a table measures. It is in percentage points only if it was made from ``shown(fit)``."""
    return table.label.iloc[0] if "label" in table else table.attrs.get("label", shown(fit).change_label)


def block_contrast(fit: Fit, table: pd.DataFrame) -> Chart:
    """The table of `compare_blocks`."""
    axis = change_title(fit, label=change_label(table, fit))
    note = "The yearly change in each block, and the difference between them. Lines: 95% intervals."
    if "blocks" in table.attrs:
        note = "First: {}. Second: {}. ".format(*table.attrs["blocks"]) + note
    return forest(in_percent(fit, table), "Mean cohort trend in two blocks", axis, fit.survey.source, note)


def feedback(result: Feedback) -> Chart:
    """The profile of b, or for several indicators its entries."""
    source, title = result.surveys[0].source, "How the trend depends on the level"
    if result.profile.empty:
        rows = result.b.assign(name=result.b["of"] + " on " + result.b["on"])
        return forest(rows, title, "b, per year", source, "Lines: 95% intervals.")
    line = layer("line", x=measure("b", "b, per year"), y=measure("deviance", "Rise in deviance"), point=True)
    return finish(
        [line, rule(y=3.84), rule(x=0)],
        title,
        source,
        "The 95% interval lies below the dashed line.",
        rows=result.profile,
    )
