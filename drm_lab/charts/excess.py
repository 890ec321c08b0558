"""Observed against expected events, and how the excess moves with the baseline."""

from ..lexis import span_label
from ..projection.excess import Excess
from .base import BLUE, INK, ORANGE, RED, YEAR, Chart, field, finish, forest, layer, measure, tooltips, when


def excess(result: Excess) -> Chart:
    """Draw the observed events of each year, against the range expected in an ordinary year.

    Parameters
    ----------
    result
        The result of `dl.excess`.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> chart = excess(dl.excess(dl.datasets.testis_cancer(), years=(1990, 1991)))
    """
    rows, events = result.yearly, result.rates.subject.measure
    margin = rows.upper - rows.estimate
    rows = rows.assign(lower=(rows.expected - margin).clip(0), upper=rows.expected + margin)
    period = result.rates.period
    axis = f"{events.capitalize()} {'a year' if period == 1 else f'in the {period} years from each year'}"
    x = {**YEAR, "scale": {**YEAR["scale"], "padding": 12}}
    tips = tooltips("year", observed="Observed", expected="Expected")
    dots = {"color": when("datum.studied", RED, INK), "size": 45, "opacity": 1, "tooltip": tips}
    layers = [
        layer("rule", "studied", x=x, y=measure("lower", axis), y2=field("upper"), strokeWidth=8, opacity=0.3),
        layer("line", x=x, y=measure("expected", axis)),
        layer("circle", x=x, y=measure("observed", axis), **dots),
    ]
    note = (
        f"Points: observed (red: {span_label(*result.years)}). Line: expected from the trend of "
        f"{span_label(*result.baseline)}. Bars: the 95% range of an ordinary year."
    )
    title = f"Were there more {events} than expected?"
    return finish(layers, title, result.rates.source, note, rows=rows, studied=rows[rows.studied])


def excess_baselines(result: Excess) -> Chart:
    """Draw the total excess, with its interval, for baselines of several lengths.

    Parameters
    ----------
    result
        The result of `dl.excess`.

    Returns
    -------
    Chart
        An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> chart = excess_baselines(dl.excess(dl.datasets.testis_cancer(), years=(1990, 1991)))
    """
    rows = result.baselines
    rows = rows.assign(name=list(map(span_label, rows["first"], rows["last"])))
    axis = f"Excess {result.rates.subject.measure} in {span_label(*result.years)}"
    colour = when(f"datum.first == {result.baseline[0]}", ORANGE, BLUE)
    note = "Lines: 95% intervals. Orange: the chosen baseline."
    return forest(rows, "How much does the baseline matter?", axis, result.rates.source, note, colour)
