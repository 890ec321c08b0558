"""What a solver hands back: the levels, and the means to get the variance of anything linear in them."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ...notes import Note
from ...uncertainty.survey_error import SurveyError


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
    survey_error, moves
        Each survey's own error, if it was asked for; and how far each level moves when each survey is shifted by 1.
    shifts_in_model
        Whether the solver had the shifts in its equations, so that `inverse` allows for them already.
    doubtful
        For each cell, whether the interval of its trend cannot be trusted.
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
    noise: InitVar[Callable[[np.ndarray], np.ndarray] | None] = None
    moves: InitVar[np.ndarray | None] = None

    def __post_init__(self, noise: Callable[[np.ndarray], np.ndarray] | None, moves: np.ndarray | None) -> None:
        if noise is not None:
            object.__setattr__(self, "score_covariance", noise)
        if moves is not None:
            object.__setattr__(self, "shift_sensitivity", moves)

    def _times(self, columns: np.ndarray) -> np.ndarray:
        """The covariance matrix of the levels, times some columns."""
        model = self.variance * (self.widened_inverse or self.inverse).solve(columns)
        if self.score_covariance is None:
            return model
        solved = self.inverse.solve(columns)
        return self.inverse.solve(self.score_covariance(solved)) + (model - self.variance * solved)

    def _from_shifts(self, rows: sparse.csr_array) -> np.ndarray:
        """How far ``rows @ levels`` move when each survey is shifted by one SD."""
        if self.survey_error is None or self.shift_sensitivity is None:
            return np.zeros((rows.shape[0], 0))
        return self.survey_error.sd * (rows @ self.shift_sensitivity)

    def covariance(self, rows: sparse.csr_array) -> np.ndarray:
        """The covariance matrix of ``rows @ levels``."""
        covariance, shifted = rows @ self._times(rows.T.toarray()), self._from_shifts(rows)
        return covariance if self.shifts_in_model else covariance + shifted @ shifted.T

    def sampling_variances(self, rows: sparse.csr_array) -> np.ndarray:
        """The variances of ``rows @ levels``, without the surveys' shifts."""
        if self.score_covariance is None:
            variances = self.variance * (self.widened_inverse or self.inverse).diagonal(rows)
        else:
            chunks = (rows[start : start + 500].T.toarray() for start in range(0, rows.shape[0], 500))
            variances = np.concatenate([np.empty(0), *((chunk * self._times(chunk)).sum(axis=0) for chunk in chunks)])
        if self.shifts_in_model:
            variances = variances - np.square(self._from_shifts(rows)).sum(axis=1)
        return np.maximum(variances, 0)

    def errors(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """The standard errors of ``rows @ levels``, and the degrees of freedom of each."""
        variances = self.sampling_variances(rows)
        if self.survey_error is None or self.shift_sensitivity is None:
            return np.sqrt(variances), np.full(len(variances), self.df)
        return self.survey_error.widen(variances, self.df, rows @ self.shift_sensitivity)

    def standard_errors(self, rows: sparse.csr_array) -> np.ndarray:
        """The standard errors of ``rows @ levels``."""
        return self.errors(rows)[0]
