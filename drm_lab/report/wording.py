"""Small pieces of sentences. `drm_lab.subject` has those that charts need too; `drm_lab.formatting` writes numbers."""

import pandas as pd

from ..subject import ages, capital, in_sentence, joined, outcome, people, subject_line, who, years_in_words
from ..survey import Survey

__all__ = [
    "ages",
    "capital",
    "in_sentence",
    "joined",
    "outcome",
    "people",
    "sign",
    "subject",
    "subject_line",
    "who",
    "years_in_words",
]


def sign(row: pd.Series) -> int:
    """1 or -1 if the whole interval lies on that side of zero; 0 if the data allow both, or there is no interval."""
    return int(row.lower > 0) - int(row.upper < 0)


def subject(survey: Survey, is_share: bool) -> str:
    """What was estimated, to stand inside a sentence."""
    return f"the prevalence of {survey.label}" if is_share else f"mean {survey.label}"
