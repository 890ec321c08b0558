"""Direct age standardisation of surveys and of rates."""

from .rates import rate_ratio
from .surveys import Standardised, standardise

__all__ = ["Standardised", "rate_ratio", "standardise"]
