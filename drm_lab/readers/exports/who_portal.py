"""WHO's mortality portal: deaths and rates by country or by cause, under a few lines of title."""

import re

import pandas as pd

from ...notes import Note
from ...vocabulary import words
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from . import person_years
from .shared import numbers, read_rows

LABELS = {"year": "year", "age group": "age", "sex": "sex", "country name": "country", "indicator name": "cause"}
NUMBERS = {"deaths": r"number", "rate": r"death rate per 100.?000( population)?", "population": r"population"}
UNUSED = r".* code|region name|percentage of .*|age.standardi[sz]ed .*"
LAYOUT = "WHO mortality portal"
CREDIT = "WHO Mortality Database. Analyses and conclusions are the user's, not WHO's."


def recognise(raw: Raw) -> bool:
    has_its_ages = any(re.search(r"\[\w[^]]*\]|Age\d\d", line) for line in raw.head)
    return has_its_ages and find_header(raw, _is_header) is not None


def read(raw: Raw) -> Table:
    body = read_rows(raw, _is_header, f"the {LAYOUT}")
    frame, notes = pd.DataFrame(index=body.frame.index), list[Note]()
    for name, column in body.frame.items():
        if role := next((role for role, pattern in NUMBERS.items() if re.fullmatch(pattern, words(name))), None):
            frame[role] = numbers(column, whole=role != "rate")
        elif not re.fullmatch(UNUSED, words(name)):
            frame[LABELS.get(words(name), name)] = column
    frame["age"] = frame.age.str.strip("[] ")
    if "deaths" in frame and "rate" in frame and "population" not in frame:
        frame = person_years.from_rates(frame, [name for name in ("country", "sex") if name in frame], notes)
    title = " ".join(body.above)
    return Table(frame, raw.name, notes, title, layout=LAYOUT, credit=CREDIT, measure="deaths")


def _is_header(cells: list[str]) -> bool:
    names = {words(cell) for cell in cells}
    has_rate = any(re.fullmatch(NUMBERS["rate"], name) for name in names)
    has_counts = "number" in names or "population" in names
    return {"year", "age group"} <= names and has_counts and (has_rate or "age group code" in names)
