"""The design-based covariance of survey estimates, by Taylor linearisation.

To first order, the error of an estimate is a sum of scores, one for each person: the weighted residual times the
person's row of the design matrix. With z the total of the scores in a sampling unit, and n units in a stratum,

    covariance = sum over strata of n / (n - 1) * sum over its units of (z - mean z)(z - mean z)'.

Every method gets this from `SamplingDesign.covariance`; they differ only in their scores.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..errors import DataError
from ..notes import Note, info
from ..survey import Survey


def indicator_matrix(group: np.ndarray, groups: int) -> sparse.csr_array:
    """Return the (rows, groups) matrix with a 1 in each row's `group`, which is numbered from 0."""
    return sparse.csr_array((np.ones(len(group)), group, np.arange(len(group) + 1)), shape=(len(group), groups))


class SamplingDesign:
    """The primary sampling units of a survey, by stratum. Without clusters, each person is a unit.

    `count` is the number of units, and `df` the degrees of freedom: the units less the strata.
    """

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
    def note(self) -> Note:
        lonely = int((self._drawn == 1).sum())
        text = f"Standard errors are design-based, from {self.count:,} sampling units ({self.df:,} degrees of freedom)."
        if lonely:
            text += f" {lonely} strata have one sampling cluster, and are compared with the overall mean."
        return info("sampling_design", text, units=self.count, df=self.df, lonely_strata=lonely)

    def covariance(self, residual: np.ndarray, rows: sparse.csr_array) -> "DesignCovariance":
        """Return the covariance of the k sums ``residual @ rows``.

        `residual`, of shape (people,), holds the weighted residuals. `rows` has the shape (people, k).
        """
        drawn, stratum = self._drawn, self._stratum
        factor = np.sqrt(drawn / np.maximum(drawn - 1, 1))[stratum[self._unit]]
        by_unit = sparse.csr_array((residual * factor, (self._unit, np.arange(len(residual))))) @ rows
        # A stratum with one unit is compared with zero, the mean of all, rather than with itself.
        centre = np.where(drawn > 1, drawn**-0.5, 0)[stratum]
        return DesignCovariance(self, by_unit, sparse.csr_array((centre, (stratum, np.arange(self.count)))) @ by_unit)

    def names(self) -> tuple[list[str], list[str]] | None:
        """Return the names of the clusters and of the strata, by which two subgroups find those that they share."""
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
        """Return `totals`, of shape (units, k), less the mean of their stratum; and each unit's n / (n - 1)."""
        drawn = self._drawn[self._stratum]
        sums = sparse.csr_array((np.ones(self.count), (self._stratum, np.arange(self.count)))) @ totals
        mean = np.where(drawn[:, None] > 1, sums[self._stratum] / drawn[:, None], 0)
        return totals - mean, drawn / np.maximum(drawn - 1, 1)


@dataclass(frozen=True, eq=False)
class DesignCovariance:
    """The (k, k) covariance matrix U'U - S'S, kept as its factors because k may be large.

    U is `by_unit`, of shape (units, k), and S is `by_stratum`, of shape (strata, k). They hold the scaled totals
    of the scores, and may be sparse or dense.
    """

    design: SamplingDesign
    by_unit: sparse.csr_array | np.ndarray
    by_stratum: sparse.csr_array | np.ndarray

    def matrix(self) -> np.ndarray:
        """Return the whole matrix, of shape (k, k)."""
        return _dense(self._unit_products - self.by_stratum.T @ self.by_stratum)

    def diagonal(self) -> np.ndarray:
        """Return the variances, of shape (k,)."""
        return (self.by_unit**2).sum(axis=0) - (self.by_stratum**2).sum(axis=0)

    def __matmul__(self, columns: np.ndarray) -> np.ndarray:
        """Multiply the matrix by `columns`, of shape (k, m), without forming it if there are few units."""
        units, k = self.by_unit.shape
        between = self._unit_products @ columns if units > k else self.by_unit.T @ (self.by_unit @ columns)
        return between - self.by_stratum.T @ (self.by_stratum @ columns)

    def transformed(self, columns: np.ndarray) -> "DesignCovariance":
        """Return the covariance of m linear combinations of the sums. `columns` has the shape (k, m)."""
        return DesignCovariance(self.design, self.by_unit @ columns, self.by_stratum @ columns)

    def of_difference(self, other: "DesignCovariance") -> "DesignCovariance":
        """Return the covariance of these k sums minus k other sums over the same people."""
        return DesignCovariance(self.design, self.by_unit - other.by_unit, self.by_stratum - other.by_stratum)

    def cross_covariance(self, other: "DesignCovariance") -> np.ndarray:
        """Return the (k, m) covariances with the m sums of another group, from the clusters that hold both groups."""
        ours, theirs = self.design.names(), other.design.names()
        if ours is None or theirs is None:
            return np.zeros((self.by_unit.shape[1], other.by_unit.shape[1]))
        _, our_units, their_units = np.intersect1d(ours[0], theirs[0], return_indices=True)
        _, our_strata, their_strata = np.intersect1d(ours[1], theirs[1], return_indices=True)
        between = self.by_unit[our_units].T @ other.by_unit[their_units]
        return _dense(between - self.by_stratum[our_strata].T @ other.by_stratum[their_strata])

    @cached_property
    def _unit_products(self) -> sparse.csr_array | np.ndarray:
        return self.by_unit.T @ self.by_unit


def _dense(matrix: sparse.csr_array | np.ndarray) -> np.ndarray:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


Units = SamplingDesign  # the released name
