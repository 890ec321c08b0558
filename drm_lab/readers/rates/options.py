"""What the user has said about a table of rates, and the reading that keeps count of what is left out."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, DataWarning, listing
from ...notes import info, with_code
from ..files.table import Table, plain
from ..rows import Reading
from ..values.codes import Codes, Missing, as_list, key, shown

_CHOICES = {"events_are": ("counts", "rates"), "absent": ("zero", "zero within", "missing")}


@dataclass(frozen=True)
class Options:
    """The arguments of `read_rates` that say how to read the cells."""

    where: Mapping[str, Any] | None = None
    open_age: int | None = None
    missing: Missing | None = None
    decimal: str | None = None
    codes: Codes | None = None
    leave_out: Mapping[str, Any] | None = None
    add_up: Sequence[str] | None = None
    events_are: str | None = None
    per: float | None = None
    period: int | None = None
    absent: str | None = None
    population_unit: float | None = None
    population_where: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise DataError(f"{name} must be one of {listing(map(repr, choices))}, not {getattr(self, name)!r}.")
        for name in ("per", "period", "population_unit"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < np.inf):
                raise DataError(f"{name} must be a number above zero, not {value!r}.")

    def leaving_out(self, name: str, cells: Sequence[Any]) -> Answer:
        """The answer that leaves out these values of a column, besides those left out already."""
        cells = [str(shown(cell)) for cell in cells]
        before = as_list((self.leave_out or {}).get(name))
        return Answer(f"Leave out {listing(cells)}", {"leave_out": {name: [*before, *cells]}})


class Rows(Reading):
    """A `Reading` that can put rows out of sight, so that their cells are never parsed."""

    def __init__(self, table: Table, where: Mapping[str, Any] | None, options: Options) -> None:
        super().__init__(table, where, options.decimal, None, options.missing, options.codes)
        for note in with_code(table.notes, "hidden_rows"):
            warnings.warn(note, DataWarning, stacklevel=5)
        for name, cells in (options.leave_out or {}).items():
            if table.has(name):
                self.set_aside(self.holding(name, as_list(cells)), f"{name} is {listing(as_list(cells))}")

    def holding(self, name: str, cells: Sequence[Any]) -> np.ndarray:
        """Which rows have one of these cells in a column, as the file's code or as its label."""
        keys, found = set(map(key, cells)), np.zeros(len(self.keep), bool)
        for column in (self.raw(name, "a column"), self.table.labelled(name, "a column").iloc[self._rows]):
            places, values = pd.factorize(column)
            found |= np.array([key(value) in keys for value in values.tolist()] + [False])[places]
        return found

    def set_aside(self, rows: np.ndarray, reason: str) -> None:
        if rows.any():
            self.drop(rows, reason)
            self._rows = np.arange(len(self.table.frame))[self._rows][self.keep]
            self.index, self.keep = self.index[self.keep], self.keep[self.keep]

    def means_missing(self, name: str, cell: Any) -> bool:
        return key(cell) in self.missing_in(name)

    def record(self, index: pd.Index, reason: str) -> None:
        """Note rows that were left out after the columns had been read."""
        if len(index):
            self.left_out[reason] = index
            self.notes.append(
                info("left_out", f"Left out {len(index):,} row{'s' * (len(index) > 1)}: {reason}.", rows=len(index))
            )

    def others(self, used: Sequence[str]) -> list[str]:
        """The columns that have been given no part."""
        taken, names = set(map(plain, used)), [str(name) for name in self.table.frame.columns]
        return [name for name in names if plain(name) not in taken and names.count(name) == 1]
