"""The default fit on data like the real thing: shifted surveys, unequal variances, weights and rare outcomes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from evidence.clustered import AGES, EIGHT, SITUATIONS, TURN, _judge, truth
from scipy import stats
from support.clustered_sample import FROM_R, sample

import drm_lab as dl
from drm_lab.drm.diagnostics import lack_of_fit
from drm_lab.simulation import Design, draw_survey, named_truth
from drm_lab.uncertainty.survey_error import SurveyResiduals, survey_error

BLOCKS = {"age_breaks": AGES, "year_breaks": [TURN]}


def judged(name, draws):
    return pd.DataFrame([_judge(SITUATIONS[name], [7, draw]) for draw in range(draws)]).mean()


@pytest.mark.parametrize("name", ["8 surveys, shifted by 0.05 SD", "SD grows fourfold with age", "clusters and shifts"])
@pytest.mark.slow
def test_intervals_and_tests_keep_their_promise(name):
    found = judged(name, 40)
    assert found.trends >= 0.9
    assert found.means >= 0.9
    assert found.change <= 0.12
    assert found.fit <= 0.15
    assert 0.03 <= found.residuals <= 0.07


def test_a_mean_of_equal_surveys_gets_students_interval():
    means, size = np.array([0.3, -1.2, 0.8, 2.0, -0.4, 0.1]), 100.0
    kept = size * (np.eye(6) - 1 / 6)
    error = survey_error(
        "estimate", SurveyResiduals(list("abcdef"), np.arange(6), np.full(6, size), kept @ means, kept, 4 * kept)
    )
    assert error.sd**2 == pytest.approx(means.var(ddof=1) - 4 / size)
    se, df = error.widen(4 / size / 6, 1e9, np.full(6, 1 / 6))
    assert (se, df) == pytest.approx((stats.sem(means), 5))


def test_the_smallest_shift_just_removes_the_finding():
    survey = draw_survey(truth(-0.3), Design((1997, 2002, 2007), 5000), 1)
    fit = dl.fit_drm(survey, **BLOCKS)
    test = fit.tests[fit.tests.direction == "period"].iloc[1]
    assert fit.survey_error.how == "unknown"
    assert any("too few surveys" in note for note in fit.notes)
    assert any(f"{abs(test.smallest_shift):.3f}" in note for note in fit.notes)
    mended = replace(survey, value=survey.value - test.smallest_shift * (survey.time // 1 == int(test.in_survey)))
    assert fit.refit(mended).tests.p[test.name] == pytest.approx(0.05, abs=0.005)


def test_an_assumed_error_adds_what_shifting_each_survey_does():
    survey = draw_survey(truth(), Design((1997, 2002, 2007), 800), 2)
    paper = dl.fit_drm(survey, **BLOCKS, penalty=3)
    assert paper.survey_error is None
    shifted = [replace(survey, value=survey.value + 0.5 * (survey.time // 1 == year)) for year in survey.years]
    moved = np.array([paper.refit(other).clusters.estimate - paper.clusters.estimate for other in shifted])
    expected = np.sqrt(paper.clusters.se**2 + np.square(moved).sum(axis=0))
    assert paper.refit(survey_error=0.5).clusters.se.to_numpy() == pytest.approx(expected)
    with pytest.raises(dl.DataError, match="survey_error"):
        dl.fit_drm(survey, survey_error=-1)


def test_a_shifted_survey_is_reported_and_a_lasting_step_named():
    survey = draw_survey(truth(), Design(EIGHT, 20_000), 3)
    shifts = dl.fit_drm(replace(survey, value=survey.value + (survey.time // 1 == 1999)), **BLOCKS).shifts
    assert shifts.set_index("survey").estimate["1999"] == pytest.approx(1, abs=0.1)
    stepped = replace(survey, value=survey.value + (survey.time > 1996))
    fit = dl.fit_drm(stepped, **BLOCKS)
    assert fit.survey_error.step == "1996"
    assert [note.code for note in fit.survey_error.notes] == ["survey_error", "step", "large_shifts"]
    assert fit.survey_error.note == " ".join(fit.survey_error.notes)
    for result in (fit, dl.fit_linear_trends(stepped), dl.fit_apc(stepped), dl.observed_series(stepped)):
        (step,) = dl.notes.with_code(result.notes, "step")
        assert (step.level, step.values["survey"]) == ("caution", "1996")


def test_fieldwork_over_new_year_is_one_survey():
    rng = np.random.default_rng(0)
    time = np.repeat([1990.8, 1995.8, 2000.1, 2001.1], 300) + rng.uniform(0, 0.4, 1200)
    survey = dl.Survey(time, rng.integers(30, 50, 1200), rng.normal(size=1200))
    assert survey.waves.names == ["1990-1991", "1995-1996", "2000", "2001"]


@pytest.mark.slow
def test_a_default_answers_for_rare_outcomes_and_long_series():
    assert judged("prevalence 1%, 3 surveys of 900", 15).trends >= 0.92
    long = draw_survey(truth(), Design(tuple(range(1975, 2020)), 1500), 4)
    trends = dl.fit_drm(long, age_breaks=AGES).clusters
    assert trends.estimate.to_numpy() == pytest.approx([0.21, -0.05, 0.09], abs=0.02)


def test_a_turn_between_yearly_surveys_is_neither_flattened_nor_taken_for_their_error():
    design = Design((2000, 2001, 2002, 2003), 20_000)
    fit = dl.fit_drm(
        draw_survey(named_truth("campaign", design.grid, 0.4), design, 1), age_breaks=[45], year_breaks=[2002]
    )
    change = dl.compare_blocks(fit, {"years": (2000, 2001)}, {"years": (2002, 2003)}).iloc[2]
    assert fit.survey_error.how == "unknown"
    assert change.lower < -0.4 < change.upper < 0


def test_the_scale_of_one_surveys_weights_does_not_matter():
    people = sample()
    columns = {"value": "x", "time": "time", "birth": "born", "weight": "w"}
    scaled = dl.read_survey(people.assign(w=people.w * np.where(people.time == 2002, 4000, 1)), **columns)
    assert any("rescaled" in note for note in scaled.notes)
    expected = dl.fit_drm(dl.read_survey(people, **columns), age_breaks=[]).clusters
    pd.testing.assert_frame_equal(dl.fit_drm(scaled, age_breaks=[]).clusters, expected, rtol=1e-5)


def test_lack_of_fit_under_weights_still_finds_a_wrong_model():
    survey = SITUATIONS["uneven weights on two scales"].draw(truth(-0.6), [1])
    assert lack_of_fit(dl.fit_drm(survey, age_breaks=[])).p.item() < 0.001


@pytest.mark.parametrize("shuffled", [False, True])
def test_two_groups_that_share_clusters_are_compared_as_r_does(shuffled):
    people = sample()
    tables = people, people.sample(frac=1, random_state=0) if shuffled else people
    columns = {"value": "x", "time": "time", "birth": "born", "weight": "w", "strata": "stratum", "psu": "psu"}
    fits = [
        dl.fit_drm(dl.read_survey(table, **columns, where={"high_weight": group}), age_breaks=[], penalty=1e-6)
        for group, table in enumerate(tables)
    ]
    found, expected = dl.compare_groups(*fits).iloc[-1], FROM_R.loc["groups"]
    assert [found.estimate, found.se] == pytest.approx([expected.estimate, expected.se], rel=1e-3)
