import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from support.charts import assert_sound

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.report.rates import rates_report


def test_clayton_and_schifflers_deviances():
    deviance = dl.fit_apc(dl.datasets.bladder_cancer()).deviance
    assert deviance.df.to_dict() == {"A": 44, "Ad": 43, "AP": 40, "AC": 30, "APC": 27}
    assert_allclose(deviance.deviance, [2223.800, 518.543, 512.514, 39.390, 33.179], atol=6e-4)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_ncis_reference_values(shared_data, suffix):
    rates = dl.read_rates(shared_data / "nci" / f"Holford1983Biometrics.{suffix}")
    assert dl.fit_apc(rates).deviance.loc["APC"].tolist() == pytest.approx([98.912, 25], abs=6e-4)
    fit = dl.fit_apc(rates, method="wls")
    assert_allclose(fit.net_drift, [2.48808, 2.20939, 2.76753], atol=2e-5)
    assert fit.dispersion == pytest.approx(3.92969, abs=1e-5)
    assert_allclose(fit.local_drifts.estimate, [-0.1826, 0.9840, 1.9939, 2.9703, 3.5875, 3.8794, 4.2634], atol=1e-4)


@pytest.mark.parametrize(("drift", "flat"), [("cohort", "period"), ("period", "cohort")])
def test_either_constraint_gives_the_same_fitted_rates(drift, flat):
    rates = dl.datasets.bladder_cancer()
    effect = dl.fit_apc(rates, drift=drift).effects.set_index(["scale", "at"]).estimate
    t = rates.rates()
    fitted = (
        effect["age"][t.age + 2.5].to_numpy()
        * effect["period"][t.year + 2.5].to_numpy()
        * effect["cohort"][t.year - t.age].to_numpy()
    )
    assert 2 * np.sum(t.events * np.log(t.rate / fitted)) == pytest.approx(33.179, abs=1e-3)
    assert np.polyfit(effect[flat].index, np.log(effect[flat]), 1)[0] == pytest.approx(0, abs=1e-10)


def test_apc_of_survey_means_finds_a_known_drift():
    drawn = dl.simulation.draw_survey(dl.simulation.named_truth("no change", dl.simulation.NORTH_KARELIA.grid))
    drift = dl.fit_apc(dl.Survey(drawn.time, drawn.age, drawn.value + 0.3 * (drawn.time - 1982))).net_drift
    assert drift.lower < 0.3 < drift.upper < 0.36


def test_linear_trends_equal_least_squares_on_people():
    survey = dl.datasets.north_karelia()
    result = dl.fit_linear_trends(survey, weights=[0, 1, 0, 0], survey_error=0)
    rows = (survey.age >= 35) & (survey.age < 45)
    ols = sm.OLS(survey.value[rows], sm.add_constant(survey.time[rows])).fit()
    assert_allclose(result.standardised[["estimate", "se"]], [ols.params[1], ols.bse[1]], rtol=1e-6)
    assert result.predict(np.array([1997.0]), np.array([40])).se.item() == pytest.approx(
        ols.get_prediction([1, 1997]).se_mean[0]
    )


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


def test_rates_report_and_command(tmp_path):
    for chart in rates_report(dl.datasets.testis_cancer()).figures.values():
        assert_sound(chart, synthetic=False)
    assert main(["rates", str(dl.paths.DATA / "bladder_cancer_italy.csv"), "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "deviance.csv").df.tolist() == [44, 43, 40, 30, 27]
