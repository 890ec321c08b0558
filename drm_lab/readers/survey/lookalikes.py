"""Ages and years that may be codes: 4 for 20-24, or 1 for the first round of a survey.

Where the file speaks against real values, ask. Where it cannot tell, warn. Where it confirms them, say nothing.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ..rows import Rows
from ..values.codes import key, shown
from ..values.numbers import distinct, parse_numbers

_GROUP = re.compile(r"gro?u?p|gr$|cat|band|class|klass|code|kode|bracket|range|ageg|5y|10y|tranche|ryhm", re.I)
_ROUND = re.compile(r"round|wave|cycle|sweep|phase|visit|runde|welle|vague|ronda|omg[aå]ng|cohort|code|gro?u?p", re.I)
_YEAR = re.compile(r"year|(?<![a-z])(yr|yy|y|år|aar|an|ano|año|anno|ann[ée]e)(?![a-z])|jahr|jaar|vuosi", re.I)
_NUMBERED = re.compile(r"([a-zå]+[ _-]?\d\d?|[a-z])", re.I)
_MOST_GROUPS, _MOST_ROUNDS = 22, 40


def check_ages(rows: Rows, name: str, ages: np.ndarray, measured: dict[str, np.ndarray], lowest: int = 0) -> None:
    """Ask or warn if bare `ages` look like the numbers of age groups. `lowest` is the youngest age asked for."""
    sample = _sample(ages)[_sample(rows.keep)]
    if rows.explained(name) or np.sum(sample <= _MOST_GROUPS) <= 0.75 * len(sample):
        return
    found = np.unique(ages[~np.isnan(ages)])
    small = found[found <= _MOST_GROUPS]
    others = found[found > _MOST_GROUPS]  # beside group numbers these can only be codes for "missing"
    if len(small) < 2 or (found % 1).any() or (others < 77).any() or np.median(np.diff(small)) != 1:
        return
    adults, named = _are_adults(rows, ages, measured), bool(_GROUP.search(name))
    if adults is False or (small[0] > 7 and not named):
        return
    doubt = f"The ages in {name!r} run from {small[0]:g} to {small[-1]:g}, and"
    if not (adults or named or lowest > small[-1]):
        rows.warn(
            "ages_may_be_codes",
            f"{doubt} were read as children's ages in years. If they are the numbers of age groups, the results are "
            f"wrong: say what each code means (codes=). If they are real, codes={ {name: {}} } ends this warning.",
        )
        return
    guesses = _five_year_groups(small) | {shown(code): "missing" for code in others.tolist()}
    answers = [Answer("They are real ages, in years", {"codes": {name: {}}})]
    if all(guesses.values()):
        first, last = int(small[0]), int(small[-1])
        label = f"Five-year groups: {first} is {guesses[first]}, up to {last} for {guesses[last]}"
        answers.insert(0, Answer(label, {"codes": {name: {str(code): group for code, group in guesses.items()}}}))
    why = ", since the people are the size of adults" if adults else ""
    raise Question(
        f"{doubt} look like the numbers of age groups{why}. Which ages does each code stand for? "
        "The survey's codebook will say.",
        answers,
        {name: guesses},
    )


def check_steps(rows: Rows, name: str, ages: np.ndarray) -> None:
    """Warn if people's bare `ages` seem to be the starts or middles of their groups: 20, 25, 30."""
    if _GROUP.search(name) and not rows.explained(name):
        steps = np.diff(np.unique(ages[rows.keep]))
        if len(steps) > 1 and steps.min() >= 4:
            rows.warn(
                "ages_may_be_groups",
                f"{name!r} has an age only every {np.median(steps):g} years, and these were read as people's own ages. "
                "If each stands for a group such as 20-24, say what each code means (codes=).",
            )


def _five_year_groups(codes: np.ndarray) -> dict[Any, str]:
    """Our guess. A few groups numbered from 1 could start at any age, so they get none."""
    if codes[0] < 3 and codes[-1] < 16:
        return dict.fromkeys(map(int, codes), "")
    starts = 5 * (codes - (codes[0] == 1))
    return {int(code): f"{start:g}-{start + 4:g}" for code, start in zip(codes, starts, strict=True)}


def _are_adults(rows: Rows, ages: np.ndarray, measured: dict[str, np.ndarray]) -> bool | None:
    """What body size says, if the file has it: children grow, and few have an adult's BMI."""
    ages = np.where(_sample(rows.keep) & (_sample(ages) <= _MOST_GROUPS), _sample(ages), np.nan)
    low, high = np.nanquantile(ages, [0.25, 0.75], method="nearest")
    if low > 12:
        return None

    def young_and_old(pattern: str) -> tuple[float, float]:
        values = _column_like(rows, pattern, measured)
        young, old = (values[(values > 0) & part] for part in (ages <= low, ages >= high))
        return (np.median(young), np.median(old)) if len(young) and len(old) else (np.nan, np.nan)

    young, old = young_and_old(r"^(body|standing|mean)?.?(height|ht|bmxht|stature).?(c?m|in)?$")
    if high - low >= 2 and not np.isnan(young):
        return bool(old < 1.03 * young)
    young, _ = young_and_old(r"bmi(?!.*(z|sd|se|p|cat))|body.?mass")
    if 10 < young < 20 or 22 < young < 40:
        return bool(young > 22)
    weight = r"^(body|mean)?.?(weight|bmxwt).?(kg)?$"
    young, old = young_and_old(weight)
    if any(re.search(weight, name, re.I) for name in measured) and young > 50 and old < 1.2 * young:
        return True  # in another column, these could be sampling weights
    return False if old > 1.4 * young and young < 40 and old > 8 else None


def _column_like(rows: Rows, pattern: str, measured: dict[str, np.ndarray]) -> np.ndarray:
    """A sample of the first column of numbers whose name fits the pattern; NaN if there is none."""
    for name, values in measured.items():
        if re.search(pattern, name, re.I):
            return _sample(values)
    for name in rows.table.frame.columns:
        if re.search(pattern, str(name), re.I):
            try:
                return parse_numbers(_sample(rows.raw(name, "body size")), rows.decimal)
            except DataError:
                continue
    return np.full(len(_sample(rows.keep)), np.nan)


def _sample(values: Any) -> Any:
    step = len(values) // 20_000 + 1
    return values.iloc[::step] if isinstance(values, pd.Series) else values[::step]


def check_rounds(rows: Rows, name: str, birth: bool = False) -> None:
    """Ask or warn if a column of years looks like the numbers of a survey's rounds, or of birth cohorts."""
    if rows.explained(name) or rows.labelled_with_years(name) or not (found := _round_numbers(rows, name)):
        return
    numbers = sorted(code for code in map(key, found) if isinstance(code, float))
    counted = len(numbers) > 1 and numbers[0] <= 2 and np.median(np.diff(numbers)) == 1
    labels, says_year = rows.labels(name), _YEAR.search(name)
    what = "the numbers of birth cohorts" if birth else "round numbers of the survey"
    if not numbers or labels or (not says_year and (_ROUND.search(name) or (counted and not birth))):
        years = {code: re.search(r"(?:19|20)\d\d(?:[-–/]\d{2,4})?", str(labels.get(code))) for code in found}
        real = Answer("They are the last digits of years", {"codes": {name: {}}})
        raise Question(
            f"Column {name!r} holds {listing(found)}, which look like {what}, not years. "
            "Which year does each stand for?",
            [real] if numbers else [],
            {name: {code: year[0] if year else "" for code, year in years.items()}},
        )
    if not birth and (counted or not says_year):
        rows.warn(
            "years_may_be_codes",
            f"Column {name!r} holds {listing(found)}, which were read as the last digits of years. If they are {what}, "
            f"say which year each means (codes=). If they are years, codes={ {name: {}} } ends this warning.",
        )


def _round_numbers(rows: Rows, name: str) -> list[Any]:
    """The different cells of a column, if all are small whole numbers or names such as "Wave 2"."""
    found: list[Any] = []
    whole = rows.raw(name, "the time")
    for column in (whole.iloc[:: len(whole) // 200 + 1], whole):  # the sample rules out most columns quickly
        cells = distinct(column)[1]
        absent = rows.missing_in(name)
        if len(cells) > _MOST_ROUNDS + len(absent):
            return []
        found = [cell for cell in cells if cell is not None and key(cell) not in absent]
        if all(isinstance(cell, str) and _NUMBERED.fullmatch(cell) for cell in found):
            found = sorted(found)
        elif all(key(cell) in range(_MOST_ROUNDS) and not re.match(r"0\d", str(cell)) for cell in found):
            found = sorted({shown(key(cell)) for cell in found})
        else:
            return []
    return found
