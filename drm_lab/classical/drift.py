"""The plainest projection: each age group goes on at its mean change over the last 20 years."""

import numpy as np

from .rate_matrix import RateMatrix

_AGES_DIFFER = 0.015  # the SD of an age group's yearly change around that of all ages


def project_drift(history: RateMatrix, steps: int) -> np.ndarray:
    """Rates per person-year, by age (rows) and future period.

    The change is measured between the first and the last three years. With few events it is drawn towards the
    change at all ages, and the starting level rests on more years.
    """
    past = history.last(max(20 + max(history.period, 3), 2 * history.period))
    past = past.columns(past.known_periods)
    ends = max(min(3 // past.period, len(past.year) // 2), 1)
    early = past.columns(slice(ends))
    late = past.columns(slice(-ends, None))
    apart = late.year.mean() - early.year.mean()

    known = early.known_ages & late.known_ages
    change = np.log(late.mean_rate / early.mean_rate) / apart
    variance = (1 / (early.events.sum(axis=1) + 0.5) + 1 / (late.events.sum(axis=1) + 0.5)) / apart**2
    precision = known / (variance + _AGES_DIFFER**2)
    common = precision @ change / (precision.sum() + 1 / 0.03**2)  # and that towards no change at all
    slope = common + (change - common) * precision * _AGES_DIFFER**2

    ago = past.year[-1] - past.year
    memory = np.clip(100 * past.period / (past.events[:, -ends:].mean(axis=1) + 1), 1, 6)  # in years
    weight = np.exp(-ago / memory[:, None])
    people = np.sum(weight * past.exposure * np.exp(-np.outer(slope, ago)), axis=1)
    level = (np.sum(weight * past.events, axis=1) + 0.1) / np.maximum(people, 1e-9)
    return level[:, None] * np.exp(np.outer(slope, past.period * np.arange(1, steps + 1)))
