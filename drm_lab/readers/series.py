"""A table of rates that someone has already worked out: year, rate and standard error, perhaps for several groups."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..notes import info
from .column_roles import rate_candidates
from .files.table import Table
from .opening import Readable, read_table
from .values.codes import as_list, blanked, key, shown
from .values.dates import year_span
from .values.numbers import parse_numbers, refuse

_YEAR = r"year|years|yr|period|calendar year|year of \w+"
_ESTIMATE = r"rates?|asr|asmr|asir|aar|aamr|estimate|prevalence|incidence|mortality|percent|proportion"
_ADJUSTED = r"adj|adjusted|standardi[sz]ed|asr|asmr|asir|aar|aamr"
_SE = r"se|stderr|(std|standard) err(or)?"
_LOWER = r"lower|low|lcl|lci|ll"
_UPPER = r"upper|high|ucl|uci|ul"
_WITHHELD = {"suppressed", "unreliable", "missing", "notapplicable", "~", "^", "*"}
ALL = "All"


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).lower().strip()


def _saying(pattern: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if re.search(rf"\b({pattern})\b", _words(name))]


def _companion(pattern: str, estimate: str, names: Sequence[str]) -> str | None:
    """The column of an estimate's standard error or limit. That of another rate in the table will not do."""

    def kind(name: str) -> tuple[bool, bool]:
        return bool(_saying(_ADJUSTED, [name])), bool(_saying("crude", [name]))

    found = _saying(pattern, [name for name in names if name != estimate])
    fitting = [name for name in found if kind(name) == kind(estimate)]
    if not fitting and _estimates(names)[:1] in ([], [estimate]):
        fitting = [name for name in found if not any(kind(name))]
    if len(fitting) > 1:
        fitting = [name for name in fitting if set(_words(estimate).split()) <= set(_words(name).split())]
    return fitting[0] if len(fitting) == 1 else None


def _estimates(names: Sequence[str]) -> list[str]:
    """The columns that may hold the rate, age-standardised ones first."""
    others = _saying(f"{_SE}|{_LOWER}|{_UPPER}|ci|flag|code", names)
    found = [name for name in _saying(_ESTIMATE, names) if name not in others]
    return sorted(found, key=lambda name: (name != "estimate", not _saying(_ADJUSTED, [name])))


def guess_series_columns(table: Table) -> dict[str, str]:
    """The likely columns of ``year``, ``estimate`` and ``se``, as far as there are any."""
    names = [str(name) for name in table.frame.columns]
    years = [name for name in names if re.fullmatch(_YEAR, _words(name))] or rate_candidates(table, "year")
    guesses = {"year": years[0]} if years else {}
    if estimates := _estimates([name for name in names if name not in years]):
        guesses["estimate"] = estimates[0]
        if se := _companion(_SE, estimates[0], names):
            guesses["se"] = se
    return guesses


def looks_like_series(table: Table) -> bool:
    """Whether a table has years and rates, but no ages from which to work the rates out."""
    if table.export is not None or not {"year", "estimate"} <= set(guess_series_columns(table)):
        return False
    ages = rate_candidates(table, "age", _saying(f"{_ADJUSTED}|{_ESTIMATE}", list(map(str, table.frame.columns))))
    has_counts = rate_candidates(table, "population") or rate_candidates(table, "events")
    return not (has_counts and any(table.frame[name].nunique() > 1 for name in ages))


def read_series(
    source: Readable,
    *,
    year: str | None = None,
    estimate: str | None = None,
    se: str | None = None,
    by: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
) -> dict[str, pd.DataFrame]:
    """Read rates by year, as a table of ``year``, ``estimate``, ``se``, ``lower`` and ``upper`` for each group.

    Columns that are not named are guessed; ``attrs["notes"]`` and ``attrs["columns"]`` of each table say how.
    A period such as 2001-2005 stands at its middle year. A single series has the key "All".

    Parameters
    ----------
    source
        A path, a file object or a DataFrame.
    year, estimate
        The columns of the years and of the rates.
    se
        The column of standard errors. Without one, they are worked out from 95% limits. ``se=""`` reads none.
    by
        The column, or columns, that tell the groups apart.
    where
        The rows to keep, such as ``{"sex": "Female"}``.

    Returns
    -------
    dict of DataFrame
        By the name of the group, a table with the columns ``year``, ``estimate``, ``se``, ``lower`` and ``upper``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import pandas as pd
    >>> published = pd.DataFrame({"year": [2001, 2002, 2003], "rate": [9.5, 9.1, 8.6], "se": 0.2})
    >>> dl.read_series(published)["All"].estimate.tolist()
    [9.5, 9.1, 8.6]
    """
    table = read_table(source)
    names = [str(name) for name in table.frame.columns]
    guesses = guess_series_columns(table)
    year, estimate = year or guesses.get("year"), estimate or guesses.get("estimate")
    if year is None or estimate is None:
        part = "year" if year is None else "estimate"
        raise DataError(f"Which column of {table.name} holds the {part}? Give {part}= one of: {listing(names, 15)}.")
    rows = _chosen_rows(table, where or {})

    def numbers(name: str, role: str) -> np.ndarray:
        return parse_numbers(blanked(table.column(name, role)[rows], _WITHHELD.__contains__))

    series = pd.DataFrame({"year": _years(table.column(year, "year")[rows]), "estimate": numbers(estimate, "estimate")})
    notes = [*table.notes, info("rate_column", f"The rates are those of column {estimate!r}.")]
    lower, upper = (_companion(limit, estimate, names) for limit in (_LOWER, _UPPER))
    se = _companion(_SE, estimate, names) if se is None else se
    series["se"] = numbers(se, "se") if se else np.nan
    if se:
        notes.append(info("standard_errors", f"Their standard errors are those of column {se!r}."))
    if lower and upper:
        series = series.assign(lower=numbers(lower, "lower limit"), upper=numbers(upper, "upper limit"))
        if se is None:
            series["se"] = (series.upper - series.lower) / (2 * 1.96)
            notes.append(
                info(
                    "standard_errors", f"Their standard errors come from {lower!r} and {upper!r}, taken as 95% limits."
                )
            )
    else:
        series["lower"] = (series.estimate - 1.96 * series.se).clip(lower=0)
        series["upper"] = series.estimate + 1.96 * series.se

    measured = {year, estimate, se, lower, upper}
    grouping = as_list(by) or _guess_groups(table.frame[rows].drop(columns=list(measured & set(names))), series.year)
    labels = _labels(table, grouping, rows)
    if (twice := series.assign(group=labels).duplicated(["group", "year"]).to_numpy()).any():
        remedy = "Say which columns tell the series apart (by=), or keep one series (where=)."
        raise refuse(table.column(year, "year")[rows], twice, "repeats a year of the same series", remedy)
    columns = {"year": year, "estimate": estimate, "se": se or None, "by": grouping}
    groups = {}
    for label, group in series.groupby(labels, sort=False):
        groups[str(label)] = group.sort_values("year", ignore_index=True)
        groups[str(label)].attrs = {"name": table.name, "notes": notes, "columns": columns}
    return groups


def _chosen_rows(table: Table, where: Mapping[str, Any]) -> np.ndarray:
    rows = np.ones(len(table.frame), bool)
    for name, wanted in where.items():
        column = table.column(name, "filter")
        there = column[rows].dropna().unique()
        rows &= column.map(key).isin([key(value) for value in as_list(wanted)]).to_numpy()
        if not rows.any():
            raise DataError(f"No row has {wanted} in column {name!r}. Choose from: {listing(there, 12)}.")
    if not rows.any():
        raise DataError(f"{table.name} has no rows below its header.")
    return rows


def _years(column: pd.Series) -> np.ndarray:
    years = parse_numbers(column.map(lambda cell: f"{sum(span) / 2:g}" if (span := year_span(cell)) else cell), ".")
    if np.isnan(years).any():
        raise refuse(column, np.isnan(years), "has no year", "Fill in the years, or remove those rows.")
    return years.astype(int) if (years % 1 == 0).all() else years


def _guess_groups(others: pd.DataFrame, years: pd.Series) -> list[str]:
    """The columns that tell apart the rows of one year. Words come before codes, and measurements never serve."""
    keys = pd.DataFrame({"": years.to_numpy()}, others.index)
    for name in sorted(others, key=lambda name: pd.to_numeric(others[name], errors="coerce").notna().mean() > 0.5):
        wider = keys.join(others[name])
        if others[name].nunique() <= len(others) / 3 and wider.duplicated().sum() < keys.duplicated().sum():
            keys = wider
    return list(keys.columns[1:])


def _labels(table: Table, grouping: Sequence[str], rows: np.ndarray) -> np.ndarray:
    def words(name: str) -> list[str]:
        meanings = table.labels.get(name, {})
        cells = table.column(name, "group")[rows]
        return ["(blank)" if pd.isna(cell) else str(meanings.get(cell, shown(cell))).strip() for cell in cells]

    if not grouping:
        return np.full(rows.sum(), ALL)
    return np.array([", ".join(parts) for parts in zip(*map(words, grouping), strict=True)])
