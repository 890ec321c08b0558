"""Files of one kind, from different surveys, put one below another."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...errors import DataError, Question, listing
from ...notes import info
from ..column_roles import guess_survey
from ..files.table import Table, plain
from ..values.codes import key
from ..values.dates import year_span

_YEARS = r"(?<!\d)(?:1[89]|20)\d\d(?:[-–_/](?:(?:19|20)\d\d|\d\d))?(?!\d)"
_DATE = r"(19|20)\d\d(\.\d+|[-–/]\d\d(\d\d)?)?|.*(19|20)\d\d-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-](19|20)\d\d"


def year_in_name(name: str) -> str:
    """``survey_1997.csv`` gives 1997, and ``hse_2001_02.dta`` 2001-2002; a name with no year or with two gives ""."""
    found = re.findall(_YEARS, name)
    if len(found) != 1:
        return ""
    span = year_span(found[0])
    return f"{span[0]}-{span[1]}" if span and 0 < span[1] - span[0] <= 5 else found[0][:4]


def ask_years(names: Sequence[str], why: str) -> Question:
    return Question(why, codes={"years": {name: year_in_name(name) for name in names}}, argument="years")


def checked_years(years: Mapping[str, Any] | None, tables: Sequence[Table]) -> dict[str, str]:
    """The years by the name of each table, as text. They may be given by name or by path."""
    if years and not isinstance(years, Mapping):
        raise DataError("Give the years by file, such as years={'first.csv': 1997, 'second.csv': '2001-2002'}.")
    checked = {}
    for table in tables:
        year = str((years or {}).get(table.path) or (years or {}).get(table.name) or "").strip()
        if year and not re.fullmatch(rf"{_YEARS}|(1[89]|20)\d\d\.\d+", year):
            raise DataError(f"{year!r} is not a year for {table.name}. Write it like 1997, 1997.5 or 2001-2002.")
        if year:
            checked[table.name] = year
    return checked


def time_column(table: Table, time: str | None) -> str | None:
    """The column that dates a table: the one asked for, or one with the name, or else the cells, of a date."""
    if time and table.has(time):
        return str(table.column(time, "the time").name)
    guesses = guess_survey(table)
    if "time" in guesses:
        return guesses["time"]
    for name, column in table.frame.head(200).items():
        cells = column.dropna().astype(str).str.strip()
        cells = cells[cells != ""]
        varied = pd.api.types.is_numeric_dtype(column) and cells.nunique() > 10  # identifiers, or years of birth
        if name != guesses.get("birth") and len(cells) and not varied and cells.str.fullmatch(_DATE).all():
            return str(name)
    return next((str(name) for name in table.frame if plain(name) in ("wave", "round")), None)


def stack(tables: Sequence[Table]) -> Table:
    """Columns are matched by name. Each row keeps its file and number, for messages: ``12 of first.csv``."""
    spelling: dict[str, str] = {}
    for table in tables:
        for name in table.frame.columns:
            table.column(name, "a column")  # refuses two columns of one name
            spelling.setdefault(plain(name), str(name))
    tables = [renamed(table, {name: spelling[plain(name)] for name in table.frame}) for table in tables]
    _refuse_copies(tables)
    frames = [table.frame.set_axis([f"{row} of {table.name}" for row in table.frame.index]) for table in tables]
    labels, notes = {}, []
    for name in dict.fromkeys(name for table in tables for name in table.labels):
        having = [k for k, table in enumerate(tables) if name in table.frame]
        merged = {code: label for k in having for code, label in tables[k].labels.get(name, {}).items()}
        if all(_fits(merged, tables[k], name) for k in having):
            labels[name] = merged
            continue
        notes.append(info("labels_used", f"The codes of {name!r} differ between files, so their labels were used."))
        for k in having:
            frames[k][name] = tables[k].labelled(name, "a column").to_numpy()
    if len(tables) > 1:
        sizes = [f"{table.name} ({len(table.frame):,} rows)" for table in tables]
        notes.insert(0, info("stacked", f"Stacked {len(tables)} files: {listing(sizes, 50)}."))
    gaps = {table.name: [name for name in spelling.values() if name not in table.frame] for table in tables}
    notes += [
        info("absent_columns", f"{name} has no {listing(gap)}: blank in its rows.") for name, gap in gaps.items() if gap
    ]
    return Table(
        pd.concat(frames),
        listing([table.name for table in tables], 3),
        notes,
        labels=labels,
        titles={name: title for table in tables for name, title in table.titles.items()},
    )


def renamed(table: Table, names: Mapping[Any, str]) -> Table:
    return replace(
        table,
        frame=table.frame.rename(columns=names),
        labels={names.get(name, name): labels for name, labels in table.labels.items()},
        titles={names.get(name, name): title for name, title in table.titles.items()},
    )


def _fits(labels: Mapping[Any, str], table: Table, name: str) -> bool:
    """Whether a table's column can be read with the labels of the others."""
    if name in table.labels:
        return all(key(labels[code]) == key(label) for code, label in table.labels[name].items())
    return pd.api.types.is_numeric_dtype(table.frame[name])


def _refuse_copies(tables: Sequence[Table]) -> None:
    for k, table in enumerate(tables):
        for other in tables[:k]:
            if table.frame.equals(other.frame):
                raise DataError(f"{other.name} and {table.name} hold the same rows, which would count twice. Keep one.")
