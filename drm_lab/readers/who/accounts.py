"""What became of the deaths and the population in WHO's files."""

import pandas as pd

from ...rates import RateTable
from ..icd.codes import matches
from ..icd.lists import ALL_CAUSES
from .population import SEXES


def accounts_of(rates: RateTable, deaths: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """Return reason, rows, events and person_years: first what was "used", then each reason to leave something out.

    `deaths` are WHO's rows for the country. The events are the deaths from any of the causes of `rates`, each counted
    once. WHO's files have a column for each age, so a row that is used may still hold deaths that are left out.
    """
    assert rates.codes is not None
    known = deaths.code.unique().tolist()
    chosen = {code for definition in rates.definitions.values() for code in matches(definition, known)}
    chosen = chosen & {"AAA", *ALL_CAUSES} or chosen  # all causes include the others
    deaths = deaths[deaths.code.isin(chosen)]
    cells = rates.table.dropna(subset=rates.causes, how="all")

    has_sex = deaths.Sex.isin(SEXES)
    sex = "all" if rates.sexes == ["all"] else deaths.Sex.map(SEXES)
    keys = pd.MultiIndex.from_frame(pd.DataFrame({"year": deaths.Year, "sex": sex}))
    has_rates = keys.isin(pd.MultiIndex.from_frame(cells[["year", "sex"]]))
    used, no_sex, no_rates = deaths[has_sex & has_rates], deaths[~has_sex], deaths[has_sex & ~has_rates]
    events = rates.codes.deaths[rates.codes.code.isin(chosen) & rates.codes.year.isin(cells.year)].sum()
    by_age, no_age = used.loc[:, "Deaths2":"Deaths25"].sum().sum(), used.Deaths26.sum()
    person_years = cells.population.sum()
    lines = [
        ("used", len(used), events, person_years),
        ("the age is unknown", 0, no_age, 0),
        ("the sex is unknown", len(no_sex), no_sex.Deaths1.sum(), 0),
        ("the year lacks age groups, a population or the cause's codes", len(no_rates), no_rates.Deaths1.sum(), 0),
        ("the population does not cover the age", 0, by_age - events, 0),
        ("WHO's total for all ages differs from the sum of its ages", 0, used.Deaths1.sum() - by_age - no_age, 0),
        ("the population has no deaths to go with it", 0, 0, round(people.population.sum() - person_years, 3)),
    ]
    accounts = pd.DataFrame(lines, columns=["reason", "rows", "events", "person_years"])
    return accounts[(accounts.reason == "used") | accounts.iloc[:, 1:].any(axis=1)].reset_index(drop=True)
