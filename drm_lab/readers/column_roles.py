"""Guess from their names which columns play which part. Apps show the guesses, for the user to correct."""

import re
from collections.abc import Iterable
from typing import Any

from ..vocabulary import means, says, words
from .files.table import Table
from .values.codes import key, keys, shown
from .values.numbers import distinct

# For each part, patterns from the most to the least telling. Earlier parts choose first.
_SURVEY = {
    "birth": [
        r"^(date_of_|year_of_)?birth(_?(date|year|yr|day))?$|^(dob|yob|born|year_born|fødsels(år|dato))$",
        r"birth_?(date|year)|(date|year)_?(of_)?birth",
        r"^(birth_)?cohort$",
    ],
    "time": [
        r"exam.*(date|year)|(date|year).*exam|survey.*(date|year)|(date|year).*survey",
        r"^(date|year|time|period|yr|år|tid|dato|jahr)$",
        r"^(interview|visit|study|calendar|measurement|screening)_?(date|year)$",
        r"^cycle$",
    ],
    "age": [
        r"^(age|alder|ridageyr)$",
        r"^age_?(in_)?(years?|yrs?|y|gro?u?p|band|cat\w*|class|(at_)?(exam\w*|survey|interview|visit))_?$",
    ],
    "n": [r"^(n|count|people|sample_size)$"],
    "sd": [r"^(sd|std|stdev|standard_deviation)$"],
    "value": [
        r"^(bmi|bmxbmi|mean|value|prevalence|proportion)$",
        r"(^|_)(bmi|mean|sbp)(_|$)|body_mass|pressure|chol|score",
    ],
    "body_weight": [r"^(body_)?weight(_kg_?)?$|^bmxwt$"],
    "height": [r"^height|^bmxht$"],
}
_DESIGN = {
    "weight": [
        r"^wtmec2yr$",
        r"^(sampl\w+|survey|design|final|person|exam|post_?strat\w*|p)_?(weight|wt|wgt)s?$|^_?llcpwt$|^wt_(int|nurse)$",
        r"^(weights?|wt|wgt|wght)$",
    ],
    "strata": [r"^(strat(a|um)(_id)?|sdmvstra|_?ststr)$"],
    "psu": [r"^(_?psu(_id)?|sdmvpsu|cluster(_id)?)$"],
}


_INITIALS = {"age": ["a"], "year": ["p"], "population": ["y"], "events": ["d", "value"]}
# A name that also has one of these parts' words is not the column: person-years, death rate, age-adjusted rate.
_RIVALS = {
    "age": ["rate", "population", "events"],
    "year": ["rate", "population", "events", "age"],
    "population": ["rate"],
    "events": ["rate", "population", "age", "year"],
}


def rate_candidates(table: Table, part: str, taken: Iterable[str | None] = ()) -> list[str]:
    """The columns whose names fit a part best: as a whole, else by one of their words, else by an initial."""
    names = [str(name) for name in table.frame.columns if name not in list(taken)]
    whole = [name for name in names if means(part, name)]
    partly = [
        name
        for name in names
        if says(part, name)
        and not any(says(rival, name) for rival in _RIVALS.get(part, []))
        and not re.search(r"\b(code|id|cause|birth|adjusted|standard\w*|lower|upper|se)\b", words(name))
    ]
    return whole or partly or [name for name in names if words(name) in _INITIALS.get(part, [])]


def _guess(table: Table, parts: dict[str, list[str]]) -> dict[str, str]:
    """For each part, the column that its most telling pattern fits. If several fit it equally, none."""
    free = {re.sub(r"\W+", "_", str(name).strip().lower()): str(name) for name in table.frame.columns}
    guesses = {}
    for part, patterns in parts.items():
        fits = ([name for name in free if re.search(pattern, name)] for pattern in patterns)
        if len(best := next(filter(None, fits), [])) == 1:
            guesses[part] = free.pop(best[0])
    return guesses


def guess_survey(table: Table) -> dict[str, Any]:
    """Arguments for `read_survey`. A doubtful column is left out, and so is the design of an unknown survey."""
    if table.roles:
        return table.roles | ({"value": "BMXBMI"} if table.has("BMXBMI") else {})
    guesses: dict[str, Any] = _guess(table, _SURVEY)
    if "birth" in guesses:
        guesses.pop("age", None)
    if "n" not in guesses:
        guesses.pop("sd", None)
    body_size = guesses.pop("body_weight", None), guesses.pop("height", None)
    if all(body_size) and "value" not in guesses:
        guesses["bmi_from"] = body_size
    return guesses


def likely_design(table: Table) -> dict[str, str]:
    """Columns to offer as ``weight``, ``strata`` and ``psu``. Only the user can confirm them."""
    if table.roles:
        return {part: table.roles[part] for part in _DESIGN}
    design = _guess(table, _DESIGN)
    if "weight" in design and re.fullmatch(r"weight|wt", design["weight"], re.I):
        cells = [key(cell) for cell in table.column(design["weight"], "weights").dropna().head(500)]
        numbers = sorted(cell for cell in cells if isinstance(cell, float))
        if not numbers or 10 < numbers[len(numbers) // 2] < 250:  # a body's weight, in kilograms or pounds
            del design["weight"]
    return design


def column_titles(table: Table) -> dict[str, str]:
    """Each column as a menu shows it: ``RIAGENDR: Sex``."""
    names = map(str, table.frame.columns)
    return {name: f"{name}: {table.titles[name]}" if table.titles.get(name, name) != name else name for name in names}


def group_values(table: Table, column: str) -> dict[Any, str]:
    """The different values of a column, as ``where=`` takes them, each with the name to show. Blanks are no group."""
    cells = table.column(column, "the groups")
    labels = {key(code): label for code, label in table.labels.get(str(cells.name), {}).items()}
    values: dict[str | float, Any] = {}
    different = distinct(cells)[1]
    for cell, code in zip(different, keys(different), strict=True):
        if code is not None:
            values.setdefault(code, shown(code) if isinstance(code, float) else str(cell))
    groups = {}
    for code in sorted(values, key=lambda code: (isinstance(code, str), code)):
        bare = f"{table.title_of(column)} {values[code]}" if isinstance(code, float) else values[code]
        groups[values[code]] = str(labels.get(code, bare))
    return groups
