"""A series of rates with its joinpoint regression."""

import numpy as np
import pandas as pd

from ..classical.joinpoint import Joinpoint
from .base import BLUE, GREY, INK, RED, YEAR, Chart, field, finish, layer, measure, tooltips, when


def joinpoint(trend: Joinpoint, source: object = "", unit: str = "Rate per 100,000", title: str | None = None) -> Chart:
    """Draw the observations with their intervals, and the fitted segments with their percent changes a year.

    Parameters
    ----------
    trend
        The result of `fit_joinpoint`.
    source
        Where the data came from, such as ``rates.source``. It is shown under the title.
    unit
        The title of the vertical axis.
    title
        The title of the chart. By default, it states the latest trend.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts.joinpoint import joinpoint
    >>> rates = dl.datasets.bladder_cancer()
    >>> chart = joinpoint(dl.fit_joinpoint(dl.standardise(rates, "segi")), rates.source)
    """
    rows = trend.fitted[trend.fitted.observed > 0]
    error_factor = np.exp(1.96 * rows.se / rows.observed)
    rows = rows.assign(lower=rows.observed / error_factor, upper=rows.observed * error_factor)
    line = _line(trend)
    drawn = pd.concat([rows.lower, rows.upper, rows.observed, line.estimate])
    padding = max(drawn.max() / drawn.min(), 1.02) ** 0.05
    scale = {"type": "log", "nice": False, "domain": [drawn.min() / padding, drawn.max() * padding**5]}

    def height(name: str) -> dict[str, object]:
        return measure(name, f"{unit} (log scale)", **scale)

    labels = trend.segments.assign(year=lambda rows: (rows.start + rows.end) / 2)
    # Short neighbours take turns on two lines, so that their labels do not collide.
    crowded = (labels.year.diff() < 0.11 * np.ptp(rows.year)).any()
    labels["height"] = drawn.max() * padding ** (3.5 - 1.8 * crowded * (labels.index % 2))
    significant = (labels.lower > 0) | (labels.upper < 0)
    labels["text"] = [f"{change:+z.1f}%{'*' * star}" for change, star in zip(labels.estimate, significant, strict=True)]
    labels["text"] = labels.text.str.replace("-", "−")

    tips = tooltips("year", observed="Observed", lower="95% from", upper="95% to", estimate="Fitted")
    change_tips = tooltips("start", "end", estimate="Percent a year", lower="95% from", upper="95% to")
    dots = {"fill": when("datum.used", INK, "white"), "stroke": INK, "strokeWidth": 1, "size": 32, "opacity": 1}
    layers = [
        layer("rule", "joins", x=YEAR, color=RED, strokeDash=[4, 3]),
        layer("rule", x=YEAR, y=height("lower"), y2=field("upper"), color=GREY),
        layer("line", "line", x=YEAR, y=height("estimate"), detail=field("coding"), color=BLUE, strokeWidth=2.5),
        layer("point", x=YEAR, y=height("observed"), tooltip=tips, **dots),
        layer("text", "labels", x=YEAR, y=height("height"), text=field("text"), color=INK, tooltip=change_tips),
    ]
    joins = pd.DataFrame({"year": trend.joinpoints})
    return finish(
        layers, title or _finding(trend), source, _note(trend), rows=rows, line=line, labels=labels, joins=joins
    )


def _finding(trend: Joinpoint) -> str:
    last = trend.segments.iloc[-1]
    years = f"from {last.start:.0f} to {last.end:.0f}"
    if last.lower > 0 or last.upper < 0:
        return f"The rate {'rose' if last.estimate > 0 else 'fell'} by {abs(last.estimate):.1f}% a year {years}"
    return f"The rate showed no clear trend {years}"


def _line(trend: Joinpoint) -> pd.DataFrame:
    """The fitted line, in two pieces if it jumps."""
    years = trend.points.year
    return pd.DataFrame({"year": years, "estimate": trend.line(years), "coding": years >= (trend.points.jump or 0)})


def _note(trend: Joinpoint) -> str:
    parts = ["Points: observed, with 95% intervals." if trend.fitted.se.notna().any() else "Points: observed."]
    parts.append("Labels: change a year (* if its 95% interval excludes 0).")
    if trend.joinpoints:
        parts.append(f"Dashed: joinpoints ({', '.join(f'{year:g}' for year in trend.joinpoints)}).")
    if (~trend.fitted.used & (trend.fitted.observed > 0)).any():
        parts.append("Hollow points were left out.")
    if (trend.fitted.observed == 0).any():
        parts.append("Zeros are not shown.")
    if trend.jump is not None:
        parts.append(f"The level jumps by {trend.jump.estimate:+.1f}% in {trend.jump.year:g}.")
    return " ".join(parts)
