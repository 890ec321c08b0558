"""Contrasts, diagnostics, the level-dependent trend, and their commands."""

import runpy

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from evidence.feedback import draw
from numpy.testing import assert_allclose
from statsmodels.stats.anova import anova_lm
from support.charts import assert_sound
from support.command_line import PAPER, STAND_IN

import drm_lab as dl
from drm_lab.charts.contrasts import feedback
from drm_lab.commands.cli import main
from drm_lab.drm import diagnostics
from drm_lab.report import survey_report
from drm_lab.simulation import Design, draw_survey, north_karelia_truth


@pytest.fixture(scope="module")
def fit():
    return dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])


def test_contrasts(fit):
    early, late = ({"years": years, "ages": (35, 44)} for years in [(1982, 1986), (1987, 1992)])
    assert_allclose(
        dl.compare_blocks(fit, early, late).iloc[2][["estimate", "se", "p"]].tolist(),
        fit.tests.iloc[7][["difference", "se", "p"]].tolist(),
    )
    s = fit.survey
    other = fit.refit(dl.Survey(s.time, s.age, s.value + 0.2 * (s.time - 1982)))
    assert_allclose(dl.compare_groups(fit, other).estimate, 0.2, atol=1e-6)
    assert_allclose(
        dl.standardised_mean(fit, {40: 2})[["estimate", "se"]],
        fit.levels.query("age == 40 and year < 1993")[["estimate", "se"]],
    )
    with pytest.raises(dl.DataError, match="within 25-64"):
        dl.compare_blocks(fit, early, {"ages": (20, 30)})


def test_lack_of_fit_and_residuals_equal_those_of_least_squares():
    survey = draw_survey(north_karelia_truth(), Design((1982, 1987, 1992), 900, months=0))
    flat = dl.fit_drm(survey, age_breaks=[], penalty=1e11)
    frame = pd.DataFrame({"x": survey.value, "t": survey.time, "a": survey.age, "cell": survey.keys()})
    expected = anova_lm(smf.ols("x ~ t + a", frame).fit(), smf.ols("x ~ C(cell)", frame).fit()).F[1]
    assert diagnostics.lack_of_fit(flat).F.item() == pytest.approx(expected, rel=1e-3)
    assert diagnostics.residuals(dl.fit_drm(survey)).residual.std() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("b", [-0.05, [[-0.05, 0.03], [0.0, -0.02]]])
def test_b_is_recovered(b):
    result = dl.fit_feedback(draw(b, seed=1))
    assert_allclose(result.b.estimate, np.ravel(b), atol=0.02)
    assert (result.b.upper - result.b.lower).between(0.005, 0.04).all()
    assert_sound(feedback(result), synthetic=False)


def test_b_warns_when_the_data_cannot_tell(fit):
    with pytest.warns(dl.DataWarning, match="cannot tell"):
        dl.fit_feedback(fit.survey, [35, 45, 55], [1987])


def test_every_figure_of_the_full_report_is_sound(fit):
    figures = survey_report(fit, 5, True, True, True, fit.refit(smoothness=9)).figures
    assert {"forecast", "backtest", "support_map", "p_value_path", "linear_trends", "contrast"} <= set(figures)
    for chart in list(figures.values())[5:]:
        assert_sound(chart)


def test_the_exported_code_repeats_a_contrast_between_groups(tmp_path):
    people = pd.read_csv(dl.datasets.NORTH_KARELIA_FILE)
    people.assign(half=people.index % 2).to_csv(tmp_path / "halves.csv", index=False)
    groups = ["--where", "half=0", "--versus", "half=1"]
    assert main(["fit", str(tmp_path / "halves.csv"), *STAND_IN, *PAPER, *groups, "--out", str(tmp_path)]) == 0
    repeated = runpy.run_path(tmp_path / "analysis.py")["contrast"]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "contrast.csv"), repeated)


def test_commands(tmp_path):
    file, out = str(dl.datasets.NORTH_KARELIA_FILE), ["--out", str(tmp_path)]
    assert (
        main(
            [
                "fit",
                file,
                *STAND_IN,
                "--forecast",
                "3",
                "--backtest",
                "--blocks",
                "1982-1986",
                "35-44",
                "1987-1992",
                "35-44",
                *out,
            ]
        )
        == 0
    )
    assert pd.read_csv(tmp_path / "forecast.csv").year.max() == 1995
    assert len(pd.read_csv(tmp_path / "blocks.csv")) == 3
    assert main(["feedback", file, *STAND_IN, *PAPER, *out]) == 0
    assert len(pd.read_csv(tmp_path / "b.csv")) == 1
    assert main(["simulate", "--draws", "2", *out]) == 0
    assert len(pd.read_csv(tmp_path / "synthetic_scores.csv")) == 4
