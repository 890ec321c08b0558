"""Know a binary file by its first bytes, and read those of Stata, SPSS and SAS."""

import io

import numpy as np

from ...errors import DataError
from ...notes import info
from .limits import check_cells
from .stored_dates import as_dates
from .table import Table


def kind(content: bytes) -> str | None:
    """The format, from the first bytes rather than the name, which may mislead."""
    starts = {b"\xd0\xcf\x11\xe0": "xls", b"$FL": "sav", b"<stata_dta>": "dta", b"HEADER RECORD*******LIB": "xport"}
    found = next((kind for start, kind in starts.items() if content.startswith(start)), None)
    if content.startswith(b"PK\x03\x04"):
        return "xlsx"
    if content[12:16] == b"\xc2\xea\x81\x60":
        return "sas7bdat"
    old_stata = len(content) > 4 and 102 <= content[0] <= 115 and content[1] in (1, 2) and content[2] == 1
    return "dta" if old_stata else found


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
