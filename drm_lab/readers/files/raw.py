"""A text file or a sheet, before anyone knows its layout."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from .text import detect_separator, read_cells, split_lines

_FIRST_ROWS = 40


def cell_text(cell: Any) -> str:
    """A cell as a spreadsheet would show it: 1 rather than 1.0, and no spaces at its ends."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


@dataclass(frozen=True, eq=False)
class Raw:
    """The decoded text of a file, which is cut into cells once, when they are first needed.

    `separator` is the one that the user or the file has named. `beside` holds the other files of the same zip, by
    name. A workbook's `sheet` is in cells already, and its text is that sheet as CSV.
    """

    name: str
    text: str
    separator: str | None = None
    beside: dict[str, bytes] = field(default_factory=dict)
    sheet: pd.DataFrame | None = None
    _cells: dict[str, pd.DataFrame] = field(default_factory=dict, init=False)
    _rows: dict[str, dict[int, list[str]]] = field(default_factory=dict, init=False)

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank: enough to recognise a layout by."""
        return [line for line in self.text[:20_000].splitlines() if line.strip()][:_FIRST_ROWS]

    @cached_property
    def likely_separator(self) -> str:
        return self.separator or detect_separator(self.text)

    def rows(self, separator: str) -> dict[int, list[str]]:
        """The first rows that are not blank, as text, by row number."""
        if separator not in self._rows:
            if self.sheet is None:
                numbered = list(enumerate(split_lines(self.text[:20_000].split("\n")[:200], separator), 1))
            else:
                first = self.sheet.head(_FIRST_ROWS)
                numbered = list(zip(first.index, first.to_numpy().tolist(), strict=True))
            texts = ((number, list(map(cell_text, cells))) for number, cells in numbered)
            self._rows[separator] = dict(islice(((number, row) for number, row in texts if any(row)), _FIRST_ROWS))
        return self._rows[separator]

    def cut(self, separator: str) -> pd.DataFrame:
        """Every cell, header and notes included, indexed by row number."""
        if self.sheet is not None:
            return self.sheet
        if separator not in self._cells:
            self._cells[separator] = read_cells(self.text, self.name, separator)
        return self._cells[separator]

    @property
    def cells(self) -> pd.DataFrame:
        return self.cut(self.likely_separator)
