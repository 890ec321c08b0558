"""The four figures of the dynamic regression paper, and closer looks at trends and cohorts."""

import numpy as np
import pandas as pd

from ..drm import Fit
from ..drm.percentages import shown
from ..formatting import decimal_places
from ..survey import Survey
from .base import (
    AGE,
    GREY,
    INK,
    INTERVAL,
    RED,
    YEAR,
    Chart,
    Spec,
    field,
    finish,
    layer,
    measure,
    ordered,
    ribbon,
    rule,
    spaced,
    tooltips,
    when,
    whole,
)
from .labels import labelled
from .means import MOST_LINES, age_band, by_age, joined, large_enough, mean_title
from .plane import diverging, lexis_map, sequential
from .words import change_title, in_percent, in_whom, level_title, what

_PLACE = ("year", "age", "cohort")


def shown_means(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The cells large enough to show, with age groups at their middle, and a note on the others."""
    large, note = large_enough(table)
    age = large.age.to_numpy() + (large.width.to_numpy() - 1) / 2
    return large.assign(age=age).take(np.lexsort([age, large.year.to_numpy()])), note


def observed(survey: Survey, cohort: int | None = None) -> Chart:
    """Draw the paper's Figure 1: the mean at each age in each survey, with lines that follow birth cohorts.

    Parameters
    ----------
    survey
        The data. Means of fewer than five people are hidden.
    cohort
        The year of birth of the cohort to follow. By default, a few cohorts are followed.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> charts.observed(dl.datasets.north_karelia()).title["text"]
    ['Observed means of BMI (kg/m²) by age']
    """
    band = age_band(survey)
    everything, hidden = large_enough(by_age(survey, band)[0], band)
    years = spaced(everything.year, MOST_LINES, margin=0)
    rows = everything[everything.year.isin(years)]
    paths = _cohort_paths(survey, rows, band, cohort)
    paths = paths[paths.year.isin(years)]
    if len(years) < everything.year.nunique():
        hidden += f" {len(years)} of the {everything.year.nunique()} years are drawn."
    scale: Spec = {}
    if survey.counted == "person-years":
        rows, paths, scale = rows[rows["mean"] > 0], paths[paths["mean"] > 0], {"type": "log"}
    ends = paths.drop_duplicates("born", keep="last")
    ends = ends.assign(label=[f"born {born:.0f}" for born in ends.born])
    at = {"x": AGE, "y": measure("mean", mean_title(survey), **scale)}
    color, ink = ordered("year", "Year", rows.year), INK if cohort is None else RED
    name = {"text": field("label"), "align": "right", "dx": 2, "dy": -11, "fontWeight": "bold"}
    layers = [
        layer("line", **at, color=color, detail=field("year"), strokeWidth=1, opacity=0.45),
        layer("circle", **at, color=color, size=20, tooltip=tooltips(*_PLACE, mean="Mean", n="People")),
        layer("line", "paths", **at, color=ink, detail=field("born"), strokeWidth=2),
        layer("point", "paths", **at, color=ink, size=35, opacity=1),
        layer("text", "_ends", **at, **name, color="white", stroke="white", strokeWidth=3),
        layer("text", "_ends", **at, **name, color=ink),
    ]
    born = "in one year" if band == 1 else "around one year"
    note = f"A thin line for each survey; a thick line follows the people born {born}.{hidden}"
    drawn = f"prevalence of {what(survey)}" if survey.is_share else f"means of {survey.label}"
    title = f"Observed {drawn} by age"
    return finish(
        labelled(layers), title, survey.source, f"{in_whom(survey)} {note}", rows=rows, paths=paths, _ends=ends
    )


def _cohort_paths(survey: Survey, rows: pd.DataFrame, band: int, cohort: int | None) -> pd.DataFrame:
    """The means of the given cohort, or of a few, with their year of birth as ``born``."""
    cells = survey.cells
    if band > 1:  # as many years of birth are joined as ages
        first = (0 if cohort is None else cohort) - band // 2
        means = joined(survey, (cells.year - cells.age - first) // band)[0]
        rows = large_enough(means[means.year.isin(rows.year)])[0]
        born = (rows.cohort - first) // band * band + first + band // 2
    elif cohort is None:
        born = rows.year - rows.age
    else:
        means = survey.means.assign(mean=cells.mean * (100 if survey.is_share else 1))
        rows = shown_means(means[(means.cohort - means.width < cohort) & (cohort <= means.cohort)])[0]
        return rows.assign(born=cohort)
    few = spaced(born[born.duplicated()], 4 if len(survey.years) <= MOST_LINES else 3, margin=0.15)
    return rows.assign(born=born)[born.isin(few if cohort is None else [cohort])]


def levels(fit: Fit, cohort: int | None = None) -> Chart:
    """Draw the paper's Figure 2: the estimated mean at every age and year.

    Parameters
    ----------
    fit
        The result of `fit_drm`. A prevalence is drawn in percent.
    cohort
        The year of birth of a cohort to mark with a line.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.levels(fit, cohort=1940).title["text"]
    ['Estimated levels of mean BMI']
    """
    fit = shown(fit)
    note = f"{in_whom(fit)} Cohorts climb the diagonals. Pale cells: cohorts that were never observed."
    rows, color = fit.on_response_scale(fit.levels), sequential("estimate", level_title(fit))
    if fit.link == "log":
        color = sequential("estimate", level_title(fit), type="log", nice=False)
        color["legend"] = {"format": ",~r", "tickCount": 4}
    tips, title = tooltips(*_PLACE, **INTERVAL), f"Estimated levels of {what(fit)}"
    return lexis_map(rows, color, tips, title, fit.survey.source, note, cohort)


def _shown_trends(fit: Fit) -> pd.DataFrame:
    """Without infancy: the fall of a death rate in the first year of life would flatten everything else."""
    return in_percent(fit, fit.trends[fit.trends.age > 0]) if fit.link == "log" else fit.trends


def trends(fit: Fit, cohort: int | None = None) -> Chart:
    """Draw the paper's Figure 3: cohort trends on the Lexis plane, with the borders at which they differ.

    Parameters
    ----------
    fit
        The result of `fit_drm`. A prevalence is drawn in percent.
    cohort
        The year of birth of a cohort to mark with a line.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.trends(fit).title["text"]
    ['Cohort trends of mean BMI']
    """
    fit = shown(fit)
    color, source = diverging("estimate", change_title(fit)), fit.survey.source
    title = f"Cohort trends of {what(fit)}"
    if fit.blocks is None:
        note = f"{in_whom(fit)} Orange: cohorts rise; blue: they fall. Pale cells: cohorts that were never observed."
        doubtful = fit.trends.loc[~fit.trends.trusted, ["year", "age"]] + 0.5
        if len(doubtful):
            note += " Dots: beside a sudden change, where the intervals cannot be trusted."
        dots = layer("circle", "doubtful", x=YEAR, y=AGE, color=INK, size=5, opacity=0.7)
        tips = tooltips(*_PLACE, **INTERVAL)
        return lexis_map(_shown_trends(fit), color, tips, title, source, note, cohort, [dots], doubtful=doubtful)
    rows = _block_tiles(fit)
    middle = {"x": whole("mid_year", "Year"), "y": whole("mid_age", "Age")}
    words = layer("text", **middle, text=field("text"), color=INK, fontSize=11)
    borders = layer(
        "rule",
        "borders",
        x=YEAR,
        x2=field("year_end"),
        y=AGE,
        y2=field("age_end"),
        color=INK,
        strokeWidth=3.5,
        strokeDash=when("datum.p_holm < 0.05", [1, 0], [6, 4]),
        tooltip=tooltips(p="p", p_holm="p, Holm-adjusted"),
    )
    return lexis_map(
        rows[rows.age_end > 1] if fit.link == "log" else rows,  # without infancy, as in `_shown_trends`
        color,
        tooltips("years", "ages", **INTERVAL),
        title,
        source,
        f"{in_whom(fit)} The yearly change in each block, with its 95% interval. "
        "Dashed border: neighbours differ at p < 0.05. Solid: by Holm's test too.",
        cohort,
        over=[words, borders],
        style={"stroke": "white", "fillOpacity": 0.65},
        borders=_borders(fit, rows),
    )


def _block_tiles(fit: Fit) -> pd.DataFrame:
    table = {name: column.to_numpy() for name, column in in_percent(fit, fit.clusters).items()}
    year, year_end, age, age_end = (
        table["year_from"],
        table["year_to"] + 1,
        table["age_from"],
        table["age_to"] + 1,
    )
    wide, tall = (year_end - year) / fit.grid.cell_shape[0], (age_end - age) / fit.grid.cell_shape[1]
    digits = int(np.clip(decimal_places(np.abs(table["upper"][tall >= 0.06]).max(initial=1e-6), 2), 0, 5))
    text = [  # as much as the tile has room for; the tooltip has it all
        ""
        if t < 0.06 or w < 0.08
        else f"{e:z.{digits}f}" + (f" ({lo:z.{digits}f} to {up:z.{digits}f})" if w > 0.24 else "")
        for e, lo, up, w, t in zip(table["estimate"], table["lower"], table["upper"], wide, tall, strict=True)
    ]
    text = [words.replace("-", "−") for words in text]
    edges = {"year": year, "year_end": year_end, "age": age, "age_end": age_end}
    middle = {"mid_year": (year + year_end) / 2, "mid_age": (age + age_end) / 2}
    return pd.DataFrame({**table, **edges, **middle, "cohort": (year + year_end - age - age_end) // 2, "text": text})


def _borders(fit: Fit, tiles: pd.DataFrame) -> pd.DataFrame:
    """The lower or left edge of each block that differs from the neighbour beyond that edge."""
    assert fit.blocks is not None
    corners = np.column_stack([tiles[name].to_numpy() for name in ("year", "year_end", "age", "age_end")])
    edges = []
    for (_, second, direction), p, p_holm in zip(fit.blocks.neighbours, fit.tests.p, fit.tests.p_holm, strict=True):
        year, year_end, age, age_end = corners[second]
        if p < 0.05:
            edges.append((year, age, *((year_end, age) if direction == "age" else (year, age_end)), p, p_holm))
    return pd.DataFrame(np.reshape(edges, (-1, 6)), columns=["year", "age", "year_end", "age_end", "p", "p_holm"])


def trends_by_age(fit: Fit) -> Chart:
    """Draw the cohort trends against age, with their intervals: in up to four periods, or in three of the years.

    Parameters
    ----------
    fit
        The result of `fit_drm`. A prevalence is drawn in percent.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.trends_by_age(fit).title["text"]
    ['Cohort trends by age, for mean BMI']
    """
    fit = shown(fit)
    if fit.blocks is None:
        rows = _shown_trends(fit)
        rows = rows[rows.year.isin(spaced(rows.year, 3))].assign(years=lambda t: t.year)
    else:
        blocks = fit.clusters[fit.clusters.year_from.isin(spaced(fit.clusters.year_from, 4, margin=0))]
        blocks = in_percent(fit, blocks)
        rows = pd.concat([blocks.assign(age=blocks.age_from), blocks.assign(age=blocks.age_to + 0.999)])
    layers = [*ribbon(AGE, change_title(fit), ordered("years", "Year", rows.years)), rule(y=0)]
    note, doubtful = (
        f"{in_whom(fit)} Above 0, cohorts rise as they age. Bands are 95% intervals.",
        rows[~rows.trusted] if fit.blocks is None else rows[:0],
    )
    if fit.blocks is not None and rows.years.nunique() < fit.clusters.years.nunique():
        note += f" {rows.years.nunique()} of the {fit.clusters.years.nunique()} periods are drawn."
    if len(doubtful):
        note += " Crosses: beside a sudden change, where they cannot be trusted."
    at = {"x": AGE, "y": measure("estimate", change_title(fit))}
    layers.append(layer("point", "doubtful", **at, shape="cross", color=INK, size=18, filled=True))
    title = f"Cohort trends by age, for {what(fit)}"
    return finish(labelled(layers), title, fit.survey.source, note, rows=rows, doubtful=doubtful)


def fitted(fit: Fit) -> Chart:
    """Draw the paper's Figure 4: fitted and observed means, by age for up to four surveys, else as a scatter plot.

    Parameters
    ----------
    fit
        The result of `fit_drm`. A prevalence is drawn in percent.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.fitted(fit).title["text"]
    ['Fitted against observed values of mean BMI']
    """
    fit, band = shown(fit), age_band(fit.survey)
    if band == 1:
        rows, hidden = shown_means(fit.fitted)
    else:
        means, average = by_age(fit.survey, band)
        means["mean"] = average @ fit.fitted["mean"]
        rows, hidden = large_enough(means.assign(**fit.mean_of(average @ fit.data.design[: average.shape[1]])), band)
    scale: Spec = {}
    if fit.link == "log":
        rows, scale = rows[(rows["mean"] > 0) & (rows.lower > 0)], {"type": "log"}
    label, color = level_title(fit), ordered("year", "Year", rows.year)
    tips = tooltips(*_PLACE, mean="Observed", n="People", **INTERVAL)
    if len(fit.survey.years) <= 4:
        x, y = AGE, measure("mean", label, **scale)
        model, note = ribbon(AGE, label, color, "rows", **scale), "Points: observed. Lines: fitted, with 95% intervals."
    else:
        x, y = measure("estimate", f"Fitted: {label}", **scale), measure("mean", f"Observed: {label}", **scale)
        model = [layer("line", x=x, y={**y, "field": "estimate"}, color=GREY)]
        note = "A point for each age group and year; on the line the two are equal."
    points = layer("circle", x=x, y=y, color=color, size=20, tooltip=tips)
    title, note = f"Fitted against observed values of {what(fit)}", f"{in_whom(fit)} {note}{hidden}"
    return finish(labelled([*model, points]), title, fit.survey.source, note, rows=rows)


def cohort_path(fit: Fit, cohort: int) -> Chart:
    """Draw one birth cohort over time: its estimated level, and its observed means.

    Parameters
    ----------
    fit
        The result of `fit_drm`. A prevalence is drawn in percent.
    cohort
        The year of birth.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> charts.cohort_path(fit, 1940).title["text"]
    ['The cohort born in 1940: mean BMI']
    """
    fit = shown(fit)
    rows = fit.on_response_scale(fit.levels[fit.levels.cohort == cohort])
    seen, _ = shown_means(fit.fitted[(fit.fitted.cohort == cohort) & (fit.fitted.width == 1)])
    note = "Line: estimate with its 95% interval. Points: observed means."
    if cohort not in fit.cohorts:
        note = "Never observed: the estimate and its 95% interval only extend its neighbours."
    points = layer("circle", "seen", x=YEAR, y=measure("mean", level_title(fit)), color=INK, size=45)
    layers = [*ribbon(YEAR, level_title(fit), RED), points]
    return finish(layers, f"The cohort born in {cohort}: {what(fit)}", fit.survey.source, note, rows=rows, seen=seen)
