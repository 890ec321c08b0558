"""Joinpoint regression: when a trend changed, and its percent change a year."""

from .fit import INTERVALS, SELECTIONS, Joinpoint, fit_joinpoint

__all__ = ["INTERVALS", "Joinpoint", "SELECTIONS", "fit_joinpoint"]
