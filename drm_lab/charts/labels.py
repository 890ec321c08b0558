"""Names at the ends of lines, in place of a legend."""

from collections.abc import Sequence

from .base import INK, Spec, field, layer

_GAP = 15  # pixels from one label to the next
_LONGEST = 30  # letters; longer names would leave too little room for the lines


def labelled(layers: Sequence[Spec], prefix: str = "") -> list[Spec]:
    """Replace the legend of the first coloured lines by a label for each, which starts with `prefix`.

    The legend stays if the names are long, or if it is a colour bar.
    """
    for lines in layers:
        color = lines["encoding"].get("color", {})
        if lines["mark"]["type"] == "line" and color.get("type") in ("nominal", "ordinal"):
            break
    else:
        return list(layers)
    if any(len(str(name)) > _LONGEST for name in color["scale"]["domain"]):
        return list(layers)
    x, y, name = (lines["encoding"][channel]["field"] for channel in ("x", "y", "color"))
    last_rows: list[Spec] = [
        {"filter": {"field": y, "valid": True}},
        {"joinaggregate": [{"op": "max", "field": x, "as": "last"}], "groupby": [name]},
        {"filter": f"datum['{x}'] == datum.last"},
        {"aggregate": [{"op": "mean", "field": y, "as": y}], "groupby": [name]},
        {"calculate": f"'{prefix}' + datum['{name}']", "as": "label"},
    ]
    labels = end_labels(lines["data"]["name"], y, "label", color, last_rows)
    return [_without_legend(one, name) for one in (*layers, *labels)]


def _without_legend(one: Spec, name: str) -> Spec:
    keyed = [channel for channel in ("color", "shape") if one["encoding"].get(channel, {}).get("field") == name]
    return {**one, "encoding": one["encoding"] | {key: {**one["encoding"][key], "legend": None} for key in keyed}}


def end_labels(table: str, value: str, text: str, color: Spec | str, select: Sequence[Spec] = ()) -> list[Spec]:
    """Write the column `text` to the right of the plot, at the height of the column `value`, beside a dot of `color`.

    `select` holds any Vega-Lite transforms that pick the rows. Labels that would collide are moved apart, in pixels,
    so this works at any size and on any scale. Pushing them all down keeps them apart, and so does pushing them all
    up; each is put halfway between those two places.
    """
    spread = [
        *select,
        {"calculate": f"scale('y', datum['{value}'])", "as": "pixel"},
        {"window": [{"op": "row_number", "as": "place"}], "sort": [field("pixel")]},
        {"joinaggregate": [{"op": "count", "as": "places"}]},
        {"calculate": f"datum.pixel - {_GAP} * datum.place", "as": "top"},
        {"window": [{"op": "max", "field": "top", "as": "down"}], "sort": [field("place")], "frame": [None, 0]},
        {"window": [{"op": "min", "field": "top", "as": "up"}], "sort": [field("place")], "frame": [0, None]},
    ]
    top = f"min(max((datum.down + datum.up) / 2, -{_GAP}), height - {_GAP} * datum.places)"
    words = layer("text", table, text=field(text), color=INK, align="left", dx=8, fontSize=12, limit=300)
    dots = layer("circle", table, color=color, size=55, opacity=1)
    place = {"x": {"expr": "width + 13"}, "y": {"expr": f"{top} + {_GAP} * datum.place"}}
    return [{**one, "mark": {**one["mark"], **place}, "transform": spread} for one in (dots, words)]
