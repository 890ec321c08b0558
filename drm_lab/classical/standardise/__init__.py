"""Direct age standardisation of surveys and of rates."""

from .surveys import Standardised, standardise

__all__ = ["Standardised", "standardise"]
