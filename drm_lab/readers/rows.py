"""The rows of a table: which are still in use, and why each of the others was left out."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, DataWarning, listing
from ..notes import caution, info
from ..vocabulary import is_total
from .files.table import Table, plain
from .values.ages import age_span, parse_ages
from .values.codes import Codes, Missing, as_list, blanked, decoded, having, key, keys, numeric, shown, tidy_missing
from .values.dates import parse_times
from .values.numbers import BadCells, distinct, number, parse_numbers, refuse

TOTALS = "totals, or the header again"
"""The reason given for leaving out the totals over ages or years."""


def is_no_age(code: str | float) -> bool:
    """9 or 1-9 may stand for a missing count, but among ages they are ages."""
    return age_span(code) is None if isinstance(code, str) else not 0 <= code <= 97


class Rows:
    """One pass over a table. Columns come back for the rows that passed the filter; `keep` marks those still in.

    `missing` lists the numbers and words that mean "missing", for all columns or by column. `codes` says, by column,
    what each code stands for; an empty mapping says that the column holds real values. `exclude` leaves out the
    rows with some values, and keeps blanks.
    """

    def __init__(
        self,
        table: Table,
        where: Mapping[str, Any] | None = None,
        decimal: str | None = None,
        dates: str | None = None,
        missing: Missing | None = None,
        codes: Codes | None = None,
        exclude: Mapping[str, Any] | None = None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise DataError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
        if codes and not (isinstance(codes, Mapping) and all(isinstance(each, Mapping) for each in codes.values())):
            raise DataError("Give the meanings of codes by column, such as codes={'age': {4: '20-24', 5: '25-29'}}.")
        self.table, self.decimal, self.dates, self.missing = table, decimal, dates, tidy_missing(missing) or []
        self._meanings = {plain(name): meanings for name, meanings in (codes or {}).items()}
        self.notes, self.left_out = list(table.notes), dict[str, pd.Index]()
        self.index, self.keep = table.frame.index, np.ones(len(table.frame), bool)
        self._rows: np.ndarray | slice = slice(None)  # the places in the table of the rows in sight
        self._dropped: dict[str, np.ndarray] = {}  # by reason: places in the table
        self._filters = set(map(plain, where or {}))
        for name, wanted in (where or {}).items():
            self._filter(name, as_list(wanted))
        for name, unwanted in (exclude or {}).items():
            self._exclude(name, as_list(unwanted))
        self._narrow()

    def _narrow(self) -> None:
        """Put the rows that were left out of sight, so that their cells are never parsed and cannot cause an error."""
        if not self.keep.all():
            self._rows = self._places(self.keep)
            self.index, self.keep = self.index[self.keep], self.keep[self.keep]

    def _places(self, rows: np.ndarray) -> np.ndarray:
        """Where the marked rows stand in the table."""
        return np.arange(len(rows), dtype=np.int32)[rows] if isinstance(self._rows, slice) else self._rows[rows]

    def having(self, name: str, values: Iterable[Any]) -> np.ndarray:
        """Mark the rows with one of these values, which may be codes, the file's labels or the user's meanings."""
        column, values = self.raw(name, "a filter"), list(values)
        wanted = set(map(key, values))
        for names in (self.table.labels.get(str(column.name), {}), self._meanings.get(plain(name), {})):
            values += [code for code, meaning in names.items() if key(meaning) in wanted]
        return having(column, values)

    def _filter(self, name: str, wanted: list[Any]) -> None:
        chosen = self.having(name, wanted)
        if not chosen.any():
            cells = self.table.labelled(name, "a filter").dropna().unique()
            raise DataError(f"No row has {listing(wanted)} in column {name!r}. Its values are: {listing(cells, 12)}.")
        named = self._named(name, wanted)
        self.drop(~chosen, f"{name} is not {named}", "where", column=name, named=named)

    def _exclude(self, name: str, unwanted: list[Any]) -> None:
        for value in unwanted:
            if not self.having(name, [value]).any():
                self.warn("nobody_excluded", f"No row has {value} in column {name!r}, so nobody was excluded for it.")
        named = self._named(name, unwanted)
        self.drop(self.having(name, unwanted), f"{name} is {named}", "exclude", column=name, named=named)

    def _named(self, name: str, values: list[Any]) -> str:
        labels = {key(code): label for code, label in self.labels(name).items()}
        return " or ".join(f"{each} ({labels[key(each)]})" if key(each) in labels else str(each) for each in values)

    def raw(self, name: str, role: str) -> pd.Series:
        """A column as the file has it."""
        return self.table.column(name, role).iloc[self._rows]

    def column(self, name: str, role: str) -> pd.Series:
        """A column with the user's meanings in place of its codes."""
        column = self.raw(name, role)
        if not (meanings := self._meanings.get(plain(name))):
            return column
        absent = self.missing_in(name, lambda code: code not in set(map(key, meanings)))
        return decoded(blanked(column, absent.__contains__), meanings, self.keep)

    def labelled(self, name: str, role: str) -> pd.Series:
        """A column with the user's meanings, or else the file's value labels, in place of its codes."""
        return self.table.labelled(name, role).iloc[self._rows] if self.labels(name) else self.column(name, role)

    def labels(self, name: str) -> dict[Any, str]:
        """The file's value labels for a column, unless the user has overruled them."""
        if self._meanings.get(plain(name)):
            return {}
        return self.table.labels.get(str(self.table.column(name, "a column").name), {})

    def explained(self, name: str) -> bool:
        """Whether the user has said what a column's codes mean, or that it holds real values."""
        return plain(name) in self._meanings

    def filtered_on(self, name: str) -> bool:
        return plain(name) in self._filters

    def labelled_with_years(self, name: str) -> bool:
        labels = self.labels(name)
        return bool(labels) and all(str(label)[:4].isdigit() for label in labels.values())

    def missing_in(self, name: str, applies: Callable[[Any], bool] = lambda code: True) -> set[Any]:
        """The keys that mean "missing" in a column: its own, or those given for all columns that can apply to it."""
        if isinstance(self.missing, dict):
            return {key(code) for have, codes in self.missing.items() if plain(have) == plain(name) for code in codes}
        return {code for code in map(key, self.missing) if applies(code)}

    def _cleared(self, name: str, role: str, applies: Callable[[Any], bool]) -> tuple[pd.Series, list[float]]:
        """A column without the words that mean "missing"; and the numbers that do, to take out once it is parsed."""
        column = self.column(name, role)
        if meanings := self._meanings.get(plain(name)):
            given = listing([f"{code} is {meaning}" for code, meaning in meanings.items()], 3)
            if (note := info("codes_given", f"The codes in {name!r} were read as given: {given}.")) not in self.notes:
                self.notes.append(note)
            return column, []
        absent = self.missing_in(name, applies)
        words = {code for code in absent if isinstance(code, str)}
        if words and not pd.api.types.is_numeric_dtype(column):
            column = blanked(column, words.__contains__)
        return column, [value for value in map(numeric, absent) if not np.isnan(value)]

    def drop(self, rows: np.ndarray, reason: str, code: str = "left_out", **values: Any) -> None:
        """Leave out some rows, with a note that has this code, these values and the number of ``rows``."""
        if (rows := rows & self.keep).any():
            places = self._places(rows)
            self._dropped[reason] = np.append(self._dropped[reason], places) if reason in self._dropped else places
            self.left_out[reason] = self.table.frame.index[self._dropped[reason]]
            count = len(places)
            self.notes.append(info(code, f"Left out {count:,} row{'s' * (count > 1)}: {reason}.", rows=count, **values))
            self.keep &= ~rows

    def hide(self, rows: np.ndarray, reason: str, code: str = "left_out") -> None:
        """Drop rows, and put all dropped rows out of sight. Columns read after this are shorter, as `keep` is."""
        self.drop(rows, reason, code)
        self._narrow()

    def amounts(self, name: str) -> np.ndarray:
        """A column of counts in every row of the table, for `accounts`. NaN where a cell is not a number."""
        column = self.table.column(name, "a count")
        if absent := self.missing_in(name):
            column = blanked(column, absent.__contains__)
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(float, na_value=np.nan)
        places, cells = distinct(column)
        marks = self.decimal or (",." if self.table.likely_decimal == "," else ".,")
        readings = [np.array([number(cell, mark) for cell in cells]) for mark in marks]
        return min(readings, key=lambda reading: np.isnan(reading).sum())[places]

    def accounts(self, **amounts: np.ndarray | None) -> pd.DataFrame:
        """What became of the table: a row for what was "used", then one for each reason to leave rows out.

        The columns are ``reason``, ``rows`` and the sum of each of `amounts`, which have a value for every row of
        the table. An amount of None counts one for each row.
        """
        parts = {"used": self._places(self.keep)} | self._dropped
        accounts = pd.DataFrame({"reason": list(parts), "rows": [len(places) for places in parts.values()]})
        for name, values in amounts.items():
            accounts[name] = accounts.rows if values is None else [np.nansum(values[at]) for at in parts.values()]
        return accounts

    def drop_missing(self, rows: np.ndarray, name: str) -> None:
        self.drop(rows, f"{name} is missing", "missing_values", column=name)

    def require(
        self, name: str, rows: np.ndarray, problem: str, remedy: str = "Correct those cells, or leave them empty."
    ) -> None:
        """Refuse the data if any row that is still in has a problem."""
        if (rows := rows & self.keep).any():
            with self._explaining(name):
                raise refuse(self.raw(name, "a column"), rows, problem, remedy)

    @contextmanager
    def _explaining(self, name: str) -> Iterator[None]:
        """Add to an error about some cells what tells their rows apart."""
        try:
            yield
        except BadCells as error:
            raise DataError(f"{error}{self.told_apart(name, error.rows)}") from None

    def told_apart(self, name: str, rows: np.ndarray) -> str:
        """A sentence on the column, if any, with one value in these rows (a mask or places) and few others."""
        frame, places = self.table.frame, np.arange(len(self.table.frame))[self._rows]
        marked = places[rows]
        for k, other in enumerate(frame.columns if 3 <= len(marked) < len(places) else []):
            values = frame.iloc[marked, k]
            if plain(other) != plain(name) and values.notna().all() and values.nunique() == 1:
                value = values.tolist()[0]
                if str(value).strip() and len(marked) >= 0.8 * (frame.iloc[places, k] == value).sum():
                    label = self.table.labels.get(str(other), {}).get(value, shown(value))
                    return f" Column {other!r} tells these rows apart: it is {label!r} in all of them."
        return ""

    def warn(self, code: str, message: str) -> None:
        self.notes.append(caution(code, message))
        warnings.warn(message, DataWarning, stacklevel=4)

    def drop_totals_and_headers(self, names: Iterable[str]) -> None:
        """Leave out rows of totals, and the header where it is repeated further down."""
        rows = np.zeros(len(self.keep), bool)
        for column in (self.raw(name, "a column") for name in names):
            if not pd.api.types.is_numeric_dtype(column):
                codes, cells = distinct(column)
                marks = [isinstance(c, str) and (is_total(c) or c == column.name) for c in cells]
                rows |= np.array(marks)[codes]
        if rows.any():
            self.hide(rows, TOTALS)

    def _present(self, name: str, values: np.ndarray, needed: bool) -> np.ndarray:
        if needed:
            self.drop_missing(np.isnan(values), name)
        return values

    def numbers(self, name: str, role: str, needed: bool = True, coded: bool = True) -> np.ndarray:
        column, absent = self._cleared(name, role, lambda code: coded or isinstance(code, str))
        likely = None if pd.api.types.is_numeric_dtype(column) else self.table.likely_decimal
        with self._explaining(name):
            values = parse_numbers(column, self.decimal, likely)
        if absent:
            values = np.where(np.isin(values, absent), np.nan, values)
        return self._present(name, values, needed)

    def times(self, name: str, role: str, before: np.ndarray | None = None) -> np.ndarray:
        column, absent = self._cleared(name, role, lambda code: True)
        if absent:
            column = blanked(column, absent.__contains__)
        if self.labelled_with_years(name):
            column = self.labelled(name, role).mask(column.isna().to_numpy())
        with self._explaining(name):
            times = parse_times(column, self.notes, self.dates, before, self.table.epoch)
        return self._present(name, times, True)

    def ages(self, name: str) -> tuple[np.ndarray, np.ndarray | None]:
        column, absent = self._cleared(name, "age", is_no_age)
        if labels := self.labels(name):
            others = [code for code, label in labels.items() if age_span(label) is None]
            reason = f"{name} is labelled {listing(labels[code] for code in others)}"
            self.drop(column.isin(others).to_numpy(), reason, "missing_values", column=name)
            column = self.labelled(name, "age").mask((column.isin(others + absent) | column.isna()).to_numpy())
        with self._explaining(name):
            first, end = parse_ages(column, self.notes)
        if absent:  # a code is a bare number: 99 may be missing where 99-103 is not
            first = np.where(np.isin(first, absent) & (end is None or np.isnan(end)), np.nan, first)
        return self._present(name, first, True), end

    def codes(self, name: str, role: str) -> np.ndarray:
        """Whole numbers that stand for the different values of a column, in the rows filtered out too."""
        absent = self.missing_in(name, lambda code: isinstance(code, str))
        codes, cells = distinct(self.table.column(name, role))
        cells = [None if key(cell) in absent else cell for cell in cells] if absent else cells
        same = pd.factorize(pd.Series(keys(cells), dtype=object))[0][codes]
        self.drop_missing(self.passed(same) < 0, name)
        return same

    def passed(self, values: np.ndarray) -> np.ndarray:
        """Of one value per row of the table, those of the rows that passed the filter."""
        return values[self._rows]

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
