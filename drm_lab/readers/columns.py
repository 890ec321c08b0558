"""Give a table's columns their meaning, and keep count of every row that is left out."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, DataWarning, listing
from .ages import TOTAL, age_span, parse_ages
from .dates import parse_times
from .numbers import distinct, number, parse_numbers, refuse
from .table import Table, plain

OLDEST = 125
_CODES = [-9999, -999, -99, -9, -8, -7, -1, 77, 88, 98, 99, 99.9, 777, 888, 998, 999, 999.9, 7777, 9998, 9999, 99999]


def key(cell: Any) -> str | float:
    """A cell as it is compared in filters: 1, 1.0 and "1" are the same, and so are "Male" and "male "."""
    value = number(cell.strip().replace(",", ".") if isinstance(cell, str) else cell, ".")
    return plain(cell) if np.isnan(value) else value


class Reading:
    """One pass over a table. Columns come back for the rows that passed the filter; `keep` marks those still in."""

    def __init__(
        self,
        table: Table,
        where: Mapping[str, Any] | None,
        decimal: str | None,
        dates: str | None,
        missing: Iterable[float] | None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise DataError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
        self.table, self.decimal, self.dates, self.missing = table, decimal, dates, list(missing or [])
        self.notes, self.left_out = list(table.notes), dict[str, pd.Index]()
        self.index, self.keep = table.frame.index, np.ones(len(table.frame), bool)
        self._rows: np.ndarray | slice = slice(None)
        for name, wanted in (where or {}).items():
            self._filter(name, list(wanted) if isinstance(wanted, list | tuple | set) else [wanted])
        if not self.keep.all():  # what was filtered out is never parsed, so it cannot cause an error
            self._rows = self.keep
            self.index, self.keep = self.index[self.keep], np.ones(int(self.keep.sum()), bool)

    def _filter(self, name: str, wanted: list[Any]) -> None:
        keys, chosen = set(map(key, wanted)), np.zeros(len(self.keep), bool)
        for column in (self.table.column(name, "a filter"), self.table.labelled(name, "a filter")):
            codes, cells = pd.factorize(column)
            chosen |= np.array([key(cell) in keys for cell in cells.tolist()] + [False])[codes]
        if not chosen.any():
            raise DataError(f"No row has {listing(wanted)} in column {name!r}. Its values are: {listing(cells, 12)}.")
        self.drop(~chosen, f"{name} is not {' or '.join(map(str, wanted))}")

    def column(self, name: str, role: str) -> pd.Series:
        return self.table.column(name, role).iloc[self._rows]

    def labelled(self, name: str, role: str) -> pd.Series:
        return self.table.labelled(name, role).iloc[self._rows]

    def drop(self, rows: np.ndarray, reason: str) -> None:
        rows = rows & self.keep
        if count := int(rows.sum()):
            self.left_out[reason] = self.index[rows]
            self.notes.append(f"Left out {count:,} row{'s' * (count > 1)}: {reason}.")
            self.keep &= ~rows

    def require(
        self, name: str, rows: np.ndarray, problem: str, remedy: str = "Correct those cells, or leave them empty."
    ) -> None:
        """Refuse the data if any row that is still in has a problem."""
        if (rows := rows & self.keep).any():
            raise refuse(self.column(name, "a column"), rows, problem, remedy)

    def warn(self, message: str) -> None:
        self.notes.append(f"Check: {message}")
        warnings.warn(message, DataWarning, stacklevel=4)

    def drop_totals_and_headers(self, names: Iterable[str]) -> None:
        """Leave out rows of totals, and the header where it is repeated further down."""
        rows = np.zeros(len(self.keep), bool)
        for column in (self.column(name, "a column") for name in names):
            if not pd.api.types.is_numeric_dtype(column):
                codes, cells = distinct(column)
                marks = [isinstance(c, str) and (bool(TOTAL.fullmatch(c)) or c == column.name) for c in cells]
                rows |= np.array(marks)[codes]
        if rows.any():
            self.drop(rows, "totals, or the header again")
            self._rows = np.arange(len(self.table.frame))[self._rows][self.keep]
            self.index, self.keep = self.index[self.keep], self.keep[self.keep]

    def _present(self, name: str, values: np.ndarray, needed: bool) -> np.ndarray:
        if needed:
            self.drop(np.isnan(values), f"{name} is missing")
        return values

    def numbers(self, name: str, role: str, needed: bool = True, coded: bool = True) -> np.ndarray:
        column, likely = self.column(name, role), None
        if not pd.api.types.is_numeric_dtype(column):
            likely = self.table.decimal or ("." if self.table.separator in (None, ",", " ") else None)
        values = parse_numbers(column, self.decimal, likely)
        if self.missing and coded:
            values = np.where(np.isin(values, self.missing), np.nan, values)
        return self._present(name, values, needed)

    def times(self, name: str, role: str, before: np.ndarray | None = None) -> np.ndarray:
        column, labels = self.column(name, role), self.table.labels.get(str(self.column(name, role).name), {})
        if labels and all(str(label)[:4].isdigit() for label in labels.values()):  # waves labelled with their years
            column = self.labelled(name, role)
        if self.missing:
            codes, cells = distinct(column)
            column = column.mask(np.array([key(cell) in self.missing for cell in cells])[codes])
        return self._present(
            name, parse_times(column, self.notes, self.dates, before, not self.table.statistical), True
        )

    def ages(self, name: str) -> tuple[np.ndarray, np.ndarray | None]:
        column = self.column(name, "age")
        if labels := self.table.labels.get(str(column.name)):
            others = [code for code, label in labels.items() if age_span(label) is None]
            self.drop(column.isin(others).to_numpy(), f"{name} is labelled {listing(labels[code] for code in others)}")
            column = self.labelled(name, "age").mask(column.isin(others).to_numpy())
        first, end = parse_ages(column)
        if codes := [code for code in self.missing if not 0 <= code <= 97]:  # 9 may be a missing value, but is an age
            first = np.where(np.isin(first, codes), np.nan, first)
        return self._present(name, first, True), end

    def codes(self, name: str, role: str) -> np.ndarray:
        """Whole numbers that stand for the different values of a column, in the rows filtered out too."""
        codes, cells = distinct(self.table.column(name, role))
        same = pd.factorize(pd.Series([None if cell is None else key(cell) for cell in cells], dtype=object))[0][codes]
        self.drop(self.passed(same) < 0, f"{name} is missing")
        return same

    def passed(self, values: np.ndarray) -> np.ndarray:
        """Of one value per row of the table, those of the rows that passed the filter."""
        return values[self._rows]

    def flag_outliers(self, name: str, values: np.ndarray) -> None:
        """Point out values that look like codes for "missing" or slips of the finger. They stay as they are."""
        sample = values[:: len(values) // 20_000 + 1][self.keep[:: len(values) // 20_000 + 1]]
        if len(sample) < 5 or (sample.min() >= 0 and values.max(where=self.keep, initial=0) <= 1):
            return
        low, middle, high = np.quantile(sample, [0.1, 0.5, 0.9])
        spread = 2.5 * min(middle - low, high - middle) or high - low or 1  # many codes can swell one side
        far = np.flatnonzero(((values < middle - 2.5 * spread) | (values > middle + 2.5 * spread)) & self.keep)
        coded = np.isin(values[far], _CODES)
        if coded.any():
            codes = [f"{code:g}" for code in np.unique(values[far[coded]])]
            self.warn(
                f"{name} is {listing(codes)} in rows {listing(self.index[far[coded]])}, which may mean 'missing'. "
                "These values were used as they are; to leave them out, list them as missing codes."
            )
        if len(wild := far[~coded & (np.abs(values[far] - middle) > 6 * max(spread, high - low))]):
            self.warn(  # notes go into reports, so this one must not quote anyone's value
                f"{name} is implausible in rows {listing(self.index[wild])}: far from its median of {middle:.3g}. "
                "These values were used as they are."
            )

    def finish(self) -> None:
        if not self.keep.any():
            raise DataError(
                f"No rows of {self.table.name} are left. {' '.join(self.notes)} Check the columns and filters."
            )

    def check_years(self, name: str, times: np.ndarray) -> None:
        """A few rows far from all others are a typo, and would stretch the grid over empty decades."""
        first, last = times.min(where=self.keep, initial=np.inf), times.max(where=self.keep, initial=-np.inf)
        if last - first > 25:
            years = np.flatnonzero(np.bincount(times[self.keep].astype(int)))
            for gap in np.flatnonzero(np.diff(years) > 25):
                for side in (times < years[gap] + 1, times >= years[gap + 1]):
                    if (side & self.keep).sum() < 0.01 * self.keep.sum():
                        self.require(name, side, "has a few years far from all the others")
