"""The default smooth fit: its algebra against dense formulas, and its answers on known truths."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import drm_lab as dl
from drm_lab.drm.contrasts import compare_blocks
from drm_lab.drm.engine.observations import observe
from drm_lab.drm.smooth.adaptive import times
from drm_lab.drm.smooth.adaptive.changes import candidates
from drm_lab.drm.smooth.adaptive.mixed import fit_mixed
from drm_lab.drm.smooth.adaptive.patterns import patterns
from drm_lab.drm.smooth.adaptive.regression import DesignNoise, start_regression
from drm_lab.drm.smooth.adaptive.surface import surface_prior
from drm_lab.simulation import Design, Truth, draw_survey
from drm_lab.uncertainty.sampling_design import SamplingDesign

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


def alarms(fit):
    return [note for note in fit.notes if "sudden" in note]


@pytest.fixture(scope="module")
def small():
    """A small regression, its most probable fit, and a literal likelihood with one row per person."""
    design = Design((2000, 2002, 2003, 2005, 2007), 60, (30, 41), survey_error=0.8)
    survey = draw_survey(Truth("", "", lambda y, a: np.sin(a / 3) + np.cos(y / 2), sd=1), design, 1)
    basis = patterns(survey.grid)
    regression = start_regression(survey, observe(survey), basis, "identity")
    shifts = times.Shifts(basis.levels.shape[1] + np.arange(5), None, 3.0)
    year, late = survey.time.astype(int), survey.time % 1
    on_patterns = survey.grid.along(year, survey.age, 1 - late, late) @ basis.levels
    columns = np.hstack([on_patterns, year[:, None] == np.array(design.years)])

    def literal(variances):
        """Minus twice the restricted log-likelihood, and the predicted levels, by generalised least squares."""
        plane, rest, prior = columns[:, :3], columns[:, 3:], variances[3:] / len(survey)
        total = np.eye(len(survey)) + rest * prior @ rest.T
        information = plane.T @ np.linalg.solve(total, plane)
        fixed = np.linalg.solve(information, plane.T @ np.linalg.solve(total, survey.value))
        solved = np.linalg.solve(total, survey.value - plane @ fixed)
        score = (len(survey) - 3) * np.log(survey.value @ solved)
        score += np.linalg.slogdet(total)[1] + np.linalg.slogdet(information)[1]
        return score, basis.levels @ np.concatenate([fixed, prior * (rest.T @ solved)])[:-5]

    return regression, shifts, fit_mixed(regression.equations, surface_prior(basis, shifts)), literal


@pytest.mark.slow
def test_the_mixed_model_equals_generalised_least_squares_at_its_best_variances(small):
    regression, _, fit, literal = small
    assert_allclose(regression.levels(fit.coefficients), literal(fit.sd**2)[1], atol=2e-3)

    def score(parameters):
        return literal(fit.prior.variances(parameters)[0])[0] + fit.prior.cost(parameters)[0]

    best = optimize.minimize(score, fit.parameters, method="L-BFGS-B", options={"maxiter": 8})
    assert score(fit.parameters) - best.fun < 0.5


def test_the_average_over_time_equals_an_average_of_literal_fits(small, monkeypatch):
    regression, shifts, fit, literal = small
    years = regression.patterns.families["year"]
    curves, levels = np.exp(np.array([[1.0], [6.0]]) - 6 * years.pace[:, 0]), np.array([5.0, 200.0])
    monkeypatch.setattr(times, "_curve_grid", lambda *_: (curves, np.zeros(2)))
    monkeypatch.setattr(times, "_shift_grid", lambda *_: (levels, np.zeros(2)))
    fits = []
    for curve in curves:
        for level in levels:
            variances = fit.sd**2
            variances[years.columns], variances[shifts.columns] = curve, level
            fits.append(literal(variances))
    expected = special.softmax([-score / 2 for score, _ in fits]) @ np.array([found for _, found in fits])
    assert_allclose(regression.levels(times.average_over_time(fit, years, shifts).mean), expected, atol=3e-3)


def test_a_candidate_is_the_step_that_it_claims_to_be():
    basis = patterns(dl.lexis.Grid(2000, 2010, 30, 49))
    found = candidates(basis)[0]
    made = basis.levels @ found.mixes[:, found.is_step & (found.at == 2004)][:, 0]
    left = (basis.grid.nodes[0] >= 2004) - made
    assert np.linalg.lstsq(basis.levels[:, :3], left, rcond=None)[1] < 1e-15  # only a plane is missing


def test_design_noise_equals_the_sum_over_people():
    survey = draw_survey(Truth("", "", steady), Design((2000, 2003, 2006), 400, (30, 39), clusters=8, oversample=3))
    regression = start_regression(survey, observe(survey), patterns(survey.grid), "identity")
    nothing = np.zeros(regression.columns.shape[1])
    year, late = survey.time.astype(int), survey.time % 1
    rows = survey.grid.along(year, survey.age, 1 - late, late)
    pull = survey.weight * (survey.value - rows @ regression.levels(nothing)) / regression.total
    found = SamplingDesign(survey).covariance(pull, rows).transformed(regression.patterns.levels[:, :9])
    units, strata = found.by_unit, found.by_stratum
    found = DesignNoise(regression, nothing).of(regression.columns[:, :9])
    assert_allclose(found, units.T @ units - strata.T @ strata, atol=1e-10)


@pytest.mark.slow
def test_shifts_of_the_surveys_are_not_taken_for_changes_of_trend():
    fits = [dl.fit_drm(means(steady, shift=0.18, seed=seed)) for seed in range(30)]
    changes = [compare_blocks(fit, {"years": (2000, 2006)}, {"years": (2007, 2013)}).p.iloc[2] for fit in fits]
    assert np.mean([coverage(fit, steady) for fit in fits]) > 0.92
    assert np.mean(np.array(changes) < 0.05) <= 0.1
    assert np.mean([fit.survey_error.sd for fit in fits]) == pytest.approx(0.18, abs=0.04)
    assert sum(bool(alarms(fit)) for fit in fits) <= 3


def test_an_assumed_error_widens_the_intervals_and_few_surveys_are_told_so():
    survey = means(steady, years=(2000, 2005, 2010))
    unknown, assumed = dl.fit_drm(survey), dl.fit_drm(survey, survey_error=0.5)
    assert unknown.survey_error.how == "unknown"
    assert any("too few surveys" in note for note in unknown.notes)
    whole = [compare_blocks(fit, {"years": (2000, 2009)}, {}).se[0] for fit in (unknown, assumed)]
    # The mean trend is the last survey minus the first, over ten years.
    assert np.sqrt(whole[1] ** 2 - whole[0] ** 2) == pytest.approx(0.5 * np.sqrt(2) / 10, rel=0.1)


def test_intervals_are_about_as_wide_as_the_errors_on_a_smooth_truth():
    def level(year, age):
        return 23 + 1.4 * np.log(age - 18) + 0.003 * (year - 2000) * (70 - age)

    fits = [dl.fit_drm(means(level, 1_500, seed=seed)) for seed in range(20)]
    true, judged = Truth("", "", level).trend(*fits[0].grid.cells), fits[0].followed
    error = np.sqrt(np.mean([(fit.trends.estimate - true)[judged] ** 2 for fit in fits]))
    assert 0.85 < np.mean([fit.trends.se[judged] for fit in fits]) / error < 1.4


@pytest.mark.parametrize(
    ("change", "words", "axis", "at"),
    [
        (lambda year, age: 1.5 * (year >= 2008), "level steps in 200", "year", 2007),
        (lambda year, age: -0.5 * np.maximum(year - 2008, 0), "year_breaks=[2008]", "year", 2008),
        (lambda year, age: -0.4 * np.maximum(age - 45, 0), "age_breaks=[45]", "age", 45),
    ],
)
def test_a_sudden_change_is_named_and_its_cells_are_marked(change, words, axis, at):
    def level(year, age):
        return steady(year, age) + change(year, age)

    fit = dl.fit_drm(means(level, 30_000))
    trends = fit.trends
    assert words in alarms(fit)[0]
    assert (alarms(fit)[0].level, alarms(fit)[0].code) == ("caution", "step" if "steps" in words else "sudden_change")
    assert (2008 if axis == "year" else 45) in alarms(fit)[0].values[f"{axis}s"]
    assert not trends.trusted[trends[axis] == at].any()
    assert trends.trusted.mean() > 0.5
    assert coverage(fit, level, trends.trusted) > 0.9


def test_a_marked_cohort_is_named_and_leaves_the_trends_alone():
    fit = dl.fit_drm(means(lambda year, age: steady(year, age) + 2 * (year - age == 1960)))
    assert "near 1960" in alarms(fit)[0]
    assert fit.trends.trusted.all()
    assert_allclose(fit.trends.estimate, 0.15, atol=0.03)


@pytest.mark.parametrize("people", [500, 500_000])
def test_intervals_cover_at_every_size(people):
    def level(year, age):
        return steady(year, age) + 0.6 * np.sin((year - 2000) / 6) * np.cos(age / 13)

    assert np.mean([coverage(dl.fit_drm(means(level, people, seed=seed)), level) for seed in range(10)]) > 0.9


def test_a_rare_outcome_always_gets_an_answer():
    shares = []
    for seed in range(12):
        survey = draw_survey(Truth("", "", steady), Design((2000, 2005, 2010), 900), seed)
        cases = np.random.default_rng(seed).uniform(size=len(survey)) < 0.01
        fit = dl.fit_drm(replace(survey, value=cases.astype(float)), link="logit")
        assert not any(note.code == "not_converged" for note in fit.notes)
        shares.append(coverage(fit, lambda year, age: 0 * year))
    assert np.mean(shares) > 0.9


def test_clusters_are_not_taken_for_shifts_of_the_surveys():
    design = Design(YEARS, 1_500, clusters=20, cluster_share=0.1)
    fits = [dl.fit_drm(draw_survey(Truth("", "", steady), design, seed)) for seed in range(8)]
    assert np.mean([fit.survey_error.sd for fit in fits]) < 0.2  # the clusters alone move a survey by 0.25
    assert np.mean([coverage(fit, steady) for fit in fits]) > 0.9


def test_the_unit_of_measurement_changes_nothing():
    survey = means(steady, shift=0.2)
    fit, other = dl.fit_drm(survey), dl.fit_drm(replace(survey, value=1e4 * survey.value + 1e7, sd=1e4 * survey.sd))
    assert_allclose(other.trends[["estimate", "se"]] / 1e4, fit.trends[["estimate", "se"]], rtol=1e-4)
