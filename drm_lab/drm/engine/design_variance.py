"""Design-based variances of a dynamic regression, by linearisation."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...survey import Survey
from ...uncertainty.sampling_design import Units
from .links import to_response
from .observations import Observations
from .solution import Solution


def pulls(
    survey: Survey, data: Observations, levels: np.ndarray, link: str = "identity"
) -> tuple[np.ndarray, sparse.csr_array]:
    """Each person's weighted residual, and their row of the design."""
    if link == "identity" and survey.width is None:
        year = survey.time.astype(int)
        rows = survey.grid.along(year, survey.age.astype(int), 1 - (survey.time - year), survey.time - year)
    else:
        rows = data.design[np.searchsorted(survey.cells.key, survey.keys())]
    residual = survey.value - to_response(link, rows @ levels)
    return residual if survey.weight is None else survey.weight * residual, rows


class Scores:
    """Each sampling unit's pull on the levels."""

    def __init__(self, survey: Survey, data: Observations, levels: np.ndarray, link: str = "identity") -> None:
        self.survey, self.units = survey, Units(survey)
        self.pull, rows = pulls(survey, data, levels, link)
        self.totals, self.means = self.units.totals(self.pull, rows)

    def of_departures(self, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By unit and by stratum, the pull on each survey's sum of residuals, less what the fit takes up."""
        wave = self.survey.waves.of(self.survey.time)
        by_survey = sparse.csr_array((np.ones(len(wave)), wave, np.arange(len(wave) + 1)))
        units, strata = self.units.totals(self.pull, by_survey)
        return units.toarray() - self.totals @ moves, strata.toarray() - self.means @ moves

    def effect(self, solution: Solution) -> float:
        """The design effect: the variance under the design over the model's, in the directions that are fitted."""
        spread = solution.inverse.diagonal(self.totals).sum() - solution.inverse.diagonal(self.means).sum()
        return max(float(spread / (solution.variance * solution.edf())), 1.0) if solution.variance > 0 else 1.0

    def apply(self, solution: Solution, effect: float = 1.0) -> Solution:
        """The solution with design-based standard errors. The penalty's share stands for smoothing bias, as before."""
        totals, means, prior = self.totals, self.means, effect * solution.variance * solution.penalty()
        squares = totals.T @ totals if totals.shape[0] > totals.shape[1] else None

        def noise(columns: np.ndarray) -> np.ndarray:
            between = totals.T @ (totals @ columns) if squares is None else squares @ columns
            return between - means.T @ (means @ columns) + prior @ columns

        return replace(solution, noise=noise, df=self.units.df, notes=(*solution.notes, self.units.note))
