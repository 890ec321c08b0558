"""From a table of events and person-years to a checked `RateTable`."""

from .pipeline import read_rate_files, read_rates

__all__ = ["read_rate_files", "read_rates"]
