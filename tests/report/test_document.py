import io
import zipfile
from dataclasses import replace

import docx
import pandas as pd
import pytest

from drm_lab.charts.base import forest
from drm_lab.report import Report
from drm_lab.report.outline import readable, table_parts
from drm_lab.source import Source

TABLE = pd.DataFrame(
    {"name": ["a", "<b>"], "estimate": [1.0, 2.0], "lower": [0.5, 1.5], "upper": [1.5, 2.5], "p": [0.0001, 0.2]}
)


@pytest.fixture(scope="module")
def report():
    source = Source("a made-up table", synthetic=True)
    return Report(
        "Title \x07",
        source,
        ["The headline.", "Another finding."],
        ["Ten people."],
        "We counted.",
        {name: forest(TABLE, f"The {name} chart", "Axis", source, "A note.") for name in ("other", "main")},
        {"short": TABLE, "long": pd.DataFrame({"x": range(500)})},
        {"short": "A short table", "long": "A long table"},
        ["A reference."],
        cautions=["A caution."],
        lead_figure="main",
        details=["A detail."],
    )


ORDER = [
    *("Synthetic", "The headline.", "Another finding.", "A caution.", "Figure 1. The main chart", "A detail."),
    *("Figure 2. The other chart", "Table 1. A short table", "long.csv", "We counted.", "Ten people.", "A reference."),
]


def test_the_page_and_the_word_file_say_the_same_in_the_same_order(report):
    word = "\n".join(paragraph.text for paragraph in docx.Document(io.BytesIO(report.word())).paragraphs)
    for text in (word, report.html()):
        places = [text.index(words) for words in ORDER]
        assert places == sorted(places)
    assert "<b>" not in report.html()


def test_the_word_file_has_its_tables_and_described_pictures(report):
    document = docx.Document(io.BytesIO(report.word()))
    rows = [[cell.text for cell in row.cells] for row in document.tables[0].rows]
    assert rows[:2] == [["Name", "Estimate", "95% interval", "p"], ["a", "1.00", "0.50 to 1.50", "< 0.001"]]
    described = [shape._inline.docPr.get("descr") for shape in document.inline_shapes]
    assert [text.split(".")[0] for text in described] == ["The main chart", "The other chart"]
    assert [p.text for p in document.paragraphs if p.paragraph_format.page_break_before] == ["Appendix: Title  "]


def test_the_word_file_does_not_depend_on_when_it_was_written(report):
    word = report.files()["report.docx"]
    assert word == replace(report).word()
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(word)).infolist()} == {1980}


def test_the_files_keep_the_names_of_columns_and_the_cautions(report):
    files = report.csv_files()
    assert files["short.csv"].startswith(b"\xef\xbb\xbfname,estimate,lower,upper,p\n")
    assert b"A caution." in files["about.csv"]


def test_a_wide_table_is_continued_and_loses_no_column():
    wide = pd.DataFrame({"group": ["a", "a"], "year": [2000.0, 2001.0], **{f"c{i}": [i, i] for i in range(15)}})
    pieces = [part.cells for part in table_parts("Wide", wide, {})]
    assert all(len(piece.columns) <= 8 and piece.Year.tolist() == ["2000", "2001"] for piece in pieces)
    assert [name for piece in pieces for name in piece.columns[2:]] == list(readable(wide, {}).columns[2:])


def test_counts_have_no_decimals_and_years_no_separator():
    table = pd.DataFrame({"year": [2000.0, 2001.0], "deaths": [3.0, 1200.0], "rows": [5, 43286], "slope": [-0.5, 1.0]})
    assert readable(table, {}).to_numpy().tolist() == [
        ["2000", "3", "5", "−0.500"],
        ["2001", "1,200", "43,286", "1.000"],
    ]
