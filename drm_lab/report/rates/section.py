"""One part of a trend report. The app's pages and the report are both made of these."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from ...analysis.rates import RatesAnalysis
from ...charts.base import Chart, for_group
from ...errors import DataError, listing


@dataclass
class Section:
    """An answer, with all that goes with it.

    Attributes
    ----------
    answer
        The sentences that answer the question, or that say why it was `refused`.
    figures, tables, captions
        By the name of their file.
    shown
        The tables that are short enough, and say enough, for a page.
    cautions, notes
        What could make the answer wrong, and what else was done to the data.
    code
        Lines that repeat it, once the data are in ``rates``.
    """

    answer: str = ""
    refused: bool = False
    details: list[str] = field(default_factory=list)
    figures: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    captions: dict[str, str] = field(default_factory=dict)
    shown: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    methods: str = ""
    references: list[str] = field(default_factory=list)
    code: list[str] = field(default_factory=list)

    def add_table(self, name: str, table: pd.DataFrame, caption: str, shown: bool = False) -> None:
        self.tables[name], self.captions[name] = table, caption
        if shown:
            self.shown.append(name)


Writer = Callable[[RatesAnalysis], Section]


def or_reason(lead: str) -> Callable[[Writer], Writer]:
    """Decorate a section, so that it says why if it cannot be done. Data that cannot be read still stop everything."""

    def decorate(write: Writer) -> Writer:
        def attempt(analysis: RatesAnalysis) -> Section:
            said = analysis.reader_notes()
            try:
                section = write(analysis)
            except DataError as error:
                return Section(f"{lead}: {error}", refused=True)
            section.cautions = [note for note in dict.fromkeys(section.cautions) if note not in said]
            section.notes = [note for note in dict.fromkeys(section.notes) if note not in said]
            return section

        attempt.__doc__ = write.__doc__
        return attempt

    return decorate


def of_chosen_group(section: Section, analysis: RatesAnalysis) -> Section:
    """In a comparison, say which group a section is about."""
    if analysis.compares():
        name = analysis.chosen()
        section.answer = f"For {name}: {section.answer}"
        section.details = [f"For {name}: {text}" for text in section.details]
        section.figures = {file: for_group(chart, name) for file, chart in section.figures.items()}
        section.captions = {file: f"{caption} ({name})" for file, caption in section.captions.items()}
    return section


def by_period(analysis: RatesAnalysis) -> str:
    """The end of a caption, for a table whose years stand for longer periods."""
    period = analysis.rates().period
    return f", for the {period} years from each year shown" if period > 1 else ""


def stacked(tables: dict[str, pd.DataFrame], compares: bool) -> pd.DataFrame:
    """The groups' tables as one, with a first column that names the group if there are several."""
    bare = {name: pd.DataFrame(table.to_dict("list")) for name, table in tables.items()}  # without their attrs
    whole = pd.concat(bare, names=["group"]).reset_index(level="group").reset_index(drop=True)
    if "events" in whole and (whole.events % 1 == 0).all():
        whole = whole.astype({"events": int})
    return whole if compares else whole.drop(columns="group")


def by_group(notes: dict[str, list[str]], groups: int | None = None) -> list[str]:
    """Each note once, with the groups that it is about unless they are all the `groups`."""
    about: dict[str, list[str]] = {}
    for name, some in notes.items():
        for note in some:
            about.setdefault(note, []).append(name)
    return [note if len(names) == groups else f"{listing(names)}: {note}" for note, names in about.items()]
