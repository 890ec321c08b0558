"""Totals, known by their arithmetic; and rows that repeat or overlap. Nobody is counted twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import info
from ...rates import KEYS, age_label
from ..column_roles import says
from ..values.ages import TOTAL, UNKNOWN
from .options import Options, Rows

CELL = [*KEYS, "years"]
"""What makes a row one of a kind: the keys of a `RateTable`, and how many years it covers."""

_MOST_PARTS = 150  # beyond this, only the sum of all the others is looked for


def adds_up(whole: pd.DataFrame, parts: pd.DataFrame) -> bool:
    """Whether counts equal a sum, allowing for rounding and for a few people who fit in no part."""
    compared = False
    for name in whole.columns.difference(["rate"]):
        known = (whole[name].notna() & parts[name].notna()).to_numpy()
        total, summed = whole[name].to_numpy(float)[known], parts[name].to_numpy(float)[known]
        if total.sum() + summed.sum() > 0:
            close = np.abs(total - summed) <= 0.03 * total + 1
            if close.mean() < 0.9 or abs(total.sum() - summed.sum()) > 0.02 * total.sum():
                return False
            compared = True
    return compared


def find_totals(cells: pd.DataFrame, counts: pd.DataFrame, labels: np.ndarray) -> dict[str, list[str]]:
    """The labels whose counts are, cell by cell, the sum of two or more other labels; each with those parts."""
    if counts.columns.difference(["rate"]).empty:
        return {}
    place = cells.groupby(list(cells.columns), dropna=False).ngroup().to_numpy()
    wide = counts.groupby([place, labels]).sum(min_count=1).unstack()
    sizes = wide.sum().groupby(level=1).sum().sort_values(kind="stable")
    totals: dict[str, list[str]] = {}
    for label in sizes.index[2:] if len(sizes) <= _MOST_PARTS else sizes.index[-1:]:
        smaller = [other for other in sizes.index[: sizes.index.get_loc(label)] if other not in totals]
        for parts in (smaller, _likely_parts(wide, label, smaller)):
            if len(parts) < 2 or sizes[parts].max() > 0.995 * sizes[label]:
                continue
            summed = {name: wide[name][parts].sum(axis=1, min_count=1) for name in counts}
            if adds_up(wide.xs(label, axis=1, level=1), pd.DataFrame(summed)):
                totals[label] = parts
                break
    return totals


def _likely_parts(wide: pd.DataFrame, label: str, others: list[str]) -> list[str]:
    """Those that a regression gives a weight near 1: the districts of one region among those of many."""
    if not 2 < len(others) <= _MOST_PARTS:
        return []
    stacked = pd.concat([wide[name] / max(wide[name].max().max(), 1) for name in wide.columns.levels[0]])
    stacked = stacked.iloc[:: len(stacked) // 1000 + 1].fillna(0)
    weights = np.linalg.lstsq(stacked[others], stacked[label], rcond=None)[0]
    return [other for other, weight in zip(others, weights, strict=True) if weight > 0.5]


def name_both_sexes(frame: pd.DataFrame, counts: list[str], rows: Rows) -> pd.DataFrame:
    """Call "all" the sex that is the sum of the others, so that it is never added to them."""
    names = set(frame.sex)
    others = sorted(name for name in names - {"male", "female", "all"} if not UNKNOWN.search(name))
    if not others or len(names) < 2:
        return frame
    cells = frame.drop(columns=["sex", *counts])
    totals = [name for name in find_totals(cells, frame[counts], frame.sex.to_numpy()) if name in others]
    sizes = frame.groupby("sex")[counts[-1]].mean().sort_values()
    if totals and "all" not in names:
        rows.notes.append(
            info(
                "total_of_sexes",
                f"The sex {totals[-1]!r} is the sum of the others. It is called 'all', and not added to them.",
            )
        )
        return frame.assign(sex=frame.sex.replace(totals[-1], "all"))
    largest = sizes.index[-1]
    beside_a_sex = len(names) > 2 or bool(names & {"male", "female"})
    if "all" not in names and largest in others and beside_a_sex and sizes.iloc[-1] > 1.4 * sizes.iloc[-2]:
        rows.warn(
            "sex_may_be_total",
            f"The sex {largest!r} is much larger than the others, but not their sum. If it stands for both sexes, "
            "choose one sex, or adding them up will count people twice.",
        )
    return frame


def without_stray_sexes(frame: pd.DataFrame, name: str | None, rows: Rows) -> pd.DataFrame:
    """A sex with no population, or with a few rows only, would make every sum of the sexes missing."""
    sizes = frame.sex.value_counts()
    for sex, size in sizes.iloc[1:].items():
        own, few = (frame.sex == sex).to_numpy(), size < sizes.iloc[0]
        if UNKNOWN.search(sex) and (few or ("population" in frame and frame.population[own].isna().all())):
            rows.record(frame.index[own], f"{name} is {sex!r}, which lacks cells or a population")
            frame = frame[~own]
        elif size < 0.2 * sizes.iloc[0] and sex not in ("male", "female", "all"):
            rows.warn(
                "rare_sex_label",
                f"Column {name!r} has {sex!r} only in rows {listing(frame.index[own])}. Is it a misspelling?",
            )
    return frame


def refuse_repeats(
    frame: pd.DataFrame, counts: list[str], others: pd.DataFrame, rows: Rows, argument: str, options: Options
) -> None:
    """If several rows are for the same cell, ask about the column of `others` that tells them apart.

    `argument` is the filter by which the user can answer.
    """
    keys = frame.drop(columns=counts)
    repeated = keys.duplicated().to_numpy()
    if not repeated.any() and not (rows.table.layout and (others.nunique() > 1).any()):
        return
    place = keys.groupby(list(keys.columns), dropna=False).ngroup().to_numpy()
    scores = {}
    for name, column in others.items():
        codes, values = pd.factorize(column, use_na_sentinel=False)
        gain = len(np.unique(place * len(values) + codes)) - (place.max() + 1)
        numbers = pd.to_numeric(pd.Series(values.astype(object)), errors="coerce").notna().mean() > 0.5
        measured = numbers and len(values) > max(len(column) / 3, 2)
        if len(values) > 1 and (rows.table.layout or (gain and not measured)):
            scores[str(name)] = (gain / len(values), not numbers)
    if not scores:
        raise DataError(
            f"Rows {listing(frame.index[repeated])} of {rows.table.name} repeat the sex, age and year of another "
            "row, and no column tells them apart. Remove the repeats, or add them up."
        )
    name = max(scores, key=lambda name: scores[name])
    labels = others[name].to_numpy()
    totals = find_totals(keys, frame[counts], labels)
    values = sorted(pd.unique(labels), key=lambda value: not (value in totals or TOTAL.fullmatch(value)))
    answers = [
        Answer((value or "(empty)") + (" (the sum of others)" if value in totals else ""), {argument: {name: value}})
        for value in values
    ]
    measures = "rate" in counts or any(says(part, *values) for part in ("rate", "population"))
    if not (rows.table.layout or totals or measures or any(map(TOTAL.fullmatch, values))):
        answers.append(Answer("All of them, added up", {"add_up": [*(options.add_up or []), name]}))
    raise Question(
        f"Rows of {rows.table.name} repeat the same age and year, and the column {name!r} tells them apart. "
        "Which do you want?",
        answers,
    )


def add_parts(frame: pd.DataFrame, counts: list[str], names: Sequence[str], rows: Rows) -> pd.DataFrame:
    """Add up over the columns `names`, without the values that are themselves sums of others."""
    for name in names:
        cells, labels = frame.drop(columns=[name, *counts]), frame[name].to_numpy()
        totals = [*find_totals(cells, frame[counts], labels)]
        totals += [label for label in pd.unique(labels) if TOTAL.fullmatch(label) and label not in totals]
        if len(totals) < len(set(labels)):
            rows.record(frame.index[frame[name].isin(totals)], f"{name} is {listing(totals)}, a sum of others")
            frame = frame[~frame[name].isin(totals)]
        rows.notes.append(info("added_up", f"Added up over {name}: {listing(frame[name].unique())}."))
        keys = [frame[key].to_numpy() for key in cells.columns]
        groups = frame[counts].groupby(keys, dropna=False, sort=False)
        sums = groups.transform("sum").mask(frame[counts].isna().groupby(keys, dropna=False).transform("any"))
        if "population" in counts and len(counts) > 1 and (groups.population.nunique() <= 1).all():
            sums["population"] = groups.population.transform("first")
            rows.notes.append(
                info("shared_population", f"Every {name} has the same population, which was counted once.")
            )
        frame = frame.drop(columns=name).assign(**{count: sums[count].to_numpy() for count in counts})
        frame = frame[~frame.duplicated(list(cells.columns)).to_numpy()]
    return frame


def without_long_periods(frame: pd.DataFrame, name: str, rows: Rows) -> pd.DataFrame:
    """Leave out the periods that contain others, and refuse those that are uneven or overlap."""
    spans = frame[["year", "years"]].dropna().drop_duplicates().to_numpy()
    start, end = spans[:, 0], spans.sum(axis=1)
    for year, years in spans[((start[:, None] <= start) & (end <= end[:, None])).sum(axis=1) > 2]:
        whole = ((frame.year == year) & (frame.years == years)).to_numpy()
        rows.record(frame.index[whole], f"{year:.0f}-{year + years - 1:.0f} as a whole, beside its parts")
        frame = frame[~whole]
    if frame.years.notna().all():
        period, steps = int(frame.years.median()), np.diff(np.unique(frame.year))
        if (uneven := frame.years != period).any():
            raise DataError(
                f"Column {name!r} has periods that are not {period} years long like the rest, in rows "
                f"{listing(frame.index[uneven])}. Remove or merge them."
            )
        if (steps < period).any():
            raise DataError(f"The periods in column {name!r} overlap, so events count twice. Keep ones that do not.")
    return frame


def without_wide_ages(
    frame: pd.DataFrame, counts: list[str], name: str, rows: Rows, options: Options, rates: bool
) -> pd.DataFrame:
    """Leave out age groups that are sums of narrower ones, and ask about any other overlap. Needs a column label."""
    spans = frame[["age", "age_end"]].drop_duplicates()
    for age, end in sorted(spans.to_numpy().tolist(), key=lambda span: (span[1] - span[0], -span[0])):
        if ((spans.age < end) & (spans.age_end > age)).sum() == 1:
            continue
        own = ((frame.age == age) & (frame.age_end == end)).to_numpy()
        inside = ((frame.age >= age) & (frame.age_end <= end)).to_numpy() & ~own
        place = frame.groupby(["sex", "year"]).ngroup().to_numpy()
        if not (inside := inside & np.isin(place, place[own])).any():
            continue
        own = own & np.isin(place, place[inside])
        whole = frame[own].set_index(place[own])[counts]
        parts = frame[inside].groupby(place[inside])[counts].sum(min_count=1).reindex(whole.index)
        gaps = frame.loc[inside, counts].isna().groupby(place[inside]).any().reindex(whole.index)
        widths = (frame.age_end.clip(upper=200) - frame.age)[inside].groupby(place[inside]).sum()
        tiled = bool((widths == min(end, 200) - age).all())
        unchecked = gaps.all(axis=None) or rates or bool(rows.table.layout)
        label = age_label(age, end)
        if (hollow := parts.isna().any(axis=1) & whole.notna().all(axis=1)).all():
            rows.record(frame.index[inside], f"the ages within {label}, which lack numbers that {label} has")
            frame = frame[~inside]
        elif adds_up(whole[~hollow], parts.mask(gaps)[~hollow]) or (tiled and unchecked) or (age, end) == (0, np.inf):
            rows.record(frame.index[own], f"{name} {label} is the sum of narrower groups")
            frame = frame[~own]
    _refuse_overlap(frame, name, options)
    return frame


def _refuse_overlap(frame: pd.DataFrame, name: str, options: Options) -> None:
    ordered = frame.sort_values(KEYS)
    same = (ordered.sex == ordered.sex.shift()) & (ordered.year == ordered.year.shift())
    if len(clash := np.flatnonzero(same & (ordered.age < ordered.age_end.shift()))):
        pair = ordered.iloc[clash[0] - 1 : clash[0] + 1]
        labels = pair.assign(width=pair.age_end - pair.age).sort_values("width", ascending=False).label.tolist()
        raise Question(
            f"In column {name!r}, {labels[0]} and {labels[1]} overlap (rows {listing(pair.index)}), "
            "so some people would be counted twice.",
            [options.leaving_out(name, [label]) for label in labels],
        )
