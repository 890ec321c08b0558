"""From a statistics office's table, with its own labels and one number a row, to the plain long table."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ..values.ages import age_span
from ..values.numbers import refuse
from ._labels import age_label, measure, role, sex_label

_NEW_YEAR = re.compile(r"\b0?1(st)?[. ]+(jan|0?1\b)|jan\w* 1\b|first day of the quarter|1\. i kvartalet", re.I)
_YEAR_END = re.compile(r"\b31(st)?[. ]+(dec|des|12\b)|dec\w* 31\b", re.I)
_AVERAGE = re.compile(r"mean|average|mid-?year|medel|middel|keski", re.I)


def with_roles(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table with its columns of age, sex and time called ``age``, ``sex`` and ``year``."""
    roles = [role(column) for column in frame.columns]
    if roles.count("age") != 1 or roles.count("year") != 1 or len(set(roles)) < len(roles):
        raise DataError(
            f"{name} is divided by {listing(frame.columns.drop('value', errors='ignore'), 12)}. Rates need one "
            "variable for age and one for the year: download the table again with both selected."
        )
    return frame.set_axis(roles, axis=1)


def plain_table(frame: pd.DataFrame, about: dict[str, str], by: str | None, notes: list[Note]) -> pd.DataFrame:
    """Translate the labels, keep each age once, and name the numbers in ``value`` for what they are.

    `about` describes the numbers for each label in the column `by`; without such a column, under the key "".
    """
    if "sex" in frame:
        frame = frame.assign(sex=frame.sex.map({label: sex_label(label) for label in frame.sex.unique()}))
    frame = _each_age_once(_known_ages(frame, notes), notes)
    parts, kinds = [], []
    for label, part in frame.groupby(by, sort=False) if by else [("", frame)]:
        kind, factor = measure(about[label])
        if factor != 1:
            notes.append(info("unit", f"The numbers ({about[label]}) were multiplied by {factor:,g}."))
        part = part.assign(value=part.value * factor)
        parts.append(_person_years(part, about[label], notes) if kind == "population" else part)
        kinds.append(kind)
    if len(set(kinds)) == 1 and kinds[0] != "value":
        return pd.concat(parts).rename(columns={"value": kinds[0]})
    if len(set(kinds)) == len(kinds) and "value" not in kinds:
        return _side_by_side([part.drop(columns=by) for part in parts], kinds)
    if "value" in kinds:
        notes.append(
            info(
                "unknown_measure",
                "The file does not say that it counts deaths or people. Its numbers were used as they stand.",
            )
        )
    return pd.concat(parts)


def _keys(frame: pd.DataFrame, *without: str) -> list[str]:
    return [column for column in frame.columns if column not in ("value", *without)]


def _side_by_side(parts: list[pd.DataFrame], kinds: list[str]) -> pd.DataFrame:
    keys = _keys(parts[0])
    for part in parts:
        _require_distinct(part)
    rows = pd.concat(parts)[keys].drop_duplicates()
    for part, kind in zip(parts, kinds, strict=True):
        rows = rows.join(part.set_index(keys).value.rename(kind), on=keys)
    return rows


def _require_distinct(frame: pd.DataFrame) -> None:
    if (again := frame.duplicated(_keys(frame))).any():
        raise DataError(f"Rows {listing(frame.index[again].unique())} repeat another row. Download the file again.")


def _known_ages(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    ages = frame.age.map({label: age_label(label) for label in frame.age.unique()})
    if ages.isna().any():
        raise refuse(frame.age, ages.isna().to_numpy(), "has cells that are not ages", "Download it without them.")
    if (ages == "total").any():
        notes.append(info("totals", f"Left out {(ages == 'total').sum():,} totals for all ages."))
    if (unknown := ages == "unknown").any():
        notes.append(
            info(
                "unknown_age",
                f"Left out {unknown.sum():,} cells of unknown age, the largest {frame.value[unknown].max():,g}.",
            )
        )
    frame = frame.assign(age=ages)[~ages.isin(["total", "unknown"])]
    if frame.empty:
        raise DataError("The table has only totals for all ages. Download it again with the age groups selected.")
    return frame


def spans(labels: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """Where each age label starts and ends. A bare number is a single year of age; no age gives NaN."""
    first, end = np.array([age_span(label) or (np.nan, np.nan) for label in labels], float).T
    return first, np.where(np.isnan(end), first + 1, end)


def _each_age_once(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Of 65+ beside 65-69, 70-74 and so on, keep the narrow groups, unless only the wide one has a number."""
    age, labels = pd.factorize(frame.age)
    first, end = spans(labels)
    series = frame.groupby(_keys(frame, "age"), sort=False).ngroup().to_numpy()
    filled = np.zeros((series.max() + 1, len(labels)), bool)
    filled[series, age] = frame.value.notna()
    dropped = np.zeros_like(filled)
    for wide in np.lexsort((first, first - end)):
        inside = (first >= first[wide]) & (end <= end[wide]) & (labels != labels[wide])
        if not inside.any():
            continue
        # Under 15 beside under 1 alone: the narrow group would leave a hole.
        hole = np.isfinite(end[wide]) and not {first[wide], *end[inside]} >= {end[wide], *first[inside]}
        stays = filled[:, wide] & ~dropped[:, wide] & (hole | ~filled[:, inside].any(axis=1))
        dropped[:, wide] = ~stays
        dropped[np.ix_(stays, inside)] = True
    out = dropped[series, age]
    if out.any():
        notes.append(
            info(
                "overlapping_ages",
                f"Left out {out.sum():,} cells that overlap other age groups: {listing(frame.age[out].unique())}.",
            )
        )
    return frame[~out]


def _person_years(frame: pd.DataFrame, about: str, notes: list[Note]) -> pd.DataFrame:
    if _AVERAGE.search(about):
        return frame
    if _YEAR_END.search(about):
        return mean_of_counts(frame, -1, notes)
    if not _NEW_YEAR.search(about):
        notes.append(
            info(
                "population_date",
                "The file does not say on which day the population was counted. It was used as person-years.",
            )
        )
        return frame
    first_quarter = frame.year.str.fullmatch(r"\d{4}[KQ]1")
    if first_quarter.any():
        notes.append(info("population_date", "Of the quarterly counts, those on 1 January were used."))
        frame = frame[first_quarter].assign(year=lambda rows: rows.year.str[:4])
    return mean_of_counts(frame, 1, notes)


def mean_of_counts(frame: pd.DataFrame, step: int, notes: list[Note]) -> pd.DataFrame:
    """Person-years from counts on 1 January (`step` 1: with the next year's) or 31 December (-1: the last's)."""
    if not frame.year.str.fullmatch(r"\d{4}").all():
        raise DataError(f"The population is for {listing(frame.year.unique())}. Download it for calendar years.")
    _require_distinct(frame)
    keys = _keys(frame)
    neighbours = frame[keys].assign(year=(frame.year.astype(int) + step).astype(str))
    other = neighbours.join(frame.set_index(keys).value, on=keys).value.to_numpy()
    own = frame.value.to_numpy()
    day = "1 January of the year and the next" if step == 1 else "31 December of the year and the one before"
    notes.append(info("person_years_from_counts", f"Person-years are the mean of the population on {day}."))
    if (alone := np.isnan(other) & ~np.isnan(own)).any():
        notes.append(
            info(
                "single_population_count",
                f"Where the other count is lacking ({listing(sorted(set(frame.year[alone])))}), one stands alone.",
            )
        )
    return frame.assign(value=np.where(alone, own, (own + other) / 2))
