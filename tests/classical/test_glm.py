"""The regressions against the equations that define them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from drm_lab.classical.glm import inverse_link, poisson


@pytest.mark.parametrize("link", ["log", "power5"])
@pytest.mark.parametrize("seed", range(3))
def test_a_poisson_fit_solves_the_likelihood_equations_of_the_counts(link, seed):
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(80), rng.uniform(size=(80, 3))])
    exposure = rng.uniform(50, 500, 80)
    events = rng.poisson(exposure * (design @ [0.3, 0.1, 0.1, 0.05]) ** 5) * 1.0
    fit = poisson(design, events, exposure, link)

    predictor = design @ fit.coefficients
    expected = exposure * inverse_link(predictor, link)
    gradient = design * (1 if link == "log" else 5 / predictor[:, None])  # of the log of the expected counts
    covariance = np.linalg.inv(gradient.T * expected @ gradient)
    assert_allclose(covariance @ ((events - expected) @ gradient), 0, atol=1e-5)
    assert_allclose(fit.unscaled_covariance(design), covariance, rtol=1e-6)
    assert fit.deviance == pytest.approx(2 * special.kl_div(events, expected).sum())
    assert fit.pearson == pytest.approx(np.sum((events - expected) ** 2 / expected))
