"""How many people, and how many surveys? The power to find a change of trend, from the design's variance.

The estimate's variance is ``SD**2 / people * a + survey_error**2 * b``, where a and b follow from when the
surveys are made. More people shrink the first part and leave the second. See docs/methods/planning.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .. import references
from ..errors import DataError
from ..methods import Methods, describe
from .designs import Design
from .experiments import breaks, change_of_trend
from .precision import Schedule, schedule
from .truths import Truth, turning_point

SIZES = np.unique(np.outer(10 ** np.arange(1, 6), np.arange(10, 101)))
"""The numbers of people that a plan may call for: 100 to 10 million, to two significant digits."""

_FITTED = 3
"""The surveys' means give a level, a trend and its change. The other degrees of freedom show their own error."""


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
        return len(set(self.design.years)) >= _FITTED + 2

    def power(self, people: ArrayLike | None = None) -> np.ndarray:
        """Return the chance of p < 0.05 for the change, by default at the design's size."""
        sizes = np.asarray(self.planned if people is None else people, float)
        design, error = self.design, np.full(sizes.size, self.design.survey_error**2)
        moments = self._schedule.change_moments(self.truth, self._penalties, sizes.ravel())
        within, between = self._sampling_variances(sizes.ravel())
        true_variance = within * moments.true_variance + (between + error) * moments.shift_sensitivity
        sampling = within * moments.reported_variance + between * moments.shift_sensitivity

        # Satterthwaite: each estimated part of the reported variance adds its square over its degrees of freedom.
        df_denominator = sampling**2 / self._sampling_df(sizes.ravel())
        if self.can_estimate_error:
            error_df = len(set(design.years)) - _FITTED
            error = error + moments.lack_of_fit / error_df  # the fit cannot tell the two apart
            df_denominator += ((within + between + error) * moments.shift_sensitivity) ** 2 / error_df
        reported_variance = sampling + error * moments.shift_sensitivity
        df = np.maximum(reported_variance**2 / df_denominator, 2)
        return _power_of_t_test(moments.expected, true_variance, reported_variance, df).reshape(sizes.shape)

    def _sampling_df(self, people: np.ndarray) -> np.ndarray | int:
        """Return the degrees of freedom of the sampling variance: clusters less strata, or else about the people."""
        design = self.design
        return len(design.years) * (max(design.clusters // 2, 1) if design.clusters else people)

    def _sampling_variances(self, people: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the sampling variance of a survey's mean: the parts within and between its sampling clusters."""
        design, variance = self.design, self.truth.sd**2
        share = design.cluster_share if design.clusters else 0.0
        return variance * (1 - share) * self._weighting_effect / people, variance * share / max(design.clusters, 1)

    @property
    def _weighting_effect(self) -> float:
        """Kish's design effect of the weights, when a fifth of the population is oversampled."""
        return (self.design.oversample + 4) * (1 / self.design.oversample + 4) / 25

    @cached_property
    def people(self) -> int | None:
        """The fewest that reach the target power; None if no number does, or there is no change to find."""
        if self.change == 0 or self.ceiling < self.target:
            return None
        return int(SIZES[np.argmax(self._powers >= self.target)])

    @cached_property
    def _powers(self) -> np.ndarray:
        return self.power(SIZES)

    @property
    def ceiling(self) -> float:
        """The most power that any number of people gives."""
        return float(self._powers.max())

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
        people = np.array([self.planned])
        moments = self._schedule.change_moments(self.truth, self._penalties, people)
        within, between = self._sampling_variances(people)
        reported_variance = within * moments.reported_variance + between * moments.shift_sensitivity
        shared = between + self.design.survey_error**2
        true_variance = within * moments.true_variance + shared * moments.shift_sensitivity
        return _power_of_t_test(np.zeros(1), true_variance, reported_variance, self._sampling_df(people)).item()

    def curve(self) -> pd.DataFrame:
        """Return the ``power`` for 100 to 100,000 ``people``."""
        people = np.geomspace(100, 100_000, 25).round()
        return pd.DataFrame({"people": people.astype(int), "power": self.power(people)})

    @property
    def methods(self) -> Methods:
        """How the power was calculated, for a paper or a grant application."""
        design = self.design
        year, (young, old) = turning_point(design.grid)
        years, age_breaks = (", ".join(map(str, one)) for one in (design.years, breaks(design.grid)["age_breaks"]))
        clusters = (
            f"Each survey has {design.clusters} sampling clusters, two to a stratum, with an intraclass correlation "
            f"of {design.cluster_share:g}."
        )
        weights = f"Sampling weights multiply the variance within clusters by {self._weighting_effect:.2f}."
        estimated = (
            "The analysis estimates that SD from how far the surveys lie from the fit, with "
            f"{len(set(design.years)) - _FITTED} degrees of freedom, and takes any lack of fit for such error."
        )
        return describe(
            f"We calculated the power of a two-sided t test at the 5% level for a change of {self.change:.3g} a year "
            f"in the cohort trend at ages {young}-{old}, from {year} on, in the synthetic population "
            f"“{self.truth.name}”.",
            f"We assumed surveys in {years}, each of {self.planned:,} people spread evenly over ages "
            f"{design.ages[0]}-{design.ages[1]}, with an SD between people of {self.truth.sd:g}.",
            clusters if design.clusters else "",
            weights if design.oversample != 1 else "",
            "The analysis is a dynamic regression (Moltchanov and Mikhalskii, 2008) whose trends are constant within "
            f"blocks, with new blocks from ages {age_breaks} and from {year}.",
            "Its smoothing was fixed at what drm-lab's own default rule chooses when the sums of squares have their "
            "expected values, so that the estimate is a weighted sum of the means of each age in each survey.",
            f"Each survey was given an independent normal error of its own, with an SD of {design.survey_error:g}; "
            "this is drm-lab's addition to the published model.",
            estimated if self.can_estimate_error else "The analysis is assumed to be given that SD.",
            "The power comes from the noncentral t distribution, with the mean and variance of that weighted sum, "
            "the standard error that the fit is expected to report, and the degrees of freedom of Satterthwaite "
            "(1946), but at least 2.",
            f"The size needed is the smallest, to two significant digits, with a power of {self.target:.0%}.",
            citing=[references.DYNAMIC_REGRESSION, references.SATTERTHWAITE],
        )


def _power_of_t_test(
    mean: np.ndarray, variance: np.ndarray, reported_variance: np.ndarray, df: np.ndarray | int
) -> np.ndarray:
    """Return the chance of p < 0.05, two-sided, for a normal estimate. The square of a noncentral t is an F."""
    critical = special.fdtri(1, df, 0.95) * reported_variance / variance
    below = special.ncfdtr(1, df, mean**2 / variance, critical)
    far_tail = np.isnan(below) & (mean**2 / variance > critical)  # SciPy gives NaN for a chance too small to hold
    return np.where(far_tail, 1.0, 1 - below)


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
