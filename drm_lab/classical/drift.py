"""The plainest projection: each age group continues at its mean change over the last 20 years."""

import numpy as np

from ..methods import describe
from .rate_matrix import RateMatrix

_SD_BETWEEN_AGES = 0.015  # the prior SD of an age group's yearly change around that of all ages
_SD_OF_COMMON_CHANGE = 0.03  # the prior SD of the yearly change of all ages around zero

DRIFT_METHODS = describe(
    "In the plain drift, which is drm-lab's own, each age group's log rate goes on at its mean yearly change between "
    "the first and the last three of the last 23 years (or between the first and the last period).",
    f"These changes are shrunk towards their common value by a normal prior with SD {_SD_BETWEEN_AGES:.1%} a year, and "
    f"that value towards 0 with SD {_SD_OF_COMMON_CHANGE:.0%}.",
    "The starting rate is a mean of the detrended recent rates, with weights that fall by a factor of e in 100 / "
    "(yearly events + 1) years, kept between 1 and 6.",
)


def project_drift(history: RateMatrix, steps: int) -> np.ndarray:
    """Return the projected rates per person-year; shape (ages, steps).

    The change is measured between the first and the last three years. With few events it is shrunk towards the
    change at all ages, and the starting level rests on more years.
    """
    past = history.last(max(20 + max(history.period, 3), 2 * history.period))
    past = past.columns(past.known_periods)
    ends = max(min(3 // past.period, len(past.year) // 2), 1)
    early = past.columns(slice(ends))
    late = past.columns(slice(-ends, None))
    years_apart = late.year.mean() - early.year.mean()

    known = early.known_ages & late.known_ages
    change = np.log(late.mean_rate / early.mean_rate) / years_apart
    variance = (1 / (early.events.sum(axis=1) + 0.5) + 1 / (late.events.sum(axis=1) + 0.5)) / years_apart**2
    precision = known / (variance + _SD_BETWEEN_AGES**2)
    common = precision @ change / (precision.sum() + 1 / _SD_OF_COMMON_CHANGE**2)
    slope = common + (change - common) * precision * _SD_BETWEEN_AGES**2

    years_ago = past.year[-1] - past.year
    memory = np.clip(100 * past.period / (past.events[:, -ends:].mean(axis=1) + 1), 1, 6)  # in years
    weight = np.exp(-years_ago / memory[:, None])
    exposure = np.sum(weight * past.exposure * np.exp(-np.outer(slope, years_ago)), axis=1)
    level = (np.sum(weight * past.events, axis=1) + 0.1) / np.maximum(exposure, 1e-9)
    return level[:, None] * np.exp(np.outer(slope, past.period * np.arange(1, steps + 1)))
