"""Workbooks, and the files of Stata, SPSS and SAS. Their libraries are imported when first needed."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from .limits import check_cells, check_unpacked
from .stored_dates import as_dates
from .table import Table, plain

_FROM_1904 = info("epoch_1904", "The workbook counts its dates from 1904.")


def kind(content: bytes, name: str) -> str | None:
    """The format, from the first bytes rather than the name, which may mislead."""
    starts = {b"\xd0\xcf\x11\xe0": "xls", b"$FL": "sav", b"<stata_dta>": "dta", b"HEADER RECORD*******LIB": "xport"}
    found = next((kind for start, kind in starts.items() if content.startswith(start)), None)
    if content.startswith(b"PK\x03\x04"):
        return "xlsx"
    if content[12:16] == b"\xc2\xea\x81\x60":
        return "sas7bdat"
    old_stata = len(content) > 4 and 102 <= content[0] <= 115 and content[1] in (1, 2) and content[2] == 1
    return "dta" if old_stata else found


def read_sheet(
    content: bytes, name: str, sheet: str | int | None, notes: list[Note]
) -> tuple[pd.DataFrame, str, list[str]]:
    """The cells of one sheet (by default the one with most rows), its name, and the names of all sheets."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that we do not read
            sheets = _xlsx(content, name, notes) if content.startswith(b"PK") else _xls(content, notes)
            names = list(sheets)
            asked = [have for k, have in enumerate(names) if sheet in (None, k) or plain(have) == plain(sheet)]
            if not asked:
                raise DataError(f"{name} has no sheet {sheet!r}. Choose one of: {listing(names, 20)}.")
            cells = {have: _collect(sheets[have], name) for have in asked}
    except (DataError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise DataError(
            f"{name} is damaged, locked or not an Excel workbook ({error}). Save it as xlsx or CSV."
        ) from error
    chosen = max(cells, key=lambda have: len(cells[have]))
    if len(names) > 1:
        notes.append(info("sheet", f"Read the sheet {chosen!r}; the workbook has {listing(names, 10)}.", sheet=chosen))
    return cells[chosen], chosen, names


def _collect(rows: Iterable[Iterable[Any]], name: str) -> pd.DataFrame:
    kept, width = {}, 0
    for line, row in enumerate(rows, 1):
        cells = ["" if cell is None else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept[line], width = cells, max(width, len(cells))
            check_cells(len(kept) * width * 5, name)  # a workbook's cell takes more memory than a CSV file's
    return pd.DataFrame([cells + [""] * (width - len(cells)) for cells in kept.values()], list(kept), dtype=object)


def _xlsx(content: bytes, name: str, notes: list[Note]) -> dict[str, Iterable[Any]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), name)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    notes += [_FROM_1904] if book.epoch.year == 1904 else []
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in book.worksheets}


def _xls(content: bytes, notes: list[Note]) -> dict[str, Iterable[Any]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    notes += [_FROM_1904] if book.datemode else []

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return {sheet.name: (map(value, row) for row in sheet.get_rows()) for sheet in book.sheets()}


def read_statistical(content: bytes, name: str, form: str) -> Table:
    """The codes that the file itself declares missing become missing; value labels are kept beside the codes."""
    try:
        import pyreadstat
    except ImportError as error:
        raise DataError(
            f"Reading {name} needs the package pyreadstat, which is missing or will not load ({error}). "
            "Install it, or save the file as CSV or Excel."
        ) from error

    read = getattr(pyreadstat, f"read_{form}")
    try:
        size = read(io.BytesIO(content), metadataonly=True, encoding="latin1")[1]  # any bytes are Latin-1
        check_cells((size.number_rows or 0) * size.number_columns, name)
        try:
            frame, meta = read(io.BytesIO(content))
        except UnicodeDecodeError:
            frame, meta = read(io.BytesIO(content), encoding="latin1")
    except (DataError, MemoryError):
        raise
    except Exception as error:  # damage shows as the library's own errors, and as many of Python's
        raise DataError(f"{name} is damaged or cut short ({error}). Export it again.") from error
    program = {"sav": "SPSS", "dta": "Stata"}.get(form, "SAS")
    notes = [info("format", f"Read as a {program} file; the codes that it declares missing count as missing.")]
    frame = frame.set_axis(np.arange(1, len(frame) + 1))
    for column, display in meta.original_variable_types.items():
        if column in frame and (dates := as_dates(frame[column], display or "", program)) is not None:
            frame[column] = dates
            notes.append(info("date_column", f"{column!r} holds dates (its format is {display})."))
    titles = {column: title for column, title in meta.column_names_to_labels.items() if title}
    return Table(frame, name, notes, labels=meta.variable_value_labels, statistical=True, titles=titles)
