"""A report's sections, as items for an app's board."""

from collections.abc import Iterator

from ..report.outline import readable
from ..report.section import Section
from .board import Item, note, title


def draw(section: Section) -> Iterator[Item]:
    """The whole section: its words, and then its evidence."""
    yield from words(section)
    yield from evidence(section)


def words(section: Section) -> Iterator[Item]:
    """The title and the findings, or the reason why there are none."""
    if section.title:
        yield title(section.title)
    if section.refused:
        yield note(section.answer)
    elif section.findings:
        yield section.findings


def evidence(section: Section) -> Iterator[Item]:
    """The figures, the cautions and notes, and the tables that suit a screen."""
    if section.guide:
        yield section.guide
    yield from section.figures.values()
    for heading, sentences in {"What could make this wrong": section.cautions, "Notes": section.notes}.items():
        if sentences:
            yield from (title(heading), sentences)
    yield from tables(section)


def tables(section: Section) -> Iterator[Item]:
    """The tables that suit a screen, with the report's captions and headings."""
    for name in section.shown:
        if len(table := section.tables[name]):
            yield from (title(section.captions[name]), readable(table, section.headings.get(name, {})))
