"""Statistics offices publish one number a row, and say in words what it is. This module reads those words."""

import re

import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ...rates import PER
from ...subject import measure_named_in
from ...vocabulary import means, per_in, says, unit_in, words
from . import person_years

_NO_COUNT = re.compile(r"%|per ?cent|pro[cs]ent|\brates?\b|risk|share|growth|increase|change|ökning|vekst|lisäys")
_NEW_YEAR = re.compile(r"\b0?1(st)?[. ]+(jan|0?1\b)|jan\w* 1\b|first day of the quarter|1\. i kvartalet", re.I)
_YEAR_END = re.compile(r"\b31(st)?[. ]+(dec|des|12\b)|dec\w* 31\b", re.I)
_AVERAGE = re.compile(r"mean|average|mid-?year|medel|middel|keski", re.I)


def role(name: str) -> str:
    """Return ``age``, ``sex`` or ``year`` if a variable's name means that, and otherwise the name."""
    if means("year", name) or words(name) in ("kvartal", "quarter"):
        return "year"
    if means("age", words(name).partition(" ")[0]) and not re.search(r"\b(unit|def)", words(name)):
        return "age"
    return "sex" if means("sex", name) else name


def with_roles(frame: pd.DataFrame, file: str) -> pd.DataFrame:
    """Call the columns of age, sex and time ``age``, ``sex`` and ``year``."""
    roles = [role(column) for column in frame.columns]
    if "age" not in roles or "year" not in roles or len(set(roles)) < len(roles):
        raise DataError(
            f"{file} is divided by {listing(frame.columns.drop('value', errors='ignore'), 12)}. Rates need one "
            "variable for age and one for the year: download the table again with both selected."
        )
    frame = frame.set_axis(roles, axis=1)
    # An office's "-14" is the group up to 14, never a negative code for an unknown age.
    return frame.assign(age=frame.age.str.replace(r"^[-–] ?(?=\d)", "0-", regex=True))


def quantity(description: str) -> tuple[str, float]:
    """Return the long table's column for numbers so described, and the factor that brings them to its unit."""
    if per := per_in(description):
        return "rate", PER / per
    text = re.sub("persons|people", "", description.lower())  # the unit of deaths as well as of populations
    events, people, factor = bool(measure_named_in([text])), says("population", text), unit_in(description)
    if events == people or _NO_COUNT.search(text):
        return "value", factor
    return ("deaths" if events else "population"), factor


def named_numbers(frame: pd.DataFrame, about: dict[str, str], by: str | None, notes: list[Note]) -> pd.DataFrame:
    """Rename ``value`` for what it holds: events, person-years or rates, side by side if there is one of each.

    `about` describes the numbers for each label in the column `by`; without such a column, under the key "".
    """
    parts, kinds = [], []
    for label, part in frame.groupby(by, sort=False) if by else [("", frame)]:
        kind, factor = quantity(about[label])
        if factor != 1:
            notes.append(info("unit", f"The numbers ({about[label]}) were multiplied by {factor:,g}."))
        part = part.assign(value=part.value * factor)
        parts.append(_as_person_years(part, about[label], notes) if kind == "population" else part)
        kinds.append(kind)
    if "value" in kinds:
        text = "The file does not say that it counts deaths or people. Its numbers were used as they stand."
        notes.append(info("unknown_measure", text))
    elif len(set(kinds)) == 1:
        return pd.concat(parts).rename(columns={"value": kinds[0]})
    elif len(set(kinds)) == len(kinds):
        return _side_by_side([part.drop(columns=by) for part in parts], kinds)
    return pd.concat(parts)


def _side_by_side(parts: list[pd.DataFrame], kinds: list[str]) -> pd.DataFrame:
    keys = list(parts[0].columns.drop("value"))
    rows = pd.concat(parts)[keys].drop_duplicates()
    for part, kind in zip(parts, kinds, strict=True):
        rows = rows.join(person_years.by_keys(part).rename(kind), on=keys)
    return rows


def _as_person_years(frame: pd.DataFrame, description: str, notes: list[Note]) -> pd.DataFrame:
    if _AVERAGE.search(description):
        return frame
    if _YEAR_END.search(description):
        return person_years.from_counts(frame, -1, notes)
    if not _NEW_YEAR.search(description):
        text = "The file does not say on which day the population was counted. It was used as person-years."
        notes.append(info("population_date", text))
        return frame
    if (first_quarter := frame.year.str.fullmatch(r"\d{4}[KQ]1")).any():
        notes.append(info("population_date", "Of the quarterly counts, those on 1 January were used."))
        frame = frame[first_quarter].assign(year=lambda rows: rows.year.str[:4])
    return person_years.from_counts(frame, 1, notes)
