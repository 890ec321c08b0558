"""Charts as pictures, drawn on this machine without a browser."""

from collections.abc import Mapping

from .base import Chart
from .engine import FigureError, convert


def to_svg(chart: Chart) -> bytes:
    """Draw a chart as a vector picture, without a browser or a network.

    Parameters
    ----------
    chart
        Any chart of `drm_lab.charts`.

    Returns
    -------
    bytes
        The contents of an SVG file.

    Raises
    ------
    DataError
        If vl-convert-python is missing, or has too little memory.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> charts.to_svg(charts.observed(dl.datasets.north_karelia()))[:4]
    b'<svg'
    """
    picture = convert("vegalite_to_svg", chart.to_dict(validate=False), allowed_base_urls=[])
    # Smoothed edges would leave pale seams between the tiles of a heat map.
    return picture.replace('<g class="mark-rect', '<g shape-rendering="crispEdges" class="mark-rect').encode()


def to_png(chart: Chart, scale: float = 3) -> bytes:
    """Draw a chart as a picture of pixels, without a browser or a network.

    Parameters
    ----------
    chart
        Any chart of `drm_lab.charts`.
    scale
        Pixels for each unit of the chart's size. The default suits print.

    Returns
    -------
    bytes
        The contents of a PNG file.

    Raises
    ------
    DataError
        If vl-convert-python is missing, or has too little memory.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab import charts
    >>> charts.to_png(charts.observed(dl.datasets.north_karelia()), scale=1)[1:4]
    b'PNG'
    """
    return svg_to_png(to_svg(chart), scale)


def svg_to_png(svg: bytes, scale: float) -> bytes:
    return convert("svg_to_png", svg.decode(), scale=scale)


def try_svgs(charts: Mapping[str, Chart]) -> tuple[dict[str, bytes], str]:
    """For results that are of use without their figures: all the pictures and "", or none and the reason."""
    try:
        return {name: to_svg(chart) for name, chart in charts.items()}, ""
    except FigureError as reason:
        return {}, f"The figures are left out. {reason}"
