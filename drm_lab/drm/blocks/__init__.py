"""The model with cohort trends that are constant within blocks of ages and years."""

from ...blocks import Blocks

__all__ = ["Blocks"]
