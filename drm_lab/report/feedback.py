"""The report on how the cohort trend depends on the level."""

from dataclasses import replace

import pandas as pd

from .. import notes, references
from ..analysis.feedback import FeedbackAnalysis
from ..charts import contrasts
from ..drm.feedback import Feedback
from ..formatting import with_interval
from ..methods import Methods, describe
from .document import Report
from .section import Section, assemble


def _finding(row: pd.Series) -> str:
    size = f"b is {with_interval(row, 'a year')}"
    if row.lower <= 0 <= row.upper:
        return f"It is unclear whether the trend in {row['on']} depends on the level of {row['of']}: {size}."
    direction = "higher" if row.estimate > 0 else "lower"
    return f"Cohorts with a higher level of {row['of']} have a {direction} trend in {row['on']}: {size}."


def _methods(result: Feedback) -> Methods:
    return describe(
        "In the dynamic regression of Moltchanov and Mikhalskii (2008), a cohort's yearly change was taken to be a "
        "trend that is constant within blocks of ages and years, plus b times its level.",
        "The cohorts' starting levels were treated as random, and each survey was given a shift of its own; these "
        "are drm-lab's additions.",
        f"The 95% intervals come from the {'Hessian of the' if result.profile.empty else 'profile'} likelihood.",
        citing=[references.DYNAMIC_REGRESSION],
    )


def _code(analysis: FeedbackAnalysis, result: Feedback) -> list[str]:
    breaks = f"age_breaks={list(analysis.age_breaks)}, year_breaks={list(analysis.year_breaks)}"
    return [
        "import drm_lab as dl\n\nsurveys = []",
        *(f"surveys.append({survey.source.code})" for survey in result.surveys),
        f"result = dl.fit_feedback(surveys, {breaks})\nprint(result.b)",
    ]


def report(analysis: FeedbackAnalysis) -> Report:
    """A finding for each entry of b."""
    result = analysis.feedback()
    remarked = [*(note for survey in result.surveys for note in survey.notes), *result.notes]
    section = Section(
        details=[_finding(row) for _, row in result.b.iterrows()],
        figures={"b": contrasts.feedback(result)},
        cautions=list(notes.cautions(remarked)),
        methods=_methods(result),
        code=_code(analysis, result),
    )
    section.add_table("b", result.b, "How the level of one measurement changes the trend of each, per year")
    made = assemble("How the trend depends on the level", result.surveys[0].source, [section])
    used = [f"{survey.label}: {survey.describe()}." for survey in result.surveys]
    return replace(made, data_used=[*used, *notes.remarks(remarked)])
