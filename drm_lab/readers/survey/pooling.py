"""`pool`: several files as one table, joined on an identifier, stacked by survey, or both."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ..column_roles import guess_survey
from ..files.table import Table, plain
from ..values.dates import parse_times
from ..values.numbers import parse_numbers
from .joining import identifier, join_kinds, same_people
from .nhanes_cycles import are_nhanes, nhanes_table
from .stacking import ask_years, checked_years, renamed, stack, time_column

Join: TypeAlias = str | Sequence[str] | Literal[False] | None


def pool(
    tables: Sequence[Table],
    join: Join = None,
    years: Mapping[str, Any] | None = None,
    value: str | None = None,
    time: str | None = None,
) -> Table:
    """One table from several. Its ``notes`` say what matched and what did not.

    Files with mostly the same columns are stacked, and files with different columns are joined. NHANES files get the
    columns ``time``, ``age`` and ``weight`` (see `nhanes_cycles.pool_tables`). Any other single table stays as it is.

    Parameters
    ----------
    join
        The column or columns that identify a person, if their name does not say so; False to stack all the files.
    years
        By file name, the year of each survey that has no date: 1997, or "2001-2002".
    value
        The measurement, which decides NHANES's weight. `read_survey` sees to this itself.
    time
        The column of dates, if neither its name nor its cells say so.
    """
    if not tables:
        raise DataError("No files were given. Check the folder and the pattern of their names.")
    if len(tables) == 1 and tables[0].parts:
        return tables[0]
    tables = _told_apart(tables)
    if join is None and are_nhanes(tables):
        for_value = lru_cache(maxsize=2)(partial(_nhanes, tables))
        return replace(for_value(value), for_value=for_value)
    given = checked_years(years, tables)
    if len(tables) == 1 and not given:
        return tables[0]
    if {".", ","} <= {table.decimal for table in tables}:
        tables = [_without_decimal_commas(table) if table.decimal == "," else table for table in tables]
    kinds = [tables] if join is False else _kinds(tables, join)
    kinds, notes = _dated(kinds, given, time)
    pooled = stack(kinds[0]) if join is False else join_kinds(kinds, join, given, time)
    notes += _repeated_people(pooled, join)
    pooled = replace(pooled, name=listing([table.name for table in tables], 3), notes=[*pooled.notes, *notes])
    return _from_parts(pooled, tables, {"join": join, "years": dict(years or {}) or None})


def _repeated_people(pooled: Table, join: Join) -> list[Note]:
    """Caution if files overlap. Only an identifier shows that two equal rows are one person."""
    on = identifier(pooled, pooled, join or None)
    if not on or not (repeats := pooled.frame.duplicated()).any():
        return []
    text = (
        f"Rows {listing(pooled.frame.index[repeats])} repeat earlier rows in every column, including {listing(on)}. "
        "They were counted as different people. If the files overlap, remove the repeats."
    )
    return [caution("repeated_people", text, rows=int(repeats.sum()))]


def _nhanes(tables: Sequence[Table], value: str | None) -> Table:
    return _from_parts(nhanes_table(tables, value), tables, {})


def _from_parts(pooled: Table, tables: Sequence[Table], options: dict[str, Any]) -> Table:
    """The pooled table with what its parts knew: how they were read, and how to read them again."""
    files_by_note: dict[Note, list[str]] = {}
    for table in tables:
        for note in table.notes:
            files_by_note.setdefault(note, []).append(table.name)
    notes = [note.reworded(f"{listing(names, 3)}: {note}") for note, names in files_by_note.items()]
    separators = {table.separator for table in tables}
    return replace(
        pooled,
        notes=[*notes, *pooled.notes],
        title=" ".join(f"{table.name} {table.title}" for table in tables if table.source("").synthetic),
        separator=separators.pop() if len(separators) == 1 else ";",  # which leaves the decimal mark open
        statistical=all(table.statistical for table in tables),
        parts=tuple(table.path for table in tables),
        options=tables[0].options | options,
    )


def _told_apart(tables: Sequence[Table]) -> list[Table]:
    """Tables of one name, such as 1997/data.csv and 2002/data.csv, get their folder or their number."""
    counts = Counter(table.name for table in tables)
    longer = ["/".join(Path(table.path).parts[-2:]) for table in tables]
    if len(set(longer)) < len(tables):
        longer = [f"{table.name} {number}" for number, table in enumerate(tables, 1)]
    return [
        replace(table, name=name) if counts[table.name] > 1 else table
        for table, name in zip(tables, longer, strict=True)
    ]


def _without_decimal_commas(table: Table) -> Table:
    """Read decimal commas now, since a column that also has another file's decimal points could not be read."""
    frame = table.frame.copy()
    for name, column in table.frame.items():
        if not pd.api.types.is_numeric_dtype(column) and column.astype(str).str.contains("[.,]").any():
            with suppress(DataError):  # words or dates, which are read once the column's part is known
                frame[name] = parse_numbers(column, table.decimal)
    return replace(table, frame=frame)


def _kinds(tables: Sequence[Table], join: str | Sequence[str] | None) -> list[list[Table]]:
    """The tables in groups that can be stacked. The group with people's ages comes first."""
    kinds: list[list[Table]] = []
    for table in tables:
        alike = [kind for kind in kinds if _are_alike(kind[0], table, join)]
        if alike:
            alike[0].append(table)
        else:
            kinds.append([table])
    return sorted(kinds, key=lambda kind: not {"age", "birth"} & guess_survey(kind[0]).keys())


def _are_alike(first: Table, second: Table, join: str | Sequence[str] | None) -> bool:
    """Whether most of what the narrower table says of a person is in the other too, for other people."""
    on = identifier(first, second, join)
    keys = {plain(name) for name in (*on, time_column(first, None), time_column(second, None))}
    ours, theirs = (set(map(plain, table.frame)) - keys for table in (first, second))
    if ours == theirs:
        return True
    return len(ours & theirs) > min(len(ours), len(theirs)) / 2 and not same_people(first, second, on)


def _dated(
    kinds: list[list[Table]], years: Mapping[str, str], time: str | None
) -> tuple[list[list[Table]], list[Note]]:
    """Give the files of one kind a column of times under one name, from the user where they have none."""
    columns = [[time_column(table, time) for table in kind] for kind in kinds]
    best = max(range(len(kinds)), key=lambda k: sum(map(bool, columns[k])) / len(columns[k]))
    files = list(zip(kinds[best], columns[best], strict=True))
    if undated := [table.name for table, column in files if not column and table.name not in years]:
        if len(files) == 1:  # one survey, or a column of times that the user has yet to point out
            return kinds, []
        asked = [table.name for table, column in files if not column]
        raise ask_years(asked, f"There is no date or year in {listing(undated)}. Which year is each survey from?")
    name = next((column for _, column in files if column), time or "year")
    dated, notes = [], []
    for table, column in files:
        if column is None:
            notes.append(info("year_given", f"{table.name} has no date, and was given the year {years[table.name]}."))
            table = replace(table, frame=table.frame.assign(**{name: years[table.name]}))
        elif plain(column) != plain(name):
            notes.append(info("time_column", f"{column!r} in {table.name} was taken as {name!r}."))
            table = renamed(table, {column: name})
        dated.append(table)
    if len({column and plain(column) for _, column in files}) > 1:
        dated = _in_decimal_years(dated, name, notes)
    return [dated if k == best else kind for k, kind in enumerate(kinds)], notes


def _in_decimal_years(tables: Sequence[Table], name: str, notes: list[Note]) -> list[Table]:
    """Dates in one file and years in another must be read apart, since a column is read in one way."""
    columns = [table.column(name, "the time") for table in tables]
    times = [parse_times(column, notes, epoch=table.epoch) for column, table in zip(columns, tables, strict=True)]
    whole = [column.dropna().astype(str).str.fullmatch(r"\s*(\d{4}(\.0)?)?\s*").all() for column in columns]
    if any(whole) and not all(whole):
        notes.append(info("mid_year", "Since other files have dates, whole years were dated to their middle."))
        times = [each + 0.5 if is_whole else each for each, is_whole in zip(times, whole, strict=True)]
    return [
        replace(table, frame=table.frame.assign(**{str(column.name): each}))
        for table, column, each in zip(tables, columns, times, strict=True)
    ]
