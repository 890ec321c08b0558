"""Find the table among a file's cells, and bring special layouts into the usual long form."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ...rates import sex_name
from ..column_roles import says
from ..values.ages import TOTAL, age_span
from ..values.dates import EARLIEST, LATEST, year_span
from ..values.numbers import MISSING
from .table import Table, plain


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _is_data(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d.,][-\d.,/: +T]*", text)) and text not in MISSING


def _filled(cells: pd.DataFrame) -> np.ndarray:
    filled = np.empty(cells.shape, bool)
    for k, (_, column) in enumerate(cells.items()):
        codes, values = pd.factorize(column)
        blank = np.asarray(values.astype(str).str.strip() == "", bool)
        filled[:, k] = ~np.append(blank, True)[codes]
    return filled


def find_table(cells: pd.DataFrame, name: str, notes: list[Note], separator: str | None = None) -> Table:
    """Take the header from the first row that is as wide as the data, and set titles and footnotes aside."""
    filled = _filled(cells)
    rows = np.flatnonzero(filled.any(axis=1))
    if len(rows) == 0:
        raise DataError(f"{name} is empty. Save the table again, with its column names in the first row.")

    def texts(row: int) -> list[str]:
        return [_text(cell) for cell in cells.iloc[row][filled[row]]]

    counts = filled[rows].sum(axis=1)
    width = np.quantile(counts[:300], 0.6, method="higher")

    def is_header(k: int) -> bool:
        if separator == " ":  # a title has as many cells as words
            return bool(counts[k] == width)
        corner = not filled[rows[k], np.argmax(filled[rows[min(k + 1, len(rows) - 1)]])]  # wide tables leave it blank
        return counts[k] + corner >= width and not texts(rows[k])[0].startswith("#")

    top = next((k for k in range(min(len(rows), 300)) if is_header(k)), 0)
    while top + 2 < len(rows) and _reads_like_prose(texts(rows[top])) and not any(map(_is_data, texts(rows[top + 1]))):
        top += 1
    end, named = len(rows), filled[rows[top]].copy()
    while end > top + 1 and _is_footnote(texts(rows[end - 1]), int(named.sum())):
        end -= 1
    if end == top + 1:
        raise DataError(f"{name} has no rows of data below its header. Check that the whole table was saved.")
    for what, passed in [("above the header", rows[:top]), ("of notes below the table", rows[end:])]:
        if len(passed):
            notes.append(
                info("passed_over", f"Passed over {len(passed)} row(s) {what}: {listing(cells.index[passed])}.")
            )
    body = rows[top + 1 : end]
    beyond = filled[body, np.flatnonzero(named)[-1] + 1 :].any(axis=1)
    if beyond.any() and separator:  # in a workbook it is only a column without a name
        raise DataError(
            f"Rows {listing(cells.index[body[beyond]])} of {name} have more cells than the header has names. "
            "Name every column, and check for a separator or decimal comma inside a cell."
        )
    used = np.flatnonzero(named | filled[body].any(axis=0))
    header = [_text(cells.iat[rows[top], k]) if named[k] else f"column {k + 1}" for k in used]
    title = " ".join(text for row in rows[:top] for text in texts(row))
    return Table(cells.iloc[body, used].set_axis(header, axis=1), name, notes, title)


def _reads_like_prose(texts: list[str]) -> bool:
    return len(" ".join(texts).split()) > 2 * len(texts) or ":" in texts[0]


def _is_footnote(texts: list[str], width: int) -> bool:
    if _is_data(texts[0]) or age_span(texts[0]) or TOTAL.fullmatch(texts[0]):
        return False
    marked = re.match(r"[#*†(]|(sources?|notes?|exported|generated|kilde|quelle)\b|[^:]+: ", texts[0], re.I)
    return bool(marked) or (len(texts) < width and not any(map(_is_data, texts)))


def _is_year(text: str) -> bool:
    return bool(year_span(text)) or (text.isdigit() and EARLIEST <= int(text) < LATEST)


def _is_short_period(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d[-–]\d\d", text))


def lengthen(table: Table) -> Table:
    """One row per age and year, if the table has years, ages or sexes across the top; else as it is."""
    frame, names = table.frame, [_text(name) for name in table.frame.columns]
    paired = [re.fullmatch(r"(.+?) +(events|deaths|count|offset|population)", name, re.I) for name in names[1:]]
    if len(names) > 2 and len(names) % 2 and all(match and _is_year(match[1]) for match in paired):
        parts = [
            frame.iloc[:, [0, k, k + 1]]
            .astype(object)
            .set_axis(["age", "deaths", "population"], axis=1)
            .assign(year=match[1])
            for k, match in enumerate(paired, 1)
            if match and k % 2
        ]
        return replace(
            table,
            frame=pd.concat(parts),
            notes=[*table.notes, info("layout", "Each period has a count and a population.")],
        )
    side = [_text(cell) for cell in frame.iloc[:2, :1].to_numpy().flat]
    ages_down = not says("year", *names[:1]) and all(age_span(label) and not _is_year(label) for label in side)
    for across, down, picked in [
        (
            "sex",
            None,
            [sex_name(name) in ("female", "male", "all") or plain(name) == "total" for name in names]
            if says("year", *names[:2]) and says("age", *names[:2])
            else [],
        ),
        ("year", "age", [_is_year(name) or (ages_down and _is_short_period(name)) for name in names]),
        ("age", "year", [age_span(name) is not None for name in names]),
    ]:
        first = picked.index(True) if any(picked) else 0
        totals = [name for name, pick in zip(names[first:], picked[first:], strict=False) if not pick]
        in_words = len(totals) == 1 and sum(picked) > 3 and across != "sex"  # `read_rates` checks that it is a total
        if in_words and not TOTAL.fullmatch(totals[0]):
            picked, totals = [k >= first for k in range(len(names))], []
        if first and sum(picked) >= 2 and all(map(TOTAL.fullmatch, totals)):
            keys = frame.iloc[:, :first].astype(object)
            if down and not says(down, *names[:first]):
                keys = keys.set_axis([*names[: first - 1], down], axis=1)
            parts = [
                keys.assign(**{across: names[k], "value": frame.iloc[:, k].astype(object).to_numpy()})
                for k in np.flatnonzero(picked)
            ]
            note = f"The table has a column per {across}; its cells are now the column 'value'."
            note += f" Passed over the totals in {listing(totals)}." if totals else ""
            return replace(table, frame=pd.concat(parts), notes=[*table.notes, info("layout", note)])
    return table
