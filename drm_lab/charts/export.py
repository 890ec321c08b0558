"""Charts as pictures, drawn on this machine without a browser."""

import vl_convert

from .base import Chart


def to_svg(chart: Chart) -> bytes:
    picture = vl_convert.vegalite_to_svg(chart.to_dict(validate=False), allowed_base_urls=[])
    # Smoothed edges would leave pale seams between the tiles of a heat map.
    return picture.replace('<g class="mark-rect', '<g shape-rendering="crispEdges" class="mark-rect').encode()


def to_png(chart: Chart, scale: float = 3) -> bytes:
    return vl_convert.svg_to_png(to_svg(chart).decode(), scale=scale)
