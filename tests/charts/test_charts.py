import json

import numpy as np
import pytest
from support.charts import assert_sound

import drm_lab as dl
from drm_lab import charts


@pytest.fixture(scope="module")
def fit():
    return dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])


@pytest.mark.slow
def test_survey_charts_are_sound(fit):
    for cohort in (None, 1945):
        for chart in (
            charts.observed(fit.survey, cohort),
            charts.levels(fit, cohort),
            charts.trends(fit, cohort),
        ):
            assert_sound(chart)
    for chart in (charts.fitted(fit), charts.trends_by_age(fit), charts.cohort_path(fit, 1945)):
        assert_sound(chart)


def test_significant_borders_are_drawn_where_they_lie(fit):
    assert fit.tests[fit.tests.p < 0.05].second.tolist() == ["ages 45-54 in 1982-1986"]
    (border,) = charts.trends(fit).to_dict()["datasets"]["borders"]
    assert [border[key] for key in ("year", "year_end", "age", "age_end")] == [1982, 1987, 45, 45]


def test_a_refit_changes_only_the_tables(fit):
    other = dl.fit_drm(fit.survey, age_breaks=[40], year_breaks=[1985], smoothness=20)
    for draw in (charts.levels, charts.trends, charts.fitted):
        first, second = (draw(f).to_dict(validate=False) for f in (fit, other))
        assert first.pop("datasets") != second.pop("datasets")
        assert json.dumps(first) == json.dumps(second)


def thin_survey(people, share=False, ages=100, surveys=48):
    rng = np.random.default_rng(0)
    time, age = rng.integers(1970, 1970 + surveys, people) + 0.5, rng.integers(0, ages, people)
    value = 20 + age / 10 + (time - 1970) / 20 + rng.normal(0, 3, people)
    return dl.Survey(time, age, (value > 25) * 1.0 if share else value)


@pytest.mark.slow
def test_charts_of_a_prevalence_are_in_percent():
    survey = thin_survey(6000, share=True, ages=40, surveys=12)
    fit = dl.fit_drm(survey, link="logit", age_breaks=[20])
    view, halves = dl.shown(fit), {"Men": slice(0, None, 2), "Women": slice(1, None, 2)}
    fits = {name: fit.refit(survey.subset(rows)) for name, rows in halves.items()}
    contrast = dl.compare_groups(*map(dl.shown, fits.values()))
    drawn = {
        "observed": charts.observed(survey, 1960),
        "cohort": charts.cohort_path(fit, 1960),
        "groups": charts.contrasts.standardised(fits),
        "contrast": charts.contrasts.group_contrast(fit, contrast, ("Men", "Women")),
        "parts": charts.base.for_group(charts.generations.decomposition(fit, dl.decompose(view)), "Women"),
    }
    for draw in (charts.levels, charts.trends, charts.trends_by_age, charts.fitted, charts.forecast):
        drawn[draw.__name__] = draw(fit)
    for draw in (charts.contrasts.shifts, charts.generations.by_age, charts.generations.gaps):
        drawn[draw.__name__] = draw(fit)
    for name, chart in drawn.items():
        spec = chart.split()[0]
        assert "log-odds" not in spec and ("(%)" in spec or "points)" in spec), name
    for name in ("groups", "contrast", "parts", "by_age"):
        assert_sound(drawn[name], synthetic=False)
    for name in ("groups", "contrast", "parts"):
        assert "Women" in drawn[name]["description"]
    for name, column in (("observed", "mean"), ("fitted", "mean"), ("fitted", "estimate"), ("levels", "estimate")):
        values = [row[column] for row in json.loads(drawn[name]["datasets"]["rows"])]
        assert np.mean(values) == pytest.approx(100 * survey.value.mean(), abs=3)


def test_thin_cells_are_joined_and_many_surveys_are_thinned():
    survey = thin_survey(7000)
    fit = dl.fit_drm(survey, age_breaks=[50])
    for chart in (charts.observed(survey), charts.fitted(fit), charts.diagnostics.residual_map(fit)):
        rows = json.loads(chart["datasets"]["rows"])
        assert len(rows) >= 45 and min(row["n"] for row in rows) >= charts.base.SMALL_CELL
    assert len({row["year"] for row in json.loads(charts.observed(survey)["datasets"]["rows"])}) == 5


def test_a_chart_with_nothing_to_show_says_so():
    assert b"Too few data" in charts.to_svg(charts.observed(thin_survey(60)))
    short = dl.fit_drm(thin_survey(2000, ages=30, surveys=5), age_breaks=[15])
    assert b"ten years" in charts.to_svg(charts.generations.gaps(short))
