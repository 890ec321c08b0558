"""The cells of a file, before any column has been given a meaning."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, with_code
from ...source import Source
from ..values.dates import EPOCH, EPOCH_1904


def plain(name: object) -> str:
    """A name without what should not matter: letter case, spaces and underscores."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", str(name))).casefold()


@dataclass(frozen=True, eq=False)
class Table:
    """A table from `read_table`. The index of `frame` holds the row numbers that messages quote.

    Attributes
    ----------
    notes
        How the file was read, and what was passed over.
    title
        Any text above the header.
    sheets
        The sheets of a workbook.
    labels
        The value labels of a Stata, SPSS or SAS file, by column.
    path, options
        How to read the same table again.
    export
        If the file is a known export of rates: its plain long table (see `readers.exports`).
    layout, credit
        Of such a table: the name of its layout, and its producer's terms.
    place
        The country that the title of such a table names.
    measure, causes
        Of such a table: "deaths" or "cases" if it says which, and the columns that split its events but not its people.
    refusal
        If the file is a known export that cannot give rates: why not.
    sheet, reopen
        The sheet that was read, and a function that reads the file with other options.
    titles
        What each column holds, in words, where the file or its producer says.
    parts
        Of a table from `pooling.pool`: the paths of its files.
    roles, for_value
        Of a known survey: the columns of its time, age and design, and a function that pools it for one measurement.
    """

    frame: pd.DataFrame
    name: str
    notes: list[Note] = field(default_factory=list)
    title: str = ""
    separator: str | None = None
    sheets: list[str] = field(default_factory=list)
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    statistical: bool = False
    path: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    export: "Table | None" = None
    layout: str = ""
    credit: str = ""
    measure: str = ""
    causes: tuple[str, ...] = ()
    refusal: str = ""
    sheet: str = ""
    reopen: "Callable[..., Table] | None" = None
    titles: dict[str, str] = field(default_factory=dict)
    parts: tuple[str, ...] = ()
    roles: dict[str, str] = field(default_factory=dict)
    for_value: "Callable[[str | None], Table] | None" = None
    survey_names: dict[str, str] = field(default_factory=dict)
    place: str = ""

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        """The columns of each `plain` name, so that finding one does not mean looking at all."""
        positions: dict[str, list[int]] = {}
        for k, name in enumerate(self.frame.columns):
            positions.setdefault(plain(name), []).append(k)
        return positions

    def has(self, name: str) -> bool:
        return plain(name) in self._positions

    def column(self, name: str, role: str) -> pd.Series:
        names, alike = self.frame.columns, self._positions.get(plain(name), [])
        found = [k for k in alike if names[k] == name] or alike
        if len(found) > 1:
            raise DataError(f"{self.name} has {len(found)} columns called {name!r}. Rename all but one.")
        if not found:
            close = difflib.get_close_matches(str(name), [str(have) for have in names], 1)
            raise DataError(
                f"There is no column {name!r} (asked for as {role}) in {self.name}. "
                + (f"Did you mean {close[0]!r}? " if close else "")
                + f"Choose one of: {listing(names, 20)}."
            )
        return self.frame.iloc[:, found[0]]

    def title_of(self, name: str) -> str:
        """A column in words, or else its name."""
        return self.titles.get(str(self.column(name, "a column").name), name)

    def labelled(self, name: str, role: str) -> pd.Series:
        """A column with its value labels in place of the codes that have one."""
        column = self.column(name, role)
        labels = self.labels.get(str(column.name))
        return column.map(lambda code: labels.get(code, code)) if labels else column

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if numbers such as 1,5 or 1.25 anywhere in the table give it away."""
        texts = set(map(str.strip, map(str, self.frame.head(2000).to_numpy(object).flat)))
        patterns = {mark: re.compile(rf"-?\d+[{mark}](\d\d?|\d{{4,}})|-?0[{mark}]\d+") for mark in ".,"}
        seen = [mark for mark, pattern in patterns.items() if any(map(pattern.fullmatch, texts))]
        return seen[0] if len(seen) == 1 else None

    @property
    def likely_decimal(self) -> str | None:
        """The decimal mark to assume. A file with semicolons or tabs between its cells may have either."""
        return self.decimal or ("." if self.separator in (None, ",", " ") else None)

    @property
    def epoch(self) -> str | None:
        """The day that a spreadsheet numbers 0. The numbers of a statistical file are never a spreadsheet's dates."""
        return None if self.statistical else EPOCH_1904 if with_code(self.notes, "epoch_1904") else EPOCH

    def source(self, code: str) -> Source:
        return Source(self.name, "synthetic" in f"{self.name} {self.title}".lower(), self.credit, code)
