"""A model of the errors in log rates: Poisson variation in the counts, plus an autoregressive, AR(1), drift."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special


class ErrorDrift(NamedTuple):
    """Errors beyond Poisson variation, which follow an AR(1) process over the years.

    Attributes
    ----------
    autocorrelation
        The correlation between successive years.
    age_correlation
        The correlation between two age groups in the same year.
    variance_ratio
        The variance, as a multiple of the median Poisson variance of a log rate.
    """

    autocorrelation: float
    age_correlation: float
    variance_ratio: float


DRIFTS = [
    *(
        ErrorDrift(autocorrelation, age_correlation, variance_ratio)
        for autocorrelation in (0, 0.3, 0.6, 0.85)
        for age_correlation in (0, 0.4, 0.8)
        for variance_ratio in (0.1, 0.4, 1.5, 6)
    ),
    ErrorDrift(0, 0, 0),
]
_PRIOR_WEIGHTS = np.array([1 if drift.variance_ratio else 24 for drift in DRIFTS])
"""Proportional to the prior probabilities of `DRIFTS`. The last, Poisson errors alone, has one third."""
POISSON_PRIOR = _PRIOR_WEIGHTS[-1] / _PRIOR_WEIGHTS.sum()

STEP_LEVEL = 0.01
"""A step is reported below this p. It is strict because a slow drift can pass for a step."""


class LogRateErrors:
    """The posterior distribution of the errors' covariance, given the residuals of a regression.

    Residuals look less variable and less correlated than errors, since the fit absorbs part of them. So each of
    `DRIFTS` is weighted by its restricted likelihood (REML), which allows for that. Each replicate draws one of them
    in proportion to its posterior probability, and so the intervals include the uncertainty about the covariance.

    Parameters
    ----------
    data
        The ``year`` and ``age`` of each row.
    columns
        The design matrix, of shape (rows, terms).
    residual, deaths
        Shape (rows,): the residuals of the log rates, and the expected deaths.

    Attributes
    ----------
    df
        The residual degrees of freedom.
    squares, posterior
        Shape (drifts,): the generalised residual sum of squares under each drift, and its posterior probability.
    """

    def __init__(self, data: pd.DataFrame, columns: np.ndarray, residual: np.ndarray, deaths: np.ndarray) -> None:
        year = data.year.to_numpy()
        age = data.age.to_numpy()
        basis = np.linalg.qr(columns)[0]
        self.df = len(year) - basis.shape[1]
        self._years_apart = np.abs(year[:, None] - year).astype(int)
        self._same_age = age[:, None] == age
        self._poisson_variance = 1 / deaths

        # Under each drift, whiten the residuals and every possible step, and then regress the terms out of them.
        self._step_years = np.unique(year)[1:]
        steps = year[:, None] >= self._step_years
        stacked = np.column_stack([basis, residual, steps])
        terms = basis.shape[1]
        determinant_terms, squares, products, step_squares = [], [], [], []
        for drift in DRIFTS:
            factor = self._cholesky(drift)
            whitened = linalg.solve_triangular(factor, stacked, lower=True, check_finite=False)
            q, r = np.linalg.qr(whitened[:, :terms])
            adjusted = whitened[:, terms:] - q @ (q.T @ whitened[:, terms:])
            determinant_terms.append(-np.log(np.diag(factor)).sum() - np.log(np.abs(np.diag(r))).sum())
            squares.append(max(adjusted[:, 0] @ adjusted[:, 0], 1e-20))
            products.append(adjusted[:, 0] @ adjusted[:, 1:])
            step_squares.append(np.sum(adjusted[:, 1:] ** 2, axis=0))
        # These have one row for each drift. The two about steps have a column for each possible year.
        self._log_weights = np.log(_PRIOR_WEIGHTS) + determinant_terms
        self._products = np.array(products)
        self._step_squares = np.array(step_squares)
        self.squares = np.array(squares)
        self.posterior = special.softmax(self._log_weights - self.df / 2 * np.log(self.squares))

    def _cholesky(self, drift: ErrorDrift) -> np.ndarray:
        """Return the lower Cholesky factor of the errors' covariance, of shape (rows, rows)."""
        over_time = (drift.autocorrelation ** np.arange(self._years_apart.max() + 1))[self._years_apart]
        variance = drift.variance_ratio * np.median(self._poisson_variance)
        between_ages = np.where(self._same_age, 1, drift.age_correlation)
        covariance = np.diag(self._poisson_variance) + variance * over_time * between_ages
        return linalg.cholesky(covariance, lower=True, check_finite=False)

    @property
    def slow_drift_probability(self) -> float:
        """The posterior probability of a drift that lasts for years and is not negligible."""
        slow = [drift.autocorrelation >= 0.6 and drift.variance_ratio >= 0.4 for drift in DRIFTS]
        return float(self.posterior @ slow)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return new errors, of shape (count, rows)."""
        candidates = np.repeat(np.arange(len(DRIFTS)), _PRIOR_WEIGHTS)  # each drift, as often as its prior weight
        counts = rng.multinomial(count, (self.posterior / _PRIOR_WEIGHTS)[candidates])
        factors = {k: self._cholesky(DRIFTS[k]) for k in np.unique(candidates[counts > 0])}
        parts = []
        for k, n in zip(candidates, counts, strict=True):
            if n:
                scale = np.sqrt(self.squares[k] / rng.chisquare(self.df, (n, 1)))
                parts.append(scale * rng.standard_normal((n, len(factors[k]))) @ factors[k].T)
        return np.vstack(parts)

    def clearest_step(self) -> pd.Series:
        """The year, estimate and p of the clearest lasting shift in all log rates; p allows for trying every year.

        Each is a generalised least squares t test, averaged over the drifts as they are weighed with that step.
        """
        testable = self._step_squares.min(axis=0) > 1e-8  # a step that is in the model already leaves nothing
        step_squares = self._step_squares[:, testable]
        step_size = self._products[:, testable] / step_squares
        squares = np.maximum(self.squares[:, None] - step_size**2 * step_squares, 1e-20)
        df = max(self.df - 1, 1)
        log_weight = self._log_weights[:, None] - np.log(step_squares) / 2 - df / 2 * np.log(squares)
        weight = special.softmax(log_weight, axis=0)
        below = np.sum(weight * special.stdtr(df, step_size * np.sqrt(step_squares * df / squares)), axis=0)
        p = 2 * np.minimum(below, 1 - below)
        best = np.lexsort([squares.min(axis=0), p])[0]
        estimate = weight[:, best] @ step_size[:, best]
        return pd.Series(
            {
                "year": self._step_years[testable][best],
                "estimate": estimate,
                "p": np.clip(p[best] * testable.sum(), 0, 1),
            }
        )
