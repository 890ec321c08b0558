"""Errors that are correlated between years: a test for them, and the estimate of an AR(1) term."""

from dataclasses import replace

import numpy as np
from scipy import integrate, linalg

from .model import Placement, Points

CORRELATIONS = np.arange(100) / 100
"""The values of the autocorrelation that are tried."""


def durbin_watson(points: Points, placement: Placement) -> tuple[float, float]:
    """Return the Durbin-Watson statistic, and its p value against positive autocorrelation.

    The p value is exact for given joinpoints. It is the chance that a weighted sum of chi-squares is negative,
    by Imhof's (1961) integral.
    """
    statistic = np.sum(np.diff(points.residuals(placement)) ** 2) / points.sse(placement)
    differences = np.diff(linalg.null_space(points.weighted(points.design(placement)).T), axis=0)
    weights = np.linalg.eigvalsh(differences.T @ differences) - statistic

    def integrand(u: float) -> float:
        return np.sin(np.arctan(weights * u).sum() / 2) * np.exp(-np.log1p((weights * u) ** 2).sum() / 4) / u

    p = 0.5 - integrate.quad(integrand, 0, np.inf, epsabs=1e-6, limit=200)[0] / np.pi
    return float(statistic), float(np.clip(p, 0, 1))


def with_smooth_weights(points: Points) -> Points:
    """Replace the weights by their log-linear trend over the years, as AR(1) errors require.

    A rate's weight is about its number of events, and so holds that year's own error. Generalised least squares
    would use the weights to cancel the errors, and find an autocorrelation near 1 in any series of counts.
    """
    line = np.polynomial.Polynomial.fit(points.year, np.log(points.weight), 1)
    return replace(points, weight=np.exp(line(points.year)))


def restricted_likelihood(points: Points, placement: Placement) -> np.ndarray:
    """Return the restricted (REML) likelihood of each of `CORRELATIONS`, scaled to add up to 1.

    Residuals are less correlated than errors, because the lines follow the errors. REML allows for that.
    The year of each joinpoint was estimated too, so the design has the derivative by that year, which is a step.
    """
    steps = points.year[:, None] > points.year[list(placement)]
    design = np.hstack([points.design(placement), steps])
    log_likelihood = []
    for correlation in CORRELATIONS:
        trial = replace(points, autocorrelation=correlation)
        basis, singular_values, _ = np.linalg.svd(trial.weighted(design), full_matrices=False)
        independent = singular_values > 1e-10 * singular_values[0]  # a step can coincide with the jump
        basis, response = basis[:, independent], trial.weighted_response
        sse = max(np.sum((response - basis @ (basis.T @ response)) ** 2), points.rounding)
        determinants = trial.log_determinant + 2 * np.log(singular_values[independent]).sum()
        log_likelihood.append(-((len(points) - independent.sum()) * np.log(sse) + determinants) / 2)
    likelihood = np.exp(np.array(log_likelihood) - max(log_likelihood))
    return likelihood / likelihood.sum()


def with_autocorrelation(points: Points, placement: Placement) -> Points:
    """Return the points with the REML estimate of the autocorrelation about these lines."""
    return replace(points, autocorrelation=float(CORRELATIONS[restricted_likelihood(points, placement).argmax()]))
