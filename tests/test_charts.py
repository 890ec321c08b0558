import json

import pytest

import drm_lab as dl
from drm_lab import charts


def assert_sound(chart, synthetic=True):
    """Valid Vega-Lite that draws, has a title, and says whether its data are synthetic."""
    tables = chart.to_dict()["datasets"]
    chart.to_dict(validate=True)
    svg = charts.to_svg(chart).decode()
    assert chart["title"]["text"][0].replace("&", "&amp;") in svg
    assert ("Synthetic" in svg) == synthetic
    assert "NaN" not in svg
    assert any(tables.values())


@pytest.fixture(scope="module")
def fit():
    return dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])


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
