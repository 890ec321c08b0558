"""The analysis of the Danish stroke study."""

from .analysis import DEFINED, METHODS, READ, STAND_IN, StrokeAnalysis

__all__ = ["DEFINED", "METHODS", "READ", "STAND_IN", "StrokeAnalysis"]
