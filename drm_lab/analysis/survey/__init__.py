"""The analysis of repeated surveys."""

from .analysis import EVERYONE, Span, SurveyAnalysis, T

__all__ = ["EVERYONE", "Span", "SurveyAnalysis", "T"]
