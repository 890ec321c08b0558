"""What a survey's sentences call the outcome, its units and the groups."""

from dataclasses import replace

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...subject import Subject
from ...survey import Survey
from ..wording import joined, outcome, subject_line, who


def estimated(survey: Survey, is_share: bool, short: bool = True) -> str:
    """What was estimated, to stand inside a sentence: "the prevalence of obesity" or "mean BMI"."""
    name = outcome(replace(survey.subject, measure="share" if is_share else "mean"), short)
    return f"the prevalence of {name}" if is_share else name


def standard_of(subject: Subject) -> str:
    """What was held constant: "age-standardised to the US standard population of 2000 and adjusted for education"."""
    held = f" and adjusted for {joined(subject.adjusted_for)}" if subject.adjusted_for else ""
    return f"age-standardised to {subject.standard}{held}"


def line_of(analysis: SurveyAnalysis) -> str:
    """The outcome, every selection, the grouping and the standard, in one line."""
    return subject_line(analysis.subject(), analysis.pooled().title_of(analysis.by) if analysis.by else "")


def in_words(analysis: SurveyAnalysis, group: str) -> str:
    """A group, to follow the word "in": "women", or "the group “North”"."""
    subject = analysis.subject(group)
    is_a_sex = subject.sex in ("male", "female") and analysis.subject().sex is None
    return who(subject) if is_a_sex else f"the group “{group}”"


def as_label(analysis: SurveyAnalysis, group: str) -> str:
    """A group, to label a line or a row. All of them together are "All adults", or "All men"."""
    return f"All {who(analysis.subject())}" if group == EVERYONE else group


def change_unit(analysis: SurveyAnalysis) -> str:
    """The unit of a change: "percentage points", "kg/m²", or nothing if it is not known."""
    return analysis.series()[EVERYONE].change_unit or analysis.subject().unit
