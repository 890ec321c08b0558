"""Cancer Incidence in Five Continents: a row per numbered age group, or a column per group (N0_4, P0_4)."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ..files.header import Header, find_header, read_body
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers
from .shared import AGE_GROUPS, read_rows, registry_ages, require_filled, stack, translated

_DETAILED = ["sex", "cancer", "age", "cases", "py"]  # a volume's files have no header
_DETAILED_ROW = re.compile(r"[12],\d{3},(1?\d),\d+,[\d.]+")
_GROUP = re.compile(r"([np])_?(?:(\d+)(?:_\d+|\+|_?plus)?|unk)")
_COUNTS = {"cases": "deaths", "py": "population", "n": "deaths", "p": "population"}
_SEXES = {"0": "all", "1": "male", "2": "female"}
_CREDIT = "Source: IARC, Cancer Incidence in Five Continents."


def recognise(raw: Raw) -> bool:
    if header := find_header(raw, _is_long):  # but not with ages in years
        column = [name.lower() for name in header.names].index("age")
        rows = [cells for row, cells in raw.rows(header.separator).items() if row > header.row][:-1]
        ages = {cells[column].removesuffix(".0") for cells in rows if len(cells) > column} - {header.names[column]}
        return bool(ages) and ages <= AGE_GROUPS.keys()
    return find_header(raw, _is_wide) is not None or _is_detailed(raw)


def read(raw: Raw) -> Table:
    notes: list[Note] = []
    if _is_detailed(raw):
        body = read_body(raw, Header(0, _DETAILED, raw.likely_separator))
    else:
        body = read_rows(raw, lambda cells: _is_long(cells) or _is_wide(cells), "Cancer Incidence in Five Continents")
    require_filled(body.frame.iloc[:, -1:], raw.name)
    rows = _with_year(body.frame.rename(columns=str.lower), raw.name)
    if "sex" in rows and rows.sex.str.isdigit().any():
        rows["sex"] = translated(rows.sex, _SEXES, "Write 1 for men and 2 for women.")
    frame = rows.rename(columns=_COUNTS) if "age" in rows else _lengthened(rows)
    frame["age"] = registry_ages(frame.age, notes)
    counts = [column for column in ("deaths", "population") if column in frame]
    frame = frame.assign(**{column: parse_numbers(frame[column], likely=".") for column in counts})
    if len(counts) == 2:
        frame = _merge_oldest(frame, notes)
    causes = tuple(name for name in frame if name.startswith(("cancer", "site")))
    return Table(frame, raw.name, notes, layout="CI5", credit=_CREDIT, measure="cases", causes=causes)


def _is_long(cells: list[str]) -> bool:
    names = {cell.lower() for cell in cells}
    return names >= {"sex", "age", "cases", "py"} and any(re.match("registry|id_code|cancer", name) for name in names)


def _is_wide(cells: list[str]) -> bool:
    names = {cell.lower() for cell in cells}
    return names >= {"n0_4", "n5_9"} or names >= {"p0_4", "p5_9"}


def _is_detailed(raw: Raw) -> bool:
    rows = list(raw.rows(raw.likely_separator).values())[:19]
    return len(rows) == 19 and all(_DETAILED_ROW.fullmatch(",".join(filter(None, cells))) for cells in rows)


def _with_year(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    if "year" in rows:
        return rows
    if "period" in rows:
        return rows.rename(columns={"period": "year"})
    if {"period_1", "period_2"} <= set(rows):
        return rows.assign(year=rows.period_1 + "-" + rows.period_2).drop(columns=["period_1", "period_2"])
    if period := re.search(r"(?<!\d)(19|20)\d\d-(19|20)\d\d(?!\d)", name):
        return rows.assign(year=period[0])
    raise DataError(
        f"{name} is from Cancer Incidence in Five Continents, and does not say which years it covers. "
        "Look them up in registry.txt, and put them in the file's name, as in 'Kampala 2003-2007.csv'."
    )


def _lengthened(rows: pd.DataFrame) -> pd.DataFrame:
    groups = {column: match for column in rows if (match := _GROUP.fullmatch(column))}
    keys = rows.drop(columns=[*groups, "total", "n_agr"], errors="ignore")
    numbers = {column: str(int(match[2]) // 5 + 1) if match[2] else "19" for column, match in groups.items()}
    ages = list(dict.fromkeys(numbers.values()))
    frame = stack(keys, pd.DataFrame("", rows.index, ages), "age").drop(columns="value")
    for letter in sorted({match[1] for match in groups.values()}):
        columns = [column for column, match in groups.items() if match[1] == letter]
        cells = rows[columns].rename(columns=numbers)
        if cells.columns.has_duplicates:
            raise DataError(f"The columns {listing(columns)} are not five-year age groups. Download the file again.")
        frame[_COUNTS[letter]] = cells.reindex(columns=ages, fill_value="").to_numpy().ravel()
    return frame


def _merge_oldest(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Where a census stops at 75+, that group stands under 75-79, and older cases have no person-years."""
    keys = [column for column in frame if column not in ("age", "deaths", "population")]
    series = frame.groupby(keys, sort=False).ngroup().to_numpy()
    first = frame.age.str.extract(r"(\d+)")[0].astype(float)
    top = first.where(frame.population != 0).groupby(series).transform("max")
    merged = ((first >= top) & (top < 85) & (first.groupby(series).transform("max") == 85)).to_numpy()
    if not merged.any():
        return frame
    oldest = frame.deaths.where(merged, 0)
    cases = oldest.groupby(series).transform("sum").mask(oldest.isna().groupby(series).transform("any"))
    labels = np.where(merged, top.map("{:.0f}+".format), frame.age)
    notes.append(
        info(
            "merged_ages", f"Older groups with no person-years were merged into {listing(sorted(set(labels[merged])))}."
        )
    )
    frame = frame.assign(age=labels, deaths=np.where(merged, cases, frame.deaths))
    return frame[~merged | (first == top).to_numpy()]
