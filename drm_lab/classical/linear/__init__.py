"""A straight line over time in each age group, as in the MONICA project."""

from .fit import LinearTrends, fit_linear_trends, shift_notes

__all__ = ["LinearTrends", "fit_linear_trends", "shift_notes"]
