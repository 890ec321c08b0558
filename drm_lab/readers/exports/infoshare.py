"""Statistics New Zealand's Infoshare: years across, and unnamed columns in which a label holds until the next one."""

import re

import pandas as pd

from ...notes import Note
from ...subject import measure_named_in
from ...vocabulary import sex_name
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from ..values.ages import age_span
from . import offices
from .shared import numbers, read_rows, stack

SOURCE = re.compile(r"Source: (Statistics New Zealand|Stats NZ)")
LAYOUT = "Infoshare"


def recognise(raw: Raw) -> bool:
    return bool(SOURCE.search(raw.text[-2000:])) and find_header(raw, _is_header) is not None


def read(raw: Raw) -> Table:
    body = read_rows(raw, _is_header, LAYOUT)
    years = [name for name in body.frame if name.isdigit()]
    keys = body.frame.drop(columns=years)
    keys = keys.mask(keys == "").ffill().fillna("").rename(columns={name: _role(keys[name]) for name in keys})
    frame = offices.with_roles(stack(keys, body.frame[years], "year"), raw.name)
    title, notes = " ".join(body.above), list[Note]()
    subject = title.partition(" by ")[0]  # as in "Deaths by age and sex (Maori population)"
    frame = offices.named_numbers(frame.assign(value=numbers(frame.value)), {"": subject}, None, notes)
    measure = measure_named_in([subject]) or ""
    return Table(frame, raw.name, notes, title, layout=LAYOUT, credit="Source: Stats NZ.", measure=measure)


def _is_header(cells: list[str]) -> bool:
    return bool(cells) and all(re.fullmatch(r"\d{4}", cell) for cell in cells)


def _role(column: pd.Series) -> str:
    labels = column.unique()
    if {"male", "female"} & set(map(sex_name, labels)):
        return "sex"
    return "age" if any(map(age_span, labels)) else str(column.name)
