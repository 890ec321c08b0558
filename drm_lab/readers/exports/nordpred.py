"""Nordpred's tables of cases or person-years: age groups down, and periods such as 58-62 across."""

import re
from dataclasses import replace

from ...errors import DataError, listing
from ...notes import info
from ..files.header import find_header, read_body
from ..files.raw import Raw
from ..files.table import Table
from ..values.ages import TOTAL
from .shared import registry_ages, require_filled, stack

_PERIOD = re.compile(r"X?(\d\d|\d{4})[-–.](\d\d|\d{4})")  # R writes 58-62 as X58.62
_GROUPS = {str(number) for number in range(1, 19)}
_EARLIEST = 1940  # no registry is older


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
    periods = _periods([name for name in rows.columns[1:] if not TOTAL.fullmatch(name)], raw.name)
    notes = [info("periods", f"The periods were read as {min(periods.values())} to {max(periods.values())}.")]
    if set(rows.age) >= _GROUPS:
        is_group = ~rows.age.str.fullmatch(TOTAL)
        rows.loc[is_group, "age"] = registry_ages(rows.age[is_group], notes)
    frame = stack(rows[["age"]], rows.iloc[:, 1:].rename(columns=periods), "year")
    return Table(frame, raw.name, notes, layout="Nordpred")


def _is_header(cells: list[str]) -> bool:
    periods = [cell for cell in cells[1:] if not TOTAL.fullmatch(cell)]
    return bool(periods) and all(map(_PERIOD.fullmatch, periods))


def _periods(headings: list[str], name: str) -> dict[str, str]:
    """Each heading with its centuries. Periods run forwards, so 03-07 after 98-02 is 2003-2007."""
    periods: dict[str, str] = {}
    earliest = _EARLIEST
    for heading in headings:
        if not (match := _PERIOD.fullmatch(heading)):
            raise DataError(f"The columns of {name} ({listing(headings)}) are not all periods such as 58-62.")
        first, last = int(match[1]), int(match[2])
        if first < 100:
            first = earliest + (first - earliest) % 100
            if periods and first - earliest > 50:
                raise DataError(f"The periods of {name} ({listing(headings)}) are out of order. Write them in full.")
        periods[heading] = f"{first}-{first + (last - first) % 100}"
        earliest = first
    return periods
