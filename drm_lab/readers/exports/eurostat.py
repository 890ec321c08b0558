"""Eurostat's tsv, with its keys packed in the first column, and its SDMX csv, with one number a row."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from ..values.ages import age_span
from ..values.numbers import parse_numbers
from . import offices
from .shared import leave_out, read_rows, require_filled, stack

_PACKED = re.compile(r"\\time(_period)?\b", re.I)
_NOT_KEYS = re.compile(r"dataflow|structure.*|action|last update|obs_.*|conf_status", re.I)
_UNITS = {"NR": "", "Number": "", "PER": "", "Person": "", "THS": "thousand", "THS_PER": "thousand"}


def recognise(raw: Raw) -> bool:
    return find_header(raw, _is_header) is not None


def read(raw: Raw) -> Table:
    body = read_rows(raw, _is_header, "Eurostat")
    rows, notes, is_sdmx = body.frame, body.notes, _is_sdmx(list(body.frame.columns))
    frame = offices.with_roles(_from_sdmx(rows, raw.name) if is_sdmx else _from_packed(rows, raw.name), raw.name)
    frame = frame.assign(value=_numbers(frame.value, notes), age=frame.age.replace("Open-ended age class", "Y_OPEN"))
    frame = _with_open_group(frame)
    dataset = next((cell for cell in rows.iloc[0] if cell.startswith("ESTAT:")), raw.name)
    subject = _subject(frame, dataset.lower())
    by = "unit" if "unit" in frame else None
    about = {unit: _about(subject, unit) for unit in frame.unit.unique()} if by else {"": subject}
    frame = offices.named_numbers(frame, about, by, notes)
    measure = "deaths" if subject == "deaths" else ""
    return Table(frame, raw.name, notes, layout="Eurostat", credit="Source: Eurostat.", measure=measure)


def _is_header(cells: list[str]) -> bool:
    is_packed = any(map(_PACKED.search, cells)) and "age" in re.split(r"[,\\]", ",".join(cells).lower())
    return is_packed or _is_sdmx(cells)


def _is_sdmx(cells: list[str]) -> bool:
    return {"age", "geo", "time_period", "obs_value"} <= {cell.partition(":")[0].lower() for cell in cells}


def _from_packed(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    require_filled(rows, name)
    count = 1 + next(k for k, column in enumerate(rows.columns) if _PACKED.search(column))
    names = ",".join(rows.columns[:count]).partition("\\")[0].lower().split(",")
    keys = [",".join(row).split(",") for row in rows.iloc[:, :count].to_numpy()]
    wrong = [row for row, key in zip(rows.index, keys, strict=True) if len(key) != len(names)]
    if wrong or count == rows.shape[1]:
        raise DataError(f"Rows {listing(wrong or rows.index)} of {name} do not fit its header. Download it again.")
    return stack(pd.DataFrame(keys, rows.index, names), rows.iloc[:, count:], "year")


def _from_sdmx(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Dimensions have names in lower case. A column of labels may follow each, or share its cell after a colon."""
    codes = [column.partition(":")[0] for column in rows.columns]
    all_capitals = "AGE" in codes
    frame = {}
    for code, column in zip(codes, rows.columns, strict=True):
        if code.lower() == "obs_value":
            frame["value"] = rows[column]
        elif (all_capitals or code.islower() or code == "TIME_PERIOD") and not _NOT_KEYS.fullmatch(code):
            frame[code.lower()] = rows[column].str.replace(r"^([A-Z\d_-]+):.*", r"\1", regex=True)
    require_filled(pd.DataFrame(frame).drop(columns="value"), name)
    return pd.DataFrame(frame)


def _numbers(cells: pd.Series, notes: list[Note]) -> np.ndarray:
    """Letters after a number are flags, and a colon is a missing number."""
    parts = cells.str.extract(r"^(.*?)(?:(?<=[\d:]) *([a-z]+|[a-z]*@[A-Z]))?$", flags=re.S)
    if flags := sorted(parts[1].dropna().unique()):
        notes.append(
            caution(
                "flagged_cells",
                f"{parts[1].notna().sum():,} cells carry Eurostat's flags ({listing(flags)}): "
                "b is a break in the series, c confidential, e estimated, p provisional.",
            )
        )
    return parse_numbers(parts[0].rename("value"), likely=".")


def _with_open_group(frame: pd.DataFrame) -> pd.DataFrame:
    """Y_OPEN starts after the last single age with a number, which differs between countries and years."""
    frame = frame[(frame.age != "Y_OPEN") | frame.value.notna()]
    if not (is_open := frame.age == "Y_OPEN").any():
        return frame
    single = frame.age.map({label: _single_age(label) for label in frame.age.unique()})
    series = frame.groupby([column for column in frame if column not in ("age", "value")]).ngroup().to_numpy()
    start = (single + 1).where(frame.value.notna()).groupby(series).transform("max")
    # In a selection of ages, the last one chosen need not be the last one there is. The total shows whether it is.
    sign = np.where(frame.age.str.upper() == "TOTAL", -1, single.notna() | is_open | frame.age.str.match("(?i)unk"))
    adds_up = (sign * frame.value).groupby(series).transform("sum") == 0
    known = is_open & start.notna() & (adds_up | (single.max() >= 99))
    frame = frame.assign(age=np.where(known, start.map("{:.0f}+".format), frame.age))
    return leave_out(frame, is_open & ~known, "without the ages up to 99, the first age of Y_OPEN is unknown")


def _single_age(label: str) -> float:
    first, end = age_span(label) or (np.nan, np.nan)
    return np.nan if end > first + 1 else first


def _subject(frame: pd.DataFrame, dataset: str) -> str:
    """Return what is counted. A tsv does not name its data set, so there `dataset` is the name of the file."""
    deaths = "icd10" in frame or bool(re.search(r"demo_(r_)?magec|death", dataset))
    people = "icd10" not in frame and bool(re.search(r"pjan|demo_r_d2jan|population", dataset))
    return "" if deaths == people else "deaths" if deaths else "population on 1 January"


def _about(subject: str, unit: str) -> str:
    if unit in ("RT", "Rate") and subject == "deaths":
        return "deaths per 100,000"
    return f"{subject} {_UNITS[unit]}".strip() if unit in _UNITS else unit
