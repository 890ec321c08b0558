"""Joinpoint regression: when a trend changed, and its percent change a year."""

from .fit import INTERVALS, MOST_PLACEMENTS, SELECTIONS, Joinpoint, fit_joinpoint

__all__ = ["INTERVALS", "Joinpoint", "MOST_PLACEMENTS", "SELECTIONS", "fit_joinpoint"]
