import io

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis import saving
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.survey import EVERYONE, SurveyAnalysis
from drm_lab.commands.cli import main
from drm_lab.widgets import SurveyApp
from drm_lab.widgets.board import as_html, is_text


@pytest.fixture(scope="module")
def people():
    rng, count = np.random.default_rng(12), 3000
    table = pd.DataFrame({"year": rng.choice([2000, 2005, 2010, 2015], count), "age": rng.integers(25, 55, count)})
    table["sex"], table["pregnant"] = rng.choice([1, 2], count), rng.choice(["yes", "no", None], count)
    table["bmi"] = rng.normal(26 + 0.2 * (table.year - 2000) * (table.sex == 2), 4).round(1)
    return table.assign(systolic=rng.normal(130, 15, count).round())


def analysis_of(people, **fields):
    file = DataFile.from_upload("people.csv", people.to_csv(index=False).encode())
    return SurveyAnalysis().with_files([file]).change(**fields)


def app_with(people):
    app, file = SurveyApp(), io.BytesIO(people.to_csv(index=False).encode())
    file.name = "people.csv"
    app.take([file])
    return app


def control(app, label):
    return next(one.control for one in app.bindings if one.control.description == label)


def words(app):
    return " ".join(as_html(item) for item in app.board.items if is_text(item))


def test_groups_match_a_count_by_hand(people):
    analysis = analysis_of(people, by="sex").read_as(threshold=30, exclude={"pregnant": ["yes"]})
    series = analysis.read_as(codes={"sex": {1: "Men", 2: "Women"}}).series()
    assert list(series) == [EVERYONE, "Men", "Women"]
    women = people[(people.sex == 2) & (people.pregnant != "yes")]
    assert series["Women"].table.crude.tolist() == pytest.approx(
        list(100 * (women.bmi >= 30).groupby(women.year).mean())
    )
    assert series["Men"].standard == series["Women"].standard


def test_another_measurement_drops_the_name_and_threshold_of_the_first(people):
    obesity = analysis_of(people).read_as(threshold=30).read_as(label="Obesity").change(survey_error=2)
    assert obesity.fit().link == "logit"
    assert dl.shown(obesity.fit()).survey_error_sd == pytest.approx(2, rel=0.1)
    pressure = obesity.read_as(value="systolic")
    assert (pressure.survey().label, pressure.fit().link, pressure.survey_error) == ("systolic", "identity", "estimate")


def test_other_ages_get_their_own_breaks(people):
    analysis = analysis_of(people, age_breaks=(30,), year_breaks=(2005,)).read_as(ages=(35, 54))
    assert analysis.breaks() == {"age_breaks": [45], "year_breaks": [2005]}


def test_a_group_with_fewer_ages_can_be_compared(people):
    analysis = analysis_of(people[(people.sex == 1) | (people.age < 45)], by="sex")
    assert [fit.options["age_breaks"] for fit in analysis.fits().values()] == [[35], [35]]


def test_a_slider_does_not_read_again(people):
    analysis = analysis_of(people, by="sex")
    moved = analysis.change(smoothness=20)
    assert moved.groups() is analysis.groups()
    assert moved.fit().given is analysis.fit().given
    assert moved.fit().smoothness == pytest.approx(20)


@pytest.mark.parametrize(("by", "message"), [("systolic", "2 to 8 groups"), ("gender", "no column 'gender'")])
def test_a_column_without_a_few_groups_is_refused(people, by, message):
    with pytest.raises(dl.DataError, match=message):
        analysis_of(people, by=by).groups()


def test_the_app_shows_a_prevalence_by_group_on_every_tab(people):
    app = app_with(people)
    assert "unweighted" in words(app)
    control(app, "Share at or above").value = "30"
    control(app, "What codes mean").value = "sex: 1=Men, 2=Women"
    control(app, "Leave out by").value = "pregnant"
    control(app, "Leave out").value = ("yes",)
    app.by.value = "sex"
    assert len(app.analysis.survey()) == (people.pregnant != "yes").sum()
    control(app, "Group shown").value = "Women"
    for name in app.tabs.options:
        app.tabs.value = name
        assert app.board.error == "", name
        assert "women" in words(app).lower() or name == app.DATA, name
        assert "log-odds" not in words(app), name
    assert saving.loads(app.saved()).reopened_with(app.analysis.files) == app.analysis


def test_a_typing_error_is_explained_and_can_be_mended(people):
    app = app_with(people)
    control(app, "Share at or above").value = "thirty"
    assert "not a number" in app.board.error
    control(app, "Share at or above").value = "30"
    assert app.fit().survey.is_share


@pytest.mark.slow
def test_the_command_stacks_files_that_have_no_date(people, tmp_path):
    for year, rows in people.groupby("year"):
        rows.drop(columns="year").to_csv(tmp_path / f"wave{year % 100}.csv", index=False)
    years = [f"wave{year % 100}.csv={year}" for year in people.year.unique()]
    options = ["--by", "sex", "--threshold", "30", "--exclude", "pregnant=yes", "--standard", "25=0.5,40=0.5"]
    files, out = map(str, tmp_path.glob("*.csv")), tmp_path / "out"
    assert main(["fit", *files, *options, "--years", *years, "--out", str(out)]) == 0
    analysis = saving.open_analysis(out / "analysis.toml")
    last = people[(people.year == 2015) & (people.pregnant != "yes")]
    by_hand = (last.bmi >= 30).groupby(last.age >= 40).mean().mean()
    assert analysis.series()[EVERYONE].table.estimate.iloc[-1] == pytest.approx(100 * by_hand)
    assert analysis.fit().blocks is None
    assert all((out / f"{name}.csv").exists() for name in ("levels", "trends", "clusters", "tests"))
