"""The report of repeated surveys."""

from .build import report, survey_report

__all__ = ["report", "survey_report"]
