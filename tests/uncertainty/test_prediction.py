"""Prediction intervals from back-tests."""

import numpy as np
import pytest
from statsmodels.stats.rates import confint_poisson

from drm_lab.uncertainty.prediction import Holdout, growth, margin, yearly_variance


@pytest.mark.parametrize("size", [200, 1e6])
def test_the_variance_of_simulated_errors_is_recovered_net_of_poisson_error(size):
    random, ahead = np.random.default_rng(1), np.arange(1, 21)
    expected = np.full((1, 20), float(size))
    errors = random.normal(0, np.sqrt(4e-4 * growth(ahead)), (400, 1, 20))
    tests = [Holdout(random.poisson(expected * np.exp(error)), expected, ahead) for error in errors]
    assert yearly_variance(tests, np.zeros(1)) == pytest.approx(4e-4, rel=0.08)


def test_without_any_other_error_the_interval_is_wilsons():
    half = margin(np.zeros(1), 5, np.zeros(1), np.array([12.0]))[0]
    assert 12 * np.exp([-half, half]) == pytest.approx(confint_poisson(12, 1, method="score"))
