"""What every app shares: pages, folded parts, uploads that add up, and choices that outlast new data."""

import io

import numpy as np
import pandas as pd
import pytest

from drm_lab.analysis.survey import SurveyAnalysis
from drm_lab.errors import DataError
from drm_lab.widgets.analysis_app import AnalysisApp
from drm_lab.widgets.board import Board, Fold, Markup, note
from drm_lab.widgets.controls import choice


class Plain(AnalysisApp):
    """The frame around pages that fit nothing."""

    def __init__(self):
        super().__init__("Plain", "A question?", SurveyAnalysis())
        self.page("First", lambda: ["first"])
        self.page("Detail", lambda: ["detail"], advanced=True)
        self.data_page(lambda: ["data"])
        self.start(self.example_choice(), self.bind(choice("Compare by", {"(none)": None}), "by"))

    def check(self, analysis):
        analysis.survey()
        analysis.groups()


def named(name, content):
    file = io.BytesIO(content)
    file.name = name
    return file


def survey(year, name=None, seed=0, without=()):
    random = np.random.default_rng([seed, year])
    people = {
        "year": year,
        "age": random.integers(25, 65, 200),
        "bmi": random.normal(26, 4, 200).round(1),
        "sex": random.choice(["Men", "Women"], 200),
    }
    return named(name or f"{year}.csv", pd.DataFrame(people).drop(columns=list(without)).to_csv(index=False).encode())


def names(app):
    return [file.name for file in app.analysis.files]


def notes(app):
    return " ".join(item.html for item in app.board.items if isinstance(item, Markup))


@pytest.fixture
def app():
    made = Plain()
    made.take([survey(2000), survey(2005)])
    made.update(lambda analysis: analysis.read_as(value="bmi", threshold=30).change(by="sex", standard="us2000"))
    return made


def test_uploads_add_up_and_the_same_name_replaces(app):
    first, reading = app.analysis.files[0], app.analysis.reading
    app.take([survey(2010)])
    app.take([survey(2000, seed=1)])
    assert names(app) == ["2000.csv", "2005.csv", "2010.csv"]
    assert app.analysis.files[0].sha256 != first.sha256
    assert (app.shown, app.board.items) == (app.DATA, ["data"])
    assert (app.analysis.by, app.analysis.reading) == ("sex", reading)


def test_only_the_choices_that_no_longer_apply_are_reset_and_they_are_named(app):
    app.take([survey(year, without=["sex"]) for year in (2000, 2005)])
    assert (app.analysis.by, app.analysis.standard, app.analysis.reading["threshold"]) == (None, "us2000", 30)
    assert "were reset: Compare by." in notes(app)
    app.show("First")
    assert app.board.items == ["first"]


def test_another_measurement_does_not_inherit_the_threshold(app):
    tables = {name: survey(int(name[:4])).getvalue().replace(b"bmi", b"cholesterol") for name in names(app)}
    app.take([named(name, content) for name, content in tables.items()])
    assert "threshold" not in app.analysis.reading
    assert "threshold" in notes(app)
    assert app.analysis.standard == "us2000"


def test_choices_outlast_a_file_that_cannot_be_read(app):
    before = app.analysis
    app.take([named("empty.csv", b"")])
    with pytest.raises(DataError):
        app.analysis.survey()
    app.remove("empty.csv")
    assert app.analysis == before


def test_an_example_or_removing_the_last_file_clears_the_uploads(app):
    example = SurveyAnalysis().example
    app.remove("2000.csv")
    app.remove("2005.csv")
    assert (names(app), app.analysis.example) == ([], example)
    app.take([survey(2000)])
    app.update(lambda analysis: analysis.with_example(example))
    app.take([survey(2010)])
    assert names(app) == ["2010.csv"]


def test_a_saved_analysis_takes_its_files_one_by_one(app):
    other = Plain()
    other.take([named("analysis.toml", app.saved())])
    other.take([survey(2005)])
    assert other.shown == other.DATA
    assert "upload its data: 2000.csv, or" in notes(other)
    other.take([survey(2000)])
    assert (other.shown, other.board.items) == ("First", ["first"])
    assert other.analysis == app.analysis


def test_a_refused_upload_changes_nothing_and_its_message_does_not_stay(app):
    before = app.analysis
    app.take([named("analysis.toml", b"not = [toml")])
    assert app.board.error
    app.show("Detail")
    assert (app.analysis, app.board.items) == (before, ["detail"])


def test_the_downloads_follow_the_analysis(app):
    report = app.report()
    assert app.report() is report
    app.update(lambda analysis: analysis.read_as(threshold=25))
    assert "threshold=30" in report.script()
    assert "threshold=25" in app.report().script()
    assert "25 or more" in app.brief().subject


def test_a_fold_is_computed_only_when_open_and_its_refusal_leaves_the_page():
    def refuse():
        raise DataError("Too few years.")

    board = Board()
    board.draw(lambda: ["answer", Fold("More", lambda: ["detail"]), Fold("More", refuse)])
    first, second = board.folds.values()
    assert board.items == ["answer", first, second]
    first.unfolded = second.unfolded = True
    assert board.items == ["answer", first, "detail", second, note("Too few years.")]
    first.unfolded = second.unfolded = False
    assert board.items == ["answer", first, second]
