"""The Download menu. Each file is made from the analysis on the screen, when it is asked for."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import ipywidgets as w

from ..analysis import saving
from ..analysis.output import zipped
from ..report import Report
from ..report.brief import Brief
from .controls import Folded, styled
from .transfer import Download

Entry = tuple[str, str, Callable[[], bytes]]
"""A label, the name of the file, and what makes its content."""


class Offering(Protocol):
    """What the menu needs of an app."""

    HAS_BRIEF: bool

    def brief(self) -> Brief: ...
    def report(self) -> Report: ...
    def saved(self) -> bytes: ...
    def download(self, label: str, make: Callable[[], tuple[str, bytes]]) -> Download: ...


def download_menu(app: Offering) -> Folded:
    def everything() -> bytes:
        return zipped(app.report().files(pictures=True) | {saving.NAME: app.saved()})

    briefs: list[Entry] = [
        ("Brief (Word)", "brief.docx", lambda: app.brief().word()),
        ("Brief (HTML)", "brief.html", lambda: app.brief().html().encode()),
    ]
    reports: list[Entry] = [
        ("Full report (Word)", "report.docx", lambda: app.report().word()),
        ("Full report (HTML)", "report.html", lambda: app.report().html().encode()),
    ]
    parts: list[Entry] = [
        ("Tables (Excel)", "tables.xlsx", lambda: app.report().workbook()),
        ("Tables (CSV)", "tables.zip", lambda: zipped(app.report().csv_files())),
        ("Figures", "figures.zip", lambda: zipped(app.report().pictures())),
        ("Code", "analysis.py", lambda: app.report().script().encode()),
    ]
    whole: list[Entry] = [("Saved analysis", saving.NAME, app.saved), ("Everything", "results.zip", everything)]
    groups = [briefs, reports, parts, whole] if app.HAS_BRIEF else [reports, parts, whole]
    boxes = [
        w.VBox([app.download(label, partial(_named, name, make)) for label, name, make in group]) for group in groups
    ]
    return styled(Folded("Download", *boxes), "drm-menu")


def _named(name: str, make: Callable[[], bytes]) -> tuple[str, bytes]:
    return name, make()
