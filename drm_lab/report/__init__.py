"""Findings in plain sentences, and the reports that the apps and the command line both write."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..analysis.base import Analysis
from ..errors import DataError
from . import experiment, feedback, lexis, planning, rates, stroke, survey
from .brief import Brief, KeyNumber
from .document import Report
from .rates.brief import brief as rates_brief
from .stroke.brief import brief as stroke_brief
from .survey import survey_report
from .survey.brief import brief as survey_brief

__all__ = ["Brief", "KeyNumber", "Report", "brief_of", "report_of", "survey_report"]

_WRITERS: dict[str, Callable[[Any], Report]] = {  # by `Analysis.kind`
    "survey": survey.report,
    "rates": rates.report,
    "stroke": stroke.report,
    "simulation": experiment.report,
    "lexis": lexis.report,
    "feedback": feedback.report,
}
_BRIEFS: dict[str, Callable[[Any], Brief]] = {
    "survey": survey_brief,
    "rates": rates_brief,
    "stroke": stroke_brief,
    "simulation": planning.brief,
}


def brief_of(analysis: Analysis) -> Brief:
    """Write the two-page brief of an analysis, without the rest of its report.

    Parameters
    ----------
    analysis
        An analysis of surveys or rates, of the stroke study, or of planned surveys.

    Returns
    -------
    Brief

    Examples
    --------
    >>> from drm_lab.analysis.survey import SurveyAnalysis
    >>> from drm_lab.report import brief_of
    >>> brief_of(SurveyAnalysis()).subject.split(" · ")[:2]
    ['Mean BMI (kg/m²)', 'men aged 25 to 64 in North Karelia']
    """
    if analysis.kind not in _BRIEFS:
        raise DataError(f"An analysis of the kind {analysis.kind!r} has no brief. Use its full report.")
    brief = _BRIEFS[analysis.kind](analysis)
    return replace(brief, cautions=[*analysis.notices, *brief.cautions])


def report_of(analysis: Analysis) -> Report:
    """Run an analysis and write its report, as its app and its command do.

    Parameters
    ----------
    analysis
        An analysis of any kind, such as a `SurveyAnalysis`, a `RatesAnalysis` or the result of `open_analysis`.

    Returns
    -------
    Report

    Examples
    --------
    >>> from drm_lab.analysis.survey import SurveyAnalysis
    >>> from drm_lab.report import report_of
    >>> report_of(SurveyAnalysis()).title
    'Mean BMI (kg/m²) among men aged 25 to 64 in North Karelia, 1982 to 1992'
    """
    report = _WRITERS[analysis.kind](analysis)
    with suppress(DataError):  # without a brief, the report opens with its findings, which say what could not be done
        report = replace(report, brief=brief_of(analysis))
    uploads = tuple(file.path for file in analysis.files if not file.on_disk)
    return replace(report, cautions=[*analysis.notices, *report.cautions], uploads=uploads)
