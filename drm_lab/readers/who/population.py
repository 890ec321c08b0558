"""Populations to go with WHO's deaths: WHO's own, or the user's table, as sex, year, age, age_end, population."""

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...rates import KEYS
from ..files.table import Table, plain
from ..opening import Readable, read_table
from ..values.ages import TOTAL, group_ends, parse_ages
from ..values.numbers import parse_numbers, refuse

FIRST_AGES = np.array([0, 1, 2, 3, 4, *range(5, 100, 5)])  # of columns 2-25; 1 is all ages, 26 unknown age
SEXES = {1: "male", 2: "female"}

_COLUMNS = {
    "age": ["age", "age group", "AgeGrp"],
    "year": ["year", "time"],
    "population": ["population", "pop", "person-years", "person years", "exposure", "value"],
    "sex": ["sex", "gender"],
    "country": ["country", "location"],
}
_SEX_WORDS = {
    **dict.fromkeys(["1", "m", "male", "males", "man", "men"], "male"),
    **dict.fromkeys(["2", "f", "female", "females", "woman", "women"], "female"),
    **dict.fromkeys(["t", "total", "all", "both", "bothsexes"], "all"),
}


def read_population(file: Readable, country: tuple[int, str], notes: list[Note]) -> tuple[pd.DataFrame, str]:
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
    table = table.export or table
    found = {role: next(filter(table.has, names), None) for role, names in _COLUMNS.items()}
    if lacking := [role for role in ("age", "year", "population") if not found[role]]:
        raise DataError(
            f"{table.name} has no column called {listing(lacking)}; it has {listing(table.frame.columns, 12)}. A "
            "population file needs the columns age, year and population (and sex, for rates by sex), or WHO's layout."
        )
    cells = {role: table.labelled(name, role) for role, name in found.items() if name}
    keep = _own_country(cells, country, table.name)
    totals = keep & np.any([cells[role].map(_is_total) for role in ("age", "year")], axis=0)
    if totals.any():
        notes.append(info("totals", f"Left out {totals.sum():,} rows of {table.name}: totals, or unknown ages."))
    cells = {role: column[keep & ~totals] for role, column in cells.items()}
    people = _parse(cells, table)
    if people.sex.isin(SEXES.values()).any() and (people.sex == "all").any():
        notes.append(info("totals", f"Left out the rows of {table.name} for both sexes together."))
        people = people[people.sex != "all"]
    if "sex" in cells and pd.api.types.is_numeric_dtype(cells["sex"]):
        notes.append(info("sex_codes", f"In {table.name}, sex 1 was taken as male and 2 as female, as in WHO's files."))
    _check_ages(people, table.name)
    return people


def _is_total(cell: object) -> bool:
    return bool(TOTAL.fullmatch(str(cell).strip())) or plain(cell) == "unknown"


def _word(cell: object) -> str:
    return plain(f"{cell:g}" if isinstance(cell, float) else cell)


def _own_country(cells: dict[str, pd.Series], country: tuple[int, str], name: str) -> np.ndarray:
    if "country" not in cells or cells["country"].nunique() < 2:
        return np.ones(len(cells["age"]), bool)
    own = cells["country"].map(_word).isin(map(_word, country)).to_numpy()
    if not own.any():
        places = listing(cells["country"].unique())
        raise DataError(f"{name} has rows for {places}, but none for {country[1]}. Keep only that country's rows.")
    return own


def _parse(cells: dict[str, pd.Series], table: Table) -> pd.DataFrame:
    first, end = parse_ages(cells["age"])
    year = parse_numbers(cells["year"], likely=".")
    likely = table.decimal or ("." if table.separator in (None, ",", " ") else None)
    count = parse_numbers(cells["population"], likely=likely)
    sex = cells["sex"].map(_word).map(_SEX_WORDS).to_numpy(object) if "sex" in cells else np.full(len(year), "all")
    for role, wrong, problem, remedy in [
        ("age", ~((first >= 0) & (first <= 125)), "has cells that are not ages", "Write ages like 55, 55-59 or 85+."),
        ("year", ~((year >= 1700) & (year <= 2200)), "has cells that are not years", "Write years like 2004."),
        ("population", count < 0, "has negative counts", "Correct those cells, or leave them empty."),
        ("sex", pd.isna(sex), "has cells that are not a sex", "Write male, female or total."),
    ]:
        if wrong.any():
            raise refuse(cells[role], wrong, f"of {table.name} {problem}", remedy)
    if len(first) == 0:
        raise DataError(f"{table.name} has no population by age. Give a row for each age group and year.")
    people = pd.DataFrame({"sex": sex, "year": year.astype(int), "age": first}, cells["age"].index)
    people["age_end"] = np.nan if end is None else end
    for rows in people.groupby("year").indices.values():  # the groups may change between years
        ends = group_ends(first[rows], None if end is None else end[rows])
        unlabelled_top = (first[rows] == first[rows].max()) & people.age_end.iloc[rows].isna()
        people.iloc[rows, people.columns.get_loc("age_end")] = np.where(unlabelled_top, np.nan, ends)
    return people.assign(population=count).sort_values(KEYS)


def _check_ages(people: pd.DataFrame, name: str) -> None:
    before = people.groupby(["sex", "year"])[["age", "age_end"]].shift()
    if (clash := (people.age == before.age) | (people.age < before.age_end)).any():
        raise DataError(
            f"Rows {listing(people.index[clash])} of {name} repeat or overlap the ages of another row for the same "
            "sex and year. Remove subtotals, and keep one place."
        )
    if (gap := people.age > before.age_end).any():
        raise DataError(f"{name} skips the ages just below those of rows {listing(people.index[gap])}. Add them.")
    if 15 <= people.age.nunique() <= 21 and people.age.min() == 1 and people.age.max() <= 21:
        raise DataError(f"The ages in {name} look like the numbers of age groups. Write them like 0-4, 5-9 and 85+.")
