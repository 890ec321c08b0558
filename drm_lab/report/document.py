"""A report of any analysis, and the files it can be saved as."""

import platform
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ..analysis.output import file_name
from ..charts.base import Chart
from ..charts.engine import FigureError
from ..charts.export import svg_to_png, to_svg, try_svgs
from ..source import Source
from .brief import Brief
from .outline import Bullets, Figure, Heading, Part, Text, table_parts
from .page import image, to_html
from .script import runnable
from .tables import to_csv, to_xlsx

_LONG_TABLE = 80  # longer tables go to the CSV files and the workbook, not onto the page
_PRINT_SCALE = 3


@dataclass(frozen=True)
class Report:
    """Everything a reader needs to judge an analysis and to repeat it. It holds no individual rows.

    The first page is for someone who will read no more: the `findings`, the `cautions` and one figure.

    Attributes
    ----------
    title, source
        What the report is about, and where its data came from.
    findings
        The first is the headline, with its number and interval.
    data_used
        Which data were analysed, and what was done to them.
    methods, references
        One paragraph on how the results were calculated, and the works that it cites.
    code
        Python code that repeats the analysis.
    figures, tables
        Keyed by the name of their file.
    captions
        For each table. A figure's caption is its title, unless there is one under "figures/" and its name.
    cautions
        What could make the findings wrong.
    lead_figure
        The name of the figure for the first page; by default the first.
    details
        Further findings, for the second page.
    headings
        By table, the page's heading for any column whose name does not say enough. The files keep the names.
    files_only
        The tables that are left off the page.
    uploads
        The names of the data files that are not on disk. The script looks for them beside itself.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.report import survey_report
    >>> report = survey_report(dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987]))
    >>> report.title
    'Cohort trends in BMI (kg/m²)'
    >>> list(report.csv_files())[:2]
    ['clusters.csv', 'tests.csv']
    """

    title: str
    source: Source
    findings: list[str]
    data_used: list[str]
    methods: str
    figures: dict[str, Chart]
    tables: dict[str, pd.DataFrame]
    captions: dict[str, str]
    references: list[str]
    code: str = ""
    cautions: list[str] = field(default_factory=list)
    lead_figure: str = ""
    details: list[str] = field(default_factory=list)
    headings: dict[str, dict[str, str]] = field(default_factory=dict)
    files_only: tuple[str, ...] = ()
    uploads: tuple[str, ...] = ()
    brief: Brief | None = None

    def html(self) -> str:
        """One page that needs no network and runs no script."""
        return to_html(self.title, self._parts)

    def word(self) -> bytes:
        """The same as a Word file."""
        from .word import to_word  # python-docx is slow to import

        return to_word(self.title, self._parts)

    @cached_property
    def _drawn(self) -> tuple[dict[str, bytes], str]:
        return try_svgs(self.figures)

    def why_no_figures(self) -> str:
        """Empty, unless this computer cannot draw figures. The report then has these words in their place."""
        return self._drawn[1]

    @cached_property
    def _parts(self) -> list[Part]:
        figures = self._numbered_figures()
        parts: list[Part] = [
            Text(f"{self.source}. {self.source.credit}", "synthetic" if self.source.synthetic else "source"),
            *_headed("Findings", [*(Text(text, "headline") for text in self.findings[:1]), *_list(self.findings[1:])]),
            *_headed("What could make this wrong", _list(self.cautions)),
            *figures[:1],
        ]
        later: dict[str, list[Part]] = {
            "Further findings": _list(self.details),
            "Figures": figures[1:],
            "Tables": list(self._numbered_tables()),
            "Methods": [Text(self.methods)],
            "Data used": _list(self.data_used),
            "References": _list(self.references),
            "Code": [Text(self.code, "code"), Text(f"Versions: {versions()}.", "source")],
        }
        first = next(heading for heading, content in later.items() if content)
        for heading, content in later.items():
            parts += _headed(heading, content, new_page=heading == first)
        return parts

    def _numbered_figures(self) -> list[Part]:
        svgs, reason = self._drawn
        if reason:
            return [Text(reason, "source")]
        figures: list[Part] = []
        for number, name in enumerate(sorted(self.figures, key=lambda name: name != self.lead_figure), 1):
            chart = self.figures[name]
            caption = self.captions.get(f"figures/{name}") or _title(chart)
            figures.append(Figure(f"Figure {number}. {caption}", str(chart.description), svgs[name]))
        return figures

    def _numbered_tables(self) -> Iterator[Part]:
        filled = [name for name, table in self.tables.items() if len(table)]
        shown = [name for name in filled if len(self.tables[name]) <= _LONG_TABLE and name not in self.files_only]
        for number, name in enumerate(shown, 1):
            caption = f"Table {number}. {self.captions[name]}"
            yield from table_parts(caption, self.tables[name], self.headings.get(name, {}))
        if others := [f"{self.captions[name]} ({name}.csv)" for name in filled if name not in shown]:
            yield Text(f"Only in the CSV files and in tables.xlsx: {'; '.join(others)}.", "source")

    def _about(self) -> pd.DataFrame:
        """Goes with the tables, so that they too say where they came from."""
        sentences = [*self.findings, *self.cautions, *self.details, *self.data_used]
        lines = [self.title, f"{self.source}. {self.source.credit}", *sentences, self.methods]
        return pd.DataFrame({"about": lines})

    def workbook(self) -> bytes:
        return to_xlsx({"about": self._about(), **self.tables})

    def script(self, folder: str | Path | None = None) -> str:
        """A script that repeats the analysis. Given the `folder` it will lie in, its paths are relative to that."""
        return runnable(self.code, folder, self.uploads)

    def pictures(self) -> dict[str, bytes]:
        svgs, reason = self._drawn
        if reason:
            raise FigureError(reason)
        files: dict[str, bytes] = {}
        for name, svg in svgs.items():
            stem = f"figures/{file_name(name)}"
            files |= {f"{stem}.svg": svg, f"{stem}.png": svg_to_png(svg, _PRINT_SCALE)}
        return files

    def csv_files(self) -> dict[str, bytes]:
        return {f"{name}.csv": to_csv(table) for name, table in {**self.tables, "about": self._about()}.items()}

    def files(self, pictures: bool = False, folder: str | Path | None = None) -> dict[str, bytes]:
        """Every file of the report, by name. The `folder` is for the `script`."""
        pages = {
            "report.html": self.html().encode(),
            "report.docx": self.word(),
            "tables.xlsx": self.workbook(),
            "analysis.py": self.script(folder).encode(),
        }
        if self.brief:
            pages |= {"brief.html": self.brief.html().encode(), "brief.docx": self.brief.word()}
        return self.csv_files() | pages | (self.pictures() if pictures and not self.why_no_figures() else {})


def _list(sentences: list[str]) -> list[Part]:
    return [Bullets(sentences)] if sentences else []


def _headed(heading: str, content: list[Part], new_page: bool = False) -> list[Part]:
    return [Heading(heading, new_page), *content] if content else []


def _title(chart: Chart) -> str:
    title = chart.to_dict(validate=False).get("title", "")
    text = title["text"] if isinstance(title, dict) else title
    return text if isinstance(text, str) else " ".join(text)


def reading(name: str, source: Source) -> str:
    return f"{name} = {source.code or '...  # read your data here'}"


def script(name: str, source: Source, *lines: str) -> str:
    """Code that reads the data into `name`, and then runs the lines."""
    return "\n".join(["import drm_lab as dl\n", reading(name, source), *lines])


def versions() -> str:
    packages = ("drm-lab", "numpy", "scipy", "pandas", "statsmodels", "altair")
    return ", ".join([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in packages)])


def figure(chart: Chart) -> str:
    return f"<figure>{image(to_svg(chart), str(chart.description))}</figure>"
