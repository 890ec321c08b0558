"""The brief: two pages for someone who will read no more. A report opens with it, and so does an app."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ..charts.base import Chart
from ..charts.export import try_svgs
from ..source import Source
from .outline import Figure, Heading, KeyNumber, KeyNumbers, Part, Text, TextTable, headed, listed
from .page import to_html

__all__ = ["Brief", "KeyNumber"]

WRONG = "What could make this wrong"
MOST_ROWS, MOST_CAUTIONS = 12, 4  # what the second page has room for; the full report's appendix has the rest
# Heights on paper, in centimetres. `_ROOM` is what the second page has left after its headings.
_FIRST_CHART, _SMALLEST_CHART, _ROOM, _ROW, _LINE = 12.5, 5.5, 21, 0.5, 0.48
_LINE_LENGTH = 105  # characters

_NO_CAUTION = (
    "The automatic checks found no problem in these data. They cannot see every change in how, or in whom, the "
    "outcome was recorded, and the results do not show a cause."
)


@dataclass(frozen=True)
class Brief:
    """What was measured, in whom, what was found and how sure we are, in everyday words: at most about 600.

    Attributes
    ----------
    title
        The finding, with no full stop. A result that is unclear is called unclear here.
    subject
        One line with the outcome, every selection and the standard, from `wording.subject_line`.
    key_numbers, chart, points
        The first page: three numbers, one chart and three short sentences.
    table, table_caption, second_chart
        The top of the second page. The table's headings and cells are already text.
    cautions
        What in these data could make the finding wrong, the most serious first.
    method
        About four short sentences.
    source
        Where the data came from.

    Examples
    --------
    >>> Brief("The rate fell", "Synthetic deaths of men").text().splitlines()[:2]
    ['The rate fell', 'Synthetic deaths of men']
    """

    title: str
    subject: str
    key_numbers: list[KeyNumber] = field(default_factory=list)
    chart: Chart | None = None
    points: list[str] = field(default_factory=list)
    table: pd.DataFrame | None = None
    table_caption: str = ""
    second_chart: Chart | None = None
    cautions: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    source: Source = field(default_factory=Source)

    def html(self) -> str:
        """One page that needs no network and runs no script. It prints on two sheets."""
        return to_html(self.title, self.parts)

    def word(self) -> bytes:
        """The same as a Word file."""
        from .word import to_word  # python-docx is slow to import

        return to_word(self.title, self.parts, str(self.source))

    def text(self) -> str:
        """The finding and its cautions, in a few lines for a terminal."""
        numbers = [f"  {one.value}  {one.label}{f' ({one.interval})' * bool(one.interval)}" for one in self.key_numbers]
        blocks = [
            [line for line in (self.title, self.subject, str(self.source)) if line],
            numbers,
            [f"- {point}" for point in self.points],
            [f"{WRONG}:", *(f"- {caution}" for caution in self.cautions)] if self.cautions else [],
        ]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    @cached_property
    def parts(self) -> list[Part]:
        """Everything below the title."""
        figures = self._figures()
        return [
            Text(self.subject, "subject"),
            *([Text(f"{self.source}. These are not real results.", "synthetic")] if self.source.synthetic else []),
            *([KeyNumbers(self.key_numbers)] if self.key_numbers else []),
            *figures.get("first", []),
            *headed("Main points", listed(self.points, "point")),
            Heading("In more detail", new_page=True),
            *self._table(),
            *figures.get("second", []),
            *headed(WRONG, self._cautions()),
            *headed("How this was calculated", listed(self.method)),
            Text(f"{self.source}. {self.source.credit}", "source"),
        ]

    def overflow(self) -> list[Part]:
        """The whole table, if the brief had room only for its first rows."""
        if self.table is None or len(self.table) <= MOST_ROWS:
            return []
        return [TextTable(self.table_caption, self.table)]

    def _figures(self) -> dict[str, list[Part]]:
        both = {"first": self.chart, "second": self.second_chart}
        charts = {name: chart for name, chart in both.items() if chart is not None}
        svgs, reason = try_svgs(charts)
        if reason:
            return {"first": [Text(reason, "source")]}
        heights = {"first": _FIRST_CHART, "second": self._room_for_second_chart()}
        return {name: [Figure("", str(charts[name].description), svg, heights[name])] for name, svg in svgs.items()}

    def _room_for_second_chart(self) -> float:
        """The chart gives way to the words and the table, so that there is no third page."""
        rows = 0 if self.table is None else min(len(self.table), MOST_ROWS) + 3  # with its caption and headings
        texts = [*self.cautions[:MOST_CAUTIONS], *self.method, f"{self.source}. {self.source.credit}"]
        lines = sum(math.ceil(len(text) / _LINE_LENGTH) for text in texts)
        return round(max(_ROOM - rows * _ROW - lines * _LINE, _SMALLEST_CHART), 1)

    def _table(self) -> list[Part]:
        if self.table is None or self.table.empty:
            return []
        parts: list[Part] = [TextTable(self.table_caption, self.table.head(MOST_ROWS))]
        if self.overflow():
            parts.append(Text(f"The first {MOST_ROWS} of {len(self.table)} rows. The full report has all.", "source"))
        return parts

    def _cautions(self) -> list[Part]:
        if not self.cautions:
            return [Text(_NO_CAUTION)]
        parts = listed(self.cautions[:MOST_CAUTIONS])
        if others := self.cautions[MOST_CAUTIONS:]:
            parts.append(Text(f"The full report has {len(others)} more caution{'s' * (len(others) > 1)}.", "source"))
        return parts
