"""The trend report on rates."""

from .build import data_used, rates_report, report

__all__ = ["data_used", "rates_report", "report"]
