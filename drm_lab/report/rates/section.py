"""What the sections of a trend report share: refusals, groups and periods."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps

import pandas as pd

from ...analysis.rates import RatesAnalysis
from ...charts.base import for_group
from ...errors import listing
from ...notes import Note, cautions, remarks
from ..section import Section as Section
from ..section import or_refusal

Writer = Callable[[RatesAnalysis], Section]


def or_reason(lead: str) -> Callable[[Writer], Writer]:
    """Decorate a section, so that it says why if it cannot be done. Data that cannot be read still stop everything.

    The section's notes are sorted by their level, and those that the reader has already given are dropped.
    """

    def decorate(write: Writer) -> Writer:
        @wraps(write)
        def attempt(analysis: RatesAnalysis) -> Section:
            said = analysis.reader_notes()
            section = or_refusal(lead, lambda: write(analysis))
            found = dict.fromkeys([*cautions(section.notes), *section.cautions])
            section.cautions = [note for note in found if note not in said]
            section.notes = [note for note in remarks(section.notes) if note not in said]
            return section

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
    whole = pd.concat(tables, names=["group"]).reset_index(level="group").reset_index(drop=True)
    if "events" in whole and (whole.events % 1 == 0).all():
        whole = whole.astype({"events": int})
    return whole if compares else whole.drop(columns="group")


def by_group(notes: Mapping[str, Sequence[Note]], groups: int | None = None) -> list[Note]:
    """Each note once, with the groups that it is about unless they are all the `groups`."""
    about: dict[Note, list[str]] = {}
    for name, some in notes.items():
        for note in some:
            about.setdefault(note, []).append(name)
    return [
        note if len(names) == groups else note.reworded(f"{listing(names)}: {note}") for note, names in about.items()
    ]
