"""The appendix of a report: a table of contents, and then each question with its findings, figures and tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..methods import Methods
from .outline import Contents, Heading, Part, Text

_PARAGRAPH = 90  # words


@dataclass(frozen=True)
class Chapter:
    """Which of a report's findings, figures and tables stand together under one heading."""

    title: str
    findings: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()


def appendix(title: str, contents: Mapping[str, list[Part]]) -> list[Part]:
    """Number the headings that have any content, and list them on a new page."""
    filled = [(text, content) for text, content in contents.items() if content]
    headings = [Heading(f"{number}. {text}", level=2, number=number) for number, (text, _) in enumerate(filled, 1)]
    parts: list[Part] = [Heading(f"Appendix: {title}", new_page=True), Text("Contents", "headline"), Contents(headings)]
    for heading, (_, content) in zip(headings, filled, strict=True):
        parts += [heading, *content]
    return parts


def paragraphs(descriptions: Iterable[Methods]) -> list[str]:
    """The methods in short paragraphs. Each description starts one, and a sentence is given only once."""
    said: set[str] = set()
    result: list[str] = []
    for description in descriptions:
        words = _PARAGRAPH
        for sentence in description.sentences:
            if sentence in said:
                continue
            said.add(sentence)
            length = len(sentence.split())
            if words + length > _PARAGRAPH:
                result.append(sentence)
                words = length
            else:
                result[-1] += f" {sentence}"
                words += length
    return result
