"""Nordpred's tables of cases or person-years: age groups down, and periods such as 58-62 across."""

import re
from dataclasses import replace

import pandas as pd

from ...errors import DataError
from ...notes import Note
from ...vocabulary import is_total
from ..files.header import find_header, read_body
from ..files.raw import Raw
from ..files.table import Table
from ..values.periods import parse_periods
from .shared import registry_ages, require_filled, stack

_PERIOD = re.compile(r"X?(\d\d|\d{4})[-–.](\d\d|\d{4})")  # R writes 58-62 as X58.62
_GROUPS = {str(number) for number in range(1, 19)}
_LATEST = 2039  # no registry is older than 1940, so a first period such as 28-32 is a forecast


def recognise(raw: Raw) -> bool:
    if (header := find_header(raw, _is_header)) is None:
        return False
    # Ages across look like periods too, so the rows must be a registry's age groups.
    down = {next(filter(None, cells)) for row, cells in raw.rows(header.separator).items() if row > header.row}
    names = list(filter(None, header.names))
    two_digits = len(names[1].lstrip("X")) == 5
    return down >= _GROUPS or (two_digits and (names[0] == "row.names" or bool(down & {"0-4", "85+"})))


def read(raw: Raw) -> Table:
    if (header := find_header(raw, _is_header)) is None:
        raise DataError(f"{raw.name} has no header of periods such as 58-62, as Nordpred's tables have.")
    names = header.names if _PERIOD.fullmatch(header.names[0]) else header.names[1:]  # R does not name the ages
    rows = read_body(raw, replace(header, names=["age", *names])).frame
    require_filled(rows.iloc[:, -1:], raw.name)
    notes: list[Note] = []
    headings = [name for name in rows.columns[1:] if not is_total(name)]
    first, end = parse_periods(pd.Series(headings, name="period"), notes, _LATEST)
    periods = {name: f"{first[k]:.0f}-{end[k] - 1:.0f}" for k, name in enumerate(headings)}
    if set(rows.age) >= _GROUPS:
        is_group = ~rows.age.map(is_total)
        rows.loc[is_group, "age"] = registry_ages(rows.age[is_group], notes)
    frame = stack(rows[["age"]], rows.iloc[:, 1:].rename(columns=periods), "year")
    return Table(frame, raw.name, notes, layout="Nordpred")


def _is_header(cells: list[str]) -> bool:
    periods = [cell for cell in cells[1:] if not is_total(cell)]
    return bool(periods) and all(map(_PERIOD.fullmatch, periods))
