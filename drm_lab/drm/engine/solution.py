"""What a solver returns: the fitted levels, and the variance of any linear combination of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ...notes import Note
from ...uncertainty.survey_error import SurveyError


class Inverse(Protocol):
    """The inverse of the penalised normal matrix, shape (nodes, nodes). It is too large to be written out."""

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """Return ``inverse @ columns``, for columns of shape (nodes, k)."""

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        """Return the diagonal of ``rows @ inverse @ rows.T``, for rows of shape (k, nodes)."""


@dataclass(frozen=True, eq=False)
class LowRank:
    """The `Inverse` ``basis @ middle @ basis.T``, with shapes (nodes, p) and (p, p). By default the middle is I."""

    basis: np.ndarray | sparse.csr_array
    middle: np.ndarray | None = None

    def solve(self, columns: np.ndarray) -> np.ndarray:
        reduced = self.basis.T @ columns
        return self.basis @ (reduced if self.middle is None else self.middle @ reduced)

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        return in_chunks(self._diagonal, rows)

    def _diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        reduced = rows @ self.basis
        return (reduced * (reduced if self.middle is None else reduced @ self.middle)).sum(axis=1)


def in_chunks(function: Callable[[sparse.csr_array], np.ndarray], rows: sparse.csr_array) -> np.ndarray:
    """Apply a function that gives one number for each row, to 500 rows at a time, which bounds the memory used."""
    return np.concatenate([np.empty(0), *(function(rows[k : k + 500]) for k in range(0, rows.shape[0], 500))])


def quadratic_forms(multiply: Callable[[np.ndarray], np.ndarray], rows: sparse.csr_array) -> np.ndarray:
    """Return the diagonal of ``rows @ matrix @ rows.T``, where ``multiply(columns)`` gives ``matrix @ columns``."""

    def diagonal(chunk: sparse.csr_array) -> np.ndarray:
        columns = chunk.T.toarray()
        return (columns * multiply(columns)).sum(axis=0)

    return in_chunks(diagonal, rows)


@dataclass(frozen=True, eq=False)
class Solution:
    """A fitted surface. In its methods, `rows` has shape (k, nodes) and stands for ``rows @ levels``.

    Attributes
    ----------
    levels
        The estimates, shape (nodes,).
    inverse
        Times `variance`, this is the model's covariance matrix of the levels.
    weights
        The weight of each penalty; ``"levels"`` is the paper's lambda.
    penalty
        Returns the weighted sum of all penalty matrices, shape (nodes, nodes).
    variance, df
        The residual variance (the paper's s2), and its degrees of freedom.
    edf
        Returns the effective degrees of freedom of the fit.
    widened_inverse
        Takes the place of `inverse` in variances, to allow for the uncertainty of estimated weights.
    score_covariance
        Under a sampling design, applies the design-based covariance of the scores to columns of shape (nodes, k).
    survey_error
        Each survey's own error, if it was asked for.
    shift_sensitivity
        How far each level moves when each survey is shifted by 1, shape (nodes, surveys).
    shifts_in_model
        Whether the shifts were fitted as random effects, so that the model's covariance includes them already.
    untrusted
        Whether the interval of each cell's trend cannot be trusted, shape (cells,).
    """

    levels: np.ndarray
    inverse: Inverse
    weights: dict[str, float]
    penalty: Callable[[], sparse.csr_array]
    variance: float
    df: float
    edf: Callable[[], float]
    notes: tuple[Note, ...] = ()
    widened_inverse: Inverse | None = None
    score_covariance: Callable[[np.ndarray], np.ndarray] | None = None
    survey_error: SurveyError | None = None
    shift_sensitivity: np.ndarray | None = None
    shifts_in_model: bool = False
    untrusted: np.ndarray | None = None

    def _apply_covariance(self, columns: np.ndarray) -> np.ndarray:
        """Multiply columns of shape (nodes, k) by the covariance of the levels: under a design, a sandwich."""
        model = self.variance * (self.widened_inverse or self.inverse).solve(columns)
        if self.score_covariance is None:
            return model
        solved = self.inverse.solve(columns)
        return self.inverse.solve(self.score_covariance(solved)) + (model - self.variance * solved)

    def _shift_effects(self, rows: sparse.csr_array) -> np.ndarray:
        """Return how far each combination moves when each survey is shifted by one SD, shape (k, surveys)."""
        if self.survey_error is None or self.shift_sensitivity is None:
            return np.zeros((rows.shape[0], 0))
        return self.survey_error.sd * (rows @ self.shift_sensitivity)

    def covariance(self, rows: sparse.csr_array) -> np.ndarray:
        """Return the covariance matrix of the combinations, shape (k, k)."""
        covariance, shifted = rows @ self._apply_covariance(rows.T.toarray()), self._shift_effects(rows)
        return covariance if self.shifts_in_model else covariance + shifted @ shifted.T

    def sampling_variances(self, rows: sparse.csr_array) -> np.ndarray:
        """Return the variances of the combinations without the surveys' shifts, shape (k,)."""
        if self.score_covariance is None:
            variances = self.variance * (self.widened_inverse or self.inverse).diagonal(rows)
        else:
            variances = quadratic_forms(self._apply_covariance, rows)
        if self.shifts_in_model:
            variances = variances - np.square(self._shift_effects(rows)).sum(axis=1)
        return np.maximum(variances, 0)

    def errors(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """Return the standard errors of the combinations and their degrees of freedom, each of shape (k,)."""
        variances = self.sampling_variances(rows)
        if self.survey_error is None or self.shift_sensitivity is None:
            return np.sqrt(variances), np.full(len(variances), self.df)
        return self.survey_error.widen(variances, self.df, rows @ self.shift_sensitivity)
