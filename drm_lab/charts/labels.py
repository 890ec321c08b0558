"""Names at the ends of lines, in place of a legend."""

from .base import INK, Spec, field, layer

_GAP = 15  # pixels from one label to the next


def end_labels(table: str, value: str, text: str, color: Spec | str = INK) -> list[Spec]:
    """Write the column `text` to the right of the plot, at the height of the column `value`, beside a dot of `color`.

    Labels that would collide are moved apart, in pixels, so this holds at any size and on any scale. Pushing them
    all down keeps them apart, and so does pushing them all up; each is put halfway between those two places.
    """
    order = [{"field": "pixel"}]
    spread = [
        {"calculate": f"scale('y', datum['{value}'])", "as": "pixel"},
        {"window": [{"op": "row_number", "as": "place"}], "sort": order},
        {"joinaggregate": [{"op": "count", "as": "places"}]},
        {"calculate": f"datum.pixel - {_GAP} * datum.place", "as": "top"},
        {"window": [{"op": "max", "field": "top", "as": "down"}], "sort": [field("place")], "frame": [None, 0]},
        {"window": [{"op": "min", "field": "top", "as": "up"}], "sort": [field("place")], "frame": [0, None]},
    ]
    top = f"min(max((datum.down + datum.up) / 2, -{_GAP}), height - {_GAP} * datum.places)"
    words = layer("text", table, text=field(text), color=INK, align="left", dx=8, fontSize=12, limit=190)
    dots = layer("circle", table, color=color, size=55, opacity=1)
    place = {"x": {"expr": "width + 13"}, "y": {"expr": f"{top} + {_GAP} * datum.place"}}
    return [{**one, "mark": {**one["mark"], **place}, "transform": spread} for one in (dots, words)]
