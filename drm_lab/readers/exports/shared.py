"""Small steps from the rows under a producer's header to the long table."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ..files.header import Body, find_header, read_body
from ..files.raw import Raw
from ..values.numbers import parse_numbers, refuse

AGE_GROUPS = {str(k + 1): f"{5 * k}-{5 * k + 4}" for k in range(17)} | {"18": "85+", "19": "Unknown", "99": "Unknown"}
"""The numbers that cancer registries give to their age groups."""


def read_rows(raw: Raw, is_header: Callable[[list[str]], bool], layout: str) -> Body:
    """Return the rows below a layout's header, with the text above and below them."""
    header = find_header(raw, is_header)
    if header is None:
        raise DataError(f"{raw.name} lacks the column names of {layout}. Choose another format, or download it again.")
    body = read_body(raw, header)
    before, _, last = raw.text.rpartition("\n")
    first_cell = re.split(r"(?<=[^\t;,|])[\t;,|]", last, maxsplit=1)[0]
    if last.strip() and len(body.below) == 1 and f"\n{first_cell}" in before:  # no footnote, but the start of a row
        raise DataError(f"{raw.name} is cut short after row {body.frame.index[-1]}. Download it again.")
    return body


def require_filled(cells: pd.DataFrame, file: str) -> None:
    """Refuse empty cells in columns that the producer always fills."""
    if (short := (cells == "").any(axis=1)).any():
        raise DataError(
            f"Rows {listing(cells.index[short])} of {file} are cut short, or have empty cells. Download the file again."
        )


def stack(keys: pd.DataFrame, cells: pd.DataFrame, across: str) -> pd.DataFrame:
    """Return a row for each cell: its keys, the name of its column in `across`, and the cell in ``value``."""
    long = keys.iloc[np.repeat(np.arange(len(keys)), cells.shape[1])]
    return long.assign(**{across: np.tile(cells.columns, len(keys)), "value": cells.to_numpy().ravel()})


def numbers(column: pd.Series, withheld: str = "", whole: bool = False) -> np.ndarray:
    """Parse a column in which cells that match `withheld` are missing. In `whole` numbers, 1.234 is 1234."""
    if withheld:
        column = column.mask(column.str.fullmatch(withheld, case=False), "")
    points, commas = (column.str.contains(mark, regex=False).any() for mark in ".,")
    decimal_comma = points and not commas if whole else commas and not points
    return parse_numbers(column, likely="," if decimal_comma else ".")


def translated(codes: pd.Series, labels: Mapping[str, Any], remedy: str) -> pd.Series:
    """Replace a producer's codes by their labels, and refuse any other code."""
    if (unknown := ~codes.isin(labels)).any():
        raise refuse(codes, unknown.to_numpy(), "has unknown codes", remedy)
    return codes.map(labels)


def registry_ages(codes: pd.Series, notes: list[Note]) -> pd.Series:
    """Return the labels of a cancer registry's numbered age groups."""
    notes.append(info("age_group_numbers", "Age groups 1 to 18 were read as 0-4, 5-9 and so on to 85+."))
    return translated(codes.str.lstrip("0"), AGE_GROUPS, "Age groups are numbered from 1 to 19.")


def told_apart(labels: pd.Series, codes: pd.Series) -> pd.Series:
    """Return the labels, with the code added where two codes share one: Georgia is a country and a state."""
    shared = codes.groupby(labels).transform("nunique") > 1
    return labels.mask(shared, labels + " (" + codes + ")")


def leave_out(frame: pd.DataFrame, rows: pd.Series | np.ndarray, reason: str) -> pd.DataFrame:
    """Mark rows that the producer's layout says cannot be used. `read_rates` leaves them out, and accounts for them."""
    if not rows.any():
        return frame
    return frame.assign(left_out=np.where(rows, reason, ""))
