"""Age groups and periods that overlap. Their labels decide which are kept."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import DataError, Question, listing
from ...rates import age_label
from ..values.spans import Span, covered, holds
from .counts import Counts, cell_numbers

_ABSENT, _EMPTY, _FILLED = range(3)


def surplus_ages(counts: Counts) -> np.ndarray:
    """Mark the rows to leave out so that no age is counted twice in any sex, year and group."""
    frame, surplus = counts.frame, np.zeros(len(counts.frame), bool)
    real = frame.age.notna().to_numpy()
    by_span = frame.groupby(["age", "age_end"])
    spans: list[Span] = by_span.size().index.tolist()
    if not any(_overlap(*pair) for pair in pairwise(spans)):
        return surplus
    frame, span = frame[real], by_span.ngroup().to_numpy()[real].astype(int)
    cell = cell_numbers(frame, ["sex", "year_label", *counts.groups])
    events = frame[counts.causes]
    filled = events.notna().all(axis=1)
    if "population" in frame:
        filled &= frame.population.notna() | (events.sum(axis=1, min_count=1) == 0)
    states = np.full((cell.max() + 1, len(spans)), _ABSENT)
    states[cell, span] = np.where(filled, _FILLED, _EMPTY)
    patterns, pattern = np.unique(states, axis=0, return_inverse=True)
    dropped = np.zeros(patterns.shape, bool)
    for k, state in enumerate(patterns):
        state_of = dict(zip(spans, state, strict=True))
        kept = _finest(state_of)
        dropped[k] = [state_of[one] != _ABSENT and one not in kept for one in spans]
        for one in (spans[place] for place in np.flatnonzero(dropped[k])):
            if not (counts.table.layout or _is_explained(one, kept, state_of[one])):
                raise _which_to_leave_out(counts, one, next(other for other in kept if _overlap(one, other)))
    surplus[real] = dropped[pattern[cell], span]
    return surplus


def _overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def _finest(states: dict[Span, int]) -> list[Span]:
    """The groups without overlap that have numbers for the most ages, and among those choices the most groups.

    A group that only other years have may fill a hole inside a wider group: its row may be absent for being zero.
    That needs a wider group with other parts beside it; one with none is simply how that year is grouped.
    """
    present = [span for span, state in states.items() if state != _ABSENT]
    subtotals = [span for span in present if any(holds(span, part) for part in present if part != span)]
    usable = [
        span
        for span, state in states.items()
        if state != _ABSENT
        or all(holds(other, span) and other in subtotals for other in present if _overlap(other, span))
    ]
    # For each end, the best choice among the groups that end by then: its score, and its groups.
    best: dict[float, tuple[tuple[float, int, int], list[Span]]] = {0: ((0, 0, 0), [])}
    for first, end in sorted(usable, key=lambda span: span[::-1]):
        (ages, filled, count), groups = max(choice for point, choice in best.items() if point <= first)
        state = states[first, end]
        width = end - first if end < np.inf and state != _EMPTY else 0
        choice = (ages + width, filled + (state == _FILLED), count + (state != _ABSENT)), [*groups, (first, end)]
        best[end] = max(choice, best.get(end, choice))
    return max(best.values(), key=lambda choice: (choice[0], len(choice[1])))[1]


def _is_explained(span: Span, kept: list[Span], state: int) -> bool:
    """Whether nothing is lost with a group: the kept ones make it up, or one includes it and it lacks numbers."""
    if span == (0, np.inf) or covered(*np.array([span, *kept], float).T)[0]:
        return True
    return state == _EMPTY and any(holds(other, span) for other in kept)


def _which_to_leave_out(counts: Counts, *spans: Span) -> Question:
    frame, name = counts.frame, counts.columns.age
    spans = tuple(sorted(spans, key=lambda span: span[0] - span[1]))
    rows = [frame[(frame.age == first) & (frame.age_end == end)] for first, end in spans]
    labels = [each.age_label.iloc[0] for each in rows]
    return Question(
        f"In column {name!r}, {labels[0]} and {labels[1]} overlap (rows {listing(each.index[0] for each in rows)}), "
        "so some people would be counted twice.",
        [counts.options.leaving_out(name, [label]) for label in labels],
    )


def surplus_periods(frame: pd.DataFrame) -> list[Span]:
    """The first year and length of each period that contains two or more others, from the shortest to the longest."""
    if frame.years.isna().all():
        return []
    periods = frame[["year", "years"]].dropna().drop_duplicates().sort_values("years").to_numpy()
    first, end = periods[:, 0], periods.sum(axis=1)
    return periods[((first[:, None] <= first) & (end <= end[:, None])).sum(axis=1) > 2].tolist()


def even_periods(counts: Counts) -> None:
    """Leave out a short first or last period, and refuse periods that are otherwise uneven or overlap."""
    frame, name = counts.frame, counts.columns.year
    if frame.years.isna().all():
        return
    periods = frame[["year", "years"]].fillna(1).drop_duplicates().sort_values("year").to_numpy(int)
    if (periods[1:, 0] < periods[:-1].sum(axis=1)).any():
        raise DataError(f"The periods in column {name!r} overlap, so events count twice. Keep ones that do not.")
    length = pd.Series(periods[:, 1]).mode().max()
    for place, (first, years) in enumerate(periods):
        if years == length:
            continue
        rows, label = counts.frame.year == first, age_label(first, first + years)
        if years > length or 0 < place < len(periods) - 1:
            raise DataError(
                f"Column {name!r} has periods that are not {length} years long like the rest, in rows "
                f"{listing(counts.frame.index[rows])}. Remove or merge them."
            )
        text = f"The period {label} is shorter than the others. The models need periods of one length ({length} years)"
        counts.warn("short_period", f"{text}, so it was left out. To use it, give the data by single years.")
        counts.leave_out(rows, f"{label} is shorter than the other periods")
    counts.frame = counts.frame.assign(years=float(length))
