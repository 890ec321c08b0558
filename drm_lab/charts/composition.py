"""The surveys with and without their mix held constant."""

import pandas as pd

from ..classical.standardise.series import Series
from ..errors import DataError
from .base import INTERVAL, SMALL_CELL, Chart, finish, layer, measure, named, ribbon, tooltips, whole
from .labels import labelled


def with_and_without(adjusted: Series, unadjusted: Series) -> Chart:
    """Draw the `observed_series` of a survey that was read with ``adjust_for``, and that of its ``.unadjusted``."""
    survey = adjusted.means.given
    if not survey.about.adjusted_for:
        raise DataError("The first series holds nothing constant. Read its survey with adjust_for=.")
    held = " and ".join(survey.about.adjusted_for)
    series = {"As observed": unadjusted, f"With the same mix of {held}": adjusted}
    rows = pd.concat([one.table[one.table.n >= SMALL_CELL].assign(mix=name) for name, one in series.items()])
    label = f"{adjusted.label} ({adjusted.unit})" if adjusted.unit else adjusted.label
    x, color = whole("time", "Year"), named("mix", list(series))
    shape, tips = {**color, "scale": {"domain": list(series)}}, tooltips("survey", "mix", **INTERVAL)
    points = layer("point", x=x, y=measure("estimate", label), color=color, shape=shape, filled=True, tooltip=tips)
    note = f"Standardised to {adjusted.standard.title}. Bands: 95% intervals."
    title = f"With and without holding {held} constant"
    return finish(labelled([*ribbon(x, label, color), points]), title, survey.source, note, rows=rows)
