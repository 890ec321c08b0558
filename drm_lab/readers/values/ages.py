"""Ages as people label them: 42, 25-34, 0 to 4 years, 85+, 89 or older, under 1, 55 år."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .numbers import distinct, refuse

TOTAL = re.compile(r"(grand )?totals?|sum|all( ages| years)?|i alt|alder i alt|ialt|insgesamt|yhteensä|totalt", re.I)
UNKNOWN = re.compile(
    r"unknown|\bunk\b|not (stated|known|specified)|unspecified|missing|^ns$|uoplyst|ukendt|ukjent|uoppgitt|okänd|"
    r"unbekannt|inconnu|desconocid|no consta|ignorad|sconosciut|tuntematon|onbekend",
    re.I,
)

_UNITS = re.compile(r"\b(aged?|ages|of|old)\b|(?<![a-zå])(years?|yrs?|y|år|jahre?|ans?|años|vuotta|v)\b\.?")
_ABOVE = r"\+|plus|-|(?:or|and|&|og|och|und|et|y) (?:older|over|above|more|up|derover|över|älter|mehr|plus|más)"


def age_span(label: Any) -> tuple[float, float] | None:
    """The first age of a label and the age at which it ends (NaN for a bare number); None if it is no age."""
    if not isinstance(label, str):
        return (float(label), np.nan) if isinstance(label, int | float | np.number) else None
    text = " ".join(_UNITS.sub(" ", re.sub("[–—‑]", "-", label.lower())).split())
    forms: list[tuple[str, Callable[..., tuple[float, float]]]] = [
        (r"(-?\d+(?:[.,]\d+)?)", lambda age: (age, np.nan)),
        (r"(\d+) ?(?:-|to|til|till|bis|à) ?(\d+)", lambda first, last: (first, last + 1)),
        (r"\[(\d+), ?(\d+)\)", lambda first, end: (first, end)),
        (rf"(\d+) ?(?:{_ABOVE})", lambda first: (first, np.inf)),
        (r"(?:>=|≥) ?(\d+)", lambda first: (first, np.inf)),
        (r"> ?(\d+)", lambda below: (below + 1, np.inf)),
        (r"(?:<|under|less than) ?(\d+)", lambda end: (0, end)),
    ]
    for pattern, span in forms:
        if found := re.fullmatch(pattern, text):
            first, end = span(*(float(part.replace(",", ".")) for part in found.groups()))
            return None if end <= first else (first, end)
    return None


def parse_ages(column: pd.Series) -> tuple[np.ndarray, np.ndarray | None]:
    """The first age of each row and, if the column is text, where each ends. Totals count as missing."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(float, na_value=np.nan), None
    codes, cells = distinct(column)
    spans = [(np.nan, np.nan) if cell is None or TOTAL.fullmatch(str(cell)) else age_span(cell) for cell in cells]
    wrong = np.array([span is None for span in spans])[codes]
    if wrong.any():
        remedy = "Write ages like 42, 25-34 or 85+. (Spreadsheets turn 5-9 into a date unless the column is text.)"
        raise refuse(column, wrong, "has cells that are not ages", remedy)
    first, end = np.array([span or (np.nan, np.nan) for span in spans], float)[codes].T
    return first, end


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
