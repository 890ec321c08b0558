"""The rows that pass from step to step, with the accounts of those that were left out."""

import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import DataError, DataWarning
from ...notes import Note, caution, info
from ...rates import KEYS
from ...vocabulary import says
from ..files.table import Table, plain
from .columns import Columns
from .options import RateOptions


@dataclass(eq=False)
class Counts:
    """Events or person-years on their way to a `RateTable`. Each step changes them in place.

    Attributes
    ----------
    frame
        The columns sex, year, years (the length of a labelled period, NaN for a bare year), age and age_end; the
        `groups`; the counts; and n_rows, the number of the file's rows in each. Until the totals are removed it also
        has age_label and year_label, and a label that is no age or year has a NaN.
    filter
        The argument by which the user chooses among these rows: "where" or "population_where".
    groups, about
        The columns that are yet to be added up over; and the values of those, and of any column with only one value.
    accounts
        For each time that rows were left out: the reason, the number of rows, their events and their person-years.
    are_rates
        Whether the columns of events hold rates.
    bare_top
        Whether the top age is a bare number, so that its label does not say where the group ends.
    fewest
        The smallest number of events in any row of the file.
    """

    frame: pd.DataFrame
    table: Table
    columns: Columns
    options: RateOptions
    filter: str = "where"
    groups: list[str] = field(default_factory=list)
    about: dict[str, list[str]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    left_out: dict[str, pd.Index] = field(default_factory=dict)
    accounts: list[tuple[str, int, float, float]] = field(default_factory=list)
    are_rates: bool = False
    bare_top: bool = False
    fewest: float = 0

    @property
    def causes(self) -> list[str]:
        return self.columns.causes

    @property
    def keys(self) -> list[str]:
        """The columns that together make a row one of a kind."""
        return [*KEYS, "years", *self.groups]

    @property
    def amounts(self) -> list[str]:
        """The columns that may be added up."""
        return [*([] if self.are_rates else self.causes), *(["population"] if "population" in self.frame else [])]

    @property
    def step(self) -> int:
        """How many years a row covers or, for bare years, the shortest distance between two."""
        if self.frame.years.notna().all():
            return int(self.frame.years.iloc[0])
        steps = np.diff(np.unique(self.frame.year))
        return int(steps.min()) if len(steps) else 1

    def is_cause(self, name: str) -> bool:
        """Whether the producer or the name says that a column splits the events, but not the people."""
        return plain(name) in map(plain, self.table.causes) or (says("cause", name) and not says("place", name))

    def sums(self, rows: pd.DataFrame) -> tuple[int, float, float]:
        """The number of the file's rows, the events and the person-years in a part of the frame."""
        events = np.nan if self.are_rates else np.nansum(rows[self.causes].to_numpy(float))
        return int(rows.n_rows.sum()), float(events), float(rows.population.sum()) if "population" in rows else 0.0

    def leave_out(self, rows: np.ndarray | pd.Series, reason: str) -> None:
        """Drop the marked rows, and enter them in the accounts and the notes."""
        if not (rows := np.asarray(rows)).any():
            return
        if rows.all():
            raise DataError(f"No rows of {self.table.name} are left: {reason}. Rates need a row for each age and year.")
        dropped, self.frame = self.frame[rows], self.frame[~rows]
        count, events, person_years = self.sums(dropped)
        self.accounts.append((reason, count, events, person_years))
        self.left_out[reason] = self.left_out.get(reason, dropped.index[:0]).append(dropped.index)
        self.note("left_out", f"Left out {count:,} row{'s' * (count > 1)}: {reason}.", rows=count)

    def take_over(self, other: "Counts") -> None:
        """Add the notes and the accounts of another file."""
        self.notes += [note.reworded(f"{other.table.name}: {note}") for note in other.notes if note not in self.notes]
        self.accounts += other.accounts

    def note(self, code: str, text: str, **values: object) -> None:
        self.notes.append(info(code, text, **values))

    def warn(self, code: str, text: str, **values: object) -> None:
        self.notes.append(caution(code, text, **values))
        warnings.warn(text, DataWarning, stacklevel=5)


def cell_numbers(frame: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Number the rows from 0, with the same number for those that agree in these columns."""
    return frame.groupby(keys, dropna=False, sort=False).ngroup().to_numpy()


def widths(frame: pd.DataFrame) -> pd.Series:
    """The years of age in each row. An open group ends at 200, so that widths can be added up and compared."""
    return frame.age_end.clip(upper=200) - frame.age
