"""Joinpoint regression: when a trend changed, and its percent change a year."""

from .comparison import TrendComparison, compare_trends
from .fit import ERRORS, INTERVALS, SELECTIONS, Joinpoint, fit_joinpoint

__all__ = ["ERRORS", "INTERVALS", "Joinpoint", "SELECTIONS", "TrendComparison", "compare_trends", "fit_joinpoint"]
