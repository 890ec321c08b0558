"""When each person was measured or born, as a decimal year."""

import re

import numpy as np

from ...errors import Answer, DataError, Question, listing
from ...notes import info
from ..values.numbers import parse_numbers
from .lookalikes import check_rounds
from .survey_rows import SurveyRows

CENTURY_MONTHS = "cmc"
"""The value of ``dates=`` for the century-month codes of DHS and MICS surveys, in which January 1900 is 1."""

# The dates of interview and of birth in the DHS Recode Manual, and in MICS's files of women.
_CENTURY_MONTH_NAME = re.compile(r"^([hm]?v008|m?v011|hc32|ha32|wdo[ib])$|(?<![a-z])cmc(?![a-z])|century.month", re.I)
_YEAR_1960, _YEAR_2033 = 721, 1600  # as codes; from 1600 on, a number could be a year
_OWN_CALENDARS = {"AF": "Afghanistan", "ET": "Ethiopia", "NP": "Nepal"}  # by the DHS country code


def read_times(rows: SurveyRows, name: str, dates: str | None, before: np.ndarray | None = None) -> np.ndarray:
    """Read the column of survey dates or, if the survey dates are given as `before`, that of births."""
    is_named = _CENTURY_MONTH_NAME.search(name) or _CENTURY_MONTH_NAME.search(rows.table.title_of(name))
    if is_named:
        _refuse_other_calendars(rows)
    sample = _first_numbers(rows, name)
    if len(sample) and sample.max() < _YEAR_2033:
        if is_named or dates == CENTURY_MONTHS:
            return _from_century_months(rows, name)
        if sample.min() >= _YEAR_1960 and before is None:
            raise Question(
                f"Column {name!r} has impossible years, such as {sample[0]:g}. Are they century-month codes, as in "
                "DHS and MICS surveys? If they are not, correct those cells.",
                [Answer("Century-month codes: 1 is January 1900", {"dates": CENTURY_MONTHS})],
            )
    check_rounds(rows, name, birth=before is not None)
    return rows.times(name, "the time" if before is None else "birth", before)


def _first_numbers(rows: SurveyRows, name: str) -> np.ndarray:
    """Return the numbers at the top of a column; none if it holds text, or codes that have a meaning."""
    if rows.explained(name) or rows.labelled_with_years(name):
        return np.array([])
    try:
        numbers = parse_numbers(rows.raw(name, "the time").head(200))
    except DataError:
        return np.array([])
    return numbers[~np.isnan(numbers) & ~np.isin(numbers, [n for n in rows.missing_in(name) if isinstance(n, float)])]


def _from_century_months(rows: SurveyRows, name: str) -> np.ndarray:
    months = rows.numbers(name, "the time")
    rows.require(name, (months < 1) | (months >= _YEAR_2033), "has impossible century-month codes")
    text = f"{name!r} was read as century-month codes (1 is January 1900), each dated to the middle of its month."
    rows.notes.append(info("century_months", text))
    return 1900 + (months - 0.5) / 12


def _refuse_other_calendars(rows: SurveyRows) -> None:
    """DHS counts months in the country's own calendar, which would put a survey years away from its real date."""
    for name in filter(rows.table.has, ("v000", "hv000", "mv000")):
        codes = {str(code)[:2] for code in rows.raw(name, "the country").unique()}
        if countries := [country for code, country in _OWN_CALENDARS.items() if code in codes]:
            raise DataError(
                f"DHS surveys of {listing(countries)} (column {name!r}) count months in the country's own calendar. "
                "Add a column of Gregorian dates or years, and choose it as the time."
            )


def check_times(rows: SurveyRows, name: str, times: np.ndarray) -> None:
    """Refuse stray years, and caution if a year of pooled files has lost all its rows."""
    rows.check_years(name, times)
    if rows.table.parts:
        lost = np.setdiff1d(np.floor(times[~np.isnan(times)]), np.floor(times[rows.keep])).astype(int)
        if len(lost):
            rows.warn("year_lost", f"No rows of {listing(lost)} are left. See whether that file lacks a column.")
