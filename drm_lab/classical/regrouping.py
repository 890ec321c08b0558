"""Move rates and people between one set of age groups and another. Every matrix here is `zero_filled`."""

import numpy as np

from ..methods import describe
from .rate_matrix import RateMatrix

_PRIOR_EVENTS = 100  # how many events the smooth age curve counts for, against those of a single age

UNGROUPING_METHODS = describe(
    "Where the data have finer ages than the five-year groups that were projected, each age keeps its ratio of the "
    f"last five years to its group, shrunk towards a log-linear age curve that counts as {_PRIOR_EVENTS} events."
)


def five_year_groups(matrix: RateMatrix, top: int = 100, infants_apart: bool = True) -> RateMatrix:
    """Merge the ages into five-year groups where they are finer, and into one group from the age `top`."""
    group = np.minimum(matrix.age // 5 * 5, top) - (infants_apart & (matrix.age == 0))
    return matrix.merge_ages(matrix.age[np.unique(group, return_index=True)[1]])


def ungroup_rates(rate: np.ndarray, groups: RateMatrix, matrix: RateMatrix) -> np.ndarray:
    """Turn rates for merged `groups` into rates for the ages of `matrix`.

    Each age keeps its recent ratio to the rate of its group. `rate` has shape (groups, steps), and the result
    (ages, steps).
    """
    recent = matrix.last(5)
    coarse = five_year_groups(recent)
    smooth_rate = np.exp(np.interp(_middle_age(matrix), _middle_age(coarse), np.log(coarse.mean_rate)))
    exposure = recent.exposure.sum(axis=1) + 1e-9
    age_rate = (recent.events.sum(axis=1) + _PRIOR_EVENTS) / (exposure + _PRIOR_EVENTS / smooth_rate)
    group = np.searchsorted(groups.age, matrix.age, side="right") - 1
    group_rate = np.bincount(group, age_rate * exposure) / np.bincount(group, exposure)
    return rate[group] * (age_rate / group_rate[group])[:, None]


def overlap_shares(matrix: RateMatrix, first: np.ndarray, end: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Return the share of each other age group that lies in each age group of `matrix`; shape (ages, others).

    The other groups run from `first` up to `end`. They are split in proportion to `exposure`, of shape (ages,).
    """
    age_end = np.where(np.isinf(matrix.age_end), np.maximum(matrix.age, first.max()) + 5, matrix.age_end)
    years = np.clip(np.minimum(age_end[:, None], end) - np.maximum(matrix.age[:, None], first), 0, None)
    people = years * ((exposure + 1e-9) / (age_end - matrix.age))[:, None]
    covered = np.minimum(years.sum(axis=0) / np.where(np.isinf(end), 5, end - first), 1)
    return covered * people / np.maximum(people.sum(axis=0), 1e-300)


def _middle_age(matrix: RateMatrix) -> np.ndarray:
    """Return the middle of each age group. An open group is taken to be five years wide."""
    return np.where(np.isinf(matrix.age_end), matrix.age + 2.5, (matrix.age + matrix.age_end) / 2)
