"""The report of repeated surveys."""

from .build import report, survey_report
from .trends import findings

__all__ = ["findings", "report", "survey_report"]
