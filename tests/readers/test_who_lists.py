"""WHO's short lists and the user's own population, on made-up files."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.readers.icd.codes import matches

AGES = [0, 1, 2, 3, 4, *range(5, 100, 5)]
LABELS = [*map(str, range(5)), *(f"{age}-{age + 4}" for age in range(5, 95, 5)), "95+"]
KEY = "Country,Admin1,SubDiv,Year"


def population_text(years, size):
    lines = [f"{KEY},Sex,Frmat," + ",".join(f"Pop{k}" for k in range(1, 27))]
    lines += [f"4240,,,{year},{sex},00,{24 * size}," + f"{size}," * 24 + "0" for year in years for sex in (1, 2)]
    return "\n".join(lines) + "\n"


def write_who(folder, years, population=True):
    """`years` gives each year's list, and each code's deaths in every age group of both sexes."""
    lines = [f"{KEY},List,Cause,Sex,Frmat,IM_Frmat," + ",".join(f"Deaths{k}" for k in range(1, 27))]
    for year, (name, counts) in years.items():
        for code, n in counts.items():
            lines += [f"4240,,,{year},{name},{code},{sex},00,01,{24 * n}," + f"{n}," * 24 + "0" for sex in (1, 2)]
    folder.mkdir(exist_ok=True)
    (folder / "deaths").write_text("\n".join(lines) + "\n", encoding="utf-8")
    if population:
        (folder / "pop").write_text(population_text(years, 1000), encoding="utf-8")
    return folder


def by_year(rates, cause):
    return [None if np.isnan(n) else n for n in rates.table.groupby("year")[cause].mean()]


def test_every_list_gives_the_cause_or_is_missing(tmp_path):
    years = {
        1960: ("07A", {"A000": 9, "A070": 3}),
        1961: ("07B", {"B000": 9, "B022": 3, "B030": 1}),
        1970: ("08A", {"A000": 9, "A085": 3, "A070": 1, "431": 2, "A051": 2}),
        1971: ("08B", {"B000": 9, "B030": 3, "B022": 1}),
        1980: ("09A", {"B00": 9, "B29": 3}),
        1981: ("09B", {"B00": 9, "B29": 3, "B290": 1, "B101": 2}),
        1982: ("09N", {"B00": 9, "B29": 3, "CH07": 5}),
        1990: ("09C", {"C001": 9, "C051": 3}),
        2000: ("101", {"1000": 9, "1064": 5, "1069": 3, "1034": 2, "1053": 1}),
        2004: ("UE1", {"CH00": 9, "CH09": 5, "UE36": 3, "UE15": 4}),
        2007: ("104", {"AAA": 9, "I64": 2, "I694": 1, "C349": 2, "E46": 1}),
        2030: ("11X", {"AAA": 9, "I64": 3}),
    }
    causes = {"all": "AAA", "stroke": "I60 - I69", "starved": "E40-E46", "lung": "C33-C34; ICD-8: A051; ICD-9: B101"}
    rates = dl.read_who(write_who(tmp_path, years), 4240, causes)
    assert by_year(rates, "all") == [9] * 11 + [None]
    assert by_year(rates, "stroke") == [3] * 11 + [None]
    assert by_year(rates, "starved") == [None] * 8 + [1, None, 1, None]
    assert by_year(rates, "lung") == [None, None, 2, None, None, 2, None, None, 2, None, 2, None]
    assert any("list 11X" in note for note in rates.notes)
    assert any(note.startswith("Counts of starved are missing") for note in rates.notes)


def test_groups_count_only_when_they_add_up_to_the_cause():
    codes = ["UE1:CH09", "UE1:UE34", "UE1:UE36", "UE1:UE40", "UE1:UE41", "8:A085", "8:431"]
    assert matches("I20-I25, I60-I69", codes) == ["UE1:UE34", "UE1:UE36"]
    assert matches("I00-I99", codes) == ["UE1:CH09"]
    assert matches("J40-J47", codes) == ["UE1:UE40"]
    assert matches("I60-I69 except I69", codes) == matches("I60-I69, -I69.4", codes) == []
    assert matches("I60-I69; ICD-8: 431; UE1: CH09", codes) == ["UE1:CH09", "8:431"]


def test_a_subdivision_is_missing_where_its_code_is_not_divided(tmp_path):
    years = {2000: ("10M", {"AAA": 9, "I69": 3, "C349": 1}), 2001: ("104", {"AAA": 9, "I694": 3})}
    assert by_year(dl.read_who(write_who(tmp_path, years), 4240, {"x": "I69.4"}), "x") == [None, 3]


@pytest.mark.parametrize(
    "typed", ["I60 - I69", "i60 – i69", "I60—I69", "I60 to I69", "I60-69", "I60..I69", "I60- I69", "I60 -I69"]
)
def test_ways_to_type_a_range(typed):
    assert matches(typed, ["I59", "I600", "I64", "I694", "I70", "9:B29"]) == ["I600", "I64", "I694", "9:B29"]


@pytest.fixture
def deaths(tmp_path):
    return write_who(tmp_path / "who", dict.fromkeys([2020, 2021], ("104", {"AAA": 9})), population=False)


def people(ages, size=500, sexes=("Male", "Female"), years=(2020, 2021)):
    return (
        pd.MultiIndex.from_product([years, sexes, ages], names=["Year", "Sex", "Age"])
        .to_frame(False)
        .assign(Population=size)
    )


@pytest.mark.parametrize("seed", range(5))
def test_any_grouping_of_a_population_keeps_every_person_and_death(deaths, tmp_path, seed):
    rng = np.random.default_rng(seed)
    starts = [0, *sorted(rng.choice(range(1, 101), 50, replace=False))]
    labels = [f"{a}-{b - 1}" for a, b in pairwise(starts)] + [f"{starts[-1]}+"]
    table = people([*labels, "Total"], sexes=("Male", "Female", "Total"))
    table["Population"] = rng.integers(500, 5000, len(table))
    table.sample(frac=1, random_state=seed).to_csv(tmp_path / "own.csv", sep=";", index=False)
    rates = dl.read_who(deaths, 4240, population_file=tmp_path / "own.csv")
    assert rates.table.population.sum() == table.query("Age != 'Total' and Sex != 'Total'").Population.sum()
    assert rates.table.deaths.sum() == 9 * 24 * 4
    assert set(rates.table.age) == set(AGES) & set(starts)
    assert eval(rates.source.code).table.equals(rates.table)


def test_a_population_in_whos_layout_replaces_whos_in_its_years(deaths, tmp_path):
    with pytest.raises(dl.DataError, match="population_file"):
        dl.read_who(deaths, 4240)
    (deaths / "pop").write_text(population_text([2020, 2021], 1000), encoding="utf-8")
    (tmp_path / "own.csv").write_text(population_text([2021], 700), encoding="utf-8")
    rates = dl.read_who(deaths, 4240, population_file=tmp_path / "own.csv")
    assert by_year(rates, "population") == [1000, 700]
    assert any("2020 is WHO's" in note for note in rates.notes)


def test_a_population_of_some_ages_or_without_sex(deaths):
    rates = dl.read_who(deaths, 4240, population_file=people(["55-64", "65-74"]))
    assert rates.table[["age", "age_end", "deaths"]].drop_duplicates().values.tolist() == [[55, 65, 18], [65, 75, 18]]
    assert any("does not cover" in note for note in rates.notes)
    rates = dl.read_who(deaths, 4240, population_file=people(AGES, sexes=["x"]).drop(columns="Sex"))
    assert (rates.sexes, set(rates.table.deaths), rates.table.age_end.max()) == (["all"], {18}, np.inf)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (people(LABELS, size=2.5), "thousands"),
        (people([*LABELS, "62-66"]), "overlap"),
        (people(LABELS[:8] + LABELS[9:]), "skips"),
        (people(range(1, 19)), "numbers of age groups"),
        (people(LABELS, years=[1990]), "deaths are of 2020-2021"),
        (people(LABELS, sexes=[0, 1]), "not a sex"),
        (people(LABELS).drop(columns="Age"), "no column of ages"),
    ],
)
def test_a_bad_population_is_refused(deaths, table, message):
    with pytest.raises(dl.DataError, match=message):
        dl.read_who(deaths, 4240, population_file=table)


def test_the_stroke_command_takes_a_population(deaths, tmp_path, capsys):
    people(LABELS, size=2).to_csv(tmp_path / "own.csv", index=False)
    options = ["--who", deaths, "--country", 4240, "--population-file", tmp_path / "own.csv", "--out", tmp_path / "out"]
    assert main(["stroke", *map(str, options)]) == 2
    assert "too small for its deaths" in capsys.readouterr().err


def test_every_death_from_the_causes_is_used_or_left_out_for_a_reason(tmp_path):
    folder = write_who(tmp_path / "who", dict.fromkeys([2019, 2020, 2021], ("104", {"AAA": 9, "I64": 2})), False)
    with (folder / "deaths").open("a", encoding="utf-8") as file:
        file.write("4240,,,2020,104,I64,9,00,01,3," + "0," * 24 + "3\n")
        file.write("4240,,,2020,104,I61,1,00,01,5," + "0," * 24 + "5\n")
    own = people(["55-64", "65-74"], years=[2020, 2021, 2022])
    rates = dl.read_who(folder, 4240, {"stroke": "I60-I69"}, own)
    assert rates.accounts.drop(columns="rows").values.tolist() == [
        ["used", 32, 4000],
        ["the age is unknown", 5, 0],
        ["the sex is unknown", 3, 0],
        ["the year lacks age groups, a population or the cause's codes", 96, 0],
        ["the population does not cover the age", 160, 0],
        ["the population has no deaths to go with it", 0, 2000],
    ]
    assert (rates.table.stroke.sum(), rates.table.population.sum()) == (32, 4000)
    with_all = dl.read_who(folder, 4240, {"stroke": "I60-I69", "all": "AAA"}, own)
    assert with_all.accounts.events.sum() == 3 * 2 * 24 * 9


def test_a_population_of_several_countries_with_numbered_sexes_and_a_subtotal(deaths):
    own = people([*LABELS, "65+"], sexes=[1, 2])
    own.loc[own.Age == "65+", "Population"] = 7 * 500
    own = pd.concat([own.assign(Country=4240), own.assign(Country=4050, Population=9)], ignore_index=True)
    rates = dl.read_who(deaths, 4240, population_file=own)
    assert (set(rates.sexes), rates.table.population.sum()) == ({"male", "female"}, 4 * 24 * 500)


def test_bare_ages_may_start_other_groups_in_each_year(deaths):
    own = pd.concat([people(range(0, 100, 5), years=[2020]), people(AGES, years=[2021])], ignore_index=True)
    assert dl.read_who(deaths, 4240, population_file=own).table.deaths.sum() == 9 * 24 * 4
