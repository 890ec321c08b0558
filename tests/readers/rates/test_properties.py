"""However a known table is split, totalled, thinned, relabelled or spread over files, it reads back, or we ask."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.errors import DataError, DataWarning, Question, answered
from drm_lab.notes import cautions, with_code
from drm_lab.readers.rates import population_cells

pytestmark = pytest.mark.filterwarnings("ignore::drm_lab.errors.DataWarning")

COUNTS = ["deaths", "population"]
AGES = [lambda a: f"{a}-{a + 4}", lambda a: f"[{a},{a + 5})", lambda a: f"{a}-{a + 5}", lambda a: f"{a} to {a + 4} år"]


def known_table(rng, risk=0.002):
    keys = [["female", "male"], range(2000, 2006), range(50, 75, 5)]
    table = pd.MultiIndex.from_product(keys, names=["sex", "year", "age"]).to_frame(index=False)
    table["population"] = rng.integers(40_000, 120_000, len(table))
    return table.assign(deaths=rng.poisson(risk * table.population))


def split(table, name, parts, rng):
    """Share each cell's deaths among groups, and its people too unless the groups are causes."""
    shares = rng.dirichlet(np.full(parts, 5))
    shared = ["deaths"] if name == "cause" else COUNTS
    counts = {count: rng.multinomial(table[count], shares) for count in shared}
    groups = [table.assign(**{name: f"G{k}"}, **{c: counts[c][:, k] for c in shared}) for k in range(parts)]
    return pd.concat(groups, ignore_index=True)


def with_total(table, name, label):
    groups = table.groupby([key for key in table if key not in (name, *COUNTS)], as_index=False)
    total = groups.agg({"deaths": "sum", "population": "first" if name == "cause" else "sum"})
    return pd.concat([table, total.assign(**{name: label})], ignore_index=True)


def readings(files, options, depth=4):
    """Every table that some chain of answers leads to."""
    try:
        return [dl.read_rates(files, **options)]
    except Question as question:
        assert depth, "the questions do not end"
        return [one for a in question.answers for one in readings(files, answered(options, a.options), depth - 1)]


def is_table(rates, table):
    expected = table.groupby(["year", "age"], as_index=False)[COUNTS].sum()
    got = rates.select().table[["year", "age", *COUNTS]]
    return got.shape == expected.shape and np.allclose(got, expected)


def assert_accounts_add_up(rates, files):
    held = pd.concat(files).reindex(columns=COUNTS)
    assert_allclose(rates.accounts[["rows", "events", "person_years"]].sum(), [len(held), *held.sum()])
    assert_allclose(rates.accounts.loc[0, ["events", "person_years"]].tolist(), rates.select().table[COUNTS].sum())


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))])
def test_a_known_table_reads_back_and_its_accounts_add_up(seed):
    rng = np.random.default_rng(seed)
    name, thinned = ["region", "cause"][seed % 2], seed % 4 >= 2
    truth = known_table(rng, 0.00005 if thinned else 0.002)
    table = split(truth, name, rng.integers(2, 6), rng)
    table["age"] = table.age.map(AGES[rng.integers(len(AGES))])
    if rng.random() < 0.3:
        table["year"] = [f"{year}/{(year + 1) % 100:02}" for year in table.year]
    for column, labels in {name: ["Total", "I alt"], "age": ["All ages", "Összesen"], "sex": ["Both", "3"]}.items():
        if rng.random() < 0.5:
            table = with_total(table, column, str(rng.choice(labels)))
    files = [table]
    if thinned or rng.random() < 0.5:
        events, people = table.drop(columns="population"), table.drop(columns="deaths")
        if name == "cause":
            people = people[people.cause == "G0"].drop(columns="cause")
        files = [events[events.deaths > 0] if thinned else events, people]
    if rng.random() < 0.5:
        year = files[0].year.astype(str)
        files = [files[0][year < "2004"], files[0][year >= "2002"], *files[1:]]
    files = [files[k].sample(frac=1, random_state=rng) for k in rng.permutation(len(files))]

    tables = readings(files, {"add_up": name})
    assert any(is_table(rates, truth) for rates in tables)
    for rates in tables:
        assert_accounts_add_up(rates, files)
    for rates in readings(files, {}) if not thinned else []:
        assert rates.select().table.deaths.sum() <= truth.deaths.sum()


@pytest.mark.parametrize("seed", range(3))
def test_thirty_sparse_districts_simply_add_up(seed):
    rng = np.random.default_rng(seed)
    truth = known_table(rng, 0.0001)
    districts = split(truth, "district", 30, rng)
    events = districts[districts.deaths > 0].drop(columns="population")
    rates = dl.read_rates(events, population_file=truth.drop(columns="deaths"), add_up="district")
    assert is_table(rates, truth)
    assert {note.code for note in cautions(rates.notes)} <= {"absent_as_zero"}


def test_no_answer_adds_an_unlabelled_total_to_its_parts():
    truth = known_table(rng := np.random.default_rng(0))
    table = with_total(split(truth, "region", 3, rng), "region", "Freedonia")
    for options in ({}, {"add_up": "region"}):
        tables = readings(table, options)
        assert max(rates.table.deaths.sum() for rates in tables) == truth.deaths.sum()
        assert any(is_table(rates, truth) for rates in tables)


def test_a_district_without_events_keeps_its_people_if_the_user_says_so():
    truth = known_table(rng := np.random.default_rng(0))
    people = split(truth, "district", 3, rng).drop(columns="deaths")
    events = split(truth, "district", 2, rng).drop(columns="population")
    assert [is_table(rates, truth) for rates in readings([events, people], {"add_up": "district"})] == [True, False]


def test_equal_populations_are_added_for_places_shared_for_causes_and_else_asked_about():
    truth = known_table(rng := np.random.default_rng(0))
    table = split(truth, "cause", 2, rng)
    for name, factors in {"cause": [1], "region": [2], "kind": [1, 2]}.items():
        tables = readings(table.rename(columns={"cause": name}), {"add_up": name})
        assert [rates.table.population.sum() / truth.population.sum() for rates in tables] == factors


def test_regions_with_different_age_groups_lose_nothing():
    truth = known_table(rng := np.random.default_rng(0))
    table = split(truth, "region", 2, rng)
    table["age"] = np.where((table.region == "G0") & (table.age >= 65), "65-74", table.age.map(AGES[0]))
    table = table.groupby(["region", "sex", "year", "age"], as_index=False).sum()
    assert is_table(dl.read_rates(table, add_up="region"), truth.assign(age=truth.age.clip(upper=65)))


def test_files_for_different_regions_are_not_taken_for_repeats():
    truth = known_table(rng := np.random.default_rng(0))
    files = [part for _, part in split(truth, "region", 2, rng).groupby("region")]
    tables = readings(files, {})
    assert sorted(rates.table.deaths.sum() for rates in tables) == sorted(f.deaths.sum() for f in [*files, truth])
    for rates in tables:
        assert_accounts_add_up(rates, files)
    with pytest.raises(DataError, match="tells them apart"):
        dl.read_rates([file.drop(columns="region") for file in files])


def test_where_downloads_disagree_the_newer_is_used():
    truth = known_table(np.random.default_rng(0))
    older = truth[truth.year <= 2003].assign(deaths=lambda table: table.deaths - (table.year == 2003))
    with pytest.warns(DataWarning, match="disagree in 10 cells, in 2003"):
        assert is_table(dl.read_rates([truth[truth.year >= 2002], older]), truth)


def test_a_short_last_period_is_left_out_and_named():
    table = pd.DataFrame({"year": ["2000-2004", "2005-2009", "2010-2012"], "age": "50-54", "deaths": [50, 60, 33]})
    with pytest.warns(DataWarning, match="2010-2012 is shorter"):
        rates = dl.read_rates(table.assign(person_years=9000))
    assert (rates.period, rates.accounts.events.tolist()) == (5, [110, 33])


def test_filters_and_unknown_ages_are_in_the_accounts():
    truth = known_table(np.random.default_rng(0))
    table = pd.concat([truth, pd.DataFrame({"sex": ["male"], "year": 2000, "age": "Unknown", "deaths": 900})])
    rates = dl.read_rates(table, where={"sex": "male"})
    assert_accounts_add_up(rates, [table])
    (note,) = with_code(cautions(rates.notes), "unknown_key")
    assert note.values == {"events": 900, "of": 900 + truth.deaths[truth.sex == "male"].sum()}


def test_a_table_of_populations_alone():
    truth = known_table(np.random.default_rng(0))
    table = with_total(truth, "age", "Total")
    table = table[["sex", "year", "age"]].assign(**{"Population (thousands)": table.population / 1000})
    assert_allclose(population_cells(table).frame.population, truth.population)
