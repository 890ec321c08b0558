"""The errors of a Lee-Carter forecast. Time is counted in periods, and variances are of the log rate or of k."""

import numpy as np
import pandas as pd

from ...uncertainty.survey_error import interval

_RECENT_YEARS = 30  # errors are measured on these: the wars and epidemics of long ago say little about today's


def random_walk(k: np.ndarray, time: np.ndarray, ahead: np.ndarray) -> dict[str, np.ndarray]:
    """Carry the mean step on. The intervals allow for future steps and for the error of that mean."""
    drift = (k[-1] - k[0]) / np.ptp(time)
    se = np.sqrt(step_variance(k, time) * (ahead + ahead**2 / np.ptp(time)))
    return interval(k[-1] + ahead * drift, se, len(k) - 2)


def step_variance(k: np.ndarray, time: np.ndarray) -> float:
    """Of one period's step around the drift. A step across a gap in the data counts as several."""
    lengths = np.diff(time)
    drift = (k[-1] - k[0]) / np.ptp(time)
    return float(np.sum((np.diff(k) - drift * lengths) ** 2 / lengths) / (len(k) - 2))


def noisy_random_walk(k: np.ndarray, time: np.ndarray, chance: np.ndarray, ahead: np.ndarray) -> dict[str, np.ndarray]:
    """A random walk when each k also has a variance from `chance`, which must not be taken for steps and carried on.

    The SD of the true steps is then hard to tell, so we average over its values, weighted by their likelihood.
    """
    steps = np.diff(k)
    lengths = np.diff(time)
    differences = np.diff(np.eye(len(k)), axis=0)
    noise = differences * chance @ differences.T
    found = []
    for variance in step_variance(k, time) * np.linspace(0, 2, 21) ** 2:
        inverse = np.linalg.inv(noise + variance * np.diag(lengths))
        information = lengths @ inverse @ lengths
        drift = lengths @ inverse @ steps / information
        residual = steps - drift * lengths
        likelihood = np.linalg.slogdet(inverse)[1] - np.log(information) - residual @ inverse @ residual
        last = chance[-1] * inverse[-1]  # how much of each residual is chance in the last k
        estimate = k[-1] - last @ residual + ahead * drift
        error = chance[-1] * (1 - last[-1]) + variance * ahead + (ahead + last @ lengths) ** 2 / information
        found.append((likelihood / 2, estimate, error))
    log_weights, estimates, errors = map(np.array, zip(*found, strict=True))
    weights = np.exp(log_weights - log_weights.max())
    mean = np.average(estimates, axis=0, weights=weights)
    return interval(mean, np.sqrt(np.average(errors + (estimates - mean) ** 2, axis=0, weights=weights)))


def drift_variance(k: np.ndarray, time: np.ndarray, chance: np.ndarray, period: int) -> float:
    """How far the drift of each run of ten years has been from the overall one, beyond chance."""
    lag = min(max(10 // period, 1), len(k) // 2)
    spans = time[lag:] - time[:-lag]
    departures = (k[lag:] - k[:-lag]) / spans - (k[-1] - k[0]) / np.ptp(time)
    return max(float(np.mean(departures**2 - 2 * chance.mean() / spans**2)), 0.0)


def errors_by_age(events: np.ndarray, expected: np.ndarray, age: np.ndarray, period: int) -> pd.DataFrame:
    """What k does not explain, from the residuals of each age (row) in each year.

    ``misfit`` is the variance at the start: the last residual squared, and the error of a. ``wandering`` is the
    variance that a residual gains in each period. What chance alone would give is taken out of both.
    """
    recent = max(_RECENT_YEARS // period, 4)
    residual = np.log((events + 0.5) / (expected + 0.5))[:, -recent:]
    chance = (expected / (expected + 0.5) ** 2)[:, -recent:]
    lag = max(residual.shape[1] // 3, 1)
    moved = (residual[:, lag:] - residual[:, :-lag]) ** 2 - chance[:, lag:] - chance[:, :-lag]
    # The fit has absorbed each age's overall slope, which leaves a random walk this share of its variance.
    left = 1 - lag / (events.shape[1] - 1)
    misfit = _with_neighbours(residual[:, -1] ** 2 - chance[:, -1], age, expected)
    wandering = _with_neighbours(moved.mean(axis=1) / (lag * left), age, expected)
    return pd.DataFrame({"misfit": misfit + 1 / (1 + events.sum(axis=1)), "wandering": wandering})


def _with_neighbours(variance: np.ndarray, age: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """One age's variance is a noisy estimate, so average over the ages within 5 years.

    An age with under about 50 events a year shows mostly chance, and counts for less.
    """
    events = expected[:, -5:].mean(axis=1) + 0.5
    near = (np.abs(np.subtract.outer(age, age)) <= 5) * (events / (events + 50)) ** 2
    return np.maximum(near @ variance / near.sum(axis=1), 0)
