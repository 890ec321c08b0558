"""Charts as pictures, drawn on this machine without a browser."""

import vl_convert

from .base import Chart


def to_svg(chart: Chart) -> bytes:
    return vl_convert.vegalite_to_svg(chart.to_dict(validate=False), allowed_base_urls=[]).encode()


def to_png(chart: Chart, scale: float = 3) -> bytes:
    return vl_convert.vegalite_to_png(chart.to_dict(validate=False), scale=scale, allowed_base_urls=[])
