"""However a known synthetic survey is split, relabelled or given totals, reading it gives that survey, or asks."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.survey import SurveyAnalysis
from drm_lab.errors import Question, answered
from drm_lab.notes import cautions, with_code

pytestmark = pytest.mark.filterwarnings("ignore::drm_lab.errors.DataWarning")
PEOPLE = {"value": "bmi", "time": "year", "age": "age"}
MEANS = {"value": "mean", "time": "year", "age": "age", "n": "n", "sd": "sd"}


def people(rng, size=240):
    columns = {
        "id": np.arange(size) + 1,
        "year": rng.choice([2000, 2005, 2010], size),
        "age": rng.integers(25, 65, size),
    }
    return pd.DataFrame(columns | {"sex": rng.choice(["m", "f"], size), "bmi": rng.normal(27, 3, size).round(2)})


def means(rng, **columns):
    cells = [(year, f"{age}-{age + 4}") for year in (2000, 2005, 2010) for age in range(50, 70, 5)]
    numbers = {"n": rng.integers(80, 300, 12), "mean": rng.normal(26, 0.3, 12).round(2), "sd": 4.0}
    return pd.DataFrame(cells, columns=["year", "age"]).assign(**numbers, **columns)


def csv(frame, name="survey.csv"):
    file = io.StringIO(frame.to_csv(index=False))
    file.name = name
    return file


def rows(survey):
    return sorted(zip(survey.time.tolist(), survey.age.tolist(), survey.value.tolist(), strict=True))


def readings(table, options):
    """Yield the survey, or else those that all the offered answers lead to."""
    try:
        yield dl.read_survey(csv(table), **options)
    except Question as question:
        assert question.answers
        for answer in question.answers:
            yield from readings(table, answered(options, answer.options))


@pytest.mark.parametrize("seed", range(10))
def test_any_split_over_files_gives_the_same_people_and_accounts_for_everyone(seed):
    rng = np.random.default_rng(seed)
    everyone = people(rng)
    examined, interviewed = rng.random((2, len(everyone))) < 0.9
    files = []
    for kind, frame in {"a": everyone[interviewed].drop(columns="bmi"), "b": everyone[examined][["id", "bmi"]]}.items():
        parts = frame.sample(frac=1, random_state=seed).groupby(rng.integers(0, rng.integers(1, 4), len(frame)))
        files += [csv(part.rename(columns=str.upper) if k % 2 else part, f"{kind}{k}.csv") for k, part in parts]
    survey = dl.read_survey([files[k] for k in rng.permutation(len(files))], **PEOPLE, exclude={"sex": "m"})
    kept = everyone[examined & interviewed & (everyone.sex == "f")]
    assert rows(survey) == sorted(zip(kept.year, kept.age, kept.bmi, strict=True))
    assert survey.accounts.people.iloc[0] == len(kept)
    assert survey.accounts.people.sum() == (examined | interviewed).sum()


def test_people_in_two_stacked_files_are_a_caution():
    everyone = people(np.random.default_rng(0))
    survey = dl.read_survey([csv(everyone[:150], "a.csv"), csv(everyone[100:], "b.csv")], **PEOPLE)
    assert [(note.code, note.values) for note in cautions(survey.notes)] == [("repeated_people", {"rows": 50})]


@pytest.mark.parametrize("seed", range(6))
def test_the_names_of_groups_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    names = ["Heavy", *rng.choice(["None", "NA", "null", "1.1", "1.10"], 3, replace=False).tolist()]
    frame = people(rng).assign(group=rng.choice(names, 240), unit=rng.integers(1, 3, 240))
    assert dl.read_survey(csv(frame), **PEOPLE, strata="group", psu="unit").units_drawn.tolist() == [2] * 4
    for name in names:
        size = (frame.group == name).sum()
        assert len(dl.read_survey(csv(frame), **PEOPLE, where={"group": name})) == size
        assert len(dl.read_survey(csv(frame), **PEOPLE, exclude={"group": name})) == 240 - size
        share = dl.read_survey(csv(frame), **PEOPLE | {"value": "group"}, category=name)
        assert (len(share), share.value.sum()) == (240, size)


@pytest.mark.parametrize("seed", range(8))
def test_no_answer_about_a_labelled_total_counts_people_twice(seed):
    rng = np.random.default_rng(seed)
    parts = [means(rng, area=f"area {k}") for k in range(rng.integers(2, 5))]
    total = means(rng, area=rng.choice(["Total", "All areas", "Overall"])).assign(n=sum(part.n for part in parts))
    table = pd.concat([*parts, total]).sample(frac=1, random_state=seed)
    surveys = list(readings(table, MEANS))
    assert max(survey.people for survey in surveys) == total.n.sum()
    assert {survey.accounts.people.sum() for survey in surveys} == {table.n.sum()}


@pytest.mark.parametrize("seed", range(4))
def test_totals_over_ages_are_left_out_and_checked(seed):
    table = means(np.random.default_rng(seed))
    totals = table.groupby("year", as_index=False).n.sum().assign(age="Total", mean=26.0, sd=4.0)
    survey = dl.read_survey(pd.concat([table, totals]).sample(frac=1, random_state=seed), **MEANS)
    assert (survey.accounts.people.tolist(), cautions(survey.notes)) == ([table.n.sum()] * 2, [])
    short = dl.read_survey(pd.concat([table.drop(index=seed), totals]), **MEANS)
    assert [note.code for note in cautions(short.notes)] == ["totals_differ"]


def test_numbers_that_add_up_never_remove_a_group():
    rng = np.random.default_rng(0)
    north = means(rng, area="north")
    south = north.groupby("year", as_index=False).n.sum().assign(age="50-69", mean=30.0, sd=4.0, area="south")
    table = pd.concat([north, south])
    assert {survey.people for survey in readings(table, MEANS)} == {north.n.sum(), table.n.sum()}
    twins = pd.concat([north, means(rng, area="north"), north.head(1)])  # no column tells the groups apart
    assert dl.read_survey(twins, **MEANS).people == twins.n.sum()


def test_groups_keep_their_names_and_people_in_none_are_a_caution(shared_data, tmp_path):
    path = shared_data.parent / "cases/meaning/answers_and_codes.csv"
    share = dl.read_survey(path, **PEOPLE | {"value": "alcohol"}, category=["Heavy"])
    assert (len(share), share.value.sum()) == (600, 200)
    analysis = SurveyAnalysis(files=(DataFile.from_path(path),), reading=PEOPLE)
    assert set(analysis.change(by="alcohol").groups()) == {"None", "Light", "Heavy"}
    areas = analysis.change(by="area").groups()
    assert [len(group) for group in areas.values()] == [150] * 4
    assert not with_code(areas["NA"].notes, "no_group")
    people(np.random.default_rng(0)).assign(sex=["m", "f", ""] * 80).to_csv(tmp_path / "f.csv", index=False)
    for group in (
        SurveyAnalysis(files=(DataFile.from_path(tmp_path / "f.csv"),), reading=PEOPLE, by="sex").groups().values()
    ):
        assert [note.values["people"] for note in with_code(cautions(group.notes), "no_group")] == [80]


def test_na_counts_as_an_answer_with_a_caution_unless_it_is_listed_as_missing():
    frame = people(np.random.default_rng(0)).assign(smokes=["Daily", "None", "NA"] * 80)
    options = PEOPLE | {"value": "smokes", "category": "Daily"}
    kept, without = (dl.read_survey(csv(frame), **options, missing=missing) for missing in (None, ["NA"]))
    assert (len(kept), [note.code for note in cautions(kept.notes)]) == (240, ["missing_code"])
    assert (len(without), cautions(without.notes)) == (160, [])


def test_century_month_codes(shared_data):
    frame = pd.read_csv(shared_data.parent / "cases/meaning/century_months.csv")
    options = {"value": "bmi", "time": "v008", "age": "v012", "weight": "v005"}
    survey = dl.read_survey(csv(frame), **options)
    assert pd.Series(survey.time // 1).value_counts().to_dict() == {2005: 97, 2010: 94, 2015: 109}
    assert survey.time[0] == pytest.approx(2010 + 5.5 / 12)  # 1326 is June 2010
    (renamed,) = readings(frame.rename(columns={"v008": "when"}), options | {"time": "when"})
    assert rows(renamed) == rows(survey)
    born = dl.read_survey(frame.assign(v011=frame.v008 - 12 * frame.v012), value="bmi", time="v008", birth="v011")
    assert rows(born) == rows(survey)
    with pytest.raises(dl.DataError, match=r"Ethiopia.*own calendar"):
        dl.read_survey(frame.assign(v000="ET7"), **options)


@pytest.mark.parametrize(
    ("weight", "pounds", "height", "per_metre"),
    [("w", 1, "h", 1), ("w", 1, "h", 100), ("weight_lbs", 2.20462, "Height (in)", 39.3701), ("kg", 1, "h_mm", 1000)],
)
def test_units_of_weight_and_height_follow_their_names(weight, pounds, height, per_metre):
    frame = people(np.random.default_rng(0))
    metres = np.linspace(1.5, 1.9, len(frame))
    frame[weight], frame[height] = frame.bmi * metres**2 * pounds, metres * per_metre
    assert_allclose(dl.read_survey(frame, bmi_from=(weight, height)).value, frame.bmi, rtol=1e-5)


def test_units_in_doubt_are_refused_or_cautioned():
    frame = people(np.random.default_rng(0)).assign(w=170.0, h=170.0, height_m=170.0, tall=67.0)
    assert with_code(cautions(dl.read_survey(frame, bmi_from=("w", "h")).notes), "bmi_units")
    for height, message in [("height_m", "not in metres"), ("tall", "neither metres nor centimetres")]:
        with pytest.raises(dl.DataError, match=message):
            dl.read_survey(frame, bmi_from=("w", height))


def test_values_from_0_to_1_are_proportions_by_their_label_or_with_a_caution():
    table = means(np.random.default_rng(0)).assign(prevalence=0.3, ratio=0.9, x=0.3)
    for value, codes, is_share, cautioned in [
        ("prevalence", None, True, False),
        ("ratio", None, False, False),
        ("x", None, True, True),
        ("x", {"x": {}}, False, False),
    ]:
        survey = dl.read_survey(table, value=value, time="year", age="age", n="n", codes=codes)
        assert (survey.is_share, bool(cautions(survey.notes))) == (is_share, cautioned)


def test_rescaled_weights_are_a_caution_and_can_be_refused():
    frame = people(np.random.default_rng(0)).assign(w=lambda f: np.where(f.year == 2005, 4000, 1))
    assert with_code(cautions(dl.read_survey(frame, **PEOPLE, weight="w").notes), "weights_rescaled")
    assert_allclose(dl.read_survey(frame, **PEOPLE, weight="w", codes={"w": {}}).weight, frame.w / frame.w.mean())
