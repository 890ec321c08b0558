"""The five models against published values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import drm_lab as dl
from drm_lab.notes import cautions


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


def test_overdispersion_and_too_few_events_are_cautions():
    rates = dl.datasets.bladder_cancer()
    assert not cautions(dl.fit_apc(rates).notes)
    table, cause = rates.table, rates.cause()
    noisy = table[cause] * np.exp(np.random.default_rng(0).normal(0, 0.3, len(table)))
    fit = dl.fit_apc(dl.RateTable(table.assign(**{cause: noisy}), period=5))
    (note,) = cautions(fit.notes)
    assert (note.code, note.values) == ("overdispersion", {"dispersion": fit.dispersion})
    sparse = dl.fit_apc(dl.RateTable(table.assign(**{cause: 1.0 * (table.age == 60)}), period=5))
    assert [note.code for note in cautions(sparse.notes)] == ["too_few_events"]
