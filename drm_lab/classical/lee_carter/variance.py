"""The errors of a Lee-Carter forecast. Time is counted in periods, and variances are of the log rate or of k.

The index `k`, its dates `time` and its `sampling_variance` have shape (periods,), and `ahead` has shape (steps,).
"""

import numpy as np
import pandas as pd

from ...uncertainty.intervals import interval

_RECENT_YEARS = 30  # errors are measured on these: the wars and epidemics of long ago say little about today's


def random_walk(k: np.ndarray, time: np.ndarray, ahead: np.ndarray) -> dict[str, np.ndarray]:
    """Forecast k by its mean step. The intervals allow for future steps and for the error of that mean."""
    drift = (k[-1] - k[0]) / np.ptp(time)
    se = np.sqrt(step_variance(k, time) * (ahead + ahead**2 / np.ptp(time)))
    return interval(k[-1] + ahead * drift, se, len(k) - 2)


def step_variance(k: np.ndarray, time: np.ndarray) -> float:
    """Return the variance of one period's step around the drift. A step across a gap counts as several."""
    lengths = np.diff(time)
    drift = (k[-1] - k[0]) / np.ptp(time)
    return float(np.sum((np.diff(k) - drift * lengths) ** 2 / lengths) / (len(k) - 2))


def noisy_random_walk(
    k: np.ndarray, time: np.ndarray, sampling_variance: np.ndarray, ahead: np.ndarray
) -> dict[str, np.ndarray]:
    """Forecast a random walk that is observed with sampling error, which must not be taken for steps.

    The SD of the true steps is then hard to estimate, so we average over its values, weighted by their likelihood.
    """
    steps = np.diff(k)
    lengths = np.diff(time)
    differences = np.diff(np.eye(len(k)), axis=0)
    noise = differences * sampling_variance @ differences.T
    found = []
    for variance in step_variance(k, time) * np.linspace(0, 2, 21) ** 2:
        inverse = np.linalg.inv(noise + variance * np.diag(lengths))
        information = lengths @ inverse @ lengths
        drift = lengths @ inverse @ steps / information
        residual = steps - drift * lengths
        twice_log_likelihood = np.linalg.slogdet(inverse)[1] - np.log(information) - residual @ inverse @ residual
        gain = sampling_variance[-1] * inverse[-1]  # the share of each residual that is noise in the last k
        estimate = k[-1] - gain @ residual + ahead * drift
        error = sampling_variance[-1] * (1 - gain[-1]) + variance * ahead + (ahead + gain @ lengths) ** 2 / information
        found.append((twice_log_likelihood / 2, estimate, error))
    log_weights, estimates, variances = map(np.array, zip(*found, strict=True))
    weights = np.exp(log_weights - log_weights.max())
    mean = np.average(estimates, axis=0, weights=weights)
    return interval(mean, np.sqrt(np.average(variances + (estimates - mean) ** 2, axis=0, weights=weights)))


def drift_variance(k: np.ndarray, time: np.ndarray, sampling_variance: np.ndarray, period: int) -> float:
    """Return the variance of the ten-year drifts around the overall one, less their sampling variance."""
    lag = min(max(10 // period, 1), len(k) // 2)
    spans = time[lag:] - time[:-lag]
    departures = (k[lag:] - k[:-lag]) / spans - (k[-1] - k[0]) / np.ptp(time)
    return max(float(np.mean(departures**2 - 2 * sampling_variance.mean() / spans**2)), 0.0)


def errors_by_age(events: np.ndarray, expected: np.ndarray, age: np.ndarray, period: int) -> pd.DataFrame:
    """Return each age's variances that k does not explain. `events` and `expected` have shape (ages, periods).

    ``jump_off_variance`` is the variance at the start: the last residual squared, and the error of a.
    ``step_variance`` is what a residual gains in each period. The Poisson variance is subtracted from both.
    """
    recent = max(_RECENT_YEARS // period, 4)
    residual = np.log((events + 0.5) / (expected + 0.5))[:, -recent:]
    sampling_variance = (expected / (expected + 0.5) ** 2)[:, -recent:]
    lag = max(residual.shape[1] // 3, 1)
    noise = sampling_variance[:, lag:] + sampling_variance[:, :-lag]
    squared_change = (residual[:, lag:] - residual[:, :-lag]) ** 2 - noise
    # The fit has absorbed each age's overall slope, which leaves a random walk this share of its variance.
    share_left = 1 - lag / (events.shape[1] - 1)
    jump_off = _pool_neighbours(residual[:, -1] ** 2 - sampling_variance[:, -1], age, expected)
    per_step = _pool_neighbours(squared_change.mean(axis=1) / (lag * share_left), age, expected)
    return pd.DataFrame({"jump_off_variance": jump_off + 1 / (1 + events.sum(axis=1)), "step_variance": per_step})


def _pool_neighbours(variance: np.ndarray, age: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Average each age's variance, a noisy estimate, over the ages within 5 years; shape (ages,).

    An age with under about 50 events a year shows mostly chance, and counts for less.
    """
    events = expected[:, -5:].mean(axis=1) + 0.5
    near = (np.abs(np.subtract.outer(age, age)) <= 5) * (events / (events + 50)) ** 2
    return np.maximum(near @ variance / near.sum(axis=1), 0)
