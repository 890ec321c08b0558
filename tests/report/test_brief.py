"""The layout of a brief, and of a report that opens with one."""

import io
import re
import shutil
import subprocess
from dataclasses import replace

import docx
import pandas as pd
import pytest

from drm_lab.charts.trend import trend
from drm_lab.methods import describe
from drm_lab.report import Brief, KeyNumber
from drm_lab.report.appendix import paragraphs
from drm_lab.report.section import Section, assemble
from drm_lab.source import Source

SOURCE = Source("a made-up table", synthetic=True, credit="Made for a test.")
LONG = (
    "is a sentence of the length that real ones have, which runs on over most of two lines when it is set on the page."
)


def made_up(groups=2, cautions=1):
    rows = pd.DataFrame({"group": "All", "year": [2000, 2005, 2010], "estimate": [30.0, 35.0, 42.0]})
    rows = rows.assign(lower=rows.estimate - 3, upper=rows.estimate + 3)
    first, second = (trend(rows, title=f"Chart {name}", unit="%", source=SOURCE) for name in ("one", "two"))
    return Brief(
        "Obesity among adults in a made-up place rose from 30% in 2000 to 42% in 2010",
        "Obesity (BMI of 30 or more) · <adults> aged 20 and over · by area · age-standardised to the US population",
        [KeyNumber(f"{value}%", "of adults in a year", "95% interval 27% to 45%") for value in (30, 35, 42)],
        first,
        [f"Point {k} {LONG}" for k in range(3)],
        pd.DataFrame({"Area": [f"Area {k}." for k in range(groups)], "2000": "30%", "Change": "−1.2"}),
        "By area",
        second,
        [f"Caution {k} {LONG}" for k in range(cautions)],
        [f"Method {k} {LONG}" for k in range(4)],
        SOURCE,
    )


def text_of(word):
    return " ".join(docx.Document(io.BytesIO(word)).element.body.xpath(".//w:t/text()"))


def test_the_page_and_the_word_file_say_the_same_in_the_same_order():
    brief = made_up()
    order = [
        "rose from",
        "BMI of 30",
        "Synthetic",
        "35%",
        "Point 2",
        "By area",
        "−1.2",
        "Caution 0",
        "Method 3",
        "test.",
    ]
    for text in (text_of(brief.word()), brief.html()):
        places = [text.index(words) for words in order]
        assert places == sorted(places)
    assert "<adults>" not in brief.html()


def test_the_terminal_gets_the_finding_and_every_caution_but_not_the_method():
    brief = made_up(cautions=9)
    assert all(words in brief.text() for words in [brief.title, brief.subject, "Synthetic", "35%", *brief.cautions])
    assert "Method" not in brief.text()


def test_what_the_brief_has_no_room_for_is_counted_there_and_given_in_the_report():
    brief = made_up(groups=50, cautions=9)
    assert "The first 12 of 50 rows" in brief.html() and "5 more cautions" in brief.html()
    assert "Area 12." not in brief.html()
    full = replace(assemble("Title", SOURCE, []), brief=brief).html()
    assert all(words in full for words in [*brief.table.Area, *brief.cautions])


def test_the_appendix_has_each_finding_once_under_its_heading_and_its_contents_lead_there():
    sections = [Section("Loose."), Section("One.", title="First?"), Section("Two."), Section("Three.", title="Second?")]
    report = replace(assemble("Title", SOURCE, sections), brief=made_up())
    page = report.html()
    assert page.startswith(report.brief.html().partition("</main>")[0])
    after = page.partition("</nav>")[2]
    assert re.findall(r"Loose|One|Two|Three|\w+\?", after) == ["Loose", "First?", "One", "Two", "Second?", "Three"]
    assert re.findall(r'href="#(\w+)">([^<]+)', page) == re.findall(r'id="(\w+)">([^<]+)', page) != []
    body = docx.Document(io.BytesIO(report.word())).element.body
    assert body.xpath(".//w:hyperlink/@w:anchor") == body.xpath(".//w:bookmarkStart/@w:name") != []


def test_short_paragraphs_have_the_words_of_the_whole_methods():
    first, second = (describe(*(f"Sentence {k} {LONG}" for k in numbers)) for numbers in (range(9), range(7, 12)))
    short = paragraphs([first, second])
    assert " ".join(short) == str(first + second)
    assert max(len(paragraph.split()) for paragraph in short) <= 90


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdfinfo")), reason="needs LibreOffice and Poppler")
def test_the_fullest_brief_has_two_pages(tmp_path):
    (tmp_path / "brief.docx").write_bytes(made_up(groups=50, cautions=9).word())
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", "brief.docx"], cwd=tmp_path, check=True)
    about = subprocess.run(["pdfinfo", "brief.pdf"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert re.search(r"Pages:\s+2\n", about)
