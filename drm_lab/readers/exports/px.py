"""PX (PC-Axis) files: keywords that describe a cube of numbers, and then the numbers.

The library pyaxis does not serve. It reads only paths and addresses, not the text of an upload; sets up logging
for the whole program on import; and neither knows KEYS nor notices numbers lacking at the end.
"""

import math
import re
from itertools import product

import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import Note
from ...subject import measure_named_in
from ..files.limits import check_cells
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers
from . import offices

Keywords = dict[tuple[str, str], list[str]]

_STATEMENT = re.compile(r'\s*([A-Z][A-Z\d-]*)(\[[\w-]+\])?(?:\(((?:"[^"]*"|[^")])*+)\))?\s*=')
_VALUE = re.compile(r'(?:"[^"]*"|[^";])*+;')
_OPENING = re.compile(r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|DECIMALS|MATRIX|SUBJECT-\w+)\s*=")


def recognise(raw: Raw) -> bool:
    return any(_OPENING.match(line) for line in raw.head[:3])


def read(raw: Raw) -> Table:
    keywords, data = _keywords(raw)
    notes: list[Note] = []

    def said(keyword: str, subject: str = "") -> str:
        return " ".join(keywords.get((keyword, subject), keywords.get((keyword, ""), [])))

    frame = _cube(keywords, data, raw.name)
    timed = [variable for keyword, variable in keywords if keyword == "TIMEVAL"]
    if "year" not in map(offices.role, frame.columns):
        frame = frame.rename(columns=dict.fromkeys(timed, "year"))
    frame = offices.with_roles(frame, raw.name)
    by = said("CONTVARIABLE") if said("CONTVARIABLE") in frame else None
    labels = frame[by].unique().tolist() if by else [""]
    about = {}
    for label in labels:  # the table's own description holds for a measure only if there is no other
        parts = [label, said("CONTENTS") if len(labels) == 1 else "", said("UNITS", label), said("REFPERIOD", label)]
        about[label] = ", ".join(filter(None, parts))
    credit = f"Source: {said('SOURCE').replace('#', ' ')}" if said("SOURCE") else ""
    frame = offices.named_numbers(frame, about, by, notes)
    measure = measure_named_in(about.values()) or ""
    return Table(frame, raw.name, notes, said("TITLE"), layout="PX", credit=credit, measure=measure)


def _damaged(name: str, problem: str) -> DataError:
    return DataError(f"{name} is a PX file, but {problem}. Download it again.")


def _keywords(raw: Raw) -> tuple[Keywords, str]:
    """The texts of each keyword and its subject, in the file's main language; and what follows DATA=."""
    keywords: Keywords = {}
    at = 0
    while statement := _STATEMENT.match(raw.text, at):
        if statement[1] == "DATA":
            return keywords, raw.text[statement.end() :]
        if not (value := _VALUE.match(raw.text, statement.end())):
            break
        if not statement[2]:
            text = re.sub(r'"\s*\n\s*"', "", value[0])  # a long text goes on in the next line
            texts = re.findall(r'"([^"]*)"', text) or [text.strip("; \n")]
            keywords[statement[1], (statement[3] or "").strip('" ')] = [text.strip() for text in texts]
        at = value.end()
    line = raw.text.count("\n", 0, at) + 1
    raise _damaged(raw.name, f"it is damaged or cut short after line {line}, before its numbers")


def _cube(keywords: Keywords, data: str, name: str) -> pd.DataFrame:
    """A row for each number, counted from 1. The last variable changes fastest."""
    variables = [*keywords.get(("STUB", ""), []), *keywords.get(("HEADING", ""), [])]
    if not variables or len(set(variables)) < len(variables) or any(("VALUES", v) not in keywords for v in variables):
        raise _damaged(name, "it does not list its variables and their values")
    labels = [keywords["VALUES", variable] for variable in variables]
    size = math.prod(map(len, labels))
    check_cells(size * (len(variables) + 1), name)
    cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s,;"]+', data)]
    if keyed := [variable for variable in variables if ("KEYS", variable) in keywords]:
        if ";" not in data:  # rows that were cut off would pass for zeros
            raise _damaged(name, "it is cut short")
        cells = _without_keys(cells, keyed, keywords, size, name)
    if len(cells) != size:
        raise _damaged(name, f"it has {len(cells):,} numbers where its variables call for {size:,}")
    frame = pd.MultiIndex.from_product(labels, names=variables).to_frame(index=False).set_axis(np.arange(1, size + 1))
    # In PX a dash is nil, and one to six dots are kinds of missing number.
    numbers = pd.Series(cells, frame.index, name="DATA").replace("-", "0").str.replace(r"^\.+$", "", regex=True)
    return frame.assign(value=parse_numbers(numbers, "."))


def _without_keys(cells: list[str], keyed: list[str], keywords: Keywords, size: int, name: str) -> list[str]:
    """With KEYS, each row starts with its labels or codes, and rows of zeros are left out."""
    keys = list(product(*(keywords.get((keywords["KEYS", v][0], v), []) for v in keyed)))
    width = size // max(len(keys), 1)
    step = len(keyed) + width
    rows = {tuple(map(str.strip, cells[k : k + len(keyed)])): k + len(keyed) for k in range(0, len(cells), step)}
    if len(rows) * step != len(cells) or not rows.keys() <= set(keys):
        raise _damaged(name, "its rows do not fit its KEYS")
    return [cell for key in keys for cell in (cells[rows[key] : rows[key] + width] if key in rows else ["0"] * width)]
