"""Numbers as people type them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing

BLANK = {"", ".", "..", "...", "…", "#n/a"}
MISSING = BLANK | {"-", "--", "–", "—", ":", "na", "n/a", "n.a.", "nan", "null", "none"}  # only among numbers

_HUGE = 1e35  # beyond any measurement, and below where sums of squares overflow
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "\u200b": None, "\ufeff": None})


def distinct(column: pd.Series, among_numbers: bool = False) -> tuple[np.ndarray, list[Any]]:
    """Each row's place in a list of the different cells, so that each is parsed once. Missing cells are None.

    Words such as "NA" and "None" are missing only among numbers: if the other cells are all numbers, or the caller
    knows that they stand for numbers, as ages and dates do. In a column of text they are answers.
    """
    places, found = pd.factorize(column)
    cells = [cell.translate(_SPACES).strip() if isinstance(cell, str) else cell for cell in found.tolist()]
    absent = {cell for cell in cells if isinstance(cell, str) and cell.lower() in MISSING}
    if absent and not among_numbers and not _are_numbers({cell for cell in cells if cell not in absent}):
        absent = {cell for cell in absent if cell.lower() in BLANK}
    return places, [None if cell in absent else cell for cell in cells] + [None]


def _are_numbers(cells: set[Any]) -> bool:
    """Whether cells are numbers. They are codes if one number is written in two ways, as 1.1 and 1.10."""
    values = {number(cell.replace(",", ".") if isinstance(cell, str) else cell, ".") for cell in cells}
    return len(values) == len(cells) and not np.isnan(list(values)).any()


class BadCells(DataError):
    """Some cells of a column cannot be used. `rows` marks them, so that a reader can say what they have in common."""

    rows: np.ndarray


def refuse(column: pd.Series, rows: np.ndarray, problem: str, remedy: str) -> DataError:
    """An error that names the column, the rows with their cells, and the remedy."""
    bad = column[rows]
    cells = listing([repr(str(cell)[:40]) for cell in bad.drop_duplicates().head(50)], 3)
    where = f"row{'s' * (len(bad) > 1)} {listing(bad.index)}"
    error = BadCells(f"Column {column.name!r} {problem}, in {where} ({cells}). {remedy}")
    error.rows = rows
    return error


def number(cell: Any, decimal: str) -> float:
    """One cell as a number; NaN if it is not one with this decimal mark."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float | np.number) else np.nan
    if not _PATTERNS[decimal].fullmatch(cell):
        return np.nan
    return float(re.sub(rf"[^-+\deE{decimal}]", "", cell).replace(",", "."))


def parse_numbers(column: pd.Series, decimal: str | None = None, likely: str | None = None) -> np.ndarray:
    """A column as floats, with NaN where a cell is missing. Any other text is refused.

    The column itself usually shows its decimal mark. If all its cells look like 1,234 the `likely` mark
    decides, and without one the user must.
    """
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float, na_value=np.nan)
    else:
        codes, cells = distinct(column, among_numbers=True)
        present = np.array([cell is not None for cell in cells])
        commas = any(isinstance(cell, str) and "," in cell for cell in cells)
        marks: Sequence[str] = decimal or (".," if commas or likely != "." else ".")
        readings = {mark: np.array([number(cell, mark) for cell in cells]) for mark in marks}
        failures = {mark: (np.isnan(reading) & present)[codes] for mark, reading in readings.items()}
        best = min(marks, key=lambda mark: failures[mark].sum())
        if failures[best].any():
            remedy = "Correct those cells, or list them as missing; a column must keep to one decimal mark."
            raise refuse(column, failures[best], "has text among its numbers", remedy)
        if len(marks) == 2 and not (failures["."].any() or failures[","].any()):
            differ = (readings["."] != readings[","]) & present
            if differ.any() and likely is None:
                doubt = refuse(column, differ[codes], "could hold decimals or thousands", "Which is the decimal mark?")
                point = Answer("A point: 1.234 is just over one, and 1,234 over a thousand", {"decimal": "."})
                comma = Answer("A comma: 1,234 is just over one, and 1.234 over a thousand", {"decimal": ","})
                raise Question(str(doubt), [point, comma])
            best = likely or best
        values = readings[best][codes]
    if np.fmax.reduce(values, initial=0) > _HUGE or np.fmin.reduce(values, initial=0) < -_HUGE:
        huge = np.abs(values) > _HUGE
        raise refuse(column, huge, "has infinite values, or nearly so", "Correct those cells, or leave them empty.")
    return values
