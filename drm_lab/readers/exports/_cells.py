"""From the text of an export with one header row to named columns of labels and numbers."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ..files.raw import Raw
from ..files.table import Table
from ..files.text import read_cells
from ..values.numbers import parse_numbers


@dataclass(frozen=True)
class Header:
    """The line of column names, cut into names at its separator."""

    line: str
    names: list[str]
    separator: str


def words(name: str) -> str:
    """A name or label in lower case, with one space between its words."""
    return " ".join(re.sub("[_\ufeff\u200b]", " ", name).lower().split())


def find_header(raw: Raw, fits: Callable[[list[str]], bool]) -> Header | None:
    """The first line whose names, as `words`, fit a layout."""
    for line in raw.head:
        for separator in raw.separator or "\t;|,":
            try:
                names = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except (csv.Error, ValueError):
                continue
            if len(names) > 2 and fits([words(name) for name in names]):
                return Header(line, [" ".join(name.split()) for name in names], separator)
    return None


def each(column: pd.Series, convert: Callable[[Any], Any]) -> pd.Series:
    """Convert a column, with one call for each different cell."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    converted = pd.Series([convert(cell) for cell in cells.tolist()])
    return converted.iloc[codes].set_axis(column.index).rename(column.name)


def read_body(raw: Raw, header: Header, in_file: bool = True) -> tuple[pd.DataFrame, list[str]]:
    """The rows of data under their names, and the lines of text above and below them."""
    above, below = "", raw.text
    if in_file:
        above, _, below = raw.text.partition(header.line)
    no_rows = DataError(f"{raw.name} has column names but no rows of data. Download it again.")
    if not below.strip():
        raise no_rows
    # The lines above are read as blank ones, so that each row keeps its number. The blank line at the end keeps
    # every column text: pandas would turn one of nothing but numbers into floats, and 1.200 into 1.2.
    cells = read_cells("\n" * above.count("\n") + below + "\n\n", raw.name, header.separator)[0]
    cells = pd.DataFrame({k: cells[k].astype(str).fillna("").str.strip() for k in cells.columns})
    filled = cells != ""
    text = next((k for k in cells.columns[: len(header.names)] if words(header.names[k]) == "notes"), 0)
    is_text = filled[text] & (filled.sum(axis=1) == 1)
    lines = [line.strip(f'" {header.separator}') for line in above.splitlines()] + cells[text][is_text].tolist()
    named = {k: name for k, name in enumerate(header.names) if name}
    cells = cells.reindex(columns=range(max(cells.shape[1], len(header.names))), fill_value="")
    last = max(named)
    cells = cells[filled.any(axis=1) & ~is_text & (cells[last] != named[last])]
    if cells.empty:
        raise no_rows
    if len({words(name) for name in named.values()}) < len(named):
        raise DataError(f"{raw.name} has two columns of the same name. Remove or rename one.")
    if (stray := (cells.iloc[:, last + 1 :] != "").any(axis=1)).any():
        raise DataError(
            f"Rows {listing(cells.index[stray])} of {raw.name} have more cells than there are column names. "
            "Look there for a stray separator, or download the file again."
        )
    _check_last_line(raw, header.separator, cells.index[-1])
    return cells[list(named)].rename(columns=named), [line for line in lines if line]


def _check_last_line(raw: Raw, separator: str, last_row: int) -> None:
    """A download that broke off ends in the middle of a row."""
    if raw.text.count("\n") <= last_row and not raw.text.endswith("\n"):
        lines = raw.text[-5000:].split("\n")[-2:]
        widths = [len(row) for row in csv.reader(lines, delimiter=separator)]
        if widths[-1] < widths[0]:
            raise cut_short(raw, last_row)


def cut_short(raw: Raw, row: int) -> DataError:
    return DataError(f"{raw.name} is cut short in row {row}. Download it again.")


def read_numbers(cells: pd.DataFrame, name: str, withheld: str = "", whole: bool = False) -> pd.Series:
    """A column as floats. Cells that match the pattern `withheld` are missing, as are empty ones."""
    column = cells[name].mask(cells[name].str.fullmatch(withheld, case=False), "")
    decimal = Table(cells.iloc[:: len(cells) // 200 + 1], name).decimal
    if decimal is None:  # in whole numbers, a mark can only stand between thousands
        dots = column.str.contains(".", regex=False).any()
        commas = column.str.contains(",", regex=False).any()
        decimal = "," if (dots and not commas if whole else commas and not dots) else "."
    quick = column.str.replace(",", ".", regex=False) if decimal == "," else column
    plain_number = rf"\d{{1,15}}([{decimal}]\d+)?([eE]-\d+)?|"
    if column.str.fullmatch(plain_number).all():  # the usual case, and much quicker
        return quick.mask(column == "").astype(float)
    return pd.Series(parse_numbers(column, None, decimal), cells.index, dtype=np.float64)


def told_apart(labels: pd.Series, codes: pd.Series) -> pd.Series:
    """Labels, with their code added where two codes share one: Georgia is a country and a state."""
    shared = codes.groupby(labels).transform("nunique") > 1
    return labels.mask(shared, labels + " (" + codes + ")")
