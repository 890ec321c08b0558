"""From a table of people, or of their means, to a checked `Survey`."""

from .pipeline import read_survey

__all__ = ["read_survey"]
