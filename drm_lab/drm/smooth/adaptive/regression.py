"""A survey as a regression on the patterns and the surveys' shifts, with the noise that its design implies."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, special

from ....survey import Survey
from ....uncertainty.sampling_design import SamplingDesign
from ...engine import links
from ...engine.irls import working_data
from ...engine.observations import Observations
from ...engine.survey_error import indicators
from .mixed import FLAT, Equations
from .patterns import Patterns


@dataclass(frozen=True, eq=False)
class Regression:
    """`data` are the working data, if there is a link. The coefficients are those of the patterns, then the shifts."""

    survey: Survey
    data: Observations
    patterns: Patterns
    link: str

    @cached_property
    def total(self) -> float:
        """The total weight. The equations are divided by it, so that one prior suits surveys of any size."""
        return float(self.data.weight.sum())

    @cached_property
    def shifted(self) -> np.ndarray:
        return indicators(self.survey, self.data)

    @cached_property
    def columns(self) -> np.ndarray:
        return np.hstack([self.data.design @ self.patterns.levels, self.shifted])

    @cached_property
    def plane(self) -> np.ndarray:
        """The coefficients of 1, year and age alone. Taking them off first saves digits."""
        root = np.sqrt(self.data.weight)
        return np.linalg.lstsq(self.columns[:, :FLAT] * root[:, None], self.data.response * root, rcond=None)[0]

    @cached_property
    def equations(self) -> Equations:
        data, root = self.data, np.sqrt(self.data.weight / self.total)
        columns = self.columns * root[:, None]
        response = (data.response - self.columns[:, :FLAT] @ self.plane) * root
        squares = float(response @ response) + data.scatter / self.total
        if self.link != "identity" and links.is_binary(self.survey):  # a yes or no has no variance but its own
            return Equations(columns.T @ columns, response @ columns, squares, len(self.survey) - FLAT, 1 / self.total)
        return Equations(columns.T @ columns, response @ columns, squares, data.count - FLAT)

    def levels(self, coefficients: np.ndarray) -> np.ndarray:
        patterns = self.patterns.levels
        return patterns @ coefficients[: patterns.shape[1]] + patterns[:, :FLAT] @ self.plane

    def fitted(self, coefficients: np.ndarray) -> np.ndarray:
        """For each row of the data, with the shift of its survey."""
        return self.columns @ coefficients + self.columns[:, :FLAT] @ self.plane

    def around(self, fitted: np.ndarray) -> "Regression":
        """The next step of iteratively reweighted least squares, around the fitted values of the cells."""
        return replace(self, data=working_data(self.data, self.survey, self.link, fitted))


def start_regression(survey: Survey, plain: Observations, patterns: Patterns, link: str) -> Regression:
    """With a link, we start from the overall mean: the means of single cells are mostly 0 for a rare outcome."""
    regression = Regression(survey, plain, patterns, link)
    if link == "identity":
        return regression
    mean = np.average(survey.cells.mean, weights=survey.cells.weight)
    return regression.around(np.full(len(survey.cells.key), special.logit(mean) if link == "logit" else np.log(mean)))


class DesignNoise:
    """The design-based covariances of weighted sums of residuals, by linearisation."""

    def __init__(self, regression: Regression, coefficients: np.ndarray) -> None:
        survey, data, cells = regression.survey, regression.data, regression.survey.cells
        cell = np.searchsorted(cells.key, survey.keys())
        rows = sparse.csr_array((np.ones(len(cell)), cell, np.arange(len(cell) + 1)), (len(cell), len(data.weight)))
        slope_row = np.zeros(len(cells.key), int)
        slope_row[data.cell[len(cells.key) :]] = np.arange(len(cells.key), len(data.weight))
        sloped = np.flatnonzero(slope_row[cell])
        late = survey.time[sloped] % 1 - cells.fraction[cell[sloped]]
        rows = rows + sparse.csr_array((late, (sloped, slope_row[cell[sloped]])), rows.shape)
        residual = survey.value - links.to_response(regression.link, rows @ regression.fitted(coefficients))
        pull = residual if survey.weight is None else survey.weight * residual
        self.regression, self.sample = regression, SamplingDesign(survey)
        self._covariance = self.sample.covariance(pull / regression.total, rows)

    def of(self, columns: np.ndarray) -> np.ndarray:
        """The covariance matrix of the right-hand sides that these columns would have in the equations."""
        return columns.T @ (self._covariance @ columns)

    def summary(self) -> tuple[float, float]:
        """The noise in contrasts between ages, as a dispersion; and what clusters add to a survey's mean, over that."""
        regression = self.regression
        share, shifted = regression.data.weight / regression.total, regression.shifted
        sizes = share @ shifted
        ages = regression.columns[:, [FLAT - 1, *regression.patterns.families["age"].columns[:7]]]
        ages = ages - shifted @ ((shifted.T * share) @ ages / sizes[:, None])
        dispersion = max(float(np.trace(self.of(ages)) / (share @ ages**2).sum()), 1e-100)
        extra = (np.trace(self.of(shifted)) / dispersion - sizes.sum()) / (sizes @ sizes)
        return dispersion, max(float(extra), 0.0)
