"""Design-based variances, by linearisation: how much the clusters of a stratum disagree."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..errors import DataError
from ..survey import Survey
from .links import to_response
from .model import Observations
from .solution import Solution


class Scores:
    """Each cluster's pull on the levels. Without clusters, each person is one."""

    def __init__(self, survey: Survey, data: Observations, levels: np.ndarray, link: str = "identity") -> None:
        if link == "identity" and survey.width is None:
            year = survey.time.astype(int)
            rows = survey.grid.along(year, survey.age.astype(int), 1 - (survey.time - year), survey.time - year)
        else:
            rows = data.design[np.searchsorted(survey.cells.key, survey.keys())]
        pull = (survey.value - to_response(link, rows @ levels)) * (1 if survey.weight is None else survey.weight)
        people = np.arange(len(survey))
        strata = np.zeros_like(people) if survey.strata is None else np.unique(survey.strata, return_inverse=True)[1]
        psu = people if survey.psu is None else np.unique(survey.psu, return_inverse=True)[1]
        _, first, cluster = np.unique(strata * len(survey) + psu, return_index=True, return_inverse=True)
        stratum, count = strata[first], np.bincount(strata[first])
        self.df, self.lonely, self.clusters = len(first) - len(count), int((count == 1).sum()), len(first)
        if self.df < 1:
            raise DataError(
                "No stratum has two clusters, so there is no design-based variance. Check strata= and psu=."
            )
        factor = count / np.maximum(count - 1, 1)
        self.totals = sparse.csr_array((pull * np.sqrt(factor[strata]), (cluster, people))) @ rows
        # A stratum with one cluster is compared with zero, the mean of all, rather than with itself.
        centre = np.where(count > 1, count**-0.5, 0)[stratum]
        self.means = sparse.csr_array((centre, (stratum, np.arange(len(first))))) @ self.totals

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

        note = (
            f"Standard errors are design-based, from {self.clusters:,} sampling units ({self.df:,} degrees of freedom)."
        )
        note += f" {self.lonely} strata have one cluster, and are compared with the overall mean." * bool(self.lonely)
        return replace(solution, noise=noise, df=self.df, notes=(*solution.notes, note))
