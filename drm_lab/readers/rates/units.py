"""Whether the events are counts or rates, and the population is in people. Headings decide; numbers raise questions."""

import re

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question
from ...rates import PER
from ...vocabulary import per_in, says, unit_in
from .counts import Counts

_PERSON_YEARS = re.compile(r"person.?(year|time|år|jahr)|exposure|at.?risk|\bp?y(rs?|s)?\b", re.I)


def apply_units(counts: Counts) -> None:
    """Bring rates to events per 100,000, and the population to people."""
    table, columns, frame = counts.table, counts.columns, counts.frame
    if counts.are_rates:
        frame[counts.causes] *= PER / _base(counts, columns.counts[counts.causes[0]])
    elif "rate" in frame:
        frame["population"] = _person_years(counts, frame.pop("rate") / _base(counts, columns.counts["rate"]))
    if column := columns.counts.get("population"):
        unit = counts.options.population_unit or 1
        if not table.layout and unit < 1000:
            unit *= unit_in(f"{column} {table.title if column == 'value' else ''}")
        if unit != 1:
            frame["population"] *= unit
            counts.accounts = [(reason, rows, events, unit * years) for reason, rows, events, years in counts.accounts]
            counts.note("unit", f"The population in {column!r} was multiplied by {unit:,.0f}.")


def _base(counts: Counts, column: str) -> float:
    """How many person-years a column of rates is per."""
    table = counts.table
    if base := counts.options.per or (PER if table.layout and column == "rate" else per_in(f"{column} {table.title}")):
        return base
    if re.search(r"death rates \(period", table.title, re.I):  # the Human Mortality Database
        return 1
    raise _rates_or_counts(f"Column {column!r} of {table.name} seems to hold rates.", [PER, 1000, 1], counts.are_rates)


def _rates_or_counts(finding: str, bases: list[int], may_be_counts: bool = True) -> Question:
    stated = {"events_are": "rates"} if may_be_counts else {}
    answers = [
        Answer(f"Rates per {base:,} person-years" if base > 1 else "Rates per person-year", {**stated, "per": base})
        for base in dict.fromkeys(bases)
    ]
    counts = [Answer("Counts of events", {"events_are": "counts"})] if may_be_counts else []
    return Question(f"{finding} What are they?", answers + counts)


def _person_years(counts: Counts, rate: pd.Series) -> np.ndarray:
    """The population that a count and its rate imply. Where both are zero, it is taken from the years around."""
    frame = counts.frame.assign(rate=rate).reset_index(drop=True).sort_values("year")
    events = frame[counts.causes[0]]
    people = (events / frame.rate).where((frame.rate > 0) & (events > 0))
    if people.isna().all() or len(counts.causes) > 1:
        raise DataError("The counts and rates do not give the person-years. Give the population as a second file.")
    text = "Person-years were computed from each count and its rate, and are only as exact as the rate."
    counts.note("person_years_from_rates", text)
    series = people.groupby([frame[key] for key in ("sex", "age", *counts.groups)])
    around = series.transform(lambda run: run.interpolate(limit_direction="both"))
    if (filled := people.isna() & around.notna() & events.notna()).any():
        text = f"In {filled.sum():,} cells with no events or no rate, they come from the years around."
        counts.note("person_years_interpolated", text)
    return people.mask(filled, around).sort_index().to_numpy()


def check_counts(counts: Counts) -> None:
    """Ask if the events look like rates, unless the user, the title or the producer says that they are counts."""
    frame, table = counts.frame, counts.table
    if counts.are_rates or counts.options.events_are or table.layout or says("events", table.title):
        return
    for cause in counts.causes:
        cells = frame[frame[cause] > 0]
        values, column = cells[cause], f"Column {counts.columns.counts[cause]!r} of {table.name}"
        if len(values) < 4:
            continue
        if (np.abs(values - values.round()) > 1e-6).mean() < 0.6:
            if bases := [base for base in (PER, 1000) if _are_rounded_rates(values, cells.population / base)]:
                raise _rates_or_counts(f"{column} has only numbers that rounded rates could have.", bases)
            continue
        finding = f"{column} has fractions, so it may hold rates, not counts."
        if values.quantile(0.9) < 1:
            raise _rates_or_counts(finding, [1, 1000, PER])
        fitting = [base for base in (PER, 1000) if _are_whole(values * cells.population / base)]
        if fitting or np.allclose(values, values.round(2), rtol=0, atol=1e-9):
            raise _rates_or_counts(finding, [*fitting, PER, 1000, 1])
        counts.warn("counts_may_be_rates", f"{finding} They were used as counts.")


def _are_whole(events: pd.Series) -> bool:
    """Whether the events that rates would imply are whole numbers, as they would not be by chance."""
    events = events.dropna()
    return bool(len(events) > 20 and events.median() > 1 and (events - events.round()).abs().mean() < 0.1)


def _are_rounded_rates(values: pd.Series, size: pd.Series) -> bool:
    """Whether each value is a whole number of events divided by its `size`, and rounded.

    Where the size is below 1, a rate skips some whole numbers, and a count hits a possible one with a chance equal to
    the size. So this finds rates only in populations smaller than the number that they are per.
    """
    cells = np.column_stack([values, size])
    value, share = np.unique(cells[(cells[:, 1] > 0) & (cells[:, 0] * (1 - cells[:, 1]) > 1)], axis=0).T
    possible = np.abs(np.round(value * share) / share - value) <= 0.5 + 1e-9
    return bool(possible.all() and len(set(value)) > 10 and share.prod() < 1e-6)


def check_population(counts: Counts) -> None:
    """Ask or caution if the rates are so high that the population may be in thousands."""
    frame, unit = counts.frame, counts.options.population_unit or 1
    if counts.options.population_unit == 1 or unit >= 1000:
        return
    events = frame[counts.causes].max(axis=1)
    if (events > frame.population).mean() > 0.2:
        raise Question(
            "Many rows have more events than person-years. Unless the two are swapped, what is the population in?",
            [Answer("Thousands", {"population_unit": 1000 * unit}), Answer("People", {"population_unit": 1})],
        )
    young = frame.age.between(5, 59) & (frame.population > 0) & events.notna()
    fractions = (frame.population % 1 > 0).mean() > 0.5 and frame.population.median() < 1000
    risk = events[young].sum() / max(frame.population[young].sum(), 1)
    if events.sum() > 100 and ((risk > 0.05 and frame.population.median() < 30_000) or (fractions and risk > 0.005)):
        text = f"Below age 60 there are {100 * risk:.1f} events per 100 person-years. Is the population in thousands?"
        counts.warn("implausible_rates", text)


def check_person_years(people: Counts, period: int) -> None:
    """Beside the events of several years, a column headed "population" may hold the people of only one."""
    column, options = people.columns.counts.get("population"), people.options
    if period == 1 or not column or people.table.layout or options.period or options.population_unit:
        return
    if not _PERSON_YEARS.search(f"{column} {people.table.title} {people.table.sheet}".replace("_", " ")):
        people.warn(
            "population_of_one_year",
            f"Each row covers {period} years, and {column!r} was taken as the person-years of all {period}. If it is "
            f"the population of one year, the rates are {period} times too high: set the population's unit to "
            f"{period}. If not, head the column 'person-years' or set the period to {period}.",
        )
