"""What the methods for rates take, made from a user's choices: a series, a standard, a future population."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...classical.standardise import standardise
from ...classical.standardise.standards import parse_weights as parse_weights
from ...errors import DataError, listing
from ...rates import PER, RateTable, age_label
from ...readers.files.table import Table
from ...readers.opening import Readable, read_table
from ...readers.subjects import of_rates
from ...readers.values.codes import as_list, having


def events_are_unnamed(table: Table) -> bool:
    """Whether a producer's export does not say that it counts deaths. Programs written for release 0.2 call this."""
    export = table.export
    return export is not None and of_rates(export, [], {}).measure != "deaths"


def with_events_named(rates: RateTable, given: Mapping[str, Any]) -> RateTable:
    """Put what the user has `given` into the subject, and name the column of events, whose name results repeat.

    A download's column is always "deaths", whatever it counts.
    """
    if given:
        rates = replace(rates, about=replace(rates.about, **given))
    subject, (column, *others) = rates.subject, rates.causes
    if "name" in given:
        label = subject.name if subject.measure == "events" else f"{subject.name} {subject.measure}"
    else:
        label = subject.measure if column == "deaths" or ("measure" in given and column == "cases") else column
    if others or label in rates.table:
        return rates
    return replace(rates, table=rates.table.rename(columns={column: label}))


def rate_series(rates: RateTable, of: str | int = "standardised", standard: Any = None) -> pd.DataFrame:
    """``year``, ``estimate`` and ``se`` of the "standardised" or "crude" rate, or of the age group that starts at `of`.

    A period of several years stands at its middle.
    """
    if of == "standardised":
        table = standardise(rates, standard)[["year", "estimate", "se"]]
        table.attrs = {}  # they say that each year is the first of its period
    else:
        cells = rates.rates()
        if of == "crude":
            rates.need_counts("A crude rate")
        else:
            cells = cells[cells.age == _checked_age(rates, of)]
        missing = cells.events.isna() & (cells.population != 0) | cells.population.isna()
        sums = cells.groupby("year")[["events", "population"]].sum().mask(missing.groupby(cells.year).any(), axis=0)
        sums = sums.mask(cells.groupby("year").size() < cells.age.nunique(), axis=0)
        per_event = PER / sums.population.where(sums.population > 0)
        estimate = per_event * sums.events if rates.has_counts else cells.set_index("year").rate
        table = pd.DataFrame({"estimate": estimate, "se": per_event * np.sqrt(sums.events)}).reset_index()
    return table.assign(year=table.year + (rates.period - 1) / 2)


def parse_years(text: str) -> tuple[int, int]:
    """Read "2020-2021", or "2020" alone, as a first and a last year."""
    if not (match := re.fullmatch(r"\s*(\d{4})(?:\s*[-\u2013,:]\s*(\d{4}))?\s*", text)):
        raise DataError(f"Cannot read {text!r} as years. Give one year, or a first and a last, such as 2020-2021.")
    return int(match[1]), int(match[2] or match[1])


def age_groups(rates: RateTable) -> dict[int, str]:
    """The label of each age group, by its first age."""
    spans = rates.table[["age", "age_end"]].drop_duplicates().sort_values("age")
    return {int(age): age_label(age, end) for age, end in spans.to_numpy()}


def _checked_age(rates: RateTable, age: str | int) -> int:
    groups = age_groups(rates)
    if age not in groups:
        raise DataError(f"None of the chosen age groups starts at {age}. They start at {listing(groups, 20)}.")
    return int(age)


def rows_of(source: Readable, where: Mapping[str, Any]) -> pd.DataFrame:
    """The rows of a file that have these values, such as one region's future population."""
    table = read_table(source)
    frame = table.frame
    for name, wanted in where.items():
        column = table.column(name, "a filter")
        frame = frame[having(column[frame.index], as_list(wanted))].drop(columns=column.name)
        if frame.empty:
            raise DataError(f"{table.name} has no rows where {name} is {listing(as_list(wanted))}. Add them.")
    return frame
