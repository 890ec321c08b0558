"""Findings in plain sentences, and the reports that the apps and the command line both write."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ..analysis.base import Analysis
from . import experiment, feedback, lexis, rates, stroke, survey
from .brief import Brief, KeyNumber
from .document import Report
from .survey import survey_report

__all__ = ["Brief", "KeyNumber", "Report", "brief_of", "report_of", "survey_report"]

_WRITERS: dict[str, Callable[[Any], Report]] = {  # by `Analysis.kind`
    "survey": survey.report,
    "rates": rates.report,
    "stroke": stroke.report,
    "simulation": experiment.report,
    "lexis": lexis.report,
    "feedback": feedback.report,
}
_BRIEFS = {"survey": ".survey.brief", "rates": ".rates.brief", "stroke": ".stroke.brief", "simulation": ".planning"}


def _brief(analysis: Analysis) -> Brief | None:
    module = _BRIEFS.get(analysis.kind)
    write = module and find_spec(module, __name__) and getattr(import_module(module, __name__), "brief", None)
    if not write:
        return None
    brief = write(analysis)
    return replace(brief, cautions=[*analysis.notices, *brief.cautions])


def brief_of(analysis: Analysis) -> Brief:
    """Write the brief of an analysis, without the rest of its report."""
    if brief := _brief(analysis):
        return brief
    report = report_of(analysis)
    return Brief(report.title, "", points=report.findings[:3], cautions=report.cautions, source=report.source)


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
    return replace(report, cautions=[*analysis.notices, *report.cautions], uploads=uploads, brief=_brief(analysis))
