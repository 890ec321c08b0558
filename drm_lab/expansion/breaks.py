"""A sensitivity analysis for a break in the series: the excess under each way of handling it (a "reading")."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from .error_model import STEP_LEVEL
from .excess import Excess
from .study import Study
from .totals import BOTH, can_add, total_excess

NO_EXCESS = Excess(np.nan, np.nan, np.nan, pd.DataFrame())


@dataclass(frozen=True)
class SeriesBreak:
    """A sudden, lasting change in a series of deaths, such as a change of coding.

    Attributes
    ----------
    year
        The first year after the break.
    code
        The ICD-10 code whose count changes most, if single codes show the break.

    Examples
    --------
    >>> import drm_lab as dl
    >>> print(dl.expansion.SeriesBreak(2007, "I69"))
    the change of coding in 2007
    """

    year: int
    code: str | None = None

    def __str__(self) -> str:
        return f"the change of coding in {self.year}" if self.code else f"a step in {self.year}"


def main_change(studies: Sequence[Study]) -> SeriesBreak | None:
    """Find the most important break in the outcome's series.

    Parameters
    ----------
    studies
        One study, or the same study of each sex, as `each_sex` gives them.

    Returns
    -------
    SeriesBreak or None
        The largest break in the outcome's ICD codes. Failing that, the step that was asked for, and then a step
        that the residuals show. None if there is no break.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in(codes=True)  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> dl.expansion.main_change([study])
    SeriesBreak(year=2009, code='I67')
    """
    first = studies[0]
    if len(first.breaks):
        return SeriesBreak(int(first.breaks.year.iloc[0]), first.breaks.code.iloc[0])
    if first.setup.step is not None:
        return SeriesBreak(first.setup.step)
    step = min((study.step_test for study in studies), key=lambda test: test.p)
    return SeriesBreak(int(step.year)) if step.p < STEP_LEVEL else None


def _reading_options(study: Study, change: SeriesBreak) -> list[tuple[str, dict[str, Any]]]:
    """The name of each reading, and what it changes in the study."""
    setup = study.setup
    first, last = setup.years
    side = (first, change.year - 1) if change.year - first > last - change.year else (change.year, last)
    definitions: list[tuple[str, str | None]] = [("All codes" if change.code else "All deaths", None)]
    if change.code and study.codes.code.nunique() > 1:
        definitions.append((f"Without {change.code}", change.code))
    options: list[tuple[str, dict[str, Any]]] = []
    for name, code in definitions:
        options.append((name, {"without": code, "step": None}))
        options.append((f"{name}, step from {change.year}", {"without": code, "step": change.year}))
    for name, code in definitions:
        options.append((f"{name}, {side[0]}-{side[1]} only", {"without": code, "step": None, "years": side}))
    return options


def readings(studies: Sequence[Study], period: Sequence[int], change: SeriesBreak | None = None) -> pd.DataFrame:
    """Estimate the excess under each way of handling a break in the series.

    The readings are with and without the code that breaks, with and without a step, and on one side of the break.

    Parameters
    ----------
    studies
        One study, or the same study of each sex, as `each_sex` gives them.
    period
        The first and last year of the period in which an excess is sought.
    change
        The break. By default it is the `main_change`.

    Returns
    -------
    DataFrame
        A row for each reading and sex, and for ``both`` if the studies add up: ``name``, ``sex``, ``estimate``,
        ``lower``, ``upper``, and the ``problem`` of a reading that cannot be fitted. It is empty if there is no break.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> table = dl.expansion.readings([study], (1999, 2007), dl.expansion.SeriesBreak(2007))
    >>> table.name.tolist()
    ['All deaths', 'All deaths, step from 2007', 'All deaths, 1994-2006 only']
    """
    change = change or main_change(studies)
    rows = []
    for name, changes in _reading_options(studies[0], change) if change else []:
        first, last = changes.get("years", studies[0].setup.years)
        years = max(period[0], first), min(period[1], last)
        fitted = []
        for study in studies:
            try:
                if years[0] > years[1]:
                    raise DataError(f"The period {period[0]}-{period[1]} lies outside {first}-{last}.")
                variant = study.variant(**changes)
                excess, problem = variant.excess(years), ""
                fitted.append(variant)
            except DataError as error:
                excess, problem = NO_EXCESS, str(error)
            rows.append({"name": name, "sex": study.setup.sex or "all", **excess.row(), "problem": problem})
        if can_add(fitted):
            rows.append({"name": name, "sex": BOTH, **total_excess(fitted, years).row(), "problem": ""})
    return pd.DataFrame(rows, columns=["name", "sex", "estimate", "lower", "upper", "problem"])


def is_robust(table: pd.DataFrame) -> bool:
    """Say whether the conclusion is the same under every way of handling a break.

    Parameters
    ----------
    table
        The table of `readings`.

    Returns
    -------
    bool
        True if, for each sex, the intervals are all above zero, all below it or all around it, and every estimate
        lies in the first reading's interval.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> table = dl.expansion.readings([study], (1999, 2007), dl.expansion.SeriesBreak(2007))
    >>> dl.expansion.is_robust(table)
    True
    """
    for _, rows in table.dropna(subset="estimate").groupby("sex"):
        conclusion = np.sign(rows.lower) + np.sign(rows.upper)
        if conclusion.nunique() > 1 or not rows.estimate.between(rows.lower.iloc[0], rows.upper.iloc[0]).all():
            return False
    return True
