"""The methods of projection. Each gives rates per person-year; shape (ages, steps)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ..classical.drift import project_drift
from ..classical.lee_carter import LeeCarter, fit_lee_carter
from ..classical.nordpred import project_nordpred
from ..classical.rate_matrix import RateMatrix
from ..classical.regrouping import five_year_groups, ungroup_rates
from ..drm import Fit, fit_drm
from ..drm.engine.banded import one_thread
from ..drm.rates.fit import RateModel
from ..drm.rates.forecast import RateSurface
from ..errors import DataError
from ..rates import PER, RateTable

METHODS = {
    "drm": "Dynamic regression",
    "nordpred": "Nordpred",
    "lee-carter": "Lee-Carter",
    "drift": "Plain drift",
    "no-change": "No change",
    "combined": "Combined",
}

WEIGHTS = {"nordpred": 0.1, "lee-carter": 0.05, "drm": 0.8, "drift": 0.05}
"""The fixed weights of the log rates in "combined"."""

WINDOW = 30
"""Nordpred, Lee-Carter and the drift look back no more years than this."""


def project_no_change(history: RateMatrix, steps: int) -> np.ndarray:
    """Keep each age group's rate of the last five years."""
    recent = history.last(5)
    return np.outer(recent.events.sum(axis=1) / np.maximum(recent.exposure.sum(axis=1), 1e-9), np.ones(steps))


def project_lee_carter(history: RateMatrix, steps: int) -> np.ndarray:
    """Project by continuing Lee and Carter's index at its mean change. Ages without any event stay at 0."""
    fit = fit_lee_carter(_as_rate_table(history))
    k = fit.forecast_index(steps * history.period).estimate.to_numpy()
    rate = np.zeros((len(history.age), steps))
    rate[np.isin(history.age, fit.ages.age)] = np.exp(fit.ages.a.to_numpy()[:, None] + np.outer(fit.ages.b, k)) / PER
    return rate


def project_drm(surface: RateSurface, history: RateMatrix, steps: int) -> np.ndarray:
    """Project by the surface's forecast. An open top group keeps its recent ratio to the surface's oldest age."""
    age, age_end, period = history.age, history.age_end, history.period
    rates = surface.rates(age, age_end, history.year[-1] + period * np.arange(1, steps + 1), period)
    if np.isinf(age_end[-1]):
        top = history.last(5).rows(slice(-1, None))
        expected = surface.rates(top.age, top.age_end, top.year, period) * top.exposure
        rates[-1] *= (top.events.sum() + 0.5) / (expected.sum() + 0.5)
    return rates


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


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Projects one history by any method from any origin, and remembers the results.

    Attributes
    ----------
    table, history
        The data of one sex and cause, and their matrices up to the last period that is known.
    steps, link
        The number of periods to project, and Nordpred's link.
    forecasts, refusals
        By method and origin, which is the first year of the last period seen: the rates, or why there are none.
    """

    table: RateTable
    history: RateMatrix
    steps: int
    link: str = "power5"
    forecasts: dict[tuple[str, int], np.ndarray] = field(default_factory=dict)
    refusals: dict[tuple[str, int], str] = field(default_factory=dict)

    @property
    def now(self) -> int:
        """The origin of the projection itself."""
        return int(self.history.year[-1])

    @cached_property
    def fit(self) -> Fit:
        """The dynamic regression of the whole table."""
        return fit_drm(self.table)

    @property
    def model(self) -> RateModel:
        assert isinstance(self.fit.trend_model, RateModel)
        return self.fit.trend_model

    @property
    def surface(self) -> RateSurface:
        return RateSurface(self.fit.grid, self.fit.solution.levels)

    @cached_property
    def lee_carter(self) -> LeeCarter:
        """The model from which Lee-Carter's projection comes."""
        return fit_lee_carter(_as_rate_table(five_year_groups(self.past(self.now))))

    def past(self, origin: int) -> RateMatrix:
        """Return the `WINDOW` that ends with the period `origin`."""
        return self.history.columns(self.history.year <= origin).last(max(WINDOW, 4 * self.history.period))

    def rates(self, method: str, origin: int) -> np.ndarray | None:
        """Project from the data up to `origin`. Return None if the method declines; `refusals` then says why."""
        key = method, origin
        if key not in self.forecasts and key not in self.refusals:
            try:
                with one_thread():
                    rates = self._project(method, origin)
                if not np.isfinite(rates).all():
                    raise DataError(f"{METHODS[method]} finds no projection for these data. Use another method.")
                self.forecasts[key] = rates
            except DataError as error:
                self.refusals[key] = str(error)
        return self.forecasts.get(key)

    def _project(self, method: str, origin: int) -> np.ndarray:
        past = self.past(origin)
        if method == "no-change":
            return project_no_change(past, self.steps)
        if past.last(23).known_periods.sum() < 2 and past.period <= 5:
            raise DataError("A projection needs at least two periods in the last 20 years. Choose years without gaps.")
        if method == "combined":
            found = {name: rates for name in WEIGHTS if (rates := self.rates(name, origin)) is not None}
            if "drift" not in found:
                raise DataError(self.refusals["drift", origin])
            return combine(found)
        if method == "drm":
            surface = self.surface if origin == self.now else self.model.earlier.get(origin)
            if surface is None:
                raise DataError(f"The data up to {origin} are too few for a smooth surface.")
            return project_drm(surface, past, self.steps)
        if method == "nordpred":
            return project_nordpred(past, self.steps, self.link)
        groups = five_year_groups(past)
        project = project_lee_carter if method == "lee-carter" else project_drift
        return ungroup_rates(project(groups, self.steps), groups, past)
