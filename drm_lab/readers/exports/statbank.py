"""The csv of the Nordic statistics banks.

Denmark's ends in the columns TID and INDHOLD. Those of Norway, Sweden and Finland have the variables first, and
then a column for each year, each measure, or each of both ("Döda 2005").
"""

import re

from ...notes import Note
from ...subject import measure_named_in
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers
from . import offices
from .shared import read_rows, require_filled, stack

_DATED = re.compile(r"(?:(.*\S) +)?((?:18|19|20)\d\d(?:[KQ][1-4])?)(?: +(\D.*))?")
_NORDIC_AGE = re.compile(r"[aå]lder|ikä", re.I)
_CONTENTS = re.compile(r"contents|statistikkvariabel|tiedot", re.I)
_SEX_CODES = {"0": "all", "1": "male", "2": "female", "K": "female"}
# Denmark's files do not say what they count, but are named after their table.
_DANISH_TABLES = {r"(BE)?FOLK\d|BEF\d": "population on 1 January", r"DOD|FOD207": "deaths"}


def recognise(raw: Raw) -> bool:
    if (header := find_header(raw, _is_header)) is None:
        return False
    roles = [offices.role(name) for name in header.names]
    if "INDHOLD" in header.names or "year" not in roles:
        return True
    # Anyone may have columns called år, alder and døde. The banks write their ages with words, as in "5 år".
    column = roles.index("age")
    rows = [cells for row, cells in raw.rows(header.separator).items() if row > header.row and len(cells) > column]
    return not all(cells[column].isdigit() for cells in rows)


def read(raw: Raw) -> Table:
    body = read_rows(raw, _is_header, "a Nordic statistics bank")
    rows = body.frame[sorted(body.frame.columns, key=lambda name: name == "INDHOLD")]
    header, notes = list(rows.columns), list[Note](body.notes)
    first = _first_number(header)
    require_filled(rows.iloc[:, :first], raw.name)
    frame = stack(rows.iloc[:, :first], rows.iloc[:, first:], "measure")
    if "year" not in map(offices.role, header):
        dated = {heading: match for heading in header[first:] if (match := _DATED.fullmatch(heading))}
        frame["year"] = frame.measure.map({heading: match[2] for heading, match in dated.items()})
        frame["measure"] = frame.measure.map({heading: match[1] or match[3] or "" for heading, match in dated.items()})
    frame = offices.with_roles(frame, raw.name)
    frame["year"] = frame.year.str.replace(r"^(\S+) \1$", r"\1", regex=True)  # the code before the label
    if "sex" in frame:
        frame["sex"] = frame.sex.replace(_SEX_CODES)
    # A dash is nil and dots are missing. There are no thousands separators, so 1,234 and 1.234 are in doubt.
    frame["value"] = parse_numbers(frame.value.replace("-", "0").str.replace(r"^\.+$", "", regex=True))
    title = " ".join(body.above)
    by = next((column for column in frame if _CONTENTS.fullmatch(column)), None)
    by = "measure" if by is None or frame.measure.nunique() > 1 else by
    about = {label: label for label in frame[by].unique()}
    if len(about) == 1:
        table = next((what for code, what in _DANISH_TABLES.items() if re.match(code, raw.name.upper())), "")
        about = {label: f"{label} {title or table}".strip() for label in about}
    frame = offices.named_numbers(frame, about, by, notes)
    if "measure" in frame and frame.measure.nunique() == 1:
        frame = frame.drop(columns="measure")
    measure = measure_named_in(about.values()) or ""
    return Table(frame, raw.name, notes, title, layout="StatBank", measure=measure)


def _is_header(cells: list[str]) -> bool:
    return _first_number(cells) > 0


def _first_number(cells: list[str]) -> int:
    """Return where the columns of numbers start, or 0 if these cells are not the header of such a file."""
    roles = [offices.role(cell) for cell in cells]
    if "age" not in roles:
        return 0
    if "INDHOLD" in cells:  # `read` moves it to the end
        return len(cells) - 1
    dated = "year" not in roles
    holds_numbers = [_DATED.fullmatch(cell) if dated else offices.quantity(cell)[0] != "value" for cell in cells]
    first = max((k + 1 for k, holds in enumerate(holds_numbers) if not holds), default=0)
    if not roles.index("age") < first < len(cells):
        return 0
    if _NORDIC_AGE.match(cells[roles.index("age")]):
        return first if first > 1 else 0
    # In English, only headings such as "Deaths 2005" set it apart from a table that someone typed.
    return first if dated and all(re.fullmatch(r"\D.* \d{4}", cell) for cell in cells[first:]) else 0
