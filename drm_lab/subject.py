"""The subject of an analysis: what is measured, in whom, when, and with which standard population.

Titles, sentences and captions are made from it, by `outcome`, `people` and `subject_line`.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .vocabulary import says

Measure = Literal["mean", "share", "deaths", "cases", "events"]

_ADULT_AGE = 18
_ADULTS = {None: "adults", "male": "men", "female": "women"}
_CHILDREN = {None: "children", "male": "boys", "female": "girls"}
_ANY_AGE = {None: "people", "male": "males", "female": "females"}
_BMI_CLASSES = {25.0: "overweight or obesity", 30.0: "obesity", 40.0: "severe obesity"}  # for adults
_RATES = {  # without the name of a cause, and before one
    "deaths": ("the death rate", "the death rate from"),
    "cases": ("the incidence rate", "the incidence of"),
    "events": ("the rate", "the rate of"),
}
_TAKES_THE = re.compile(r"^(United |US$|USA$|UK$|Netherlands|Philippines|Russian F)|^(?!the )[^,]*(Republic|Islands)")

_EPONYMS = ("Alzheimer", "Crohn", "Down", "Hodgkin", "Huntington", "Kaposi", "Parkinson")  # these keep their capital


@dataclass(frozen=True)
class Filter:
    """A selection of rows by the values of one column.

    Attributes
    ----------
    column, title
        The column's name in the file, and its description if the file has one.
    labels
        The values, in the words of their labels: ``("Pregnant",)`` rather than ``(1,)``.
    keeps
        True if only the rows with these values were kept, and False if they were left out.
    """

    column: str
    title: str
    labels: tuple[str, ...]
    keeps: bool = True


@dataclass(frozen=True)
class Subject:
    """What a `Survey`, a `RateTable` or an analysis is about.

    Attributes
    ----------
    measure
        ``"mean"`` or ``"share"`` for a survey. ``"deaths"`` or ``"cases"`` for rates, and ``"events"`` if the
        file does not say which.
    name, unit
        The measurement or the cause, and its unit: ``"BMI"`` and ``"kg/m²"``. Either is empty if it is not known.
    threshold, categories
        For a share: the value, in that unit, at or above which people count; or the answers that count.
    sex
        ``"male"`` or ``"female"`` (or the file's own word) if the data are for one sex, and otherwise None.
    ages, years
        The first and the last that the data cover. The last age is infinite if the top group is open.
    place
        The country or region, if it is known.
    filters
        Every other selection of rows.
    is_subset
        Whether `Survey.subset` picked rows by a rule that is not recorded here.
    standard
        The standard population, in words that can follow "standardised to". Only an analysis has one.
    skipped_years
        The calendar years that `RateTable.select` was asked to leave out of every model.
    adjusted_for
        The columns whose mix `read_survey` held constant across surveys.
    called
        The user's own name for the outcome, such as ``"obesity"``. Sentences give it with its definition.

    Examples
    --------
    >>> import drm_lab as dl
    >>> subject = dl.datasets.testis_cancer().select(years=(1970, 1990), ages=(20, 39)).subject
    >>> subject.measure, subject.name, subject.sex, subject.place, subject.ages, subject.years
    ('cases', 'testis cancer', 'male', 'Denmark', (20, 39), (1970, 1990))
    """

    measure: Measure = "mean"
    name: str = ""
    unit: str = ""
    threshold: float | None = None
    categories: tuple[str, ...] = ()
    sex: str | None = None
    ages: tuple[int, float] | None = None
    years: tuple[int, int] | None = None
    place: str = ""
    filters: tuple[Filter, ...] = ()
    is_subset: bool = False
    standard: str = ""
    skipped_years: tuple[int, ...] = ()
    adjusted_for: tuple[str, ...] = ()
    called: str = ""


def name_and_unit(label: str) -> tuple[str, str]:
    """Split a column's label, such as ``Waist (cm)``. The unit is empty if there is none in brackets."""
    found = re.fullmatch(r"(.+?) ?\(([^()]+)\)", label)
    return (found[1], found[2]) if found else (label, "")


def measure_named_in(texts: Iterable[str]) -> Measure | None:
    """Return "deaths" or "cases" if some names or titles from a file have a word for just one of the two."""
    text = " ".join(texts)
    deaths, cases = says("deaths", text) or says("mortality", text), says("cases", text) or says("incidence", text)
    return None if deaths == cases else "deaths" if deaths else "cases"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(words: Iterable[str], last_link: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {last_link} {last}" if others else last


def in_sentence(name: str) -> str:
    """Lower the capital that only starts a label: "Waist size", but not "BMI", "HbA1c" or "Hodgkin Lymphoma"."""
    first, *others = name.split() or [""]
    is_plain = re.fullmatch(r"[A-Z][a-z]+,?", first) and not any(word.istitle() for word in others if word.isalpha())
    is_plain = is_plain and first not in _EPONYMS
    return name[:1].lower() + name[1:] if is_plain else name


def outcome(subject: Subject, short: bool = False) -> str:
    """What was measured, to stand inside a sentence: "obesity (BMI of 30 or more)", "the death rate from stroke".

    The `short` form is for a title. It leaves out the definition, if the outcome has a name without it.
    """
    name, called = in_sentence(subject.name), in_sentence(subject.called)
    if subject.measure == "mean":
        unit = f" ({subject.unit})" if subject.unit and not short else ""
        return f"mean {called or name or 'value'}{unit}"
    if subject.measure == "share":
        definition = _definition(subject)
        if name.upper() == "BMI" and subject.threshold is not None and (subject.ages or (0,))[0] >= _ADULT_AGE:
            called = called or _BMI_CLASSES.get(subject.threshold, "")
        if not called or called == definition:
            return definition
        return called if short else f"{called} ({definition})"
    unnamed, named = _RATES[subject.measure]
    return f"{named} {called or name}" if called or name else unnamed


def _definition(subject: Subject) -> str:
    """Who counts towards a share."""
    name, unit = in_sentence(subject.name), subject.unit
    if subject.categories:
        return f"{name}: {joined(subject.categories, 'or')}"
    if subject.threshold is None:
        return name
    unit = "" if not unit or name.upper() == "BMI" else unit if unit == "%" else f" {unit}"
    return f"{name} of {subject.threshold:g}{unit} or more"


def who(subject: Subject) -> str:
    """One word for the people: "men", "adults", "girls". It is true of every age that is covered."""
    first, last = subject.ages or (0, math.inf)
    words = _ADULTS if first >= _ADULT_AGE else _CHILDREN if last < _ADULT_AGE else _ANY_AGE
    return words.get(subject.sex) or f"{words[None]} of sex {subject.sex}"


def ages(subject: Subject) -> str:
    """The words that follow `who`: "aged 25 to 64", "aged 20 and over" or "of all ages"; empty if not known."""
    if subject.ages is None:
        return ""
    first, last = subject.ages
    if math.isinf(last):
        return f"aged {first} and over" if first else "of all ages"
    return f"aged {first}" if first == last else f"aged {first} to {last:g}"


def people(subject: Subject) -> str:
    """In whom, with every selection of rows: "men aged 20 and over in Denmark, not pregnant"."""
    place = subject.place and f"in {'the ' * bool(_TAKES_THE.search(subject.place))}{subject.place}"
    group = " ".join(filter(None, [who(subject), ages(subject), place]))
    selections = [_selection(one) for one in subject.filters] + ["a selected subset"] * subject.is_subset
    return ", ".join([group, *dict.fromkeys(selections)])


def _selection(selection: Filter) -> str:
    column, labels = selection.title or selection.column, joined(selection.labels, "or")
    if selection.column.upper() == "RIDEXPRG" and not selection.keeps and selection.labels == ("1",):
        return "not pregnant"  # the files of NHANES have no labels for their codes
    if [label.lower() for label in selection.labels] == ["pregnant"]:
        return "pregnant" if selection.keeps else "not pregnant"
    return f"{'only' if selection.keeps else 'excluding'} those whose {in_sentence(column)} is {labels}"


def years_in_words(years: Iterable[int]) -> str:
    """Years, with each run as a range: "1997, 2003 and 2020 to 2022"."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and year == runs[-1][-1] + 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return joined(text for run in runs for text in ([f"{run[0]} to {run[-1]}"] if run[2:] else map(str, run)))


def subject_line(subject: Subject, by: str = "") -> str:
    """One line with the outcome, the people, the years, the groups that are compared, and the standard."""
    parts = [
        capital(outcome(subject).removeprefix("the ")),
        people(subject),
        " to ".join(map(str, dict.fromkeys(subject.years or ()))),
        f"{years_in_words(subject.skipped_years)} left out" if subject.skipped_years else "",
        by and f"by {in_sentence(by)}",
        subject.standard and f"age-standardised to {subject.standard}",
        f"adjusted for {joined(subject.adjusted_for)}" if subject.adjusted_for else "",
    ]
    return " · ".join(filter(None, parts))
