"""The default smooth fit: its answers on known truths."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.drm.contrasts import compare_blocks
from drm_lab.simulation import Design, Truth, draw_survey

YEARS = tuple(range(2000, 2016, 2))


def steady(year, age):
    return 25 + 0.1 * (age - 25) + 0.05 * (year - 2000)


def means(level, people=6_000, shift=0.0, seed=0, years=YEARS):
    rng = np.random.default_rng(seed)
    year, age = (values.ravel() for values in np.meshgrid(years, np.arange(25, 65)))
    n = np.full(len(age), people / 40)
    value = level(year, age) + rng.normal(0, 3.6 / np.sqrt(n)) + rng.normal(0, shift, 2100)[year]
    return dl.Survey(year.astype(float), age, value, n=n, sd=np.full(len(age), 3.6))


def coverage(fit, level, cells=True):
    trends, true = fit.trends, Truth("", "", level).trend(*fit.grid.cells)
    return ((trends.lower <= true) & (true <= trends.upper))[fit.followed & cells].mean()


@pytest.mark.slow
def test_shifts_of_the_surveys_are_not_taken_for_changes_of_trend():
    fits = [dl.fit_drm(means(steady, shift=0.18, seed=seed)) for seed in range(30)]
    changes = [compare_blocks(fit, {"years": (2000, 2006)}, {"years": (2007, 2013)}).p.iloc[2] for fit in fits]
    assert np.mean([coverage(fit, steady) for fit in fits]) > 0.92
    assert np.mean(np.array(changes) < 0.05) <= 0.1
    assert np.mean([fit.survey_error.sd for fit in fits]) == pytest.approx(0.18, abs=0.04)


def test_an_assumed_error_widens_the_intervals_and_few_surveys_are_told_so():
    survey = means(steady, years=(2000, 2005, 2010))
    unknown, assumed = dl.fit_drm(survey), dl.fit_drm(survey, survey_error=0.5)
    assert unknown.survey_error.how == "unknown"
    assert any("too few surveys" in note for note in unknown.notes)
    whole = [compare_blocks(fit, {"years": (2000, 2009)}, {}).se[0] for fit in (unknown, assumed)]
    # The mean trend is the last survey minus the first, over ten years.
    assert np.sqrt(whole[1] ** 2 - whole[0] ** 2) == pytest.approx(0.5 * np.sqrt(2) / 10, rel=0.1)


def test_the_default_is_the_reml_fit_with_each_surveys_own_error():
    survey = means(steady, shift=0.2)
    default, reml = dl.fit_drm(survey), dl.fit_drm(survey, penalty="reml", survey_error="estimate")
    assert default.survey_error.sd > 0
    assert_allclose(default.trends[["estimate", "se"]], reml.trends[["estimate", "se"]])


def test_trends_beside_a_lasting_step_are_not_trusted():
    trends = dl.fit_drm(means(lambda year, age: steady(year, age) + 1.5 * (year >= 2008), 30_000)).trends
    assert not trends.trusted[trends.year == 2007].any()
    assert trends.trusted[trends.year == 2000].all()


@pytest.mark.slow
@pytest.mark.parametrize("people", [500, 500_000])
def test_intervals_cover_at_every_size(people):
    def level(year, age):
        return steady(year, age) + 0.6 * np.sin((year - 2000) / 6) * np.cos(age / 13)

    assert np.mean([coverage(dl.fit_drm(means(level, people, seed=seed)), level) for seed in range(10)]) > 0.9


@pytest.mark.slow
def test_a_rare_outcome_always_gets_an_answer():
    shares = []
    for seed in range(12):
        survey = draw_survey(Truth("", "", steady), Design((2000, 2005, 2010), 900), seed)
        cases = np.random.default_rng(seed).uniform(size=len(survey)) < 0.01
        fit = dl.fit_drm(replace(survey, value=cases.astype(float)), link="logit")
        assert not any(note.code == "not_converged" for note in fit.notes)
        shares.append(coverage(fit, lambda year, age: 0 * year))
    assert np.mean(shares) > 0.9


@pytest.mark.slow
def test_clusters_are_not_taken_for_shifts_of_the_surveys():
    design = Design(YEARS, 1_500, clusters=20, cluster_share=0.1)
    fits = [dl.fit_drm(draw_survey(Truth("", "", steady), design, seed)) for seed in range(8)]
    assert np.mean([fit.survey_error.sd for fit in fits]) < 0.2  # the clusters alone move a survey by 0.25
    assert np.mean([coverage(fit, steady) for fit in fits]) > 0.9


def test_the_unit_of_measurement_changes_nothing():
    survey = means(steady, shift=0.2)
    fit, other = dl.fit_drm(survey), dl.fit_drm(replace(survey, value=1e4 * survey.value + 1e7, sd=1e4 * survey.sd))
    assert_allclose(other.trends[["estimate", "se"]] / 1e4, fit.trends[["estimate", "se"]], rtol=1e-4)
