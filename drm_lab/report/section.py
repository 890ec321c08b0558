"""One part of a report. The reports and the apps' pages are all made of these, so each result is written once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pandas as pd

from ..charts.base import Chart
from ..errors import DataError, Question
from ..methods import Methods
from ..source import Source
from .appendix import Chapter, paragraphs
from .document import Report


@dataclass
class Section:
    """The answer to one question, with its evidence.

    Attributes
    ----------
    answer
        The main finding, or the reason why the section was `refused`. It is empty if no finding leads the others.
    details
        Further findings.
    title
        The heading in an app and in the appendix, where a section without one joins the one before.
    guide
        How to read the figures and tables. An app shows it above them.
    figures, tables, captions
        By the name of their file. The captions are those of the tables.
    figure_captions
        For each figure whose own title does not say enough.
    headings
        By table, the heading for each column whose name does not say enough.
    shown, files_only
        The tables that an app shows, and those that even the report leaves to its CSV files.
    cautions, notes
        What could make the answer wrong, and what else was done to the data.
    methods
        The section's part of the report's methods paragraph, and the works that it cites.
    code
        Lines of Python that repeat the section, once the data are read.
    """

    answer: str = ""
    refused: bool = False
    details: list[str] = field(default_factory=list)
    title: str = ""
    guide: str = ""
    figures: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    captions: dict[str, str] = field(default_factory=dict)
    figure_captions: dict[str, str] = field(default_factory=dict)
    headings: dict[str, dict[str, str]] = field(default_factory=dict)
    shown: list[str] = field(default_factory=list)
    files_only: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    methods: Methods = field(default_factory=Methods)
    code: list[str] = field(default_factory=list)

    @property
    def findings(self) -> list[str]:
        """The answer, if there is one, and then the details."""
        return [self.answer, *self.details] if self.answer else list(self.details)

    def add_table(
        self, name: str, table: pd.DataFrame, caption: str, shown: bool = False, headings: dict[str, str] | None = None
    ) -> None:
        self.tables[name], self.captions[name] = table, caption
        if shown:
            self.shown.append(name)
        if headings:
            self.headings[name] = headings


def or_refusal(lead: str, write: Callable[[], Section]) -> Section:
    """Write a section. If the data do not allow it, return a section that gives the reason after the words `lead`."""
    try:
        return write()
    except Question:  # the user can answer it
        raise
    except DataError as error:
        return Section(f"{lead}: {error}", refused=True)


def _chapters(sections: Iterable[Section]) -> tuple[Chapter, ...]:
    chapters: list[Chapter] = []
    for section in sections:
        if title := section.title or (chapters and chapters[-1].title):
            chapters.append(Chapter(title, tuple(section.findings), tuple(section.figures), tuple(section.tables)))
    return tuple(chapters)


def assemble(title: str, source: Source, sections: Iterable[Section]) -> Report:
    """Put sections together, in their order. Each is a chapter of the appendix, and their notes go under the data.

    A report that chooses differently replaces those fields of the result.
    """
    parts = list(sections)
    methods = sum((part.methods for part in parts), Methods())
    captions = {name: text for part in parts for name, text in part.captions.items()}
    captions |= {f"figures/{name}": text for part in parts for name, text in part.figure_captions.items()}
    return Report(
        title=title,
        source=source,
        findings=[text for part in parts for text in part.findings],
        cautions=list(dict.fromkeys(text for part in parts for text in part.cautions)),
        data_used=list(dict.fromkeys(text for part in parts for text in part.notes)),
        methods=str(methods),
        methods_paragraphs=tuple(paragraphs(part.methods for part in parts)),
        chapters=_chapters(parts),
        figures={name: chart for part in parts for name, chart in part.figures.items()},
        tables={name: table for part in parts for name, table in part.tables.items()},
        captions=captions,
        headings={name: headings for part in parts for name, headings in part.headings.items()},
        files_only=tuple(name for part in parts for name in part.files_only),
        references=list(methods.references),
        code="\n".join(line for part in parts for line in part.code),
    )
