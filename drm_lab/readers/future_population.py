"""A population forecast, as person-years for the ages and periods of a projection."""

import re

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..rates import sex_name
from .column_roles import says
from .files.table import Table, plain
from .opening import Readable, read_table
from .values.ages import TOTAL, group_ends, parse_ages
from .values.dates import year_span
from .values.numbers import parse_numbers, refuse


def read_future_population(source: Readable, sex: str, near: int) -> pd.DataFrame:
    """The columns age, age_end, year, length and population, for one sex or for ``"all"``.

    `length` is the number of years in a label such as 1998-2002, and NaN for a bare year. A label such as 98-02
    gets the century that puts it closest to the year `near`.
    """
    table = read_table(source)
    age = _column(table, "age")
    first, end = parse_ages(age)
    people = _column(table, "population")
    frame = pd.DataFrame({"age": first, "age_end": group_ends(first, end)})
    frame[["year", "length"]] = _years(_column(table, "year"), near)
    frame["population"] = parse_numbers(people, table.decimal)
    is_total = age.astype(str).str.strip().str.fullmatch(TOTAL).to_numpy(bool)
    wrong = ~is_total & ~(np.isfinite(first) & frame.population.between(0, 1e12).to_numpy())
    if wrong.any():
        raise refuse(people, wrong, "needs an age and a number of 0 or more", "Fill in the future population.")
    oldest = frame.age == frame.age.max()
    if frame.age.max() >= 75 and (end is None or np.isnan(end[oldest]).all()):
        frame.loc[oldest, "age_end"] = np.inf

    named = [name for name in table.frame.columns if says("sex", str(name))]
    frame["sex"] = [_sex(label) for label in table.frame[named[0]]] if named else sex
    frame = frame[~is_total]
    if sex in set(frame.sex):
        frame = frame[frame.sex == sex]
    elif sex != "all":
        raise DataError(f"{table.name} has no population of sex {sex!r}, only {listing(frame.sex.unique())}. Add it.")
    if frame.duplicated(["sex", "year", "age"]).any():
        raise DataError(f"{table.name} has several rows for one age and year. Keep one region and one variant.")
    keys = ["age", "age_end", "year", "length"]
    return frame.groupby(keys, as_index=False, dropna=False).population.sum()


def _sex(label: object) -> str:
    return "all" if TOTAL.fullmatch(str(label).strip()) else sex_name(str(label))


def _column(table: Table, role: str) -> pd.Series:
    names = list(table.frame.columns)
    found = [name for name in names if plain(name) == role] or [name for name in names if says(role, str(name))]
    if role == "population" and not found:
        found = [name for name in names if plain(name) == "value"]
    if not found:
        raise DataError(
            f"The future population needs the columns age, year and population. {table.name} has no {role!r} "
            f"among {listing(names, 10)}."
        )
    return table.frame[found[0]]


def _years(column: pd.Series, near: int) -> np.ndarray:
    def read(text: str) -> tuple[float, float]:
        if short := re.fullmatch(r"X?(\d\d)[-–.](\d\d)", text):
            return near - 50 + (int(short[1]) - near + 50) % 100, (int(short[2]) - int(short[1])) % 100 + 1
        if span := year_span(text):
            return span[0], span[1] - span[0] + 1
        return (float(text), np.nan) if re.fullmatch(r"\d{4}(\.0)?", text) else (np.nan, np.nan)

    years = np.array([read(str(cell).strip()) for cell in column], float).reshape(-1, 2)
    if np.isnan(years[:, 0]).any():
        raise refuse(column, np.isnan(years[:, 0]), "has cells that are not years", "Write 2030 or 2030-2034.")
    return years
