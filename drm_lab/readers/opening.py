"""`read_table`: open whatever the user gave us as a plain table, in memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from ..errors import DataError, listing
from ..notes import Note, info
from .exports import LAYOUTS
from .files import binary, text
from .files.header import find_table
from .files.layouts import lengthen
from .files.raw import Raw
from .files.table import Table
from .files.unpacking import Content, load
from .files.workbook import read_sheet

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | Table

_PRODUCERS = {module.__name__.rpartition(".")[2]: module for module in LAYOUTS}
_WITHOUT_COLUMN_NAMES = ("nci", "px")
FORMATS = ["table", *_PRODUCERS]


def read_table(
    source: Readable,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    format: str | None = None,
) -> Table:
    """Read text (plain or compressed), a workbook, or a Stata, SPSS or SAS file. The format is detected.

    The options overrule the guesses, which the table lists in its ``notes``.

    Parameters
    ----------
    source
        A path, a file object or a DataFrame.
    sheet
        The name of a workbook's sheet, or its position from 0. By default, the one with most rows.
    encoding
        The encoding of a text file, such as ``"latin-1"``.
    separator
        The character between the columns of a text file.
    format
        ``"table"`` for a plain table, or the producer of an export, such as ``"wonder"``, ``"seer"`` or ``"hmd"``.

    Returns
    -------
    Table
        Its ``.frame`` holds the cells under the file's own column names, indexed by their row numbers.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import io
    >>> dl.read_table(io.StringIO("year;age;bmi\\n1982;40;26,5\\n")).frame.columns.tolist()
    ['year', 'age', 'bmi']
    """
    if format is not None and format not in FORMATS:
        raise DataError(f"There is no format {format!r}. Choose one of: {listing(FORMATS, len(FORMATS))}.")
    options = {"sheet": sheet, "encoding": encoding, "separator": separator, "format": format}
    if isinstance(source, Table):
        changed = {
            key: options[key] for key in ("sheet", "format") if options[key] not in (None, source.options.get(key))
        }
        return source.reopen(source.options | changed) if source.reopen and changed else source
    if isinstance(source, pd.DataFrame):
        if format in _PRODUCERS:
            raise DataError(f"A DataFrame is always read as a plain table. For the format {format!r}, give the file.")
        return lengthen(Table(source, source.attrs.get("name", "your table")))
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise DataError(f"Give one path, open file or DataFrame, not a value of the type {type(source).__name__}.")
    path = str(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "your file"))
    return _open(path, load(source, Path(path).name), options)


def _open(path: str, content: Content, options: dict[str, Any]) -> Table:
    """A statistical file is a table already. A sheet or a text has cells, among which we must find the table."""
    name, data, notes = Path(path).name, content.data, list[Note]()
    kind = binary.kind(data) if isinstance(data, bytes) else None
    with only_data_errors(name):
        if isinstance(data, str) or kind is None:
            decoded = text.decode(data, name, options["encoding"], notes)
            raw = Raw(name, *text.named_separator(decoded, options["separator"]), content.beside)
            table = replace(_read_as(options["format"], raw, notes), separator=raw.likely_separator)
        elif kind in ("xls", "xlsx"):
            cells, sheet, sheets = read_sheet(data, name, options["sheet"], notes)
            raw = Raw(name, cells.to_csv(header=False, index=False, lineterminator="\n"), ",", content.beside, cells)
            table = replace(_read_as(options["format"], raw, notes), sheets=sheets, sheet=sheet if sheets[1:] else "")
        elif options["format"] in _PRODUCERS:
            raise DataError(f"{name} is a Stata, SPSS or SAS file, not an export in the format {options['format']!r}.")
        else:
            table = binary.read_statistical(data, name, kind)
    has_other_readings = table.sheet or table.export or table.refusal
    reopen = partial(_open, path, content) if has_other_readings else None
    return replace(table, path=path, options=options, reopen=reopen)


def _read_as(format: str | None, raw: Raw, notes: list[Note]) -> Table:
    """The table under the file's own column names, with the long table of its producer if it has one."""
    if not raw.text or raw.text.isspace():
        raise DataError(f"{raw.name} is empty. Save the table again, with its column names in the first row.")
    producer = format or next((name for name, module in _PRODUCERS.items() if module.recognise(raw)), "table")
    export, refusal = None, ""
    if producer != "table":
        try:
            with only_data_errors(raw.name):
                export = _PRODUCERS[producer].read(raw)
            export = replace(export, notes=[*notes, *export.notes])
        except DataError as error:
            if format or producer in _WITHOUT_COLUMN_NAMES:
                raise
            refusal = str(error)  # an export that gives no rates may still be of use as a table
    if export and producer in _WITHOUT_COLUMN_NAMES:
        return replace(export, export=export)
    try:
        table = find_table(raw)
    except DataError as error:
        if export is None:
            raise DataError(refusal or str(error)) from None
        return replace(export, export=export)
    if (separator := raw.likely_separator) != ",":
        notes = [*notes, info("separator", f"Columns are separated by {text.SEPARATORS.get(separator, separator)}.")]
    return replace(table, notes=[*notes, *table.notes], export=export, refusal=refusal)


@contextmanager
def only_data_errors(name: str) -> Iterator[None]:
    """A damaged file can fail in more ways than we can foresee. Each becomes a `DataError`, with its cause attached."""
    try:
        yield
    except (DataError, MemoryError, Warning):
        raise
    except Exception as error:
        raise DataError(
            f"{name} is damaged, or laid out in a way that drm-lab does not know ({type(error).__name__}: {error}). "
            "Download it again, or save it as a plain table."
        ) from error
