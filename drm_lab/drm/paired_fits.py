"""The uncertainty of a difference between two fits, which may share sampling clusters and surveys."""

import numpy as np
from scipy import sparse

from ..uncertainty.sampling_design import DesignCovariance
from ..uncertainty.survey_error import SurveyError, SurveyResiduals, survey_error
from .engine.design_variance import Scores
from .engine.survey_error import survey_residuals
from .results import Fit


class PairedFits:
    """Two groups, such as men and women, fitted one at a time."""

    def __init__(self, first: Fit, second: Fit) -> None:
        self.fits = first, second
        self.scores = [
            Scores(fit.survey, fit.data, fit.solution.levels, fit.link) if fit.survey.has_design else None
            for fit in self.fits
        ]

    def errors(self, a: sparse.csr_array, b: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """Return the standard errors and df of the second fit's ``b @ levels`` minus the first fit's ``a @ levels``.

        `a` and `b` have the shape (estimates, nodes), each for the nodes of its own fit.
        """
        first, second = self.fits
        variance = first.solution.sampling_variances(a) + second.solution.sampling_variances(b)
        one, other = self.scores
        if one is not None and other is not None:
            shared = _covariance_of(first, one, a).cross_covariance(_covariance_of(second, other, b))
            variance = np.maximum(variance - 2 * np.diag(shared), 0)
        df: float | np.ndarray = min(first.solution.df, second.solution.df)
        for error, sensitivity in self._shifts(a @ first.moves, b @ second.moves):
            se, df = error.widen(variance, df, sensitivity)
            variance = se**2
        return np.sqrt(variance), np.broadcast_to(df, variance.shape)

    def _shifts(self, a: np.ndarray, b: np.ndarray) -> list[tuple[SurveyError, np.ndarray]]:
        """Return the independent kinds of shift, each with the differences' sensitivity to it: (estimates, surveys)."""
        first, second = self.fits
        one, other = first.survey_error, second.survey_error
        same_surveys = first.survey.waves.names == second.survey.waves.names
        if one is None or other is None or not same_surveys or "assumed" in (one.how, other.how):
            return [(error, sensitivity) for error, sensitivity in ((one, a), (other, b)) if error is not None]
        # A shift that is common to both groups all but cancels. What differs between them does not.
        common = min(one, other, key=lambda error: error.sd)
        return [(common, b - a), (survey_error("estimate", self._differences()), (a + b) / 2)]

    def _differences(self) -> SurveyResiduals:
        """Return the second group's residual in each survey, minus the first group's."""
        one, other = (
            survey_residuals(fit.survey, fit.data, fit.solution, fit.moves, scores)
            for fit, scores in zip(self.fits, self.scores, strict=True)
        )
        weight = 1 / (1 / one.weight + 1 / other.weight)
        x, y = np.diag(weight / one.weight), np.diag(weight / other.weight)
        covariance = x @ one.covariance @ x + y @ other.covariance @ y
        if self.scores[0] is not None and self.scores[1] is not None:
            ours = self.scores[0].of_survey_residuals(self.fits[0].moves)
            theirs = self.scores[1].of_survey_residuals(self.fits[1].moves)
            shared = x @ ours.cross_covariance(theirs) @ y
            covariance = covariance - shared - shared.T
        sensitivity = (x @ one.sensitivity + y @ other.sensitivity) / 2
        return SurveyResiduals(one.names, one.time, weight, y @ other.total - x @ one.total, sensitivity, covariance)


def _covariance_of(fit: Fit, scores: Scores, rows: sparse.csr_array) -> DesignCovariance:
    """Return the design-based covariance of ``rows @ levels``."""
    return scores.covariance.transformed(fit.solution.inverse.solve(rows.T.toarray()))
