"""The analysis of a table of rates."""

from .analysis import REFERENCES, GivenRates, RatesAnalysis, T

__all__ = ["GivenRates", "REFERENCES", "RatesAnalysis", "T"]
