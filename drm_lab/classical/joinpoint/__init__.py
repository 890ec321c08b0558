"""Joinpoint regression: when a trend changed, and its percent change a year."""

from .fit import ERRORS, INTERVALS, SELECTIONS, Joinpoint, fit_joinpoint

__all__ = ["ERRORS", "INTERVALS", "Joinpoint", "SELECTIONS", "fit_joinpoint"]
