"""The ratio of two series over time, with its trend."""

from ..classical.joinpoint import TrendComparison
from ..formatting import format_p
from .base import BLUE, GREY, INK, INTERVAL, YEAR, Chart, field, finish, layer, measure, rule, tooltips


def trend_ratio(
    comparison: TrendComparison, first: str = "the first", second: str = "the second", source: object = ""
) -> Chart:
    """Draw the second series divided by the first. The fitted line is level if their trends are parallel.

    Parameters
    ----------
    comparison
        The result of `compare_trends`.
    first, second
        The names of the two groups, in the order in which they were given.
    source
        Where the data came from, such as ``rates.source``. It is shown under the title.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts.comparison import trend_ratio
    >>> rates = dl.datasets.testis_cancer()
    >>> older, young = (dl.standardise(rates, "segi", ages=ages) for ages in [(35, 64), (15, 34)])
    >>> chart = trend_ratio(dl.compare_trends(older, young), "ages 35-64", "ages 15-34", rates.source)
    """

    def height(name: str) -> dict[str, object]:
        return measure(name, "Rate ratio (log scale)", type="log", nice=False, padding=8)

    layers = [
        layer("rule", x=YEAR, y=height("lower"), y2=field("upper"), color=GREY),
        rule(y=1),
        layer("line", x=YEAR, y=height("fitted"), color=BLUE, strokeWidth=2.5),
        layer("circle", x=YEAR, y=height("estimate"), color=INK, opacity=1, tooltip=tooltips("year", **INTERVAL)),
    ]
    points = "observed, with 95% intervals" if comparison.ratio.se.notna().any() else "observed"
    note = f"Points: {points}. The line is level if the trends are parallel (test: {format_p(comparison.p)})."
    return finish(layers, f"The rate for {second}, divided by that for {first}", source, note, rows=comparison.ratio)
