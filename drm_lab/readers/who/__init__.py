"""The raw files of the WHO Mortality Database."""

from .deaths import TERMS, Files, countries, holds, read_who

__all__ = ["Files", "TERMS", "countries", "holds", "read_who"]
