"""The two regressions behind the age-period-cohort models.

They give statsmodels' numbers (the tests check that), without its second or so of importing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True, eq=False)
class Regression:
    """A fit. `information` is X'WX for the design X and the `weights` W; `pearson` is Pearson's chi-squared."""

    coefficients: np.ndarray
    weights: np.ndarray
    information: np.ndarray
    deviance: float
    pearson: float

    def inverse(self) -> np.ndarray:
        """The covariance matrix of the coefficients at a dispersion of 1."""
        return np.linalg.inv(self.information)


def least_squares(design: np.ndarray, values: np.ndarray, weights: np.ndarray) -> Regression:
    information = _information(design, weights)
    coefficients = np.zeros(design.shape[1])
    for _ in range(2):  # the second round removes the rounding errors of the first
        coefficients += np.linalg.solve(information, (weights * (values - design @ coefficients)) @ design)
    squares = float(weights @ (values - design @ coefficients) ** 2)
    return Regression(coefficients, weights, information, squares, squares)


def poisson(design: np.ndarray, counts: np.ndarray, exposure: np.ndarray) -> Regression:
    """Iteratively reweighted least squares for log(counts / exposure), from a fit to the observed log rates."""

    def fitted(coefficients: np.ndarray) -> tuple[np.ndarray, float]:
        expected = exposure * np.exp(np.clip(design @ coefficients, -100, 100))
        return expected, 2 * float(special.kl_div(counts, expected).sum())

    start = np.where(counts > 0, counts, 0.5)
    coefficients = np.linalg.solve(_information(design, start), (start * np.log(start / exposure)) @ design)
    expected, deviance = fitted(coefficients)
    for _ in range(100):
        information = _information(design, expected)
        score = (counts - expected) @ design
        step = np.linalg.solve(information, score)
        if step @ score < 1e-12:  # what the step would take off the deviance
            break
        for share in 0.5 ** np.arange(30):  # halve a step that overshoots
            expected, after = fitted(coefficients + share * step)
            if after <= deviance + 1e-6 * (1 + deviance):
                break
        coefficients = coefficients + share * step
        deviance = after
    pearson = float(np.sum((counts - expected) ** 2 / expected))
    return Regression(coefficients, expected, information, max(deviance, 0), pearson)


def _information(design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """X'WX, with a trace more on the diagonal, so that it can be solved while an effect runs off to minus infinity."""
    scaled = design * np.sqrt(weights)[:, None]
    information = scaled.T @ scaled
    information.flat[:: len(information) + 1] *= 1 + 1e-14
    return information
