"""Populations to go with WHO's deaths: WHO's own, or the user's table, as sex, year, age, age_end, population."""

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...rates import KEYS
from ...vocabulary import means
from ..column_roles import rate_candidates
from ..files.table import Table
from ..opening import Readable, read_table
from ..population import read_population
from ..values.ages import group_ends
from ..values.codes import key
from ..values.numbers import parse_numbers

FIRST_AGES = np.array([0, 1, 2, 3, 4, *range(5, 100, 5)])  # of columns 2-25; 1 is all ages, 26 unknown age
SEXES = {1: "male", 2: "female"}


def read_own(file: Readable, country: tuple[int, str], notes: list[Note]) -> tuple[pd.DataFrame, str]:
    """The user's population, and the path of its file."""
    table = read_table(file)
    if not (table.has("Pop2") and table.has("Pop25")):
        return _from_table(table, country, notes), table.path
    names = ["Country", "Year", "Sex", *(f"Pop{k}" for k in range(2, 26))]
    rows = pd.DataFrame({name: parse_numbers(table.column(name, "WHO's layout"), likely=".") for name in names})
    national = rows.Country == country[0]
    for part in filter(table.has, ["Admin1", "SubDiv"]):
        national &= table.column(part, "WHO's layout").astype(object).fillna("").eq("").to_numpy()
    rows = rows[national].dropna(subset="Year").astype({"Year": int}).drop_duplicates()
    if rows.empty:
        raise DataError(f"{table.name} has no national rows for {country[1]}, whose Country is {country[0]}.")
    if (twice := rows.duplicated(["Year", "Sex"])).any():
        raise DataError(f"{table.name} gives two populations for {listing(rows.Year[twice].unique())}. Keep one.")
    return from_who_layout(rows), table.path


def prefer_own(own: pd.DataFrame, whos: pd.DataFrame, years: set[int], notes: list[Note]) -> pd.DataFrame:
    """The user's population, and WHO's for the other years of deaths."""
    if not (covered := sorted(years & set(own.year))):
        raise DataError(
            f"The population file has the years {listing(sorted(set(own.year)))}, but the deaths are of "
            f"{min(years)}-{max(years)}. Give a population for those years."
        )
    notes.append(info("own_population", f"The population of {listing(covered)} is from your file."))
    if (own.sex == "all").all():
        notes.append(
            info("added_up_sexes", "Your population is not by sex, so the deaths of both sexes were added up.")
        )
        return own
    rest = whos[whos.year.isin(years) & ~whos.year.isin(own.year)]
    if rest.empty:
        return own
    notes.append(
        caution(
            "mixed_populations",
            f"The population of {listing(sorted(set(rest.year)))} is WHO's. Rates may jump where the two meet.",
        )
    )
    return pd.concat([own, rest])


def check_scale(table: pd.DataFrame, codes: pd.DataFrame) -> None:
    """Refuse a population in thousands: below age 85, nowhere does half of an age group die in a year."""
    cells = table.join(codes.groupby(KEYS).deaths.max(), on=KEYS).query("age < 85").groupby("year")
    if (impossible := cells.deaths.sum() > cells.population.sum() / 2).any():
        raise DataError(
            f"The population of {listing(impossible.index[impossible])} is too small for its deaths. "
            "Give it in people, not in thousands."
        )


def from_who_layout(rows: pd.DataFrame) -> pd.DataFrame:
    """WHO's rows of population. A merged group stands in its first column and leaves the others blank."""
    if rows.empty:
        return pd.DataFrame(columns=[*KEYS, "population"])
    rows = rows[rows.Sex.isin(SEXES)].drop_duplicates(["Year", "Sex"])
    counts = rows.loc[:, "Pop2":"Pop25"].to_numpy(float)
    row, column = np.nonzero(~np.isnan(counts))
    keys = {"sex": rows.Sex.map(SEXES).to_numpy()[row], "year": rows.Year.to_numpy()[row], "age": FIRST_AGES[column]}
    people = pd.DataFrame(keys).assign(population=counts[row, column])
    return people.assign(age_end=people.groupby(["sex", "year"]).age.shift(-1).fillna(np.inf))


def _from_table(table: Table, country: tuple[int, str], notes: list[Note]) -> pd.DataFrame:
    """Any table of age, year, population and perhaps sex. A top age without a label gets NaN for its end."""
    long = table.export or table
    places = [name for name in long.frame if means("place", name) and long.frame[name].nunique() > 1]
    numbered = [name for name in rate_candidates(long, "sex") if set(long.frame[name].map(key)) <= set(SEXES)]
    codes = {name: SEXES for name in numbered if name not in long.labels}
    people, read = read_population(table, where=dict.fromkeys(places[:1], country), codes=codes)
    notes += read
    if others := set(people.sex) - {"all", *SEXES.values()}:
        raise DataError(f"{table.name} has {listing(sorted(others))}, which is not a sex. Write male, female or total.")
    if (people.years > 1).any():
        raise DataError(f"{table.name} has periods of several years. Give the population of each year.")
    if people.sex.nunique() > 1 and (people.sex == "all").any():
        notes.append(info("totals", f"Left out the rows of {table.name} for both sexes together."))
        people = people[people.sex != "all"]
    people = people[[*KEYS, "population"]].astype({"year": int}).sort_values(KEYS)
    if any(pd.api.types.is_numeric_dtype(long.frame[name]) for name in rate_candidates(long, "age")[:1]):
        for _, ages in people.reset_index(drop=True).groupby("year").age:  # the groups may change between years
            ends = np.where(ages == ages.max(), np.nan, group_ends(ages.to_numpy(float), None))
            people.iloc[ages.index, people.columns.get_loc("age_end")] = ends
    if (gap := people.age > people.groupby(["sex", "year"]).age_end.shift()).any():
        ages = listing(people.age[gap].astype(int).unique())
        raise DataError(f"{table.name} skips the ages just below {ages}. Add them.")
    return people
