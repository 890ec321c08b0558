"""Panels that the lessons and the apps share."""

from .chart_view import ChartView
from .lexis_app import LexisApp
from .rates.app import RatesApp
from .simulator_app import SimulatorApp
from .stroke_app import StrokeApp
from .surface import Surface
from .survey.app import SurveyApp

__all__ = ["ChartView", "LexisApp", "RatesApp", "SimulatorApp", "StrokeApp", "Surface", "SurveyApp"]
