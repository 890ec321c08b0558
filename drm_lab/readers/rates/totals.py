"""Remove the totals, and check them against their parts.

A place, cause or age group is a total only if its label or the user says so. Numbers that merely look like a sum lead
to a question or a caution. There are two exceptions, each with a caution, for labels in a language or code that we do
not know. If its rows are the sum of the others, such a sex is called "all", and such an age or year is left out.
"""

import re

import numpy as np
import pandas as pd

from ...errors import Question, listing
from ...notes import caution
from ...rates import age_label
from ...vocabulary import is_total, is_unknown, says
from ..files.table import plain
from ..rows import TOTALS
from ..values.codes import as_list, key
from ..values.spans import covered
from .counts import Counts, cell_numbers, widths
from .overlaps import surplus_ages, surplus_periods

_GAP = 0.02  # a share of the events that is large enough to caution about
_MOST_PARTS = 150  # among more groups than this, only the sum of all the others is looked for


def remove_totals(counts: Counts) -> None:
    """Leave only rows that can be added up, apart from the sex "all", which `RateTable` never adds to the others."""
    _remove_parts_of_age_0(counts)
    remove_wide_ages(counts)
    _remove_strays(counts, "age", counts.columns.age)
    _remove_long_periods(counts)
    _remove_strays(counts, "year", counts.columns.year)
    for name in counts.groups:
        _remove_group_totals(counts, name)
    _name_both_sexes(counts)
    _remove_unknown(counts)


def _remove_parts_of_age_0(counts: Counts) -> None:
    frame = counts.frame
    parts = (frame.age_end < 1) | (frame.age % 1 > 0)
    if parts.any() and not (frame.age[~parts] == 0).any():
        counts.warn("no_infants", "Age 0 is given only in days or months, and was left out. Add those rows up.")
    counts.leave_out(parts, "they cover a part of the first year of life")


def remove_wide_ages(counts: Counts) -> None:
    frame, surplus = counts.frame, surplus_ages(counts)
    if not surplus.any():
        return
    spans = frame.loc[surplus, ["age", "age_end"]].drop_duplicates().to_numpy()
    kept = frame.loc[~surplus, ["age", "age_end"]].drop_duplicates().to_numpy()
    for first, end in spans:
        if covered(*np.vstack([[first, end], kept]).T)[0]:
            inside = (frame.age >= first) & (frame.age_end <= end)
            whole = surplus & (frame.age == first) & (frame.age_end == end)
            _check(counts, whole, inside & ~surplus, "age", f"ages {age_label(first, end)}", complete=True)
    labels = listing([age_label(*span) for span in spans], 8)
    counts.leave_out(surplus, f"the ages {labels} overlap the age groups that were kept")


def _remove_long_periods(counts: Counts) -> None:
    for first, length in surplus_periods(counts.frame):
        frame, label = counts.frame, age_label(first, first + length)
        whole = (frame.year == first) & (frame.years == length)
        inside = (frame.year >= first) & (frame.year + frame.years <= first + length)
        _check(counts, whole, inside & ~whole, "year", label, complete=False)
        counts.leave_out(whole, f"{label} as a whole, beside its parts")


def _remove_strays(counts: Counts, axis: str, name: str) -> None:
    """Deal with the labels that are no age, or no year. Those that mean "unknown" stay for now: totals include them."""
    labels, options = f"{axis}_label", counts.options
    strays = counts.frame[labels][counts.frame[axis].isna()].unique().tolist()
    for label in strays:
        if says("standardised", label):
            counts.leave_out(counts.frame[labels] == label, "they are age-standardised")
        elif axis == "year" and re.fullmatch(r"\d{4}-", label):  # the Human Mortality Database has 1921- and 1921+
            counts.leave_out(counts.frame[labels] == label, "the year before a change of territory")
    missing = options.missing.get(name) if isinstance(options.missing, dict) else options.missing
    unknown = [label for label in strays if is_unknown(label) or key(label) in map(key, as_list(missing))]
    for label in strays:
        frame = counts.frame
        own, parts = frame[labels] == label, frame[axis].notna() | frame[labels].isin(unknown)
        if label in unknown or not own.any():
            continue
        if is_total(label):
            ages = frame.loc[parts, ["age", "age_end"]].drop_duplicates()
            complete = axis == "age" and ages.age.min() == 0 and widths(ages).sum() >= 200
            _check(counts, own, parts, axis, f"all {axis}s", complete)
            counts.leave_out(own, TOTALS)
        elif _adds_up(counts, own, parts, axis):
            text = f"Column {name!r} has {label!r}, which is no {axis}. Its rows equal the sum of the others"
            counts.notes.append(caution("unlabelled_total", f"{text}, and were left out as a total."))
            counts.leave_out(own, f"{name} {label!r} is no {axis}")
        elif isinstance(key(label), str) and label and not counts.table.labels.get(name):
            raise Question(
                f"Column {name!r} has {label!r} in {own.sum():,} rows. It is no {axis}, nor the sum of the others.",
                [options.leaving_out(name, [label])],
            )


def _remove_group_totals(counts: Counts, name: str) -> None:
    labels = counts.frame[name].unique().tolist()
    totals = [label for label in labels if is_total(label)]
    totals = totals if len(totals) < len(labels) else totals[1:]  # a table of totals alone keeps one
    parts = ~counts.frame[name].isin(totals)
    for label in totals:
        _check(counts, counts.frame[name] == label, parts, name, f"every {name}", complete=False)
    counts.leave_out(~parts, f"{name} is {listing(totals)}, a total")


def check_groups(counts: Counts, name: str) -> None:
    """Before groups are added up, ask or caution if one of them seems to include others."""
    filters = {**(counts.options.where or {}), **(counts.options.population_where or {})}
    chosen = [key(value) for column in filters if plain(column) == plain(name) for value in as_list(filters[column])]
    sums = sums_of_others(counts, name)
    if unchosen := [label for label in sums if key(label) not in chosen]:
        raise Question(
            f"In column {name!r}, the numbers of {listing(unchosen)} equal the sum of other rows, so adding them all "
            "would count events twice. (If that is a coincidence, list every value in the filter.)",
            [counts.options.leaving_out(name, unchosen)],
        )
    if wholes := sums or largest_by_far(counts, name):
        counts.warn(
            "group_may_be_total",
            f"The {name} {listing(wholes)} is as large as others together. If it includes them, the sum counts their "
            "events twice: leave it out, or choose it alone.",
        )


def _name_both_sexes(counts: Counts) -> None:
    """Call "all" a sex with a label that we do not know, if it is the sum of the others."""
    frame = counts.frame
    sexes = frame.sex.unique().tolist()
    unnamed = [sex for sex in sexes if sex not in ("male", "female") and (sex == "missing" or not is_unknown(sex))]
    if "all" in sexes:
        if {"male", "female"} <= set(sexes):
            _check(counts, frame.sex == "all", frame.sex != "all", "sex", "both sexes", complete=True)
        return
    for sex in unnamed if len(sexes) > 2 else []:
        if _adds_up(counts, frame.sex == sex, frame.sex != sex, "sex"):
            text = f"The sex {sex!r} equals the sum of the others. It is called 'all', and is not added to them."
            counts.notes.append(caution("total_of_sexes", text))
            counts.frame = frame.assign(sex=frame.sex.cat.rename_categories({sex: "all"}))
            return
    if unnamed and counts.amounts and (len(sexes) > 2 or len(unnamed) < len(sexes) > 1):
        sizes = frame.groupby("sex")[counts.amounts[-1]].mean().sort_values()
        if sizes.index[-1] in unnamed and sizes.iloc[-1] > 1.4 * sizes.iloc[-2]:
            counts.warn(
                "sex_may_be_total",
                f"The sex {sizes.index[-1]!r} is much larger than the others, but not their sum. If it stands for "
                "both sexes, choose one sex, or adding them up will count people twice.",
            )


def _remove_unknown(counts: Counts) -> None:
    """Leave out the events whose age, year or sex is not known, and say what share of all events they are."""
    frame, columns = counts.frame, counts.columns
    sizes = frame.sex.value_counts().loc[lambda sizes: sizes > 0]
    unusable = []  # a sex with no population, or with a few rows only, would make every sum of the sexes missing
    for sex, size in sizes.items() if len(sizes) > 1 else []:
        no_people = "population" in frame and not frame.population[frame.sex == sex].sum() > 0
        if sex == "missing" or (is_unknown(sex) and (size < sizes.iloc[0] or no_people or counts.table.layout)):
            unusable.append(sex)
        elif size < 0.2 * sizes.iloc[0] and sex not in ("male", "female", "all"):
            where = listing(frame.index[frame.sex == sex])
            counts.warn("rare_sex_label", f"Column {columns.sex!r} has {sex!r} only in rows {where}. A misspelling?")
    unknown = {columns.age: frame.age.isna(), columns.year: frame.year.isna(), columns.sex: frame.sex.isin(unusable)}
    gone = np.zeros(len(frame), bool)
    for name, rows in unknown.items():
        if rows.any():
            once = (frame.sex == "all") == ("all" in sizes and name != columns.sex)
            lost, every = counts.sums(frame[rows & once])[1], counts.sums(frame[once])[1]
            counts.leave_out(rows.to_numpy()[~gone], f"{name} is unknown or missing")
            gone |= rows.to_numpy()
            if lost > 0:
                text = f"The {name} of {lost:,.0f} of the {every:,.0f} events is unknown, so the rates leave them out."
                (counts.warn if lost > _GAP * every else counts.note)("unknown_key", text, events=lost, of=every)
    counts.frame = counts.frame.assign(year=counts.frame.year.astype(int), age=counts.frame.age.astype(int))


def _beside(counts: Counts, whole: pd.Series, parts: pd.Series, axis: str, amount: str) -> pd.DataFrame:
    """In each cell that has a total over `axis`: that total, and the sum of its parts."""
    frame = counts.frame
    keys = [name for name in ("sex", "year_label", "age_label", *counts.groups) if name not in (axis, f"{axis}_label")]
    both = frame[keys].assign(total=np.where(whole, frame[amount], np.nan), parts=np.where(parts, frame[amount], 0))
    return both.groupby(keys).sum(min_count=1).dropna(subset="total").fillna(0)


def _check(counts: Counts, whole: pd.Series, parts: pd.Series, axis: str, what: str, complete: bool) -> None:
    """Caution if a total differs from the sum of its parts.

    Unless the labels show that the parts are `complete`, a total that is usually larger just covers more than they do.
    """
    for amount in counts.amounts[: len(counts.causes) or 1] if parts.any() else []:
        cells = _beside(counts, whole, parts, axis, amount)
        sums = cells.groupby([name for name in cells.index.names if name in ("sex", "year_label")]).sum()
        gap = sums.total - sums.parts
        differs = gap.abs() > _GAP * sums.total + 0.5
        if differs.any() and (complete or differs.mean() <= 0.5 or (gap[differs] < 0).any()):
            worst = sums[differs].reset_index().iloc[gap[differs].abs().argmax()]
            place = ", ".join(str(label) for label in worst.iloc[:-2] if label != "all")
            counts.warn(
                "total_differs",
                f"The file's total of {amount} for {what} is {worst.total:,.0f}{f' ({place})' if place else ''}, but "
                f"its parts add up to {worst.parts:,.0f}. {differs.sum()} of {len(sums)} such totals differ. Rates "
                "made from the parts may be wrong there: look for cells that are absent, suppressed or wrongly zero.",
                total=float(worst.total),
                parts=float(worst.parts),
            )


def _adds_up(counts: Counts, whole: pd.Series, parts: pd.Series, axis: str) -> bool:
    cells = [_beside(counts, whole, parts, axis, amount) for amount in counts.amounts]
    if not cells:
        return False
    both = pd.concat(cells)
    return _agree(both.total.to_numpy(), both.parts.to_numpy(), _GAP, least=2)


def _agree(total: np.ndarray, parts: np.ndarray, tolerance: float, least: int) -> bool:
    """Whether nine in ten of the cells that are not zero agree, and there are at `least` so many of them."""
    close = (np.abs(total - parts) <= tolerance * total)[(total > 0) | (parts > 0)]
    return len(close) >= least and bool(close.mean() >= 0.9)


def _side_by_side(counts: Counts, name: str) -> pd.DataFrame:
    """A column for each group, from the smallest to the largest, and a row for each amount in up to 1,000 cells."""
    frame = counts.frame
    cell = cell_numbers(frame, [key for key in counts.keys if key != name])
    some = cell % (cell.max() // 1000 + 1) == 0
    amounts = [amount for amount in counts.amounts if not (counts.is_cause(name) and amount == "population")]
    sums = frame.loc[some, amounts].groupby([cell[some], frame[name][some].to_numpy()]).sum()
    tables = [sums[amount].unstack(fill_value=0) / sums[amount].max() for amount in amounts]
    wide = pd.concat(tables).fillna(0) if tables else pd.DataFrame()
    return wide[wide.sum().sort_values(kind="stable").index]


def sums_of_others(counts: Counts, name: str) -> list[str]:
    """The groups whose numbers are, cell by cell, the sum of two or more other groups."""
    wide, found = _side_by_side(counts, name), list[str]()
    few = wide.shape[1] <= _MOST_PARTS
    for label in wide.columns[2:] if few else wide.columns[-1:]:
        smaller = wide.iloc[:, : wide.columns.get_loc(label)].drop(columns=found).to_numpy()
        total = wide[label].to_numpy()
        choices = [np.ones(smaller.shape[1], bool)]
        if few:  # a regression gives the districts of one region a weight near 1, and the others a weight near 0
            choices.append(np.linalg.lstsq(smaller, total, rcond=None)[0] > 0.5)
        for parts in (smaller[:, chosen] for chosen in choices):
            if parts.sum(axis=0).max(initial=0) < 0.995 * total.sum() and _agree(total, parts.sum(axis=1), 1e-3, 8):
                found.append(label)
                break
    return found


def largest_by_far(counts: Counts, name: str) -> list[str]:
    """The group, if any, that is never smaller than the others together, as a nation is beside some of its states."""
    wide = _side_by_side(counts, name)
    if wide.shape[1] < 3 or (wide.iloc[:, -1] > 0).sum() < 8:
        return []
    return [wide.columns[-1]] if (wide.iloc[:, -1] >= (1 - _GAP) * wide.iloc[:, :-1].sum(axis=1)).all() else []
