"""Has it changed, and when? A joinpoint regression in words."""

import pandas as pd

from ...classical.joinpoint import Joinpoint
from ..wording import capital, joined, sign
from .wording import estimate, unsigned, with_limits

_VERBS = {1: "rose", -1: "fell"}
_UNCLEAR = "showed no clear rise or fall"


def has_it_changed(trend: Joinpoint, subject: str = "the rate") -> str:
    """Say whether and when the trend changed, and the change a year in each segment."""
    segments = [_segment_text(row) for _, row in trend.segments.iterrows()]
    years = [f"{year:g}" for year in trend.joinpoints]
    if not years:
        text = f"{capital(subject)} {segments[0]}. "
        if trend.max_joinpoints:
            text += "No change of trend was found, though a small or recent one could be missed."
        else:
            text += "No change of trend was looked for."
    else:
        opening = "was allowed to change, and fits best with a turn" if trend.select == "fixed" else "changed"
        text = f"The trend in {subject} {opening} around {joined(years)}. It {'; then '.join(segments)}."
        text += f" On average it {_segment_text(trend.average())}."
    if trend.jump is not None:
        size = estimate(trend.jump.reindex(["estimate", "lower", "upper"]), "%", signed=True)
        text += f" A jump of {size} in {trend.jump.year:g} is not counted as change."
    return text


def course(trend: Joinpoint, segments: int = 2) -> str:
    """Say what the rate did in its last few `segments`, with no intervals: "rose by 2% a year from 1990 to 2008"."""
    parts = []
    for _, row in trend.segments.tail(segments).iterrows():
        change = f"{_VERBS[sign(row)]} by {estimate(unsigned(row), '%')} a year" if sign(row) else _UNCLEAR
        parts.append(f"{change} from {row.start:g} to {row.end:g}")
    return ", and then ".join(parts)


def _segment_text(row: pd.Series) -> str:
    span = f"from {row.start:g} to {row.end:g}"
    if not sign(row):
        return f"{_UNCLEAR} {span}, with an estimate of {with_limits(row, '%', signed=True, after=' a year')}"
    return f"{_VERBS[sign(row)]} by {with_limits(unsigned(row), '%', after=f' a year {span}')}"
