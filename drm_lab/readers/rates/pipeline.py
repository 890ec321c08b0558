"""`read_rates`, step by step. Each step has its own module.

files -> columns -> keys -> groups -> totals (with overlaps) -> units -> stack -> add up -> join -> checks
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...errors import DataError, listing
from ...rates import KEYS, PER, RateTable
from ...source import call_code
from ..files.table import Table
from ..opening import Readable, only_data_errors, read_table
from ..subjects import of_rates, with_selections
from ..values.codes import Codes, Missing, as_list, having, tidy_missing
from . import checks, files, units
from .columns import Columns, find_columns, find_event_columns, find_population_columns
from .counts import Counts
from .groups import add_groups, find_groups
from .join import close_top, join, own_period, same_groups
from .keys import choose_rows, parse_keys
from .options import RateOptions
from .overlaps import even_periods
from .stack import stack
from .totals import remove_totals

_USUAL = ("age", "year", "deaths", "population", "value")


def read_rates(
    source: Readable | Sequence[Readable],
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
    same_people: bool | None = None,
    events_are: str | None = None,
    per: float | None = None,
    period: int | None = None,
    absent: str | None = None,
    population_unit: float | None = None,
    population_where: Mapping[str, Any] | None = None,
    population_sheet: str | int | None = None,
    **file_options: Any,
) -> RateTable:
    """Read and check counts of events with their person-years. ``.notes`` lists what was done.

    Where the file can be read in more than one way it raises a `Question`, whose answers are arguments below.

    Parameters
    ----------
    source
        A table with a row per age group and year, a table of ages by years, or a producer's export. In a list, files
        of events are stacked, and so are files of population; the years that they share are counted once.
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
    add_up, same_people
        Columns to add up over, such as the region or the cause; a value labelled as their total is left out. Causes
        share one population. For another column whose groups have equal populations, say whether they share it.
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
        Its ``.accounts`` say what became of every row, event and person-year in the files.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.read_rates(dl.datasets.DANISH_FILE, events=["stroke", "malnutrition"]).causes  # synthetic
    ['stroke', 'malnutrition']
    """
    options = RateOptions(
        where=where,
        open_age=open_age,
        missing=tidy_missing(missing),
        decimal=decimal,
        codes=codes,
        leave_out=leave_out,
        add_up=as_list(add_up) or None,
        same_people=same_people,
        events_are=events_are,
        per=per,
        period=period,
        absent=absent,
        population_unit=population_unit,
        population_where=population_where,
    )
    causes = ["deaths"] if as_list(events) == ["value"] else as_list(events)
    named = [name for name in (age, year, sex, population, *causes, *(where or {})) if name and name not in _USUAL]
    tables = [read_table(each, **file_options) for each in (source if isinstance(source, list | tuple) else [source])]
    if not tables:
        raise DataError("The list of files is empty. Give a table of events and person-years.")

    with only_data_errors(listing(table.name for table in tables)):
        if population_file is not None:
            of_events, of_people = tables, [read_table(population_file, sheet=population_sheet)]
        elif len(tables) == 1 and len(tables[0].sheets) > 1 and not tables[0].has(population):
            of_events, of_people = files.two_sheets(tables[0], population_sheet)
        else:
            of_events, of_people = files.events_and_population(tables)
        arguments = {"age": age, "year": year, "events": events, "population": population, "sex": sex} | vars(options)
        code = _code(of_events, of_people, arguments)
        of_events = [files.long_table(table, named) for table in of_events]
        of_people = [files.long_table(table, [*named, *(population_where or {})]) for table in of_people]
        if len(of_events) == 1 and not of_people and population == "population":
            of_events, of_people = files.measures_in_rows(of_events[0])

        if of_people:
            columns = [find_event_columns(table, age, year, sex, causes) for table in of_events]
            own = {n: v for n, v in (where or {}).items() if of_events[0].has(n) or not of_people[0].has(n)}
            counts = _read(of_events, columns, own, options)
            columns = [find_population_columns(table, age, year, sex, population) for table in of_people]
            people = _read(of_people, columns, same_groups(counts, of_people), options, "population_where")
            close_top([counts, people])
            length = join(counts, people)
        else:
            columns = [find_columns(table, age, year, sex, causes, population) for table in of_events]
            counts = _read(of_events, columns, where or {}, options)
            close_top([counts])
            length = own_period(counts)
            units.check_person_years(counts, length)
        rates = _finish(counts, length)
    if guesses := counts.columns.guesses([*_USUAL, "sex", "rate", *named]):
        counts.note("guessed_columns", f"Took {listing(guesses)}.")
    return replace(rates, source=counts.table.source(code), notes=counts.notes)


def read_rate_files(tables: Sequence[Table], **options: Any) -> RateTable:
    """Read a user's files of events and of population, in any order."""
    return read_rates(list(tables), **options)


def population_cells(source: Readable, *, near: int | None = None, **options: Any) -> Counts:
    """Read a table of populations alone, by the same steps and with the same options as `read_rates`.

    `near` is a year close to periods that are written as 98-02. The sex "all" may stand beside the others.
    """
    choices = RateOptions(**options)
    table = files.long_table(read_table(source), list(choices.where or {}))
    with only_data_errors(table.name):
        columns = find_population_columns(table, "age", "year", None, "population")
        return _read([table], [columns], choices.where or {}, choices, near=near)


def _read(
    tables: list[Table],
    columns: list[Columns],
    where: Mapping[str, Any],
    options: RateOptions,
    argument: str = "where",
    near: int | None = None,
) -> Counts:
    """Files of one kind as one table, with one row for each sex, period and age group."""
    wanted = [
        all(not table.has(name) or having(table.labelled(name, ""), as_list(where[name])).any() for name in where)
        for table in (tables if len(tables) > 1 else [])
    ]
    each, unwanted = [], []
    for place, (table, its_columns) in enumerate(zip(tables, columns, strict=True)):
        skipped = any(wanted) and not wanted[place]
        rows = choose_rows(table, its_columns, {} if skipped else where, options)
        counts = parse_keys(rows, its_columns, options, near)
        counts.filter = argument
        if skipped:
            unwanted.append((f"{table.name} has none of the chosen rows", *counts.sums(counts.frame)))
            continue
        find_groups(counts, rows)
        units.apply_units(counts)
        remove_totals(counts)
        each.append(counts)
    counts = stack(each)
    counts.accounts += unwanted
    even_periods(counts)
    counts.frame = counts.frame.drop(columns=["age_label", "year_label"])
    add_groups(counts)
    counts.frame["sex"] = counts.frame.sex.astype(str)
    return counts


def _finish(counts: Counts, period: int) -> RateTable:
    table, options, causes = counts.table, counts.options, counts.causes
    has_counts = "population" in counts.frame
    frame = counts.frame = counts.frame.reindex(columns=[*KEYS, "population", *causes, "n_rows"])
    units.check_counts(counts)
    if not has_counts and not counts.are_rates:
        raise DataError(f"{table.name} holds one number per age and year. Give the population as a second file.")
    if not has_counts:
        counts.note("rates_only", "The table has rates but no counts. Fits and intervals need the population as well.")
    else:
        if counts.are_rates:
            frame[causes] = frame[causes].mul(frame.population / PER, axis=0)
            counts.note("deaths_from_rates", "Deaths were computed as death rates times person-years.")
        checks.settle_oldest_ages(counts)
        units.check_population(counts)
    checks.note_missing(counts, ["population", *causes] if has_counts else causes)
    about = of_rates(table, [counts.columns.counts[cause] for cause in causes], counts.about)
    return RateTable(
        counts.frame.drop(columns="n_rows").sort_values(KEYS, ignore_index=True),
        period,
        left_out=counts.left_out,
        has_counts=has_counts,
        about=with_selections(about, table, options.where, options.leave_out, options.codes),
        accounts=checks.accounts(counts),
    )


def _code(of_events: list[Table], of_people: list[Table], arguments: dict[str, Any]) -> str:
    """Python that reads the same files again; "" if the data did not come from files."""
    if not all(table.path for table in of_events):
        return ""
    paths = [table.path for table in of_events]
    arguments = arguments | of_events[0].options
    if len(of_people) == 1:
        arguments |= {"population_file": of_people[0].path, "population_sheet": of_people[0].options.get("sheet")}
    else:
        paths += [table.path for table in of_people]
    return call_code("dl.read_rates", paths if len(paths) > 1 else paths[0], **arguments)
