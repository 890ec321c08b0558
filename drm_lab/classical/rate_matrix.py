"""Rates as two matrices, events and person-years, by age group and period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import listing
from ..notes import Note
from ..rates import PER, age_label


@dataclass(frozen=True, eq=False)
class RateMatrix:
    """The events and person-years of one population, with a row for each age group and a column for each period.

    Attributes
    ----------
    events, exposure : shape (ages, periods)
        The counts and the person-years. What is missing is NaN, until `zero_filled` makes it an empty cell.
    age, age_end : shape (ages,)
        Each group runs from `age` up to, but not including, `age_end`, which is infinite for an open group.
    year : shape (periods,)
        The first year of each period.
    period
        The length of a period in years.
    notes
        What was done to the data on the way here.
    """

    events: np.ndarray
    exposure: np.ndarray
    age: np.ndarray
    age_end: np.ndarray
    year: np.ndarray
    period: int
    notes: tuple[Note, ...] = ()

    @classmethod
    def from_rows(
        cls, rows: pd.DataFrame, period: int, year: np.ndarray | None = None, edges: np.ndarray | None = None
    ) -> "RateMatrix":
        """Lay out a table with the columns year, age, age_end, events and population.

        The matrix has the years and age groups of the table, unless `year` or the `edges` of the groups are given.
        """
        year = np.unique(rows.year) if year is None else year
        if edges is None:
            age, age_end = np.unique(rows[["age", "age_end"]].to_numpy(float), axis=0).T
        else:
            age, age_end = edges[:-1], edges[1:]
        cell = np.searchsorted(age, rows.age), np.searchsorted(year, rows.year)
        events, exposure = np.full((2, len(age), len(year)), np.nan)
        events[cell] = rows.events
        exposure[cell] = rows.population
        return cls(events, exposure, age.astype(int), age_end.astype(float), year, period)

    @property
    def edges(self) -> np.ndarray:
        """The first age of each group, and then the end of the last; shape (ages + 1,)."""
        return np.append(self.age, self.age_end[-1])

    @property
    def names(self) -> list[str]:
        """The name of each age group, such as ``35-39``."""
        return [age_label(age, end) for age, end in zip(self.age, self.age_end, strict=True)]

    @property
    def ages(self) -> str:
        """The name of all the groups together, such as ``35-64``."""
        return age_label(self.age[0], self.age_end[-1])

    @property
    def span(self) -> int:
        """The number of calendar years in the columns."""
        return len(self.year) * self.period

    @property
    def known_ages(self) -> np.ndarray:
        """Whether each age group has any person-years; shape (ages,)."""
        return np.nansum(self.exposure, axis=1) > 0

    @property
    def known_periods(self) -> np.ndarray:
        """Whether each period has any person-years; shape (periods,)."""
        return np.nansum(self.exposure, axis=0) > 0

    @property
    def latest_exposure(self) -> np.ndarray:
        """The last known person-years of each age group; shape (ages,)."""
        periods_back = np.argmax(self.exposure[:, ::-1] > 0, axis=1)
        return self.exposure[np.arange(len(self.age)), -1 - periods_back]

    @property
    def mean_rate(self) -> np.ndarray:
        """Each age group's rate per person-year, with half an event added so that it has a log; shape (ages,)."""
        return (self.events.sum(axis=1) + 0.5) / np.maximum(self.exposure.sum(axis=1), 1)

    def observed(self) -> np.ndarray:
        """Return the rates per 100,000, with NaN where they are unknown; shape (ages, periods)."""
        return PER * self.events / np.where(self.exposure > 0, self.exposure, np.nan)

    def rows(self, chosen: slice | np.ndarray) -> "RateMatrix":
        """Keep the chosen age groups."""
        return replace(
            self,
            events=self.events[chosen],
            exposure=self.exposure[chosen],
            age=self.age[chosen],
            age_end=self.age_end[chosen],
        )

    def columns(self, chosen: slice | np.ndarray) -> "RateMatrix":
        """Keep the chosen periods."""
        return replace(self, events=self.events[:, chosen], exposure=self.exposure[:, chosen], year=self.year[chosen])

    def last(self, years: int) -> "RateMatrix":
        """Keep the whole periods within the last so many years, and at least one."""
        return self.columns(slice(-max(years // self.period, 1), None))

    def merge_ages(self, first_ages: Sequence[float] | np.ndarray) -> "RateMatrix":
        """Add up to wider age groups that start at these ages. A sum with a missing part is missing."""
        starts = np.searchsorted(self.age, first_ages)
        return replace(
            self,
            events=np.add.reduceat(self.events, starts),
            exposure=np.add.reduceat(self.exposure, starts),
            age=self.age[starts],
            age_end=np.maximum.reduceat(self.age_end, starts),
        )

    def zero_filled(self) -> "RateMatrix":
        """Give each cell without a rate no events and no person-years, so that it has no weight in a fit."""
        known = ~np.isnan(self.observed())
        return replace(self, events=np.where(known, self.events, 0), exposure=np.where(known, self.exposure, 0))

    def with_note(self, note: Note) -> "RateMatrix":
        """Return the same matrices with one more note."""
        return replace(self, notes=(*self.notes, note))

    def gaps(self, missing: np.ndarray) -> str:
        """Say where the `missing` cells, of shape (ages, periods), are: ``at ages 0-4, 5-9 in 1999``."""
        names = np.array(self.names)[missing.any(axis=1)].tolist()
        return f"at ages {listing(names)} in {listing(self.year[missing.any(axis=0)].tolist())}"
