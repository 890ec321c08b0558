"""The one reweighting loop, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from drm_lab.drm.engine.irls import WeightedFit, irls, working_values


def least_squares(link, x, y):
    def fit_at(predictor):
        response, weight = working_values(link, y, predictor)
        coefficients = np.linalg.solve((x.T * weight) @ x, (x.T * weight) @ response)
        return WeightedFit(coefficients, x @ coefficients, weight, tolerance=1e-14)

    return fit_at


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("link", "family"), [("log", sm.families.Poisson()), ("logit", sm.families.Binomial())])
def test_it_finds_the_maximum_likelihood_estimates(link, family, seed):
    random = np.random.default_rng(seed)
    x = np.column_stack([np.ones(300), random.normal(size=(300, 2))])
    mean = family.link.inverse(x @ [0.5, 0.6, -0.4])
    y = random.poisson(mean) if link == "log" else random.binomial(1, mean)
    coefficients, predictor, converged = irls(least_squares(link, x, y), np.zeros(300), max_rounds=25)
    assert converged
    assert_allclose(coefficients, sm.GLM(y, x, family).fit().params, atol=1e-7)
    assert_allclose(predictor, x @ coefficients)


def test_it_limits_each_rise_and_says_when_it_was_stopped():
    fit_at = least_squares("log", np.ones((4, 1)), np.full(4, 1e6))
    _, predictor, converged = irls(fit_at, np.zeros(4), max_rounds=3, max_rise=2)
    assert not converged
    assert_allclose(predictor, 6)
    assert_allclose(irls(fit_at, np.zeros(4), max_rounds=30, max_rise=2)[0], np.log(1e6))
