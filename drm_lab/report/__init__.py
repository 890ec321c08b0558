"""Findings in plain sentences, and the reports that the apps and the command line both write."""

from .document import Report
from .survey import survey_report

__all__ = ["Report", "survey_report"]
