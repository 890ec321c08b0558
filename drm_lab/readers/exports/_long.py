"""Steps from an export's own labels to the plain long table. Each adds to `notes` what it leaves out or assumes."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ..values.ages import TOTAL, age_span
from ..values.numbers import refuse
from ._cells import each, words

Span = tuple[float, float]

PER = 100_000
_UNKNOWN = r"unknown( age)?|not stated|ns|unspecified"
_STANDARDISED = r"age.standardi[sz]ed"
_INFANTS = r".*\b(hours?|days?|months?|neonatal|birth)\b.*"
_SEXES = {"male": "male", "m": "male", "males": "male", "female": "female", "f": "female", "females": "female"}
_SEXES |= dict.fromkeys(["all", "total", "both", "both sexes", "male and female", "female and male"], "all")


def tidy_keys(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Plain labels for sex, year and age, without the rows that are totals, unknown or covered by others."""
    for name in frame.columns.intersection(["sex", "year", "age"]):
        if (blank := frame[name] == "").any():
            raise refuse(frame[name], blank.to_numpy(), "is empty", "Remove those rows, or download the file again.")
    frame = _ages(_years(frame, notes), notes)
    if "sex" in frame:
        frame = leave_out(frame, _matches(frame.sex, _UNKNOWN), "sex is unknown", notes, count_events=True)
        sexes = each(frame.sex, lambda label: _SEXES.get(words(label)))
        if sexes.isna().any():
            raise refuse(frame.sex, sexes.isna().to_numpy(), "has unknown labels", "Write Male, Female or Both.")
        frame = frame.assign(sex=sexes)
    return frame


def leave_out(
    frame: pd.DataFrame, rows: pd.Series, reason: str, notes: list[Note], count_events: bool = False
) -> pd.DataFrame:
    if count := int(rows.sum()):
        if count_events and "deaths" in frame and (events := frame.deaths[rows].sum()):
            reason += f" ({events:,.0f} of the {frame.deaths.sum():,.0f} events in the file)"
        notes.append(info("left_out", f"Left out {count:,} row{'s' * (count > 1)}: {reason}.", rows=count))
    if rows.all():
        raise DataError(f"No rows are left: {reason}. Download the table again, by age group and year.")
    return frame[~rows]


def _matches(column: pd.Series, pattern: str) -> pd.Series:
    return each(column, lambda label: bool(re.fullmatch(pattern, words(label))))


def _years(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    frame = leave_out(frame, _matches(frame.year, TOTAL.pattern), "they are totals over all years", notes)
    spans = {label: _year_span(label) for label in frame.year.unique()}
    frame = _finest(frame, "year", spans, notes)
    return frame.assign(year=each(frame.year, lambda label: _label(spans[label])))


def _year_span(label: str) -> Span | None:
    found = re.fullmatch(r"(\d{4})(?:\.0+)?(?: ?[-–] ?(\d{4}))?", label)
    if not found or int(found[2] or found[1]) < int(found[1]):
        return None
    return int(found[1]), int(found[2] or found[1]) + 1


def _ages(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    frame = frame.assign(age=frame.age.replace({"12-23 months": "1", "12 to 23 months": "1"}))
    frame = leave_out(frame, _matches(frame.age, TOTAL.pattern), "they are totals over all ages", notes)
    frame = leave_out(frame, _matches(frame.age, _STANDARDISED), "they are age-standardised", notes)
    frame = leave_out(frame, _matches(frame.age, _UNKNOWN), "age is unknown", notes, count_events=True)
    frame = leave_out(frame, _matches(frame.age, _INFANTS), "they cover a part of the first year of life", notes)
    spans = {label: _age_span(label) for label in frame.age.unique()}
    frame = _finest(frame, "age", spans, notes)
    starts = {span[0] for label in frame.age.unique() if (span := spans[label])}
    return frame.assign(age=each(frame.age, lambda label: _label(spans[label], starts)))


def _age_span(label: str) -> Span | None:
    """In these exports a bare age is a single year of age."""
    span = age_span(label)
    if span is None or span[0] < 0 or span[0] % 1:
        return None
    return (span[0], span[0] + 1) if np.isnan(span[1]) else span


def _label(span: Span | None, starts: set[float] | None = None) -> str:
    """A bare age would be read as reaching the next of the `starts`, so age 0 before a gap is written 0-0."""
    first, end = span or (np.nan, np.nan)
    if np.isinf(end):
        return f"{first:g}+"
    if end == first + 1 and (starts is None or end in starts):
        return f"{first:g}"
    return f"{first:g}-{end - 1:g}"


def _finest(frame: pd.DataFrame, name: str, spans: dict[str, Span | None], notes: list[Note]) -> pd.DataFrame:
    """Keep groups that do not overlap: as much as can be in groups of up to five years, then as many groups."""
    if wrong := [label for label, span in spans.items() if span is None]:
        rows = frame[name].isin(wrong).to_numpy()
        raise refuse(frame[name], rows, f"has cells that are not {name}s", "Correct them, or download the file again.")
    # The best choice among the groups that end by each point: (years in narrow groups, groups, years), and the groups.
    best: dict[float, tuple[tuple[float, int, float], list[Span]]] = {-1: ((0, 0, 0), [])}
    for first, end in sorted({span for span in spans.values() if span}, key=lambda span: span[::-1]):
        (narrow, count, years), groups = max(choice for point, choice in best.items() if point <= first)
        width = min(end - first, 1000 - first) if name == "age" else end - first
        choice = (narrow + width * (width <= 5), count + 1, years + width), [*groups, (first, end)]
        best[end] = max(choice, best.get(end, choice))
    kept = max(best.values())[1]
    others = [label for label, span in spans.items() if span not in kept]
    reason = f"the {name}s {listing(others, 8)} overlap the groups that were kept"
    return leave_out(frame, frame[name].isin(others), reason, notes)


def note_suppressed(rows: pd.Series, notes: list[Note]) -> None:
    if count := int(rows.sum()):
        notes.append(
            caution(
                "suppressed",
                f"Suppressed counts ({count:,} in the file) are missing, not zero. Only small counts are suppressed, "
                "so without them rates come out too high where events are rare. Wider groups have fewer such cells.",
            )
        )


def with_person_years(frame: pd.DataFrame, people: list[str], notes: list[Note]) -> pd.DataFrame:
    """Replace the rate by person-years. `people` names the columns that, with age and year, fix a population.

    A row with no events has a rate of zero whatever its size. To drop it would raise every pooled rate, so it
    borrows person-years: from another cause among the same people, or else from the years around it.
    """
    if not (frame.rate > 0).any():
        return frame.drop(columns="rate")
    notes.append(info("person_years_from_rates", "Person-years were computed from the count and the rate."))
    known = (frame.deaths / frame.rate * PER).where((frame.rate > 0) & (frame.deaths > 0))
    empty = (frame.deaths == 0) & (frame.rate == 0)
    population = known
    if empty.any():
        series = frame.groupby([*people, "age"], sort=False).ngroup()
        year = each(frame.year, lambda label: float(label[:4]))
        known = known.fillna(known.groupby([series, year]).transform("median"))
        population = population.mask(empty, known.fillna(_between_years(known, year, series)))
        if guessed := int((population.notna() & known.isna()).sum()):
            notes.append(
                info(
                    "person_years_interpolated",
                    f"{guessed:,} rows in the file have no events, so their rate does not give their person-years. "
                    "These were interpolated from the nearest years of the same age group. "
                    "A population file gives exact ones.",
                )
            )
        if lost := int((empty & population.isna()).sum()):
            notes.append(
                info(
                    "no_person_years",
                    f"{lost:,} rows in the file are in age groups with no events in any year, and have no "
                    "person-years. Give a population file to include them.",
                )
            )
    return frame.drop(columns="rate").assign(population=population)


def _between_years(values: pd.Series, year: pd.Series, series: pd.Series) -> pd.Series:
    """A straight line between the known values of each series, level beyond the first and the last."""
    known = pd.DataFrame({"value": values, "year": year.where(values.notna())}).loc[year.sort_values().index]
    before, after = known.groupby(series).ffill(), known.groupby(series).bfill()
    share = (year - before.year) / (after.year - before.year)
    return (before.value + share * (after.value - before.value)).fillna(before.value).fillna(after.value)
