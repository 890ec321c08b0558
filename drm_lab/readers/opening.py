"""`read_table`: open whatever the user gave us as a plain table, in memory."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from ..errors import DataError, listing
from ..notes import Note, info
from .exports import LAYOUTS, nci, read_export
from .files import binary, text
from .files.layouts import find_table, lengthen
from .files.limits import check_unpacked
from .files.raw import Raw
from .files.table import Table

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | Table

_NOT_A_TABLE = re.compile(r"(^|/)(citation|read_?me|licen[cs]e|terms)[^/]*$|\.(dic|pdf|md|html?|docx?)$", re.I)


def read_table(
    source: Readable, *, sheet: str | int | None = None, encoding: str | None = None, separator: str | None = None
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
    if isinstance(source, Table):
        return source.reopen(sheet) if source.reopen and sheet is not None else source
    if isinstance(source, pd.DataFrame):
        return lengthen(Table(source, source.attrs.get("name", "your table")))
    path = str(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "your file"))
    return _open(path, *_content(source, Path(path).name), encoding, separator, sheet)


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


def _open(
    path: str,
    content: bytes | str,
    beside: dict[str, bytes],
    encoding: str | None,
    separator: str | None,
    sheet: str | int | None,
) -> Table:
    with only_data_errors(Path(path).name):
        table = _parse(Path(path).name, content, beside, encoding, separator, sheet)
    reopen = partial(_open, path, content, beside, encoding, separator) if len(table.sheets) > 1 else None
    options = {"sheet": sheet, "encoding": encoding, "separator": separator}
    return replace(table, path=path, options=options, reopen=reopen)


def _parse(
    name: str,
    content: bytes | str,
    beside: dict[str, bytes],
    encoding: str | None,
    separator: str | None,
    sheet: str | int | None,
) -> Table:
    notes: list[Note] = []
    form = binary.kind(content, name) if isinstance(content, bytes) else None
    if isinstance(content, bytes) and form in ("xls", "xlsx"):
        cells, chosen, sheets = binary.read_sheet(content, name, sheet, notes)
        table = replace(_from_sheet(cells, name, notes), sheets=sheets, sheet=chosen if len(sheets) > 1 else "")
    elif isinstance(content, bytes) and form:
        table = binary.read_statistical(content, name, form)
    else:
        decoded = text.decode(
            *((content.encode(), name, "utf-8") if isinstance(content, str) else (content, name, encoding)), notes
        )
        if not decoded.strip():
            raise DataError(f"{name} is empty. Save the table again, with its column names in the first row.")
        table = _from_text(Raw(name, decoded, separator, beside), notes)
    return table


def _from_text(raw: Raw, notes: list[Note]) -> Table:
    export, refusal = _as_export(raw)
    try:
        cells, used = text.read_cells(raw.text, raw.name, raw.separator)
        if used != ",":
            notes.append(info("separator", f"Columns are separated by {text.SEPARATORS.get(used, used)}."))
        table = nci.from_cells(cells, raw.name, notes) or lengthen(find_table(cells, raw.name, notes, used))
    except DataError:
        if refusal:
            raise DataError(refusal) from None
        if export is None:
            raise
        return replace(export, export=export)
    return replace(table, separator=used, export=export, refusal=refusal)


def _from_sheet(cells: pd.DataFrame, name: str, notes: list[Note]) -> Table:
    """A sheet may be an export that has been saved from a spreadsheet."""
    export, refusal = None, ""
    if len(cells) and any(layout.recognise(_as_text(cells.head(60), name)) for layout in LAYOUTS):
        export, refusal = _as_export(_as_text(cells, name))
    try:
        table = nci.from_cells(cells, name, notes) or lengthen(find_table(cells, name, notes))
        return replace(table, export=export, refusal=refusal)
    except DataError:
        if export is None:
            raise
        return replace(export, export=export)


def _as_text(cells: pd.DataFrame, name: str) -> Raw:
    rows = cells.reindex(range(1, cells.index.max() + 1), fill_value="")
    return Raw(name, rows.to_csv(header=False, index=False, lineterminator="\n"), ",")


def _as_export(raw: Raw) -> tuple[Table | None, str]:
    """The plain long table, or why there is none. A file that holds no rates may still be read as a table."""
    try:
        with only_data_errors(raw.name):
            return read_export(raw), ""
    except DataError as error:
        return None, str(error)


def _content(source: str | os.PathLike[str] | IO[Any], name: str) -> tuple[bytes | str, dict[str, bytes]]:
    """What the file holds and, if it is a zip, the other files beside the table."""
    content: bytes | str
    beside: dict[str, bytes] = {}
    try:
        if isinstance(source, str | os.PathLike):
            check_unpacked(Path(source).stat().st_size, name)
            content = Path(source).read_bytes()
            if (dictionary := Path(source).with_suffix(".dic")).is_file():  # SEER*Stat writes the two side by side
                check_unpacked(dictionary.stat().st_size, dictionary.name)
                beside[dictionary.name] = dictionary.read_bytes()
        else:
            content = source.getvalue() if isinstance(source, io.BytesIO | io.StringIO) else source.read()
    except OSError as error:
        raise DataError(f"Cannot open {source}: {error.strerror}. Check the name and the folder.") from None
    try:
        content, zipped = _unpacked(content, name) if isinstance(content, bytes) else (content, {})
        return content, beside | zipped
    except DataError:
        raise
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise DataError(f"{name} is damaged, locked or cut short ({error}). Save or download it again.") from None


def _unpacked(content: bytes, name: str) -> tuple[bytes, dict[str, bytes]]:
    if content.startswith(b"\x1f\x8b"):
        with gzip.open(io.BytesIO(content)) as file:
            size = 0
            while piece := file.read(1 << 22):  # measure first, keeping nothing: a tiny file can unpack to terabytes
                check_unpacked(size := size + len(piece), name)
        return gzip.decompress(content), {}
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
            if "[Content_Types].xml" in archive.namelist():
                return content, {}
            tables = [m for m in members if len(members) == 1 or not _NOT_A_TABLE.search(m.filename)]
            if len(tables) != 1:
                raise DataError(f"{name} holds {listing(m.filename for m in members)}. Give one table, as CSV or xlsx.")
            check_unpacked(sum(member.file_size for member in members), name)
            return archive.read(tables[0]), {m.filename: archive.read(m) for m in members if m is not tables[0]}
    return content, {}
