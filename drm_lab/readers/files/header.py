"""Find the header among a file's cells, and the rows of data between it and the footnotes.

A producer's header is known by its names (`find_header`), and any other by its width (`find_table`).
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ...vocabulary import is_total
from ..values.ages import age_span
from .layouts import Heading, lengthen, lengthen_groups
from .raw import Raw, cell_text
from .table import Table, plain
from .text import SEPARATORS, split_lines

_NUMBER_OR_DATE = re.compile(r"[-+−]?[.,]?\d[-\d.,/: +T]*")
_FOOTNOTE = re.compile(r"[#*†(`]|(sources?|notes?|exported|generated|kilde|källa|lähde|quelle)\b|[^:]+: ", re.I)


@dataclass(frozen=True)
class Header:
    """The column names, with "" for a blank one, and the number of their row (0 if they are not in the file)."""

    row: int
    names: list[str]
    separator: str


@dataclass(frozen=True, eq=False)
class Body:
    """The rows of data under their names, and the lines of text above and below them."""

    frame: pd.DataFrame
    above: list[str]
    below: list[str]
    notes: list[Note]


def find_header(raw: Raw, fits: Callable[[list[str]], bool]) -> Header | None:
    """The first row whose cells, without the blank ones, fit a producer's layout."""
    for separator in raw.separator or dict.fromkeys([raw.likely_separator, *SEPARATORS]):
        for row, cells in raw.rows(separator).items():
            if fits([cell for cell in cells if cell]):
                return Header(row, cells, separator)
    return None


def read_body(raw: Raw, header: Header) -> Body:
    """The rows of an export, as text without spaces at its ends, and without repeats of the header."""
    cells = raw.cut(header.separator)
    body = _split_at(header, cells, _filled(cells), raw)
    names = list(body.frame.columns)
    if len(twice := body.frame.columns[body.frame.columns.map(plain).duplicated()]):
        raise DataError(f"{raw.name} has two columns called {listing(twice)}. Rename or remove one.")
    frame = pd.DataFrame({name: _as_text(column) for name, column in body.frame.items()})
    frame = frame[frame[names[-1]] != names[-1]]
    if frame.empty:
        raise _no_rows(raw.name)
    if raw.sheet is None and frame.index[-1] == cells.index[-1] and not raw.text.endswith("\n"):
        widths = [len(row) for row in split_lines(raw.text[-5000:].split("\n")[-2:], header.separator)]
        if widths and widths[-1] < widths[0]:
            raise DataError(f"{raw.name} is cut short in row {frame.index[-1]}. Download it again.")
    return replace(body, frame=frame)


def find_table(raw: Raw) -> Table:
    """The table of any file, in long form, with its titles and footnotes set aside."""
    cells, separator = raw.cells, raw.likely_separator
    filled = _filled(cells)
    rows = np.flatnonzero(filled.any(axis=1))[:300]
    if len(rows) == 0:
        raise DataError(f"{raw.name} is empty. Save the table again, with its column names in the first row.")
    top = _first_full_row(cells, filled, rows, separator)
    near = rows[max(top - 2, 0) : top + 2]
    texts = dict(zip(cells.index[near], _texts(cells, near), strict=True))
    row = cells.index[rows[top]]
    names, headings = texts[row], None
    for upper, lower in zip(texts, list(texts)[1:], strict=False):
        if headings := _grouped_headings(texts[upper], texts[lower]):
            row, names = lower, [" ".join(filter(None, heading)) for heading in headings]
            filled[cells.index.get_loc(upper)] = False  # part of the header, so not a title
            break
    body = _split_at(Header(row, names, separator), cells, filled, raw)
    table = Table(body.frame, raw.name, body.notes, " ".join(body.above))
    if headings:
        by_name = dict(zip(names, headings, strict=True))
        return lengthen_groups(table, [by_name.get(name, Heading("", name)) for name in body.frame.columns])
    return lengthen(table)


def _first_full_row(cells: pd.DataFrame, filled: np.ndarray, rows: np.ndarray, separator: str) -> int:
    """Which of the `rows` is the first that is as wide as the data, and is neither a comment nor a sentence."""
    counts = filled[rows].sum(axis=1)
    width = np.quantile(counts, 0.6, method="higher")

    def texts(k: int) -> list[str]:
        return list(filter(None, _texts(cells, rows[k : k + 1])[0]))

    def is_full(k: int) -> bool:
        if separator == " ":  # a title has as many cells as words
            return bool(counts[k] == width)
        # A wide table leaves the corner above its row labels blank.
        below = filled[rows[min(k + 1, len(rows) - 1)]]
        corner = min(below[: np.argmax(filled[rows[k]])].sum(), counts[k])
        return counts[k] + corner >= width and not texts(k)[0].startswith("#")

    top = next(filter(is_full, range(len(rows))), 0)
    while top + 2 < len(rows) and _is_sentence(texts(top)) and not _has_numbers(texts(top + 1)):
        top += 1
    return top


def _grouped_headings(upper: list[str], lower: list[str]) -> list[Heading] | None:
    """The headings of the columns, if the `lower` row repeats its labels under each label of the `upper` row.

    A group's label may stand over any of its columns, or over all of them.
    """
    repeated = pd.Series(lower).duplicated(keep=False).tolist()
    first = next((k for k, label in enumerate(lower) if label and repeated[k]), 0)
    if first == 0 or _has_numbers(lower[:first]):
        return None
    starts = [k for k, label in enumerate(lower) if label == lower[first]]
    labels = lower[first : starts[1]]
    headings = [Heading("", below or above) for above, below in zip(upper, lower, strict=True)]
    for start in starts:
        span = slice(start, start + len(labels))
        group = set(upper[span]) - {""}
        if len(labels) < 2 or len(group) != 1 or list(filter(None, lower[span])) != list(filter(None, labels)):
            return None
        headings[span] = [Heading(min(group), label) if label else Heading("", "") for label in lower[span]]
    grouped = [heading for heading in headings if heading.group]
    return headings if len(set(grouped)) == len(grouped) else None


def _split_at(header: Header, cells: pd.DataFrame, filled: np.ndarray, raw: Raw) -> Body:
    """Cut the rows that are not blank into titles, data and footnotes."""
    names = header.names[: cells.shape[1]] + [""] * (cells.shape[1] - len(header.names))
    named = np.array([bool(name) for name in names])
    past_names = len(named) - np.argmax(named[::-1])
    rows = np.flatnonzero(filled.any(axis=1))
    above = rows[: np.searchsorted(rows, cells.index.searchsorted(header.row))]
    body = rows[np.searchsorted(rows, cells.index.searchsorted(header.row, "right")) :]

    def is_footnote(row: int) -> bool:
        texts = list(filter(None, _texts(cells, [row])[0]))
        is_stray = raw.sheet is not None and not filled[row, :past_names].any()
        return is_stray or _is_footnote(texts, int(named.sum()))

    is_note = np.zeros(len(body), bool)
    if "notes" in (lowered := list(map(plain, names))) and named.sum() > 2:
        is_note = filled[body, lowered.index("notes")] & (filled[body].sum(axis=1) == 1)
    end = len(body)
    while end and (is_note[end - 1] or is_footnote(body[end - 1])):
        end -= 1
    is_note[end:] = True
    body, below = body[~is_note], body[is_note]
    if len(body) == 0:
        raise _no_rows(raw.name)
    beyond = filled[body, past_names:].any(axis=1)
    if beyond.any() and raw.sheet is None:  # in a workbook it is only a column without a name
        raise DataError(
            f"Rows {listing(cells.index[body[beyond]])} of {raw.name} have more cells than the header has names. "
            "Name every column, and check for a separator or decimal comma inside a cell."
        )
    used = [k for k in range(len(names)) if named[k] or filled[body, k].any()]
    frame = cells.iloc[body, used].set_axis([names[k] or f"column {cells.columns[k] + 1}" for k in used], axis=1)
    notes = [
        info("passed_over", f"Passed over {len(passed)} row(s) {where}: {listing(cells.index[passed])}.")
        for where, passed in [("above the header", above), ("of notes below the table", below)]
        if len(passed)
    ]
    titles, footnotes = ([" ".join(filter(None, row)) for row in _texts(cells, part)] for part in (above, below))
    return Body(frame, titles, footnotes, notes)


def _no_rows(name: str) -> DataError:
    return DataError(f"{name} has no rows of data below its header. Check that the whole table was saved.")


def _filled(cells: pd.DataFrame) -> np.ndarray:
    """Which cells hold more than spaces. Each different cell of a column is looked at once."""
    filled = np.empty(cells.shape, bool, order="F")
    for k, (_, column) in enumerate(cells.items()):
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, values = column.array.codes, column.dtype.categories
        else:
            codes, values = pd.factorize(column.to_numpy())
        filled[:, k] = np.array([str(value).strip() != "" for value in values.tolist()] + [False])[codes]
    return filled


def _texts(cells: pd.DataFrame, rows: np.ndarray | list[int]) -> list[list[str]]:
    return [[cell_text(cell) if pd.notna(cell) else "" for cell in cells.iloc[row].tolist()] for row in rows]


def _as_text(column: pd.Series) -> pd.Series:
    codes, values = pd.factorize(column)
    texts = [re.sub(r"^(\d+)\.0$", r"\1", cell_text(value)) for value in values.tolist()]
    return pd.Series(np.array([*texts, ""], object)[codes], column.index, dtype=object)


def _has_numbers(texts: list[str]) -> bool:
    return any(map(_NUMBER_OR_DATE.fullmatch, texts))


def _is_sentence(texts: list[str]) -> bool:
    return len(" ".join(texts).split()) > 2 * len(texts) or ":" in texts[0]


def _is_footnote(texts: list[str], width: int) -> bool:
    if _has_numbers(texts[:1]) or age_span(texts[0]) or is_total(texts[0]):
        return False
    if _has_numbers(texts[1:]) and len(texts) >= width and not texts[0].startswith("#"):
        return False  # a full row of data, whose first label only looks like a note
    return bool(_FOOTNOTE.match(texts[0])) or (len(texts) < width and not _has_numbers(texts))
