from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize
from support.charts import assert_sound
from support.dense_reference import DenseModel
from support.random_surveys import random_design

import drm_lab as dl
from drm_lab import charts
from drm_lab.drm.smooth import reml as search
from drm_lab.drm.smooth.normal_equations import full_system
from drm_lab.simulation import TRUTHS, Design, draw_survey, named_truth


def third(four):
    return np.array([-1, 3, -3, 1]) @ np.array(list(four))


def dense_penalties(survey):
    """The model in the paper's own unknowns (v0, u), with each penalty written out term by term."""
    d = DenseModel(survey.time, survey.age, survey.value)
    u, v, years, ages = d.u, d.v, range(d.I + 1), range(d.J + 1)
    rows = {
        "levels": d.B2,
        "age2": [2 * u(i, j) - u(i, j - 1) - u(i, j + 1) for i in years for j in ages[1:-1]],
        "age3": [third(u(i, j + k) for k in range(4)) for i in years for j in ages[:-3]],
        "year1": [u(i, j) - u(i - 1, j) for i in years[1:] for j in ages],
        "year3": [third(u(i + k, j) for k in range(4)) for i in years[:-3] for j in ages],
        "year1_age1": [u(i, j) - u(i - 1, j) - u(i, j - 1) + u(i - 1, j - 1) for i in years[1:] for j in ages[1:]],
        "entries": [third(v(0, j + k) for k in range(4)) for j in ages[:-2]]
        + [third(v(i + k, 0) for k in range(4)) for i in years[:-2]],
    }
    return d, {name: np.transpose(B) @ np.array(B) for name, B in rows.items() if len(B)}


@pytest.mark.parametrize("seed", range(4))
def test_smooth_fit_equals_a_dense_solver_at_the_same_weights(seed):
    survey = random_design(seed)[0]
    fit, (d, penalties) = dl.fit_drm(survey, penalty="reml"), dense_penalties(survey)
    automatic, fit = fit, dl.fit_drm(survey, weights=fit.solution.weights)
    assert_allclose(automatic.trends.estimate, fit.trends.estimate, atol=1e-9)
    assert (automatic.trends.se > fit.trends.se).all()  # estimated weights widen the intervals
    P = sum(fit.solution.weights[name] * matrix for name, matrix in penalties.items())
    inverse, x = np.linalg.inv(d.B1.T @ d.B1 + P), d.x - d.x.mean()
    d.z = inverse @ d.B1.T @ x
    d.C = inverse * (np.sum((x - d.B1 @ d.z) ** 2) + d.z @ P @ d.z) / (len(x) - 3)
    for table, rows, centre in [(fit.levels, d.level_rows(), d.x.mean()), (fit.trends, d.trend_rows(), 0)]:
        estimate, se = d.estimates(rows)
        assert_allclose(table.estimate, estimate + centre, atol=1e-6)
        assert_allclose(table.se, se, atol=1e-6)
    assert fit.edf == pytest.approx(np.trace(inverse @ d.B1.T @ d.B1))


def test_weights_maximise_the_dense_restricted_likelihood():
    survey = draw_survey(
        named_truth("campaign", (design := Design((2000, 2002, 2004), 900, (30, 39))).grid, 0.6), design
    )
    (d, penalties), fit = dense_penalties(survey), dl.fit_drm(survey, penalty="reml")
    A, x, scale = d.B1.T @ d.B1, d.x - d.x.mean(), len(survey) / fit.grid.n_nodes
    start = np.array(list(search.START.values()))

    def score(logs):
        P = sum(scale * np.exp(log) * matrix for log, matrix in zip(logs, penalties.values(), strict=True))
        squares = x @ x - x @ d.B1 @ np.linalg.solve(A + P, d.B1.T @ x)
        reml = (len(x) - 3) * np.log(squares) + np.linalg.slogdet(A + P)[1] - np.log(np.linalg.eigvalsh(P)[3:]).sum()
        return reml + np.sum((logs - start) ** 2) / search.PRIOR_SD**2

    ours = np.log(np.array(list(fit.solution.weights.values())) / scale)
    assert score(ours) - optimize.minimize(score, start, method="L-BFGS-B", options={"eps": 1e-4}).fun < 0.2


@pytest.mark.slow
def test_the_user_can_set_the_smoothing():
    survey = dl.datasets.north_karelia()
    fit = dl.fit_drm(survey)
    assert dl.fit_drm(survey, smoothness=400).smoothness == pytest.approx(400)
    assert fit.refit(roughness_limit=fit.roughness / 2).roughness == pytest.approx(fit.roughness / 2)
    assert fit.refit(penalty=3.0).penalty == 3
    assert dl.fit_drm(survey, stiffness=10).edf < fit.edf < dl.fit_drm(survey, stiffness=0.1).edf
    for chart in (charts.trends(fit), charts.trends_by_age(fit), charts.forecast(fit)):
        assert_sound(chart)


@pytest.mark.slow
def test_intervals_cover_on_average_over_the_named_truths():
    design = Design((1982, 1987, 1992), 1200)
    runs = [
        dl.simulation.run_experiment(named_truth(name, design.grid), design, ["smooth"], 12, progress=False)
        for name in TRUTHS
    ]
    assert 0.92 <= np.mean([run.scores.coverage for run in runs]) <= 0.995


def test_a_table_of_means_gives_the_fit_of_its_people():
    people = draw_survey(dl.simulation.north_karelia_truth(), Design((1982, 1987, 1992), 1500, months=0))
    frame = pd.DataFrame({"year": people.time, "age": people.age, "x": people.value})
    table = frame.groupby(["year", "age"]).x.agg(["mean", "count", "std"]).reset_index()
    means = dl.read_survey(table, value="mean", time="year", age="age", n="count", sd="std")
    for options in ({}, {"age_breaks": [45]}):
        pd.testing.assert_frame_equal(
            dl.fit_drm(means, **options).trends, dl.fit_drm(people, **options).trends, atol=1e-6
        )


def test_means_by_age_group_recover_a_linear_surface():
    year, age = np.repeat([2000, 2004, 2008], 4), np.tile([25, 35, 45, 55], 3)
    labels = [f"{a}-{a + 9}" for a in age]
    table = pd.DataFrame({"year": year, "age": labels, "x": 0.2 * (year - 2000) + 0.1 * (age + 4.5), "n": 50, "sd": 1})
    fit = dl.fit_drm(dl.read_survey(table, value="x", time="year", age="age", n="n", sd="sd"))
    assert_allclose(fit.trends.estimate, 0.3, atol=1e-6)
    assert_allclose(fit.levels.estimate, 0.2 * (fit.levels.year - 2000) + 0.1 * fit.levels.age, atol=1e-5)


@pytest.mark.parametrize("link", ["logit", "log"])
def test_links_equal_a_glm_when_the_surface_is_held_flat(link):
    rng = np.random.default_rng(1)
    year, age = (values.ravel() for values in np.meshgrid(np.arange(2000, 2008), np.arange(50, 62)))
    events = rng.binomial(2000, 0.1 * np.exp(0.05 * (age - 50) - 0.02 * (year - 2000)))
    X = np.column_stack([np.ones(len(age)), year - 2000, age])
    if link == "log":
        table = pd.DataFrame({"age": age, "year": year, "deaths": events, "population": 2000})
        data = dl.read_rates(table, age="age", year="year", events="deaths", population="population")
        glm = sm.GLM(events, X, sm.families.Poisson()).fit(scale="X2")
    else:
        data = dl.Survey(year.astype(float), age, events / 2000, n=np.full(len(age), 2000.0))
        glm = sm.GLM(events / 2000, X, sm.families.Binomial(), var_weights=np.full(len(age), 2000)).fit(scale="X2")
    fit = dl.fit_drm(data, link=link, weights=dict.fromkeys(search.START, 1e12 if link == "log" else 1e9))
    assert_allclose(fit.trends.estimate, glm.params[1] + glm.params[2], atol=1e-4)
    assert_allclose(fit.trends.se, glm.t_test([0, 1, 1]).sd.item(), rtol=0.02)
    assert_sound(charts.cohort_path(fit, 1948), synthetic=False)


def test_logit_refuses_values_that_are_not_proportions():
    with pytest.raises(dl.DataError, match="needs 0 and 1"):
        dl.fit_drm(dl.datasets.north_karelia(), link="logit")


@pytest.mark.parametrize("ripple", [0, 1.5])
def test_the_small_basis_finds_what_the_full_search_finds(ripple):
    """With a ripple in the trends that no low polynomial can follow, the search must go on on the full grid."""
    design = Design((2000, 2003, 2006, 2009), 20_000, (30, 59))
    truth = dl.simulation.Truth("", "", lambda year, age: 25 + 0.1 * age + ripple * np.sin(1.3 * age), sd=2)
    fit = dl.fit_drm(draw_survey(truth, design), penalty="reml")
    scale = fit.data.weight.sum() / fit.grid.n_nodes
    start, system = np.array(list(search.START.values())), full_system(fit.data)
    exact = search.RemlSearch(start, np.ones(7, bool), scale, len(fit.survey) - 3)
    ours = exact.evaluate(system, np.log(np.array(list(fit.solution.weights.values())) / scale))
    assert ours.criterion - exact.run(system, start)[0].criterion < 1
    assert np.sqrt(np.mean((fit.trends.estimate - truth.trend(*fit.grid.cells)) ** 2)) < 0.25


@pytest.mark.slow
def test_the_unit_of_the_outcome_does_not_move_a_fit_on_the_full_grid(shared_data):
    people = pd.read_csv(shared_data / "other" / "gss_1972_2016.csv.gz")
    survey = dl.read_survey(people, value="natarms", time="year", age="age")
    fit, tripled = dl.fit_drm(survey), dl.fit_drm(replace(survey, value=3 * survey.value))
    assert (abs(tripled.levels.estimate / 3 - fit.levels.estimate) / fit.levels.se).max() < 0.2
