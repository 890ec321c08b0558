"""How high is the rate? Standardised rates over time, ratios between groups, and what made the change."""

from collections.abc import Mapping
from typing import TypeAlias

import pandas as pd

from ..classical.standardise.columns import by_year, common_value, period_label, period_years, says
from ..errors import DataError
from ..rates import PER
from .base import (
    BLUE,
    INTERVAL,
    PALETTE,
    WIDTH,
    Chart,
    Spec,
    field,
    finish,
    forest,
    layer,
    measure,
    named,
    rule,
    tooltips,
    whole,
)
from .labels import labelled

Tables: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame]
"""One table, or one for each named group."""


def over_time(tables: Tables, crude: bool = True, log: bool = False) -> Chart:
    """Draw standardised rates over time, with their intervals. A year without a rate is a gap in the line.

    Parameters
    ----------
    tables
        A table that `standardise` made from rates, or ``{name: table}`` for up to eight groups.
    crude
        Whether to add the crude rate, as a dashed line.
    log
        Whether the rate's axis is logarithmic.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts.rate_levels import over_time
    >>> chart = over_time(dl.standardise(dl.datasets.bladder_cancer(), "segi"))
    """
    groups = _by_name(tables)
    first = next(iter(groups.values()))
    columns = ["crude", *INTERVAL]
    if any("left_out" in table for table in groups.values()):
        columns.append("left_out")
        groups = {name: table.assign(left_out=table.get("left_out", float("nan"))) for name, table in groups.items()}
    rows = _stacked(groups, columns, positive=log)
    y_title = f"Rate per {PER:,}"
    scale = {"type": "log", "nice": False} if log else {"zero": True}
    layers = _lines(rows, list(groups), period_years(first), y_title, scale)
    note = _standardisation(first)
    note += " Shaded: 95% intervals." if rows.lower.notna().any() else " Rates without counts have no intervals."
    if crude and rows.crude.notna().any():
        y = measure("crude", y_title, **scale)
        layers.append(layer("line", x=_time(period_years(first)), y=y, color=_colour(list(groups)), strokeDash=[4, 3]))
        note += " Dashed: the crude rate."
    if "left_out" in rows:
        place = {"x": _time(period_years(first)), "y": measure("left_out", y_title, **scale)}
        layers.append(layer("point", **place, color=_colour(list(groups)), filled=False, size=30, opacity=1))
        note += " Hollow points were left out."
    causes = {common_value(table, "cause") for table in groups.values()}
    title = f"Age-standardised rate: {causes.pop()}" if len(causes) == 1 else "Age-standardised rates"
    return finish(labelled(layers), title, _sources(groups), note, rows=rows)


def ratios(tables: Tables, reference: str = "the reference group") -> Chart:
    """Draw rate ratios over time; for more than eight groups, each one's latest ratio.

    Parameters
    ----------
    tables
        A table of `rate_ratio`, or ``{name: table}``.
    reference
        The name of the group that the rates were divided by.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts.rate_levels import ratios
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> chart = ratios(dl.rate_ratio(rates.select("male"), rates.select("female"), cause="stroke"), "women")
    """
    groups = _by_name(tables)
    first = next(iter(groups.values()))
    rows = _stacked(groups, list(INTERVAL), positive=True)
    title = f"Age-standardised rate, relative to {reference}"
    note = f"{_standardisation(first)} Above 1: higher than {reference}."
    if any((table.estimate == 0).any() for table in groups.values()):
        note += " Years with no events are not drawn."
    if len(groups) <= len(PALETTE):
        layers = [
            rule(y=1),
            *_lines(rows, list(groups), period_years(first), "Rate ratio", {"type": "log", "nice": False}),
        ]
        note += " Shaded: 95% intervals." if rows.lower.notna().any() else ""
        return finish(labelled(layers), title, _sources(groups), note, rows=rows)
    latest = rows.dropna(subset="estimate").groupby("group").tail(1).sort_values("estimate", ascending=False)
    latest = latest.assign(name=latest.group + ", " + latest.period)
    y = {"field": "name", "type": "nominal", "title": None, "sort": latest["name"].tolist()}
    layers = [
        rule(x=1),
        layer("rule", y=y, x=measure("lower", "Rate ratio", type="log", nice=False), x2=field("upper")),
        layer("circle", y=y, x=measure("estimate", "Rate ratio"), opacity=1, tooltip=tooltips("name", **INTERVAL)),
    ]
    size = (WIDTH, max(15 * len(latest), 60))
    return finish(layers, title, _sources(groups), f"{note} Lines: 95% intervals.", size, rows=latest)


def decomposition(table: pd.DataFrame) -> Chart:
    """Draw the parts of a change in the number of events, with their intervals.

    Parameters
    ----------
    table
        A table that `decompose` made from rates.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts.rate_levels import decomposition
    >>> chart = decomposition(dl.decompose(dl.datasets.bladder_cancer()))
    """
    first, last = (period_label(table, float(common_value(table, end))) for end in ("first_year", "last_year"))
    before, after = (float(common_value(table, end)) for end in ("first_events", "last_events"))
    note = (
        f"From {before:,.0f} to {after:,.0f} at ages {common_value(table, 'ages')}. The three parts add up to the "
        "total; risk is the change in the rates at each age. Lines: 95% intervals."
    )
    rows = table[["name", *INTERVAL]].assign(name=table["name"].str.capitalize())
    axis = f"Change in the number ({common_value(table, 'cause')})"
    return forest(rows, f"What made the change from {first} to {last}", axis, common_value(table, "source"), note)


def _standardisation(table: pd.DataFrame) -> str:
    return f"Ages {common_value(table, 'ages')}, standardised to {common_value(table, 'standard')}."


def _by_name(tables: Tables) -> dict[str, pd.DataFrame]:
    if isinstance(tables, pd.DataFrame):
        return {"All": tables}
    if not tables:
        raise DataError("There is no group to draw. Give a table, or {name: table}.")
    return {str(name): table for name, table in tables.items()}


def _stacked(groups: Mapping[str, pd.DataFrame], columns: list[str], positive: bool) -> pd.DataFrame:
    """Stack these columns of all groups, each row at the middle of its period. Skipped years get empty rows."""
    parts = []
    for name, table in groups.items():
        rows, period = by_year(table, *columns), period_years(table)
        years = sorted({*rows.index, *range(int(rows.index[0]), int(rows.index[-1]), period)})
        if positive:  # a log scale has no place for zero
            rows = rows.where(rows > 0)
        rows = rows.reindex(years).reset_index()
        labels = [period_label(table, year) for year in years]
        parts.append(rows.assign(group=name, time=rows.year + (period - 1) / 2, period=labels))
    return pd.concat(parts, ignore_index=True)


def _lines(rows: pd.DataFrame, names: list[str], period: int, title: str, scale: Spec) -> list[Spec]:
    if len(names) > len(PALETTE):
        raise DataError(f"One chart can tell {len(PALETTE)} groups apart, not {len(names)}. Draw fewer at a time.")
    shared = {"x": _time(period), "color": _colour(names)}
    limits = {"y": measure("lower", title, **scale), "y2": field("upper")}
    y = measure("estimate", title, **scale)
    few = rows.time.nunique() <= 15
    layers = [
        layer("area", **shared, **limits, opacity=0.18),
        layer("line", **shared, y=y),
        layer(
            "circle", **shared, y=y, size=30 if few else 8, opacity=1, tooltip=tooltips("group", "period", **INTERVAL)
        ),
    ]
    if rows.time.nunique() == 1:  # a band needs two years
        layers.append(layer("rule", **shared, **limits, strokeWidth=8, opacity=0.25))
    return layers


def _time(period: int) -> Spec:
    return whole("time", "Year" if period == 1 else f"Middle of the {period}-year period")


def _colour(names: list[str]) -> Spec | str:
    return BLUE if names == ["All"] else named("group", names)


def _sources(groups: Mapping[str, pd.DataFrame]) -> str:
    columns = ("source", "reference_source")
    sources = [common_value(table, column) for table in groups.values() for column in columns if says(table, column)]
    sources = sources or [common_value(table, "source") for table in groups.values()]
    return "; ".join(dict.fromkeys(sources))
