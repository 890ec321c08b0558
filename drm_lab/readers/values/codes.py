"""What the user says about a table's codes: which mean "missing", and what the others stand for."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ..files.table import plain
from .numbers import distinct, number

Missing: TypeAlias = Iterable[float | str] | Mapping[str, Any]
Codes: TypeAlias = Mapping[str, Mapping[Any, Any]]


def key(cell: Any) -> str | float:
    """A cell as it is compared: 1, 1.0 and "1" are the same, as are "Male" and "male ". "1.1" and "1.10" are not."""
    if isinstance(cell, str) and re.fullmatch(r"\d+\.\d+0", cell.strip()):
        return cell.strip()
    value = numeric(cell)
    return plain(cell).replace("–", "-") if np.isnan(value) else value


def numeric(cell: Any) -> float:
    """A cell or an argument as a number, with either decimal mark; NaN if it is none."""
    return number(cell.strip().replace(",", ".") if isinstance(cell, str) else cell, ".")


def keys(cells: list[Any]) -> list[str | float | None]:
    """The `key` of each of a column's different cells. "01" is 1, unless the column also has "1"."""
    found = [None if cell is None else key(cell) for cell in cells]
    counts = Counter(found)
    padded = [isinstance(cell, str) and bool(re.fullmatch(r"0\d+", cell)) for cell in cells]
    return [cell if zeros and counts[one] > 1 else one for cell, one, zeros in zip(cells, found, padded, strict=True)]


def having(column: pd.Series, values: Iterable[Any]) -> np.ndarray:
    """Mark the rows that hold one of these values. Text is compared with text as a code, and with a number by value."""
    places, found = pd.factorize(column)
    cells = found.tolist()
    own, marked = keys(cells), np.zeros(len(cells) + 1, bool)
    for value in values:
        wanted = value if isinstance(value, str) and value in own else key(value)
        same = [one == wanted for one in own]
        if not any(same):
            both_text = [isinstance(cell, str) and isinstance(value, str) for cell in cells]
            same = [not text and numeric(cell) == numeric(value) for cell, text in zip(cells, both_text, strict=True)]
        marked[:-1] |= np.array(same, bool)
    return marked[places]


def as_list(values: Any) -> list[Any]:
    """One value or several, as a list."""
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def tidy_missing(missing: Missing | None) -> list[Any] | dict[str, list[Any]] | None:
    """The argument ``missing=`` as plain lists, which can be used twice and written into a script."""
    if isinstance(missing, Mapping):
        return {name: as_list(values) for name, values in missing.items()} or None
    return as_list(missing) or None


def blanked(column: pd.Series, is_missing: Callable[[str | float], bool]) -> pd.Series:
    """A column without the cells whose `key` means "missing"."""
    places, cells = distinct(column)
    marked = np.array([cell is not None and is_missing(key(cell)) for cell in cells])
    return column.mask(marked[places]) if marked.any() else column


def decoded(column: pd.Series, meanings: Mapping[Any, Any], used: np.ndarray) -> pd.Series:
    """A column with each code replaced by its meaning. Every code in the `used` rows needs one, or "missing"."""
    known = {key(code): meaning for code, meaning in meanings.items() if str(meaning).strip()}
    places, cells = distinct(column)
    seen = np.zeros(len(cells), bool)
    seen[places[used]] = True
    unexplained = [cell for cell, occurs in zip(cells[:-1], seen, strict=False) if occurs and cell is not None]
    if unexplained := [shown(cell) for cell in unexplained if key(cell) not in known]:
        raise DataError(
            f"Column {column.name!r} has codes that were given no meaning: {listing(unexplained, 12)}. "
            "Say what each stands for, or that it means 'missing'."
        )
    meant = [None if cell is None else known.get(key(cell)) for cell in cells]
    meant = [None if key(meaning) == "missing" else meaning for meaning in meant]
    if all(meaning is None or isinstance(key(meaning), float) for meaning in meant):
        values = np.array([np.nan if meaning is None else key(meaning) for meaning in meant], float)
    else:
        values = np.array(meant, object)
    return pd.Series(values[places], column.index, name=column.name, dtype=values.dtype)


def shown(cell: Any) -> Any:
    """A code as the user would type it: 4, not 4.0."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
