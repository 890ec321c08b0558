"""Cancer Incidence in Five Continents: a row per numbered age group, or a column per group (N0_4, P0_4)."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers, refuse
from ._labels import sex_label
from ._registry import GROUPS, UNKNOWN, with_age_groups
from ._rows import filled_rows, named, require_whole, rows_below, stack, words

_DETAILED = ["sex", "cancer", "age", "cases", "py"]  # a volume's files have no header
_DETAILED_ROW = re.compile(r"[12],\d{3},(1?\d),\d+,[\d.]+")
_GROUP = re.compile(r"([np])_?(?:(\d+)(?:_\d+|\+|_?plus)?|unk)")
_COUNTS = {"cases": "deaths", "py": "population", "n": "deaths", "p": "population"}


def _is_long(cells: list[str]) -> bool:
    names = {cell.lower() for cell in cells}
    return names >= {"sex", "age", "cases", "py"} and any(re.match("registry|id_code|cancer", name) for name in names)


def _is_wide(cells: list[str]) -> bool:
    names = {cell.lower() for cell in cells}
    return names >= {"n0_4", "n5_9"} or names >= {"p0_4", "p5_9"}


def _is_detailed(raw: Raw) -> bool:
    return len(raw.head) > 18 and all(_DETAILED_ROW.fullmatch(",".join(words(line))) for line in raw.head[:19])


def recognise(raw: Raw) -> bool:
    lines = [words(line) for line in raw.head]
    for top, cells in enumerate(lines[:5]):
        if _is_long(cells):  # and not with ages in years
            column = [cell.lower() for cell in cells].index("age")
            ages = {row[column].removesuffix(".0") for row in lines[top + 1 : -1] if len(row) == len(cells)} - {
                cells[column]
            }
            return bool(ages) and ages <= {*GROUPS, *UNKNOWN}
    return any(map(_is_wide, lines[:5])) or _is_detailed(raw)


def read(raw: Raw) -> Table:
    notes: list[Note] = []
    if _is_detailed(raw):
        rows = _detailed(raw)
    else:
        header, body = rows_below(raw, lambda cells: _is_long(cells) or _is_wide(cells), notes)
        rows = named([cell.lower() for cell in header], body, raw.name)
    require_whole(rows.iloc[:, -1:], raw.name)
    rows = _with_year(rows, raw.name)
    if "sex" in rows:
        sexes = rows.sex.map({code: sex_label(code) for code in rows.sex.unique()})
        if (wrong := ~sexes.isin(["male", "female", "all"])).any():
            raise refuse(rows.sex, wrong.to_numpy(), "has cells that are no sex", "Write 1 for men and 2 for women.")
        rows = rows.assign(sex=sexes)
    frame = with_age_groups(rows.rename(columns=_COUNTS) if "age" in rows else _lengthened(rows), notes)
    counts = [column for column in ("deaths", "population") if column in frame]
    frame = frame.assign(**{column: parse_numbers(frame[column], likely=".") for column in counts})
    if len(counts) == 2:
        frame = _merge_oldest(frame, notes)
    return Table(frame, raw.name, notes, layout="CI5", credit="Source: IARC, Cancer Incidence in Five Continents.")


def _detailed(raw: Raw) -> pd.DataFrame:
    cells = filled_rows(raw)
    cells = cells.loc[:, (cells != "").any()]
    return named([*_DETAILED, *[""] * (cells.shape[1] - len(_DETAILED))][: cells.shape[1]], cells, raw.name)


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
    first = frame.age.str.extract(r"(\d+)")[0].astype(int)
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
