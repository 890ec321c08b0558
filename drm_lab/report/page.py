"""A report as one web page, which needs no network and runs no script."""

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

from .outline import Bullets, Figure, Heading, KeyNumbers, Part, Text, TextTable


def bullets(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences) + "</ul>"


def image(svg: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def _table(table: TextTable) -> str:
    head = "".join(f'<th scope="col">{escape(name or "Row")}</th>' for name in table.cells.columns)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in table.cells.to_numpy())
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # On a narrow screen the table scrolls, and so it must be within reach of the keyboard.
    return (
        f'<div class="table" role="group" tabindex="0" aria-label="{escape(table.caption)}"><table>'
        f"<caption>{escape(table.caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _html(part: Part) -> str:
    match part:
        case Heading(text, new_page=True):
            return f'<h2 class="new-page">{escape(text)}</h2>'
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Text(text, "code"):
            return f"<pre>{escape(text)}</pre>"
        case Text(text, style):
            return f'<p class="{style}">{escape(text)}</p>'
        case Bullets(sentences):
            return bullets(sentences)
        case Figure(caption, description, svg):
            return f"<figure>{image(svg, description)}<figcaption>{escape(caption)}</figcaption></figure>"
        case KeyNumbers(numbers):
            return bullets(f"{one.value} {one.label} {one.interval}" for one in numbers)
    return _table(part)


def to_html(title: str, parts: Iterable[Part]) -> str:
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    body = "\n".join(map(_html, parts))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title><style>{style}</style></head><body><main>
<h1>{escape(title)}</h1>
{body}
</main></body></html>"""
