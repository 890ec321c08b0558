"""Which columns of a table hold the ages, years, sexes and counts."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...vocabulary import says, sex_name
from ..column_roles import rate_candidates
from ..files.table import Table, plain
from ..values.ages import OLDEST, age_span
from ..values.numbers import distinct, number


@dataclass(frozen=True)
class Columns:
    """Names of columns. `counts` maps each name in the result (a cause, or "population") to the file's own."""

    age: str
    year: str
    sex: str | None
    counts: dict[str, str]

    @property
    def keys(self) -> list[str]:
        return [name for name in (self.sex, self.year, self.age) if name]

    @property
    def causes(self) -> list[str]:
        return [name for name in self.counts if name not in ("population", "rate")]

    def guesses(self, known: list[str]) -> list[str]:
        """In words, the part of each column whose name is not among the `known`."""
        parts = {self.age: "age", self.year: "year", self.sex: "sex"}
        parts |= {column: name if name in ("population", "rate") else "events" for name, column in self.counts.items()}
        return [f"{name!r} as {part}" for name, part in parts.items() if name and plain(name) not in map(plain, known)]


def find_columns(table: Table, age: str, year: str, sex: str | None, causes: list[str], population: str) -> Columns:
    """The columns of a table that stands alone. A rate may stand in for the events or for the population."""
    columns = _keys(table, age, year, sex)
    taken = [*columns.keys, *causes]
    people = population if population != "population" else _find(table, "population", population, taken)
    rate = _find(table, "rate", "rate", [*taken, people or ""], ask=False)
    counts = _events(table, causes, [*columns.keys, people or ""], rate, alone=people is None)
    if people:
        counts["population"] = people
    elif rate and rate not in counts.values():
        counts["rate"] = rate
    elif len(free := numeric_columns(table, [*columns.keys, *counts.values()])) and not says("rate", *counts.values()):
        raise _which(table, "population", "person-years", free)
    return replace(columns, counts=counts)


def find_event_columns(table: Table, age: str, year: str, sex: str | None, causes: list[str]) -> Columns:
    """The columns of the first table of a pair."""
    columns = _keys(table, age, year, sex)
    taken = [*columns.keys, *rate_candidates(table, "population")]
    rate = _find(table, "rate", "rate", taken, ask=False)
    return replace(columns, counts=_events(table, causes, taken, rate, alone=True))


def find_population_columns(table: Table, age: str, year: str, sex: str | None, population: str) -> Columns:
    """The columns of the second table of a pair, whose names need not be those of the first."""
    columns = _keys(
        table,
        age if table.has(age) else "age",
        year if table.has(year) else "year",
        sex if sex and table.has(sex) else None,
    )
    name = "value" if table.has("value") and not table.has(population) else population
    if name == "population" and not (name := _find(table, "population", name, columns.keys) or ""):
        if len(free := numeric_columns(table, columns.keys)) > 1:
            raise _which(table, "population", "person-years", free)
        name = free[0] if free else population
    return replace(columns, counts={"population": name})


def _keys(table: Table, age: str, year: str, sex: str | None) -> Columns:
    found: dict[str, str | None] = {}
    for part, name in {"age": age, "year": year}.items():
        found[part] = name if name != part else _find(table, part, name, [age, year, *found.values()])
        if not found[part]:
            free = {str(name): column for name, column in table.frame.items() if name not in found.values()}
            raise _which(table, part, f"{part}s", [name for name, column in free.items() if _could_be(part, column)])
    age, year = str(found["age"]), str(found["year"])
    return Columns(age, year, sex or _find(table, "sex", "sex", [age, year], ask=False) or _sexes(table), {})


def _could_be(part: str, column: pd.Series) -> bool:
    """Whether most of a column's values could be ages, or years."""
    cells = [str(cell) for cell in column.dropna().unique()[:200]]
    if part == "year":
        return 2 * sum(bool(re.match(r"(1[6-9]|2[01])\d\d|\d\d?\b", cell)) for cell in cells) > len(cells)
    return 2 * sum(bool((span := age_span(cell)) and span[0] in range(OLDEST)) for cell in cells) > len(cells)


def _sexes(table: Table) -> str | None:
    """A column that has men and women among its few values, whatever it is called."""
    for name, column in table.frame.items():
        if len(cells := column.unique()) <= 5 and {"male", "female"} <= {sex_name(str(cell)) for cell in cells}:
            return str(name)
    return None


def _events(table: Table, causes: list[str], taken: list[str], rate: str | None, alone: bool) -> dict[str, str]:
    if causes != ["deaths"]:
        sole = next((name for name in ("value", "deaths" if table.layout else "value") if table.has(name)), None)
        if len(causes) == 1 and sole and not table.has(causes[0]) and (alone or table.layout):
            return {causes[0]: sole}
        return {"deaths" if name == "rate" else name: str(table.column(name, "events").name) for name in causes}
    if name := _find(table, "events", "deaths", [*taken, rate or ""]):
        return {"deaths" if plain(name) in ("deaths", "value") else name: name}
    free = numeric_columns(table, taken)
    if rate and (free == [rate] or table.layout):
        return {"deaths": rate}
    if alone and len(free) == 1:
        return {free[0]: free[0]}
    raise _which(table, "events", "events", free)


def _find(table: Table, part: str, usual: str, taken: list, ask: bool = True) -> str | None:
    if table.has(usual):
        return str(table.column(usual, part).name)
    found = rate_candidates(table, part, taken)
    if len(found) > 1 and ask:
        raise _which(table, part, part, found)
    return found[0] if found else None


def _which(table: Table, part: str, what: str, names: list[str]) -> DataError:
    if not names:
        return DataError(f"{table.name} has no column of {what}, only {listing(table.frame.columns, 20)}. Add one.")
    return Question(f"Which column of {table.name} holds the {what}?", [Answer(name, {part: name}) for name in names])


def rough_numbers(column: pd.Series) -> np.ndarray:
    """Roughly the numbers in a column: enough to tell its kind and size."""
    places, cells = distinct(column.iloc[:: len(column) // 2000 + 1])
    return np.array([np.fmax(number(cell, "."), number(cell, ",")) for cell in cells])[places]


def numeric_columns(table: Table, taken: list[str]) -> list[str]:
    free = [(str(name), column) for name, column in table.frame.items() if plain(name) not in map(plain, taken)]
    if table.layout:
        return [name for name, _ in free if name in ("deaths", "population", "rate", "value")]
    return [name for name, column in free if np.isfinite(rough_numbers(column)).mean() > 0.3]
