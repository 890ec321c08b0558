"""The subject says what was counted, and follows the data through every selection."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.rates import RatesAnalysis
from drm_lab.analysis.stroke import StrokeAnalysis
from drm_lab.analysis.survey import SurveyAnalysis
from drm_lab.readers.files.table import Table
from drm_lab.source import call_code
from drm_lab.subject import Filter, Subject

LABELS = {"sex": {1: "Men", 2: "Women"}, "preg": {1: "Pregnant", 2: "Not pregnant"}, "smokes": {1: "Daily", 2: "Never"}}


def people():
    rng = np.random.default_rng(0)
    columns = {name: rng.integers(1, 3, 900) for name in LABELS}
    columns |= {"year": np.repeat([2000, 2005, 2010], 300), "age": rng.integers(20, 70, 900)}
    return pd.DataFrame({**columns, "waist": rng.normal(95, 9, 900), "region": rng.choice(["North", "South"], 900)})


def survey(**options):
    table = Table(people(), "people.dta", labels=LABELS, titles={"waist": "Waist (cm)", "preg": "Pregnancy"})
    return dl.read_survey(table, **{"value": "waist", "time": "year", "age": "age"} | options)


def counts(column="deaths"):
    keys = [["Men", "Women"], ["North", "South"], range(2000, 2012), [*(f"{a}-{a + 9}" for a in (40, 50, 60)), "70+"]]
    frame = pd.MultiIndex.from_product(keys, names=["sex", "region", "year", "age"]).to_frame(index=False)
    return frame.assign(**{column: np.random.default_rng(0).poisson(80, len(frame))}, population=1e5)


def saved(frame, path):
    frame.to_csv(path, index=False)
    return (DataFile.from_path(path),)


def test_a_survey_names_each_selection_in_the_words_of_its_labels():
    found = survey(threshold=88, where={"sex": 2, "region": "North"}, exclude={"preg": [1]}, ages=(25, 64)).subject
    pregnant = Filter("preg", "Pregnancy", ("Pregnant",), keeps=False)
    assert found == Subject("share", "Waist", "cm", 88, (), "female", (25, 64), (2000, 2010), "North", (pregnant,))


def test_a_mean_and_a_category():
    assert survey().subject == Subject("mean", "Waist", "cm", ages=(20, 69), years=(2000, 2010))
    smokers = survey(value="smokes", category=1).subject
    assert (smokers.measure, smokers.name, smokers.categories) == ("share", "smokes", ("Daily",))


def test_a_code_for_sex_is_not_guessed_but_the_users_meaning_is_used():
    columns = {"value": "waist", "time": "year", "age": "age", "where": {"sex": 1}}
    coded = dl.read_survey(people(), **columns).subject
    assert (coded.sex, coded.filters) == (None, (Filter("sex", "sex", ("1",)),))
    assert dl.read_survey(people(), **columns, codes={"sex": {1: "women", 2: "men"}}).subject.sex == "female"


def test_a_subset_keeps_the_selections_and_has_its_own_ages_and_years():
    men = survey(where={"sex": "Men"})
    part = men.subset((men.age >= 40) & (men.time < 2008)).subject
    assert (part.sex, part.ages, part.years, part.is_subset) == ("male", (40, 69), (2000, 2005), True)


@pytest.mark.parametrize(
    ("column", "file", "measure"),
    [
        ("deaths", "incidence.csv", "deaths"),
        ("cases", "a.csv", "cases"),
        ("count", "a.csv", "events"),
        ("count", "lung_incidence.csv", "cases"),
        ("count", "incidence_and_mortality.csv", "events"),
    ],
)
def test_rates_count_what_the_file_says(column, file, measure):
    source = io.StringIO(counts(column).to_csv(index=False))
    source.name = file
    subject = dl.read_rates(source, where={"region": "North"}).subject
    assert (subject.measure, subject.name, subject.place, subject.filters) == (measure, "", "North", ())


@pytest.mark.parametrize("seed", range(8))
def test_the_subject_of_rates_follows_any_selection(seed):
    rng = np.random.default_rng(seed)
    sex, cause = str(rng.choice(["male", "female", "all"])), str(rng.choice(["deaths", "cases"]))
    years, ages = sorted(rng.integers(2000, 2012, 2).tolist()), sorted(rng.choice([40, 50, 60, 70], 2).tolist())
    rates = dl.read_rates(counts().assign(cases=200), events=["deaths", "cases"], leave_out={"region": "South"})
    subject = rates.select(sex, years, ages).only(cause).subject
    assert (subject.measure, subject.sex, subject.years) == (cause, None if sex == "all" else sex, tuple(years))
    assert subject.ages == (ages[0], np.inf if ages[1] == 70 else ages[1] + 9)
    assert subject.filters == (Filter("region", "region", ("South",), keeps=False),)


def test_a_survey_analysis_adds_its_standard_and_its_groups(tmp_path):
    reading = {"value": "waist", "time": "year", "age": "age"}
    analysis = SurveyAnalysis(files=saved(people(), tmp_path / "a.csv"), reading=reading, by="region", standard="segi")
    assert (analysis.subject().place, analysis.subject("South").place) == ("", "South")
    assert (analysis.subject().standard, analysis.subject().ages) == ("Segi's world standard population", (20, 69))


def test_a_rates_analysis_adds_its_standard_and_its_groups(tmp_path):
    files = saved(counts(), tmp_path / "a.csv")
    analysis = RatesAnalysis(files=files, by="region", group="South", sex="female", standard="us2000")
    subject = analysis.subject()
    assert (subject.place, subject.sex, analysis.subject("North").place) == ("South", "female", "North")
    assert subject.standard == "the US standard population of 2000"


def test_finished_rates_have_no_ages_and_no_standard(tmp_path):
    frame = counts().query("age == '70+' and region == 'North'").assign(mortality_rate=lambda rows: rows.deaths / 3)
    analysis = RatesAnalysis(files=saved(frame[["year", "sex", "mortality_rate"]], tmp_path / "a.csv"), by="sex")
    assert analysis.change(years=(2002, 2009)).subject("Women") == Subject("deaths", sex="female", years=(2002, 2009))


def test_the_stroke_analysis_is_about_its_outcome():
    subject = StrokeAnalysis(shown_sex="male", years=(1995, 2010), ages=(60, 75)).subject()
    assert (subject.measure, subject.name, subject.sex, subject.place) == ("deaths", "stroke", "male", "Denmark")
    assert (subject.ages, subject.years) == ((60, 79), (1995, 2010))


def test_code_is_written_again_with_other_options_and_keeps_its_selections():
    code = call_code("read", "causes={}.csv", causes={"a}": "I60"}).then(".only('a')")
    again = pickle.loads(pickle.dumps(code)).with_options(causes={"b": "I64"})
    assert again == "read('causes={}.csv', causes={'b': 'I64'}).only('a')"


@pytest.mark.parametrize("file", ["gbd_incidence.csv", "wonder_incidence.txt", "ci5_incidence.csv"])
def test_incidence_is_cases_whatever_the_file_is_called(file, shared_data, tmp_path):
    download = tmp_path / file.replace("incidence", "download")
    download.write_bytes((shared_data.parent / "cases" / "meaning" / file).read_bytes())
    assert dl.read_rates(download).subject.measure == "cases"
