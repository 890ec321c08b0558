"""NCI's curves and tests, the choice of references and widths, and short series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.rate_tables import falling, grouped

import drm_lab as dl
from drm_lab.classical.apc import apc_choices


@pytest.mark.parametrize("name", ["ClaytonSchifflers1987StatMed", "Holford1983Biometrics"])
def test_every_curve_and_test_equals_ncis(shared_data, name):
    fit = dl.fit_apc(dl.read_rates(shared_data / "nci" / f"{name}.csv"), method="wls")
    curves = pd.read_csv(shared_data / "nci" / f"{name}.results.csv")
    tests = pd.read_csv(shared_data / "nci" / f"{name}.tests.csv", index_col="test")
    pd.testing.assert_frame_equal(fit.curves, curves, rtol=1e-6, atol=1e-9)
    pd.testing.assert_frame_equal(fit.tests, tests, rtol=1e-5, atol=0)


def test_poisson_wald_tests_are_close_to_the_falls_in_deviance():
    fit = dl.fit_apc(dl.datasets.bladder_cancer())
    fall = fit.deviance.deviance["AC"] - fit.deviance.deviance["APC"]
    assert fit.tests.chi2["All Period Deviations = 0"] * fit.dispersion == pytest.approx(fall, rel=0.01)


def test_references_rescale_the_ratios_and_leave_the_tests():
    rates = dl.datasets.bladder_cancer()
    usual = dl.fit_apc(rates)
    other = dl.fit_apc(rates, reference_age=60, reference_period=1959, reference_cohort=1920)
    assert other.references == {"age": 62.5, "period": 1957.5, "cohort": 1920}
    pd.testing.assert_frame_equal(usual.tests, other.tests)
    for name, at in [("PeriodRR", 1957.5), ("CohortRR", 1920)]:
        ratios = usual.curve(name).set_index("at").estimate
        assert_allclose(other.curve(name).estimate, ratios / ratios[at])
    assert other.effects.set_index(["scale", "at"]).estimate["cohort", 1920] == 1
    with pytest.raises(dl.DataError, match="reference cohort 2020"):
        dl.fit_apc(rates, reference_cohort=2020)


@pytest.mark.parametrize("years", [2, 3, 5, 6, 8, 10, 11, 12, 16, 23])
@pytest.mark.parametrize("edges", [range(40, 81, 5), [0, 1, 5, 10, 15, 20, 25], [1, 5, 15, 25, 35, 45]])
def test_single_years_with_grouped_ages_work_at_any_number_of_years(years, edges):
    fit = dl.fit_apc(grouped(years, edges))
    assert_allclose([fit.net_drift.estimate, *fit.local_drifts.estimate], -4, atol=1e-4)
    assert_allclose(fit.curve("CohDeviations").estimate, 0, atol=1e-5)
    assert fit.tests.p["All Local Drifts = Net Drift"] > 0.99


def test_a_short_series_finds_a_bend_in_the_cohorts():
    table = grouped(8).table
    born = table.year + 0.5 - (table.age + 2.5)
    fit = dl.fit_apc(dl.RateTable(table.assign(deaths=table.deaths * np.exp(0.03 * np.maximum(born - 1943, 0)))))
    assert fit.tests.p["All Cohort Deviations = 0"] < 1e-6
    assert_allclose(fit.local_drifts.estimate.iloc[[0, -1]], [100 * (0.96 * np.exp(0.03) - 1), -4], atol=1e-3)


def test_one_year_is_declined():
    with pytest.raises(dl.DataError, match="more ages or years"):
        dl.fit_apc(grouped(1))


@pytest.mark.parametrize("rates", [grouped(8), grouped(23), falling((41, 56), (2000, 2011))])
def test_every_listed_choice_can_be_fitted(rates):
    for width in apc_choices(rates).widths:
        choices = apc_choices(rates, width=width)
        for end in (0, -1):
            asked = {"age": choices.ages[end], "period": choices.periods[end], "cohort": choices.cohorts[end]}
            fit = dl.fit_apc(rates, width=width, **{f"reference_{scale}": at for scale, at in asked.items()})
            assert fit.references == asked
