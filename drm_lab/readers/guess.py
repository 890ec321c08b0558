"""Guess from their names which columns play which part. Apps show the guesses, for the user to correct."""

import re

from .table import Table

# For each part, patterns from the most to the least telling. Earlier parts choose first.
_SURVEY = {
    "birth": [r"birth|^dob$|^yob$|born|fødsel", r"^cohort$"],
    "time": [r"exam.*date|date.*exam|survey.*(date|year)|cycle", r"^(date|year|time|period|yr|år|tid)$", r"date|year"],
    "age": [r"^(age|alder|ridageyr)$", r"(^|_)age(_|$)", r"^age"],
    "n": [r"^(n|count|people|sample_size)$"],
    "sd": [r"^(sd|std|stdev|standard_deviation)$"],
    "value": [r"^(bmi|bmxbmi|mean|value)$", r"bmi|mean|pressure|chol|score"],
    "body_weight": [r"^(body_)?weight(_kg_?)?$|^bmxwt$"],
    "height": [r"^height|^bmxht$"],
}


_RATES = {
    "age": [r"^(age|alder|a)$", r"age"],
    "year": [r"^(year|period|p|tid|år)$", r"(?<!person_)year|period"],
    "sex": [r"^(sex|gender|køn)$"],
    "population": [r"pop|person|exposure|^y$"],
    "events": [r"death|event|case|count|^d$|^value$", r"."],
}


def _guess(table: Table, parts: dict[str, list[str]]) -> dict[str, str]:
    free = {re.sub(r"\W+", "_", str(name).strip().lower()): str(name) for name in table.frame.columns}
    guesses = {}
    for part, patterns in parts.items():
        if matches := [name for pattern in patterns for name in free if re.search(pattern, name)]:
            guesses[part] = free.pop(matches[0])
    return guesses


def guess_rate_columns(table: Table) -> dict[str, str]:
    return _guess(table, _RATES)


def guess_columns(table: Table) -> dict[str, str]:
    """The likeliest column for each part of a survey. A sampling design is never guessed."""
    guesses = _guess(table, _SURVEY)
    free = [str(name) for name in table.frame.columns if str(name) not in guesses.values()]
    if "birth" in guesses:
        guesses.pop("age", None)
    if "n" not in guesses:
        guesses.pop("sd", None)
    if "value" in guesses or not {"body_weight", "height"} <= guesses.keys():
        guesses = {part: name for part, name in guesses.items() if part not in ("body_weight", "height")}
        if "value" not in guesses and free:
            guesses["value"] = free[-1]
    return guesses
