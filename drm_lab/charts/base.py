"""The look that all charts share, and the few pieces they are built from.

Two habits keep sliders quick. Layers are plain Vega-Lite dictionaries, because Altair's builder checks
each step against its schema, which takes over a second for four figures; the tests do that check instead.
And charts refer to their tables by name, so a widget can keep the drawn chart and swap only the tables.
"""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

Spec = dict[str, Any]

WIDTH, HEIGHT = 640, 230
"""The width of a whole chart, which is that of the text on A4 paper, and the height of its plot. A chart of this
width is stretched to fit an app; any other width is that of a plot whose shape must be kept."""
_TITLE_LETTERS, _SUBTITLE_LETTERS = 78, 114  # as many as fit in that width
SMALL_CELL = 5
"""Observed means of fewer people than this are never drawn or exported."""

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PINK = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7"
INK, GREY = "#1f2933", "#7b8794"
PALETTE = [BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY]

INTERVAL = {"estimate": "Estimate", "lower": "95% from", "upper": "95% to"}

_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "aria": False,  # each chart has one description; a label per mark would only slow the page
    "view": {"stroke": None},
    "title": {
        "anchor": "start",
        "fontSize": 15,
        "offset": 12,
        "color": INK,
        "subtitleColor": "#52606d",
        "subtitleFontSize": 11.5,
        "subtitlePadding": 6,
    },
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
        "gridColor": "#eef1f4",
    },
    "axisQuantitative": {"tickCount": 6},
    "legend": {"labelFontSize": 11, "gradientThickness": 10, "gradientLength": 130, "tickCount": 5, "labelLimit": 380},
    "range": {"category": PALETTE},
    "mark": {"color": BLUE},
}


class Chart(alt.LayerChart):
    """An Altair chart whose layers are dictionaries. ``.properties()``, ``.save()`` and so on work as usual."""

    def __init__(self, layer: Sequence[Spec] = (), **properties: Any) -> None:
        super().__init__()
        for name, value in {**properties, "layer": list(layer)}.items():
            self[name] = value

    def to_dict(self, *args: Any, **options: Any) -> Spec:
        """The specification. The tables are attached last, which spares Altair a walk through every row."""
        bare = Chart(**{**self._kwds, "datasets": {}})
        tables = {name: json.loads(rows) for name, rows in self["datasets"].items()}
        return {**alt.LayerChart.to_dict(bare, *args, **options), "datasets": tables}

    def split(self) -> tuple[str, dict[str, str]]:
        """The specification and each table as JSON: the short way to a widget."""
        spec = {name: value for name, value in self._kwds.items() if value is not alt.Undefined and name != "datasets"}
        return json.dumps(spec, default=_plain), self["datasets"]


def _plain(value: Any) -> Any:
    """What `json` cannot write by itself: NumPy's numbers, and any Altair objects that the user has added."""
    return value.to_dict() if isinstance(value, alt.SchemaBase) else value.tolist()


def layer(mark: str, table: str = "rows", /, **options: Any) -> Spec:
    """A mark drawn for each row of a named table.

    An option that is a dictionary maps a column to the mark (``x=whole("age", "Age")``), as does
    ``tooltip``; any other is a fixed style (``strokeWidth=2``).
    """
    encoding = {name: value for name, value in options.items() if isinstance(value, dict) or name == "tooltip"}
    style = {name: value for name, value in options.items() if name not in encoding}
    return {"data": {"name": table}, "mark": {"type": mark, **style}, "encoding": encoding}


def finish(
    layers: Sequence[Spec],
    title: str,
    source: object,
    note: str = "",
    size: tuple[int, int] = (WIDTH, HEIGHT),
    **tables: pd.DataFrame,
) -> Chart:
    """Stack the layers, and add the title, the source of the data and the tables."""
    if "rows" in tables and all(table.empty for name, table in tables.items() if name != "limits"):
        layers = [_nothing_to_draw(size)]
    return Chart(
        layers,
        width=size[0],
        height=size[1],
        autosize={"type": "fit-x" if size[0] == WIDTH else "pad", "contains": "padding"},
        **_heading(title, note, str(source)),
        config=_CONFIG,
        # Named tables are not subject to Altair's limit of 5,000 rows.
        datasets={name: table.to_json(orient="records") for name, table in tables.items()},
    )


def _heading(title: str, note: str, source: str) -> Spec:
    """The words of a chart: in lines for paper, whole for a page that wraps them itself, and for a screen reader."""
    subtitle = [line for text in (note, source) for line in textwrap.wrap(text, _SUBTITLE_LETTERS)]
    return {
        "title": {"text": textwrap.wrap(title, _TITLE_LETTERS), "subtitle": subtitle, "frame": "bounds"},
        "usermeta": {"title": title, "note": note, "source": source},
        "description": f"{title}. {note} {source}",
    }


def _nothing_to_draw(size: tuple[int, int]) -> Spec:
    words = layer("text", text="Too few data to draw this chart.", x=size[0] / 2, y=size[1] / 2, color=INK, fontSize=13)
    return {**words, "data": {"values": [{}]}}


def titled(chart: Chart, title: str) -> Chart:
    """The chart with a finding as its title. The old title, which says what is drawn, starts the subtitle."""
    words = chart["usermeta"]
    note = f"{words['title']}{'' if words['title'].endswith('?') else '.'} {words['note']}"
    heading = _heading(title, note, words["source"]) | {"description": f"{title}. {chart['description']}"}
    return Chart(**chart._kwds | heading)


def for_group(chart: Chart, name: str) -> Chart:
    """The chart, with the name of a group at the start of its title and of its description."""
    words = chart["usermeta"]
    heading = _heading(f"{name}: {words['title']}", words["note"], words["source"])
    return Chart(**chart._kwds | heading | {"description": f"{name}: {chart['description']}"})


def spaced(values: pd.Series | np.ndarray, count: int, margin: float = 0.1) -> np.ndarray:
    """Up to `count` of the distinct values, evenly spread."""
    distinct = np.unique(values)
    if len(distinct) <= count:
        return distinct
    return np.unique(np.quantile(distinct, np.linspace(margin, 1 - margin, count), method="nearest"))


def field(name: str) -> Spec:
    """A column that needs no axis or legend: the far end of a band, a label, or a grouping."""
    return {"field": name}


def measure(name: str, title: str | None, **scale: Any) -> Spec:
    """An axis that zooms in on the data."""
    lines = textwrap.wrap(title, 40) if title else None
    found = {"field": name, "type": "quantitative", "title": lines, "scale": {"zero": False, **scale}}
    if scale.get("type") == "log" and "scheme" not in scale:  # a line for every digit would bury the data
        found["axis"] = {"tickCount": 5, "format": ",~f"}
    return found


def whole(name: str, title: str) -> Spec:
    """An axis of years or ages: no thousands separator, no fractions, no forced zero."""
    return {**measure(name, title, nice=False), "axis": {"format": "d", "tickMinStep": 1, "tickCount": 8}}


def categories(name: str, order: Sequence[str], title: str | None = None) -> Spec:
    """An axis of names, in the given order."""
    axis = {"labelLimit": 400, "labelAngle": 0}
    return {"field": name, "type": "nominal", "title": title, "scale": {"domain": list(order)}, "axis": axis}


YEAR, AGE = whole("year", "Year"), whole("age", "Age")


def ordered(name: str, title: str, values: pd.Series) -> Spec:
    """Colours for groups that have an order, such as years: a palette, a ramp, or for many a colour bar."""
    count = values.nunique()
    scale = {"range": PALETTE} if count <= 4 else {"scheme": {"name": "viridis", "extent": [0.95, 0]}}
    if count > 10 and values.dtype.kind in "if":
        return {
            "field": name,
            "type": "quantitative",
            "title": title,
            "scale": scale,
            "legend": {"format": "d"},
        }
    scale = {**scale, "domain": values.drop_duplicates().tolist()}
    legend = {"symbolOpacity": 1, "columns": 1 + count // 13}
    return {"field": name, "type": "ordinal", "title": title, "scale": scale, "legend": legend}


def named(name: str, names: Sequence[str], colours: Sequence[str] = PALETTE) -> Spec:
    """Colours for a few named series, with the legend below the chart."""
    lengths = [len(text) for text in names]
    columns = 0 if sum(lengths) + 6 * len(names) <= 76 else 2 if max(lengths) <= 34 else 1
    return {
        "field": name,
        "type": "nominal",
        "scale": {"domain": list(names), "range": list(colours)},
        "legend": {"title": None, "orient": "bottom", "offset": 6, "symbolOpacity": 1, "columns": columns},
    }


def when(test: str, value: Any, otherwise: Any) -> Spec:
    """A style that depends on the row, such as ``when("datum.p < 0.05", RED, GREY)``."""
    return {"condition": {"test": test, "value": value}, "value": otherwise}


def tooltips(*labels: str, **numbers: str) -> list[Spec]:
    """Tooltips: columns shown as they are, then numeric columns with their titles."""
    plain = [{"field": name, "type": "nominal", "title": name.capitalize()} for name in labels]
    return plain + [
        {"field": name, "type": "quantitative", "title": title, "format": ",.4~r"} for name, title in numbers.items()
    ]


def ribbon(x: Spec, title: str, color: Spec | str = BLUE, table: str = "rows", **scale: Any) -> list[Spec]:
    """A line for ``estimate`` inside a band from ``lower`` to ``upper``."""
    shared = {"x": x, "color": color}
    return [
        layer("area", table, **shared, y=measure("lower", title, **scale), y2=field("upper"), opacity=0.18),
        layer("line", table, **shared, y=measure("estimate", title, **scale)),
    ]


def rule(**position: float) -> Spec:
    """A dashed reference line, such as ``rule(y=0)``."""
    place = {axis: {"datum": value, "type": "quantitative"} for axis, value in position.items()}
    return {**layer("rule", color=GREY, strokeDash=[4, 3], **place), "data": {"values": [{}]}}


def forest(rows: pd.DataFrame, title: str, axis: str, source: object, note: str, color: Spec | str = BLUE) -> Chart:
    """One line per ``name``, with its estimate and interval, against a line at zero."""
    shared = {"y": categories("name", rows["name"].tolist()), "color": color}
    tips = tooltips("name", **INTERVAL)
    layers = [
        rule(x=0),
        layer("rule", **shared, x=measure("lower", axis), x2=field("upper"), strokeWidth=2),
        layer("circle", **shared, x=measure("estimate", axis), size=60, opacity=1, tooltip=tips),
    ]
    return finish(layers, title, source, note, (WIDTH, max(19 * len(rows), 60)), rows=rows)
