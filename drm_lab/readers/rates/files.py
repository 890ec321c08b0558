"""Which of the user's files, sheets or rows hold the events, and which the population."""

import re
from dataclasses import replace

import numpy as np

from ...errors import Answer, DataError, Question, listing
from ...vocabulary import says, sex_name
from ..column_roles import rate_candidates
from ..files.table import Table, plain
from ..opening import read_table
from .columns import numeric_columns, rough_numbers


def long_table(table: Table, named: list[str]) -> Table:
    """The long table of a known export, unless the caller names columns that only the file as it stands has."""
    export = table.export
    if table.refusal and not any(map(table.has, named)):
        raise DataError(table.refusal)
    if export is None:
        return _sexes_in_rows(table, named)
    if any(table.has(name) and not export.has(name) for name in named if name not in ("value", export.measure)):
        return table
    return replace(export, path=table.path, options=table.options, sheet=table.sheet)


def _sexes_in_rows(table: Table, named: list[str]) -> Table:
    """Put the numbers of a table with a column for each sex under one another, unless the caller names one of them."""
    columns = [name for name in table.frame.columns if sex_name(name) in ("male", "female", "all")]
    if not {"male", "female"} <= set(map(sex_name, columns)) or table.has("sex") or table.has("value"):
        return table
    if set(map(plain, named)) & set(map(plain, columns)) or rate_candidates(table, "population"):
        return table  # one population beside them would be repeated for each sex
    others = table.frame.columns.drop(columns).tolist()
    return replace(table, frame=table.frame.melt(others, columns, "sex", ignore_index=False))


def events_and_population(tables: list[Table]) -> tuple[list[Table], list[Table]]:
    """Sort files by what their columns, titles and names say. Of two that say nothing, the larger is the population."""
    kinds = [kind_of(table.export or table) for table in tables]
    if len(tables) == 1 or set(kinds) == {"events"}:
        return tables, []
    if len(tables) == 2 and kinds[0] == kinds[1]:
        events, people = sorted(tables, key=lambda table: _size(table.export or table))
        return [events], [people]
    if "" in kinds and len(set(kinds)) != 2:
        unclear = listing(table.name for table, kind in zip(tables, kinds, strict=True) if not kind)
        raise DataError(
            f"Nothing says what is counted in {unclear}. Head the numbers 'deaths', 'cases' or 'population'."
        )
    if set(kinds) == {"population"}:
        raise DataError("Every file holds a population. Add the file of events.")
    kinds = [kind or ("population" if "events" in kinds else "events") for kind in kinds]
    return (
        [table for table, kind in zip(tables, kinds, strict=True) if kind == "events"],
        [table for table, kind in zip(tables, kinds, strict=True) if kind == "population"],
    )


def kind_of(table: Table) -> str:
    """Return "events" or "population", or "" if nothing in the table says which it holds."""
    if any(name != "value" for part in ("events", "rate") for name in rate_candidates(table, part)):
        return "events"
    if people := rate_candidates(table, "population"):
        return "" if numeric_columns(table, [*_keys(table), *people]) else "population"
    label = re.sub(r"per .*", "", f"{table.title} {table.sheet or table.name}")
    events, population = says("events", label) or says("rate", label), says("population", label)
    return "" if events == population else "events" if events else "population"


def _keys(table: Table) -> list[str]:
    return [name for part in ("age", "year", "sex") for name in rate_candidates(table, part)]


def _size(table: Table) -> float:
    names = numeric_columns(table, _keys(table))
    return float(np.nanmean(rough_numbers(table.column(names[-1], "a count")))) if names else 0.0


def two_sheets(table: Table, population_sheet: str | int | None) -> tuple[list[Table], list[Table]]:
    """The sheets of events and of person-years, in a workbook whose first choice of sheet lacks one of them."""
    chosen = table.options.get("sheet") is not None
    counts = [rate_candidates(table, part) for part in ("population", "events", "rate")]
    if population_sheet is None and sum(map(bool, counts)) > 1:
        return [table], []
    sheets = {}
    for name in table.sheets:
        try:
            sheet = read_table(table, sheet=name)
        except DataError:  # a sheet of notes
            continue
        if rate_candidates(sheet, "age") and rate_candidates(sheet, "year"):
            sheets[name] = sheet
    if len(sheets) < 2 or any(sheet.frame.shape[1] > table.frame.shape[1] + 1 for sheet in sheets.values()):
        return [table], []
    if population_sheet is not None:
        people = read_table(table, sheet=population_sheet)
        sheets = {name: sheet for name, sheet in sheets.items() if name != people.sheet}
        if chosen or len(sheets) == 1:
            return [table] if chosen else list(sheets.values()), [people]
    elif len(sheets) == 2 and (pair := events_and_population(list(sheets.values())))[1]:
        return pair
    elif chosen:
        others = [name for name in sheets if name != table.sheet]
        raise Question("Which sheet holds the population?", [Answer(n, {"population_sheet": n}) for n in others])
    raise Question("Which sheet holds the events?", [Answer(name, {"sheet": name}) for name in sheets])


def measures_in_rows(table: Table) -> tuple[list[Table], list[Table]]:
    """Split a table in which one column says whether a row holds events or a population."""
    if not (table.layout or rate_candidates(table, "population")):
        for name, column in table.frame.items():
            if len(cells := list(column.unique()[:3])) == 2:
                events, people = sorted(cells, key=lambda cell: says("population", cell))
                if says("events", events) and says("population", people) and not says("rate", events, people):
                    frame = table.frame.drop(columns=name)
                    return [replace(table, frame=frame[column == events])], [
                        replace(table, frame=frame[column == people], notes=[])
                    ]
    return [table], []
