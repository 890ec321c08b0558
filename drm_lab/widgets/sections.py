"""A report's sections, as items for an app's board."""

from collections.abc import Iterator, Sequence
from html import escape

from ..report.brief import Brief
from ..report.outline import readable
from ..report.section import Section
from .board import Fold, Item, Markup, finding, note, title

MOST_CAUTIONS = 3
"""Any further cautions are folded."""


def first_screen(brief: Brief) -> Iterator[Item]:
    """A brief as an app's first tab: the finding and its chart, then its limits, with the rest folded."""
    yield finding(brief.title)
    if brief.key_numbers:
        yield _key_numbers(brief)
    if brief.chart is not None:
        yield brief.chart
    yield from limits(brief.cautions)
    yield brief.points
    if brief.table is not None:
        yield Fold("The numbers", lambda: [title(brief.table_caption), brief.table])
    yield Fold("How this was calculated", lambda: [brief.method, str(brief.source)])


def _key_numbers(brief: Brief) -> Markup:
    parts = (
        f"<li><b>{escape(key.value)}</b> <span>{escape(key.label)} <small>{escape(key.interval)}</small></span></li>"
        for key in brief.key_numbers
    )
    return Markup(f'<ul class="drm-keys">{"".join(parts)}</ul>')


def limits(cautions: Sequence[str]) -> Iterator[Item]:
    """The first few cautions, with the others folded."""
    yield from map(note, cautions[:MOST_CAUTIONS])
    if rest := list(cautions[MOST_CAUTIONS:]):
        yield Fold("More cautions", lambda: [rest])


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
    """The figures and the cautions, with the tables and notes folded. Without figures, the tables are in sight."""
    if section.guide:
        yield section.guide
    yield from section.figures.values()
    if not section.figures:
        yield from tables(section)
    yield from limits(section.cautions)
    if section.figures and section.shown:
        yield Fold("The numbers", lambda: tables(section))
    if section.notes:
        yield Fold("Notes", lambda: [section.notes])


def tables(section: Section) -> Iterator[Item]:
    """The tables that suit a screen, with the report's captions and headings."""
    for name in section.shown:
        if len(table := section.tables[name]):
            yield from (title(section.captions[name]), readable(table, section.headings.get(name, {})))
