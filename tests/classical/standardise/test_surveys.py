"""Observed, age-standardised values: against published figures, literal sums and known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.classical.standardise.standards import STANDARDS, common_standard

NCHS = {20: 0.396579, 40: 0.371795, 60: 0.231626}


def obesity(shared_data, **options):
    frame = pd.read_csv(shared_data / "nhanes" / "nhanes_adults_2001_2018.csv.gz")
    top = np.where(frame.cycle_start < 2007, 85, 80)
    age = frame.RIDAGEYR.astype(int).astype(str) + np.where(top <= frame.RIDAGEYR, "+", "")
    frame = frame.assign(time=frame.cycle_start + 1.0, age=age)[frame.RIDAGEYR >= 20]
    design = {"weight": "WTMEC2YR", "strata": "SDMVSTRA", "psu": "SDMVPSU"}
    return dl.read_survey(
        frame, value="BMXBMI", time="time", age="age", threshold=30, exclude={"RIDEXPRG": [1]}, **design, **options
    )


def sample(rng, surveys=8, people=400, sd=0.0, slope=0.1, units=None):
    time = np.repeat(2000.5 + 2 * np.arange(surveys), people)
    wave, age = np.repeat(np.arange(surveys), people), rng.integers(20, 70, len(time))
    value = slope * (time - 2000) + 0.05 * age + rng.normal(0, sd, surveys)[wave] + rng.normal(0, 2, len(time))
    if units is None:
        return dl.Survey(time, age, value)
    psu = wave * units + rng.integers(0, units, len(time))
    return dl.Survey(time, age, value + rng.normal(0, 1, surveys * units)[psu], strata=psu // 2, psu=psu)


def test_the_standards_add_up_as_published():
    totals = {name: sum(groups.values()) for name, groups in STANDARDS.items()}
    assert totals == {"segi": 1e5, "who2000": 100_035, "esp1976": 1e5, "esp2013": 1e5, "us2000": 1e6}


def test_nhanes_obesity_matches_r_and_nchs(shared_data):
    survey = obesity(shared_data)
    table = dl.standardise(survey, NCHS)
    assert 100 * table.estimate.to_numpy()[-2:] == pytest.approx([39.56, 42.44], abs=0.005)
    assert 100 * table.se.to_numpy()[-2:] == pytest.approx([1.65, 1.79], abs=0.005)
    # NCHS's three weights are those of the US standard, which we cut at the lowest top-coded age.
    standard = common_standard([survey], "us2000")
    assert standard.names[-1] == "80+"
    assert np.add.reduceat(standard.weights, [0, 4, 8]) == pytest.approx(list(NCHS.values()), abs=1e-5)


def test_it_equals_a_literal_weighted_mean_for_people_and_for_their_table():
    survey = sample(np.random.default_rng(1))
    frame = pd.DataFrame({"time": survey.time, "age": np.where(survey.age < 40, 20, 40), "value": survey.value})
    cells = frame.groupby(["time", "age"]).value.agg(["mean", "std", "size"]).reset_index()
    weight = cells.age.map({20: 0.25, 40: 0.75})
    columns = (cells[name].to_numpy() for name in ("time", "age", "mean"))
    width = np.where(cells.age == 20, 20, 30)
    means = dl.Survey(*columns, width=width, n=cells["size"].to_numpy(float), sd=cells["std"].to_numpy())
    for data in (survey, means):
        table = dl.standardise(data, {20: 1, 40: 3})
        assert table.estimate.to_numpy() == pytest.approx((weight * cells["mean"]).groupby(cells.time).sum())
        variance = (weight**2 * cells["std"] ** 2 / cells["size"]).groupby(cells.time).sum()
        assert table.se.to_numpy() == pytest.approx(np.sqrt(variance))
        assert table.crude.to_numpy() == pytest.approx(frame.groupby("time").value.mean())
    assert common_standard([means], "segi").names == ["20-39", "40-69"]
    with pytest.raises(dl.DataError, match="inside age groups"):
        dl.standardise(means, {20: 1, 30: 1})


def test_ages_that_one_survey_lacks_are_left_out_and_said():
    survey = sample(np.random.default_rng(2))
    survey = survey.subset((survey.time > 2001) | (survey.age < 60))
    table = dl.standardise(survey)
    assert "ages 20-59" in table.attrs["notes"][0]
    assert table.n.sum() == (survey.age < 60).sum()
    with pytest.raises(dl.DataError, match=r"60\+ in 2000"):
        dl.standardise(survey, {20: 1, 60: 1})


@pytest.mark.parametrize("standard", ["world", {}, {20: -1}, {20: "a"}, {20.5: 1}, {200: 1}, [1, 2]])
def test_a_bad_standard_is_refused(standard):
    with pytest.raises(dl.DataError):
        dl.standardise(dl.datasets.north_karelia(), standard)


@pytest.mark.slow
def test_change_and_trend_cover_when_each_survey_has_its_own_error():
    rng, covered = np.random.default_rng(3), []
    for _ in range(200):
        survey = sample(rng, sd=0.3)
        series, naive = dl.observed_series(survey), dl.observed_series(survey, survey_error=0)
        found = (series.change, 1.4), (series.trend, 0.1), (naive.change, 1.4)
        covered.append([one.lower < truth < one.upper for one, truth in found])
    change, trend, sampling_only = np.mean(covered, axis=0)
    assert 0.9 <= change <= 0.99 and 0.9 <= trend <= 0.99 and sampling_only < 0.7


@pytest.mark.slow
def test_what_two_groups_share_cancels_in_their_difference():
    rng, found = np.random.default_rng(4), []
    for _ in range(100):
        survey = sample(rng, sd=0.5, units=10)
        second = rng.random(len(survey)) < 0.5
        survey = replace(survey, value=survey.value + 0.05 * second * (survey.time - 2000))
        groups = dl.observed_groups({"a": survey.subset(~second), "b": survey.subset(second)})
        change = dl.compare_series(*groups.values()).change
        found.append([change.lower < 0.7 < change.upper, change.se / groups["a"].change.se])
    covered, relative_se = np.mean(found, axis=0)
    assert covered >= 0.9 and relative_se < 0.6


def test_a_prevalence_is_in_percent_and_its_limits_stay_in_range():
    survey = sample(np.random.default_rng(5), surveys=3)
    survey = replace(survey, value=((survey.value > 7) & (survey.time > 2001)) * 1.0)
    series = dl.observed_series(survey)
    assert series.table.estimate.to_numpy() == pytest.approx(100 * dl.standardise(survey).estimate)
    assert (series.table.lower >= 0).all() and (series.table.upper > series.table.estimate).all()
    assert (series.unit, series.change_unit, series.survey_error.how) == ("%", "percentage points", "unknown")


def test_a_single_survey_has_a_level_but_no_change():
    series = dl.observed_series(sample(np.random.default_rng(6), surveys=1))
    assert len(series.table) == 1 and series.change.isna().all() and series.average.se > 0
