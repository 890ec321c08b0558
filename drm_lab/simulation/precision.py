"""How the default fit with blocks will estimate a change of trend, worked out before there are any data.

At a given smoothing the estimate is a weighted sum of the means of each age in each survey. In the coordinates
of `BlockProblem`, its mean and variance cost a few divisions.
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

_KNOT_SIZES = np.array([100, 1000, 3000, 10_000, 100_000, 10_000_000])
"""The sizes at which the smoothing is worked out. It changes slowly, and is interpolated between them."""


@dataclass(frozen=True)
class ChangeMoments:
    """The mean and variances of the estimated change of trend; each of shape (sizes,), for surveys of several sizes.

    Attributes
    ----------
    expected
        Its mean, which smoothing shrinks towards 0.
    true_variance, reported_variance
        Its variance if sampling gives each survey's mean a variance of 1; and what the fit reports for that.
    shift_sensitivity
        Its variance if each survey has an error of its own with a variance of 1.
    lack_of_fit
        The sum of the squared mean residuals of the surveys, if their means had no error at all.
    """

    expected: np.ndarray
    true_variance: np.ndarray
    reported_variance: np.ndarray
    shift_sensitivity: np.ndarray
    lack_of_fit: np.ndarray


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
        self.shift_scores = self.design.T @ self.surveys

    def means(self, truth: Truth) -> np.ndarray:
        """Return the true mean of each age in each survey, centred; shape (surveys x ages,)."""
        means = truth.mean(self.time, self.age)
        return means - means.mean()

    def penalties(self, truth: Truth, survey_error: float) -> np.ndarray:
        """Return the default fit's lambda at each of `_KNOT_SIZES`, with every sum of squares at its expected value."""
        means = self.means(truth)
        squared_scores = (self.design.T @ means) ** 2 + survey_error**2 * np.square(self.shift_scores).sum(axis=1)
        found = []
        for people in _KNOT_SIZES:
            noise = truth.sd**2 * self.width / people
            problem = copy(self.problem)
            problem.df = int(people) * self.surveys.shape[1]
            problem.data = replace(problem.data, count=problem.df + len(self.change))
            problem.score = np.sqrt(squared_scores + noise * problem.data_eigenvalues)
            problem.total_squares = means @ means + survey_error**2 * len(means) + noise * problem.data.count
            found.append(problem.default_penalty(single_ages=True))
        return np.array(found)

    def change_moments(self, truth: Truth, penalties: np.ndarray, people: np.ndarray) -> ChangeMoments:
        """Give the `penalties`, and the sizes of the surveys, of shape (sizes,)."""
        penalty = np.exp(np.interp(np.log(people), np.log(_KNOT_SIZES), np.log(penalties)))
        inverse = 1 / (self.problem.data_eigenvalues + penalty[:, None] * self.problem.penalty_eigenvalues)
        means = self.means(truth)
        coefficients, weights = inverse * (self.design.T @ means), inverse * self.change  # (sizes, coefficients)
        residuals = (means @ self.surveys - coefficients @ self.shift_scores) / self.width  # (sizes, surveys)
        return ChangeMoments(
            expected=coefficients @ self.change,
            true_variance=weights**2 @ self.problem.data_eigenvalues * self.width,
            reported_variance=weights @ self.change * self.width,
            shift_sensitivity=np.square(weights @ self.shift_scores).sum(axis=1),
            lack_of_fit=np.square(residuals).sum(axis=1),
        )


schedule = lru_cache(maxsize=64)(Schedule)
