"""The subject of an analysis: what is measured, in whom, when, and with which standard population."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from .vocabulary import says

Measure = Literal["mean", "share", "deaths", "cases", "events"]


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
