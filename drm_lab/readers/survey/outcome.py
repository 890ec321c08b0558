"""What a survey measured: a column, BMI from weight and height, or the share above a threshold or in a category."""

import re
from typing import Any

import numpy as np

from ...errors import DataError, listing
from ...notes import info
from ...subject import name_and_unit
from ..rows import Reading
from ..values.codes import key, shown
from ..values.numbers import distinct

_NO_ANSWER = re.compile(r"refus|(don.?t|do not|not) know|unknown|no answer|not (stated|asked)|missing", re.I)
_NO_ANSWER_CODES = (-9, -8, -1, 7, 8, 9, 77, 88, 98, 99, 777, 999)


def bmi(rows: Reading, weight: str, height: str) -> np.ndarray:
    kg, tall = rows.numbers(weight, "body weight"), rows.numbers(height, "height")
    rows.finish()
    typical = np.median(tall[rows.keep])
    if not (0.4 < typical < 2.5 or 85 < typical < 250):
        raise DataError(
            f"The median of column {height!r} is {typical:g}, which is neither metres nor centimetres. Convert it."
        )
    unit, metres = ("metres", tall) if typical < 3 else ("centimetres", tall / 100)
    remedy = "Correct those cells, or list their codes as missing."
    rows.require(height, (metres < 0.3) | (metres > 2.8), f"has heights that are not in {unit} like the rest", remedy)
    rows.require(weight, kg <= 0, "has impossible weights", remedy)
    rows.flag_outliers(weight, kg)
    rows.notes.append(info("bmi", f"BMI was computed from {weight!r} in kilograms and {height!r} in {unit}."))
    return kg / np.where(metres > 0, metres, np.nan) ** 2


def checked_threshold(threshold: Any) -> float:
    number = key(threshold)
    if isinstance(number, str) or not np.isfinite(number):
        raise DataError(f"The threshold must be a number, such as 30, not {threshold!r}.")
    return number


def at_or_above(rows: Reading, values: np.ndarray, threshold: float, label: str) -> np.ndarray:
    """1 at or above the threshold, and 0 below it. A missing value stays missing."""
    reached = np.round(values, 9) >= threshold  # a computed BMI of 30 may be stored as 29.999999999999996
    if reached[rows.keep].all() or not reached[rows.keep].any():
        rows.warn(
            "threshold_out_of_range",
            f"{'Everyone' if reached[rows.keep].all() else 'Nobody'} has {threshold_label(label, threshold)}: "
            f"the median is {np.median(values[rows.keep]):.3g}. Check the threshold and its unit.",
        )
    return np.where(np.isnan(values), np.nan, reached)


def threshold_label(label: str, threshold: float) -> str:
    """``Waist (cm)`` and 102 give ``Waist of 102 cm or more``. BMI is known without its unit."""
    name, unit = name_and_unit(label)
    if name.lower() == "bmi":
        return f"BMI of {threshold:g} or more"
    amount = f"{threshold:g}%" if unit == "%" else f"{threshold:g} {unit}".strip()
    return f"{name} of {amount} or more"


def in_category(rows: Reading, name: str, category: list[Any]) -> np.ndarray:
    """1 for these values of a column, by code or by label, and 0 for its other values. A blank stays missing."""
    places, cells = distinct(rows.column(name, "the outcome"))
    labels, absent = rows.labels(name), rows.missing_in(name)
    names = {cell: labels.get(cell, shown(cell)) for cell in cells if cell is not None}
    names = {cell: label for cell, label in names.items() if not {key(cell), key(label)} & absent}
    in_file = rows.table.column(name, "the outcome").dropna().unique().tolist()
    known = set(map(key, [*names, *labels, *labels.values(), *in_file]))
    if unknown := [wanted for wanted in category if key(wanted) not in known]:
        raise DataError(
            f"No row has {listing(unknown)} in column {name!r}. Its values are: {listing(names.values(), 12)}."
        )
    chosen = set(map(key, category))
    yes = [cell for cell, label in names.items() if {key(cell), key(label)} & chosen]
    no = [cell for cell in names if cell not in set(yes)]
    share = np.array([float(cell in yes) if cell in names else np.nan for cell in cells])[places]
    rows.drop_missing(np.isnan(share), name)
    if len(names) <= 12:  # notes go into reports, so they must not list people's own values
        cases, others = (listing([names[cell] for cell in part], 12) or "nothing" for part in (yes, no))
        rows.notes.append(info("category", f"In {name!r}, {cases} counted as yes, and {others} as no."))
    keys = set(map(key, names))
    if doubtful := [names[cell] for cell in no if _is_no_answer(names[cell], keys)]:
        rows.warn(
            "missing_code",
            f"{name} is sometimes {listing(doubtful)}, which may mean 'missing' but counted as no. "
            "To leave those people out, list these as missing codes.",
        )
    return share


def _is_no_answer(label: Any, keys: set[str | float]) -> bool:
    """Words such as "Refused", or a code such as 9 that stands apart from the run of real answers."""
    code = key(label)
    if isinstance(code, str):
        return bool(_NO_ANSWER.search(str(label)))
    return code in _NO_ANSWER_CODES and (code < 0 or not {code - 1, code - 2} <= keys)


def category_label(rows: Reading, name: str, category: list[Any]) -> str:
    labels = {key(code): label for code, label in rows.labels(name).items()}
    values = " or ".join(str(labels.get(key(value), shown(value))) for value in category)
    return f"{rows.table.title_of(name)}: {values}"
