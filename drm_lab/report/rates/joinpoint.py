"""Has it changed, and when? A joinpoint regression in words."""

import pandas as pd

from ...classical.joinpoint import Joinpoint
from ..wording import capital, joined, sign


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
        text += f" A jump of {trend.jump.estimate:+.1f}% in {trend.jump.year:g} is not counted as change."
    return text


def _segment_text(row: pd.Series) -> str:
    span = f"from {row.start:g} to {row.end:g}"
    digits = 2 if min(abs(row.lower), abs(row.upper)) < 0.05 else 1
    if not sign(row):
        limits = f"{row.lower:+z,.{digits}f}% to {row.upper:+z,.{digits}f}%"
        return f"showed no clear rise or fall {span} ({row.estimate:+z.{digits}f}% a year, 95% interval {limits})"
    least, most = sorted([abs(row.lower), abs(row.upper)])
    size = f"{abs(row.estimate):.{digits}f}% a year {span} (95% interval {least:.{digits}f}% to {most:,.{digits}f}%)"
    return f"{'rose' if sign(row) > 0 else 'fell'} by {size}"
