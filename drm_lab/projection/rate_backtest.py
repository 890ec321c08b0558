"""Back-tests of a projection: hide the last periods, project them from the earlier ones, and compare."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..classical.rate_matrix import RateMatrix
from ..classical.regrouping import five_year_groups
from .methods import METHODS, Forecaster

MOST_ORIGINS = 5


@dataclass(frozen=True, eq=False)
class Holdout:
    """One back-test: what was observed in the hidden periods, and what had been projected for them.

    Attributes
    ----------
    events, expected : shape (ages, steps)
        The observed and the projected counts. Both are 0 where a cell is unknown.
    recent_events : shape (ages,)
        The events in the five years before the origin of the projection.
    ahead : shape (steps,)
        How many years each hidden period lies after the origin.
    """

    events: np.ndarray
    expected: np.ndarray
    recent_events: np.ndarray
    ahead: np.ndarray

    @property
    def error(self) -> np.ndarray:
        """The log of observed over projected events, each with a half added to keep it finite."""
        return np.log((self.events + 0.5) / (self.expected + 0.5))

    def merged(self, weights: np.ndarray) -> "Holdout":
        """Add up the ages to groups, with `weights` of shape (groups, ages)."""
        return Holdout(weights @ self.events, weights @ self.expected, weights @ self.recent_events, self.ahead)


def holdouts(forecaster: Forecaster, method: str) -> list[Holdout]:
    """Back-test a method from every origin at which it gives a projection."""
    found = (_holdout(forecaster, method, seen) for seen in origins(forecaster.history))
    return [holdout for holdout in found if holdout is not None]


def origins(history: RateMatrix) -> list[int]:
    """Return how many periods each back-test may see: every five years back, or closer in a short series."""
    count = len(history.year)
    least = max((10 if history.span >= 25 else 4) // history.period, 2)
    step = max(min(5 // history.period, (count - least) // 3), 1)
    known = history.known_periods
    return [seen for seen in range(count - step, least - 1, -step) if known[seen - 1]][:MOST_ORIGINS]


def _holdout(forecaster: Forecaster, method: str, seen: int) -> Holdout | None:
    """Hide all but the first `seen` periods, and project the hidden ones."""
    rates = forecaster.rates(method, seen)
    if rates is None:
        return None
    hidden = forecaster.history.columns(slice(seen, seen + forecaster.steps))
    recent = forecaster.past(seen).last(5)
    had_people = recent.known_ages[:, None]
    expected = rates[:, : len(hidden.year)] * hidden.exposure
    ahead = hidden.period * np.arange(1, len(hidden.year) + 1)
    return Holdout(hidden.events * had_people, expected * had_people, recent.events.sum(axis=1), ahead)


def track_record(forecaster: Forecaster) -> pd.DataFrame:
    """Return each method's root mean square error by horizon. See `Projection.track_record`."""
    age, groups = forecaster.history.age, five_year_groups(forecaster.history)
    in_group = 1.0 * ((groups.age[:, None] <= age) & (age < groups.age_end[:, None]))
    rows = []
    for method in METHODS:
        for holdout in holdouts(forecaster, method):
            by_age = holdout.merged(in_group)
            total = holdout.merged(in_group.sum(axis=0, keepdims=True))
            usable = (by_age.recent_events[:, None] >= 5) & (by_age.events + by_age.expected > 0)
            for step in np.flatnonzero(total.expected[0]):
                errors = by_age.error[usable[:, step], step]
                mean_square = np.mean(errors**2) if len(errors) else np.nan
                rows.append((method, holdout.ahead[step], mean_square, total.error[0, step] ** 2))
    squares = pd.DataFrame(rows, columns=["method", "horizon", "error", "total_error"])
    each = squares.astype({"error": float, "total_error": float}).groupby(["method", "horizon"], sort=False)
    return (each.mean() ** 0.5).assign(origins=each.size()).reset_index()
