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
        The effective number of parameters.
    """

    levels: np.ndarray
    inverse: Inverse
    weights: dict[str, float]
    penalty: Callable[[], sparse.csr_array]
    variance: float
    df: float
    edf: float
    notes: tuple[str, ...] = ()

    def covariance(self, rows: sparse.csr_array) -> np.ndarray:
        """The covariance matrix of ``rows @ levels``."""
        return self.variance * (rows @ self.inverse.solve(rows.T.toarray()))

    def standard_errors(self, rows: sparse.csr_array) -> np.ndarray:
        """The standard errors of ``rows @ levels``."""
        return np.sqrt(np.maximum(self.variance * self.inverse.diagonal(rows), 0))
