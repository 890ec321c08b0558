"""The regressions behind the age-period-cohort models and Nordpred: weighted least squares, and a Poisson GLM."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

_LOWEST_ROOT = 1e-4
"""The floor of the fifth root of a rate. A linear predictor can fall below zero, and a rate cannot."""


@dataclass(frozen=True, eq=False)
class GLMFit:
    """A regression on a design matrix X of shape (cells, coefficients).

    Attributes
    ----------
    coefficients : shape (coefficients,)
        The estimates.
    weights : shape (cells,)
        The weights W of the cells at the solution.
    deviance, pearson
        The deviance and Pearson's chi-squared. For least squares, both are the weighted sum of squared residuals.
    """

    coefficients: np.ndarray
    weights: np.ndarray
    deviance: float
    pearson: float

    def unscaled_covariance(self, design: np.ndarray) -> np.ndarray:
        """Return the inverse of X'WX: the covariance matrix of the coefficients at a dispersion of 1."""
        information = design.T * self.weights @ design
        # An effect that tends to minus infinity must get a huge variance, and not make the matrix singular.
        return np.linalg.inv(information + 1e-14 * np.diag(np.diag(information)))


def least_squares(design: np.ndarray, values: np.ndarray, weights: np.ndarray) -> GLMFit:
    """Fit `values` by weighted least squares. They and the `weights` have shape (cells,)."""
    root = np.sqrt(weights)
    coefficients = np.linalg.lstsq(design * root[:, None], values * root, rcond=None)[0]
    squares = float(weights @ (values - design @ coefficients) ** 2)
    return GLMFit(coefficients, weights, squares, squares)


def poisson(design: np.ndarray, events: np.ndarray, exposure: np.ndarray, link: str = "log") -> GLMFit:
    """Fit the rates `events` / `exposure`, of shape (cells,), by Poisson regression with a "log" or "power5" link."""
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import DomainWarning, PerfectSeparationWarning

    family = _poisson_family(link)
    rough_rate = np.where(events > 0, events, 0.5) / exposure
    start = least_squares(design, family.link(rough_rate), exposure * family.weights(rough_rate)).coefficients
    with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
        warnings.simplefilter("ignore", DomainWarning)  # `inverse_link` keeps the rates above zero
        warnings.simplefilter("ignore", PerfectSeparationWarning)  # a model that fits every cell exactly is allowed
        # Rates weighted by person-years have the likelihood of the counts. An offset would suit only the log link.
        fit = GLM(events / exposure, design, family, var_weights=exposure, hasconst=True).fit(start, rtol=1e-10)
    return GLMFit(fit.params, exposure * family.weights(fit.mu), max(float(fit.deviance), 0), float(fit.pearson_chi2))


def inverse_link(predictor: np.ndarray, link: str) -> np.ndarray:
    """Return the rates for a linear predictor, kept finite and above zero."""
    return np.exp(np.clip(predictor, -100, 100)) if link == "log" else np.maximum(predictor, _LOWEST_ROOT) ** 5


def _poisson_family(link: str) -> Any:
    """Return statsmodels' Poisson family, with our bounded `inverse_link`."""
    from statsmodels.genmod.families import Poisson, links

    function = links.Log() if link == "log" else links.Power(1 / 5)
    function.inverse = lambda predictor: inverse_link(predictor, link)
    return Poisson(function, check_link=False)
