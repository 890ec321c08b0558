"""Tables of rates that could be misread: each is read right, or becomes a question whose answer reads it right."""

import gzip
import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.errors import DataError, DataWarning, Question, answered
from drm_lab.readers.rates import read_rate_files

COUNTS = ["deaths", "population"]


def synthetic(seed=0, width=5, first=50, groups=8, years=10, level=1.0):
    rng = np.random.default_rng(seed)
    starts = first + width * np.arange(groups)
    frame = pd.MultiIndex.from_product([["female", "male"], 2000 + np.arange(years), starts]).to_frame(index=False)
    frame.columns = ["sex", "year", "start"]
    labels = {age: f"{age}-{age + width - 1}" if width > 1 else str(age) for age in starts}
    frame["age"] = frame.start.map(labels | {starts[-1]: f"{starts[-1]}+"})
    frame["population"] = rng.integers(40_000, 120_000, len(frame))
    frame["deaths"] = rng.poisson(level * frame.population * np.exp(-11 + 0.08 * frame.start))
    return frame.drop(columns="start")


def men(**options):
    return synthetic(**options).query("sex == 'male'").drop(columns="sex")


def with_total(frame, name, label):
    keys = [key for key in frame.columns if key not in (name, *COUNTS)]
    return pd.concat([frame, frame.groupby(keys, as_index=False)[COUNTS].sum().assign(**{name: label})])


def same(rates, frame):
    """Compare with sums made by pandas alone."""
    expected = frame.groupby(["year", frame.age.str.extract(r"(\d+)")[0].astype(int).to_numpy()])[COUNTS].sum()
    assert_allclose(rates.select().rates()[["events", "population"]], expected)


def choose(label, source, **options):
    with pytest.raises(Question) as asked:
        dl.read_rates(source, **options)
    assert "=" not in asked.value.question
    (answer,) = [answer for answer in asked.value.answers if label in answer.label][:1]
    return dl.read_rates(source, **answered(options, answer.options))


def pair(frame):
    return frame.drop(columns="population"), frame.drop(columns="deaths")


def written(frame, form, rng):
    """The text of one or two files."""
    separator = rng.choice([",", ";", "\t"])
    frame = frame.sample(frac=1, random_state=rng)
    parts = {"plain": [frame], "paired": pair(frame)}.get(form) or [
        frame.pivot_table(name, ["sex", "age"], "year", sort=False).reset_index() for name in COUNTS
    ]
    return [f"Table 1\n{part.to_csv(index=False, sep=separator)}\nSource: synthetic\n" for part in parts]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["plain", "wide", "paired"])
@pytest.mark.parametrize("seed", range(6))
def test_a_table_with_totals_footers_and_shuffled_rows_reads_back(form, seed):
    rng = np.random.default_rng(seed)
    frame = synthetic(seed, width=[1, 5, 10][seed % 3], first=30, groups=rng.integers(5, 9), years=rng.integers(4, 8))
    padded = with_total(frame, "age", ["Total", "Todas las edades", "999", "30+", "Összesen", "0+"][seed])
    padded = with_total(padded, "sex", rng.choice(["Total", "Razem", "3", "Begge køn"]))
    if seed % 2:
        padded = with_total(padded, "year", rng.choice(["Wszystkie lata", f"2000-{frame.year.max()}"]))
    tables = [dl.read_table(io.StringIO(text)) for text in written(padded, form, rng)]
    same(read_rate_files(tables[:: rng.choice([1, -1])]), frame)


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("table.csv", content)
        archive.writestr("citation.txt", "Synthetic")
    return buffer.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def damaged(content, rng):
    at, size = rng.integers(len(content)), rng.integers(1, 60)
    junk = bytes(rng.choice(list(b'\n\t,;"-+09 x\xff'), size % 5 + 1).tolist())
    return [content[:at], content[:at] + content[at + size :], content[:at] + junk + content[at:]][rng.integers(3)]


def assert_only_data_errors(content, rng, repeats):
    for _ in range(repeats):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            try:
                table = dl.read_rates(io.BytesIO(damaged(content, rng))).table
            except DataError:
                continue
        assert not table.duplicated(["sex", "year", "age"]).any()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped, lambda _: workbook(Data=men(years=3))])
def test_a_damaged_file_gives_a_data_error_and_nothing_else(pack):
    content = pack(men(years=3).to_csv(index=False).encode())
    same(dl.read_rates(io.BytesIO(content)), men(years=3))
    assert_only_data_errors(content, np.random.default_rng(1), 15)


@pytest.mark.parametrize("name", ["wonder.txt", "gbd.csv", "who_portal.csv", "seer.txt", "eurostat_deaths.tsv"])
def test_so_does_a_damaged_export(name, shared_data):
    assert_only_data_errors((shared_data.parent / "cases" / name).read_bytes(), np.random.default_rng(2), 5)


def test_obvious_names_need_not_be_given():
    names = {"sex": "Køn", "year": "Periode", "age": "Aldersgruppe", "deaths": "Cases", "population": "person_years"}
    same(dl.read_rates(synthetic().rename(columns=names)), synthetic())


def test_places_are_chosen_or_added_up_without_their_totals():
    towns = [men(seed=seed).assign(place=f"town {seed}") for seed in range(4)]
    north = with_total(pd.concat(towns[:2]), "place", "Nord").query("place == 'Nord'")
    frame = pd.concat([with_total(pd.concat(towns), "place", "Hele landet"), north])
    same(choose("town 2", frame), towns[2])
    same(choose("Hele landet", frame), pd.concat(towns))
    with pytest.warns(DataWarning, match="total of deaths for every place"):
        same(choose("Leave out Nord", frame, add_up="place"), pd.concat(towns))
    same(choose("added up", pd.concat(towns)), pd.concat(towns))
    deaths, people = pair(frame)
    same(dl.read_rates(deaths.query("place == 'town 1'"), population_file=people), towns[1])


def test_causes_share_one_population():
    frame = pd.concat([men().assign(cause="a"), men().assign(cause="b", deaths=3)])
    same(choose("added up", frame), men().assign(deaths=men().deaths + 3))


def test_a_stray_sex_does_not_spoil_the_sum_unseen():
    same(dl.read_rates(pd.concat([synthetic(), men().head(3).assign(sex="Unknown")])), synthetic())
    with pytest.warns(DataWarning, match="misspelling"):
        dl.read_rates(pd.concat([synthetic(), men().head(1).assign(sex="femal")]))


def test_events_and_population_as_rows_and_totals_with_digits():
    same(dl.read_rates(men().melt(["year", "age"], var_name="measure")), men())
    same(dl.read_rates(with_total(men(), "age", "Alle 50 und mehr")), men())
    same(dl.read_rates(with_total(men(), "year", 9999)), men())


def test_repeats_and_overlaps():
    with pytest.raises(DataError, match="no column tells them apart"):
        dl.read_rates(pd.concat([men(), men().head(2)]))
    same(choose("52-61", pd.concat([men(), men().head(1).assign(age="52-61")])), men())
    subtotal = with_total(men().query("age >= '65'"), "age", "65+").query("age == '65+'")
    same(dl.read_rates(pd.concat([men(), subtotal])), men())


@pytest.mark.parametrize("coarse", [0, 1])
def test_the_finer_table_of_a_pair_is_added_up(coarse):
    fine = men(width=1, groups=10)
    labels = {
        "year": np.where(fine.year < 2005, "2000-2004", "2005-2009"),
        "age": np.where(fine.age < "55", "50-54", "55+"),
    }
    summed = fine.assign(**labels).groupby(["year", "age"], as_index=False).sum()
    tables = list(pair(fine))
    tables[coarse] = pair(summed)[coarse]
    rates = dl.read_rates(tables[0], population_file=tables[1])
    same(rates, summed)
    assert rates.period == 5


def test_part_of_a_period_is_missing_and_one_year_of_people_is_not_five_of_person_years():
    deaths = pd.DataFrame({"year": ["2000-2004", "2005-2009"], "age": "50-54", "deaths": 50})
    people = pd.DataFrame({"year": range(2000, 2008), "age": "50-54", "population": 1000})
    with pytest.warns(DataWarning, match="only part"):
        assert_allclose(dl.read_rates(deaths, population_file=people).table.population, [5000, np.nan])
    assert choose("multiply by 5", deaths, population_file=people.iloc[2::5]).table.population.tolist() == [5000] * 2


def test_absent_rows_are_zeros_only_where_the_file_shows_it():
    rare = men(level=0.01)
    deaths, people = pair(rare)
    same(dl.read_rates(deaths.query("deaths > 0"), population_file=people), rare)
    deaths, people = pair(men())
    assert choose("not known", deaths.drop(deaths.index[12]), population_file=people).table.deaths.isna().sum() == 1
    with pytest.warns(DataWarning, match="50-54"):
        dl.read_rates(deaths.query("age != '50-54'"), population_file=people)


@pytest.mark.parametrize(("per", "label"), [(1, "per person-year"), (1000, "per 1,000"), (100_000, "per 100,000")])
def test_rates_are_not_taken_for_counts(per, label):
    frame = men()
    same(choose(label, frame.assign(deaths=per * frame.deaths / frame.population)), frame)


def test_rates_alone_have_rates_but_cannot_be_fitted():
    frame = synthetic()
    rate = 1000 * frame.deaths / frame.population
    rates = dl.read_rates(frame.drop(columns=COUNTS).assign(**{"Rate per 1,000": rate}))
    assert not rates.has_counts
    assert_allclose(rates.rates().rate, 100 * rate)
    for use in (rates.select, lambda: dl.fit_apc(rates.select("male"))):
        with pytest.raises(DataError, match="needs counts"):
            use()


def test_population_in_thousands():
    frame = men().assign(population=men().population / 1000)
    same(dl.read_rates(frame.rename(columns={"population": "Pop ('000)"})), men())
    same(choose("Thousands", frame), men())


def test_group_numbers_and_unknown_ages():
    frame = men(first=0, groups=18)
    numbered = frame.assign(age=np.tile(np.arange(1, 19), 10))
    same(choose("18 is 85+", numbered), frame)
    assert choose("ages in years", numbered).table.age.max() == 18
    unknown = pd.DataFrame({"year": range(2000, 2010), "population": 0, "deaths": 2})
    same(choose("19 is unknown", pd.concat([numbered, unknown.assign(age=19)])), frame)
    same(choose("Leave out 99", pd.concat([frame, unknown.assign(age=99)])), frame)
    same(dl.read_rates(pd.concat([frame, unknown.assign(age="Uoplyst")])), frame)


def test_years_of_birth_and_period_numbers_are_not_calendar_years():
    with pytest.raises(DataError, match="year of birth"):
        dl.read_rates(io.StringIO("Deaths (cohort 5x1)\n" + men().to_csv(index=False)))
    with pytest.raises(Question, match="numbers of periods"):
        dl.read_rates(men().assign(year=men().year - 1999))


def test_suppressed_cells_are_missing_and_the_notes_say_what_follows():
    frame = men().astype({"deaths": object})
    frame.iloc[:2, -1] = ["1-9", 99]
    rates = dl.read_rates(frame, missing={"deaths": ["1-9"], "age": [99]})
    assert_allclose(rates.table.deaths[:2], [np.nan, 99])
    assert "too high" in rates.notes[-1]


def test_two_sheets_and_the_code_that_reads_them_again(tmp_path):
    deaths, people = (men().pivot_table(name, "age", "year").reset_index() for name in COUNTS)
    (path := tmp_path / "book.xlsx").write_bytes(workbook(A=people, B=deaths))
    rates = dl.read_rates(path)
    same(rates, men())
    same(eval(rates.source.code), men())
    path.write_bytes(workbook(A=people, B=deaths, C=deaths))
    same(choose("A", path, sheet="C"), men())


@pytest.mark.parametrize("coarse", [["70-74", "75-79", "80+"], ["70-79", "80-84", "85+"], ["70+"]])
def test_years_with_wider_age_groups_than_the_others_lose_nothing(coarse):
    rows = [(2000, age) for age in coarse] + [(2001, age) for age in ("70-74", "75-79", "80-84", "85+")]
    table = pd.DataFrame(rows, columns=["year", "age"]).assign(deaths=50, population=1000)
    assert dl.read_rates(table).table.deaths.sum() == table.deaths.sum()
