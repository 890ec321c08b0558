"""The survey app without a browser: what its downloads hold, and which choices outlast new data."""

import io

import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis import saving
from drm_lab.analysis.survey import SurveyAnalysis
from drm_lab.widgets import SurveyApp

PEOPLE = pd.read_csv(dl.datasets.NORTH_KARELIA_FILE)


def give(app, content, name="people.csv"):
    file = io.BytesIO((content if isinstance(content, str) else content.to_csv(index=False)).encode())
    file.name = name
    app.take([file])


def control(app, label):
    return next(one.control for one in app.bindings if one.control.description == label)


@pytest.fixture
def app():
    app = SurveyApp()
    give(app, PEOPLE)
    control(app, "Name of the outcome").value = "High BMI"
    control(app, "Share at or above").value = "28"
    return app


def test_typing_a_threshold_keeps_the_name(app):
    assert control(app, "Name of the outcome").value == "High BMI"
    assert "High BMI" in app.subject() and "28" in app.subject()


def test_the_forecast_on_the_screen_is_in_the_downloads(app):
    app.horizon.value = 10
    assert app.report().tables["forecast_mean"].year.max() == 2002
    assert "Forecast for 2002" in app.brief().table
    assert saving.loads(app.saved(), "analysis.toml").forecast == 10
    app.horizon.value = 0
    assert "forecast_mean" not in app.report().tables


def test_an_analysis_saved_without_a_forecast_opens_without_one():
    app = SurveyApp()
    give(app, saving.dumps(SurveyAnalysis()), "analysis.toml")
    assert (app.horizon.value, app.analysis.forecast) == (0, 0)


def test_an_opened_page_joins_the_report_while_the_data_allow_it():
    app = SurveyApp()
    give(app, PEOPLE)
    assert "backtest" not in app.report().tables
    app.show("Back-test")
    assert "backtest" in app.report().tables
    app.show()
    control(app, "Share at or above").value = "28"  # a prevalence has no back-test
    opened = app.analysis
    assert "backtest" not in app.report().tables
    app.analysis = opened
    assert saving.loads(app.saved()).extras == ("forecast",)


def test_new_data_keep_a_threshold_only_for_the_same_measurement(app):
    give(app, PEOPLE[::2])
    assert (app.analysis.reading["threshold"], app.analysis.reading["label"]) == (28, "High BMI")
    give(app, PEOPLE.rename(columns={"bmi": "score"}))
    assert not app.analysis.reading.keys() & {"threshold", "label"}


def test_new_data_reset_only_the_breaks_that_lie_outside_them(app):
    app.update(lambda analysis: analysis.change(age_breaks=(45,), year_breaks=(1990,)))
    give(app, PEOPLE[PEOPLE.exam_date < "1990"])
    assert (app.analysis.age_breaks, app.analysis.year_breaks) == ((45,), None)
