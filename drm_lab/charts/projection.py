"""Projections: the rate, the cases, and how each method did in the past."""

import numpy as np
import pandas as pd

from ..classical.standardise.standards import StandardLike, whole_standard
from ..errors import DataError
from ..projection.methods import METHODS
from ..projection.rates import Projection
from .base import Chart, finish, layer, measure, named, tooltips, when, whole
from .labels import labelled
from .trend import trend
from .words import in_whom, rate_title, subject_of, what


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
        kind = "Crude"
        note = "The ages keep their last mix." if projection.future is None else "It moves with the age mix too."
    else:
        kind = "Standardised"
        note = f"Standardised to {whole_standard(standard).title}."
    past, future = _observed(projection, standard), projection.standardised(standard)
    kind += " " + what(projection.rates, projection.cause).removeprefix("the ")
    return _past_and_future(projection, past, future, kind, rate_title(projection.rates), note)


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
    subject = subject_of(projection.rates, projection.cause)
    kind = f"Number of {subject.measure}" + (f" ({subject.name})" if subject.name else "")
    return _past_and_future(projection, past.assign(estimate=past.events), future, kind, axis, note)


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
    return finish(labelled(layers), "Track record on these data", projection.rates.source, note, rows=rows)


def _observed(projection: Projection, standard: StandardLike) -> pd.DataFrame:
    """Return the observed rates of all the years, with a column that marks those that were skipped."""
    past = projection.past(standard).assign(skipped=False)
    if not projection.rates.skipped_periods:
        return past
    return pd.concat([past, projection.skipped(standard).assign(skipped=True)])


def _past_and_future(
    projection: Projection, past: pd.DataFrame, future: pd.DataFrame, kind: str, axis: str, note: str
) -> Chart:
    """Draw the observed values and the projection with its band, each at the middle of its period."""
    to_middle = (projection.history.period - 1) / 2
    past = past.loc[past.year > projection.year[0] - 60, ["year", "estimate", "skipped"]].sort_values("year")
    past = past.assign(group=kind, period=past.year.map(projection.label), hollow=past.skipped)
    return trend(
        past.assign(year=past.year + to_middle),
        future.assign(group=kind, year=future.year + to_middle),
        title=f"{kind}, projected to {projection.label(projection.year[-1])}",
        unit=axis,
        source=projection.rates.source,
        note=f"{in_whom(projection.rates, projection.cause)} Method: {METHODS[projection.method]}. {note}",
        zero=True,
    )
