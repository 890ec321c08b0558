"""The prediction intervals of a projection, from its errors in back-tests.

A rate misses its projection because the trend changed, and because events are counted. Back-tests measure the first
error, as the variance of a log rate ten years on. Poisson's law gives the second.
"""

import numpy as np
from scipy import ndimage

from .rate_backtest import Holdout

LEAST_SD = 0.05
"""However well the past was foreseen, the log rate of an age group may be off by this SD after ten years."""
LEAST_SD_OF_TOTAL = 0.03
UNTESTED_SD = 0.20
"""What we assume without any back-test. It counts as one ten-year back-test among the real ones."""

WIDENING = 1.3
"""On the SD of the past errors: they come from a few origins that overlap, and the future has new surprises."""

_Z = 1.96
_MOST_SD = 1.2  # a factor of ten each way already says that we do not know


def variance_growth(ahead: np.ndarray) -> np.ndarray:
    """Return the variance so many years ahead, relative to that at ten years; shape (steps,).

    The three terms are a year's own shift, a random walk, and a change of slope.
    """
    return 0.08 + 0.22 * ahead / 10 + 0.7 * (ahead / 10) ** 2


def trend_variance(holdouts: list[Holdout], rows: int, least_sd: float, neighbours: float = 0.0) -> np.ndarray:
    """Return the variance of each row's log rate after ten years, beyond Poisson error; shape (rows,).

    `neighbours` is the SD, in rows, of the kernel that pools the errors of neighbouring rows.
    """
    total = np.full(rows, UNTESTED_SD**2)
    weights = np.ones(rows)
    for holdout in holdouts:
        growth = variance_growth(holdout.ahead)
        poisson_variance = 1 / (holdout.expected + 0.5) + 1 / (holdout.recent_events[:, None] + 1)
        signal = UNTESTED_SD**2 * growth
        # A cell says little if chance swamps it. Ten years of large counts are worth one back-test.
        reliability = (holdout.expected >= 1) * (signal / (signal + poisson_variance)) ** 2
        weight = reliability * holdout.ahead[0] * np.minimum(holdout.ahead, 10) / 55  # 55 = 1 + 2 + ... + 10
        total += np.sum(weight * (holdout.error**2 - poisson_variance) / growth, axis=1)
        weights += weight.sum(axis=1)
    if neighbours:
        total, weights = ndimage.gaussian_filter1d([total, weights], neighbours, axis=1)
    return least_sd**2 + WIDENING**2 * np.maximum(total / weights, 0)


def limits(
    expected: np.ndarray, variance: np.ndarray, recent_events: np.ndarray, ahead: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the 95% prediction limits of the counts. The margins for trend and Poisson error add as squares.

    `expected` and both limits have shape (rows, steps), `variance` and `recent_events` (rows,), and `ahead` (steps,).
    """
    sd = np.sqrt(np.outer(variance, variance_growth(ahead)) + 1 / (recent_events[:, None] + 2))
    factor = np.exp(_Z * np.minimum(sd, _MOST_SD))
    root = np.sqrt(expected + 3 / 8)  # the root of a Poisson count has an SD of one half
    above = np.hypot(expected * (factor - 1), (root + _Z / 2) ** 2 - expected)
    below = np.hypot(expected * (1 - 1 / factor), (expected - np.maximum(root - _Z / 2, 0) ** 2) / np.sqrt(factor))
    return np.maximum(expected - below, 0) * (expected > 3), expected + above
