"""Percentages, generations and Firebaugh's decomposition, against literal sums and known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special

import drm_lab as dl
from drm_lab.drm.generations import generation_levels
from drm_lab.drm.population import forecast_mean, mean_by_year


def people(seed, count=3000):
    rng = np.random.default_rng(seed)
    year = np.repeat([2000, 2004, 2008, 2012, 2016], count)
    age = 20 + (40 * rng.random(len(year)) ** (1 - (year - 2000) / 50)).astype(int)  # the population ages
    return rng, year, age


def log_odds(year, age):
    return -1.5 + 0.05 * (year - 2000) - 0.015 * (year - age - 1960)


@pytest.fixture(scope="module")
def linear():
    rng, year, age = people(1)
    return dl.Survey(year + 0.5, age, 0.3 * (year - 2000) - 0.1 * (year - age - 1960) + rng.normal(0, 1, len(year)))


@pytest.fixture(scope="module")
def prevalence():
    rng, year, age = people(2)
    survey = dl.Survey(year + 0.0, age, 1.0 * (rng.random(len(year)) < special.expit(log_odds(year, age))))
    return dl.fit_drm(survey, link="logit", age_breaks=[40], year_breaks=[2008])


def test_decomposition_finds_the_truth_and_firebaughs_regression(linear):
    table = dl.decompose(linear, 2000, 2016)
    year = np.floor(linear.time)
    born = year - linear.age
    turnover = born[year == 2016].mean() - born[year == 2000].mean()
    truth = np.array([0.3 * 16, -0.1 * turnover, 0.3 * 16 - 0.1 * turnover])
    assert (np.abs(table.estimate - truth) < 3 * table.se).all() and table.se.max() < 0.1
    _, by_year, by_cohort = np.linalg.lstsq(np.column_stack([year**0, year, born]), linear.value)[0]
    assert table.estimate[:2].to_numpy() == pytest.approx([by_year * 16, by_cohort * turnover], abs=0.03)


def test_decomposition_equals_a_literal_walk_through_the_years(prevalence):
    view, weights = dl.shown(prevalence), {age: age / 1580 for age in range(20, 60)}
    level = view.levels.set_index(["year", "age"]).estimate
    steps = [(year, age, weight) for year in range(2004, 2012) for age, weight in weights.items()]
    within = sum(w * (level[y + 1, a + 1] - level[y, a]) for y, a, w in steps)
    replaced = sum(w * (level[y + 1, a] - level[y + 1, a + 1]) for y, a, w in steps)
    table = dl.decompose(view, 2004, 2012, weights)
    assert table.estimate.to_numpy() == pytest.approx([within, replaced, within + replaced])
    assert dl.decompose(prevalence, 2004, 2012, weights).se.to_numpy() == pytest.approx(table.se / 100)
    course = mean_by_year(view, weights).set_index("year").estimate
    assert course[2012] - course[2004] == pytest.approx(within + replaced)


@pytest.mark.parametrize("years", [(2016, 2000), (1990, 2016), (2004, 2004), ("2000", 2016)])
def test_decomposition_refuses_other_years(prevalence, years):
    with pytest.raises(dl.DataError, match="from 2000 to 2016"):
        dl.decompose(prevalence, *years)


def test_the_delta_method_agrees_with_draws_from_the_fit(prevalence):
    view, grid = dl.shown(prevalence), prevalence.grid
    sizes, axes = np.linalg.eigh(prevalence.solution.covariance(sparse.eye_array(grid.n_nodes, format="csr")))
    noise = np.random.default_rng(3).normal(size=(grid.n_nodes, 2000))
    draws = 100 * special.expit(prevalence.solution.levels[:, None] + axes * np.sqrt(sizes.clip(0)) @ noise)
    blocks = pd.DataFrame(grid.trend_matrix @ draws).groupby(prevalence.blocks.of(*grid.cells)).mean()
    assert view.clusters.estimate.to_numpy() == pytest.approx(blocks.mean(axis=1), abs=0.02)
    assert view.clusters.se.to_numpy() == pytest.approx(blocks.std(axis=1), rel=0.07)
    assert view.tests.se[0] == pytest.approx((blocks.loc[1] - blocks.loc[0]).std(), rel=0.07)
    assert view.levels.se.to_numpy() == pytest.approx(draws.std(axis=1), rel=0.15)


def test_shown_leaves_the_released_tables_and_means_alone(prevalence):
    view, means = dl.shown(prevalence), dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])
    assert dl.shown(means) is means and dl.shown(view) is view is dl.shown(prevalence)
    assert view.levels.upper.to_numpy() == pytest.approx(100 * special.expit(prevalence.levels.upper))
    assert view.forecast(3).lower.to_numpy() == pytest.approx(100 * special.expit(prevalence.forecast(3).lower))
    assert "log-odds" in prevalence.label and "log-odds" not in str(view.summary())
    with pytest.raises(dl.DataError, match="same link and units"):
        dl.compare_groups(prevalence, view)


def test_the_forecast_of_the_mean_is_the_mean_of_the_forecast(prevalence):
    view = dl.shown(prevalence)
    table = forecast_mean(view, 5)
    by_age = view.forecast(5, entrants="last").query("age < 60")
    assert table.estimate.to_numpy() == pytest.approx(by_age.groupby("year").estimate.mean())
    truth = 100 * special.expit(log_odds(2021, np.arange(20, 60))).mean()
    assert table.lower.iloc[-1] < truth < table.upper.iloc[-1]


def test_generations_recover_a_known_truth(linear):
    fit = dl.fit_drm(linear)
    table = dl.generations(fit)
    assert table.born.tolist() == [1940, 1950, 1960, 1970, 1980, 1990]
    assert table.estimate.to_numpy() == pytest.approx(0.3, abs=0.02)
    assert np.isnan(table.gap[0]) and table.gap[1:].to_numpy() == pytest.approx(10 * (0.3 - 0.1), abs=0.15)
    fifties = generation_levels(fit).query("born == 1950 and age == 53")
    assert fifties.estimate.item() == pytest.approx(0.3 * 7.5 + 0.1 * 5.5, abs=0.1)
