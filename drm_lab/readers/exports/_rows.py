"""The rows under an export's header, and the cells of its first lines."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ..files.raw import Raw
from ..values.ages import TOTAL

_FOOTNOTE = re.compile(r"[#*†`]|(sources?|notes?|exported|generated|kilde|källa|lähde|quelle)\b", re.I)


def words(line: str, separators: str = "\t;,|") -> list[str]:
    """The cells of a line that are not empty, cut roughly: good enough to recognise a header by."""
    cells = re.split(f"[{separators}]", unicodedata.normalize("NFKC", line))
    return [word for cell in cells if (word := cell.strip("\"' \t"))]


def filled_rows(raw: Raw) -> pd.DataFrame:
    """The rows that are not blank, as text without spaces at its ends."""
    cells = raw.cells.astype(object).fillna("").apply(_tidy)
    return cells[(cells != "").any(axis=1)]


def _tidy(column: pd.Series) -> pd.Series:
    """One spelling for each letter and digit, and 1 for the 1.0 that some programs write."""
    places, cells = pd.factorize(column)
    texts = [re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", str(cell)).strip()) for cell in cells]
    return pd.Series(np.array(texts, object)[places], column.index, dtype=object)


def rows_below(raw: Raw, is_header: Callable[[list[str]], bool], notes: list[Note]) -> tuple[list[str], pd.DataFrame]:
    """The header's cells and the rows under it, without blank rows, footnotes and repeats of the header."""
    cells = filled_rows(raw)
    top = next((k for k in range(min(len(cells), 40)) if is_header([cell for cell in cells.iloc[k] if cell])), None)
    if top is None:
        raise DataError(f"The header of {raw.name} is damaged, or has another separator. Download the file again.")
    end = len(cells)
    while end > top + 1 and _is_footnote([cell for cell in cells.iloc[end - 1] if cell]):
        end -= 1
    if end < len(cells):
        notes.append(
            info(
                "passed_over",
                f"Passed over {len(cells) - end} row(s) of notes below the table: {listing(cells.index[end:])}.",
            )
        )
    header, body = cells.iloc[top], cells.iloc[top + 1 : end]
    body = body[(body != header).any(axis=1)]
    # A spreadsheet's row of totals leaves the other keys blank.
    if body.shape[1] > 1 and (total := body.iloc[:, 0].str.fullmatch(TOTAL) & (body.iloc[:, 1] == "")).any():
        notes.append(info("totals", f"Passed over the totals in row(s) {listing(body.index[total])}."))
        body = body[~total]
    if body.empty:
        raise DataError(f"{raw.name} has no rows of data below its header. Check that the whole table was saved.")
    used = (header != "") | (body != "").any()
    return header[used].tolist(), body.loc[:, used]


def named(header: list[str], body: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows with the header's names, of which each column must have its own."""
    if "" in header:
        rows = body.index[body.iloc[:, header.index("")] != ""]
        raise DataError(f"Rows {listing(rows)} of {name} have cells under no column name. Download the file again.")
    if len(set(header)) < len(header):
        twice = sorted({column for column in header if header.count(column) > 1})
        raise DataError(f"{name} has two columns called {listing(twice)}. Rename or remove one.")
    return body.set_axis(header, axis=1)


def require_whole(body: pd.DataFrame, name: str) -> None:
    """For producers who mark a missing number, so that an empty cell means a row was cut short."""
    if (short := (body == "").any(axis=1)).any():
        raise DataError(
            f"Rows {listing(body.index[short])} of {name} are cut short, or have empty cells. Download the file again."
        )


def stack(keys: pd.DataFrame, cells: pd.DataFrame, across: str) -> pd.DataFrame:
    """A row for each cell, in the column ``value``, with the name of the cell's column in `across`."""
    long = keys.iloc[np.repeat(np.arange(len(keys)), cells.shape[1])]
    return long.assign(**{across: np.tile(cells.columns, len(keys)), "value": cells.to_numpy().ravel()})


def _is_footnote(texts: list[str]) -> bool:
    if _FOOTNOTE.match(texts[0]):
        return True
    is_sentence = len(re.findall(r"\b[^\W\d_]{2,} ", " ".join(texts) + " ")) > 1
    return is_sentence and (len(texts) == 1 or not any(re.fullmatch(r"[\d., ]+|[.:-]+", text) for text in texts))
