"""Prediction intervals for rates, from a method's own errors in back-tests.

A log rate misses its projection h years ahead because the trend changed, and because events are counted:

    variance = v (h + h^2 / 10) + Poisson variance

The first term is the error of a random walk whose drift was estimated from ten years. Back-tests estimate v.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..errors import listing
from ..methods import Methods, describe

MOST_ORIGINS = 5
DRIFT_YEARS = 10
AGE_BANDWIDTH = 7
"""The SD, in years of age, of the kernel that pools the errors of neighbouring ages."""

_Z = float(special.ndtri(0.975))


@dataclass(frozen=True, eq=False)
class Holdout:
    """One back-test: what was observed in the hidden periods, and what had been projected for them.

    Attributes
    ----------
    events, expected : shape (ages, steps)
        The observed and the projected counts. Both are 0 where a cell is unknown.
    ahead : shape (steps,)
        How many years each hidden period lies after the last one that was seen.
    """

    events: np.ndarray
    expected: np.ndarray
    ahead: np.ndarray

    @property
    def error(self) -> np.ndarray:
        """The log of observed over projected events, each with a half added to keep it finite."""
        return np.log((self.events + 0.5) / (self.expected + 0.5))

    def merged(self, weights: np.ndarray) -> "Holdout":
        """Add up the ages to groups, with `weights` of shape (groups, ages)."""
        return Holdout(weights @ self.events, weights @ self.expected, self.ahead)


def origins(year: np.ndarray, period: int) -> list[int]:
    """Return the last period that each back-test may see: every five years back, or closer in a short series.

    `year` holds the first year of each period that has data.
    """
    count = len(year)
    least = max((10 if count * period >= 25 else 4) // period, 2)
    step = max(min(5 // period, (count - least) // 3), 1)
    return [int(year[seen - 1]) for seen in range(count - step, least - 1, -step)][:MOST_ORIGINS]


def tested_years(period: int) -> int:
    """Return how far ahead a back-test is scored: 20 years, rounded up to whole periods."""
    return -(-20 // period) * period


def growth(ahead: np.ndarray) -> np.ndarray:
    """Return the variance of a log rate so many years ahead, as a multiple of v."""
    return ahead + ahead**2 / DRIFT_YEARS


def yearly_variance(holdouts: Collection[Holdout], age: np.ndarray) -> np.ndarray:
    """Estimate v at each age by local maximum likelihood, with normal errors; shape (ages,).

    Each round is a weighted mean of the squared errors less their Poisson variance. A cell whose error is mostly
    Poisson's gets little weight.
    """
    if not holdouts:
        return np.zeros(len(age))
    expected = np.hstack([test.expected for test in holdouts])
    poisson = 1 / (expected + 0.5)
    excess = np.hstack([test.error for test in holdouts]) ** 2 - poisson
    factor = growth(np.concatenate([test.ahead for test in holdouts]))
    kernel = np.exp(-0.5 * (np.subtract.outer(age, age) / AGE_BANDWIDTH) ** 2)
    variance = np.ones(len(age))
    for _ in range(30):
        weight = (expected > 0) / (np.outer(variance, factor) + poisson) ** 2
        variance = np.maximum(kernel @ (weight * excess) @ factor / (kernel @ weight @ factor**2 + 1e-300), 0)
    return variance


def margin(variance: np.ndarray, backtests: int, sampling_variance: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return the half-width of the 95% prediction interval of a log rate. The arrays are broadcast together.

    `variance` comes from so many `backtests`, and gets Student's t. However well they went, the projection keeps its
    own `sampling_variance`. Wilson's score interval for the `expected` count is added in squares.
    """
    of_trend = special.stdtrit(max(backtests, 1), 0.975) * np.sqrt(variance)
    of_count = 2 * np.arcsinh(_Z / 2 / np.sqrt(expected))
    return np.hypot(np.maximum(of_trend, _Z * np.sqrt(sampling_variance)), of_count)


def describe_intervals(last_seen: Collection[int], sampling_error: str) -> Methods:
    """Describe the intervals, given the origins of the back-tests and the words for the projection's own error."""
    count = "the half-width of Wilson's score interval for the expected Poisson count"
    if not last_seen:
        return describe(
            f"The series is too short for a back-test, so the 95% prediction intervals hold only {sampling_error} "
            f"and {count}. They do not allow for any change of trend."
        )
    return describe(
        "The 95% prediction intervals are drm-lab's own, and are for the rate that will be observed.",
        f"We repeated the projection from the data up to the years or periods starting in {listing(sorted(last_seen))}"
        ", and took the errors log((observed + 0.5) / (projected + 0.5)) of the counts in the following 20 years.",
        f"We assumed that an error h years ahead is normal, with mean 0 and variance v (h + h²/{DRIFT_YEARS}) + 1 / "
        "(projected + 0.5), and estimated v at each age by maximum likelihood, pooling ages with a Gaussian kernel "
        f"of SD {AGE_BANDWIDTH} years.",
        f"The half-width for a log rate is the square root of v (h + h²/{DRIFT_YEARS}) times Student's t with "
        f"{len(last_seen)} degrees of freedom (one for each back-test, although they overlap), and at least 1.96 "
        f"times {sampling_error}; {count} is added in squares.",
    )
