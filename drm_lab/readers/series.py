"""A table of rates that someone has already worked out: year, rate and standard error, perhaps for several groups."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Answer, DataError, Question, listing
from ..notes import Note, caution, info
from ..subject import Measure, measure_named_in
from ..vocabulary import is_total, means, says, words
from .column_roles import rate_candidates
from .files.table import Table
from .opening import Readable, read_table
from .rows import Rows
from .values.codes import as_list, numeric, shown
from .values.periods import parse_periods

_ESTIMATE = r"estimate|prevalence|percent|proportion"
_SE = r"se|stderr|(std|standard) err(or)?"
_SD = r"sd|stdev|(std|standard) dev(iation)?|std$"
_LOWER = r"lower|low|lcl|lci|ll"
_UPPER = r"upper|high|ucl|uci|ul"
_WITHHELD = ["Suppressed", "Unreliable", "Missing", "Not Applicable", "~", "^", "*"]
ALL = "All"


@dataclass(frozen=True)
class _Published:
    """The rates of one file or several. `frame` has the column ``group``, and those that `read_series` returns."""

    frame: pd.DataFrame
    name: str
    columns: dict[str, Any]
    measure: Measure | None
    notes: list[Note]


def read_series(
    source: Readable | Sequence[Readable],
    *,
    year: str | None = None,
    estimate: str | None = None,
    se: str | None = None,
    by: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    **file_options: Any,
) -> dict[str, pd.DataFrame]:
    """Read rates by year, as a table of ``year``, ``estimate``, ``se``, ``lower`` and ``upper`` for each group.

    Columns that are not named are guessed; ``attrs["notes"]`` and ``attrs["columns"]`` of each table say how.
    ``attrs["measure"]`` is "deaths" or "cases" if the file says which. A period such as 2001-2005 stands at its
    middle year. A row for all years together is left out. A single series has the key "All".

    Parameters
    ----------
    source
        A path, a file object or a DataFrame; or a list of downloads for successive years. A year that two of them
        share is taken from the one that ends later.
    year, estimate
        The columns of the years and of the rates.
    se
        The column of standard errors. Without one, they are worked out from 95% limits. ``se=""`` reads none.
    by
        The column, or columns, that tell the groups apart.
    where
        The rows to keep, such as ``{"sex": "Female"}``.
    **file_options
        ``sheet``, ``encoding``, ``separator`` and ``format``, as in `read_table`.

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
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise DataError("The list of files is empty. Give at least one table of rates by year.")
    files = [_read_file(read_table(each, **file_options), year, estimate, se, as_list(by), where) for each in sources]
    read = files[0] if len(files) == 1 else _stack(files)
    groups = {}
    for label, group in read.frame.groupby("group", sort=False):
        series = group.drop(columns="group").sort_values("year", ignore_index=True)
        series.attrs = {"name": read.name, "notes": read.notes, "columns": read.columns, "measure": read.measure}
        groups[str(label)] = series
    return groups


def looks_like_series(table: Table) -> bool:
    """Whether a table has years and rates, but no ages from which to work the rates out."""
    if table.export is not None or not _year_columns(table) or not _estimates(table):
        return False
    ages = rate_candidates(table, "age", _estimates(table))
    has_counts = rate_candidates(table, "population") or rate_candidates(table, "events")
    return not (has_counts and any(table.frame[name].nunique() > 1 for name in ages))


def _read_file(
    table: Table, year: str | None, estimate: str | None, se: str | None, by: list[str], where: Mapping[str, Any] | None
) -> _Published:
    year = year or _first_or_ask(_year_columns(table), table, "year", "years")
    estimate = estimate or _first_or_ask(_estimates(table), table, "estimate", "rates")
    rows = Rows(table, where, missing=_WITHHELD)
    years = rows.raw(year, "year")
    is_all_years = years.map(is_total).to_numpy(bool) | (_marked_as_total(rows) & _is_blank(years))
    rows.hide(is_all_years, "the rate for all years together", "totals")
    rows.finish()
    first, last = _years(rows, year)
    frame, se, measured = _rates(rows, estimate, se)

    others = [name for name in _names(table) if name not in (year, "Notes", *measured)]
    by = by or _guess_groups(pd.DataFrame({name: rows.raw(name, "group") for name in others}), first, last)
    spans = pd.DataFrame({"group": _labels(rows, by), "first": first, "last": last})
    remedy = "Say which columns tell the series apart (by=), or keep one series (where=)."
    rows.require(year, spans.duplicated().to_numpy(), "repeats a year of the same series", remedy)
    rows.drop(_holds_shorter_periods(spans), "the rate for several years that also have their own rows", "totals")

    frame.insert(0, "year", (first + last) / 2)
    frame = frame.assign(group=spans.group)[rows.keep]
    if (frame.year % 1 == 0).all():
        frame = frame.astype({"year": int})
    columns = {"year": year, "estimate": estimate, "se": se or None, "by": by}
    return _Published(frame, table.name, columns, _measure(table, year, estimate), rows.notes)


def _stack(files: list[_Published]) -> _Published:
    """Join downloads for successive years. A year that they share is taken from the one that ends later."""
    files = sorted(files, key=lambda file: file.frame.year.max())
    newest, names = files[-1], listing([file.name for file in files])
    measures = {file.measure for file in files} - {None}
    kinds = {(_kind(file.columns["estimate"]), len(file.columns["by"])) for file in files}
    if len(measures) > 1 or len(kinds) > 1:
        raise DataError(f"{names} do not hold the same kind of rate for the same groups. Read each by itself.")
    frame = pd.concat([file.frame for file in files], ignore_index=True)
    notes = list(dict.fromkeys(note for file in files for note in file.notes))
    shared = frame.duplicated(["group", "year"], keep="last")
    different = frame.groupby(["group", "year"]).estimate.transform("nunique") > 1
    if different.any() and len({file.frame.year.max() for file in files}) < len(files):
        raise DataError(f"{names} give different rates up to the same year. Keep the newer, or read each by itself.")
    if shared.any():
        years = listing(sorted(set(frame.year[shared])))
        notes.append(info("shared_years", f"The rates of {years} were taken once, from the file that ends later."))
    if different.any():
        years = listing(sorted(set(frame.year[different])))
        text = f"The files give different rates for {years}, so the trend may jump where one file follows another."
        notes.append(caution("files_disagree", text))
    if partial := sorted(set(frame.group) - set.intersection(*(set(file.frame.group) for file in files))):
        notes.append(caution("groups_in_some_files", f"Only some of the files have rates for {listing(partial)}."))
    return replace(newest, frame=frame[~shared], name=names, measure=next(iter(measures), None), notes=notes)


def _names(table: Table) -> list[str]:
    return [str(name) for name in table.frame.columns]


def _saying(pattern: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if re.search(rf"\b({pattern})\b", words(name))]


def _year_columns(table: Table) -> list[str]:
    found = [name for name in _names(table) if means("year", name) or re.fullmatch(r"year of \w+", words(name))]
    return found or rate_candidates(table, "year")


def _estimates(table: Table) -> list[str]:
    """The columns that may hold the rate, age-standardised ones first."""

    def is_rate(name: str) -> bool:
        if any(says(kind, name) for kind in ("rate", "mortality", "incidence")) or _saying(_ESTIMATE, [name]):
            return True
        return says("standardised", name) and not says("population", name)

    others = _saying(f"{_SE}|{_SD}|{_LOWER}|{_UPPER}|ci|flag|code", _names(table)) + _year_columns(table)
    found = [name for name in _names(table) if name not in others and is_rate(name)]
    return sorted(found, key=lambda name: (name != "estimate", not says("standardised", name)))


def _first_or_ask(found: list[str], table: Table, argument: str, meaning: str) -> str:
    if not found:
        answers = [Answer(name, {argument: name}) for name in _names(table)]
        raise Question(f"Which column of {table.name} holds the {meaning}?", answers)
    return found[0]


def _kind(name: str) -> tuple[bool, bool]:
    """Whether a column's name says "standardised", and whether it says "crude"."""
    return says("standardised", name), bool(_saying("crude", [name]))


def _companion(pattern: str, estimate: str, table: Table) -> str | None:
    """The column of an estimate's standard error or limit. That of another rate in the table will not do."""
    found = _saying(pattern, [name for name in _names(table) if name != estimate])
    fitting = [name for name in found if _kind(name) == _kind(estimate)]
    if not fitting and _estimates(table)[:1] in ([], [estimate]):
        fitting = [name for name in found if not any(_kind(name))]
    if len(fitting) > 1:
        fitting = [name for name in fitting if set(words(estimate).split()) <= set(words(name).split())]
    return fitting[0] if len(fitting) == 1 else None


def _rates(rows: Rows, estimate: str, se: str | None) -> tuple[pd.DataFrame, str | None, list[str | None]]:
    """The columns estimate, se, lower and upper; the file's column of standard errors; and all the columns used."""
    lower, upper = (_companion(limit, estimate, rows.table) for limit in (_LOWER, _UPPER))
    se = _companion(_SE, estimate, rows.table) if se is None else se
    frame = pd.DataFrame({"estimate": rows.numbers(estimate, "estimate", needed=False), "se": np.nan})
    rows.notes.append(info("rate_column", f"The rates are those of column {estimate!r}."))
    if se:
        frame["se"] = rows.numbers(se, "se", needed=False)
        rows.notes.append(info("standard_errors", f"Their standard errors are those of column {se!r}."))
    if lower and upper:
        frame["lower"], frame["upper"] = (rows.numbers(name, "a limit", needed=False) for name in (lower, upper))
        if se is None:
            frame["se"] = (frame.upper - frame.lower) / (2 * 1.96)
            text = f"Their standard errors come from {lower!r} and {upper!r}, taken as 95% limits."
            rows.notes.append(info("standard_errors", text))
    else:
        frame["lower"] = (frame.estimate - 1.96 * frame.se).clip(lower=0)
        frame["upper"] = frame.estimate + 1.96 * frame.se
        if se is None and (sd := _companion(_SD, estimate, rows.table)):
            text = (
                f"Column {sd!r} was not used, because a standard deviation need not be a standard error. If it holds "
                f"the standard errors of the rates, choose it (se={sd!r}, or --se-column {sd})."
            )
            rows.notes.append(caution("possible_standard_errors", text, column=sd))
    return frame, se, [estimate, se, lower, upper]


def _measure(table: Table, year: str, estimate: str) -> Measure | None:
    """Whether the rates are of deaths or of cases, by the most telling of the file's labels."""
    if "diagnosis" in words(year) and not measure_named_in([estimate]):
        return "cases"
    labels = ([estimate], _names(table), [table.title], [table.name])
    return next(filter(None, map(measure_named_in, labels)), None)


def _marked_as_total(rows: Rows) -> np.ndarray:
    """CDC WONDER writes "Total" in its column Notes, and leaves blank the columns that were added up."""
    if not rows.table.has("Notes"):
        return np.zeros(len(rows.keep), bool)
    return rows.raw("Notes", "notes").map(is_total).to_numpy(bool)


def _is_blank(column: pd.Series) -> np.ndarray:
    return (column.isna() | (column.astype(str).str.strip() == "")).to_numpy(bool)


def _years(rows: Rows, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last year of each row. A number stands as it is, so it may be a mid-year such as 2001.5."""
    column = rows.raw(name, "year")
    first = last = column.map(numeric).to_numpy(float)
    if (np.isnan(first) & ~_is_blank(column)).any():
        first, end = parse_periods(column, rows.notes)
        last = np.where(np.isnan(end), first, end - 1)
    rows.require(name, np.isnan(first), "has no year", "Fill in the years, or remove those rows.")
    return first, last


def _holds_shorter_periods(spans: pd.DataFrame) -> np.ndarray:
    """Mark the periods that contain another of the same group, as 2000-2019 does beside its single years."""
    pairs = spans[spans["last"] > spans["first"]].reset_index().merge(spans, on="group", suffixes=("", "_other"))
    holding = pairs.query("first <= first_other and last_other <= last and last_other - first_other < last - first")
    return spans.index.isin(holding["index"])


def _guess_groups(others: pd.DataFrame, first: np.ndarray, last: np.ndarray) -> list[str]:
    """The columns that tell apart the rows of one period. Words come before codes, and measurements never serve."""
    keys = pd.DataFrame({0: first, 1: last})
    for name in sorted(others, key=lambda name: pd.to_numeric(others[name], errors="coerce").notna().mean() > 0.5):
        wider = keys.assign(**{name: others[name].to_numpy()})
        if others[name].nunique() <= len(others) / 3 and wider.duplicated().sum() < keys.duplicated().sum():
            keys = wider
    return list(keys.columns[2:])


def _labels(rows: Rows, by: Sequence[str]) -> list[str]:
    """The name of each row's group."""
    blanks = np.where(_marked_as_total(rows), "Total", "(blank)")

    def labels_in(name: str) -> list[str]:
        column = rows.labelled(name, "group")
        return np.where(_is_blank(column), blanks, [str(shown(cell)).strip() for cell in column]).tolist()

    return [", ".join(parts) for parts in zip(*map(labels_in, by), strict=True)] if by else [ALL] * len(blanks)
