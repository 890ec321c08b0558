"""Choose the rows, and parse their sexes, ages, years and counts. No later step reads a cell of the file."""

import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, DataWarning, Question, listing
from ...notes import with_code
from ...vocabulary import is_unknown, says, sex_name
from ..files.table import Table
from ..rows import TOTALS, Rows, is_no_age
from ..values.ages import OLDEST, age_span, group_ends, parse_ages
from ..values.codes import as_list, key, shown
from ..values.numbers import distinct
from ..values.periods import parse_periods
from .columns import Columns
from .counts import Counts
from .options import RateOptions


def choose_rows(table: Table, columns: Columns, where: Mapping[str, Any], options: RateOptions) -> Rows:
    """Apply the user's filters. A filter of "" chooses the empty cells."""
    blank = [name for name, wanted in where.items() if as_list(wanted) == [""]]
    filters = {name: wanted for name, wanted in where.items() if name not in blank}
    rows = Rows(table, filters, options.decimal, None, options.missing, options.codes)
    for name in blank:
        rows.hide(labels_of(rows, name) != "", f"{name} is not empty")
    for name, values in (options.leave_out or {}).items():
        if table.has(name):
            rows.hide(rows.having(name, as_list(values)), f"{name} is {listing(as_list(values))}")
    if table.layout and table.has("left_out"):
        for reason in labels_of(rows, "left_out").categories.drop("", errors="ignore"):
            rows.hide(labels_of(rows, "left_out") == reason, reason)
    if not pd.api.types.is_numeric_dtype(ages := rows.raw(columns.age, "age")):
        rows.hide((ages == ages.name).to_numpy(bool, na_value=False), TOTALS)
    rows.finish()
    for note in with_code(table.notes, "hidden_rows"):
        warnings.warn(note, DataWarning, stacklevel=5)
    return rows


def labels_of(rows: Rows, name: str, tidy: Callable[[str], str] = str) -> pd.Categorical:
    """A column as text, with "" for an empty cell."""
    places, cells = distinct(rows.labelled(name, "a column"))
    codes, labels = pd.factorize(pd.Series([tidy("" if cell is None else str(shown(cell))) for cell in cells]))
    used = np.bincount(codes[places], minlength=len(labels)) > 0
    return pd.Categorical.from_codes((np.cumsum(used) - 1)[codes][places], labels[used])


def parse_keys(rows: Rows, columns: Columns, options: RateOptions, near: int | None = None) -> Counts:
    """The chosen rows as numbers. `near` is a year close to periods that are written as 98-02."""
    table = rows.table
    frame = pd.DataFrame({"sex": _sexes(rows, columns.sex), "n_rows": 1}, rows.index)
    frame["age_label"], frame["year_label"] = labels_of(rows, columns.age), labels_of(rows, columns.year)
    for name, column in columns.counts.items():
        frame[name] = values = rows.numbers(column, name if name == "population" else "events", needed=False)
        rows.require(column, values < 0, "has negative counts", "Correct those cells, or list their codes as missing.")
    first, end = _ages(rows, columns.age, frame.age_label.array)
    if not (rows.explained(columns.age) or rows.labels(columns.age) or table.layout):
        _ask_about_age_codes(columns.age, first, end, frame[columns.causes].sum(axis=1).to_numpy(), options)
    frame["age"] = first
    frame["age_end"] = np.where(np.isnan(end), first + 1, end) if table.layout else group_ends(first, end)
    frame["year"], frame["years"] = _years(rows, columns.year, frame.year_label.array, near)

    counts = Counts(frame, table, columns, options, notes=rows.notes, left_out=rows.left_out)
    counts.are_rates = _are_rates(columns, table, options)
    counts.bare_top = bool(np.isnan(end[first == frame.age.max()]).all())
    counts.fewest = frame[columns.causes].sum(axis=1, min_count=1).min()
    if rows.left_out:
        amounts = {name: np.nan_to_num(rows.amounts(column)) for name, column in columns.counts.items()}
        nothing = np.zeros(len(table.frame))
        events = sum((amounts[cause] for cause in columns.causes), nothing)
        filtered = rows.accounts(events=events, person_years=amounts.get("population", nothing)).iloc[1:]
        counts.accounts = list(filtered.itertuples(index=False, name=None))
    return counts


def _are_rates(columns: Columns, table: Table, options: RateOptions) -> bool:
    """Whether the user, the column's name or the title says that the events are rates."""
    names = [columns.counts[cause] for cause in columns.causes]
    if not names or options.events_are:
        return bool(names) and options.events_are == "rates"
    return says("rate", *names) or (names == ["value"] and says("rate", table.title))


def _sexes(rows: Rows, name: str | None) -> pd.Categorical:
    if name is None:
        return pd.Categorical.from_codes(np.zeros(len(rows.index), int), pd.Index(["all"]))
    absent = rows.missing_in(name, lambda code: isinstance(code, str))
    return labels_of(rows, name, lambda label: sex_name(label) if label and key(label) not in absent else "missing")


def _without(rows: Rows, name: str, labels: pd.Categorical, others: list[str]) -> pd.Series:
    """A column without the labels that are no ages or years. The step on totals deals with those."""
    column = rows.labelled(name, "a column")
    return column.mask(labels.isin(others)) if others else column


def _ages(rows: Rows, name: str, labels: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """The first age of each row, and where its group ends: NaN if the label does not say."""
    absent = rows.missing_in(name, is_no_age)
    words = [label for label in labels.categories if age_span(label) is None]
    if not rows.labels(name):  # a label with digits may be a damaged age, such as a date, which the parser refuses
        words = [word for word in words if not re.search(r"\d", word) or says("total", word) or is_unknown(word)]
    others = words + [label for label in labels.categories if key(label) in absent]
    first, end = parse_ages(_without(rows, name, labels, others), rows.notes)
    end = np.full(len(first), np.nan) if end is None else end
    first = np.where((first < 0) | (first > OLDEST), np.nan, first)
    rows.require(name, (first % 1 > 0) & ~(end <= 1), "has ages that cannot start a group", "Write 55 or 55-59.")
    return first, np.where(np.isnan(first), np.nan, end)


def _ask_about_age_codes(
    name: str, first: np.ndarray, end: np.ndarray, events: np.ndarray, options: RateOptions
) -> None:
    """Bare numbers may be codes: 1 to 18 for the age groups, or 99 for an unknown age."""
    by_age = pd.Series(events).groupby(first).sum()
    ages = by_age.index.astype(int).tolist()
    apart = len(ages) > 2 and ages[-1] - ages[-2] > max(ages[-2] - ages[-3], 5)
    if apart and ages[-1] in (98, 99) and ages[-1] != options.open_age and np.isnan(end[first == ages[-1]]).all():
        raise Question(
            f"Column {name!r} has {ages[-1]}, far from the other ages. It may be a code for 'age unknown'.",
            [options.leaving_out(name, [str(ages[-1])]), Answer(f"{ages[-1]} is an age", {"codes": {name: {}}})],
        )
    if len(ages) < 4 or not np.isnan(end).all() or ages[0] > 12 or ages[-1] > 23 or np.median(np.diff(ages)) != 1:
        return
    if ages[0] == 0 and not by_age.iloc[-3:].mean() > 20 * by_age.iloc[2:5].mean():
        return  # children's ages: events do not climb as they do over a lifetime
    fives = [f"{age}-{age + 4}" for age in range(0, 120, 5)]
    answers = [_numbered(name, ages, fives), _numbered(name, ages, ["0", "1-4", *fives[1:]])]
    if ages[-1] == 19:
        answers.insert(0, _numbered(name, ages[:-1], fives, unknown=19))
    raise Question(
        f"Column {name!r} runs from {ages[0]} to {ages[-1]}. These look like numbers of age groups, not ages.",
        [*answers, Answer("They are ages in years", {"codes": {name: {}}})],
        answers[0].options["codes"],
    )


def _numbered(name: str, codes: list[int], groups: list[str], unknown: int | None = None) -> Answer:
    meanings = {str(code): groups[code - min(codes[0], 1)] for code in codes}
    if codes[-1] >= 17:
        meanings[str(codes[-1])] = meanings[str(codes[-1])].split("-")[0] + "+"
    label = ", ".join(f"{code} is {meanings[str(code)]}" for code in (*codes[:2], codes[-1]))
    if unknown:
        meanings[str(unknown)], label = "missing", f"{label}, {unknown} is unknown"
    return Answer(label, {"codes": {name: meanings}})


def _years(rows: Rows, name: str, labels: pd.Categorical, near: int | None) -> tuple[np.ndarray, np.ndarray]:
    """The first year of each row, and how many years it covers: NaN if the label does not say."""
    table, absent = rows.table, rows.missing_in(name)
    if re.search(r"\bcohort,? ?\d+ ?x ?\d+", table.title, re.I):
        raise DataError(
            f"{table.name} is a cohort file: its {name!r} is the year of birth, not the calendar year. "
            "Use the period files instead."
        )
    if re.search(r"cohort|birth|born|kohort|fødsel", name, re.I):
        text = f"Column {name!r} was read as the calendar year, but its name suggests the year of birth."
        rows.warn("year_may_be_birth", text)
    others = [label for label in labels.categories if re.fullmatch(r"\D*|9999|\d{4}-", label) or key(label) in absent]
    _ask_about_period_numbers(rows, name, labels.categories.drop(others).tolist())
    first, end = parse_periods(_without(rows, name, labels, others), rows.notes, near and near + 50, table.epoch)
    rows.check_years(name, np.where(np.isnan(first), pd.Series(first).median(), first))
    return first, end - first


def _ask_about_period_numbers(rows: Rows, name: str, labels: list[str]) -> None:
    if rows.explained(name) or not all(re.fullmatch(r"[1-9]?\d", label) for label in labels):
        return
    codes = sorted(map(int, labels))
    if codes and codes[0] <= 1 and codes[-1] < 60:
        raise Question(
            f"Column {name!r} has {listing(codes)}. These look like numbers of periods, not years.",
            [Answer(f"They are the years {2000 + codes[0]} to {2000 + codes[-1]}", {"codes": {name: {}}})],
            {name: dict.fromkeys(map(str, codes), "")},
        )
