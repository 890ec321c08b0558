"""What a chart is about, in words; and the changes of a rate as percentages, not as logarithms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..drm import Fit
from ..drm.percentages import shown
from ..rates import PER, RateTable
from ..subject import Subject, capital, outcome, people
from ..survey import Survey


def subject_of(data: Fit | Survey | RateTable, cause: str | None = None) -> Subject:
    if isinstance(data, Fit):
        return subject_of(data.given, data.options.get("cause"))
    if isinstance(data, RateTable) and len(data.causes) > 1:
        return replace(data.subject, name=data.cause(cause))
    return data.subject


def what(data: Fit | Survey | RateTable, cause: str | None = None) -> str:
    """The outcome, for a title: "obesity", "mean BMI", "the death rate from stroke"."""
    return outcome(subject_of(data, cause), short=True)


def in_whom(data: Fit | Survey | RateTable, cause: str | None = None) -> str:
    """The first sentence of a note: "Men aged 25 to 64 in Finland." """
    return f"{capital(people(subject_of(data, cause)))}."


def rate_title(rates: RateTable) -> str:
    """The title of an axis of rates: "Deaths per 100,000"."""
    counted = rates.subject.measure
    return f"{counted.capitalize() if counted in ('deaths', 'cases') else 'Rate'} per {PER:,}"


def level_title(fit: Fit) -> str:
    return rate_title(fit.given) if isinstance(fit.given, RateTable) else fit.mean_label


def change_title(fit: Fit, start: str = "Change per year", label: str | None = None) -> str:
    """The title of an axis of changes that went through `in_percent`. `label` is what they measure."""
    return f"{start} (%)" if fit.link == "log" else f"{start} in {label or shown(fit).change_label}"


def in_percent(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    """Turn changes in a logarithm into percent changes. Those of any other fit stay as they are."""
    if fit.link != "log":
        return table
    return table.assign(
        **{name: 100 * np.expm1(table[name]) for name in ("estimate", "lower", "upper") if name in table}
    )
