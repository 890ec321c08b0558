"""A report as a Word file. The same report always gives the same bytes."""

import io
import re
import zipfile
from collections.abc import Iterable

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.shared import Cm, Emu, Pt

from ..charts.export import svg_to_png
from .outline import Bullets, Figure, Heading, Part, Text, TextTable

_MARGIN = Cm(2)
_PICTURE = Cm(17), Cm(9)  # the most room that a figure may take
_SCALE = 1.5  # sharp on a screen and quick to draw; `Report.pictures` has the figures for print
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_STYLES = {
    "headline": "Headline",
    "source": "Source",
    "synthetic": "Synthetic",
    "code": "Code",
    "subject": "Source",
    "": "Normal",
}


def _clean(text: str) -> str:
    """Labels come from people's files, and may hold control characters that Word cannot store."""
    return _NOT_XML.sub(" ", text)


def _blank(title: str) -> Document:
    document = docx.Document()
    about = document.core_properties
    about.title, about.author, about.comments = title[:255], "", "Made with drm-lab"
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    styles = document.styles
    styles["Normal"].font.name = "Calibri"
    styles["Normal"].font.size = Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(4)
    styles["Normal"].paragraph_format.line_spacing = 1
    styles["Title"].font.size = Pt(18)
    styles["Heading 1"].paragraph_format.space_before = Pt(10)
    styles["Caption"].font.color.rgb = styles["Heading 1"].font.color.rgb
    for name, size in {"Headline": 12, "Source": 9, "Synthetic": 10, "Code": 8.5, "Cell": 8.5}.items():
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = styles["Normal"]
        style.font.size = Pt(size)
        style.font.bold = name in ("Headline", "Synthetic")
    styles["Code"].font.name = "Consolas"
    return document


def _add_figure(document: Document, figure: Figure) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    picture = paragraph.add_run().add_picture(io.BytesIO(svg_to_png(figure.svg, _SCALE)))
    shrink = min(_PICTURE[0] / picture.width, _PICTURE[1] / picture.height)
    picture.width, picture.height = Emu(int(picture.width * shrink)), Emu(int(picture.height * shrink))
    picture._inline.docPr.set("descr", _clean(figure.description))  # python-docx has no public way to alt text
    document.add_paragraph(_clean(figure.caption), "Caption")


def _add_table(document: Document, table: TextTable) -> None:
    document.add_paragraph(_clean(table.caption), "Caption").paragraph_format.keep_with_next = True
    rows = [table.cells.columns, *table.cells.to_numpy()]
    grid = document.add_table(len(rows), len(rows[0]), "Light List Accent 1")
    style = document.styles["Cell"].style_id
    for row, texts in zip(grid.rows, rows, strict=True):
        for cell, text in zip(row.cells, texts, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # the public setter searches all the styles again for every cell
            paragraph.add_run(_clean(text))
    grid.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # repeats on each page, and is read aloud
    document.add_paragraph()


def _undated(file: io.BytesIO) -> bytes:
    """A Word file is a zip archive, which would record the time of writing."""
    result = io.BytesIO()
    with zipfile.ZipFile(file) as dated, zipfile.ZipFile(result, "w") as archive:
        for name in dated.namelist():
            archive.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()


def to_word(title: str, parts: Iterable[Part]) -> bytes:
    document = _blank(_clean(title))
    document.add_heading(_clean(title), 0)
    for part in parts:
        match part:
            case Heading(text, new_page):
                document.add_heading(text).paragraph_format.page_break_before = new_page
            case Text(text, style):
                document.add_paragraph(_clean(text), _STYLES[style])
            case Bullets(sentences):
                for sentence in sentences:
                    document.add_paragraph(_clean(sentence), "List Bullet")
            case Figure():
                _add_figure(document, part)
            case TextTable():
                _add_table(document, part)
    file = io.BytesIO()
    document.save(file)
    return _undated(file)
