"""Findings in plain sentences, and the reports that the apps and the command line both write."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..analysis.base import Analysis
from . import experiment, lexis, rates, stroke, survey
from .document import Report
from .survey import survey_report

__all__ = ["Report", "report_of", "survey_report"]

_WRITERS: dict[str, Callable[[Any], Report]] = {  # by `Analysis.kind`
    "survey": survey.report,
    "rates": rates.report,
    "stroke": stroke.report,
    "simulation": experiment.report,
    "lexis": lexis.report,
}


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
    'Mean BMI (kg/m²), 1982 to 1992'
    """
    report = _WRITERS[analysis.kind](analysis)
    uploads = tuple(file.path for file in analysis.files if not file.on_disk)
    return replace(report, cautions=[*analysis.notices, *report.cautions], uploads=uploads)
