"""Net and local drifts on awkward tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.rate_tables import falling

import drm_lab as dl


@pytest.mark.parametrize("method", ["poisson", "wls"])
@pytest.mark.parametrize(
    "shape",
    [{}, {"growth": 0.03}, {"ages": (40, 79), "years": (2000, 2019)}, {"ages": (41, 56), "years": (1990, 2017)}],
)
def test_a_steady_fall_is_found_exactly_whatever_the_last_cells(shape, method):
    fit = dl.fit_apc(falling(**shape), method=method)
    assert_allclose([fit.net_drift.estimate, *fit.local_drifts.estimate], -4, atol=1e-6)


def test_missing_years_do_not_bend_the_drift():
    table = falling(years=(2000, 2021)).table
    fit = dl.fit_apc(dl.RateTable(table[~table.year.isin([2001, 2002, 2003, 2004, 2013, 2015])]))
    assert_allclose([fit.net_drift.estimate, *fit.local_drifts.estimate], -4, atol=1e-6)


def test_short_groups_lie_at_the_mean_of_their_person_years():
    at = dl.fit_apc(falling()).effects.groupby("scale")["at"].agg(list)
    assert at["period"] == [2002.5, 2007.5, 2012.5, 2015.5]
    assert at["age"][-2:] == pytest.approx([77.5, 81.5], abs=0.02)


@pytest.mark.parametrize("years", [(1982, 1987, 1992, 1993, 1999), (1980, 1984, 1985, 1994, 1995), (1970, 1980, 1990)])
def test_unevenly_spaced_surveys_give_the_exact_drift(years):
    age, time = (x.ravel() for x in np.meshgrid(np.arange(25, 68), np.array(years) + 0.2))
    fit = dl.fit_apc(dl.Survey(time, age, 20 + np.sqrt(age) + 0.1 * (time - 1980)))
    assert_allclose([fit.net_drift.estimate, *fit.local_drifts.estimate], 0.1, atol=1e-9)


@pytest.mark.parametrize("name", ["ClaytonSchifflers1987StatMed", "Holford1983Biometrics"])
def test_drifts_and_their_intervals_equal_ncis(shared_data, name):
    fit = dl.fit_apc(dl.read_rates(shared_data / "nci" / f"{name}.csv"), method="wls")
    nci = pd.read_csv(shared_data / "nci" / f"{name}.results.csv", index_col="output")
    assert_allclose(fit.net_drift, nci.loc["NetDrift"].iloc[1:], atol=2e-4)
    assert_allclose(fit.local_drifts, nci.loc["LocalDrifts"], atol=2e-4)


def test_the_belgian_net_drift_by_poisson_regression(shared_data):
    fit = dl.fit_apc(dl.read_rates(shared_data / "nci" / "ClaytonSchifflers1987StatMed.csv"))
    assert fit.net_drift.estimate == pytest.approx(1.940136, abs=1e-6)


@pytest.mark.parametrize(("empty", "named"), [("age == 25 and year == 1975", "cohort 1950"), ("age == 25", "age 27.5")])
def test_a_group_without_events_is_left_out_and_named(empty, named):
    rates = dl.datasets.bladder_cancer()
    table = rates.table.copy()
    table.loc[table.eval(empty), rates.cause()] = 0
    fit, whole = dl.fit_apc(dl.RateTable(table, period=5)), dl.fit_apc(rates)
    assert_allclose(fit.net_drift, whole.net_drift, atol=1)
    assert (fit.effects.upper < 100 * fit.effects.lower).all()
    assert any(named in note for note in fit.notes)


@pytest.mark.slow
def test_yearly_shocks_widen_the_poisson_interval_only():
    rng = np.random.default_rng(1)
    tables = [falling((50, 69), shocks=0.03, rng=rng) for _ in range(20)]
    for method, least, most in [("poisson", 17, 20), ("wls", 0, 10)]:
        drifts = pd.DataFrame([dl.fit_apc(table, method=method).net_drift for table in tables])
        assert least <= ((drifts.lower < -4) & (drifts.upper > -4)).sum() <= most


def test_scattered_events_at_young_ages_do_not_spoil_the_drift():
    table = falling((20, 79), (2000, 2019)).table
    scattered = table.eval("(age == 20 and year == 2000) or (age == 25 and year == 2005)") * 1.0
    fit = dl.fit_apc(dl.RateTable(table.assign(deaths=table.deaths.where(table.age >= 40, scattered))))
    assert_allclose(fit.net_drift, -4, atol=0.2)
    assert any("age 22.5, 27.5, 32.5, 37.5" in note for note in fit.notes)


def test_a_constant_measurement_has_no_drift():
    age, time = (x.ravel() for x in np.meshgrid(np.arange(25, 45), np.arange(1980.0, 2000, 5)))
    assert_allclose(dl.fit_apc(dl.Survey(time, age, np.full(len(age), 3.0))).net_drift, 0, atol=1e-9)
