"""Estimates in words, for lessons whose text cannot know the result in advance."""

import pandas as pd

from ..formatting import with_interval

__all__ = ["direction", "with_interval"]


def direction(row: pd.Series, up: str, down: str, unclear: str = "showed no clear change") -> str:
    """`up` or `down` if the interval of a change lies on one side of zero."""
    if row.lower > 0:
        return up
    return down if row.upper < 0 else unclear
