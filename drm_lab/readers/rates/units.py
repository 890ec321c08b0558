"""Checks that events are counts and not rates, and that the population is in people."""

import re

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import Note, caution, info
from ...rates import PER
from ..column_roles import says
from ..files.table import Table
from .columns import Columns
from .options import Options, Rows

_THOUSANDS = (
    r"thousand|tusind|tusen|tausend|tuhat|tuhan|millier|\bmiles\b|migliaia|duizend|(?<![\d,.])1?[ ,.'’]?000s?\b"
)
_MILLIONS = r"million|millon|milion|miljo"
_PER = re.compile(r"(?:per|pr\.?|pro|por|pour|/)[ _]*(10*(?:[ ,._]000)*)(k?)(?!\d)", re.I)


def events_are_rates(columns: Columns, table: Table, options: Options) -> bool:
    """Whether the user, the column's name or the title says that the events are rates."""
    names = [column for name, column in columns.counts.items() if name not in ("population", "rate")]
    if not names or options.events_are:
        return bool(names) and options.events_are == "rates"
    return says("rate", *names) or (names == ["value"] and says("rate", table.title))


def rate_base(table: Table, column: str, options: Options, may_be_counts: bool) -> float:
    """How many person-years a column of rates is per."""
    if options.per:
        return options.per
    if table.layout and column == "rate":
        return PER
    if found := _PER.search(f"{column} {table.title}"):
        return float(re.sub(r"\D", "", found[1])) * (1000 if found[2] else 1)
    if re.search(r"death rates \(period", table.title, re.I):  # the Human Mortality Database
        return 1
    raise _rates_or_counts(f"Column {column!r} of {table.name} seems to hold rates.", [PER, 1000, 1], may_be_counts)


def _rates_or_counts(finding: str, bases: list[int], may_be_counts: bool) -> Question:
    stated = {"events_are": "rates"} if may_be_counts else {}
    answers = [
        Answer(f"Rates per {base:,} person-years" if base > 1 else "Rates per person-year", {**stated, "per": base})
        for base in bases
    ]
    counts = [Answer("Counts of events", {"events_are": "counts"})] if may_be_counts else []
    return Question(f"{finding} What are they?", answers + counts)


def check_counts(frame: pd.DataFrame, columns: Columns, rows: Rows, options: Options) -> None:
    """Events that are mostly fractions may be rates, unless they come from a producer who splits deaths."""
    if options.events_are or rows.table.layout or says("events", rows.table.title):
        return
    for name, column in columns.counts.items():
        values = frame[name][frame[name] > 0]
        if name in ("population", "rate") or len(values) < 4 or (np.abs(values - values.round()) > 1e-6).mean() < 0.6:
            continue
        finding = f"Column {column!r} of {rows.table.name} has fractions, so it may hold rates, not counts."
        if values.quantile(0.9) < 1:
            raise _rates_or_counts(finding, [1, 1000, PER], True)
        fitting = [base for base in (PER, 1000) if _whole(values * frame.get("population", np.nan) / base)]
        if fitting or np.allclose(values, values.round(2), rtol=0, atol=1e-9):
            raise _rates_or_counts(finding, list(dict.fromkeys([*fitting, PER, 1000, 1])), True)
        rows.warn("counts_may_be_rates", f"{finding} They were used as counts.")


def _whole(events: pd.Series) -> bool:
    """Whether the events that rates would imply are whole numbers, as they would not be by chance."""
    events = events.dropna()
    return bool(len(events) > 20 and events.median() > 1 and (events - events.round()).abs().mean() < 0.1)


def population_unit(table: Table, column: str, options: Options, notes: list[Note]) -> float:
    """How many people a 1 in the population's column stands for."""
    label = _PER.sub("", f"{column} {table.title if column == 'value' else ''}".replace("_", " "))
    unit = options.population_unit or 1
    if not table.layout and unit < 1000:
        unit *= 1000 if re.search(_THOUSANDS, label, re.I) else 10**6 if re.search(_MILLIONS, label, re.I) else 1
    if unit != 1:
        notes.append(info("unit", f"The population in {column!r} was multiplied by {unit:,.0f}."))
    return unit


def check_population(frame: pd.DataFrame, causes: list[str], rows: Rows, options: Options) -> None:
    events = frame[causes].max(axis=1)
    if (impossible := (frame.population == 0) & (events > 0)).any():
        cells = listing([f"age {cell.age} in {cell.year}" for cell in frame[impossible].itertuples()], 3)
        rows.warn("no_person_years", f"Some rows have events but no person-years, and so no rate: {cells}.")
    unit = options.population_unit or 1
    if options.population_unit == 1 or unit >= 1000:
        return
    young = frame.age.between(5, 59) & (frame.population > 0) & events.notna()
    if (events > frame.population).mean() > 0.2:
        raise Question(
            "Many rows have more events than person-years. Unless the two are swapped, what is the population in?",
            [Answer("Thousands", {"population_unit": 1000 * unit}), Answer("People", {"population_unit": 1})],
        )
    fractions = (frame.population % 1 > 0).mean() > 0.5 and frame.population.median() < 1000
    risk = events[young].sum() / max(frame.population[young].sum(), 1)
    if events.sum() > 100 and ((risk > 0.05 and frame.population.median() < 30_000) or (fractions and risk > 0.005)):
        rows.warn(
            "implausible_rates",
            f"Below age 60 there are {100 * risk:.1f} events per 100 person-years. Is the population in thousands?",
        )


def person_years(frame: pd.DataFrame, cause: str, base: float, notes: list[Note]) -> pd.Series:
    """The population that a count and its rate imply. Where both are zero, it is taken from the years around."""
    frame = frame.sort_values("year")
    people = (base * frame[cause] / frame.rate).where((frame.rate > 0) & (frame[cause] > 0))
    if people.isna().all():
        raise DataError("No row has both a count and a rate above zero. Give the population as a second file.")
    notes.append(
        info(
            "person_years_from_rates",
            "Person-years were computed from each count and its rate, and are only as exact as the rate.",
        )
    )
    around = people.groupby([frame.sex, frame.age]).transform(lambda run: run.interpolate(limit_direction="both"))
    if (filled := people.isna() & around.notna() & frame[cause].notna()).any():
        notes.append(
            info(
                "person_years_interpolated",
                f"In {filled.sum():,} cells with no events or no rate, they come from the years around.",
            )
        )
    return people.mask(filled, around).sort_index()


def note_missing(frame: pd.DataFrame, names: list[str], rows: Rows) -> None:
    for name in names:
        if lacking := int(frame[name].isna().sum()):
            rows.notes.append(
                info(
                    "missing_counts", f"{lacking:,} rows have no value for {name}; they count as missing, not as zero."
                )
            )
    causes = [name for name in names if name != "population"]
    if frame.loc[frame.population != 0, causes].isna().any(axis=None):
        rows.notes.append(
            caution(
                "suppressed",
                "Fits leave missing counts out, and a sum that includes one is missing. If they were suppressed for "
                "being small, the rates that remain at those ages are too high, and their trends too flat.",
            )
        )
    grid = frame.sex.nunique() * frame.year.nunique() * frame.age.nunique()
    if grid > len(frame) and frame[names[-1]].min() == 1:
        rows.warn(
            "absent_rows",
            f"{grid - len(frame):,} cells of age and year have no row, and no row has zero events. If rows were left "
            "out for having no events, the rates are too high: give the whole population as a second file.",
        )
