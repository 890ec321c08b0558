"""A brief or a report as one web page, which needs no network and runs no script."""

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

from .outline import Bullets, Contents, Figure, Heading, KeyNumber, KeyNumbers, Part, Text, TextTable, anchor


def bullets(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences) + "</ul>"


def image(svg: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def _table(table: TextTable) -> str:
    kinds = [' class="number"' if numbers else "" for numbers in table.holds_numbers()]
    names = zip(kinds, table.cells.columns, strict=True)
    head = "".join(f'<th scope="col"{kind}>{escape(name or "Row")}</th>' for kind, name in names)
    rows = (
        "".join(f"<td{kind}>{escape(cell)}</td>" for kind, cell in zip(kinds, row, strict=True))
        for row in table.cells.to_numpy()
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # On a narrow screen the table scrolls, and so it must be within reach of the keyboard.
    return (
        f'<div class="table" role="group" tabindex="0" aria-label="{escape(table.caption)}"><table>'
        f"<caption>{escape(table.caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _key_number(number: KeyNumber) -> str:
    value, label, interval = map(escape, (number.value, number.label, number.interval))
    return f"<p><strong>{value}</strong> {label} <small>{interval}</small></p>"


def _heading(heading: Heading) -> str:
    text = escape(heading.text)
    if heading.number:  # in the appendix, below its own heading
        return f'<h3 id="{anchor(heading)}">{text}</h3>'
    kinds = ["new-page"] * heading.new_page + ["minor"] * (heading.level > 1)
    return f'<h2 class="{" ".join(kinds)}">{text}</h2>'


def _html(part: Part) -> str:
    match part:
        case Heading():
            return _heading(part)
        case Contents(headings):
            links = "".join(f'<li><a href="#{anchor(one)}">{escape(one.text)}</a></li>' for one in headings)
            return f'<nav aria-label="Contents"><ul>{links}</ul></nav>'
        case Text(text, "code"):
            return f"<pre>{escape(text)}</pre>"
        case Text(text, style):
            return f'<p class="{style}">{escape(text)}</p>'
        case Bullets(sentences, style):
            return f'<div class="{style}">{bullets(sentences)}</div>'
        case Figure(caption, description, svg, height):
            below = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
            return f'<figure style="--most-height: {height}cm">{image(svg, description)}{below}</figure>'
        case KeyNumbers(numbers):
            return f'<div class="key-numbers">{"".join(map(_key_number, numbers))}</div>'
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
