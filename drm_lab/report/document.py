"""A report of any analysis, and the files it can be saved as."""

import base64
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ..charts import to_png, to_svg
from ..charts.base import Chart
from ..source import Source
from ..summary import html_table
from .tables import to_csv, to_xlsx

_REPEATED = ["year_from", "year_to", "age_from", "age_to"]  # on the page, the labels say the same
_LONG_TABLE = 80  # longer tables go to the CSV files and the workbook, not onto the page


@dataclass(frozen=True)
class Report:
    """Everything a reader needs to judge an analysis and to repeat it. It holds no individual rows.

    `figures` and `tables` are keyed by the name of their file; `captions` gives each table its heading.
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

    def html(self) -> str:
        """One page that needs no network and runs no script."""
        style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        figures = "".join(map(figure, self.figures.values()))
        tables = "".join(
            f"<h3>{escape(self.captions[name])}</h3>{html_table(table.drop(columns=_REPEATED, errors='ignore'))}"
            for name, table in self.tables.items()
            if 0 < len(table) <= _LONG_TABLE
        )
        marked = "synthetic" if self.source.synthetic else "source"
        return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(self.title)}</title><style>{style}</style></head><body>
<h1>{escape(self.title)}</h1>
<p class="{marked}">{escape(f"{self.source}. {self.source.credit}")}</p>
<h2>Findings</h2>{bullets(self.findings)}
<h2>Data used</h2>{bullets(self.data_used)}
<h2>Methods</h2><p>{escape(self.methods)}</p>
<h2>Figures</h2><div class="figures">{figures}</div>
<h2>Tables</h2>{tables}
<h2>Code</h2><pre>{escape(self.script())}</pre>
<h2>Versions</h2><p>{versions()}</p>
<h2>References</h2>{bullets(self.references)}
</body></html>"""

    def _about(self) -> pd.DataFrame:
        """Goes with the tables, so that they too say where they came from."""
        lines = [self.title, f"{self.source}. {self.source.credit}", *self.findings, *self.data_used, self.methods]
        return pd.DataFrame({"about": lines})

    def workbook(self) -> bytes:
        return to_xlsx({"about": self._about(), **self.tables})

    def script(self) -> str:
        """Python code that repeats the analysis."""
        return f"# Repeats this analysis. Any file it names must be where the name says.\n{self.code}\n"

    def pictures(self) -> dict[str, bytes]:
        forms = {"svg": to_svg, "png": to_png}
        return {
            f"figures/{name}.{end}": draw(chart) for name, chart in self.figures.items() for end, draw in forms.items()
        }

    def csv_files(self) -> dict[str, bytes]:
        return {f"{name}.csv": to_csv(table) for name, table in {**self.tables, "about": self._about()}.items()}

    def files(self, pictures: bool = False) -> dict[str, bytes]:
        """Every file of the report, by name."""
        pages = {
            "report.html": self.html().encode(),
            "tables.xlsx": self.workbook(),
            "analysis.py": self.script().encode(),
        }
        return self.csv_files() | pages | (self.pictures() if pictures else {})


def reading(name: str, source: Source) -> str:
    return f"{name} = {source.code or '...  # read your data here'}"


def script(name: str, source: Source, *lines: str) -> str:
    """Code that reads the data into `name`, and then runs the lines."""
    return "\n".join(["import drm_lab as dl\n", reading(name, source), *lines])


def bullets(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences) + "</ul>"


def versions() -> str:
    packages = ("drm-lab", "numpy", "scipy", "pandas", "statsmodels", "altair")
    return ", ".join([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in packages)])


def figure(chart: Chart) -> str:
    picture = base64.b64encode(to_svg(chart)).decode()
    return f'<figure><img alt="{escape(chart.description)}" src="data:image/svg+xml;base64,{picture}"></figure>'
