"""The report of the Danish stroke study."""

from .build import has_codes, is_the_papers, other_method, paper_figures, report, stroke_report, title_and_question

__all__ = [
    "has_codes",
    "is_the_papers",
    "other_method",
    "paper_figures",
    "report",
    "stroke_report",
    "title_and_question",
]
