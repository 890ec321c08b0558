"""Standard populations: the built-in ones, those that a user types, and one that fits the ages of some surveys."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import DataError, listing
from ...lexis import span_label
from ...notes import Note, info
from ...survey import Survey


def _by_five_years(*people: float) -> dict[int, float]:
    return {5 * k: count for k, count in enumerate(people)}


STANDARDS = {
    # Segi (1960), as modified by Doll and others (1966); per 100,000
    "segi": _by_five_years(
        12000, 10000, 9000, 9000, 8000, 8000, 6000, 6000, 6000, 6000, 5000, 4000, 4000, 3000, 2000, 1000, 500, 500
    ),
    # Ahmad and others (2001); per 100,000, though as published they add up to 100,035
    "who2000": _by_five_years(
        8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590, 6040, 5370, 4550, 3720, 2960, 2210, 1520, 910, 440,
        150, 40, 5,
    ),
    # Waterhouse and others (1976); per 100,000
    "esp1976": _by_five_years(
        8000, 7000, 7000, 7000, 7000, 7000, 7000, 7000, 7000, 7000, 7000, 6000, 5000, 4000, 3000, 2000, 1000, 1000
    ),
    # Eurostat (2013); per 100,000
    "esp2013": _by_five_years(
        5000, 5500, 5500, 5500, 6000, 6000, 6500, 7000, 7000, 7000, 7000, 6500, 6000, 5500, 5000, 4000, 2500, 1500,
        800, 200,
    ),
    # The 2000 US standard million
    "us2000": _by_five_years(
        69135, 72533, 73032, 72169, 66478, 64529, 71044, 80762, 81851, 72118, 62716, 48454, 38793, 34264, 31773,
        26999, 17842, 15508,
    ),
}  # fmt: skip
"""For each standard, the people in each age group, by its first age. The last group is open."""

INFANTS = {"esp1976": 1600, "esp2013": 1000, "us2000": 13818}
"""How many of a standard's people aged 0-4 are aged 0, for the standards that are used with those ages apart."""

TITLES = {
    "segi": "Segi's world standard population",
    "who2000": "the WHO world standard population (2000-2025)",
    "esp1976": "the European standard population of 1976",
    "esp2013": "the European standard population of 2013",
    "us2000": "the US standard population of 2000",
}

NO_END = 1000
"""The last age of an open age group."""


@dataclass(frozen=True)
class Standard:
    """Age groups, by their first ages, and weights that add up to 1. `title` can follow "standardised to"."""

    first_ages: tuple[int, ...]
    last_age: int
    weights: tuple[float, ...]
    title: str
    notes: tuple[Note, ...] = ()

    @property
    def names(self) -> list[str]:
        ends = [*(age - 1 for age in self.first_ages[1:]), self.last_age]
        return [f"{a}+" if b == NO_END else span_label(a, b) for a, b in zip(self.first_ages, ends, strict=True)]

    @property
    def weights_text(self) -> str:
        """The weights as `parse_weights` reads them: ``0=0.31; 15=0.43; 45=0.26``."""
        return "; ".join(f"{age}={weight:.7g}" for age, weight in zip(self.first_ages, self.weights, strict=True))

    def group_of(self, age: np.ndarray) -> np.ndarray:
        """Return the index of each age's group, or -1 for an age outside them all."""
        return np.where(age > self.last_age, -1, np.searchsorted(self.first_ages, age, side="right") - 1)


StandardLike = Standard | Mapping[int, float] | str | None
"""What ``standard=`` may be."""

_AGE_AND_SIGN = r"([+-]?\d+)(?:\+|-\d+)?\s*[=:]"
"""A group's first age, alone or in a label such as 15-44 or 45+, and then an equals sign or a colon."""


def parse_standard(text: str) -> str | dict[int, float]:
    """Read a typed standard population: the name of a built-in one, or weights as for `parse_weights`."""
    if text in STANDARDS:
        return text
    if re.search("[=:]", text) and (weights := parse_weights(text)):
        return weights
    raise DataError(f"There is no standard {text!r}. Choose {listing(STANDARDS)}, or give weights: 0=31,15=43,45=26.")


def parse_weights(text: str) -> dict[int, float] | None:
    """Read each age group's first age and weight, typed as ``0=31; 15=43; 45=26``. Blank text gives None.

    Commas, semicolons or spaces separate the groups, and ``0-14: 31`` means the same as ``0=31``.
    """
    separated = re.sub(rf"\s+(?={_AGE_AND_SIGN})", ",", text)
    weights: dict[int, float] = {}
    for part in filter(str.strip, re.split("[,;\n]", separated)):
        found = re.fullmatch(rf"\s*{_AGE_AND_SIGN}(.*)", part)
        if not found or int(found[1]) in weights or not _is_number(found[2]):
            raise DataError(
                f"Cannot read {part.strip()!r} in the standard population. Give each group's first age once, with its "
                "weight and no thousands separator: 0=31; 15=43; 45=26."
            )
        weights[int(found[1])] = float(found[2])
    return weights or None


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False


def whole_standard(standard: Standard | Mapping[int, float] | str) -> Standard:
    """Return a built-in standard or the user's own, with all its age groups."""
    if isinstance(standard, Standard):
        return standard
    if isinstance(standard, Mapping):
        return _from_weights(standard)
    if not isinstance(standard, str) or standard not in STANDARDS:
        raise DataError(f"The standard must be {', '.join(STANDARDS)} or {{first age: weight}}, not {standard!r}.")
    people = STANDARDS[standard]
    if standard in INFANTS:
        people = people | {0: INFANTS[standard], 1: people[0] - INFANTS[standard]}
    return replace(_from_weights(people), title=TITLES[standard])


def common_standard(surveys: Sequence[Survey], standard: StandardLike = None) -> Standard:
    """Return one standard that fits all these series of surveys, such as those of men and of women.

    Weights that the user gives are kept as they are. Otherwise the age groups are those that every survey has.
    """
    if standard is not None and not (isinstance(standard, str) and standard in STANDARDS):
        return whole_standard(standard)
    whole = [survey.with_open_ages for survey in surveys]
    open_ages = [survey.open_from for survey in surveys if survey.open_from is not None]
    is_open = bool(open_ages)
    counts = np.vstack([_people_by_age(survey) for survey in whole])
    youngest, oldest, notes = _shared_ages(counts, is_open)
    last_age = NO_END if is_open else oldest
    oldest = min([oldest, *open_ages])  # no group may start above a top code
    if standard is None:
        breaks: Sequence[int] = range(youngest // 5 * 5 + 10, oldest + 1 if is_open else oldest - 3, 10)
        people, title = counts.sum(axis=0), "the age mix of all the surveys together"
    else:
        breaks = [age for age in STANDARDS[standard] if youngest < age <= oldest]
        people, title = _by_single_age(STANDARDS[standard]), TITLES[standard]
    breaks = [age for age in breaks if not any(splits_a_group(survey, age) for survey in whole)]
    first_ages = _without_empty_groups(counts[:, : last_age + 1], youngest, breaks)
    if len(first_ages) <= len(breaks):
        text = "Age groups in which some survey had nobody were joined to their neighbours."
        notes.append(info("empty_ages_joined", text))
    weights = np.add.reduceat(people[: last_age + 1], first_ages)
    return Standard(tuple(first_ages), last_age, tuple((weights / weights.sum()).tolist()), title, tuple(notes))


def splits_a_group(survey: Survey, age: int) -> bool:
    """Return whether a break at this age would cut through an age group of a table of means."""
    cells = survey.cells
    return bool(np.any((cells.age < age) & (age < cells.age + cells.width)))


def _from_weights(standard: Mapping[int, float]) -> Standard:
    try:
        ages, weights = np.array(sorted((float(age), float(weight)) for age, weight in standard.items())).T
    except (TypeError, ValueError):
        ages = weights = np.array([np.nan])
    if not (np.all(ages % 1 == 0) and np.all(np.isfinite(weights)) and weights.min() > 0):
        raise DataError(
            "Give the standard as {first age: weight}, with whole ages and weights above 0, "
            f"not {listing(standard.items()) or 'an empty one'}."
        )
    shares = tuple((weights / weights.sum()).tolist())
    return Standard(tuple(ages.astype(int).tolist()), NO_END, shares, "the given age weights")


def _by_single_age(groups: Mapping[int, float]) -> np.ndarray:
    """Spread five-year groups evenly over single ages; shape (NO_END + 1,)."""
    people = np.repeat(list(groups.values()), 5) / 5
    return np.pad(people, (0, NO_END + 1 - len(people)))


def _people_by_age(survey: Survey) -> np.ndarray:
    """Count the people of each age, with weights that average 1 in each survey; shape (surveys, NO_END + 1)."""
    cells, wave = survey.cells, survey.waves.of_cell
    weight = cells.weight * (np.bincount(wave, cells.people) / np.bincount(wave, cells.weight))[wave]
    people = np.zeros((len(survey.waves), NO_END + 1))
    for step in range(cells.width.max()):
        np.add.at(people, (wave, cells.age + step), (step < cells.width) * weight / cells.width)
    return people


def _shared_ages(counts: np.ndarray, is_open: bool) -> tuple[int, int, list[Note]]:
    """Return the youngest and oldest age to use. An end that some survey misses by over two years is cut off."""
    firsts = (counts > 0).argmax(axis=1)
    lasts = NO_END - (counts[:, ::-1] > 0).argmax(axis=1)
    youngest = int(firsts.max() if np.ptp(firsts) > 2 else firsts.min())
    oldest = int(lasts.min() if is_open or np.ptp(lasts) > 2 else lasts.max())
    if youngest > oldest:
        raise DataError("The surveys have no age in common, so they cannot be standardised. Check the age column.")
    if youngest == firsts.min() and (is_open or oldest == lasts.max()):
        return youngest, oldest, []
    ages = f"{youngest} and over" if is_open else span_label(youngest, oldest)
    text = f"The age-standardised values are for ages {ages}, which every survey covers."
    return youngest, oldest, [info("ages_covered", text, ages=ages)]


def _without_empty_groups(counts: np.ndarray, youngest: int, breaks: Sequence[int]) -> list[int]:
    """Return the first ages of groups in which every survey has somebody. `counts` has shape (surveys, ages)."""
    first_ages = [youngest]
    for age in breaks:
        if counts[:, first_ages[-1] : age].any(axis=1).all() and counts[:, age:].any(axis=1).all():
            first_ages.append(age)
    return first_ages
