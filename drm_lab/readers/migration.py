"""The net share of each cohort that leaves in a year: from population counts, or as the user assumes it."""

from numbers import Real

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..lexis import Grid
from ..notes import Note, caution, info
from .opening import Readable, read_table
from .population import read_future_population
from .rates import read_rates


def assumed_leaving(leaving: float | Readable, grid: Grid) -> np.ndarray:
    """Return the share that leaves each cell, shape (cells,), from one number or a table of year, age and leaving.

    Each year or age in the table opens a group, as a break opens a block. Either column may be left out.
    """
    if isinstance(leaving, Real):
        leaving = pd.DataFrame({"leaving": [leaving]})
    table = read_table(leaving)
    if not table.has("leaving") or not (table.has("year") or table.has("age") or len(table.frame) == 1):
        raise DataError(f"{table.name} needs the column 'leaving', and the column 'year' or 'age' or both.")
    rows = pd.DataFrame({"leaving": np.nan, "year": grid.first_year, "age": grid.first_age}, table.frame.index)
    for name in filter(table.has, rows.columns):
        cells = table.column(name, name)
        rows[name] = pd.to_numeric(cells, errors="coerce").astype(float)
        is_valid = rows[name].abs() < 1 if name == "leaving" else rows[name] % 1 == 0
        if not is_valid.all():
            wanted = "a share between -1 and 1, such as 0.02 for 2% a year" if name == "leaving" else "a whole number"
            raise DataError(f"{name!r} must be {wanted}, not {listing(cells[~is_valid].unique())}.")
    if len(twice := rows[rows.duplicated(["year", "age"])]):
        raise DataError(f"{table.name} has several rows for {_places(twice.year, twice.age)}. Keep one for each.")
    shares = rows.pivot(index="year", columns="age", values="leaving")
    year, age = grid.cells
    i, j = shares.index.searchsorted(year, "right") - 1, shares.columns.searchsorted(age, "right") - 1
    share = np.where((i < 0) | (j < 0), np.nan, shares.to_numpy()[i, j])
    if (lacking := np.isnan(share)).any():
        raise DataError(
            f"{table.name} does not say how many leave at {_places(year[lacking], age[lacking])}. "
            "Add rows for them, with 0 if nobody leaves."
        )
    return share


def counted_leaving(
    population: Readable, deaths: Readable | None, sex: str, grid: Grid
) -> tuple[np.ndarray, list[Note]]:
    """Return the net share that leaves each cell, shape (cells,), by the cohort survival method; and notes."""
    table = read_table(population)
    people, notes = read_future_population(table, sex, near=grid.first_year)
    if people.years.gt(1).any():
        raise DataError(f"{table.name} has periods of several years. Give the population in single calendar years.")
    kept = _on_grid(_yearly_ratios(people), grid)
    is_inside = people.year.min() <= grid.first_year and grid.last_year <= people.year.max()
    reaches_ages = people.age.min() <= grid.first_age and grid.last_age < people.age_end[people.age_end < np.inf].max()
    if not is_inside or not reaches_ages:
        raise DataError(
            f"{table.name} must cover the years {grid.first_year}-{grid.last_year} and the ages "
            f"{grid.first_age}-{grid.last_age} of the surveys, below any open age group. Add what is lacking."
        )
    if kept.isna().all(axis=None):
        raise DataError(
            f"No cohort is counted twice in {table.name}. Give single ages, or age groups of equal width that are "
            "counted as many years apart as they are wide."
        )
    notes.append(info("population_used", f"Migration was estimated from {table.name} (sex: {sex}).", sex=sex))
    if lacking := int(kept.isna().sum(axis=None)):
        text = (
            f"The population counts do not follow a cohort through {lacking} of the {kept.size} combinations of age "
            "and year. These were given the migration of the neighbouring ages or years."
        )
        notes.append((caution if 2 * lacking > kept.size else info)("migration_filled", text, cells=lacking))
    if deaths is not None or table.has("deaths"):
        kept /= np.exp(-_death_rates(table, deaths, sex, grid))
        notes.append(info("deaths_subtracted", "Deaths were subtracted from each cohort's losses."))
    else:
        text = "No deaths were given, so people who died count as leavers. This overstates migration at older ages."
        notes.append(caution("deaths_count_as_leavers", text))
    kept = kept.interpolate(axis=1, limit_direction="both").interpolate(limit_direction="both")
    return 1 - kept.to_numpy().ravel(), notes


def _yearly_ratios(people: pd.DataFrame) -> pd.DataFrame:
    """Follow each age group to its next count. Return the yearly ratio of its sizes (value) at each year and age."""
    people = people[(people.age_end < np.inf) & (people.population > 0)].sort_values("year")
    later = people.groupby([people.year - people.age, people.age_end - people.age])[["year", "population"]].shift(-1)
    steps = people.assign(gap=later.year - people.year, ratio=later.population / people.population).dropna(subset="gap")
    cells = [
        (row.year + passed, age + passed, row.ratio ** (1 / row.gap))
        for row in steps.itertuples()
        for passed in range(int(row.gap))
        for age in range(int(row.age), int(row.age_end))
    ]
    return pd.DataFrame(cells, columns=["year", "age", "value"], dtype=float)


def _death_rates(population: Readable, deaths: Readable | None, sex: str, grid: Grid) -> pd.DataFrame:
    """Return the deaths per person-year, by year and age."""
    rates = read_rates(population) if deaths is None else read_rates(deaths, population_file=population)
    rows = rates.table
    if sex in set(rows.sex):
        rows = rows[rows.sex == sex]
    sums = rows.groupby(["year", "age", "age_end"])[[rates.causes[0], "population"]].sum(skipna=False)
    cells = [
        (year + passed, age, died / people)
        for (year, young, old), died, people in sums[sums.population > 0].itertuples()
        for passed in range(rates.period)
        for age in range(int(young), int(min(old, grid.last_age + 1)))
    ]
    found = _on_grid(pd.DataFrame(cells, columns=["year", "age", "value"], dtype=float), grid)
    if (lacking := found.isna().to_numpy().ravel()).any():
        year, age = grid.cells
        raise DataError(
            f"Deaths or their population are lacking at {_places(year[lacking], age[lacking])}. "
            "Add them, or leave the deaths out."
        )
    return found


def _on_grid(cells: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Return the mean value in each cell of the grid as a table of years by ages, with NaN where there is none."""
    means = cells.groupby(["year", "age"]).value.mean().reindex(pd.MultiIndex.from_arrays(grid.cells))
    return pd.DataFrame(means.to_numpy().reshape(grid.cell_shape))


def _places(year: np.ndarray | pd.Series, age: np.ndarray | pd.Series) -> str:
    return listing((f"age {a:.0f} in {y:.0f}" for y, a in zip(year, age, strict=True)), 3)
