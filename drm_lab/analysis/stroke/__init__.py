"""The analysis of the Danish stroke study."""

from .analysis import METHODS, StrokeAnalysis

__all__ = ["METHODS", "StrokeAnalysis"]
