"""A brief or a report as a Word file. The same report always gives the same bytes."""

import io
import re
import zipfile
from collections.abc import Iterable

from docx.document import Document
from docx.oxml import OxmlElement
from docx.shared import Cm, Emu
from docx.table import Table
from docx.text.paragraph import Paragraph

from ..charts.export import svg_to_png
from .outline import Bullets, Contents, Figure, Heading, KeyNumbers, Part, Text, TextTable, anchor
from .word_styles import TEXT_WIDTH, blank, element

_SCALE = 2  # `Report.pictures` has finer ones
_PIXEL = Cm(2.54 / 96)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _clean(text: str) -> str:
    """Labels come from people's files, and may hold control characters that Word cannot store."""
    return _NOT_XML.sub(" ", text)


def _write_unbroken(paragraph: Paragraph, text: str) -> None:
    """Write text in which no line ends inside a range such as 2001-2002."""
    for place, piece in enumerate(re.split(r"(?<=\d)-(?=\d)", _clean(text))):
        run = paragraph.add_run(piece)
        if place:
            run._r.insert(0, element("noBreakHyphen"))


def _add_heading(document: Document, heading: Heading) -> None:
    paragraph = document.add_heading(_clean(heading.text), heading.level)
    paragraph.paragraph_format.page_break_before = heading.new_page
    if heading.number:  # for the table of contents to link to
        paragraph._p.append(element("bookmarkStart", id=heading.number, name=anchor(heading)))
        paragraph._p.append(element("bookmarkEnd", id=heading.number))


def _add_contents(document: Document, contents: Contents) -> None:
    for heading in contents.headings:
        paragraph = document.add_paragraph(style="Contents")
        link = element("hyperlink", anchor=anchor(heading))
        link.append(paragraph.add_run(_clean(heading.text))._r)
        paragraph._p.append(link)


def _add_figure(document: Document, figure: Figure) -> None:
    paragraph = document.add_paragraph(style="Figure")
    paragraph.paragraph_format.keep_with_next = bool(figure.caption)
    picture = paragraph.add_run().add_picture(io.BytesIO(png := svg_to_png(figure.svg, _SCALE)))
    pixels = int.from_bytes(png[16:20]) / _SCALE  # a PNG file's header has its width here
    width = min(pixels * _PIXEL, TEXT_WIDTH, Cm(figure.most_height) * picture.width / picture.height)
    picture.width, picture.height = Emu(int(width)), Emu(int(width * picture.height / picture.width))
    picture._inline.docPr.set("descr", _clean(figure.description))  # python-docx has no public way to alt text
    picture._inline.attrib.update({"distL": "0", "distR": "0"})  # or LibreOffice indents it
    if figure.caption:
        document.add_paragraph(_clean(figure.caption), "Source")


def _new_table(document: Document, rows: int, shares: list[float], style: str) -> Table:
    """A table as wide as the text, whose columns have these shares of the width."""
    table = document.add_table(rows, len(shares), style)
    table.autofit = False
    for column, share in zip(table.columns, shares, strict=True):
        column.width = width = Emu(int(TEXT_WIDTH * share / sum(shares)))
        for cell in column.cells:
            cell.width = width
    return table


def _add_key_numbers(document: Document, key: KeyNumbers) -> None:
    table = _new_table(document, 1, [1.0] * len(key.numbers), "Key Numbers")
    for cell, number in zip(table.rows[0].cells, key.numbers, strict=True):
        cell.text = _clean(number.value)
        cell.paragraphs[0].style = "Key Value"
        _write_unbroken(cell.add_paragraph(style="Key Label"), number.label)
        if number.interval:
            cell.add_paragraph(_clean(number.interval), "Key Interval")


def _room(heading: str, cells: Iterable[str]) -> float:
    """About how many characters wide a column should be. A heading may wrap, and so may a long text."""
    return 4 + min(max(len(heading) / 2, *map(len, [*heading.split(), *cells])), 40)


def _add_table(document: Document, table: TextTable) -> None:
    document.add_paragraph(_clean(table.caption), "Caption")
    rows = [table.cells.columns, *table.cells.to_numpy()]
    grid = _new_table(document, len(rows), [_room(str(name), cells) for name, cells in table.cells.items()], "Results")
    styles = [document.styles["Number" if numbers else "Cell"].style_id for numbers in table.holds_numbers()]
    for place, (row, texts) in enumerate(zip(grid.rows, rows, strict=True)):
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        for cell, text, style in zip(row.cells, texts, styles, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # the public setter searches all the styles again for every cell
            paragraph.add_run(_clean(text))
            if place < min(3, len(rows) - 1):  # a table does not start at the very foot of a page
                paragraph.paragraph_format.keep_with_next = True
    grid.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # repeats on each page, and is read aloud
    document.add_paragraph(style="Gap")


def _undated(file: io.BytesIO) -> bytes:
    """A Word file is a zip archive, which would record the time of writing."""
    result = io.BytesIO()
    with zipfile.ZipFile(file) as dated, zipfile.ZipFile(result, "w") as archive:
        for name in dated.namelist():
            archive.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()


def to_word(title: str, parts: Iterable[Part], footer: str) -> bytes:
    document = blank(_clean(title), _clean(footer))
    _write_unbroken(document.add_heading(level=0), title)
    for part in parts:
        match part:
            case Heading():
                _add_heading(document, part)
            case Contents():
                _add_contents(document, part)
            case Text(text, style):
                document.add_paragraph(_clean(text), style.title() or "Normal")
            case Bullets(sentences, style):
                for sentence in sentences:
                    document.add_paragraph(_clean(sentence), style.title() or "List Bullet")
            case KeyNumbers():
                _add_key_numbers(document, part)
            case Figure():
                _add_figure(document, part)
            case TextTable():
                _add_table(document, part)
    file = io.BytesIO()
    document.save(file)
    return _undated(file)
