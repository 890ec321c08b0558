"""The parts that a report is made of, so that the web page and the Word file say the same in the same order."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from ..formatting import format_fixed, format_number, format_p_cell

_REPEATED = ["year_from", "year_to", "age_from", "age_to", "label"]  # the page says these in other ways
_WIDEST = 8  # columns that fit across a printed page
_YEARS = {"year", "cohort", "period", "in_survey", "start", "end", "age"}  # written without a thousands separator
_P_VALUES = {"p", "p_holm"}
_COUNTS = {"n", "df", "people", "rows"}
_ESTIMATES = {"estimate", "lower", "upper", "se", "crude", "model"}
_NUMBER = re.compile(r"[-+−<> ]*\d")
_HEADINGS = {
    "se": "Standard error",
    "lower": "95% interval, from",
    "upper": "95% interval, to",
    "n": "People",
    "df": "Degrees of freedom",
    "chi2": "Chi-squared",
    "p": "p",
    "p_holm": "p, allowing for all tests",
    "aic": "AIC",
    "bic": "BIC",
    "rmse": "Root mean squared error",
    "cohort": "Year of birth",
    "smallest_shift": "Shift that would remove it",
    "in_survey": "In the survey of",
}


@dataclass(frozen=True)
class Heading:
    """A heading of `level` 1 or 2. One with a `number` can be linked to."""

    text: str
    new_page: bool = False
    level: int = 1
    number: int = 0


@dataclass(frozen=True)
class Contents:
    headings: list[Heading]


@dataclass(frozen=True)
class Text:
    """A paragraph. Its `style` is "subject", "headline", "source", "synthetic", "code", or empty."""

    text: str
    style: str = ""


@dataclass(frozen=True)
class Bullets:
    """A list. Its `style` is "point" for the large one on a brief's first page, or empty."""

    sentences: list[str]
    style: str = ""


@dataclass(frozen=True)
class Figure:
    """A picture, which on paper is at most `most_height` centimetres high."""

    caption: str
    description: str
    svg: bytes
    most_height: float = 22


@dataclass(frozen=True)
class TextTable:
    """A table whose headings and cells are already text."""

    caption: str
    cells: pd.DataFrame

    def holds_numbers(self) -> list[bool]:
        """For each column, whether to align it to the right. The first names the rows, and never is."""
        columns = [[cell for cell in column if cell] for _, column in self.cells.items()]
        mostly = [2 * sum(bool(_NUMBER.match(cell)) for cell in cells) >= len(cells) for cells in columns]
        return [False, *mostly[1:]]


@dataclass(frozen=True)
class KeyNumber:
    """A number in large type, with what it measures and its interval.

    Examples
    --------
    >>> KeyNumber("42%", "of adults in 2017-18", "95% interval 39% to 46%").value
    '42%'
    """

    value: str
    label: str
    interval: str = ""


@dataclass(frozen=True)
class KeyNumbers:
    numbers: list[KeyNumber]


Part = Heading | Contents | Text | Bullets | Figure | TextTable | KeyNumbers


def anchor(heading: Heading) -> str:
    return f"section_{heading.number}"


def headed(heading: str, content: list[Part]) -> list[Part]:
    """A small heading and its content, or nothing if there is no content."""
    return [Heading(heading, level=2), *content] if content else []


def listed(sentences: list[str], style: str = "") -> list[Part]:
    return [Bullets(sentences, style)] if sentences else []


def _digits(table: pd.DataFrame) -> int | None:
    """Fewer decimals than usual, where even the narrowest interval is wide."""
    ends = table.select_dtypes("number")
    narrowest = (ends.upper - ends.lower).min() if {"lower", "upper"} <= set(ends) else 0
    return 1 if narrowest >= 2 else 2 if narrowest >= 0.2 else None


def _cell(value: object, column: str, digits: int | None, is_count: bool) -> str:
    if pd.isna(value) is True:
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if is_count and isinstance(value, int | float) and value % 1 == 0:
        return f"{value:,.0f}"
    if not isinstance(value, float):
        return str(value)
    if column in _YEARS:
        return f"{value:g}"
    if column in _P_VALUES:
        return format_p_cell(value)
    if digits and column in _ESTIMATES:
        return format_fixed(value, digits)
    return format_number(value)


def _column(name: str, values: pd.Series, digits: int | None) -> list[str]:
    is_whole = pd.api.types.is_float_dtype(values) and (values.dropna() % 1 == 0).all()
    is_count = name in _COUNTS or (is_whole and name not in _YEARS | _ESTIMATES | _P_VALUES)
    return [_cell(value, name, digits, is_count) for value in values]


def readable(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """A table as text under plain headings, with the two ends of an interval in one column."""
    shown = (table.reset_index() if any(table.index.names) else table).drop(columns=_REPEATED, errors="ignore")
    digits = _digits(shown)
    columns = {str(name): _column(str(name), column, digits) for name, column in shown.items()}
    plain = _HEADINGS
    if "lower" in columns and "upper" in columns:
        ends = zip(columns["lower"], columns.pop("upper"), strict=True)
        columns["lower"] = [f"{lower} to {upper}" if lower else "" for lower, upper in ends]
        plain = plain | {"lower": "95% interval"}
    plain = plain | dict(headings)
    names = [plain.get(name, name[:1].upper() + name[1:].replace("_", " ")) for name in columns]
    return pd.DataFrame(columns).set_axis(names, axis="columns")


def table_parts(caption: str, table: pd.DataFrame, headings: Mapping[str, str]) -> Iterator[TextTable]:
    """One too wide for a page is continued below, with as many of its first columns as tell the rows apart."""
    cells = readable(table, headings)
    cells = cells.loc[:, (cells != "").any().to_numpy()]
    width = len(cells.columns)
    if width <= _WIDEST:
        yield TextTable(caption, cells)
        return
    keys = next((count for count in (1, 2) if not cells.iloc[:, :count].duplicated().any()), 3)
    pieces = -(-(width - keys) // (_WIDEST - keys))
    step = -(-(width - keys) // pieces)
    for start in range(keys, width, step):
        piece = cells.iloc[:, [*range(keys), *range(start, min(start + step, width))]]
        yield TextTable(caption if start == keys else f"{caption} (continued)", piece)
