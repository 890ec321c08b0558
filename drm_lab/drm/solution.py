"""What a solver hands back: the levels, and the means to get the variance of anything linear in them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse


class Inverse(Protocol):
    """The inverse of the penalised normal matrix, seen from the grid of levels."""

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """``inverse @ columns``."""

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        """The diagonal of ``rows @ inverse @ rows.T``."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A fitted surface.

    Attributes
    ----------
    levels
        One estimate per node.
    weights
        The weight of each penalty; ``"levels"`` is the paper's lambda.
    penalty
        Gives the matrix of all penalties on the levels, weights included.
    variance, df
        The paper's s2, and its degrees of freedom.
    edf
        Gives the effective number of parameters.
    spread
        Takes the place of `inverse` in variances, when the weights are themselves uncertain.
    noise
        Under a sampling design, multiplies by the middle of the sandwich ``inverse @ noise @ inverse``.
    """

    levels: np.ndarray
    inverse: Inverse
    weights: dict[str, float]
    penalty: Callable[[], sparse.csr_array]
    variance: float
    df: float
    edf: Callable[[], float]
    notes: tuple[str, ...] = ()
    spread: Inverse | None = None
    noise: Callable[[np.ndarray], np.ndarray] | None = None

    def _times(self, columns: np.ndarray) -> np.ndarray:
        """The covariance matrix of the levels, times some columns."""
        model = self.variance * (self.spread or self.inverse).solve(columns)
        if self.noise is None:
            return model
        solved = self.inverse.solve(columns)
        return self.inverse.solve(self.noise(solved)) + (model - self.variance * solved)

    def covariance(self, rows: sparse.csr_array) -> np.ndarray:
        """The covariance matrix of ``rows @ levels``."""
        return rows @ self._times(rows.T.toarray())

    def standard_errors(self, rows: sparse.csr_array) -> np.ndarray:
        """The standard errors of ``rows @ levels``."""
        if self.noise is None:
            variances = self.variance * (self.spread or self.inverse).diagonal(rows)
        else:
            parts = [np.diag(self.covariance(rows[start : start + 500])) for start in range(0, rows.shape[0], 500)]
            variances = np.concatenate([np.empty(0), *parts])
        return np.sqrt(np.maximum(variances, 0))
