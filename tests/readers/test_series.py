import io

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.notes import with_code
from drm_lab.readers.series import looks_like_series


def test_the_states_file_needs_no_column_names(shared_data):
    path = shared_data / "joinpoint/drug_deaths_1999_2019.csv"
    assert looks_like_series(dl.read_table(path))
    states = dl.read_series(path)
    assert len(states) == 52
    assert states["US"].attrs["columns"] == {
        "year": "year",
        "estimate": "adj_rate",
        "se": "adj_rate_se",
        "by": ["state"],
    }
    crude = dl.read_series(path, estimate="crude_rate", where={"state": "ohio"})
    assert crude["All"].attrs["columns"]["se"] == "crude_se"


def test_periods_limits_and_withheld_rates_are_read():
    text = "Period,Sex,Rate,Lower CI,Upper CI\n" + "".join(
        f"{year}-{year + 4},{sex},{'Suppressed' if year == 1995 else 10},8.04,11.96\n"
        for year in (1990, 1995, 2000)
        for sex in "FM"
    )
    groups = dl.read_series(io.StringIO(text))
    assert list(groups) == ["F", "M"]
    np.testing.assert_allclose(groups["M"].iloc[:, :3], [[1992, 10, 1], [1997, np.nan, 1], [2002, 10, 1]])


def test_counts_by_age_are_no_series_and_repeated_years_are_refused():
    counts = pd.DataFrame({"year": 2000, "age": [0, 5], "deaths": 3, "population": 100, "rate": 0.03})
    assert not looks_like_series(dl.read_table(counts))
    with pytest.raises(dl.DataError, match="by="):
        dl.read_series(pd.DataFrame({"year": [2000, 2001] * 2, "estimate": [20.1, 20.9, 19.8, 21.2], "se": 0.4}))


@pytest.mark.parametrize(
    ("file", "years", "first", "measure"),
    [
        ("cases/meaning/wonder_by_year.txt", range(2010, 2020), 232.3, "deaths"),
        ("cases/meaning/seer_by_year.txt", range(2000, 2020), 50.2, "cases"),
        ("cases/meaning/seer_by_year_short.txt", range(2010, 2020), None, "cases"),
        ("cases/meaning/series_asdr.csv", range(2000, 2015), 90.0, None),
        ("data/exports/wonder_sex_1999_2020.txt", range(1999, 2021), 14.384213415, "deaths"),
    ],
)
def test_published_rates_are_read_without_their_row_for_all_years(shared_data, file, years, first, measure):
    table = dl.read_table(shared_data.parent / file)
    assert looks_like_series(table)
    series = next(iter(dl.read_series(table).values()))
    assert series.year.tolist() == list(years)
    assert first in (None, series.estimate[0])
    assert series.attrs["measure"] == measure


def test_a_total_of_the_groups_is_a_group_and_a_pooled_period_stays_where_it_stands_alone():
    rows = [(None, year, sex, 5) for year in (2000, 2001, 2002) for sex in "FM"]
    rows += [("Total", year, None, 5) for year in (2000, 2001, 2002)]
    rows += [(None, "2000-2002", sex, 5) for sex in "FX"] + [("Total", None, None, 5)]
    groups = dl.read_series(pd.DataFrame(rows, columns=["Notes", "Year", "Sex", "Rate"]))
    every = [2000, 2001, 2002]
    found = {name: group.year.tolist() for name, group in groups.items()}
    assert found == {"F": every, "M": every, "Total": every, "X": [2001]}


def test_a_standard_deviation_is_offered_but_not_taken():
    table = pd.DataFrame({"year": [2000, 2001], "std_rate": [9.0, 9.3], "var": 0.04, "sd": 0.2})
    series = dl.read_series(table)["All"]
    assert series.se.isna().all()
    assert "se='sd'" in with_code(series.attrs["notes"], "possible_standard_errors")[0]
    assert dl.read_series(table, se="sd")["All"].se.tolist() == [0.2, 0.2]


@pytest.mark.parametrize("seed", range(5))
def test_downloads_for_successive_years_give_the_whole_series(seed):
    rng = np.random.default_rng(seed)
    whole = pd.DataFrame({"year": range(2000, 2020), "rate": rng.uniform(5, 9, 20), "se": 0.1})
    cut, shared = rng.integers(5, 15), rng.integers(0, 4)
    parts = [whole[: cut + shared], whole[cut:]][:: rng.choice([1, -1])]
    pd.testing.assert_frame_equal(dl.read_series(parts)["All"], dl.read_series(whole)["All"])


def test_downloads_that_disagree_are_a_caution_or_refused():
    older = pd.DataFrame({"year": [2000, 2001], "rate": 5.0})
    series = dl.read_series([older.assign(year=[2001, 2002], rate=6.0), older])["All"]
    assert series.estimate.tolist() == [5, 6, 6]
    assert with_code(series.attrs["notes"], "files_disagree")
    with pytest.raises(dl.DataError, match="different rates"):
        dl.read_series([older, older.assign(rate=6.0)])
    with pytest.raises(dl.DataError, match="same kind"):
        dl.read_series([older, older.rename(columns={"rate": "asr"})])
