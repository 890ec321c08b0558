"""The csv of the Nordic statistics banks.

Denmark's ends in the columns TID and INDHOLD. Those of Norway, Sweden and Finland have the variables first, and
then a column for each year, each measure, or each of both ("Döda 2005").
"""

import re

import pandas as pd

from ...notes import Note
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers
from ._labels import measure, role
from ._office import plain_table, with_roles
from ._rows import named, require_whole, rows_below, stack, words

_DATED = re.compile(r"(?:(.*\S) +)?((?:18|19|20)\d\d(?:[KQ][1-4])?)(?: +(\D.*))?")
_NORDIC_AGE = re.compile(r"[aå]lder|ikä", re.I)
# Denmark's files do not say what they count, but are named after their table.
_DANISH_TABLES = {r"(BE)?FOLK\d|BEF\d": "population on 1 January", r"DOD|FOD207": "deaths"}


def _first_number(cells: list[str]) -> int | None:
    """Where the columns of numbers start, if these cells are the header of such a file."""
    roles = [role(cell) for cell in cells]
    if "age" not in roles:
        return None
    if "INDHOLD" in cells:  # `read` moves it to the end
        return len(cells) - 1
    dated = "year" not in roles
    first = len(cells)
    while first and (_DATED.fullmatch(cells[first - 1]) if dated else measure(cells[first - 1])[0] != "value"):
        first -= 1
    if not roles.index("age") < first < len(cells):
        return None
    if _NORDIC_AGE.match(cells[roles.index("age")]):
        return first if first > 1 else None
    # In English, only headings such as "Deaths 2005" set it apart from a table that someone typed.
    return first if dated and all(re.fullmatch(r"\D.* \d{4}", cell) for cell in cells[first:]) else None


def recognise(raw: Raw) -> bool:
    return any(_first_number(words(line)) for line in raw.head[:5])


def read(raw: Raw) -> Table:
    notes: list[Note] = []
    header, body = rows_below(raw, lambda cells: bool(_first_number(cells)), notes)
    rows = named(header, body, raw.name)
    rows = rows[sorted(header, key=lambda name: name == "INDHOLD")]
    first = _first_number(header)
    require_whole(rows.iloc[:, :first], raw.name)
    frame = stack(rows.iloc[:, :first], rows.iloc[:, first:], "measure")
    if "year" not in map(role, header):
        dated = {heading: match for heading in header[first:] if (match := _DATED.fullmatch(heading))}
        frame["year"] = frame.measure.map({heading: match[2] for heading, match in dated.items()})
        frame["measure"] = frame.measure.map({heading: match[1] or match[3] or "" for heading, match in dated.items()})
    frame = with_roles(frame, raw.name)
    frame["year"] = frame.year.str.replace(r"^(\S+) \1$", r"\1", regex=True)  # the code before the label
    frame["value"] = _numbers(frame.value)
    top = next(k for k, line in enumerate(raw.head) if _first_number(words(line)))
    title = " ".join(word for line in raw.head[:top] for word in words(line))
    by = next((column for column in frame if re.fullmatch(r"contents|statistikkvariabel|tiedot", column, re.I)), None)
    by = "measure" if by is None or frame.measure.nunique() > 1 else by
    about = {label: label for label in frame[by].unique()}
    if len(about) == 1:
        table = next((what for code, what in _DANISH_TABLES.items() if re.match(code, raw.name.upper())), "")
        about = {label: f"{label} {title or table}".strip() for label in about}
    frame = plain_table(frame, about, by, notes)
    if "measure" in frame and frame.measure.nunique() == 1:
        frame = frame.drop(columns="measure")
    return Table(frame, raw.name, notes, title, layout="StatBank")


def _numbers(cells: pd.Series) -> pd.Series:
    """A dash is nil and dots are missing. Numbers have no thousands separators, so 1,234 and 1.234 are in doubt."""
    cells = cells.replace("-", "0").str.replace(r"^\.+$", "", regex=True)
    return pd.Series(parse_numbers(cells), cells.index)
