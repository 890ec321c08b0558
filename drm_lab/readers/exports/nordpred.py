"""Nordpred's tables of cases or person-years: age groups down, and periods such as 58-62 across."""

import re

from ...errors import DataError, listing
from ...notes import Note, info
from ..files.raw import Raw
from ..files.table import Table
from ..values.ages import TOTAL
from ._registry import GROUPS, with_age_groups
from ._rows import named, require_whole, rows_below, stack, words

_PERIOD = re.compile(r"X?(\d\d|\d{4})[-–.](\d\d|\d{4})")  # R writes 58-62 as X58.62
_CENTURY_TURNS = 40  # no registry is older than 1940


def _is_header(cells: list[str]) -> bool:
    periods = [cell for cell in cells[1:] if not TOTAL.fullmatch(cell)]
    return bool(periods) and all(map(_PERIOD.fullmatch, periods))


def recognise(raw: Raw) -> bool:
    lines = [cells for line in raw.head if (cells := words(line, r"\s;,|"))]
    top = next((k for k, cells in enumerate(lines[:5]) if _is_header(cells)), None)
    if top is None:
        return False
    # Ages across look like periods too, so the rows must be a registry's age groups.
    down = {cells[0] for cells in lines[top + 1 :]}
    short = len(lines[top][1].lstrip("X")) == 5
    return down >= GROUPS.keys() or (short and (lines[top][0] == "row.names" or bool(down & {"0-4", "85+"})))


def read(raw: Raw) -> Table:
    notes: list[Note] = []
    header, body = rows_below(raw, _is_header, notes)
    if _PERIOD.fullmatch(header[0]) and not header[-1]:  # R gives the column of row names no heading
        header = ["", *header[:-1]]
    rows = named(["age", *header[1:]], body, raw.name)
    require_whole(rows.iloc[:, -1:], raw.name)
    periods = _periods([heading for heading in header[1:] if not TOTAL.fullmatch(heading)], raw.name)
    notes.append(info("periods", f"The periods were read as {min(periods.values())} to {max(periods.values())}."))
    totals = rows.age.str.fullmatch(TOTAL)
    if totals.any() or len(periods) < len(header) - 1:
        notes.append(info("totals", "Passed over the totals."))
    frame = stack(rows.loc[~totals, ["age"]], rows.loc[~totals, list(periods)].rename(columns=periods), "year")
    if set(frame.age) >= GROUPS.keys():
        frame = with_age_groups(frame, notes)
    return Table(frame, raw.name, notes, layout="Nordpred")


def _periods(headings: list[str], name: str) -> dict[str, str]:
    """Each heading with its centuries. Periods run forwards, so 03-07 after 98-02 is 2003-2007."""
    periods: dict[str, str] = {}
    earliest = 1900 + _CENTURY_TURNS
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
