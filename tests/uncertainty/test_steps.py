"""A lasting step is told from a smooth bend, from a poor fit and from one unusual survey."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import drm_lab as dl
from drm_lab.report import survey_report
from drm_lab.uncertainty.steps import find_step
from drm_lab.uncertainty.survey_error import _durbin_watson

YEARS = np.arange(1990, 2014, 2)
NAMES = [str(year) for year in YEARS]
X = np.linspace(0, 1, len(YEARS))


def surveys(course, seed=0):
    """Synthetic surveys of 2,000 people with an SD of 1, whose mean follows `course`."""
    random = np.random.default_rng(seed)
    wave = np.repeat(np.arange(len(YEARS)), 2000)
    age = random.integers(30, 60, len(wave))
    return dl.Survey(YEARS[wave].astype(float), age, 0.02 * age + course[wave] + random.normal(size=len(wave)))


def codes(result):
    return [note.code for note in dl.notes.cautions(result.notes)]


def test_smooth_bends_are_seldom_called_steps():
    random, alarms = np.random.default_rng(1), 0
    for _ in range(200):
        bend = random.uniform(0, 30) * np.sin(random.uniform(2, 8) * X + random.uniform(0, 6))
        mean = bend + random.normal(0, random.uniform(1, 2), len(X))
        alarms += find_step(NAMES, YEARS, mean, np.ones(len(X))) is not None
    assert alarms <= 10


def test_the_step_equals_that_of_dense_generalised_least_squares():
    random = np.random.default_rng(2)
    variance, after = random.uniform(0.5, 2, len(X)), YEARS >= 2000
    mean = 10 * np.sin(4 * X) + 15 * after + random.normal(0, np.sqrt(variance))
    s, t = np.minimum.outer(X, X), np.maximum.outer(X, X)
    spline, line = s**2 * t / 2 - s**3 / 6, np.vander(X, 2)

    def deviance(logs):
        covariance = np.exp(logs[0]) * np.diag(variance) + np.exp(logs[1]) * spline
        inverse = np.linalg.inv(covariance)
        normal = line.T @ inverse @ line
        residual = mean - line @ np.linalg.solve(normal, line.T @ inverse @ mean)
        return np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(normal)[1] + residual @ inverse @ residual

    dispersion, bend = np.exp(optimize.minimize(deviance, [2, 8], bounds=[(0, 10), (0, 20)]).x)
    design = np.column_stack([line, after])
    weighted = np.linalg.solve(dispersion * np.diag(variance) + bend * spline, design).T
    step = find_step(NAMES, YEARS, mean, variance)
    assert (step.survey, step.years) == ("2000", [1998, 1999])
    assert step.size == pytest.approx(np.linalg.solve(weighted @ design, weighted @ mean)[2], rel=0.02)


@pytest.mark.parametrize("mean", [0 * X, 3 + X, X**2])
def test_exact_curves_have_no_step(mean):
    assert find_step(NAMES, YEARS, mean, np.zeros(len(X))) is None


def test_the_test_of_autocorrelation_keeps_its_level():
    basis = np.linalg.svd(np.vander(X, 2))[0][:, 2:]
    p = [_durbin_watson(draw, basis) for draw in np.random.default_rng(3).normal(size=(1000, 10))]
    assert stats.kstest(p, "uniform").pvalue > 0.01


def test_blocks_that_miss_a_bend_are_said_to_fit_badly():
    survey = surveys(np.sin(5 * X))
    assert codes(dl.fit_drm(survey, age_breaks=[45])) == codes(dl.fit_linear_trends(survey)) == ["poor_fit"]
    assert "poor_fit" not in codes(dl.fit_apc(survey))
    assert codes(dl.fit_drm(surveys(X), age_breaks=[45])) == []


def test_one_unusual_survey_may_be_a_real_event():
    (note,) = dl.notes.cautions(dl.fit_drm(surveys(0.5 * (YEARS == 2000)), age_breaks=[45]).notes)
    assert (note.code, note.values) == ("large_shifts", {"survey": "2000"})
    assert "may be real events" in note


def test_the_report_of_a_fit_has_the_observed_series_beside_the_model():
    report = survey_report(dl.fit_drm(surveys(0.5 * (YEARS == 2000)), age_breaks=[45]))
    table = report.tables["observed"].set_index("survey")
    assert (table.estimate - table.model)["2000"] == pytest.approx(0.45, abs=0.08)
    assert dl.notes.with_code(report.cautions, "large_shifts")


def test_the_recovery_from_one_low_survey_is_no_step():
    mean = np.array([10, 8, 6, 4, 2, -25, 6, 9, 11, 12, 12, 11.0])
    assert find_step(NAMES, YEARS, mean, np.ones(len(X))) is None


def test_trends_beside_a_step_are_not_trusted():
    trends = dl.fit_drm(surveys(X**2 + 0.5 * (YEARS >= 2002)), penalty="reml", survey_error="estimate").trends
    assert pd.unique(trends.year[~trends.trusted]).tolist() == list(range(1998, 2004))


def test_the_methods_give_the_values_that_were_used():
    survey = surveys(0.5 * (YEARS == 2000))
    series = dl.observed_series(survey, {30: 1, 45: 3})
    for part in ("0.250", "0.750", "degree 3", f"SD of {series.survey_error.sd:.2g} (estimated)"):
        assert part in str(series.methods)
    linear = dl.fit_linear_trends(survey, age_breaks=[45], weights=[1, 4], survey_error=0.3).methods
    assert "45-59: 0.800" in str(linear)
    assert "SD of 0.3 (assumed)" in str(linear)
    assert dl.references.PAULE_MANDEL in set(series.methods.references) - set(linear.references)
