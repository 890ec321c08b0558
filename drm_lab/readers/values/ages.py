"""Ages as people and producers label them: 42, 25-34, 85+, under 1, 55 år, Y_GE85, [50,55)."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...notes import Note, info
from ...vocabulary import is_total
from .numbers import distinct, refuse
from .spans import Span, share_bounds

OLDEST = 125

_YEARS = r"(?<![a-zå])(years?|yrs?|y|år|ára?|jahren?|jahre?|ans?|años?|anos?|anni|jaar|vuotta|v(?!\d))(?![a-zå])\.?"
_FILLERS = re.compile(rf"\b(aged?|ages|of|old|from|de)\b|{_YEARS}")
_PARTS_OF_A_YEAR = {"hour": 365 * 24, "day": 365, "week": 365 / 7, "month": 12}
_ABOVE = (
    r"\+|plus|-|w|(?:or|and|&|og|och|eller|und|oder|et|ou|e|o|en)? ?"
    r"(?:older|over|above|more|up|derover|eldre|mer|äldre|över|däröver|eldri|älter|mehr|plus|m[áa]s|mais|più|ouder)"
)
_RANGE = r"(\d+) ?(?:-|_|to|til|till|tot|bis|à|a) ?(\d+)"
_OVER = r"(?:>|over|above) ?(\d+)"
_INTERVAL = re.compile(r"([\[(])(-?(?:inf|\d+(?:\.\d+)?)), ?(inf|\d+(?:\.\d+)?)([\])])")

# Labels that are another way to write a plain one.
_SPELLINGS = {
    r"(?:in|on) 1st year|á 1\. ári|infants?": "<1",
    r"early neonatal": "0-6 days",
    r"late neonatal": "7-27 days",
    r"neonatal": "0-27 days",
    r"post ?neonatal": "28-364 days",
    r"y_lt(\d+)": r"<\1",  # Eurostat
    r"y_le(\d+)": r"<=\1",
    r"y_ge(\d+)": r">=\1",
    r"y_gt(\d+)": r">\1",
    r"y(\d+)": r"\1-\1",
    r"\[([^,]+)\]": r"\1",  # WHO's portal
    r"age[a-z ]*, (.+)": r"\1",  # Statistics Canada
    r"(\S+) (\1[ -].+)": r"\2",  # PX files may give the code before the label: "5 5 år"
    r"- ?(\d+) \D+": r"<=\1",
}
_FORMS: dict[str, Callable[..., Span]] = {
    r"(-?\d+(?:[.,]\d+)?)": lambda age: (age, np.nan),
    _RANGE: lambda first, last: (first, last + 1),
    r"(\d+) ?(?:-|to|bis) ?(?:<|under|unter) ?(\d+)": lambda first, end: (first, end),
    rf"(\d+) ?(?:{_ABOVE})": lambda first: (first, np.inf),
    r"(?:>=|≥) ?(\d+)": lambda first: (first, np.inf),
    _OVER: lambda below: (below + 1, np.inf),
    r"(?:<=|≤) ?(\d+)": lambda last: (0, last + 1),
    r"(\d+) (?:or|and) (?:under|younger|less)": lambda last: (0, last + 1),
    r"(?:<|under|less than|unter|alle|moins|menos) ?(\d+)": lambda end: (0, end),
}


def age_span(label: Any) -> Span | None:
    """The first age of a label and the age at which it ends (NaN for a bare number); None if it is no age.

    Ages are in years, so a part of the first year of life, such as "1-5 months", has fractions.
    """
    if isinstance(label, int | float | np.number):
        return float(label), np.nan
    text, per_year = _plain_label(label)
    span = None
    if interval := _INTERVAL.fullmatch(text):
        span = _interval(*interval.groups())
    for pattern, form in _FORMS.items():
        if span is None and (found := re.fullmatch(pattern, text)):
            span = form(*(float(part.replace(",", ".")) for part in found.groups()))
    if span is None or span[1] <= span[0]:
        return None
    first, end = span[0] / per_year, span[1] / per_year
    return first, np.inf if first <= OLDEST < end else end  # 85-999 is a way to write 85+


def _plain_label(label: Any) -> tuple[str, float]:
    """A label without its words for "age" and "years", and how many of its units make a year."""
    text = re.sub("[–—‑‐−]", "-", unicodedata.normalize("NFKC", str(label)).lower().strip())
    for pattern, spelling in _SPELLINGS.items():
        if found := re.fullmatch(pattern, text):
            text = found.expand(spelling)
    per_year: float = 1
    for unit, count in _PARTS_OF_A_YEAR.items():
        if re.fullmatch(rf"[^a-z]*(?:(?:to|under) [^a-z]*)?{unit}s?", text):
            text, per_year = re.sub(f"{unit}s?", "", text), count
    return " ".join(_FILLERS.sub(" ", text).split()), per_year


def _interval(opening: str, low: str, high: str, closing: str) -> Span:
    """The whole years of age in an interval from R's or pandas' ``cut``: [50,55) is 50-54, and (50,55] is 51-55."""
    first = np.ceil(float(low)) if opening == "[" else np.floor(float(low)) + 1
    end = np.floor(float(high)) + 1 if closing == "]" else np.ceil(float(high))
    return max(0.0, float(first)), float(end)


def parse_ages(column: pd.Series, notes: list[Note] | None = None) -> tuple[np.ndarray, np.ndarray | None]:
    """The first age of each row and, if the column is text, where each ends. Totals count as missing."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan), None
    places, cells = distinct(column, among_numbers=True)
    labels = {cell: age_span(cell) for cell in cells if cell is not None and not is_total(cell)}
    spans = {label: span for label, span in labels.items() if span}
    if len(spans) < len(labels):
        wrong = np.array([cell in labels and cell not in spans for cell in cells])[places]
        remedy = "Write ages like 42, 25-34 or 85+. (Spreadsheets turn 5-9 into a date unless the column is text.)"
        raise refuse(column, wrong, "has cells that are not ages", remedy)
    spans = _read_together(spans, str(column.name), [] if notes is None else notes)
    first, end = np.array([spans.get(cell, (np.nan, np.nan)) for cell in cells], float)[places].T
    return first, end


def _read_together(spans: dict[Any, Span], name: str, notes: list[Note]) -> dict[Any, Span]:
    """Settle the labels whose meaning depends on the others in their column."""
    spans = dict(spans)
    bands = [label for label, (first, end) in spans.items() if end > first + 1]
    ranges = [label for label in bands if spans[label][1] < np.inf and _is_written(_RANGE, label)]
    overs = [label for label in bands if _is_written(_OVER, label)]
    tops = [spans[label] for label in bands if spans[label][1] == np.inf and label not in overs]
    without_last_age = {label: (spans[label][0], spans[label][1] - 1) for label in ranges}
    if ranges and share_bounds([*without_last_age.values(), *tops]):
        spans |= without_last_age
        first, end = spans[ranges[-1]]
        text = f"The age groups in {name!r} share their bounds, so {ranges[-1]} was read as {first:g} to under {end:g}."
        notes.append(info("shared_bounds", text))
    if example := next((label for label in bands if re.fullmatch(r"\(.*\d\]", str(label))), None):
        first, end = spans[example]
        text = f"The ages in {name!r} were taken to be whole years, so {example} was read as {first:g} to {end - 1:g}."
        notes.append(info("right_closed_ages", text))
    for label in overs:  # "over 85" includes 85 if it follows 80-84
        first = spans[label][0]
        if any(end == first - 1 for _, end in spans.values()) and all(
            start != first - 1 for start, _ in spans.values()
        ):
            spans[label] = first - 1, np.inf
    lowest = min((first for first, _ in spans.values() if first >= 0), default=0)
    if bands and (up_to := f"-{lowest - 1:g}") in spans:  # -14 before 15-19 is an age group, not a negative code
        spans[up_to] = 0, lowest
    return spans


def _is_written(form: str, label: Any) -> bool:
    text, per_year = _plain_label(label)
    return per_year == 1 and bool(re.fullmatch(form, text))


def group_ends(first: np.ndarray, end: np.ndarray | None) -> np.ndarray:
    """Where each age group of a table ends. A bare number starts a group that runs up to the next one.

    The last bare number is as wide as the group before it.
    """
    starts = np.unique(first[~np.isnan(first)])
    if len(starts) == 0:
        return first
    following = np.append(starts[1:], starts[-1] + (starts[-1] - starts[-2] if len(starts) > 1 else 1))
    inferred = following[np.minimum(np.searchsorted(starts, first), len(starts) - 1)]
    if end is not None and not np.isnan(end).all() and np.isin(1, np.diff(starts)):
        inferred = first + 1  # among labelled bands, single ages mean themselves
    elif np.median(following - starts) == 1:
        inferred = first + 1  # single ages, some of them absent
    return inferred if end is None else np.where(np.isnan(end), inferred, end)
