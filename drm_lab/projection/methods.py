"""Four methods of projection, and their combination. Each gives rates per person-year; shape (ages, steps)."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..classical.drift import project_drift
from ..classical.lee_carter import fit_lee_carter
from ..classical.nordpred import project_nordpred
from ..classical.rate_matrix import RateMatrix
from ..classical.regrouping import five_year_groups, ungroup_rates
from ..drm import fit_drm
from ..drm.engine.banded import one_thread
from ..drm.rates.forecast import rate_rows
from ..errors import DataError
from ..rates import PER, RateTable

METHODS = {
    "combined": "Combined",
    "nordpred": "Nordpred",
    "lee-carter": "Lee-Carter",
    "drm": "Dynamic regression",
    "drift": "Plain drift",
}

WEIGHTS = {"nordpred": 0.1, "lee-carter": 0.05, "drm": 0.8, "drift": 0.05}
"""The weights of the log rates in the combination; docs/methods/projections.md says how they were chosen."""

WINDOW = 30
"""No method looks back more years than this."""


def project_lee_carter(history: RateMatrix, steps: int) -> np.ndarray:
    """Project by continuing Lee and Carter's index at its mean change. Ages without any event stay at 0."""
    fit = fit_lee_carter(_as_rate_table(history))
    k = fit.forecast_index(steps * history.period).estimate.to_numpy()
    rate = np.zeros((len(history.age), steps))
    rate[np.isin(history.age, fit.ages.age)] = np.exp(fit.ages.a.to_numpy()[:, None] + np.outer(fit.ages.b, k)) / PER
    return rate


def project_drm(history: RateMatrix, steps: int) -> np.ndarray:
    """Project by the dynamic regression's forecast, as the mean log rate over the ages and years of each cell."""
    fit = fit_drm(_as_rate_table(history))
    grid = fit.grid
    years = history.year[-1] + history.period + np.arange(steps * history.period)
    ages = np.arange(grid.first_age, grid.last_age + 1)
    age, year = np.meshgrid(ages, years, indexing="ij")
    levels = rate_rows(grid, grid.last_year, year.ravel(), age.ravel()) @ fit.solution.levels
    levels = levels.reshape(len(ages), steps, history.period).mean(axis=2)
    inside = (history.age[:, None] <= ages) & (ages < history.age_end[:, None])
    return np.exp(inside @ levels / np.maximum(inside.sum(axis=1, keepdims=True), 1)) / PER


def _as_rate_table(history: RateMatrix) -> RateTable:
    """Return the known cells. An open top group is taken as five years wide, so that it has a place in a model."""
    row, column = np.nonzero(history.exposure > 0)
    end = np.where(np.isinf(history.age_end), history.age + 5, history.age_end)
    keys = {"sex": "all", "year": history.year[column], "age": history.age[row], "age_end": end[row]}
    counts = {"population": history.exposure[row, column], "events": history.events[row, column]}
    return RateTable(pd.DataFrame(keys | counts), history.period)


def combine(rates: dict[str, np.ndarray]) -> np.ndarray:
    """Return a weighted geometric mean of the methods' rates, each kept within a factor of 2 of their median."""
    logs = np.log(np.maximum(list(rates.values()), 1e-12))
    middle = np.median(logs, axis=0) if len(rates) > 2 else np.log(rates["drift"])
    logs = np.clip(logs, middle - np.log(2), middle + np.log(2))
    return np.exp(np.average(logs, axis=0, weights=[WEIGHTS[name] for name in rates]))


def ceiling(past: RateMatrix, steps: int) -> np.ndarray:
    """Return the highest plausible rate: three times the recent one, doubling every ten years from there."""
    recent = past.last(5)
    level = (recent.events.sum(axis=1) + 2) / np.maximum(recent.exposure.sum(axis=1), 1)
    return np.outer(3 * level, 2 ** (np.arange(1, steps + 1) * past.period / 10))


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Projects one history by any method from any origin, and remembers the results.

    Attributes
    ----------
    history, steps, link
        The data, the number of periods to project, and Nordpred's link.
    forecasts, refusals, capped
        By method and number of periods seen: the rates, why there are none, and whether they met the `ceiling`.
    """

    history: RateMatrix
    steps: int
    link: str = "power5"
    forecasts: dict[tuple[str, int], np.ndarray] = field(default_factory=dict)
    refusals: dict[tuple[str, int], str] = field(default_factory=dict)
    capped: set[tuple[str, int]] = field(default_factory=set)

    def past(self, seen: int) -> RateMatrix:
        """Return the data that a method may use if only the first `seen` periods are known."""
        return self.history.columns(slice(seen)).last(max(WINDOW, 4 * self.history.period))

    def rates(self, method: str, seen: int) -> np.ndarray | None:
        """Project from the first `seen` periods. Return None if the method declines; `refusals` then says why."""
        key = method, seen
        if key not in self.forecasts and key not in self.refusals:
            try:
                self.forecasts[key] = self._combined(seen) if method == "combined" else self._single(method, seen)
            except DataError as error:
                self.refusals[key] = str(error)
        return self.forecasts.get(key)

    def _combined(self, seen: int) -> np.ndarray:
        found = {name: rates for name in WEIGHTS if (rates := self.rates(name, seen)) is not None}
        if "drift" not in found:
            raise DataError(self.refusals["drift", seen])
        return combine(found)

    def _single(self, method: str, seen: int) -> np.ndarray:
        """Project by one method, in five-year age groups, and return to the ages of the data."""
        past = self.past(seen)
        if past.last(23).known_periods.sum() < 2 and past.period <= 5:
            raise DataError("A projection needs at least two periods in the last 20 years. Choose years without gaps.")
        groups = five_year_groups(past)
        with one_thread():
            if method == "nordpred":
                rates = project_nordpred(past, self.steps, self.link)
            else:
                project = {"lee-carter": project_lee_carter, "drm": project_drm, "drift": project_drift}[method]
                rates = ungroup_rates(project(groups, self.steps), groups, past)
        if np.isnan(rates).any():
            raise DataError(f"{METHODS[method]} finds no projection for these data. Use another method.")
        highest = ungroup_rates(ceiling(groups, self.steps), groups, past)
        if np.any(rates > highest):
            self.capped.add((method, seen))
        return np.minimum(rates, highest)
