"""Dates and years as people write them, turned into decimal years."""

import calendar
import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question
from ...notes import Note, info
from ...vocabulary import is_total
from .numbers import distinct, parse_numbers, refuse

EARLIEST, LATEST = 1600, 2200
ORDERS = {"dmy": "day first", "mdy": "month first"}
EPOCH, EPOCH_1904 = "1899-12-30", "1904-01-01"  # the two days that a spreadsheet may number 0

_MONTHS = {name: k for k, name in enumerate("jan feb mar apr may jun jul aug sep oct nov dec".split(), 1)}  # noqa: SIM905
_MONTHS |= {"maj": 5, "mai": 5, "okt": 10, "dez": 12, "mär": 3}
_CLOCK = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_NUMERIC = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_SPAN = re.compile(r"(?:FY ?|X)?(\d{4}) ?(?:[-–—/_]|to|(?<=X\d{4})\.) ?(\d{4}|\d\d)")
_REMEDY = "Write dates as 1982-03-04, or years with four digits."


def decimal_year(date: dt.date) -> float:
    return date.year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year))


def year_span(cell: Any) -> tuple[int, int] | None:
    """The first and last year of a label such as 2001-2002 or 2001/02."""
    if not (found := _SPAN.fullmatch(str(cell).strip())):
        return None
    first, last = int(found[1]), int(found[2])
    if last > 99:
        return (first, last) if first <= last else None
    length = (last - first) % 100
    return None if last <= 12 and length > 10 else (first, first + length)  # 1982-03 is a month


def are_months(cells: list[Any]) -> bool:
    """Whether a column such as 2005-06, 2005-07 holds months: as spans, two would start in the same year."""
    months = [re.fullmatch(r"(\d{4})-(0[1-9]|1[012])", str(cell)) for cell in set(cells) - {None}]
    return all(months) and len({found[1] for found in months if found}) < len(months)


def parse_times(
    column: pd.Series,
    notes: list[Note],
    order: str | None = None,
    before: np.ndarray | None = None,
    epoch: str | None = EPOCH,
) -> np.ndarray:
    """A column of dates or years as decimal years. Each guess is added to `notes`.

    `order` settles dates such as 03/04/1982 if nothing in the column does. A two-digit year is given the
    latest century that keeps it no later than `before` (by default, today). Large numbers are days since the
    `epoch`, if there is one.
    """
    if order not in (None, *ORDERS):
        raise DataError(f"The order of dates must be 'dmy' or 'mdy', not {order!r}.")
    if pd.api.types.is_numeric_dtype(column):
        times = _from_numbers(column, parse_numbers(column), notes, epoch)
    else:
        codes, cells = distinct(column, among_numbers=True)
        cells = [None if cell is None or is_total(cell) else cell for cell in cells]
        if all(cell is None or re.fullmatch(r"-?\d+([.,]\d+)?", str(cell)) for cell in cells):
            numbers = np.array([np.nan if cell is None else float(str(cell).replace(",", ".")) for cell in cells])
            times = _from_numbers(column, numbers[codes], notes, epoch)
        else:
            times = _from_text(column, codes, cells, notes, order)
    if (short := times < 100).any():
        latest = decimal_year(dt.date.today()) if before is None else np.where(np.isnan(before), LATEST - 100, before)
        times = np.where(short, times + (latest - times) // 100 * 100, times)
        first, last = int(times[short].min()), int(times[short].max())
        notes.append(
            info(
                "two_digit_years", f"{short.sum():,} two-digit years in {column.name!r} were read as {first} to {last}."
            )
        )
    if (wrong := (times < EARLIEST) | (times >= LATEST)).any():
        raise refuse(column, wrong, "has impossible years", "Correct those cells, or leave them empty.")
    return times


def _from_numbers(column: pd.Series, values: np.ndarray, notes: list[Note], epoch: str | None) -> np.ndarray:
    """Years, 19820304 or a spreadsheet's day numbers. The bulk of the column decides, so a typo stands out."""
    sample = values[:: len(values) // 5000 + 1]
    typical = np.median(sample[~np.isnan(sample)]) if not np.isnan(sample).all() else 2000
    if typical < LATEST:
        short = typical < 100
        if (wrong := (values < 0) | (values >= 100) if short else values < 100).any():
            raise refuse(column, wrong, "has impossible years", _REMEDY)
        return values
    if typical > 10**7:
        dates = pd.to_datetime(pd.Series(values).map("{:.0f}".format), format="%Y%m%d", errors="coerce")
    elif epoch and typical < 80_000:
        dates = pd.Series(
            pd.Timestamp(epoch) + pd.to_timedelta(np.where((values > 0) & (values < 10**5), values // 1, np.nan), "D")
        )
        notes.append(
            info(
                "spreadsheet_dates",
                f"The numbers in {column.name!r} were read as a spreadsheet's dates, from {dates.min():%Y-%m-%d}.",
            )
        )
    else:
        raise refuse(column, ~np.isnan(values), "has numbers that are neither years nor dates", _REMEDY)
    if (wrong := dates.isna().to_numpy() & ~np.isnan(values)).any():
        raise refuse(column, wrong, "has impossible dates", _REMEDY)
    return (dates.dt.year + (dates.dt.day_of_year - 1) / (365 + dates.dt.is_leap_year)).to_numpy(float)


def _from_text(
    column: pd.Series, codes: np.ndarray, cells: list[Any], notes: list[Note], order: str | None
) -> np.ndarray:
    cells = [_CLOCK.sub("", cell.lower()) if isinstance(cell, str) else cell for cell in cells]
    present = np.array([cell is not None for cell in cells])
    if spans := _spans(cells):
        notes.append(info("year_spans", f"Each span of years in {column.name!r} was dated to its middle."))
        return np.array([(sum(spans.get(cell, [np.nan])) + 1) / 2 for cell in cells])[codes]
    numeric = [found for cell in cells if (found := _NUMERIC.fullmatch(str(cell)))]
    readings = {name: np.array([_date(cell, name) for cell in cells]) for name in (ORDERS if numeric else ["dmy"])}
    failures = {name: (np.isnan(reading) & present)[codes] for name, reading in readings.items()}
    best = min(readings, key=lambda name: (failures[name].sum(), name != order))
    if failures[best].any():
        raise refuse(column, failures[best], "has cells that are not dates or years", _REMEDY)
    if numeric:
        differ = (readings["dmy"] != readings["mdy"]) & present
        open_question = differ.any() and not (failures["dmy"].any() or failures["mdy"].any())
        if open_question and order is None and any(found[2] != "." for found in numeric):  # 3.4.1982 is day first
            doubt = refuse(column, differ[codes], "could be day first or month first", "Which comes first?")
            day = Answer("The day: 03/04/1982 is 3 April", {"dates": "dmy"})
            month = Answer("The month: 03/04/1982 is 4 March", {"dates": "mdy"})
            raise Question(str(doubt), [day, month])
        if all(len(found[4]) == 2 and found[2] == "-" and int(found[4]) <= 31 for found in numeric) and order is None:
            raise refuse(column, present[codes], "could start with the year or end with it", _REMEDY)
        notes.append(info("date_order", f"Dates in {column.name!r} were read {ORDERS[best]}."))
    return readings[best][codes]


def _spans(cells: list[Any]) -> dict[Any, tuple[int, int]]:
    """The first and last year of each cell, if all are spans of years, or single years outside those spans."""
    spans = {} if are_months(cells) else {cell: span for cell in cells if (span := year_span(cell))}
    rest = [cell for cell in cells if cell is not None and cell not in spans]
    if not all(re.fullmatch(r"\d{4}", str(cell)) for cell in rest):
        return {}
    if not spans or any(first <= int(cell) <= last for cell in rest for first, last in spans.values()):
        return {}
    return spans | {cell: (int(cell), int(cell)) for cell in rest}


def _date(cell: Any, order: str) -> float:
    """One date as a decimal year (below 100 for a two-digit year), or NaN."""
    if isinstance(cell, dt.date):
        return decimal_year(cell)
    text, day = str(cell), "15"
    if found := re.fullmatch(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)", text):
        year, _, month, day = found.groups()
    elif found := _NUMERIC.fullmatch(text):
        day, month, year = found.group(1, 3, 4) if order == "dmy" else found.group(3, 1, 4)
    elif found := re.fullmatch(
        r"(?:(\d\d?)(?:st|nd|rd|th)?[-. /]*)?([a-zä]{3})[a-z]*[-., /]*(\d{4}|(?(1)\d\d|$^))", text
    ):
        day, month, year = found[1] or day, str(_MONTHS.get(found[2], 0)), found[3]
    elif found := re.fullmatch(r"([a-z]{3})[a-z]*\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})", text):
        month, day, year = str(_MONTHS.get(found[1], 0)), found[2], found[3]
    elif found := re.fullmatch(r"(\d{4})[-m](\d\d)", text):
        year, month = found.groups()
    elif found := re.fullmatch(r"(\d{4})[- ]?[qk]([1-4])", text):
        return int(found[1]) + (int(found[2]) - 0.5) / 4
    else:
        return float(text) if re.fullmatch(r"\d{4}(\.\d+)?", text) else np.nan
    century = 2000 if len(year) == 2 else 0
    try:
        return decimal_year(dt.date(int(year) + century, int(month), int(day))) - century
    except ValueError:
        return np.nan
