"""Guess from their names which columns play which part. Apps show the guesses, for the user to correct."""

import re

import pandas as pd

# For each part, patterns from the most to the least telling.
_PATTERNS = {
    "birth": [r"birth|^dob$|^yob$|born", r"^cohort$"],
    "time": [
        r"exam.*date|date.*exam|survey.*(date|year)|cycle",
        r"^(date|year|time|period|yr|år)$",
        r"date|year",
    ],
    "age": [r"^(age|alder|ridageyr)$", r"(^|_)age(_|$)", r"^age"],
    "value": [r"^(bmi|bmxbmi|value|mean)$", r"bmi|mean|pressure|chol|score"],
}


def guess_columns(frame: pd.DataFrame) -> dict[str, str]:
    """The likeliest column for each part; no column is used twice."""
    free = {re.sub(r"\W+", "_", str(name).strip().lower()): str(name) for name in frame.columns}
    guesses = {}
    for part, patterns in _PATTERNS.items():
        matches = [key for pattern in patterns for key in free if re.search(pattern, key)]
        if matches:
            guesses[part] = free.pop(matches[0])
    if "value" not in guesses and free:
        guesses["value"] = list(free.values())[-1]
    return guesses
