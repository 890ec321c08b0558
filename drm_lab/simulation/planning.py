"""How many people, and how many surveys? The power to find a change of trend, from the design's variance.

The estimate's variance is ``SD**2 / people * a + survey_error**2 * b``, where a and b follow from when the
surveys are made. More people shrink the first part and leave the second. See docs/methods/planning.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..errors import DataError
from .designs import Design
from .experiments import change_of_trend
from .precision import Schedule, schedule
from .truths import Truth

SIZES = np.unique(np.outer(10 ** np.arange(1, 6), np.arange(10, 101)))
"""The numbers of people that a plan may call for: 100 to 10 million, to two significant digits."""

_STRIDE = 25  # every 25th size is tried first
_DRAWS = 128
_INVERSE_DF = np.linspace(1e-9, 0.5, 51)
_T = special.stdtrit(1 / _INVERSE_DF, 0.975)


@dataclass(frozen=True, eq=False)
class Plan:
    """The result of `plan_surveys`. Every number of people is for each survey.

    Attributes
    ----------
    truth
        The population, with the change of trend that is to be found.
    design
        The planned surveys.
    target
        The power to aim at.
    people
        The fewest that reach the target, or None.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.simulation import Design, named_truth, plan_surveys
    >>> design = Design((2000, 2005, 2010), 1200)
    >>> plan = plan_surveys(named_truth("campaign", design.grid, 0.2), design)
    >>> plan.change, plan.planned
    (-0.2, 1200)
    """

    truth: Truth
    design: Design
    target: float = 0.8

    @cached_property
    def _schedule(self) -> Schedule:
        design = self.design
        return schedule(tuple(design.years), (design.ages[0], design.ages[1]), float(np.mean(design.months)))

    @cached_property
    def _penalties(self) -> np.ndarray:
        return self._schedule.penalties(self.truth, self.design.survey_error)

    @cached_property
    def change(self) -> float:
        """The true change of the yearly trend at the `turning_point`."""
        grid = self.design.grid
        return round(float((change_of_trend(grid) @ self.truth.level(*grid.nodes))[0]), 9)

    @property
    def planned(self) -> int:
        """The people that the design has."""
        return round(np.mean(self.design.people))

    @property
    def can_estimate_error(self) -> bool:
        """Whether there are surveys enough for the fit to estimate their own error. If not, it must be assumed."""
        return len(set(self.design.years)) >= 5

    def power(self, people: ArrayLike | None = None) -> np.ndarray:
        """Return the chance of p < 0.05 for the change, by default at the design's size."""
        sizes = np.asarray(self.planned if people is None else people, float)
        error = self.design.survey_error**2
        inverse = self._schedule.inverse(self._penalties, sizes.reshape(-1, 1))
        estimate = self._schedule.change_moments(self.truth, inverse)
        within, between = self._sampling_variances(sizes.reshape(-1, 1))

        # Average over the ways in which the surveys may depart from the fit. Each gives an estimate of their
        # own error, and tells a little of where the estimated change lies.
        contrasts = self._schedule.residual_contrasts(self.truth, inverse)
        used = contrasts.estimable & (contrasts.estimable.sum(axis=1, keepdims=True) >= 2)
        used &= self.can_estimate_error or error == 0
        noise = within * contrasts.noise + between
        contrast_sd = np.sqrt(noise + error)
        normal = _normal_draws(used.shape[1])
        residuals = contrasts.expected[..., None] + contrast_sd[..., None] * normal
        estimated_error, error_se = _estimated_error(residuals, noise, used)
        estimated_error = np.where(used.any(axis=1, keepdims=True), estimated_error, error)
        covariance = within * contrasts.sampling_covariance + (between + error) * contrasts.shift_covariance
        loadings = used * covariance / contrast_sd
        true_variance = within * estimate.true_variance + (between + error) * estimate.shift_sensitivity
        true_variance = np.maximum(true_variance - np.square(loadings).sum(axis=1, keepdims=True), 0.01 * true_variance)

        # The fit's interval, with Satterthwaite's degrees of freedom.
        sampling = within * estimate.reported_variance + between * estimate.shift_sensitivity
        reported_variance = sampling + estimated_error * estimate.shift_sensitivity
        df_denominator = (error_se * estimate.shift_sensitivity) ** 2 / 2
        if self.design.clusters:
            df_denominator = df_denominator + sampling**2 / (len(self.design.years) * max(self.design.clusters // 2, 1))
        margin = np.interp(df_denominator / reported_variance**2, _INVERSE_DF, _T) * np.sqrt(reported_variance)
        rejections = _rejection_probability(margin, estimate.expected + loadings @ normal, true_variance)
        return rejections.mean(axis=1).reshape(sizes.shape)

    def _sampling_variances(self, people: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the sampling variance of a survey's mean: the parts within and between its sampling clusters."""
        design, variance = self.design, self.truth.sd**2
        share = design.cluster_share if design.clusters else 0.0
        kish = (design.oversample + 4) * (1 / design.oversample + 4) / 25
        return variance * (1 - share) * kish / people, variance * share / max(design.clusters, 1)

    @cached_property
    def people(self) -> int | None:
        """The fewest that reach the target power; None if no number does, or there is no change to find."""
        if self.change == 0 or self.ceiling < self.target:
            return None
        last = int(np.argmax(self._rough_powers >= self.target)) * _STRIDE
        near = SIZES[max(last - _STRIDE, 0) : last + 1]
        return int(near[np.argmax(self.power(near) >= self.target)])

    @cached_property
    def _rough_powers(self) -> np.ndarray:
        return self.power(SIZES[::_STRIDE])

    @property
    def ceiling(self) -> float:
        """The most power that any number of people gives."""
        return float(self._rough_powers.max())

    @cached_property
    def alternatives(self) -> list["Plan"]:
        """The same yearly change, sought with 3 to 12 surveys as far apart, and with the turn in their middle."""
        plans = []
        for count in range(3, 13):
            design = _with_surveys(self.design, count)
            plans.append(Plan(self.truth.on(design.grid), design, self.target))
        return plans

    def table(self) -> pd.DataFrame:
        """Return a row for each of the `alternatives`. The people are blank where no number is enough.

        The columns are ``surveys``, ``years``, ``people_in_each``, ``people_in_all``, ``most_power`` and ``own_error``.
        """
        rows = [
            {
                "surveys": len(plan.design.years),
                "years": max(plan.design.years) - min(plan.design.years),
                "people_in_each": plan.people,
                "people_in_all": plan.people and plan.people * len(plan.design.years),
                "most_power": plan.ceiling,
                "own_error": "estimated" if plan.can_estimate_error else "assumed",
            }
            for plan in self.alternatives
        ]
        return pd.DataFrame(rows).astype({"people_in_each": "Int64", "people_in_all": "Int64"})

    @property
    def false_alarms(self) -> float:
        """How often a fit that ignores each survey's own error finds a change where there is none."""
        people = np.array([[self.planned]])
        estimate = self._schedule.change_moments(self.truth, self._schedule.inverse(self._penalties, people))
        within, between = self._sampling_variances(people)
        margin = 1.96 * np.sqrt(within * estimate.reported_variance + between * estimate.shift_sensitivity)
        true_variance = (
            within * estimate.true_variance + (between + self.design.survey_error**2) * estimate.shift_sensitivity
        )
        return _rejection_probability(margin, np.zeros(1), true_variance).item()

    def curve(self) -> pd.DataFrame:
        """Return the ``power`` for 100 to 100,000 ``people``."""
        people = np.geomspace(100, 100_000, 25).round()
        return pd.DataFrame({"people": people.astype(int), "power": self.power(people)})


@lru_cache
def _normal_draws(rows: int) -> np.ndarray:
    """Return standard normal numbers of shape (rows, draws). Each row has the same even quantiles, in its own order."""
    quantiles = special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    return np.random.default_rng(0).permuted(np.tile(quantiles, (rows, 1)), axis=1)


def _estimated_error(residuals: np.ndarray, noise: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the variance of the survey error, and its standard error, for many draws at once.

    This follows `uncertainty.survey_error`. The `residuals` have shape (sizes, contrasts, draws), `noise` and `used`
    (sizes, contrasts), and both results (sizes, draws).
    """
    count = np.maximum(used.sum(axis=1, keepdims=True), 1)
    squares = residuals**2 * used[..., None]
    variance = np.zeros_like(squares[:, 0])
    for _ in range(3):  # Newton's method on the inverse of the mean square, which is nearly straight
        weights = used[..., None] / (noise[..., None] + variance[:, None])
        mean = (squares * weights).sum(axis=1) / count
        slope = (squares * weights**2).sum(axis=1) / count
        variance = np.maximum(variance + mean * (mean - 1) / np.maximum(slope, 1e-300), 0)
    total = (used[..., None] / (noise[..., None] + variance[:, None])).sum(axis=1)
    return variance, np.divide(np.sqrt(2 * count), total, out=np.zeros_like(total), where=variance > 0)


def _rejection_probability(margin: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Return the chance that a normal estimate lies further than `margin` from 0."""
    sd = np.sqrt(variance)
    return special.ndtr((mean - margin) / sd) + special.ndtr((-mean - margin) / sd)


def plan_surveys(truth: Truth, design: Design, power: float = 0.8) -> Plan:
    """Find how many people each survey needs for a fit with blocks to find the truth's change of trend.

    The test is that of `run_experiment`. The surveys are taken to be of equal size.

    Parameters
    ----------
    truth
        The population, with a change of trend in its middle year.
    design
        The planned surveys; at least three.
    power
        The chance of finding the change to aim at.

    Returns
    -------
    Plan
        With the ``.people`` needed (None if no number is enough), the power ``.curve()``, and a ``.table()`` by number
        of surveys.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.simulation import Design, named_truth, plan_surveys
    >>> design = Design((2000, 2005, 2010), 1200, survey_error=0.5)
    >>> plan_surveys(named_truth("campaign", design.grid, 0.2), design).people is None
    True
    """
    if not 0.05 < power < 1:
        raise DataError(f"The power to aim at must lie between 0.05 and 1, such as 0.8, not {power}.")
    if truth.sd <= 0:
        raise DataError("A plan needs an SD between people above 0.")
    if len(set(design.years)) < 3:
        raise DataError("Two surveys show one trend, so no number of people can show it change. Plan three or more.")
    return Plan(truth, design, power)


def _with_surveys(design: Design, count: int) -> Design:
    """The same design with another number of surveys, as far apart as its own are on average."""
    first = min(design.years)
    gap = (max(design.years) - first) / (len(set(design.years)) - 1)
    years = tuple(first + round(gap * k) for k in range(count))
    return replace(design, years=years, people=round(np.mean(design.people)), months=float(np.mean(design.months)))
