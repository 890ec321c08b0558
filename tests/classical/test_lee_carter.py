"""Lee-Carter's intervals, and its behaviour on few events."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from support.rate_tables import falling

import drm_lab as dl
from drm_lab.notes import with_code


@pytest.mark.slow
def test_lee_carter_equals_alternating_poisson_regressions(shared_data):
    rates = dl.read_rates(
        shared_data / "hmd" / "GBR.Deaths_1x1.txt", population_file=shared_data / "hmd" / "GBR.Exposures_1x1.txt"
    )
    rates = rates.select("female", (1990, 2010), (60, 75))
    fit, t = dl.fit_lee_carter(rates), rates.rates()
    A, Y = (pd.get_dummies(t[name]).to_numpy(float) for name in ("age", "year"))
    k, offset = np.linspace(1, -1, Y.shape[1]), np.log(t.population / 1e5).to_numpy()
    for _ in range(8):
        a, b = np.split(
            sm.GLM(t.events.to_numpy(), np.hstack([A, A * (Y @ k)[:, None]]), sm.families.Poisson(), offset)
            .fit()
            .params,
            2,
        )
        k = sm.GLM(t.events.to_numpy(), Y * (A @ b)[:, None], sm.families.Poisson(), offset + A @ a).fit().params
    assert_allclose(fit.fitted.estimate, np.exp(A @ a + (A @ b) * (Y @ k)), rtol=1e-6)
    logs = np.log(t.pivot(index="year", columns="age", values="rate"))
    component = np.linalg.eigh(logs.cov())[1][:, -1]
    assert_allclose(dl.fit_lee_carter(rates, method="svd").ages.b, component / component.sum())
    walk = sm.OLS(np.diff(fit.index.k), np.ones(20)).fit().get_prediction([1]).conf_int(obs=True)[0]
    assert_allclose(fit.forecast_index(1)[["lower", "upper"]].iloc[0], fit.index.k.iloc[-1] + walk)


@pytest.mark.slow
def test_ten_year_intervals_cover_danish_death_rates(shared_data):
    folder = shared_data / "hmd"
    rates = dl.read_rates(folder / "DNK.Mx_1x1.txt", population_file=folder / "DNK.Exposures_1x1.txt")
    checks = []
    for one_sex in (rates.select(sex, (1930, 2019), (0, 99)) for sex in ("female", "male")):
        for origin in (1969, 1979, 1989, 1999, 2009):
            forecast = dl.fit_lee_carter(one_sex.select(years=(origin - 39, origin))).forecast(10)
            checks.append(forecast[forecast.year == origin + 10].merge(one_sex.rates()))
    found = pd.concat(checks)
    assert 0.85 <= found.rate.between(found.lower, found.upper).mean() <= 0.99


@pytest.mark.parametrize("seed", range(6))
def test_small_counts_with_zeros_give_a_tame_forecast(seed):
    rates = falling((20, 69), (2000, 2019), people=600, rng=np.random.default_rng(seed))
    assert (rates.table.deaths == 0).mean() > 0.3
    fit = dl.fit_lee_carter(rates)
    forecast = fit.forecast(10)
    truth = 100 * np.exp(0.09 * (forecast.age - 40)) * 0.96 ** (forecast.year - 2000)
    assert np.abs(np.log(forecast.estimate / truth)).mean() < 0.5
    assert (forecast.estimate / truth).between(0.05, 20).all()
    assert with_code(fit.notes, "sparse_ages")


def test_too_few_events_are_declined_with_the_reason():
    with pytest.raises(dl.DataError, match="fewer than 10 events at all ages together"):
        dl.fit_lee_carter(falling((40, 44), people=1500))


def test_an_age_without_events_is_left_out_and_named():
    table = falling((40, 49)).table
    fit = dl.fit_lee_carter(dl.RateTable(table.assign(deaths=table.deaths.where(table.age != 43, 0))))
    assert 43 not in fit.forecast().age.to_numpy()
    assert "ages 43" in with_code(fit.notes, "ages_left_out")[0]


def test_a_gap_in_the_years_does_not_bend_the_forecast():
    table = falling((60, 69)).table
    forecast = dl.fit_lee_carter(dl.RateTable(table[~table.year.between(2009, 2013)])).forecast(10)
    truth = 100 * np.exp(0.09 * (forecast.age - 40)) * 0.96 ** (forecast.year - 2000)
    assert forecast.estimate.to_numpy() == pytest.approx(truth.to_numpy())
