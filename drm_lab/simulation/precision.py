"""How the default fit with blocks will estimate a change of trend, worked out before there are any data.

At a given smoothing the estimate is a weighted sum of the means of each age in each survey, and so is each
survey's departure from the fit. In the coordinates of `BlockProblem`, their means and variances cost a
few divisions. Every array below has a first axis for the size of the surveys.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..blocks import Blocks
from ..drm.blocks.solver import BlockProblem
from ..drm.engine.banded import one_thread
from ..drm.engine.observations import observe
from ..drm.engine.survey_error import indicators
from ..survey import Survey
from .experiments import breaks, change_of_trend
from .truths import Truth

_ANCHORS = np.array([100, 1000, 3000, 10_000, 100_000, 10_000_000])
"""The sizes at which the smoothing is worked out. It changes slowly, and is interpolated between them."""

_VISIBLE = 0.1  # as in `drm_lab.uncertainty.survey_error`


@dataclass(frozen=True)
class Precision:
    """The estimated change.

    Attributes
    ----------
    expected
        Its mean, which smoothing pulls towards 0.
    actual, stated
        Its variance if sampling gives each survey's mean a variance of 1; and what the fit reports for that.
    reach
        Its variance if each survey has an error of its own with a variance of 1.
    """

    expected: np.ndarray
    actual: np.ndarray
    stated: np.ndarray
    reach: np.ndarray


@dataclass(frozen=True)
class Patterns:
    """The patterns of the surveys' departures, a column for each, from which the fit estimates their own error.

    Attributes
    ----------
    visible
        Whether the fit can tell the pattern from a trend.
    expected, noise
        Its mean (a real change that smoothing leaves over), and its variance from sampling, as in `Precision`.
    with_sampling, with_shifts
        Its covariance with the estimated change, from sampling and from each survey's own error.
    """

    visible: np.ndarray
    expected: np.ndarray
    noise: np.ndarray
    with_sampling: np.ndarray
    with_shifts: np.ndarray


class Schedule:
    """The years and ages of a series of surveys, as a regression with one mean for each age in each survey."""

    def __init__(self, years: tuple[int, ...], ages: tuple[int, int], months: float) -> None:
        self.width = ages[1] - ages[0] + 1
        self.time = np.repeat(np.array(sorted(years)) + months / 24, self.width)
        self.age = np.tile(np.arange(ages[0], ages[1] + 1), len(years))
        survey = Survey(self.time, self.age, np.cos(np.arange(len(self.age))))  # the values do not matter
        data = observe(survey)
        with one_thread():
            self.problem = BlockProblem(data, Blocks.cut(survey.grid, **breaks(survey.grid)))
        self.change = (change_of_trend(survey.grid) @ self.problem.basis)[0]
        self.design = data.design @ self.problem.basis
        self.surveys = indicators(survey, data)
        self.shift_pulls = self.design.T @ self.surveys

    def means(self, truth: Truth) -> np.ndarray:
        means = truth.mean(self.time, self.age)
        return means - means.mean()

    def penalties(self, truth: Truth, survey_error: float) -> np.ndarray:
        """The default fit's lambda at each of `_ANCHORS`, with every sum of squares at its expected value."""
        means = self.means(truth)
        pulled = (self.design.T @ means) ** 2 + survey_error**2 * np.square(self.shift_pulls).sum(axis=1)
        found = []
        for people in _ANCHORS:
            noise = truth.sd**2 * self.width / people
            problem = copy(self.problem)
            problem.df = int(people) * self.surveys.shape[1]
            problem.data = replace(problem.data, count=problem.df + len(self.change))
            problem.score = np.sqrt(pulled + noise * problem.data_eigenvalues)
            problem.total_squares = means @ means + survey_error**2 * len(means) + noise * problem.data.count
            found.append(problem.default_penalty(single_ages=True))
        return np.array(found)

    def inverse(self, penalties: np.ndarray, people: np.ndarray) -> np.ndarray:
        """The fit's inverse normal matrix, which is diagonal, for a column of sizes."""
        penalty = np.exp(np.interp(np.log(people), np.log(_ANCHORS), np.log(penalties)))
        return 1 / (self.problem.data_eigenvalues + penalty * self.problem.penalty_eigenvalues)

    def precision(self, truth: Truth, inverse: np.ndarray) -> Precision:
        weights = self.change * inverse
        return Precision(
            expected=(weights @ (self.design.T @ self.means(truth)))[:, None],
            actual=(weights**2 @ self.problem.data_eigenvalues)[:, None] * self.width,
            stated=(weights @ self.change)[:, None] * self.width,
            reach=np.square(weights @ self.shift_pulls).sum(axis=1, keepdims=True),
        )

    def patterns(self, truth: Truth, inverse: np.ndarray) -> Patterns:
        """As in `shifts.Departures`. Each pattern is scaled so that a shift of 1 along it reads 1."""
        means, firm = self.means(truth), self.problem.data_eigenvalues
        absorbed = self.shift_pulls.T @ (inverse[:, :, None] * self.shift_pulls)
        kept, axes = np.linalg.eigh(self.width * np.eye(self.surveys.shape[1]) - absorbed)
        visible = kept > _VISIBLE * self.width
        kept = np.where(visible, kept, self.width)
        pulls = self.shift_pulls @ axes
        fitted = inverse[:, :, None] * pulls
        weights = self.change * inverse
        left = self.width - 2 * (pulls * fitted).sum(axis=1) + firm @ fitted**2
        with_shifts = np.einsum("sp,spk->sk", weights, pulls)
        return Patterns(
            visible,
            expected=(means @ self.surveys @ axes - means @ self.design @ fitted) / kept,
            noise=np.where(visible, self.width * left / kept**2, 1.0),
            with_sampling=self.width * (with_shifts - np.einsum("sp,spk->sk", weights * firm, fitted)) / kept,
            with_shifts=with_shifts,
        )


schedule = lru_cache(maxsize=64)(Schedule)
