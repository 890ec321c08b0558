"""Several files at once, shares, exclusions, open age groups and guesses."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import drm_lab as dl
from drm_lab.errors import DataError, DataWarning, Question
from drm_lab.readers.column_roles import column_titles, group_values, guess_survey, likely_design
from drm_lab.readers.opening import read_table
from drm_lab.readers.survey.pooling import pool

YEARS = (1990, 1995, 2000)


def people(year, size=60, first_id=1):
    rng = np.random.default_rng(year)
    return pd.DataFrame(
        {
            "id": np.arange(size) + first_id,
            "year": year,
            "age": rng.integers(25, 65, size),
            "sex": rng.choice(["m", "f"], size),
            "bmi": rng.normal(28, 4, size).round(1),
        }
    )


EVERYONE = pd.concat(map(people, YEARS), ignore_index=True)


@pytest.fixture
def save(tmp_path):
    def write(name, frame, **options):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        frame.to_csv(tmp_path / name, index=False, **options)
        return str(tmp_path / name)

    return write


def rows(survey):
    return sorted(zip(survey.time.tolist(), survey.age.tolist(), survey.value.tolist(), strict=True))


def expected(frame):
    return sorted(zip(frame.year, frame.age, frame.bmi, strict=True))


@pytest.mark.parametrize("renumbered", [False, True])
@pytest.mark.parametrize("year_in_both", [False, True])
def test_files_in_any_order_give_the_table_they_were_cut_from(save, renumbered, year_in_both):
    files, kept = [], []
    for year in YEARS:
        frame = people(year, first_id=1 if renumbered else year * 100)
        exam = frame.iloc[5:].sample(frac=1, random_state=1)
        stranger = exam.head(1).assign(id=year * 1000)
        columns = ["id", "bmi", "year"] if year_in_both else ["id", "bmi"]
        files += [save(f"demo_{year}.csv", frame.drop(columns="bmi"))]
        files += [save(f"exam_{year}.csv", pd.concat([exam, stranger])[columns])]
        kept.append(exam)
    survey = dl.read_survey(np.random.default_rng(2).permutation(files).tolist(), value="bmi")
    assert rows(survey) == expected(pd.concat(kept))
    assert any("165 people matched; 15 are not in" in note and "; 3 are not in" in note for note in survey.notes)
    assert rows(eval(survey.source.code)) == rows(survey)


def test_a_file_without_a_date_gets_its_year_from_the_user(save):
    names = ["s_1990.csv", "s_1995_96.csv", "last.csv"]
    files = [save(name, people(year).drop(columns="year")) for name, year in zip(names, YEARS, strict=True)]
    with pytest.raises(Question, match="years=") as caught:
        dl.read_survey(files, value="bmi")
    assert caught.value.argument == "years"
    assert caught.value.codes == {"years": dict(zip(names, ["1990", "1995-1996", ""], strict=True))}
    answer = caught.value.answer_with({"years": dict(zip(names, ["1990", "1995-1996", "2000"], strict=True))})
    survey = dl.read_survey(files, value="bmi", **answer)
    assert rows(survey) == expected(EVERYONE.replace({"year": {1990: 1990.5, 1995: 1996, 2000: 2000.5}}))
    assert rows(eval(survey.source.code)) == rows(survey)
    with pytest.raises(DataError, match="not a year for last.csv"):
        dl.read_survey(files, value="bmi", years={**answer["years"], "last.csv": "soon"})


def test_files_may_differ_in_dates_spelling_decimal_mark_and_folder(save):
    files = [
        save("a/data.csv", people(1990).drop(columns="year").assign(exam_date="1990-07-02")),
        save("b/data.csv", people(1995).rename(columns=str.upper), sep=";", decimal=","),
        save("c/data.csv", people(2000).drop(columns="year")),
    ]
    survey = dl.read_survey(files, value="bmi", years={"c/data.csv": 2000})
    np.testing.assert_allclose(rows(survey), expected(EVERYONE.assign(year=EVERYONE.year + 0.5)), atol=0.01)


def test_what_cannot_be_pooled_is_asked_or_refused(save):
    frame = EVERYONE.assign(id=np.arange(180))
    demo, exam = frame.drop(columns="bmi"), frame[["id", "bmi"]]
    odd = [save(name, part.rename(columns={"id": "løbe"})) for name, part in [("a.csv", demo), ("b.csv", exam)]]
    with pytest.raises(Question) as caught:
        dl.read_survey(odd, value="bmi")
    assert rows(dl.read_survey(odd, value="bmi", **caught.value.answers[0].options)) == expected(frame)
    for tables, message in [
        ([demo, pd.concat([exam, exam.head(1)])], "several rows for one id"),
        ([demo, exam.assign(id=exam.id + 500)], "Nobody in"),
        ([frame, frame], "count twice"),
        ([], "No files"),
    ]:
        with pytest.raises(DataError, match=message):
            dl.read_survey(tables, value="bmi")
    with pytest.warns(DataWarning, match="No rows of 2000"):
        dl.read_survey([people(1990), people(1995), people(2000).drop(columns="bmi")], value="bmi")


def test_blank_identifiers_never_match_and_long_ones_keep_their_digits(save):
    frame = EVERYONE.assign(id=["", *(str(10**17 + k) for k in range(179))])
    files = [save("a.csv", frame.drop(columns="bmi")), save("b.csv", frame[["id", "bmi"]][::-1])]
    assert rows(dl.read_survey(files, value="bmi")) == expected(frame[1:])


def test_codes_that_change_their_meaning_between_files_are_read_by_label(tmp_path):
    for year, codes in [(1990, {"m": 1, "f": 2}), (1995, {"m": 2, "f": 1})]:
        labels = {"sex": {code: sex for sex, code in codes.items()}}
        frame = people(year).assign(sex=people(year).sex.map(codes))
        pyreadstat.write_sav(
            frame, tmp_path / f"{year}.sav", variable_value_labels=labels, column_labels={"bmi": "Body mass"}
        )
    table = pool([read_table(path) for path in tmp_path.glob("*.sav")])
    assert group_values(table, "sex") == {"f": "f", "m": "m"}
    assert column_titles(table)["bmi"] == "bmi: Body mass"
    men = dl.read_survey(table, value="bmi", where={"sex": "m"})
    assert rows(men) == expected(EVERYONE.query("sex == 'm' and year < 2000"))


def test_a_threshold_includes_itself_and_keeps_missing_values_missing():
    frame = EVERYONE.assign(bmi=np.tile([29.9, 30, np.nan, 35, 999, 20], 30))
    survey = dl.read_survey(frame, value="bmi", threshold=30, missing=[999])
    assert survey.value.tolist() == [0, 1, 1, 0] * 30
    assert (survey.is_share, survey.label) == (True, "BMI of 30 or more")
    assert not dl.read_survey(EVERYONE, value="bmi").is_share
    adults = dl.read_survey(frame.assign(age=np.repeat([10, 40, 41], 60)), value="bmi", ages=(20, 64), missing=[999])
    assert "At ages 20-64, bmi is missing in 40 of 120 rows (33.3%)." in adults.notes
    with pytest.warns(DataWarning, match="Nobody has"):
        dl.read_survey(EVERYONE, value="bmi", threshold=300)


def test_a_category_leaves_out_blanks_and_flags_refusals():
    frame = EVERYONE.assign(smokes=np.tile(["Daily", "sometimes", "never", "", "Refused", "never"], 30))
    options = {"value": "smokes", "category": ["daily", "sometimes"]}
    assert dl.read_survey(frame, **options, missing=["Refused"]).value.tolist() == [1, 1, 0, 0] * 30
    with pytest.warns(DataWarning, match="Refused"):
        dl.read_survey(frame, **options)
    with pytest.raises(DataError, match="No row has weekly"):
        dl.read_survey(frame, value="smokes", category="weekly")


def test_exclusion_keeps_blanks_and_the_whole_design():
    frame = EVERYONE.assign(pregnant=np.tile([1, 2, np.nan], 60), psu=np.tile([1, 2, 3], 60))
    survey = dl.read_survey(frame, value="bmi", psu="psu", exclude={"pregnant": [1]})
    assert rows(survey) == expected(frame[frame.pregnant != 1])
    assert survey.units_drawn.tolist() == [3]
    assert (survey.has_design, survey.is_weighted) == (True, False)
    with pytest.warns(DataWarning, match="nobody was excluded"):
        dl.read_survey(frame, value="bmi", exclude={"pregnant": "yes"})


def test_open_ages_are_out_of_the_survey_but_within_reach():
    frame = EVERYONE.assign(age=EVERYONE.age.astype(object).mask(EVERYONE.age >= 60, "60+"), w=np.tile([0, 1, 3], 60))
    survey = dl.read_survey(frame, value="bmi", weight="w")
    weighed = EVERYONE[frame.w > 0]
    assert rows(survey) == expected(weighed[weighed.age < 60])
    assert rows(survey.with_open_ages) == expected(weighed.assign(age=weighed.age.clip(upper=60)))
    assert survey.open_from == 60
    younger = dl.read_survey(frame, value="bmi", ages=(25, 59))
    assert younger.with_open_ages is younger


def test_an_open_group_that_others_cover_is_not_counted_twice():
    groups = pd.DataFrame({"age": ["55-64", "65-74", "75+", "65+"], "n": [100, 60, 40, 100], "share": 0.2})
    survey = dl.read_survey(pd.concat(groups.assign(year=year) for year in YEARS), value="share", n="n")
    assert (survey.people, survey.with_open_ages.people, survey.is_share) == (480, 600, True)


def test_doubtful_columns_are_not_guessed():
    names = ["SDDSRVYR", "years_of_school", "country_of_birth", "age_at_menarche", "hdl_chol", "ldl_chol", "other"]
    assert guess_survey(read_table(pd.DataFrame(1, [0], names))) == {}
    assert likely_design(read_table(EVERYONE.assign(weight=75.0))) == {}
    assert likely_design(read_table(EVERYONE.assign(weight=1.2))) == {"weight": "weight"}


@pytest.mark.slow
def test_nhanes_files_give_the_published_prevalence_of_obesity(shared_data):
    table = pool([read_table(path) for path in (shared_data / "nhanes/xpt").iterdir()])
    assert group_values(table, "RIAGENDR") == {1: "Men", 2: "Women"}
    options = {"value": "BMXBMI", "threshold": 30, "ages": (20, 125), "exclude": {"RIDEXPRG": [1]}}
    cdc = dl.read_survey(table, **options)
    spss = dl.read_survey(list((shared_data / "other").glob("*_J.sav")), **options)
    for survey, year, percent in [(cdc, 2016, 39.56), (cdc, 2018, 42.44), (spss, 2018, 42.44)]:  # R's survey package
        adults = survey.with_open_ages
        groups = [(np.digitize(adults.age, [40, 60]) == k) & (adults.time == year) for k in range(3)]
        shares = [np.average(adults.value[group], weights=adults.weight[group]) for group in groups]
        assert 100 * np.dot(shares, [0.396579, 0.371795, 0.231626]) == pytest.approx(percent, abs=0.005)
    assert not dl.read_survey(table, **options, weight="").is_weighted
