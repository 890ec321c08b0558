"""Projections: the rate, the cases, and how each method did in the past."""

import numpy as np
import pandas as pd

from ..classical.standardise.standards import StandardLike, whole_standard
from ..errors import DataError
from ..projection.methods import METHODS
from ..projection.rates import Projection
from .base import INK, INTERVAL, YEAR, Chart, finish, layer, measure, named, ribbon, tooltips, when, whole


def rate(projection: Projection, standard: StandardLike = None) -> Chart:
    """Draw the observed and the projected rate at all ages.

    Parameters
    ----------
    projection
        A result of `project`.
    standard
        A standard population's name, or {first age: weight}. Without one, the rate is crude.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import projection
    >>> result = dl.project(dl.datasets.bladder_cancer(), years=5, method="drift")
    >>> chart = projection.rate(result, "segi")
    """
    if standard is None:
        kind = "Crude rate"
        note = "The ages keep their last mix." if projection.future is None else "It moves with the age mix too."
    else:
        kind = "Standardised rate"
        note = f"Standardised to {whole_standard(standard).title}."
    past, future = _observed(projection, standard), projection.standardised(standard)
    return _past_and_future(projection, past, future, kind, f"{kind} per 100,000", note)


def cases(projection: Projection) -> Chart:
    """Draw the observed and the projected number of events.

    Parameters
    ----------
    projection
        A result of `project`, which was given a future population.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import projection
    >>> rates = dl.datasets.bladder_cancer()
    >>> future = rates.table.query("year == 1975")[["age", "population"]].assign(year=1980)
    >>> chart = projection.cases(dl.project(rates, years=5, population=future, method="drift"))
    """
    if projection.future is None:
        raise DataError("Numbers of cases need a future population. Give a table of age, year and population.")
    totals, past = projection.totals, _observed(projection, None)
    future = totals.assign(estimate=totals.events, lower=totals.events_lower, upper=totals.events_upper)
    period = projection.history.period
    axis = "Number a year" if period == 1 else f"Number in {period} years"
    note = "The future population is taken as known."
    return _past_and_future(projection, past.assign(estimate=past.events), future, "Number", axis, note)


def track_record(projection: Projection) -> Chart:
    """Draw each method's error in the back-tests, by years ahead.

    Parameters
    ----------
    projection
        A result of `project`.

    Returns
    -------
    An Altair chart.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.charts import projection
    >>> result = dl.project(dl.datasets.bladder_cancer(), years=5, method="drift")
    >>> chart = projection.track_record(result)
    """
    record = projection.track_record.dropna()
    rows = record.assign(method=record.method.map(METHODS), percent=100 * np.expm1(record.error))
    shared = {
        "x": whole("horizon", "Years ahead"),
        "y": measure("percent", "Typical error in an age group, %", zero=True),
        "color": named("method", list(METHODS.values())),
    }
    tips = tooltips("method", horizon="Years ahead", percent="Error, %", origins="Back-tests")
    layers = [
        layer("line", **shared, strokeWidth=when(f"datum.method == '{METHODS[projection.method]}'", 3.5, 1.5)),
        layer("circle", **shared, size=18, opacity=1, tooltip=tips),
    ]
    note = "Projections from earlier years against what then happened; lower is better. Far horizons have fewer tests."
    return finish(layers, "Track record on these data", projection.rates.source, note, rows=rows)


def _observed(projection: Projection, standard: StandardLike) -> pd.DataFrame:
    """Return the observed rates of all the years, with a column that marks those that were skipped."""
    past = projection.past(standard).assign(skipped=False)
    if not projection.rates.skipped_periods:
        return past
    return pd.concat([past, projection.skipped(standard).assign(skipped=True)])


def _past_and_future(
    projection: Projection, past: pd.DataFrame, future: pd.DataFrame, kind: str, axis: str, note: str
) -> Chart:
    """Draw observed points and the projection with its band, each at the middle of its period."""
    to_middle = (projection.history.period - 1) / 2
    past = past[past.year > projection.year[0] - 60]
    y = measure("estimate", axis, zero=True)
    layers = [
        *ribbon(YEAR, axis, zero=True),
        layer("circle", x=YEAR, y=y, size=14, opacity=1, tooltip=tooltips("year", **INTERVAL)),
        layer("circle", "past", x=YEAR, y=y, color=INK, size=20, tooltip=tooltips("year", estimate="Observed")),
    ]
    if len(future) == 1:
        layers.append(layer("rule", x=YEAR, y=measure("lower", axis, zero=True), y2={"field": "upper"}))
    title = f"{kind} of {projection.cause}, projected to {projection.label(projection.year[-1])}"
    note = f"Black: observed. Blue: projected ({METHODS[projection.method]}), with its 95% interval. {note}"
    future, past = future.assign(year=future.year + to_middle), past.assign(year=past.year + to_middle)
    tables = {"rows": future, "past": past[~past.skipped]}
    if past.skipped.any():
        tables["skipped"] = past[past.skipped]
        layers.append(layer("point", "skipped", x=YEAR, y=y, color=INK, filled=False, size=30))
        note += " Hollow points were left out."
    return finish(layers, title, projection.rates.source, note, **tables)
