"""Eurostat, PX, StatBank, cancer registries, the Human Mortality Database and NCI's tool. All numbers are made up."""

import io
import re
import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.errors import DataError, Question
from drm_lab.readers.exports.offices import quantity


class Truth:
    """Deaths and a steady population by sex, five-year age group to 85+ and year."""

    def __init__(self, seed, years=None):
        self.rng = np.random.default_rng(seed)
        self.years = list(range(1990, 1990 + (years or int(self.rng.integers(3, 7)))))
        self.ages = [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]
        self.deaths = self.rng.integers(2, 900, (2, 18, len(self.years)))
        self.population = self.rng.integers(20_000, 90_000, (2, 18, 1)).repeat(len(self.years), axis=2)

    def shuffled(self, lines):
        return "\n".join(self.rng.permutation(lines)) + "\n"

    def series(self, what, sexes, ages, total):
        """Each sex and age with its numbers by year, and the totals of both."""
        values = getattr(self, what)
        for sex, table in zip(sexes, [*values, values.sum(axis=0)], strict=True):
            yield from ((sex, age, row) for age, row in zip([*ages, total], [*table, table.sum(axis=0)], strict=True))

    def labels(self, band, top):
        return [band.format(age, age + 4) for age in range(0, 85, 5)] + [top]


def eurostat_tsv(truth, what):
    series = list(truth.series(what, "FMT", ["Y_LT5", *truth.labels("Y{}-{}", "Y_GE85")[1:]], "TOTAL"))
    series.append(("F", "Y_GE65", getattr(truth, what)[0, 13:].sum(axis=0)))
    rows = [f"A,NR,{sex},{age},XX\t" + " \t".join(map(str, row)) + " p" for sex, age, row in series]
    header = "freq,unit,sex,age,geo\\TIME_PERIOD\t" + " \t".join(map(str, truth.years))
    return f"{header}\n{truth.shuffled(rows)}\nSource: made up\n"


def eurostat_sdmx(truth, what):
    flow = "ESTAT:DEMO_MAGEC(1.0)" if what == "deaths" else "ESTAT:DEMO_PJANGROUP(1.0)"
    rows = [
        f"{flow},01/01/25 23:00:00,A,NR,{sex},{age},XX,{year},{value},{'p' if year % 2 else ''}"
        for sex, age, row in truth.series(what, "FMT", truth.labels("Y{}-{}", "Y_GE85"), "TOTAL")
        for year, value in zip(truth.years, row, strict=True)
    ]
    return "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + truth.shuffled(rows)


def px(truth, what):
    sexes, ages = ["Naiset", "Miehet", "Yhteensä"], truth.labels("{} - {}", "85 -")
    lists = {"Sukupuoli": sexes, "Ikä": [*ages, "Yhteensä"], "Vuosi": truth.years}
    values = [f'VALUES("{name}")=' + ",\n".join(f'"{item}"' for item in items) + ";" for name, items in lists.items()]
    contents = "Kuolleet" if what == "deaths" else "Väestö 31.12."
    rest = [f'CONTENTS="{contents}";', 'STUB="Sukupuoli","Ikä";', 'STUB[sv]="Kön","Ålder";', 'HEADING="Vuosi";']
    data = "\n".join(" ".join(map(str, row)) for _, _, row in truth.series(what, sexes, ages, ""))
    return 'CHARSET="ANSI";\n' + truth.shuffled([*values, *rest, 'NOTE="a; DATA=1";']) + f"DATA=\n{data};\n"


def danish(truth, what):
    series = truth.series(what, ["Kvinder", "Mænd", "I alt"], truth.labels("{}-{} år", "85 år og derover"), "I alt")
    rows = [f"Hele landet;{s};{a};{y};{v}" for s, a, row in series for y, v in zip(truth.years, row, strict=True)]
    return "OMRÅDE;KØN;ALDER;TID;INDHOLD\n" + truth.shuffled(rows) + "Kilde: made up\n"


def across(names, sexes, band, top, total, measures, separator):
    def write(truth, what):
        header = [*names, *(f"{measures[what == 'population']} {year}" for year in truth.years)]
        series = truth.series(what, sexes, truth.labels(band, top), total)
        rows = [separator.join([f'"{sex}"', f'"{age}"', *map(str, row)]) for sex, age, row in series]
        return '"A made-up table"\n\n' + separator.join(f'"{name}"' for name in header) + "\n" + truth.shuffled(rows)

    return write


def hmd(truth, what):
    rows = []
    for (a, age), (y, year) in product(enumerate(truth.ages), enumerate(truth.years)):
        female, male = getattr(truth, what)[:, a, y]
        rows.append(f"  {year}   {age}   {female:.2f}   {male:.2f}   {female + male:.2f}")
    title = f"Exampleland, {'Deaths' if what == 'deaths' else 'Exposure to risk'} (period 5x1)\tLast modified: today"
    return f"{title}\n\n  Year  Age  Female  Male  Total\n{truth.shuffled(rows)}Source: made up\n"


def ci5_wide(truth, what):
    letter, keys = ("N", "CANCER,") if what == "deaths" else ("P", "")
    groups = [letter + label for label in truth.labels("{}_{}", "85+")]
    rows = [
        f"7,{year},{2 - s},{'1,' if keys else ''}{counts.sum()}," + ",".join(map(str, counts))
        for s, (y, year) in product(range(2), enumerate(truth.years))
        for counts in [getattr(truth, what)[s, :, y]]
    ]
    return f"REGISTRY,YEAR,SEX,{keys}TOTAL,{','.join(groups)}\n{truth.shuffled(rows)}"


def ci5_long(truth, _):
    rows = [
        f"7,{2 - s},1,{a + 1},{truth.deaths[s, a, y]},{truth.population[s, a, y]},{year}"
        for s, a, (y, year) in product(range(2), range(18), enumerate(truth.years))
    ]
    return "id_code,sex,cancer_code,age,cases,py,year\n" + truth.shuffled([*rows, "7,1,1,19,3,0,1990"])


def nordpred(truth, what):
    periods = [f"{(58 + 5 * k) % 100:02}-{(62 + 5 * k) % 100:02}" for k in range(len(truth.years))]
    values = getattr(truth, what)[1]
    rows = [f"{group} " + " ".join(map(str, row)) for group, row in enumerate(values, 1)]
    return " ".join(periods) + "\n" + truth.shuffled([*rows, "Total " + " ".join(map(str, values.sum(axis=0)))])


def nci(truth, _):
    pairs = np.stack([truth.deaths[1], truth.population[1]], axis=2).reshape(18, -1)
    rows = "\n".join(",".join(map(str, row)) for row in pairs)
    return f"Title: Made up\nStart Year: 1958\nStart Age: 0\nInterval (Years): 5\n{rows}\n"


WRITERS = {
    "eurostat_tsv": eurostat_tsv,
    "eurostat_sdmx": eurostat_sdmx,
    "px": px,
    "danish": danish,
    "swedish": across(
        ["kön", "ålder"], ["kvinnor", "män", "totalt"], "{}-{} år", "85+ år", "totalt ålder", ["Döda", "Folkmängd"], ","
    ),
    "norwegian": across(
        ["kjønn", "alder"],
        ["2 Kvinner", "1 Menn", "0 Begge kjønn"],
        "{}-{} år",
        "85 år eller eldre",
        "Alder i alt",
        ["Døde", "Personer"],
        ";",
    ),
    "english": across(
        ["Sex", "Age"], ["Females", "Males", "Total"], "{} - {}", "85 -", "Total", ["Deaths", "Mean population"], "\t"
    ),
    "hmd": hmd,
    "ci5_wide": ci5_wide,
    "ci5_long": ci5_long,
    "nordpred": nordpred,
    "nci": nci,
}


def file(text, name="table.txt"):
    made = io.BytesIO(text.encode())
    made.name = name
    return made


def read(layout, deaths, population):
    second = None if layout in ("ci5_long", "nci") else file(population, "population.txt")
    return dl.read_rates(file(deaths, "deaths.txt"), population_file=second)


def export(text, name="table.txt"):
    return dl.read_table(file(text, name)).export


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("layout", WRITERS)
def test_a_table_reads_back_the_same(layout, seed):
    truth = Truth(seed)
    table = read(layout, *(WRITERS[layout](truth, what) for what in ("deaths", "population"))).table
    for sex, k in [("all", 1)] if layout in ("nordpred", "nci") else [("female", 0), ("male", 1)]:
        rows = table[table.sex == sex].sort_values(["age", "year"])
        assert rows.age.unique().tolist() == list(range(0, 90, 5))
        assert rows.age_end.max() == (90 if layout == "nci" else np.inf)
        assert rows.year.min() == (1958 if sex == "all" else 1990)
        assert_allclose(rows.deaths, truth.deaths[k].ravel())
        assert_allclose(rows.population, truth.population[k].ravel())


def damaged(text, rng):
    at = int(rng.integers(len(text) if rng.random() < 0.5 else 200))
    junk = rng.choice(['"', ";", ",", "\t", "\n", "x", " ", "-", "9999", "\\", "=", "é"])
    return [text[:at], text[:at] + text[at + int(rng.integers(1, 30)) :], text[:at] + junk + text[at:]][rng.integers(3)]


@pytest.mark.slow
@pytest.mark.parametrize("layout", WRITERS)
def test_damage_gives_a_data_error_and_no_other(layout):
    truth, refused = Truth(5, years=3), 0
    deaths, population = (WRITERS[layout](truth, what) for what in ("deaths", "population"))
    for _ in range(8):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", dl.DataWarning)
            try:
                read(layout, damaged(deaths, truth.rng), population)
            except DataError:
                refused += 1
    assert refused


@pytest.mark.parametrize("layout", ["eurostat_tsv", "px", "hmd", "ci5_wide", "nordpred", "eurostat_sdmx"])
def test_a_row_cut_short_is_refused(layout):
    text = WRITERS[layout](Truth(1, years=4), "deaths")
    with pytest.raises(DataError):
        read(layout, text[: text.rindex("\n", 0, len(text) - 60) + 8], WRITERS[layout](Truth(1, years=4), "population"))


EUROSTAT = "freq,unit,sex,age,geo\\TIME_PERIOD\t2005 \t2006 \t2007 \n"


def test_population_on_1_january_becomes_person_years():
    table = export(EUROSTAT + "A,NR,F,Y50,XX\t100 \t120 e\t160 bp\n", "estat_demo_pjan.tsv")
    assert table.frame.population.tolist() == [110, 140, 160]
    assert "1 January" in " ".join(table.notes) and "(2007)" in " ".join(table.notes)


def test_eurostats_open_group_starts_where_the_single_ages_stop():
    rows = "A,NR,F,Y98,XX\t5 \t6 \t: c\nA,NR,F,Y99,XX\t3 \t: \t: \nA,NR,F,Y_OPEN,XX\t4 \t9 \t: \n"
    frame = export(EUROSTAT + rows, "demo_magec.tsv").frame.dropna().set_index(["year", "age"]).deaths
    assert frame["2005"].to_dict() == {"Y98": 5, "Y99": 3, "100+": 4}
    assert frame["2006"].to_dict() == {"Y98": 6, "99+": 9}
    assert "2007" not in frame


def test_a_wide_group_stays_only_where_the_narrow_ones_cannot_replace_it():
    rows = {"Y_LT1": "1\t1\t1", "Y_LT15": "4\t4\t4", "Y_GE85": "9\t9\t9", "Y85-89": "5\t:\t:", "Y_GE90": "4\t4\t:"}
    text = EUROSTAT + "".join(f"A,NR,F,{age},XX\t{cells}\n" for age, cells in rows.items())
    people = re.sub(r"\t(\d)\b", r"\t\g<1>000", text)
    with pytest.warns(dl.DataWarning, match="85"):  # in 2006, 85-89 is missing
        table = dl.read_rates(file(text, "deaths.tsv"), population_file=file(people, "people.tsv")).table
    assert table.groupby("year").age.agg(list).tolist() == [[0, 85, 90], [0, 85, 90], [0, 85]]
    assert set(table.age_end[table.age == 0]) == {15}


def test_several_countries_are_a_question():
    deaths, population = (eurostat_tsv(Truth(0), what) for what in ("deaths", "population"))
    deaths = deaths.partition("\nSource")[0]
    with pytest.raises(Question, match="geo"):
        read("eurostat_tsv", deaths + deaths.partition("\n")[2].replace("XX", "YY"), population)


PX = """CHARSET="ANSI";
STUB="ålder";HEADING="tabellinnehåll","år";CONTVARIABLE="tabellinnehåll";
VALUES("ålder")="50 år","51 år";VALUES("tabellinnehåll")="Döda","Folkmängd";VALUES("år")="2005","2006";
REFPERIOD("Folkmängd")="31 december";
"""


def test_px_symbols_measures_and_counts_on_31_december():
    frame = export(PX + 'DATA=\n"-" ".." 100 120\n3 4 200 260;').frame
    assert_allclose(frame.deaths, [0, np.nan, 3, 4])
    assert_allclose(frame.population, [100, 110, 200, 230])


def test_px_with_keys_leaves_out_rows_of_zeros():
    frame = export(PX + 'KEYS("ålder")=VALUES;DATA=\n"51 år",3 4 200 260;').frame
    assert frame.deaths.tolist() == [0, 0, 3, 4]


def test_denmarks_quarterly_population():
    rows = "".join(f"1;50;{time};{count}\n" for time, count in [("2008K1", 100), ("2008K2", 7), ("2009K1", 120)])
    frame = export("KØN;ALDER;TID;INDHOLD\n" + rows, "FOLK1A.csv").frame
    assert frame.to_numpy().tolist() == [["male", "50", "2008", 110], ["male", "50", "2009", 120]]


@pytest.mark.parametrize(
    ("label", "span"),
    [("Less than 1 year", [0, 1]), ("From 5 to 9 years", [5, 10]), ("-14", [0, 15]), ("100-", [100, np.inf])],
)
def test_the_offices_age_labels(label, span):
    rows = "".join(f"Mænd;{age};2008;7\n" for age in (label, "50-54 år"))
    deaths, people = (file("KØN;ALDER;TID;INDHOLD\n" + rows.replace(";7", f";{n}")) for n in (7, 7000))
    table = dl.read_rates(deaths, population_file=people).table
    assert table[["age", "age_end"]].to_numpy().tolist() == sorted([span, [50, 55]])


def test_rates_are_not_taken_for_counts():
    assert quantity("Deaths per 1 000 of the mean population") == ("rate", 100)
    assert quantity("Population, per cent") == ("value", 1)
    assert quantity("Population, thousands") == ("population", 1000)


def test_ci5_merges_the_groups_that_have_no_person_years_of_their_own():
    text = "".join(f"1,001,{group},10,{1000 if group <= 16 else 0}\n" for group in range(1, 20))
    oldest = export(text, "Town 2003-2007.csv").frame.drop(columns="cancer").iloc[-2]
    assert oldest.tolist() == ["male", "75+", 30, 1000, "2003-2007"]
    with pytest.raises(DataError, match="which years"):
        dl.read_rates(file(text))


def test_lexis_triangles_are_added_up():
    text = "X, Deaths (Lexis triangle)\tLast modified: today\n\nYear Age Cohort Female Male Total\n"
    text += "1950 109 1841 1 2 3\n1950 110+ . 5 5 10\n"
    assert export(text + "1950 109 1840 10 . .\n").frame.deaths.fillna(-1).tolist() == [11, -1, -1, 5, 5, 10]
    with pytest.raises(DataError, match="triangles"):
        dl.read_rates(file(text))


def test_person_years_do_not_straddle_a_change_of_territory():
    rows = "".join(f"{year} 50 {n} {n} {2 * n}\n" for year, n in [(1920, 10), ("1921-", 12), ("1921+", 20), (1922, 24)])
    frame = export("X, Population size (1-year)\n\nYear Age Female Male Total\n" + rows).frame
    assert frame[frame.sex == "male"].set_index("year").population.to_dict() == {"1920": 11, "1921": 22, "1922": 24}


def test_a_typed_table_with_danish_names_is_not_an_export():
    assert export("år;alder;døde;befolkning\n2005;50;1;900\n2005;55;2;800\n") is None


def test_ages_across_are_not_taken_for_periods():
    assert export("year,50-54,55-59\n2005,1,2\n2006,3,4\n") is None


def test_nordpreds_files_need_no_options(shared_data):
    folder = shared_data / "nordpred"
    rates = dl.read_rates(folder / "colon-men-Norway.txt", population_file=folder / "men-Norway.txt")
    table = rates.table
    assert (rates.period, table.year.min(), table.year.max(), table.age.nunique()) == (5, 1958, 1993, 18)
    assert table.age_end.max() == np.inf
    assert table.deaths.sum() == pd.read_csv(folder / "colon-men-Norway.txt", index_col=0).to_numpy().sum()
    future = dl.read_table(folder / "men-Norway-pred.txt").export.frame.year
    assert (future.min(), future.max()) == ("1998-2002", "2018-2022")


def test_the_eurostat_and_cohort_cases(shared_data):
    cases = shared_data.parent / "cases"
    if not cases.is_dir():
        pytest.skip("the sample files are not beside the test data")
    clean = dl.read_rates(cases / "clean.csv").table.set_index(["sex", "year", "age", "age_end"])
    table = dl.read_rates(cases / "eurostat_deaths.tsv", population_file=cases / "eurostat_population.tsv").table
    table = table[table.sex != "all"].set_index(clean.index.names)
    assert table.index.equals(clean.query("sex != 'all'").index)
    assert_allclose(table.deaths, clean.deaths[table.index])
    this_year = clean.population[table.index]
    next_year = this_year.groupby(["sex", "age"]).shift(-1).fillna(this_year)
    assert_allclose(table.population, (this_year + next_year) / 2)
    with pytest.raises(DataError, match="Year is the year of birth"):
        dl.read_rates(cases / "cDeaths.txt", population_file=cases / "cExposures.txt")


def test_ncis_settings_in_a_workbook(tmp_path):
    truth = Truth(0)
    lines = [line.split(",") for line in nci(truth, None).splitlines()]
    rows = [*lines[:4], *([int(cell) for cell in line] for line in lines[4:])]
    pd.DataFrame(map(pd.Series, rows)).to_excel(tmp_path / "nci.xlsx", header=False, index=False)
    assert_allclose(dl.read_rates(tmp_path / "nci.xlsx").table.deaths, truth.deaths[1].T.ravel())
