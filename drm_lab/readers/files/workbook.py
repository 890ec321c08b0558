"""The cells of an Excel sheet. Only rows and columns that hold something are kept, however far apart they lie."""

import io
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...vocabulary import says
from ..values.periods import period_span
from .limits import check_cells, check_unpacked
from .raw import cell_text
from .table import plain

_FROM_1904 = info("epoch_1904", "The workbook counts its dates from 1904.")


class _Sheet(NamedTuple):
    """Cells by row (from 1) and column (from 0), and each merged range's first and last row and column."""

    rows: dict[int, dict[int, Any]]
    merged: list[tuple[int, int, int, int]]


def read_sheet(
    content: bytes, name: str, sheet: str | int | None, notes: list[Note]
) -> tuple[pd.DataFrame, str, list[str]]:
    """The cells of one sheet (by default the one with most rows), its name, and the names of all sheets."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that we do not read
            readers = _xlsx(content, name, notes) if content.startswith(b"PK") else _xls(content, notes)
            names = list(readers)
            asked = [have for k, have in enumerate(names) if sheet in (None, k) or plain(have) == plain(sheet)]
            if not asked:
                raise DataError(f"{name} has no sheet {sheet!r}. Choose one of: {listing(names, 20)}.")
            sheets = {have: readers[have]() for have in asked}
    except (DataError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise DataError(
            f"{name} is damaged, locked or not an Excel workbook ({error}). Save it as xlsx or CSV."
        ) from error
    chosen = max(sheets, key=lambda have: len(sheets[have].rows))
    if len(names) > 1:
        notes.append(info("sheet", f"Read the sheet {chosen!r}; the workbook has {listing(names, 10)}.", sheet=chosen))
    return _as_frame(sheets[chosen], name, notes), chosen, names


def _as_frame(sheet: _Sheet, name: str, notes: list[Note]) -> pd.DataFrame:
    """The cells in a grid, with the value of each merged range in all of its cells."""
    rows, columns = sorted(sheet.rows), sorted(set().union(*sheet.rows.values()))
    check_cells(len(rows) * len(columns) * 5, name)  # a workbook's cell takes more memory than a CSV file's
    grid = np.full((len(rows), len(columns)), "", object)
    place = {column: k for k, column in enumerate(columns)}
    for cells, row in zip(grid, rows, strict=True):
        cells[[place[column] for column in sheet.rows[row]]] = list(sheet.rows[row].values())
    starts = {(top, left) for top, _, left, _ in sheet.merged}
    first_rows = rows[:40] if sheet.merged else []
    is_age = {column for row in first_rows for column, cell in sheet.rows[row].items() if says("age", cell)}
    copied, doubtful = 0, []
    for top, bottom, left, right in sheet.merged:
        if (value := sheet.rows.get(top, {}).get(left)) is None:
            continue
        if not any(_is_number(cell) and (top, column) not in starts for column, cell in sheet.rows[top].items()):
            right = left  # a title, a footnote or the heading of several columns is still one cell of its row
        area = grid[bisect_left(rows, top) : bisect_right(rows, bottom), place[left] : bisect_right(columns, right)]
        area[:] = value
        copied += area.size > 1
        if area.size > 1 and _is_number(value) and not period_span(cell_text(value)) and left not in is_age:
            doubtful.append(top)
    if copied:
        notes.append(
            info("merged_cells", f"Merged ranges ({copied:,}) had their value copied into each of their cells.")
        )
    if doubtful:
        text = f"Merged cells in rows {listing(sorted(set(doubtful)))} hold a number, which now stands in each cell."
        notes.append(caution("merged_numbers", f"{text} If it is one count for all of them, it is counted too often."))
    return pd.DataFrame(grid, rows, columns, dtype=object)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float)


def _xlsx(content: bytes, name: str, notes: list[Note]) -> dict[str, Callable[[], _Sheet]]:
    import openpyxl
    from openpyxl.worksheet._reader import WorkSheetParser

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), name, len(content))
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    notes += [_FROM_1904] if book.epoch.year == 1904 else []

    def read(sheet: Any) -> _Sheet:
        # openpyxl's public readers either make every empty cell of a range or leave out the merges. Its parser does
        # neither.
        formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
        with sheet._get_source() as xml:
            parser = WorkSheetParser(xml, sheet._shared_strings, data_only=True, epoch=book.epoch, **formats)
            rows = {
                row: filled
                for row, cells in parser.parse()
                if (filled := {cell["column"] - 1: cell["value"] for cell in cells if cell["value"] not in (None, "")})
            }
        merged = parser.merged_cells.mergeCell if parser.merged_cells else []
        return _Sheet(rows, [(each.min_row, each.max_row, each.min_col - 1, each.max_col - 1) for each in merged])

    return {sheet.title: partial(read, sheet) for sheet in book.worksheets}


def _xls(content: bytes, notes: list[Note]) -> dict[str, Callable[[], _Sheet]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    notes += [_FROM_1904] if book.datemode else []

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def read(sheet: Any) -> _Sheet:
        rows = {
            row: filled
            for row, cells in enumerate(sheet.get_rows(), 1)
            if (filled := {column: value(cell) for column, cell in enumerate(cells) if cell.value != ""})
        }
        return _Sheet(rows, [(top + 1, bottom, left, end - 1) for top, bottom, left, end in sheet.merged_cells])

    return {sheet.name: partial(read, sheet) for sheet in book.sheets()}
