"""An app shows the sections of its report: the same sentences, and tables with the same numbers."""

from html import unescape

import pandas as pd
import pytest

from drm_lab import widgets
from drm_lab.report.brief import Brief, KeyNumber
from drm_lab.report.outline import readable
from drm_lab.widgets.board import Board, as_html, is_text
from drm_lab.widgets.sections import first_screen


def unfolded(board):
    while closed := [button for button in board.folds.values() if not button.unfolded]:
        closed[0].unfolded = True
    assert not board.error
    return board.items


def on_every_tab(app):
    for name in app.tabs.options:
        app.show(name)
        yield from unfolded(app.board)


def text_of(items):
    return unescape("".join(as_html(item) for item in items if is_text(item)))


def missing(sentences, items):
    text = text_of(items)
    return [sentence for sentence in sentences if sentence not in text]


def test_the_first_screen_has_three_cautions_in_sight_and_loses_none():
    cautions = [f"Caution {number}." for number in range(5)]
    brief = Brief("It <rose>", "", [KeyNumber("42%", "in 2018", "39% to 46%")], cautions=cautions, method=["A fit."])
    board = Board()
    board.draw(lambda: first_screen(brief))
    assert "It &lt;rose&gt;" in board.items[0].html
    assert missing(["42%", "39% to 46%", *cautions, "A fit."], board.items) == [*cautions[3:], "A fit."]
    assert missing([*cautions, "A fit."], unfolded(board)) == []


@pytest.mark.slow
def test_the_survey_app_shows_the_findings_and_tables_of_its_report():
    app = widgets.SurveyApp()
    app.update(lambda analysis: analysis.change(extras=("forecast", "backtest", "blocks", "diagnostics", "classical")))
    report, items = app.report(), list(on_every_tab(app))
    assert missing([*report.findings, *report.details, *report.cautions], items) == []
    tables = [item for item in items if isinstance(item, pd.DataFrame)]
    for name in ("clusters", "tests", "blocks", "backtest", "lack_of_fit", "linear_trends", "apc"):
        printed = readable(report.tables[name], report.headings.get(name, {}))
        assert any(printed.equals(table) for table in tables), name


@pytest.mark.slow
def test_the_stroke_app_shows_the_findings_and_totals_of_its_report():
    app = widgets.StrokeApp()
    report, items = app.report(), list(on_every_tab(app))
    assert missing([*report.findings, *report.details, *report.cautions], items) == []
    totals = readable(report.tables["totals"], report.headings.get("totals", {}))
    assert any(totals.equals(item) for item in items if isinstance(item, pd.DataFrame))
