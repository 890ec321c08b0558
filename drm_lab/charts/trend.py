"""The one large chart of a measure over time, which runs on into its forecast."""

import pandas as pd

from .base import (
    GREY,
    INTERVAL,
    PALETTE,
    WIDTH,
    YEAR,
    Chart,
    Spec,
    field,
    finish,
    layer,
    measure,
    tooltips,
    when,
)
from .labels import end_labels

_COLUMNS = ["group", "year", *INTERVAL]
_MOST_BANDS = 4  # more intervals than this hide each other
_EXTREMES = 3  # among many groups, this many of the highest and of the lowest are named


def trend(
    observed: pd.DataFrame,
    forecast: pd.DataFrame | None = None,
    *,
    title: str,
    unit: str,
    source: object,
    note: str = "",
    fitted: pd.DataFrame | None = None,
    zero: bool = False,
) -> Chart:
    """Draw a measure over time, with a labelled line for each group.

    Parameters
    ----------
    observed
        A table with the columns group, year, estimate, lower and upper. Rows where an optional column ``hollow`` is
        true are drawn as hollow points, off the line. An optional column ``period`` names the years in tooltips.
    forecast
        A table with the same five columns. It is drawn dashed, on a shaded background.
    title, unit, source, note
        The finding, the title of the vertical axis, where the data came from, and what was measured in whom.
        A key to the marks is added to the note.
    fitted
        A table with the columns group, year and estimate. If it is given, the lines follow it and not the points.
    zero
        Whether the vertical axis must include zero.

    Returns
    -------
    Chart
        An Altair chart. Of more than eight groups, the highest and the lowest are named, and the others are grey.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.testis_cancer()
    >>> rows = dl.standardise(rates, "segi").assign(group="Men")
    >>> chart = trend(rows, title="Testis cancer became more common", unit="Cases per 100,000", source=rates.source)
    """
    points = _tidy(observed).assign(period=observed.get("period", observed.year).to_numpy())
    points["hollow"] = observed.hollow.eq(True).to_numpy() if "hollow" in observed else False
    used = points[~points.hollow]
    lines = used[_COLUMNS] if fitted is None else _tidy(fitted)
    future = lines[:0] if forecast is None else _tidy(forecast).dropna(subset="estimate")
    starts = _last(lines[lines.year < lines.group.map(future.groupby("group").year.min()).astype(float)])
    ahead = pd.concat([starts, future])
    ends = _last(pd.concat([lines, future]))[["group", "estimate"]]

    groups = points.group.unique().tolist()
    named = groups
    if len(groups) > len(PALETTE):
        ranked = ends.sort_values("estimate", ascending=False).group.tolist()
        named = list(dict.fromkeys(ranked[:_EXTREMES] + ranked[-_EXTREMES:]))
    color: Spec = {"field": "group", "type": "nominal", "scale": {"domain": named, "range": PALETTE}, "legend": None}
    has_bands = len(groups) <= _MOST_BANDS

    def y(name: str) -> Spec:
        return measure(name, unit, zero=zero)

    at: Spec = {"x": {**YEAR, "axis": {**YEAR["axis"], "title": None, "grid": False}}, "y": y("estimate")}
    limits: Spec = {**at, "y": y("lower"), "y2": field("upper"), "color": color}
    tips = tooltips("group", "period", **INTERVAL)
    future_tips = tooltips("group", "year", **INTERVAL | {"estimate": "Forecast"})
    layers, tables = [], {"rows": points, "_lines": lines, "future": future, "_ahead": ahead}
    if len(future):
        layers += _forecast_background(at["x"])
    if len(named) < len(groups):
        others = pd.concat([lines, future]).loc[lambda rows: ~rows.group.isin(named)]
        tips_of_others = tooltips("group", "year", **INTERVAL)
        layers.append(
            layer("line", "others", **at, detail=field("group"), color="#c5ccd4", strokeWidth=1, tooltip=tips_of_others)
        )
        tables = {name: rows[rows.group.isin(named)] for name, rows in tables.items()} | {"others": others}
    as_bars = fitted is not None or used.year.nunique() == 1
    if has_bands:
        pale = 0.24 / max(len(groups), 1.5)  # overlapping bands add up
        bars, band = layer("rule", **limits, opacity=0.45), layer("area", "_lines", **limits, opacity=pale)
        layers += [bars if as_bars else band, layer("area", "_ahead", **limits, opacity=pale)]
        if future.year.nunique() == 1:  # a band needs two years
            layers.append(layer("rule", "future", **limits, strokeWidth=8, opacity=0.25))
    size = 42 if points.year.nunique() <= 25 and has_bands else 14
    layers += [
        layer("line", "_lines", **at, color=color, strokeWidth=2.5),
        layer("line", "_ahead", **at, color=color, strokeWidth=2.5, strokeDash=[6, 4]),
        layer("point", **at, color=color, size=max(size, 30), opacity=when("datum.hollow", 1, 0), tooltip=tips),
        layer("circle", **at, color=color, size=size, opacity=when("datum.hollow", 0, 1), tooltip=tips),
        layer("circle", "future", **at, color=color, size=60, opacity=0, tooltip=future_tips),
    ]
    if len(groups) > 1:
        layers += end_labels("_ends", "estimate", "group", color)
        tables["_ends"] = ends[ends.group.isin(named)]
    if len(future):
        span = {"year": [ahead.year.min()], "end": [ahead.year.max()]}
        tables["_span"] = pd.DataFrame(span)

    key = [f"{note.removesuffix('.')}."] if note else []
    if fitted is not None:
        key.append("Points: observed. Lines: the fitted trend.")
    if has_bands and points.lower.notna().any():
        key.append(f"{'Bars' if as_bars else 'Bands'}{' and bands' * (as_bars and len(future) > 0)}: 95% intervals.")
    elif has_bands and future.lower.notna().any():
        key.append("Bands: 95% intervals.")
    if points.hollow.any():
        key.append("Hollow points were left out.")
    if len(named) < len(groups):
        key.append(f"The {_EXTREMES} highest and lowest of {len(groups)} groups are named; the others are grey.")
    return finish(layers, title, source, " ".join(key), (WIDTH, 280), **tables)


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    types = {"group": str, **dict.fromkeys(_COLUMNS[1:], float)}
    return table.reindex(columns=_COLUMNS).astype(types).reset_index(drop=True)


def _last(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each group's latest row that has an estimate."""
    return rows.dropna(subset="estimate").sort_values("year").drop_duplicates("group", keep="last")


def _forecast_background(x: Spec) -> list[Spec]:
    word = layer("text", "_span", x=x, text="Forecast", y=0, align="left", baseline="top", dx=6, dy=5, color="#52606d")
    return [layer("rect", "_span", x=x, x2=field("end"), color=GREY, opacity=0.08), word]
