"""The report of the Danish stroke study."""

from .build import report
from .sections import is_the_papers, other_method, paper_figures

__all__ = ["is_the_papers", "other_method", "paper_figures", "report"]
