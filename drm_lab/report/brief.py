"""The brief: two pages for someone who will read no more. A report opens with it, and so does an app."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ..charts.base import Chart
from ..charts.export import try_svgs
from ..source import Source
from .outline import Bullets, Figure, Heading, KeyNumber, KeyNumbers, Part, Text, TextTable, headed
from .page import to_html

__all__ = ["Brief", "KeyNumber"]

WRONG = "What could make this wrong"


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

        return to_word(self.title, self.parts)

    def text(self) -> str:
        """The finding and its cautions, in a few lines for a terminal."""
        numbers = [f"  {one.value}  {one.label}{f' ({one.interval})' * bool(one.interval)}" for one in self.key_numbers]
        blocks = [
            [self.title, self.subject, str(self.source)],
            numbers,
            [f"- {point}" for point in self.points],
            [f"{WRONG}:", *(f"- {caution}" for caution in self.cautions)] if self.cautions else [],
        ]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    @cached_property
    def parts(self) -> list[Part]:
        """Everything below the title."""
        charts = {"first": self.chart, "second": self.second_chart}
        figures = _figures({name: chart for name, chart in charts.items() if chart is not None})
        has_table = self.table is not None and len(self.table)
        return [
            Text(self.subject, "subject"),
            *([Text(f"{self.source}.", "synthetic")] if self.source.synthetic else []),
            *([KeyNumbers(self.key_numbers)] if self.key_numbers else []),
            *figures.get("first", []),
            *([Bullets(self.points)] if self.points else []),
            Heading("In more detail", new_page=True),
            *([TextTable(self.table_caption, self.table)] if has_table else []),
            *figures.get("second", []),
            *headed(WRONG, [Bullets(self.cautions)] if self.cautions else []),
            *headed("How this was calculated", [Text(" ".join(self.method))] if self.method else []),
            Text(f"{self.source}. {self.source.credit}", "source"),
        ]


def _figures(charts: Mapping[str, Chart]) -> dict[str, list[Part]]:
    svgs, reason = try_svgs(charts)
    return {
        name: [Text(reason, "source") if reason else Figure("", str(chart.description), svgs[name])]
        for name, chart in charts.items()
    }
