"""The uncertainty of a difference between two fits, which may share sampling clusters and surveys."""

import numpy as np
from scipy import sparse

from ..uncertainty.survey_error import Departures, SurveyError, survey_error
from .engine.design_variance import Scores
from .engine.survey_error import departures
from .results import Fit

Totals = tuple[np.ndarray, np.ndarray]
"""The pull of each unit, and of each stratum, on some estimates: see `Units.totals`."""


class Pair:
    """Two groups, such as men and women, fitted one at a time."""

    def __init__(self, first: Fit, second: Fit) -> None:
        self.fits = first, second
        self.scores = [
            Scores(fit.survey, fit.data, fit.solution.levels, fit.link) if fit.survey.has_design else None
            for fit in self.fits
        ]

    def errors(self, a: sparse.csr_array, b: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """The standard errors and degrees of freedom of the second fit's ``b @ levels`` less the first's `a`."""
        first, second = self.fits
        variance = first.solution.sampling_variances(a) + second.solution.sampling_variances(b)
        one, other = self.scores
        if one is not None and other is not None:
            shared = self._shared(_pull(first, one, a), _pull(second, other, b))
            variance = np.maximum(variance - 2 * np.diag(shared), 0)
        df: float | np.ndarray = min(first.solution.df, second.solution.df)
        for error, moves in self._shifts(a @ first.moves, b @ second.moves):
            se, df = error.widen(variance, df, moves)
            variance = se**2
        return np.sqrt(variance), np.broadcast_to(df, variance.shape)

    def _shared(self, first: Totals, second: Totals) -> np.ndarray:
        """The covariances between two sets of estimates, from the clusters that are in both samples."""
        covariance = np.zeros((first[0].shape[1], second[0].shape[1]))
        one, other = (None if scores is None else scores.units.names() for scores in self.scores)
        if one is None or other is None:
            return covariance
        for sign, ours, theirs, x, y in zip((1, -1), one, other, first, second, strict=True):
            _, here, there = np.intersect1d(ours, theirs, return_indices=True)
            covariance += sign * x[here].T @ y[there]
        return covariance

    def _shifts(self, a: np.ndarray, b: np.ndarray) -> list[tuple[SurveyError, np.ndarray]]:
        """The independent kinds of shift, each with how far it moves the differences."""
        first, second = self.fits
        one, other = first.survey_error, second.survey_error
        same_surveys = first.survey.waves.names == second.survey.waves.names
        if one is None or other is None or not same_surveys or "assumed" in (one.how, other.how):
            return [(error, moves) for error, moves in ((one, a), (other, b)) if error is not None]
        # A shift that is common to both groups all but cancels. What differs between them does not.
        common = min(one, other, key=lambda error: error.sd)
        return [(common, b - a), (survey_error("estimate", self._differences()), (a + b) / 2)]

    def _differences(self) -> Departures:
        """How far the second group lies from its fit in each survey, less the same for the first."""
        one, other = (
            departures(fit.survey, fit.data, fit.solution, fit.moves, scores)
            for fit, scores in zip(self.fits, self.scores, strict=True)
        )
        weight = 1 / (1 / one.weight + 1 / other.weight)
        x, y = np.diag(weight / one.weight), np.diag(weight / other.weight)
        noise = x @ one.noise @ x + y @ other.noise @ y
        if self.scores[0] is not None and self.scores[1] is not None:
            pulls = self.scores[0].of_departures(self.fits[0].moves), self.scores[1].of_departures(self.fits[1].moves)
            shared = x @ self._shared(*pulls) @ y
            noise = noise - shared - shared.T
        kept = (x @ one.kept + y @ other.kept) / 2
        return Departures(one.names, one.time, weight, y @ other.total - x @ one.total, kept, noise)


def _pull(fit: Fit, scores: Scores, rows: sparse.csr_array) -> Totals:
    solved = fit.solution.inverse.solve(rows.T.toarray())
    return scores.totals @ solved, scores.means @ solved
