"""How the Word files look: an empty A4 document with its styles. `report.css` does the same for the web page."""

from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

TEXT_WIDTH = Cm(17)
_INK, _GREY, _NAVY, _BLUE, _BROWN = "1F2933", "52606D", "12355B", "0065A0", "5C3D00"

_PARAGRAPHS = {  # size in points, colour, whether bold, and the points of space above and below
    "Normal": (9.5, _INK, False, 0, 6),
    "Title": (20, _NAVY, True, 0, 8),
    "Heading 1": (15, _NAVY, True, 0, 6),
    "Heading 2": (12, _NAVY, True, 12, 4),
    "Subject": (11, _INK, False, 0, 10),
    "Synthetic": (9.5, _BROWN, True, 0, 10),
    "Headline": (12, _INK, True, 0, 6),
    "Key Value": (22, _BLUE, True, 6, 1),
    "Key Label": (9.5, _INK, False, 0, 2),
    "Key Interval": (8.5, _GREY, False, 0, 0),
    "Figure": (10, _INK, False, 12, 4),
    "List Bullet": (9.5, _INK, False, 0, 3),
    "Point": (11, _INK, False, 2, 5),
    "Contents": (10, _BLUE, False, 0, 3),
    "Caption": (10, _INK, True, 8, 4),
    "Cell": (8.5, _INK, None, 2, 2),
    "Number": (8.5, _INK, None, 2, 2),
    "Gap": (3, _INK, False, 0, 0),
    "Source": (8.5, _GREY, False, 5, 6),
    "Footer": (8, _GREY, False, 0, 0),
    "Code": (8.5, _INK, False, 0, 6),
}

_TABLES = {
    "Results": f"""
        <w:tblPr>
          <w:tblBorders>
            <w:bottom w:val="single" w:sz="4" w:color="9AA5B1"/><w:insideH w:val="single" w:sz="4" w:color="E4E7EB"/>
          </w:tblBorders>
          <w:tblCellMar><w:left w:w="110" w:type="dxa"/><w:right w:w="50" w:type="dxa"/></w:tblCellMar>
        </w:tblPr>
        <w:tblStylePr w:type="firstRow">
          <w:rPr><w:b/></w:rPr>
          <w:tcPr>
            <w:tcBorders><w:bottom w:val="single" w:sz="8" w:color="{_NAVY}"/></w:tcBorders><w:vAlign w:val="bottom"/>
          </w:tcPr>
        </w:tblStylePr>""",
    "Key Numbers": """
        <w:tblPr>
          <w:tblBorders><w:insideV w:val="single" w:sz="48" w:color="FFFFFF"/></w:tblBorders>
          <w:tblCellMar>
            <w:left w:w="180" w:type="dxa"/><w:bottom w:w="140" w:type="dxa"/><w:right w:w="120" w:type="dxa"/>
          </w:tblCellMar>
        </w:tblPr>
        <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="EEF4F9"/></w:tcPr>""",
}


def element(tag: str, **attributes: object) -> Any:
    """A piece of Word's XML, for what python-docx has no method for."""
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def _add_styles(document: Document) -> None:
    styles = document.styles
    for name, (size, colour, bold, above, below) in _PARAGRAPHS.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing | w:pPr/w:tabs"):
            inherited.getparent().remove(inherited)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(size), bold or None, RGBColor.from_string(colour)
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(above), Pt(below), 1.05
    styles["Point"].base_style = styles["List Bullet"]
    styles["Code"].font.name = "Consolas"
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Footer"].paragraph_format.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    styles["Synthetic"].font.element.rPr.append(element("shd", val="clear", color="auto", fill="FFF3D6"))
    for name, look in _TABLES.items():
        styles.add_style(name, WD_STYLE_TYPE.TABLE).element.extend(parse_xml(f"<all {nsdecls('w')}>{look}</all>"))


def blank(title: str, footer: str) -> Document:
    """An empty document. Every page has the `footer` and its number."""
    document = docx.Document()
    about = document.core_properties
    about.title, about.author, about.comments = title[:255], "", "Made with drm-lab"
    _add_styles(document)
    for setting in document.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # or Word opens it in the layout of an old version
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.bottom_margin = Cm(2)
    page.top_margin, page.footer_distance = Cm(1.8), Cm(1)
    line, number = page.footer.paragraphs[0], element("fldSimple", instr="PAGE")
    line.add_run(f"{footer}\t")
    number.append(line.add_run("1")._r)
    line._p.append(number)
    return document
