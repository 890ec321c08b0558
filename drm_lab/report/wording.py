"""Small pieces of sentences. `drm_lab.formatting` writes the numbers."""

from collections.abc import Iterable

import pandas as pd

from ..survey import Survey


def sign(row: pd.Series) -> int:
    """1 or -1 if the whole interval lies on that side of zero; 0 if the data allow both, or there is no interval."""
    return int(row.lower > 0) - int(row.upper < 0)


def subject(survey: Survey, is_share: bool) -> str:
    """What was estimated, to stand inside a sentence."""
    return f"the prevalence of {survey.label}" if is_share else f"mean {survey.label}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
