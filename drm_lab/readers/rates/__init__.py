"""From tables of events and person-years to a checked `RateTable`. Start reading at `pipeline`."""

from .pipeline import population_cells, read_rate_files, read_rates

__all__ = ["population_cells", "read_rate_files", "read_rates"]
