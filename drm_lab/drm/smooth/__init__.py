"""The model with smooth cohort trends, for surveys."""

from .solver import SmoothProblem, Widened

__all__ = ["SmoothProblem", "Widened"]
