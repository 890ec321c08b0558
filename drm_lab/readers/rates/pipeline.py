"""`read_rates`: events and person-years, from one table or from a pair. The checks are in the ``rate_`` modules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import info
from ...rates import KEYS, PER, RateTable
from ...source import call_code
from ..column_roles import rate_candidates, says
from ..files.table import Table, plain
from ..opening import Readable, only_data_errors, read_table
from ..subjects import of_rates, with_selections
from ..values.codes import Codes, Missing, as_list, key, tidy_missing
from . import units as units
from .cells import Cells, read_cells
from .columns import (
    Columns,
    events_first,
    find_columns,
    find_event_columns,
    find_population_columns,
    measures_in_rows,
    plain_table,
)
from .join import close_top, join, own_period
from .options import Options

_USUAL = ("age", "year", "deaths", "population", "value")


def read_rates(
    source: Readable,
    *,
    age: str = "age",
    year: str = "year",
    events: str | Sequence[str] = "deaths",
    population: str = "population",
    sex: str | None = None,
    population_file: Readable | None = None,
    where: Mapping[str, Any] | None = None,
    open_age: int | None = None,
    missing: Missing | None = None,
    decimal: str | None = None,
    codes: Codes | None = None,
    leave_out: Mapping[str, Any] | None = None,
    add_up: str | Sequence[str] | None = None,
    events_are: str | None = None,
    per: float | None = None,
    period: int | None = None,
    absent: str | None = None,
    population_unit: float | None = None,
    population_where: Mapping[str, Any] | None = None,
    population_sheet: str | int | None = None,
    **file_options: Any,
) -> RateTable:
    """Read and check counts of events with their person-years. ``.notes`` lists every row dropped and guess made.

    Where the file can be read in more than one way it raises a `Question`, whose answers are arguments below.

    Parameters
    ----------
    source
        A table with a row per age group and year, a table of ages by years, or a producer's export.
    age, year
        Columns of ages or labels (55-59, 85+), and of years or periods (1990-1994). A bare age starts a group.
        Columns with obvious names need not be given, here or below.
    events
        The column of counts, or one for each cause.
    population
        The column of person-years.
    sex
        The column of sexes, if there is one.
    population_file, population_sheet, population_where
        The person-years, if they have a file or sheet of their own; and a filter for them alone.
    open_age
        The first age of the top group, if it is open but not labelled so.
    leave_out
        By column, the values whose rows to leave out.
    add_up
        Columns to add up over, such as the region. A value that is the sum of others is not added to them.
    events_are, per
        "counts" or "rates"; and how many person-years the file's rates are per.
    period
        How many years a row covers, if the years are bare numbers.
    absent
        What a population with no row of events means: "zero", "zero within" the events' ages, or "missing".
    population_unit
        What to multiply the population by: 1000 if it is in thousands.
    where, missing, decimal, codes, **file_options
        As in `read_survey`.

    Returns
    -------
    RateTable
        Its ``.table`` has the columns sex, year, age, age_end and population, and the counts of each cause.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.read_rates(dl.datasets.DANISH_FILE, events=["stroke", "malnutrition"]).causes  # synthetic
    ['stroke', 'malnutrition']
    """
    options = Options(
        where=where,
        open_age=open_age,
        missing=tidy_missing(missing),
        decimal=decimal,
        codes=codes,
        leave_out=leave_out,
        add_up=as_list(add_up) or None,
        events_are=events_are,
        per=per,
        period=period,
        absent=absent,
        population_unit=population_unit,
        population_where=population_where,
    )
    table = read_table(source, **file_options)
    second = None if population_file is None else read_table(population_file, sheet=population_sheet)
    causes = ["deaths"] if as_list(events) == ["value"] else as_list(events)
    named = [name for name in (age, year, sex, population, *causes, *(where or {})) if name and name not in _USUAL]
    with only_data_errors(table.name):
        if second is None and len(table.sheets) > 1 and not table.has(population):
            table, second = _two_sheets(table, population_sheet)
        table = plain_table(table, named)
        if second is None and population == "population" and (filters := measures_in_rows(table)):
            columns = find_event_columns(table, age, year, sex, causes)
            split = replace(options, where={**(where or {}), **filters[0]}, population_where=filters[1])
            numbers = {"population": next(iter(columns.counts.values()))}
            rates = _from_pair(table, columns, table, replace(columns, counts=numbers), split)
        elif second is None:
            columns = find_columns(table, age, year, sex, causes, population)
            rates = _from_one(table, columns, options)
        else:
            second = plain_table(second, [*named, *(population_where or {})])
            columns = find_event_columns(table, age, year, sex, causes)
            rates = _from_pair(
                table, columns, second, find_population_columns(second, age, year, sex, population), options
            )
    if guesses := columns.guesses([*_USUAL, "sex", "rate", *named]):
        rates.notes.append(info("guessed_columns", f"Took {listing(guesses)}."))
    arguments: dict[str, Any] = {"age": age, "year": year, "events": events, "population": population, "sex": sex}
    arguments |= vars(options) | table.options
    if second is not None:
        arguments |= {"population_file": second.path, "population_sheet": second.options.get("sheet")}
    code = call_code("dl.read_rates", table.path, **arguments) if table.path else ""
    return replace(rates, source=table.source(code))


def read_rate_files(tables: Sequence[Table], **options: Any) -> RateTable:
    """One table with everything, or a pair of events and population in either order."""
    if not 1 <= len(tables) <= 2:
        raise DataError("Give one table, or two: one of events and one of person-years.")
    if len(tables) == 1:
        return read_rates(tables[0], **options)
    with only_data_errors(tables[0].name):
        events, people = events_first(list(tables))
    return read_rates(events, population_file=people, **options)


def _two_sheets(table: Table, population_sheet: str | int | None) -> tuple[Table, Table | None]:
    """The sheets of events and of person-years, in a workbook whose first choice of sheet lacks one of them."""
    chosen = table.options.get("sheet") is not None
    counts = [rate_candidates(table, part) for part in ("population", "events", "rate")]
    if population_sheet is None and sum(map(bool, counts)) > 1:
        return table, None
    sheets = {}
    for name in table.sheets:
        try:
            sheet = read_table(table, sheet=name)
        except DataError:  # a sheet of notes
            continue
        if rate_candidates(sheet, "age") and rate_candidates(sheet, "year"):
            sheets[name] = sheet
    if len(sheets) < 2 or any(sheet.frame.shape[1] > table.frame.shape[1] + 1 for sheet in sheets.values()):
        return table, None
    if population_sheet is not None:
        people = read_table(table, sheet=population_sheet)
        sheets = {name: sheet for name, sheet in sheets.items() if name != people.sheet}
        if chosen or len(sheets) == 1:
            return table if chosen else next(iter(sheets.values())), people
    elif len(sheets) == 2:
        events, people = events_first(list(sheets.values()))
        return events, people
    elif chosen:
        others = [name for name in sheets if name != table.sheet]
        raise Question("Which sheet holds the population?", [Answer(n, {"population_sheet": n}) for n in others])
    raise Question("Which sheet holds the events?", [Answer(name, {"sheet": name}) for name in sheets])


def _from_one(table: Table, columns: Columns, options: Options) -> RateTable:
    if len(columns.counts) == 1 and table.layout and not table.has("rate"):
        raise _no_population(table)
    cells = read_cells(table, columns, options.where or {}, options)
    close_top([cells], options.open_age)
    period, base = own_period(cells, options), _base(cells, options)
    frame, causes = cells.frame.reset_index(drop=True), _causes(columns)
    if "population" in frame:
        frame["population"] *= units.population_unit(table, columns.counts["population"], options, cells.rows.notes)
    elif "rate" in frame and base is None and len(causes) == 1:
        base_of_rate = units.rate_base(table, columns.counts["rate"], options, may_be_counts=False)
        frame["population"] = units.person_years(frame, causes[0], base_of_rate, cells.rows.notes)
    elif base is None:
        raise _no_population(table)
    return _finish(frame, period, base, cells, options)


def _no_population(table: Table) -> DataError:
    return DataError(f"{table.name} holds one number per age and year. Give the population as a second file.")


def _from_pair(table: Table, columns: Columns, second: Table, its_columns: Columns, options: Options) -> RateTable:
    where = options.where or {}
    events = read_cells(table, columns, {n: v for n, v in where.items() if table.has(n) or not second.has(n)}, options)
    wanted = {name: values for name, values in where.items() if second.has(name)}
    for name, values in events.about.items():  # the population of the same place as the events
        if second.has(name) and plain(name) not in map(plain, wanted):
            theirs = second.labelled(name, "a filter").dropna().unique().tolist()
            if set(map(key, values)) <= set(map(key, theirs)):
                wanted[name] = values
            elif says("place", name):
                events.rows.warn(
                    "places_differ", f"The events are for {listing(values)}, but the population for {listing(theirs)}."
                )
    people = read_cells(second, its_columns, wanted | dict(options.population_where or {}), options, "population_where")
    close_top([events, people], options.open_age)
    base = _base(events, options)
    frame, period = join(events, people, options, counted=base is None)
    frame["population"] *= units.population_unit(second, its_columns.counts["population"], options, events.rows.notes)
    return _finish(frame, period, base, events, options)


def _causes(columns: Columns) -> list[str]:
    return [name for name in columns.counts if name not in ("population", "rate")]


def _base(cells: Cells, options: Options) -> float | None:
    """How many person-years the events are per, if they are rates; None if they are counts."""
    table, columns = cells.rows.table, cells.columns
    if not units.events_are_rates(columns, table, options):
        units.check_counts(cells.frame, columns, cells.rows, options)
        return None
    if options.add_up:
        raise DataError(f"{table.name} holds rates, which cannot be added up. Choose one {options.add_up[0]}.")
    return units.rate_base(table, next(iter(columns.counts.values())), options, may_be_counts=True)


def _finish(frame: pd.DataFrame, period: int, base: float | None, cells: Cells, options: Options) -> RateTable:
    rows, causes = cells.rows, _causes(cells.columns)
    has_counts = "population" in frame
    if base is not None and has_counts:
        frame[causes] = frame[causes].mul(frame.population / base, axis=0)
        rows.notes.append(info("deaths_from_rates", "Deaths were computed as death rates times person-years."))
    elif base is not None:
        frame[causes] *= PER / base
        frame["population"] = np.nan
        rows.notes.append(
            info("rates_only", "The table has rates but no counts. Fits and intervals need the population as well.")
        )
    if has_counts:
        units.check_population(frame, causes, rows, options)
    units.note_missing(frame, ["population", *causes] if has_counts else causes, rows)
    frame = frame[[*KEYS, "population", *causes]].sort_values(KEYS, ignore_index=True)
    about = of_rates(rows.table, [cells.columns.counts[cause] for cause in causes], cells.about)
    about = with_selections(about, rows.table, options.where, options.leave_out, options.codes)
    return RateTable(frame, period, notes=rows.notes, left_out=rows.left_out, has_counts=has_counts, about=about)
