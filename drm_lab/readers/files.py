"""Open whatever the user gave us as a plain table."""

import gzip
import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from ..errors import DataError, listing


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a file, not yet interpreted. The index holds the row numbers that messages quote."""

    frame: pd.DataFrame
    name: str
    notes: list[str] = field(default_factory=list)

    def find(self, name: str, role: str) -> Any:
        if name not in self.frame.columns:
            raise DataError(
                f"There is no column {name!r} (asked for as {role}) in {self.name}. "
                f"Choose one of: {listing(self.frame.columns, 20)}."
            )
        return name

    def column(self, name: str, role: str) -> pd.Series:
        return self.frame[self.find(name, role)]


Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | Table


def read_table(source: Readable) -> Table:
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return Table(source, source.attrs.get("name", "your table"))
    if isinstance(source, str | os.PathLike):
        name, content = Path(source).name, Path(source).read_bytes()
    else:
        name, content = Path(getattr(source, "name", "your file")).name, source.read()
    content = content.encode() if isinstance(content, str) else content
    content = gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content
    if not content.strip():
        raise DataError(f"{name} is empty. Save the table again, with its column names in the first row.")
    frame = pd.read_csv(io.BytesIO(content))
    return Table(frame.set_axis(frame.index + 2), name)
