"""An app shows the sections of its report: the same sentences, and tables with the same numbers."""

import pandas as pd
import pytest

from drm_lab import widgets
from drm_lab.report.outline import readable

pytestmark = pytest.mark.slow


def on_every_tab(app):
    for name in app.tabs.options:
        app.tabs.value = name
        assert not app.board.error, name
        yield from app.board.items


def sentences(items):
    return {text for item in items if isinstance(item, list) for text in item}


def test_the_survey_app_shows_the_findings_and_tables_of_its_report():
    app = widgets.SurveyApp()
    app.update(lambda analysis: analysis.change(extras=("forecast", "backtest", "blocks", "diagnostics", "classical")))
    report, items = app.report(), list(on_every_tab(app))
    assert {*report.findings, *report.details, *report.cautions} <= sentences(items)
    tables = [item for item in items if isinstance(item, pd.DataFrame)]
    for name in ("clusters", "tests", "blocks", "backtest", "lack_of_fit", "linear_trends", "apc"):
        printed = readable(report.tables[name], report.headings.get(name, {}))
        assert any(printed.equals(table) for table in tables), name


def test_the_stroke_app_shows_the_findings_and_totals_of_its_report():
    app = widgets.StrokeApp()
    report, items = app.report(), list(on_every_tab(app))
    assert {*report.findings, *report.details, *report.cautions} <= sentences(items)
    assert any(readable(report.tables["totals"], {}).equals(item) for item in items if isinstance(item, pd.DataFrame))
