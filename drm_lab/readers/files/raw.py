"""A text file before anyone knows its layout."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from .text import read_cells


@dataclass(frozen=True, eq=False)
class Raw:
    """The decoded text of a file. `beside` holds the other files of the same zip, by name."""

    name: str
    text: str
    separator: str | None = None
    beside: dict[str, bytes] = field(default_factory=dict)

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank: enough to recognise a layout by."""
        return [line for line in self.text[:20_000].splitlines() if line.strip()][:40]

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Every cell, header and notes included, indexed by row number."""
        return read_cells(self.text, self.name, self.separator)[0]
