"""Markdown as HTML that needs no network."""

import re
from html import escape
from pathlib import Path

from latex2mathml.converter import convert
from nbconvert.filters.markdown import markdown2html_mistune

from ...readers import paths

_STYLE = """
th, td { text-align: left; vertical-align: top; font-size: 14px; padding: 4px 9px; } a { color: #005a8d; }
h3 { break-after: avoid; margin-bottom: 0.2em; } dt { font-weight: bold; margin-top: 0.8em; break-after: avoid; }
dd, dd p { margin: 0; } dt:target { background: #fff3d6; }
blockquote { border-left: 4px solid #0072b2; margin: 0.8rem 0; padding: 0.1rem 1rem; background: #f0f6fb; }
"""


def markdown(text: str) -> str:
    """Formulas become MathML. Links to lessons and to the glossary lead to their pages in the same folder."""
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        if found["code"]:
            return found[0]
        formulas.append(convert(found["tex"].strip(), display="block" if found["sign"] == "$$" else "inline"))
        return f"FORMULA{len(formulas) - 1}X"

    text = re.sub(r"(?P<code>`+).+?(?P=code)|(?P<sign>\$\$?)(?P<tex>.+?)(?P=sign)", set_aside, text, flags=re.S)
    html = re.sub(r'<a class="anchor-link".*?</a>', "", markdown2html_mistune(text))
    html = re.sub(r"FORMULA(\d+)X", lambda found: formulas[int(found[1])], html)
    return re.sub(r'href="(glossary(?=\.md)|\d\w+(?=\.ipynb))\.\w+', r'href="\1.html', html)


def document(title: str, style: str, body: str) -> bytes:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title>'
        f"<style>{style}</style></head><body>{body}</body></html>"
    ).encode()


def page(title: str, *parts: str) -> bytes:
    """A page in the style of the reports, from parts in HTML."""
    style = (Path(__file__).parents[2] / "report" / "report.css").read_text(encoding="utf-8")
    return document(title, style + _STYLE, f"<main><h1>{escape(title)}</h1>{''.join(parts)}</main>")


def anchor(term: str) -> str:
    """What follows the # in a link to a term of the glossary."""
    return re.sub(r"[^\w-]", "", term.lower().replace(" ", "-"))


def glossary() -> dict[str, str]:
    """Each term, and its definition in Markdown."""
    text = re.sub(r"<a id=.*?</a>", "", (paths.NOTEBOOKS / "glossary.md").read_text(encoding="utf-8"))
    entries = (entry.partition("\n") for entry in text.split("\n## ")[1:])
    return {term.strip(): definition.strip() for term, _, definition in entries}


def glossary_page() -> bytes:
    entries = (
        f'<dt id="{anchor(term)}">{escape(term)}</dt><dd>{markdown(text)}</dd>' for term, text in glossary().items()
    )
    return page("Glossary", "<dl>", *entries, "</dl>")
