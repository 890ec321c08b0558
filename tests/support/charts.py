"""Checks that hold for every chart."""

from drm_lab import charts


def assert_sound(chart, synthetic=True):
    """Valid Vega-Lite that draws, has a title, and says whether its data are synthetic."""
    tables = chart.to_dict()["datasets"]
    chart.to_dict(validate=True)
    svg = charts.to_svg(chart).decode()
    assert chart["title"]["text"][0].replace("&", "&amp;") in svg
    assert ("Synthetic" in svg) == synthetic
    assert "NaN" not in svg
    assert any(tables.values())
