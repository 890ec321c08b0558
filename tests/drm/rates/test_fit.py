"""The default smooth fit of rates, and its forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse
from support.charts import assert_sound

import drm_lab as dl
from drm_lab import charts
from drm_lab.drm.rates.regression import RateRegression
from drm_lab.drm.rates.terms import SplineTerm
from drm_lab.notes import cautions, with_code

pytestmark = pytest.mark.filterwarnings("ignore::drm_lab.DataWarning")


def plane(year, age):
    return 6 + 0.09 * (age - 60) - 0.03 * (year - 2000)


def counts(truth=plane, people=1e6, years=(1990, 2019), ages=(50, 69), period=1, width=1, seed=None):
    """Expected counts or, with a seed, Poisson ones."""
    year, age = (x.ravel() for x in np.mgrid[years[0] : years[1] + 1, ages[0] : ages[1] + 1])
    deaths = people / 1e5 * np.exp(truth(year, age))
    deaths = deaths if seed is None else np.random.default_rng(seed).poisson(deaths)
    keys = {"year": year - (year - years[0]) % period, "age": age - (age - ages[0]) % width}
    table = pd.DataFrame({**keys, "population": float(people), "deaths": deaths})
    table = table.groupby(["year", "age"], as_index=False).sum()
    return dl.RateTable(table.assign(sex="all", age_end=table.age + float(width)), period=period)


@pytest.fixture(scope="module")
def uk(shared_data):
    folder = shared_data / "hmd"
    return dl.read_rates(folder / "GBR.Deaths_1x1.txt", population_file=folder / "GBR.Exposures_1x1.txt")


def test_the_regression_equals_a_poisson_glm_when_nothing_is_penalised():
    random = np.random.default_rng(0)
    x = np.column_stack([np.ones(200), random.normal(size=(200, 3))])
    events = random.poisson(np.exp(x @ [4, 0.3, -0.2, 0.1])).astype(float)
    term = SplineTerm(sparse.csr_array(x), np.eye(4), {"none": np.zeros(4)})
    model = RateRegression([term], sparse.eye_array(200, format="csr"), np.arange(200) % 5, events, np.zeros(200))
    estimate, smoothing, settled = model.fit(events + 1, stiffness=1, shift_sd=0)
    glm = sm.GLM(events, x, sm.families.Poisson()).fit()
    assert settled
    assert_allclose(estimate.coefficients[:4], glm.params, atol=1e-6)
    assert_allclose(np.sqrt(estimate.variances[:4] / smoothing.dispersion), glm.bse, rtol=1e-4)


@pytest.mark.parametrize(("period", "width"), [(1, 1), (5, 5), (1, 5), (2, 1)])
def test_levels_and_forecasts_sit_on_the_rates_of_their_year_and_age(period, width):
    fit = dl.fit_drm(counts(period=period, width=width))
    for table in (fit.levels, fit.forecast(10, entrants="last")):
        assert_allclose(table.estimate, plane(table.year, table.age), atol=0.012 if width > 1 else 0.002)
    assert_allclose(fit.trends.estimate, 0.06, atol=0.001)


def test_setting_the_smoothing_keeps_the_papers_dates():
    levels = dl.fit_drm(counts(years=(2000, 2005), ages=(50, 57)), penalty=1.0).levels
    assert_allclose(levels.estimate, plane(levels.year - 0.5, levels.age - 0.5), atol=0.002)


def test_a_shock_in_the_last_year_is_a_shift_and_not_a_trend():
    rates = counts(lambda year, age: plane(year, age) + 0.15 * (year == 2019), seed=1)
    fit = dl.fit_drm(rates)
    assert fit.shifts.estimate.iloc[-1] == pytest.approx(0.15, abs=0.02)
    assert any("in 2019" in note for note in fit.notes)
    future = fit.forecast(10)
    assert_allclose(future.estimate, plane(future.year, future.age), atol=0.04)
    assert fit.refit(survey_error=0).trends.query("year == 2019").estimate.mean() > 0.09


def test_an_assumed_error_widens_intervals_and_stiffness_smooths():
    rates = counts(lambda year, age: plane(year, age) + 0.05 * np.sin(year / 4 + age / 5), people=1e5, seed=2)
    fit = dl.fit_drm(rates, survey_error=0.01)
    wider = fit.refit(survey_error=0.1)
    assert wider.survey_error.sd == 0.1
    assert (wider.levels.se > fit.levels.se).all()
    assert wider.forecast(1).se.min() > 0.1
    assert fit.refit(stiffness=100).edf < fit.edf < fit.refit(stiffness=0.01).edf
    assert_allclose(fit.moves.sum(axis=1), 1, atol=1e-3)  # shifting every year shifts every level
    assert_sound(charts.forecast(fit, 10), synthetic=False)


def test_a_lasting_step_is_marked():
    fit = dl.fit_drm(counts(lambda year, age: plane(year, age) + 0.2 * (year >= 2007), seed=3))
    assert [(note.code, note.values) for note in cautions(fit.notes)] == [("step", {"years": [2007]})]
    assert "2007" in cautions(fit.notes)[0]
    assert not fit.trends.query("year == 2006").trusted.any()
    assert fit.trends.query("year == 1992").trusted.all()


@pytest.mark.parametrize("people", [20, 200])
def test_sparse_tables_stay_near_the_truth(people):
    fit = dl.fit_drm(counts(people=people, seed=4))
    for table in (fit.levels, fit.forecast(10)):
        truth = plane(table.year, table.age)
        assert truth.between(table.lower, table.upper).mean() > 0.85
        assert (table.estimate - truth).abs().mean() < 0.7
    assert bool(with_code(cautions(fit.notes), "few_events")) == (people == 20)


@pytest.mark.slow
def test_any_selection_is_fitted(uk):
    random = np.random.default_rng(5)
    selections = [((1950, 1977), (52, 88)), ((2021, 2022), (0, 1)), ((1950, 1960), (100, 109))]
    for year, age in zip(random.integers(1950, 2021, 10), random.integers(0, 100, 10), strict=True):
        selections.append(((year, year + random.integers(1, 20)), (age, age + random.integers(1, 30))))
    for years, ages in selections:
        fit = dl.fit_drm(uk.select("female", years, ages))
        assert np.isfinite(fit.forecast(5)[["lower", "upper"]]).all(axis=None)
        cells = fit.fitted
        assert cells.estimate @ cells.n == pytest.approx(cells["mean"] @ cells.n, rel=0.05)


@pytest.mark.slow
def test_british_men_from_infancy_to_the_pandemic(uk):
    fit = dl.fit_drm(uk.select("male", (1950, 2020)))
    young = fit.fitted.query("age <= 3")
    assert_allclose(np.log(young.estimate / young["mean"]).groupby(young.age).mean(), 0, atol=0.02)
    forecast = fit.on_response_scale(fit.forecast(10)).query("year == 2030 and age == 75").iloc[0]
    assert 2400 < forecast.estimate < 3600
    assert forecast.lower < 3200 < forecast.upper


@pytest.mark.slow
def test_ten_year_forecasts_beat_each_ages_mean_change(uk):
    rates = uk.select("male", ages=(40, 89))
    seen = np.log(rates.rates().set_index(["year", "age"]).rate)
    tables = []
    for origin in range(1970, 2010, 5):
        table = dl.fit_drm(rates.select(years=(origin - 29, origin))).forecast(10)
        table = table[table.year == origin + 10].set_index("age")
        tables.append(table.assign(actual=seen[origin + 10], simple=1.5 * seen[origin] - 0.5 * seen[origin - 20]))
    table = pd.concat(tables).dropna()
    assert np.mean((table.estimate - table.actual) ** 2) < np.mean((table.simple - table.actual) ** 2)
    assert 0.85 <= table.actual.between(table.lower, table.upper).mean() <= 0.99


def test_backtest_intervals_follow_the_weights():
    design = dl.simulation.Design((1990, 1995, 2000), 4000)
    survey = dl.simulation.draw_survey(dl.simulation.named_truth("ageing only", design.grid), design, seed=6)
    weight = np.random.default_rng(6).lognormal(0, 1, len(survey))
    results = [
        dl.backtest(dl.fit_drm(data, age_breaks=[45]))
        for data in (survey, replace(survey, weight=weight / weight.mean()))
    ]
    plain, weighted = (result.table.query("method == 'Last survey carried forward'").se.mean() for result in results)
    assert weighted / plain == pytest.approx(np.exp(0.5), rel=0.15)  # the root of Kish's effect for these weights
    assert results[1].scores.coverage.min() > 0.85


def test_the_backtest_keeps_its_other_path():
    from drm_lab.drm.backtest import backtest

    assert backtest is dl.backtest
