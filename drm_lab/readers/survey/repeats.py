"""In a table of means, nobody may be counted twice: in a copied row, a total, or an age group that covers others."""

from itertools import combinations, compress
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import info
from ...vocabulary import says, sex_name
from ..rows import Rows
from ..values.codes import shown
from ..values.periods import period_span
from ..values.spans import covered, overlapping
from .ages import RowAges
from .columns import SurveyColumns

_CELL = ["time", "first", "end"]


def count_once(rows: Rows, columns: SurveyColumns, times: np.ndarray, ages: RowAges, people: np.ndarray) -> None:
    """Leave out rows whose labels show that they repeat others, ask about totals, and say which rows were pooled.

    Numbers of people that add up like a total lead to a question, never to a row being left out.
    """
    _check_periods(rows, columns.time)
    first = ages.written
    assert first is not None
    width = np.where(first % 1 == 0, 1, 1e-9) if ages.width is None else ages.width  # exact ages cannot overlap
    cells = pd.DataFrame({"time": times, "first": first, "end": first + width, "n": people})[rows.keep]
    if not (cells.duplicated(_CELL).any() or _overlapping(cells, []).any()):
        return
    groups = _group_columns(
        rows, [columns.time, columns.age_or_birth, columns.value, columns.n, columns.sd, *(columns.bmi_from or ())]
    )
    apart = _telling_apart(cells, groups)
    cells = cells.assign(**{f"by {name}": groups[name] for name in apart})
    by = [f"by {name}" for name in apart]
    cells = _without_copies(rows, cells, by)
    for name in apart:
        _ask_about_totals(rows, cells, name, [other for other in by if other != f"by {name}"])
    cells = _settle_overlaps(rows, cells, columns.age_or_birth, by, groups)
    _report_pooling(rows, cells, apart, by)


def _without_copies(rows: Rows, cells: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """In a table that otherwise has one row for each group, a row that repeats another in every column is a copy."""
    places = rows.passed(np.arange(len(rows.table.frame)))[cells.index]
    copies = pd.Series(rows.table.frame.iloc[places].duplicated().to_numpy(), cells.index)
    copies &= cells.n > 1  # two single people may well have the same value
    if not copies.any() or cells[~copies].duplicated([*_CELL, *by]).any():
        return cells
    repeated = listing(rows.index[cells.index[copies]])
    rows.warn("repeated_rows", f"Rows {repeated} repeat earlier rows in every column, and were left out.")
    return _without(rows, cells, copies, "a copy of an earlier row")


def _without(rows: Rows, cells: pd.DataFrame, out: pd.Series, reason: str) -> pd.DataFrame:
    rows.drop(np.isin(np.arange(len(rows.keep)), cells.index[out]), reason)
    return cells[~out]


def _group_columns(rows: Rows, used: list[str | None]) -> dict[str, pd.Series]:
    """The other columns that could name groups of people, those with the fewest values first."""
    taken = [rows.raw(name, "a column").name for name in used if name]
    columns = rows.table.frame.columns
    groups = {}
    for name in columns[~columns.duplicated(keep=False) & ~columns.isin(taken)]:
        cells = pd.Series(rows.labelled(name, "a column").to_numpy(object))[rows.keep].dropna()
        texts = cells.map(lambda cell: str(shown(cell)).strip())
        measured = texts.str.fullmatch(r"-?\d*[.,]\d+").any()
        texts = texts.reindex(np.flatnonzero(rows.keep), fill_value="")
        if not measured and 1 < texts.nunique() <= max(len(texts) // 2, 3):
            groups[str(name)] = texts
    return dict(sorted(groups.items(), key=lambda group: group[1].nunique()))


def _telling_apart(cells: pd.DataFrame, groups: dict[str, pd.Series]) -> list[str]:
    """The fewest columns that tell apart the rows of one time and age group."""

    def repeats(names: list[str]) -> int:
        return int(cells[_CELL].assign(**{f"by {name}": groups[name] for name in names}).duplicated().sum())

    names, fewest = list(groups), repeats(list(groups))
    for name in reversed(groups):
        if repeats(rest := [other for other in names if other != name]) == fewest:
            names = rest
    return names


def _ask_about_totals(rows: Rows, cells: pd.DataFrame, name: str, by: list[str]) -> None:
    if rows.explained(name):
        return
    n = cells.groupby([*_CELL, *by, f"by {name}"]).n.sum().unstack()
    levels = list(n.columns)
    largest = n.mean().nlargest(13).index  # a total is among them
    labelled = [level for level in levels if sex_name(level) == "all"]
    suspected = [level for level in levels if says("total", level) or (level in largest and _is_sum(n, level))]
    totals = list(dict.fromkeys([*labelled, *suspected]))
    if totals:
        raise _which_rows(name, totals, [level for level in levels if level not in totals], is_certain=bool(labelled))


def _which_rows(name: str, totals: list[str], parts: list[str], is_certain: bool) -> Question:
    """Ask for the totals or their parts. All rows together are offered only if no label says that some are totals."""
    answers = [Answer(f"Only {level}", {"where": {name: level}}) for level in totals + parts if level][:20]
    if len(parts) > 1 and all(parts):
        answers.append(Answer(f"{listing(parts, 3)} together", {"where": {name: parts}}))
    if not is_certain:
        answers.append(Answer("All rows: they are different people", {"codes": {name: {}}}))
    return Question(
        f"Rows repeat the same time and age group, and {name!r} tells them apart. Those with "
        f"{listing(map(repr, totals))} {'hold' if is_certain else 'seem to hold'} the same people as others, "
        "who would be counted twice. Which rows do you want?",
        answers,
    )


def _is_sum(n: pd.DataFrame, level: Any) -> bool:
    """Whether one column of `n` counts the people of others again: all the others, or one or two of them."""
    own, rest = n[level], n.drop(columns=level)
    if own.nunique() == 1 and rest.eq(own, axis=0).any(axis=None):
        return False  # a survey with quotas has the same number in every group
    whole = rest.sum(axis=1, min_count=1)
    if _agree(own, whole[rest.count(axis=1) > 1], 0.005):
        return True
    if own.count() < 4 or len(rest.columns) > 12:  # too many chances of a coincidence
        return False
    few = [rest[list(some)].sum(axis=1, skipna=False) for size in (1, 2) for some in combinations(rest.columns, size)]
    return any(_agree(own, other, 0) for other in [*few, whole / 2, whole / 3])  # the others may be several breakdowns


def _agree(a: pd.Series, b: pd.Series, tolerance: float) -> bool:
    gaps = ((a - b).abs() / a).dropna()
    return len(gaps) > 0 and bool((gaps <= tolerance + 1e-9).mean() >= 0.7)


def _overlapping(cells: pd.DataFrame, by: list[str]) -> pd.Series:
    """Rows whose age group starts inside another of the same time."""
    surveys = cells.groupby(["time", *by]).ngroup().to_numpy()
    return pd.Series(overlapping(cells["first"].to_numpy(), cells.end.to_numpy(), surveys), cells.index)


def _settle_overlaps(
    rows: Rows, cells: pd.DataFrame, age: str, by: list[str], groups: dict[str, pd.Series]
) -> pd.DataFrame:
    if not _overlapping(cells, by).any():
        return cells
    labels = pd.Series(rows.labelled(age, "age").to_numpy(object)).map(shown)
    is_wide, summed = _covered(cells, by)
    for name, values in groups.items():
        by_age = values.nunique() > max(cells["first"].nunique() / 2, 2)  # such as a number for each age group
        if not (by_age or _overlapping(cells.assign(other=values), [*by, "other"]).any()):
            _ask_about_totals(rows, cells.assign(**{f"by {name}": values}), name, [k for k in by if k != f"by {name}"])
            if summed.any() and not rows.explained(name):
                totals = values[cells.index[summed]].unique().tolist()
                raise _which_rows(name, totals, [each for each in values.unique() if each not in totals], False)
            rows.warn(
                "overlapping_ages",
                f"Age groups in {age!r} overlap, and {name!r} tells those rows apart. They were pooled as different "
                f"people; if they are not, keep one of {listing(values.unique())}.",
            )
            return cells
    if is_wide.any():
        wide = listing(labels[cells.index[is_wide]].unique())
        rows.warn(
            "overlapping_ages",
            f"{wide} in {age!r} overlaps the other groups, which cover the same ages, so it was left out."
            + ("" if summed.equals(is_wide) else " Its numbers of people are not the sums of theirs."),
        )
        cells = _without(rows, cells, is_wide, f"{age} overlaps narrower groups")
    if not (inside := _overlapping(cells, by)).any():
        return cells
    row = cells.loc[inside.idxmax()]
    clash = cells[(cells.time == row.time) & (cells["first"] <= row["first"]) & (cells.end > row["first"])]
    names, every = labels[clash.index].unique().tolist(), labels[cells.index].unique().tolist()
    raise Question(
        f"The age groups {listing(names)} in {age!r} overlap, in rows {listing(rows.index[clash.index])}, so some "
        "people would be counted twice. Which should be left out?",
        [Answer(f"Leave out {out}", {"where": {age: _spellings(rows, age, labels, every, out)}}) for out in names],
    )


def _spellings(rows: Rows, age: str, labels: pd.Series, every: list[Any], out: Any) -> list[Any]:
    """All age groups but one, as the file writes them, which is what a filter compares."""
    wanted = (labels.isin(every) & (labels != out)).to_numpy()
    return [shown(cell) for cell in rows.raw(age, "age")[wanted].unique().tolist()]


def _covered(cells: pd.DataFrame, by: list[str]) -> tuple[pd.Series, pd.Series]:
    """The rows whose ages are all in narrower groups too; and those whose people add up to the narrower groups'."""
    is_wide, summed = pd.Series(False, cells.index), pd.Series(False, cells.index)
    for _, survey in cells.groupby(["time", *by]):
        first, end, n = (survey[name].to_numpy() for name in ("first", "end", "n"))
        is_wide[survey.index] = wide = covered(first, end)
        for k in np.flatnonzero(wide):
            parts = (first >= first[k]) & (end <= end[k]) & ~wide
            summed[survey.index[k]] = abs(n[parts].sum() - n[k]) <= 0.005 * n[k]
    return is_wide, summed


def _report_pooling(rows: Rows, cells: pd.DataFrame, apart: list[str], by: list[str]) -> None:
    for name, column in zip(apart, by, strict=True):
        levels = cells[column].unique()
        pooled = f"Rows repeat the same time and age group, and {name!r} tells them apart ({listing(levels)})."
        if rows.explained(name) or rows.filtered_on(name) or set(map(sex_name, levels)) <= {"male", "female"}:
            rows.notes.append(info("pooled_rows", f"{pooled} They were pooled."))
        else:
            rows.warn(
                "pooled_rows",
                f"{pooled} They were pooled as different people; if they are not, keep only some of them.",
            )
    if (again := cells.duplicated([*_CELL, *by], keep=False)).any():
        n = cells[again].groupby([*_CELL, *by]).n
        problem = (
            f"Rows {listing(rows.index[cells.index[again]])} repeat the same time and age group, "
            "and no column tells them apart."
        )
        if _agree(n.max()[n.size() > 2], n.sum() - n.max(), 0.005):
            raise DataError(f"{problem} One row of each is the total of the others. Delete the totals.")
        rows.warn(
            "pooled_rows", f"{problem} They were pooled as different people; if they are not, delete the extra rows."
        )


def _check_periods(rows: Rows, time: str) -> None:
    """Spans of years may cover others too: 2001-2004 beside 2001-2002 and 2003-2004."""
    column = rows.labelled(time, "the time")[rows.keep]
    if pd.api.types.is_numeric_dtype(column):
        return
    spans = {label: span for label in column.unique().tolist() if (span := period_span(label))}
    if len(spans) < column.nunique():
        return
    years = {label: set(range(first, last + 1)) for label, (first, last) in spans.items()}
    first, last = np.array(list(spans.values()), float).reshape(-1, 2).T
    wide = list(compress(spans, covered(first, last + 1)))
    if wide:
        rows.warn(
            "overlapping_periods",
            f"{listing(wide)} in {time!r} overlaps the other periods, which cover it, so it was left out.",
        )
        rows.drop(rows.labelled(time, "the time").isin(wide).to_numpy(), f"{time} overlaps shorter periods")
    for a, b in combinations([label for label in years if label not in wide], 2):
        if len(years[a] & years[b]) > 1:  # two surveys may well share one year
            rows.warn(
                "overlapping_periods",
                f"The periods {a} and {b} in {time!r} overlap. If they hold the same people, as moving averages do, "
                "the intervals are too narrow: keep only periods that do not overlap.",
            )
            return
