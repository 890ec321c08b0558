"""The periods of a table: 2005, 2005-2009, 58-62, or financial years such as 2019/20."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import Note, info
from ...vocabulary import is_total
from .dates import EARLIEST, EPOCH, LATEST, are_months, parse_times, year_span
from .numbers import distinct, refuse
from .spans import share_bounds

# R puts X before a column's name. The Human Mortality Database marks a change of territory with - and +.
_YEAR = re.compile(r"X?(\d{4})(?:\.0+|[-+*]| ?\(provisional\))?")
_TWO_DIGITS = re.compile(r"X?(\d\d) ?[-–/] ?(\d\d)|X(\d\d)\.(\d\d)")


def period_span(label: Any) -> tuple[int, int] | None:
    """The first and last year of one label, as written: a year, or a span of years. None if it is neither."""
    found = _YEAR.fullmatch(str(label).strip())
    span = (int(found[1]), int(found[1])) if found else year_span(label)
    return span if span and span[0] >= EARLIEST and span[1] < LATEST else None


def parse_periods(
    column: pd.Series, notes: list[Note], latest: int | None = None, epoch: str | None = EPOCH
) -> tuple[np.ndarray, np.ndarray]:
    """The first year of each row, and the year before which its period ends. Totals count as missing.

    The ends are NaN if the column has only years or dates, which do not say how long a period is. Periods such as
    58-62 are put in the last century in which they begin by the year `latest` (by default, this year).
    """
    if not pd.api.types.is_numeric_dtype(column):
        places, cells = distinct(column, among_numbers=True)
        labels = [cell for cell in cells if cell is not None and not is_total(cell)]
        spans = {label: span for label in labels if (span := period_span(label))}
        spans = spans or _two_digit_spans(labels, latest or dt.date.today().year, str(column.name), notes)
        if any(not str(label).isdigit() for label in spans) and not are_months(labels):
            if wrong := [k for k, cell in enumerate(cells) if cell in labels and cell not in spans]:
                raise refuse(column, np.isin(places, wrong), "has cells that are not years", "Write 2005 or 2005-2009.")
            ends = _ends(spans, str(column.name), notes)
            periods = [(spans[cell][0], ends[cell]) if cell in spans else (np.nan, np.nan) for cell in cells]
            first, end = np.array(periods, float)[places].T
            return first, end
    times = parse_times(column, notes, epoch=epoch)
    different = pd.unique(times)
    if len(np.unique(np.floor(different))) < len(different):
        raise DataError(
            f"Column {column.name!r} has several dates within a year. Add the events up by year, and give one "
            "population for each year."
        )
    return np.floor(times), np.full(len(times), np.nan)


def _ends(spans: dict[Any, tuple[int, int]], name: str, notes: list[Note]) -> dict[Any, float]:
    """Where each period ends. Its last year is included, unless the next period starts in that year."""
    longer = {label: span for label, span in spans.items() if span[1] > span[0]}
    if not longer:
        return dict.fromkeys(spans, np.nan)
    pairs = {label: first for label, (first, last) in longer.items() if last == first + 1}
    steps = set(np.diff(sorted(set(pairs.values()))))
    financial = 1 in steps or (steps != {2} and any("/" in str(label) for label in pairs))
    if not financial and not share_bounds(longer.values()):
        return {label: last + 1 for label, (_, last) in spans.items()}
    example = next(iter(pairs if financial else longer))
    first, last = spans[example]
    length = "one year" if financial else f"{last - first} years"
    text = f"The periods in {name!r} were read as not overlapping: {example} is {length} long, and starts in {first}."
    notes.append(info("financial_years" if financial else "shared_years", text))
    return {label: max(last, first + 1) for label, (first, last) in spans.items()}


def _two_digit_spans(labels: list[Any], latest: int, name: str, notes: list[Note]) -> dict[Any, tuple[int, int]]:
    """Periods such as 93-97 and 98-02, as one run that starts after the longest gap between them."""
    matches = {label: found for label in labels if (found := _TWO_DIGITS.fullmatch(str(label)))}
    written = {label: [int(part) for part in found.groups() if part] for label, found in matches.items()}
    if not (starts := sorted(first for first, _ in written.values())):
        return {}
    opening = starts[int(np.argmax(np.diff(starts, prepend=starts[-1] - 100)))]
    origin = opening + (latest - opening) // 100 * 100
    notes.append(info("two_digit_years", f"The two-digit periods in {name!r} were read as starting in {origin}."))
    spans = {}
    for label, (first, last) in written.items():
        start = origin + (first - opening) % 100
        spans[label] = start, start + (last - first) % 100
    return spans
