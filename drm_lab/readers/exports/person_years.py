"""Person-years for exports that give a rate, or the population on one day of the year, in their place."""

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ...rates import PER


def from_rates(frame: pd.DataFrame, people: list[str], notes: list[Note]) -> pd.DataFrame:
    """Replace the rate by person-years. The columns `people`, with age and year, identify a population.

    A row with no events has a rate of zero whatever its size. Dropping it would raise every pooled rate, so it
    takes its person-years from another cause among the same people, or else from the years around it.
    """
    if not (frame.rate > 0).any():
        return frame.drop(columns="rate")
    notes.append(info("person_years_from_rates", "Person-years were computed from the count and the rate."))
    population = (frame.deaths / frame.rate * PER).where((frame.rate > 0) & (frame.deaths > 0))
    if (no_events := (frame.deaths == 0) & (frame.rate == 0)).any():
        group = frame.groupby([*people, "age"], sort=False).ngroup()
        year = pd.to_numeric(frame.year.str[:4], errors="coerce")
        known = population.fillna(population.groupby([group, year]).transform("median"))
        population = population.mask(no_events, known.fillna(_interpolated(known, year, group)))
        if count := int((population.notna() & known.isna()).sum()):
            text = (
                f"{count:,} rows in the file have no events, so their rate does not give their person-years. These "
                "were interpolated from the nearest years of the same age group. A population file gives exact ones."
            )
            notes.append(info("person_years_interpolated", text))
        if count := int((no_events & population.isna()).sum()):
            text = (
                f"{count:,} rows in the file are in age groups with no events in any year, and have no "
                "person-years. Give a population file to include them."
            )
            notes.append(info("no_person_years", text))
    return frame.drop(columns="rate").assign(population=population)


def _interpolated(values: pd.Series, year: pd.Series, group: pd.Series) -> pd.Series:
    """Draw a straight line between the known values of each group, and a level one beyond the first and the last."""
    known = pd.DataFrame({"value": values, "year": year.where(values.notna())}).loc[year.sort_values().index]
    before, after = known.groupby(group).ffill(), known.groupby(group).bfill()
    share = (year - before.year) / (after.year - before.year)
    return (before.value + share * (after.value - before.value)).fillna(before.value).fillna(after.value)


def from_counts(frame: pd.DataFrame, step: int, notes: list[Note]) -> pd.DataFrame:
    """Average each ``value`` with the next year's (`step` 1, for 1 January) or the last year's (-1, 31 December)."""
    if not frame.year.str.fullmatch(r"\d{4}").all():
        raise DataError(f"The population is for {listing(frame.year.unique())}. Download it for calendar years.")
    keys = list(frame.columns.drop("value"))
    neighbours = frame[keys].assign(year=(frame.year.astype(int) + step).astype(str))
    other = neighbours.join(by_keys(frame), on=keys).value.to_numpy()
    own = frame.value.to_numpy()
    days = "1 January of the year and the next" if step == 1 else "31 December of the year and the one before"
    notes.append(info("person_years_from_counts", f"Person-years are the mean of the population on {days}."))
    if (alone := np.isnan(other) & ~np.isnan(own)).any():
        years = listing(sorted(set(frame.year[alone])))
        notes.append(info("single_population_count", f"Where the file has only one of the two ({years}), it was used."))
    return frame.assign(value=np.where(alone, own, (own + other) / 2))


def by_keys(frame: pd.DataFrame) -> pd.Series:
    """Return the column ``value``, indexed by all the others."""
    values = frame.set_index(list(frame.columns.drop("value"))).value
    if (again := values.index.duplicated()).any():
        raise DataError(f"Rows {listing(frame.index[again].unique())} repeat another row. Download the file again.")
    return values
