"""The sampling units of a survey. Design-based variances measure how much the units of a stratum disagree."""

import numpy as np
from scipy import sparse

from ..errors import DataError
from ..survey import Survey


class Units:
    """The clusters of a survey, by stratum. Without clusters, each person is one."""

    def __init__(self, survey: Survey) -> None:
        people = np.arange(len(survey))
        codes, strata = np.unique(
            np.zeros_like(people) if survey.strata is None else survey.strata, return_inverse=True
        )
        psu = people if survey.psu is None else np.unique(survey.psu, return_inverse=True)[1]
        _, first, self._unit = np.unique(strata * len(survey) + psu, return_index=True, return_inverse=True)
        self._stratum = strata[first]
        self._survey, self._first = survey, first
        # A unit in which a filter left nobody was still drawn: it counts, with a total of zero.
        self._drawn = np.bincount(self._stratum) if survey.units_drawn is None else survey.units_drawn[codes]
        self.count, self.df = len(first), len(first) - len(codes)
        if self.df < 1:
            raise DataError(
                "No stratum has two sampling clusters, so there is no design-based variance. Check strata= and psu=."
            )

    @property
    def note(self) -> str:
        lonely = int((self._drawn == 1).sum())
        note = f"Standard errors are design-based, from {self.count:,} sampling units ({self.df:,} degrees of freedom)."
        if lonely:
            note += f" {lonely} strata have one sampling cluster, and are compared with the overall mean."
        return note

    def names(self) -> tuple[list[str], list[str]] | None:
        """The names of the clusters and of the strata, by which two subgroups of one sample know those they share."""
        survey = self._survey
        if survey.psu is None:
            return None
        if survey.unit_names is None:
            strata = np.zeros(len(survey), int) if survey.strata is None else survey.strata
            pairs = np.column_stack([strata, survey.psu])[self._first].astype(str)
        else:
            pairs = survey.unit_names[survey.psu[self._first]]
        one_of_each = np.unique(self._stratum, return_index=True)[1]
        return [f"{stratum}/{cluster}" for stratum, cluster in pairs], pairs[one_of_each, 0].tolist()

    def centred(self, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Dense `totals` by unit less the mean of their stratum, and how many times each counts as its own partner.

        The second is n / (n - 1): in a stratum of two, each unit is the mirror image of the other.
        """
        drawn = self._drawn[self._stratum]
        sums = sparse.csr_array((np.ones(self.count), (self._stratum, np.arange(self.count)))) @ totals
        mean = np.where(drawn[:, None] > 1, sums[self._stratum] / drawn[:, None], 0)
        return totals - mean, drawn / np.maximum(drawn - 1, 1)

    def totals(self, pull: np.ndarray, rows: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Sums of ``pull * rows`` by unit and by stratum, scaled so that their squares differ by the variance."""
        drawn, stratum = self._drawn, self._stratum
        factor = np.sqrt(drawn / np.maximum(drawn - 1, 1))[stratum[self._unit]]
        units = sparse.csr_array((pull * factor, (self._unit, np.arange(len(pull))))) @ rows
        # A stratum with one unit is compared with zero, the mean of all, rather than with itself.
        centre = np.where(drawn > 1, drawn**-0.5, 0)[stratum]
        return units, sparse.csr_array((centre, (stratum, np.arange(self.count)))) @ units

    def covariance(self, pull: np.ndarray, group: np.ndarray) -> np.ndarray:
        """The covariance matrix of the sums of `pull` in groups of people, numbered from 0."""
        units, strata = self.totals(pull, sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group))))
        return (units.T @ units - strata.T @ strata).toarray()
