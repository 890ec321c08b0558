"""Exports of CDC WONDER, SEER*Stat, the Global Burden of Disease and WHO's portal open as downloaded."""

import io

import numpy as np
import pandas as pd
import pytest
from support import export_writers as write

import drm_lab as dl
from drm_lab.errors import DataError, Question
from drm_lab.readers.exports import gbd, seer, who_portal, wonder
from drm_lab.readers.files.raw import Raw

WRITERS = [write.wonder, write.seer, write.gbd, write.who_portal]
COLUMNS = ["sex", "year", "age", "age_end", "population", "deaths"]


def read(text, **options):
    return dl.read_rates(io.StringIO(text), **options)


def export(*lines):
    return dl.read_table(io.StringIO("\n".join(lines) + "\n")).export


def assert_same(rates, truth):
    got = rates.table[rates.table.sex != "all"]
    got, truth = (table[COLUMNS].sort_values(COLUMNS[:3], ignore_index=True) for table in (got, truth))
    pd.testing.assert_frame_equal(got, truth, check_dtype=False, rtol=1e-6)


@pytest.mark.parametrize("name", ["wonder.txt", "seer.txt", "gbd.csv", "who_portal.csv"])
def test_the_sample_files_read_as_the_clean_one(shared_data, name):
    cases = shared_data.parent / "cases"
    truth = dl.read_rates(cases / "clean.csv").table.astype({"deaths": float})
    if name == "wonder.txt":
        truth.loc[(truth.sex == "male") & (truth.year == 2006) & (truth.age == 50), "deaths"] = np.nan
    assert_same(dl.read_rates(cases / name), truth)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_random_table_reads_back_the_same(writer, seed):
    rng = np.random.default_rng(seed)
    truth = write.random_table(rng)
    assert_same(read(writer(truth, rng, "\t,;"[seed % 3])), truth)


@pytest.mark.parametrize("seed", range(3))
def test_zips_and_seer_codes_read_back_the_same(seed):
    rng = np.random.default_rng(seed)
    truth = write.random_table(rng)
    data, dictionary = write.seer_codes(truth, rng, "\t,;"[seed])
    assert_same(dl.read_rates(write.zipped({"export.txt": data, "export.dic": dictionary})), truth)
    assert_same(dl.read_rates(write.zipped({"IHME.csv": write.gbd(truth, rng), "citation.txt": "Cite"})), truth)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::drm_lab.errors.DataWarning")
@pytest.mark.parametrize("writer", WRITERS)
def test_a_damaged_file_raises_nothing_but_data_error(writer):
    rng = np.random.default_rng(1)
    text, refused = writer(write.random_table(rng, years=2), rng), 0
    for _ in range(20):
        at = int(rng.integers(len(text) if rng.random() < 0.7 else 300))
        junk = rng.choice(['"', "\t", ",", "\n", "x", "-", "1e999", ""])
        try:
            read(text[:at] + junk + text[at + int(rng.integers(30)) :])
        except DataError:
            refused += 1
    assert refused > 5


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_that_breaks_off_within_a_row_is_refused(writer):
    rng = np.random.default_rng(2)
    lines = writer(write.random_table(rng), rng).split("\r\n")
    for kept in range(2, len(lines[30]) - (15 if writer is write.gbd else 2), 7):
        with pytest.raises(DataError):
            read("\r\n".join([*lines[:30], lines[30][:kept]]))


@pytest.mark.parametrize("writer", WRITERS)
def test_each_layout_claims_only_its_own_files(writer):
    rng = np.random.default_rng(0)
    layouts = [wonder, seer, gbd, who_portal]
    raw = Raw("file", writer(write.random_table(rng), rng))
    assert [layout.recognise(raw) for layout in layouts] == [other is writer for other in WRITERS]
    own = Raw("file", "Year of diagnosis,Age group,Count,Population\n2000,50-54,3,1000\n")
    assert not any(layout.recognise(own) for layout in layouts)


WONDER = "Notes,Year,Year Code,Age Groups,Age Groups Code,Deaths,Population,Crude Rate"


def test_wonder_keeps_provisional_years_but_not_partial_ones():
    lines = [
        WONDER,
        ",2023 ,2023,85+ years,85+,Suppressed,1000,Suppressed",
        ",2024 (provisional),2024,85+ years,85+,30,1000,3000",
        ",2025 (provisional and partial),2025,85+ years,85+,12,1000,1200",
        ",2024 (provisional),2024,Not Stated,NS,10,Not Applicable,Not Applicable",
        "---",
        "Show Zero Values: False",
    ]
    with pytest.warns(dl.DataWarning):
        rates = read("\n".join(lines) + "\n")
    assert rates.table.year.tolist() == [2023, 2024]
    np.testing.assert_array_equal(rates.table.deaths, [np.nan, 30])
    assert sorted(rates.accounts.events) == [10, 12, 30]
    assert {"provisional", "suppressed", "hidden_rows"} <= {note.code for note in rates.notes}
    assert [note.code for note in rates.notes].count("suppressed") == 1


def test_a_bare_header_is_refused():
    with pytest.raises(DataError, match="no rows"):
        read("\t".join(write.SEER_NAMES) + "\n")


def test_wonder_without_ages_says_how_to_export():
    with pytest.raises(DataError, match="not grouped by age"):
        read("Notes,Year,Year Code,Deaths,Population,Crude Rate\n,2000,2000,10,1000,1000\n")


def test_seer_codes_without_their_dictionary_ask_for_it():
    rng = np.random.default_rng(0)
    data, dictionary = write.seer_codes(write.random_table(rng), rng)
    frequencies = "0,0,0,0,51\n0,0,0,1,13\n0,0,0,2,7\n"
    for text in (data, "\t".join(write.SEER_NAMES) + "\n" + data, dictionary, frequencies):
        with pytest.raises(DataError, match=r"\.dic"):
            read(text)


def test_seer_flags_are_missing_counts():
    table = export("\t".join(write.SEER_NAMES), "Male\t2000\t85+ years\t^\t^\t1,200")
    assert table.frame.deaths.isna().all()
    assert table.frame.population.tolist() == [1200]


def test_several_causes_are_offered_as_a_choice():
    truth = write.random_table(np.random.default_rng(0))
    stroke = write.gbd(truth, np.random.default_rng(0))
    asthma = write.gbd(truth.assign(deaths=truth.deaths * 2), np.random.default_rng(0)).replace("Stroke", "Asthma")
    text = stroke + asthma
    with pytest.raises(Question) as asked:
        read(text)
    assert {"Stroke", "Asthma"} <= {answer.label for answer in asked.value.answers}
    rates = read(text, where={"cause": "Stroke"})
    assert_same(rates, truth)
    assert "estimates, not counts" in " ".join(rates.notes)


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (["<1 year", "12-23 months", "2-4 years", "<5 years", "0-6 days", "5-9 years"], [0, 1, 2, 5]),
        (["<1 year", "2-4 years", "<5 years", "5-9 years"], [0, 5]),
        (["20+ years", "75 to 79", "80-84", "80 plus", "85+ years", "Age-standardized"], [75, 80, 85]),
        (["<1 year", "5-14 years", "15-49 years", "<20 years"], [0, 5, 15]),
    ],
)
def test_of_overlapping_ages_the_finest_are_kept(given, kept):
    rows = "".join(f"{age},Rate,2000,1.5\n" for age in given)
    assert read("age,metric,year,val\n" + rows).table.age.tolist() == kept


def test_gbd_with_ids_alone():
    names = "measure_id,location_id,sex_id,age_id,metric_id,year,val"
    table = export(names, "1,78,2,16,1,2000,50.0", "1,78,2,16,3,2000,25.0")
    row = table.frame[["measure", "sex", "age", "deaths", "population"]].iloc[0]
    assert row.tolist() == ["Deaths", "Female", "55-59", 50, 200_000]


def test_rows_without_deaths_keep_person_years():
    names = "Indicator Name,Year,Sex,Age Group,Number,Death rate per 100 000 population"
    rows = [("A", 2003, 4, 1), ("A", 2001, 0, 0), ("A", 2000, 1, 1), ("A", 2004, 0, 0), ("B", 2004, 5, 1)]
    table = export(names, *(f"{cause},{year},Male,[5-9],{deaths},{rate}" for cause, year, deaths, rate in rows))
    np.testing.assert_allclose(table.frame.population, [4e5, 2e5, 1e5, 5e5, 5e5])
    assert "interpolated" in " ".join(table.notes)
