"""A fit in the units that people read: a prevalence in percent, and its changes in percentage points."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from ..methods import Methods, describe
from ..notes import Note
from .engine.links import slope, to_response
from .results import Fit

_LIMITS = ("estimate", "lower", "upper")
_CACHE: "WeakKeyDictionary[Fit, PercentFit]" = WeakKeyDictionary()  # so that each table is computed only once


def shown(fit: Fit) -> Fit:
    """Express the fit of a prevalence in percent.

    Give it to `compare_blocks`, `compare_groups`, `decompose` and the like, and they answer in percentage points.

    Parameters
    ----------
    fit
        A result of `fit_drm`.

    Returns
    -------
    For a prevalence, the same fit with every table in percent. Any other fit is returned as it is.

    Examples
    --------
    >>> import drm_lab as dl
    >>> men = dl.datasets.north_karelia()
    >>> obese = dl.Survey(men.time, men.age, (men.value >= 30) * 1.0)
    >>> dl.shown(dl.fit_drm(obese, age_breaks=[45], link="logit")).trend_unit
    'percentage points a year'
    """
    if isinstance(fit, PercentFit) or not (fit.link == "logit" or (fit.link == "identity" and fit.survey.is_share)):
        return fit
    if fit not in _CACHE:
        _CACHE[fit] = PercentFit(*_field_values(fit))
    return _CACHE[fit]


def _field_values(fit: Fit) -> list[Any]:
    return [getattr(fit, field.name) for field in fields(fit)]


class PercentFit(Fit):
    """Made by `shown`. Estimates are sums of the fitted percentages, with errors by the delta method.

    A trend that is constant in log-odds is not so in percentage points. The trend of a block is therefore the mean
    over its ages and years, and the tests compare those means.
    """

    unit = "%"
    change_unit = "percentage points"

    @cached_property
    def original(self) -> Fit:
        """The fit on the scale of its link."""
        return Fit(*_field_values(self))

    @property
    def label(self) -> str:
        return f"{self.survey.label} (%)"

    @property
    def change_label(self) -> str:
        return f"{self.survey.label} (percentage points)"

    @cached_property
    def values(self) -> np.ndarray:
        return 100 * to_response(self.link, self.solution.levels)

    def linearised(self, rows: sparse.csr_array) -> sparse.csr_array:
        return rows @ sparse.diags_array(100 * slope(self.link, self.solution.levels), format="csr")

    def mean_of(self, rows: sparse.csr_array) -> dict[str, np.ndarray]:
        return self.combine(rows)

    def refit(self, *args: Any, **changes: Any) -> Fit:
        return shown(super().refit(*args, **changes))

    def on_response_scale(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table as it is: the levels are in percent already."""
        return table

    def _in_percent(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of levels. The limits are carried over from the log-odds, and so stay between 0 and 100."""
        limits = {name: 100 * to_response(self.link, table[name]) for name in _LIMITS}
        return table.assign(**limits, se=100 * slope(self.link, table.estimate.to_numpy()) * table.se)

    @cached_property
    def levels(self) -> pd.DataFrame:
        return self._in_percent(self.original.levels)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        means = self.survey.means
        table = means.assign(mean=100 * means["mean"], **self.original.combine(self.data.design[: len(means)]))
        return self._in_percent(table)

    def forecast(self, years: int = 5, entrants: str | None = None) -> pd.DataFrame:
        return self._in_percent(self.original.forecast(years, entrants))

    @cached_property
    def _cluster_rows(self) -> sparse.csr_array:
        return self.original._cluster_rows if self.blocks is None else self.blocks.mean_rows()

    @cached_property
    def _points_per_shift(self) -> float:
        """How many percentage points the people surveyed move, on average, when every level moves by a small 1."""
        cells = self.survey.cells
        fitted = self.data.design[: len(cells.key)] @ self.solution.levels
        return float(100 * np.average(slope(self.link, fitted), weights=cells.weight))

    @property
    def shifts(self) -> pd.DataFrame:
        table = self.original.shifts
        return table.assign(
            **{name: table[name] * self._points_per_shift for name in (*_LIMITS, "se") if name in table}
        )

    def test(self, rows: sparse.csr_array) -> dict[str, np.ndarray]:
        found = super().test(rows)
        return found | {"smallest_shift": found["smallest_shift"] * self._points_per_shift}

    def shift_in_words(self, shift: float) -> str:
        return f"{abs(shift):.2g} percentage points too {'high' if shift > 0 else 'low'}"

    @property
    def survey_error_sd(self) -> float:
        return self.original.survey_error_sd * self._points_per_shift

    @property
    def methods(self) -> Methods:
        if self.link == "identity":
            return self.original.methods
        return self.original.methods + describe(
            "Fitted log-odds and their limits were turned into percentages. Trends and contrasts are means and "
            "differences of those percentages, with standard errors by the delta method."
        )

    @property
    def notes(self) -> list[Note]:
        error = self.survey_error
        if error is None:
            return super().notes
        in_points = replace(error, sd=self.survey_error_sd).notes_in(self.change_unit)[0]
        return [in_points if getattr(note, "code", "") == in_points.code else note for note in super().notes]
