"""Surveys whose ages, years or dates are codes, and tables of means that would count people twice."""

import datetime as dt
import gzip
import io
import json
import random
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.errors import Question, answered

pytestmark = pytest.mark.filterwarnings("error::drm_lab.errors.DataWarning")
PEOPLE = {"value": "bmi", "time": "year", "age": "age"}
MEANS = {"value": "mean", "time": "year", "age": "age", "n": "n", "sd": "sd"}


def people(count=600):
    rng = np.random.default_rng(1)
    age = rng.integers(4, 13, count)
    return pd.DataFrame({"year": rng.choice([2000, 2005, 2010], count), "age": age, "bmi": rng.normal(26, 2, count)})


def asked(source, **options):
    with pytest.raises(Question) as caught:
        dl.read_survey(source, **options)
    question = caught.value
    assert "=" not in question.question
    assert all(json.loads(json.dumps(answer.options)) == answer.options for answer in question.answers)
    return question


def saved(frame):
    return io.StringIO(frame.to_csv(index=False))


@pytest.mark.parametrize("form", [lambda frame: frame, saved])
def test_group_numbers_are_asked_about_and_every_answer_reads(form):
    frame = people()
    question = asked(form(frame), **PEOPLE)
    assert question.codes["age"][4] == "20-24"
    assert question.codes["age"][12] == "60-64"
    groups, real = (dl.read_survey(form(frame), **answered(PEOPLE, answer.options)) for answer in question.answers)
    assert (groups.age.tolist(), set(groups.width)) == ((5 * frame.age).tolist(), {5})
    assert real.age.tolist() == frame.age.tolist()


def test_children_read_and_doubtful_ages_warn():
    frame = people()
    assert len(dl.read_survey(frame.assign(bmi=frame.bmi - 10), **PEOPLE)) == 600
    assert len(dl.read_survey(frame.assign(height=80 + 6 * frame.age), **PEOPLE)) == 600  # heavy, but growing
    scores = frame.rename(columns={"bmi": "score"})
    with pytest.warns(dl.DataWarning, match="numbers of age groups"):
        dl.read_survey(scores, value="score", time="year", age="age")
    with pytest.warns(dl.DataWarning, match="every 5 years"):
        dl.read_survey(frame.assign(age_group=5 * frame.age), **PEOPLE | {"age": "age_group"})
    asked(scores.assign(height=170), value="score", time="year", age="age")
    asked(scores.rename(columns={"age": "agegrp"}), value="score", time="year", age="agegrp")
    asked(scores, value="score", time="year", age="age", ages=(25, 64))


def test_round_numbers():
    frame = people().assign(age=40, round=lambda f: (f.year - 1995) // 5)
    options = PEOPLE | {"time": "round"}
    assert asked(saved(frame), **options).codes == {"round": {1: "", 2: "", 3: ""}}
    read = dl.read_survey(frame, **options, codes={"round": {"1": "2000", "2": 2005, "3": "2009-2011"}})
    assert np.floor(read.time).tolist() == frame.year.tolist()
    assert (
        list(asked(frame.assign(round="Wave " + frame["round"].astype(str)), **options).codes["round"])[0] == "Wave 1"
    )
    with pytest.raises(dl.DataError, match="no meaning: 3"):
        dl.read_survey(frame, **options, codes={"round": {1: 2000, 2: 2005, 3: ""}})
    with pytest.warns(dl.DataWarning, match="round numbers"):
        dl.read_survey(frame.assign(year=frame["round"]), **PEOPLE)
    for years in (frame.year - 1928, frame.year - 2000, "0" + frame["round"].astype(str)):
        assert len(dl.read_survey(frame.assign(year=years), **PEOPLE)) == 600


def test_missing_by_word_and_by_column(tmp_path):
    (path := tmp_path / "f.csv").write_text(
        "year,age,bmi\n2000,99,25\n2000,40,99\n2000,1-9,20\n2000,41,1–9\n", encoding="utf-8"
    )
    read = dl.read_survey(path, **PEOPLE, missing={"AGE": 99, "bmi": ["1-9"]})
    assert read.value.tolist() == eval(read.source.code).value.tolist() == [99, 20]
    assert dl.read_survey(path, **PEOPLE, missing=["1-9", "99"]).value.tolist() == [20]
    with pytest.raises(dl.DataError, match="no column 'aeg'"):
        dl.read_survey(path, **PEOPLE, missing={"aeg": [99]})


def test_ambiguous_dates_and_decimals_are_questions():
    for text, expected in [("03/04/1982;30;1", [1982.25, 1982.17]), ("1982;30;1,234", [1234, 1.234])]:
        file = io.StringIO(f"year;age;bmi\n{text}")
        reads = [dl.read_survey(file, **PEOPLE, **answer.options) for answer in asked(file, **PEOPLE).answers]
        assert [(read.time if "/" in text else read.value)[0] for read in reads] == pytest.approx(expected, abs=0.005)


def spss(*date):
    return (dt.date(*date) - dt.date(1582, 10, 14)).days * 86_400


def sas(*date):
    return (dt.date(*date) - dt.date(1960, 1, 1)).days


@pytest.mark.parametrize(
    ("form", "display", "stored", "expected"),
    [
        ("dta", "%tm", 22 * 12 + 6, 1982 + 196.5 / 365),
        ("dta", "%tmCCYY-NN", -1, 1959 + 349.5 / 365),
        ("dta", "%tq", 90, 1982 + 227 / 365),
        ("dta", "%th", 45, 1982 + 273 / 365),
        ("dta", "%tw", 22 * 52 + 26, 1982 + 185 / 365),
        ("dta", "%ty", 1982, 1982),
        ("dta", "%tdDD/NN/CCYY", sas(1982, 3, 4), 1982 + 62 / 365),
        ("sav", "MOYR8", spss(1982, 7, 1), 1982 + 196.5 / 365),
        ("sav", "QYR8", spss(1982, 7, 1), 1982 + 227 / 365),
        ("sav", "WKYR10", spss(1982, 1, 8), 1982 + 7 / 365),
        ("xport", "MONYY7.", sas(1982, 7, 1), 1982 + 196.5 / 365),
        ("xport", "YYQ6.", sas(1982, 7, 1), 1982 + 227 / 365),
        ("xport", "YYQ6.", sas(1982, 3, 4), 1982 + 62 / 365),
        ("xport", "YEAR4.", sas(1982, 3, 4), 1982 + 62 / 365),
    ],
)
def test_dates_stored_as_numbers(form, display, stored, expected, tmp_path):
    frame = pd.DataFrame({"year": [stored, np.nan], "age": 40.0, "bmi": 25.0})
    getattr(pyreadstat, f"write_{form}")(frame, str(tmp_path / "f"), variable_format={"year": display})
    assert_allclose(dl.read_survey(tmp_path / "f", **PEOPLE).time, [expected], rtol=0, atol=0.6 / 365)


@pytest.mark.parametrize("cell", [dt.date(1982, 3, 4), (dt.date(1982, 3, 4) - dt.date(1904, 1, 1)).days])
def test_a_workbook_that_counts_from_1904(cell):
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1)
    for row in (["year", "age", "bmi"], [cell, 40, 25]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert dl.read_survey(file, **PEOPLE).time[0] == pytest.approx(1982 + 62 / 365)
    undated = dl.read_table(pd.DataFrame({"age": [40], "bmi": [26]}))
    pooled = dl.read_survey([file, undated], **PEOPLE, years={undated.name: 1987})
    assert pooled.time[0] == pytest.approx(1982 + 62 / 365)


def means(seed=0, **columns):
    rng = np.random.default_rng(seed)
    cells = [(year, f"{age}-{age + 4}") for year in (2000, 2005, 2010) for age in range(50, 70, 5)]
    frame = pd.DataFrame(cells, columns=["year", "age"])
    return frame.assign(n=rng.integers(80, 300, 12), mean=rng.normal(26, 0.3, 12).round(2), sd=4.0, **columns)


@pytest.mark.parametrize("seed", range(8))
def test_a_total_is_known_by_its_arithmetic(seed):
    parts = [means(10 * seed + k, sex=f"s{k}") for k in range(2 + seed % 3)]
    total = means(99, sex="x").assign(n=sum(part.n for part in parts))
    table = pd.concat([*parts, total]).sample(frac=1, random_state=seed).assign(se=lambda f: f.sd / f.n**0.5)
    question = asked(saved(table), **MEANS)
    assert "'sex' tells them apart" in question.question
    for answer in (question.answers[0], question.answers[-2]):
        assert dl.read_survey(saved(table), **answered(MEANS, answer.options)).n.sum() == total.n.sum()


def test_other_repeats():
    men, women = means(1, sex="male"), means(2, sex="female")
    both = pd.concat([men, women])
    assert dl.read_survey(both, **MEANS).n.sum() == both.n.sum()
    assert dl.read_survey(both.assign(n=100), **MEANS).n.sum() == 2400
    asked(pd.concat([men, women.assign(sex="Both sexes")]), **MEANS)
    asked(pd.concat([men.assign(kind="crude"), men.assign(kind="adjusted", mean=27)]), **MEANS)
    with pytest.warns(dl.DataWarning, match="repeat earlier rows"):
        assert dl.read_survey(pd.concat([both, men.head(3)]), **MEANS).n.sum() == both.n.sum()
    with pytest.warns(dl.DataWarning, match="'place' tells them apart"):
        dl.read_survey(pd.concat([means(1, place="north"), means(2, place="south")]), **MEANS)
    with pytest.raises(dl.DataError, match="total of the others"):
        dl.read_survey(pd.concat([both, men.assign(n=men.n + women.n)]).drop(columns="sex"), **MEANS)


def test_overlapping_groups():
    table = means()
    wide = table[table.age == "50-54"].assign(age="50-64")
    with pytest.warns(dl.DataWarning, match="50-64 in 'age' overlaps"):
        assert dl.read_survey(pd.concat([wide, table]), **MEANS).n.sum() == table.n.sum()
    assert len(dl.read_survey(pd.concat([wide.head(1).assign(year=1995), table]), **MEANS)) > 0  # another survey's
    crossing = pd.concat([table, wide.assign(age="65-74")])
    answer = asked(crossing, **MEANS).answers[-1]
    assert answer.label == "Leave out 65-74"
    assert dl.read_survey(crossing, **MEANS, **answer.options).n.sum() == table.n.sum()
    with pytest.warns(dl.DataWarning, match="'sex' tells those rows apart"):
        dl.read_survey(pd.concat([table.assign(sex="m"), wide.assign(sex="f")]), **MEANS)
    spans = table.assign(year=table.year.map({2000: "2001-2002", 2005: "2003-2004", 2010: "2001-2004"}))
    with pytest.warns(dl.DataWarning, match="2001-2004 in 'year' overlaps"):
        assert dl.read_survey(spans, **MEANS).n.sum() == table.n[:8].sum()


def test_stray_values_are_traced_to_their_column():
    frame = people().assign(age=40, source="clinic").astype({"bmi": object})
    frame.loc[:9, ["bmi", "source"]] = "high", "phone"
    with pytest.raises(dl.DataError, match="'source' tells these rows apart: it is 'phone'"):
        dl.read_survey(frame, **PEOPLE)


def written(form, frame, path):
    if form in ("csv", "gz"):
        text = frame.to_csv(index=False).encode()
        return text if form == "csv" else gzip.compress(text, mtime=0)
    if form == "xlsx":
        frame.to_excel(path := path.with_suffix(".xlsx"), index=False)
    else:
        getattr(pyreadstat, f"write_{form}")(frame, str(path))
    return path.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "gz", "xlsx", "dta", "sav", "xport"])
def test_a_damaged_file_is_read_or_refused(form, tmp_path, tries=60):
    rng, refused = random.Random(form), 0
    tables = [
        (people(30).assign(age=lambda f: 5 * f.age), PEOPLE),
        (pd.concat([means(1, sex="m"), means(2, sex="f")]), MEANS),
    ]
    for frame, options in tables:
        whole = written(form, frame, tmp_path / "f")
        for _ in range(tries):
            start = rng.randrange(len(whole))
            patch = rng.choice([b"", rng.randbytes(1), rng.randbytes(4), b"9", b"-", b",", b"\n"])
            rest = rng.choice([whole[start + len(patch) :]] * 3 + [whole[start + 7 :], b""])
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                warnings.simplefilter("ignore", dl.DataWarning)
                try:
                    read = dl.read_survey(io.BytesIO(whole[:start] + patch + rest), **options)
                    assert np.isfinite(read.value).all()
                except dl.DataError:
                    refused += 1
    assert refused > tries / 4


def test_a_windows_apostrophe_in_a_variable_label(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"x": [1.0]}), str(tmp_path / "f"), column_labels=["aXb"])
    assert dl.read_table(io.BytesIO((tmp_path / "f").read_bytes().replace(b"aXb", b"a\x92b"))).frame.x.tolist() == [1]
