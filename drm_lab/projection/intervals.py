"""Back-tests of a projection, and the intervals that follow from their errors.

A rate misses its projection because the trend changed, and because events are counted. Back-tests measure the first
error, as the variance of a log rate ten years on. Poisson's law gives the second.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..classical.history import History
from .methods import Forecaster

MOST_ORIGINS = 5
LEAST_SD = 0.05
"""However well the past was foreseen, the log rate of an age group may be off by this SD after ten years."""
LEAST_SD_OF_TOTAL = 0.03
UNTESTED_SD = 0.20
"""What we assume without any back-test. It counts as one ten-year back-test among the real ones."""

WIDENING = 1.3
"""On the SD of the past errors: they come from a few origins that overlap, and the future has new surprises."""

_Z = 1.96
_MOST_SD = 1.2  # a factor of ten each way already says that we do not know


@dataclass(frozen=True, eq=False)
class Trial:
    """One back-test. The matrices have a column for each period ahead, and 0 where a cell is unknown.

    `basis` is the number of events in each row in the five years before the origin.
    """

    events: np.ndarray
    expected: np.ndarray
    basis: np.ndarray
    ahead: np.ndarray

    @property
    def error(self) -> np.ndarray:
        """The log of observed over projected events. The halves keep it finite."""
        return np.log((self.events + 0.5) / (self.expected + 0.5))

    def merged(self, shares: np.ndarray) -> "Trial":
        """With each row of `shares` as a sum of our rows."""
        return Trial(shares @ self.events, shares @ self.expected, shares @ self.basis, self.ahead)


def origins(history: History) -> list[int]:
    """How many periods each back-test may see: every five years back, or closer in a short series."""
    count = len(history.year)
    least = max((10 if history.span >= 25 else 4) // history.period, 2)
    step = max(min(5 // history.period, (count - least) // 3), 1)
    known = history.known_periods
    return [seen for seen in range(count - step, least - 1, -step) if known[seen - 1]][:MOST_ORIGINS]


def trial(forecaster: Forecaster, method: str, seen: int) -> Trial | None:
    """Hide all but the first `seen` periods, and project the hidden ones."""
    rates = forecaster.rates(method, seen)
    if rates is None:
        return None
    hidden = forecaster.history.columns(slice(seen, seen + forecaster.steps))
    before = forecaster.past(seen).last(5)
    had_people = before.known_ages[:, None]
    expected = rates[:, : len(hidden.year)] * hidden.exposure
    ahead = hidden.period * np.arange(1, len(hidden.year) + 1)
    return Trial(hidden.events * had_people, expected * had_people, before.events.sum(axis=1), ahead)


def growth(ahead: np.ndarray) -> np.ndarray:
    """The variance some years ahead over that at ten: a year's own shift, a random walk, and a change of slope."""
    return 0.08 + 0.22 * ahead / 10 + 0.7 * (ahead / 10) ** 2


def trend_variance(trials: list[Trial], rows: int, least: float, neighbours: float = 0.0) -> np.ndarray:
    """For each row, the ten-year variance that counting does not explain, pooled over so many neighbouring rows."""
    total = np.full(rows, UNTESTED_SD**2)
    weights = np.ones(rows)
    for one in trials:
        grown = growth(one.ahead)
        chance = 1 / (one.expected + 0.5) + 1 / (one.basis[:, None] + 1)
        signal = UNTESTED_SD**2 * grown
        # A cell says little if chance swamps it. Ten years of large counts are worth one back-test.
        weight = (one.expected >= 1) * (signal / (signal + chance)) ** 2 * one.ahead[0] * np.minimum(one.ahead, 10) / 55
        total += np.sum(weight * (one.error**2 - chance) / grown, axis=1)
        weights += weight.sum(axis=1)
    if neighbours:
        total, weights = ndimage.gaussian_filter1d([total, weights], neighbours, axis=1)
    return least**2 + WIDENING**2 * np.maximum(total / weights, 0)


def limits(
    expected: np.ndarray, variance: np.ndarray, basis: np.ndarray, ahead: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """95% limits for the events that will be counted. The margins of trend and of chance add as squares."""
    sd = np.sqrt(np.outer(variance, growth(ahead)) + 1 / (basis[:, None] + 2))
    factor = np.exp(_Z * np.minimum(sd, _MOST_SD))
    root = np.sqrt(expected + 3 / 8)  # the root of a Poisson count has an SD of one half
    above = np.hypot(expected * (factor - 1), (root + _Z / 2) ** 2 - expected)
    below = np.hypot(expected * (1 - 1 / factor), (expected - np.maximum(root - _Z / 2, 0) ** 2) / np.sqrt(factor))
    return np.maximum(expected - below, 0) * (expected > 3), expected + above
