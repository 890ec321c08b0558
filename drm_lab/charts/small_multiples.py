"""Many groups at once: a small panel for each, all on the same scales."""

import numpy as np
import pandas as pd

from .base import BLUE, GREY, INK, WIDTH, Chart, Spec, field, finish, layer, tooltips

_COLUMNS = 5
_PANEL_HEIGHT = 66
_GAP, _HEADING = 0.1, 0.24  # shares of a panel's width and height that hold no data


def small_multiples(rows: pd.DataFrame, title: str, source: object, lines_are: str = "joinpoint trends") -> Chart:
    """Draw a panel for each group, with its observed rates as points and its fitted trend as a line.

    `rows` has the columns group, year, estimate and fitted, which may be missing. Any lower and upper give a band.
    The panels are laid out within one plot, since a widget and a report expect a chart of layers with one size.
    """
    rows = rows.astype({"fitted": float})
    rows = rows[rows.estimate.fillna(rows.fitted) > 0]
    names = rows.group.drop_duplicates().tolist()
    columns = min(max(int(np.ceil(np.sqrt(len(names)))), 1), _COLUMNS)
    lines = max(-(-len(names) // columns), 1)
    places = pd.DataFrame({"group": names, "left": np.arange(len(names)) % columns})
    places["top"] = np.arange(len(names)) // columns
    limits = [name for name in ("lower", "upper") if name in rows]
    rates = pd.concat(rows[name] for name in ["estimate", "fitted", *limits])
    low, high = rates.min(), rates.max()

    def down(rate: pd.Series) -> pd.Series:
        return 1 - (1 - _HEADING) * np.log(rate / low) / (np.log(high / low) or 1)

    first, last = rows.year.min(), rows.year.max()
    drawn = rows.merge(places, on="group")
    drawn["x"] = drawn.left + (1 - _GAP) * (drawn.year - first) / ((last - first) or 1)
    drawn["y"], drawn["line"] = drawn.top + down(drawn.estimate), drawn.top + down(drawn.fitted)
    panels = places.assign(right=places.left + 1 - _GAP, inner=places.top + _HEADING, bottom=places.top + 1)
    panels["name"] = names

    def x(name: str) -> Spec:
        return _axis(name, [0, columns])

    def y(name: str) -> Spec:
        return _axis(name, [lines, 0])

    tips = tooltips("group", "year", estimate="Rate")
    words: Spec = {"text": field("name"), "align": "left", "baseline": "bottom", "dy": -1, "fontSize": 11, "color": INK}
    words["limit"] = WIDTH / columns - 3
    layers = [
        layer("rect", "panels", x=x("left"), x2=field("right"), y=y("inner"), y2=field("bottom"), color="#f3f5f8"),
        layer("text", "panels", x=x("left"), y=y("inner"), **words),
        layer("circle", x=x("x"), y=y("y"), color=GREY, size=7, opacity=0.8, tooltip=tips),
        layer("line", x=x("x"), y=y("line"), detail=field("group"), color=BLUE, strokeWidth=1.3),
    ]
    if limits:
        drawn["band_bottom"], drawn["band_top"] = drawn.top + down(drawn.lower), drawn.top + down(drawn.upper)
        band: Spec = {"y": y("band_bottom"), "y2": field("band_top"), "detail": field("group")}
        layers.insert(2, layer("area", x=x("x"), **band, color=BLUE, opacity=0.2))
    note = (
        f"Every panel runs from {first:.0f} to {last:.0f}, and from {low:,.3g} to {high:,.4g} on a log scale. "
        f"Points: observed. Lines: {lines_are}."
    )
    size = (WIDTH, max(lines * _PANEL_HEIGHT, 200))
    return finish(layers, title, source, note, size, rows=drawn, panels=panels)


def _axis(name: str, domain: list[int]) -> Spec:
    return {"field": name, "type": "quantitative", "axis": None, "scale": {"domain": domain, "nice": False}}
