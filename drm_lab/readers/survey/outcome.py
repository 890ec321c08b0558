"""What a survey measured: a column, BMI from weight and height, or the share above a threshold or in a category."""

import re
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import info
from ...subject import Subject, name_and_unit
from ..subjects import labels_of
from ..values.codes import Codes, having, key, numeric, shown
from ..values.numbers import distinct
from .bmi import body_mass_index
from .columns import SurveyColumns
from .survey_rows import SurveyRows

# "NA" is an answer like any other, but R writes it for a missing one, so it is worth a caution.
_NO_ANSWER = re.compile(
    r"refus|(don.?t|do not|not) know|unknown|no answer|not (stated|asked)|missing|^(#?n[/.]?a\.?|nan|null|\W+)$", re.I
)
_NO_ANSWER_CODES = (-9, -8, -1, 7, 8, 9, 77, 88, 98, 99, 777, 999)


def checked_threshold(columns: SurveyColumns, threshold: Any, category: list[Any] | None) -> float | None:
    """Return the threshold as a number. Refuse a threshold or a category that cannot be used with these columns."""
    if category and (threshold is not None or columns.bmi_from):
        raise DataError("A category is a value of one column (value=), and cannot have a threshold as well.")
    if columns.n and (category or threshold is not None):
        raise DataError("A threshold or a category needs one row per person: a table of means cannot give the share.")
    if threshold is None:
        return None
    limit = numeric(threshold)
    if not np.isfinite(limit):
        raise DataError(f"The threshold must be a number, such as 30, not {threshold!r}.")
    return limit


def measure(rows: SurveyRows, columns: SurveyColumns, category: list[Any] | None) -> tuple[np.ndarray, str]:
    """Return each row's measurement, and its label."""
    if columns.bmi_from:
        return body_mass_index(rows, *columns.bmi_from), "BMI (kg/m²)"
    name = columns.measurement
    values = in_category(rows, name, category) if category else rows.numbers(name, "the measurement")
    return values, rows.table.title_of(name)


def to_outcome(
    rows: SurveyRows,
    columns: SurveyColumns,
    values: np.ndarray,
    label: str,
    threshold: float | None,
    category: list[Any] | None,
    codes: Codes | None,
) -> tuple[np.ndarray, str, Subject]:
    """Return the values to analyse, their label and their subject, once any threshold or category is applied."""
    if category:
        answers = labels_of(rows.table, columns.measurement, category, codes)
        return values, f"{label}: {' or '.join(answers)}", Subject("share", label, categories=answers)
    if threshold is None:
        return values, label, Subject()  # a mean takes its name and unit from the survey's label
    subject = Subject("share", *name_and_unit(label), threshold=threshold)
    return at_or_above(rows, values, threshold, label), threshold_label(label, threshold), subject


def at_or_above(rows: SurveyRows, values: np.ndarray, threshold: float, label: str) -> np.ndarray:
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


def in_category(rows: SurveyRows, name: str, category: list[Any]) -> np.ndarray:
    """1 for these values of a column, by code or by label, and 0 for its other values. A blank stays missing."""
    places, cells = distinct(rows.column(name, "the outcome"))
    labels, absent = rows.labels(name), rows.missing_in(name)
    names = {cell: labels.get(cell, shown(cell)) for cell in cells if cell is not None}
    names = {cell: label for cell, label in names.items() if not {key(cell), key(label)} & absent}
    in_file = rows.table.column(name, "the outcome").dropna().unique().tolist()
    known = pd.Series([*names, *labels, *labels.values(), *in_file], dtype=object)
    if unknown := [wanted for wanted in category if not having(known, [wanted]).any()]:
        raise DataError(
            f"No row has {listing(unknown)} in column {name!r}. Its values are: {listing(names.values(), 12)}."
        )
    by_code, by_label = (having(pd.Series(list(each), dtype=object), category) for each in (names, names.values()))
    yes = list(compress(names, by_code | by_label))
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
