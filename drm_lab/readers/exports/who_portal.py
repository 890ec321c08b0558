"""WHO's mortality portal: deaths and rates by country or by cause, under a few lines of title."""

import re

import pandas as pd

from ...notes import Note
from ..files.raw import Raw
from ..files.table import Table
from ._cells import find_header, read_body, read_numbers, words
from ._long import tidy_keys, with_person_years

_NUMBERS = {"deaths": r"number", "rate": r"death rate per 100.?000( population)?", "population": r"population"}
_LABELS = {"year": "year", "age group": "age", "sex": "sex", "country name": "country", "indicator name": "cause"}
_UNUSED = r".* code|region name|percentage of .*|age.standardi[sz]ed .*"
_CREDIT = "WHO Mortality Database. Analyses and conclusions are the user's, not WHO's."


def _fits(names: list[str]) -> bool:
    has_rate = any(re.fullmatch(_NUMBERS["rate"], name) for name in names)
    has_counts = "number" in names or "population" in names
    return {"year", "age group"} <= set(names) and has_counts and (has_rate or "age group code" in names)


def recognise(raw: Raw) -> bool:
    return find_header(raw, _fits) is not None and any(re.search(r"\[\w[^]]*\]|Age\d\d", line) for line in raw.head)


def read(raw: Raw) -> Table:
    header = find_header(raw, _fits)
    assert header
    cells, title = read_body(raw, header)
    frame, notes = pd.DataFrame(index=cells.index), list[Note]()
    for name in cells.columns:
        if role := next((role for role, pattern in _NUMBERS.items() if re.fullmatch(pattern, words(name))), None):
            frame[role] = read_numbers(cells, name, whole=role != "rate")
        elif not re.fullmatch(_UNUSED, words(name)):
            frame[_LABELS.get(words(name), name)] = cells[name]
    frame = tidy_keys(frame.assign(age=frame.age.str.strip("[] ")), notes)
    if "deaths" in frame and "rate" in frame and "population" not in frame:
        frame = with_person_years(frame, [name for name in ("country", "sex") if name in frame], notes)
    return Table(frame, raw.name, notes, " ".join(title), layout="WHO mortality portal", credit=_CREDIT)
