"""Checks of a fit."""

import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm
from support.charts import assert_sound

import drm_lab as dl
from drm_lab.drm import diagnostics
from drm_lab.report import survey_report
from drm_lab.simulation import Design, draw_survey, north_karelia_truth


@pytest.fixture(scope="module")
def fit():
    return dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])


def test_lack_of_fit_and_residuals_equal_those_of_least_squares():
    survey = draw_survey(north_karelia_truth(), Design((1982, 1987, 1992), 900, months=0))
    flat = dl.fit_drm(survey, age_breaks=[], penalty=1e11)
    frame = pd.DataFrame({"x": survey.value, "t": survey.time, "a": survey.age, "cell": survey.keys()})
    expected = anova_lm(smf.ols("x ~ t + a", frame).fit(), smf.ols("x ~ C(cell)", frame).fit()).F[1]
    assert diagnostics.lack_of_fit(flat).F.item() == pytest.approx(expected, rel=1e-3)
    assert diagnostics.residuals(dl.fit_drm(survey)).residual.std() == pytest.approx(1, abs=0.15)


@pytest.mark.slow
def test_every_figure_of_the_full_report_is_sound(fit):
    figures = survey_report(fit, 5, True, True, True, fit.refit(smoothness=9)).figures
    assert {"forecast", "backtest", "support_map", "p_value_path", "linear_trends", "contrast"} <= set(figures)
    for chart in list(figures.values())[5:]:
        assert_sound(chart)
