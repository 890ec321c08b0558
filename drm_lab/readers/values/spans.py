"""How the groups of a column lie beside one another. A group of ages or years runs from `first` up to `end`."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

Span = tuple[float, float]


def share_bounds(written: Iterable[Span]) -> bool:
    """Whether groups, given by their first and last numbers as written, follow on as 50-55, 55-60 and 60-65 do."""
    spans = sorted(set(written))
    narrow = [one for one in spans if not any(one != part and holds(one, part) for part in spans)]
    gaps = [following[0] - one[1] for one, following in pairwise(narrow)]
    return 0 in gaps and all(gap == 0 or gap > 1 for gap in gaps)


def holds(whole: Span, part: Span) -> bool:
    return whole[0] <= part[0] and part[1] <= whole[1]


def covered(first: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Mark the rows whose group is wholly made up of narrower groups, such as 2000-2019 beside its single years."""
    rows = pd.DataFrame({"first": first, "end": end})
    spans = sorted(rows.dropna().drop_duplicates().itertuples(index=False, name=None))
    marked = np.zeros(len(rows), bool)
    for whole in spans:
        reached = whole[0]
        for part in spans:
            if part != whole and holds(whole, part) and part[0] <= reached:
                reached = max(reached, part[1])
        if reached == whole[1]:
            marked |= (first == whole[0]) & (end == whole[1])
    return marked


def overlapping(first: np.ndarray, end: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Mark the rows that start inside a different span with the same `group` number. Equal spans do not overlap."""
    rows = pd.DataFrame({"group": group, "first": first, "end": end})
    spans = rows.dropna().drop_duplicates().sort_values(["group", "first", "end"])
    reached = spans.groupby("group")["end"].cummax().groupby(spans["group"]).shift()
    inside = spans[spans["first"] < reached]
    if inside.empty:
        return np.zeros(len(rows), bool)
    return pd.MultiIndex.from_frame(rows).isin(pd.MultiIndex.from_frame(inside))
