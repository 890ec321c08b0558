"""Panels that the lessons and the apps share."""

from .chart_view import ChartView
from .stroke_app import StrokeApp
from .survey_app import SurveyApp

__all__ = ["ChartView", "StrokeApp", "SurveyApp"]
