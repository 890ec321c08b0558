"""A population that comes without events: a forecast for a projection, or one to go with WHO's deaths.

`population_cells` reads it, with the steps that read the population of a table of rates.
"""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, Question, listing
from ..notes import Note
from .column_roles import rate_candidates
from .files.table import Table
from .opening import Readable, read_table
from .rates import population_cells
from .values.ages import group_ends

_OPEN_FROM = 75


def read_population(table: Table, **options: Any) -> tuple[pd.DataFrame, list[Note]]:
    """Return sex, year, years, age, age_end and population, with notes. A top age without a label ends at NaN.

    The callers have no arguments for choosing rows or columns, so a question about these asks for a change of file.
    """
    try:
        counts = population_cells(table, **options)
    except Question as question:
        raise DataError(
            f"{table.name} can be read in more than one way. {question.question} Give a table with the columns age, "
            "year, population and perhaps sex, for one place and one variant, with ages written like 55-59."
        ) from None
    people = counts.frame
    if counts.bare_top:
        people = people.assign(age_end=people.age_end.mask(people.age == people.age.max()))
    return people, list(counts.notes)


def read_future_population(
    source: Readable, sex: str, near: int, unit: int | None = None
) -> tuple[pd.DataFrame, list[Note]]:
    """Return age, age_end, year, years and population, for one sex or for ``"all"``, with notes.

    `years` is the length of a period such as 1998-2002, and NaN for a bare year. The year `near` picks the century of
    a period such as 98-02.
    """
    table = read_table(source)
    people, notes = read_population(table, near=near, population_unit=unit)
    sexes = set(people.sex)
    is_by_sex = sexes != {"all"} or rate_candidates(table.export or table, "sex")  # if not, it is for the chosen sex
    if sex in sexes:
        people = people[people.sex == sex]
    elif is_by_sex and (sex != "all" or len(sexes) < 2):
        raise DataError(f"{table.name} has no population of sex {sex!r}, only {listing(sorted(sexes))}. Add it.")
    people = people.assign(age_end=people.age_end.fillna(_top_end(people)))
    groups = people.groupby(["age", "age_end", "year", "years"], dropna=False).population
    sums = groups.sum().where(groups.count() == people.sex.nunique()).reset_index()
    if len(lacking := sums.year[sums.population.isna()].unique()):
        raise DataError(f"{table.name} has no population at some ages in {listing(lacking.astype(int))}. Fill it in.")
    return sums, notes


def _top_end(people: pd.DataFrame) -> float:
    """Where a top age without a label ends: 85 stands for 85+, and a younger group is as wide as the one before it."""
    return np.inf if people.age.max() >= _OPEN_FROM else group_ends(np.unique(people.age), None)[-1]
