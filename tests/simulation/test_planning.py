import io
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.report.planning import cautions, findings
from drm_lab.simulation import Design, draw_survey, named_truth, plan_surveys, run_experiment
from drm_lab.simulation.experiments import breaks, change_of_trend
from drm_lab.simulation.planning import SIZES, _power_of_t_test
from drm_lab.widgets import SimulatorApp

DRAWS = 150


def plan(surveys, gap, people, size, truth="campaign", **options):
    design = Design(tuple(range(2000, 2000 + surveys * gap, gap)), people, **options)
    return plan_surveys(named_truth(truth, design.grid, size), design)


def assert_agrees(calculated, simulated):
    assert abs(calculated - simulated) < 3 * np.sqrt(calculated * (1 - calculated) / DRAWS)


@pytest.mark.slow
@pytest.mark.parametrize("planned", [plan(3, 4, 1000, 0.3), plan(6, 2, 1500, 0.3, survey_error=0.15)])
def test_the_power_is_that_of_the_default_fit(planned):
    result = run_experiment(planned.truth, planned.design, ["clustered"], DRAWS, seed=7, progress=False)
    assert_agrees(planned.power(), result.scores.power.item())


@pytest.mark.slow
def test_with_too_few_surveys_their_error_is_assumed_or_gives_false_alarms():
    planned = plan(3, 4, 2000, 0.4, survey_error=0.25)
    grid = planned.design.grid

    def found(truth, **options):
        surveys = (draw_survey(truth, planned.design, seed) for seed in range(DRAWS))
        fits = (dl.fit_drm(survey, **breaks(grid), **options) for survey in surveys)
        return np.mean([fit.test(change_of_trend(grid))["p"][0] < 0.05 for fit in fits])

    assert not planned.can_estimate_error
    assert_agrees(planned.power(), found(planned.truth, survey_error=0.25))
    assert_agrees(planned.false_alarms, found(named_truth("no change", grid)))
    assert "3 surveys are too few to estimate" in cautions(planned)[0]


def test_the_power_of_a_t_test_is_the_noncentral_t():
    rng = np.random.default_rng(0)
    mean, df = rng.uniform(0, 4, 30), rng.uniform(2, 50, 30)
    critical = stats.t.ppf(0.975, df)
    expected = stats.nct.sf(critical, df, mean) + stats.nct.sf(critical, df, -mean)
    assert _power_of_t_test(2 * mean, np.full(30, 4), np.full(30, 4), df) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_every_size_has_a_power_and_a_larger_change_has_more(seed):
    rng = np.random.default_rng(seed)
    surveys, gap, size = int(rng.integers(3, 9)), int(rng.integers(1, 6)), rng.uniform(0.05, 0.5)
    options = {"survey_error": 0.1 * (seed % 2), "clusters": 30 * (seed % 3 == 0)}
    small, large = (plan(surveys, gap, 1000, change, **options).power(SIZES) for change in (size, 3 * size))
    assert np.all((small > 0) & (large <= 1) & (small <= large + 1e-6))


def test_the_methods_give_the_values_that_were_used():
    few, many = plan(3, 4, 1000, 0.3).methods, plan(6, 2, 1500, 0.25, survey_error=0.15, clusters=30).methods
    assert "given that SD" in str(few)
    assert "sampling clusters" not in str(few)
    for words in ("-0.25 a year", "1,500 people", "SD of 0.15", "3 degrees of freedom", "30 sampling clusters"):
        assert words in str(many)


def test_the_number_is_the_least_that_reaches_the_aim():
    planned = plan(3, 5, 1200, 0.15)
    assert planned.power(planned.people) >= 0.8 > planned.power(planned.people - 100)
    assert plan(3, 5, 1200, 0.3).people == pytest.approx(planned.people / 4, rel=0.1)
    assert findings(planned)[0].startswith(f"You need {planned.people:,} people in each of 3 surveys")


def test_when_people_cannot_help_it_asks_for_more_surveys():
    planned = plan(3, 5, 1200, 0.15, survey_error=0.3)
    assert planned.people is None
    enough = planned.table().dropna().iloc[0]
    assert plan(enough.surveys, 5, enough.people_in_each, 0.15, survey_error=0.3).power() >= 0.8
    assert findings(planned)[0].startswith("No number of people is enough with 3 surveys")
    assert f"You need {enough.surveys} surveys" in findings(planned)[0]


def test_no_change_and_two_surveys_get_no_number():
    assert "nothing to plan for" in findings(plan(3, 5, 1200, 0.3, "ageing only"))[0]
    planned = plan(3, 5, 1200, 0.3)
    with pytest.raises(dl.DataError, match="three or more"):
        plan_surveys(planned.truth, replace(planned.design, years=(2000, 2010)))


@pytest.mark.slow
def test_the_command_and_the_app_repeat_a_saved_simulation(tmp_path):
    options = ["--draws", "3", "--method", "clustered", "--survey-error", "0.1", "--years", "2000,2003,2008"]
    assert main(["simulate", *options, "--out", str(tmp_path)]) == 0
    saved = io.BytesIO((tmp_path / "analysis.toml").read_bytes())
    saved.name = "analysis.toml"
    app = SimulatorApp()
    app.reset()  # and with it the results that the command left in memory
    app.take([saved])
    assert (app.surveys.value, app.survey_error.value, app.draws.value) == (3, 0.1, 3)
    for name, content in app.report().csv_files().items():
        assert (tmp_path / name).read_bytes() == content
    assert app.report().findings[0] == findings(app.analysis.plan())[0]
