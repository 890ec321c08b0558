"""Eurostat's tsv, with its keys packed in the first column, and its SDMX csv, with one number a row."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers
from ._office import plain_table, spans, with_roles
from ._rows import named, require_whole, rows_below, stack, words

_PACKED = re.compile(r"\\time(_period)?\b", re.I)
_NOT_KEYS = re.compile(r"dataflow|structure.*|action|last update|obs_.*|conf_status", re.I)
_AGES = {
    r"Y_LT(\d+)": r"<\1",
    r"Y_LE(\d+)": r"0-\1",
    r"Y_GE(\d+)": r"\1+",
    r"Y_GT(\d+)": r">\1",
    r"Y(\d+(?:-\d+)?)": r"\1",
    r"Open-ended age class": "Y_OPEN",
}
_UNITS = {"NR": "", "Number": "", "PER": "", "Person": "", "THS": "thousand", "THS_PER": "thousand"}


def _is_sdmx(cells: list[str]) -> bool:
    return {"age", "geo", "time_period", "obs_value"} <= {cell.partition(":")[0].lower() for cell in cells}


def _is_packed(cells: list[str]) -> bool:
    return any(map(_PACKED.search, cells)) and "age" in words(",".join(cells).lower(), r",\\")


def recognise(raw: Raw) -> bool:
    return any(_is_packed(words(line)) or _is_sdmx(words(line)) for line in raw.head[:6])


def read(raw: Raw) -> Table:
    notes: list[Note] = []
    header, body = rows_below(raw, lambda cells: _is_packed(cells) or _is_sdmx(cells), notes)
    rows = named(header, body, raw.name)
    frame = with_roles(_from_sdmx(rows) if _is_sdmx(header) else _from_packed(rows, raw.name), raw.name)
    frame = frame.assign(value=_numbers(frame.value, notes), age=frame.age.map(_age_codes(frame.age)))
    frame = _close_open_group(frame, notes)
    subject = _subject(frame, body.iloc[0] if _is_sdmx(header) else [], raw.name)
    by = "unit" if "unit" in frame else None
    about = {unit: _about(subject, unit) for unit in frame.unit.unique()} if by else {"": subject}
    return Table(plain_table(frame, about, by, notes), raw.name, notes, layout="Eurostat", credit="Source: Eurostat.")


def _from_packed(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    require_whole(rows, name)
    count = 1 + next(k for k, column in enumerate(rows.columns) if _PACKED.search(column))
    names = ",".join(rows.columns[:count]).partition("\\")[0].lower().split(",")
    keys = [",".join(row).split(",") for row in rows.iloc[:, :count].to_numpy()]
    wrong = [row for row, key in zip(rows.index, keys, strict=True) if len(key) != len(names)]
    if wrong or count == rows.shape[1]:
        raise DataError(f"Rows {listing(wrong or rows.index)} of {name} do not fit its header. Download it again.")
    return stack(pd.DataFrame(keys, rows.index, names), rows.iloc[:, count:], "year")


def _from_sdmx(rows: pd.DataFrame) -> pd.DataFrame:
    """Dimensions have names in lower case. A column of labels may follow each, or share its cell after a colon."""
    codes = [column.partition(":")[0] for column in rows.columns]
    shouted = "AGE" in codes
    frame = {}
    for code, column in zip(codes, rows.columns, strict=True):
        if code.lower() == "obs_value":
            frame["value"] = rows[column]
        elif (shouted or code.islower() or code == "TIME_PERIOD") and not _NOT_KEYS.fullmatch(code):
            frame[code.lower()] = rows[column].str.replace(r"^([A-Z\d_-]+):.*", r"\1", regex=True)
    require_whole(pd.DataFrame(frame).drop(columns="value"), "the Eurostat file")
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


def _age_codes(ages: pd.Series) -> dict[str, str]:
    labels = {}
    for code in ages.unique():
        found = (match.expand(label) for pattern, label in _AGES.items() if (match := re.fullmatch(pattern, code)))
        labels[code] = next(found, code)
    return labels


def _close_open_group(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Y_OPEN starts after the last single age with a number, which differs between countries and years."""
    is_open = (frame.age == "Y_OPEN").to_numpy()
    if not is_open.any():
        return frame
    age, labels = pd.factorize(frame.age)
    first, end = (bound[age] for bound in spans(labels))
    single, value = end - first == 1, frame.value.to_numpy()
    series = frame.groupby([column for column in frame if column not in ("age", "value")]).ngroup().to_numpy()
    start = pd.Series(np.where(single & ~np.isnan(value), end, np.nan)).groupby(series).transform("max").to_numpy()
    # In a selection of ages, the last one chosen need not be the last one there is.
    sign = np.where(frame.age.str.upper() == "TOTAL", -1, single | is_open | frame.age.str.upper().str.match("UNK"))
    adds_up = pd.Series(sign * value).groupby(series).transform("sum").to_numpy() == 0
    usable = is_open & ~np.isnan(value) & ~np.isnan(start) & (adds_up | (end[single].max(initial=0) >= 100))
    if (lost := is_open & ~usable & ~np.isnan(value)).any():
        notes.append(
            info(
                "open_age_unknown",
                f"Left out {lost.sum():,} cells of Y_OPEN: without the ages up to 99, its first age is unknown.",
            )
        )
    ages = frame.age.to_numpy(object, copy=True)
    ages[usable] = [f"{age:.0f}+" for age in start[usable]]
    return frame.assign(age=ages)[usable | ~is_open]


def _subject(frame: pd.DataFrame, first_row: "pd.Series | list[str]", name: str) -> str:
    """What is counted. A tsv does not name its data set, so the name of the file may have to tell."""
    dataset = next((cell for cell in first_row if cell.startswith("ESTAT:")), name).lower()
    deaths = "icd10" in frame or bool(re.search(r"demo_(r_)?magec|death", dataset))
    people = "icd10" not in frame and bool(re.search(r"pjan|demo_r_d2jan|population", dataset))
    return "" if deaths == people else "deaths" if deaths else "population on 1 January"


def _about(subject: str, unit: str) -> str:
    if unit in ("RT", "Rate") and subject == "deaths":
        return "deaths per 100,000"
    return f"{subject} {_UNITS[unit]}".strip() if unit in _UNITS else unit
