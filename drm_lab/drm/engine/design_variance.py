"""Design-based variances of a dynamic regression, by linearisation."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...survey import Survey
from ...uncertainty.sampling_design import DesignCovariance, SamplingDesign, indicator_matrix
from .links import to_response
from .observations import Observations
from .solution import Solution


def weighted_residuals(
    survey: Survey, data: Observations, levels: np.ndarray, link: str = "identity"
) -> tuple[np.ndarray, sparse.csr_array]:
    """Return each person's weighted residual, of shape (people,), and their rows of the design: (people, nodes)."""
    if link == "identity" and survey.width is None:
        year = survey.time.astype(int)
        rows = survey.grid.along(year, survey.age.astype(int), 1 - (survey.time - year), survey.time - year)
    else:
        rows = data.design[np.searchsorted(survey.cells.key, survey.keys())]
    residual = survey.value - to_response(link, rows @ levels)
    return residual if survey.weight is None else survey.weight * residual, rows


class Scores:
    """The scores of a fit: each person's weighted residual times their row of the design.

    `covariance`, of shape (nodes, nodes), is the design-based covariance of their sum.
    """

    def __init__(self, survey: Survey, data: Observations, levels: np.ndarray, link: str = "identity") -> None:
        self.survey, self.design = survey, SamplingDesign(survey)
        self.residual, rows = weighted_residuals(survey, data, levels, link)
        self.covariance = self.design.covariance(self.residual, rows)

    def of_survey_residuals(self, sensitivity: np.ndarray) -> DesignCovariance:
        """Return the covariance of each survey's sum of residuals, less what the fit absorbs.

        `sensitivity`, of shape (nodes, surveys), is the change in each level when one survey is shifted by 1.
        """
        waves = self.survey.waves
        of_sums = self.design.covariance(self.residual, indicator_matrix(waves.of(self.survey.time), len(waves)))
        return of_sums.of_difference(self.covariance.transformed(sensitivity))

    def effect(self, solution: Solution) -> float:
        """Return the design effect: the design-based variance over the model's, in the directions that are fitted."""
        diagonal = solution.inverse.diagonal
        trace = diagonal(self.covariance.by_unit).sum() - diagonal(self.covariance.by_stratum).sum()
        return max(float(trace / (solution.variance * solution.edf())), 1.0) if solution.variance > 0 else 1.0

    def apply(self, solution: Solution, effect: float = 1.0) -> Solution:
        """Return the solution with design-based standard errors. The penalty's share stands for smoothing bias."""
        covariance, prior = self.covariance, effect * solution.variance * solution.penalty()

        def times_covariance(columns: np.ndarray) -> np.ndarray:
            return covariance @ columns + prior @ columns

        return replace(
            solution, score_covariance=times_covariance, df=self.design.df, notes=(*solution.notes, self.design.note)
        )
