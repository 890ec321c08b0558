"""Delimited text in any common encoding, separator and line end."""

import codecs
import csv
import io
import re
from collections import Counter

import charset_normalizer
import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import Note, info
from .limits import check_cells

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MANY_COLUMNS = 200
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gb18030", "cp949"]


def decode(content: bytes | str, name: str, encoding: str | None, notes: list[Note]) -> str:
    """The text, with plain line ends."""
    if isinstance(content, str):
        content, encoding = content.encode(), "utf-8"
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise DataError(f"{name} cannot be read as {encoding} text ({error}). Save it as CSV in UTF-8.") from None
        encoding = _code_page(content)
        text = content.decode(encoding, errors="replace")
        notes.append(
            info(
                "encoding",
                f"The file is not valid UTF-8, and was read as {encoding}. If letters look wrong, set the encoding.",
            )
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise DataError(f"{name} is not a table that drm-lab can read. Save it as CSV or xlsx.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _code_page(content: bytes) -> str:
    """Accents scattered among plain letters are too little to guess from, and are nearly always Western."""
    lenient = content[: 10**6].decode("utf-8", errors="replace")
    if 5 * lenient.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", lenient)):
        return "utf-8"  # with a few stray bytes
    sample = b"\n".join(dict.fromkeys(re.findall(rb"[^\n\r]{0,80}[\x80-\xff][^\n\r]{0,80}", content[: 10**6])[:200]))
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def split_lines(lines: list[str], separator: str) -> list[list[str]]:
    """The cells of a few lines. Where spaces separate cells, so do tabs."""
    lines = [(line.replace("\t", " ") if separator == " " else line).strip(" ") for line in lines]
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _first_lines(text: str) -> list[str]:
    return [line for line in text[:500_000].split("\n", 300)[:300] if line.strip()]


def detect_separator(text: str) -> str:
    """The separator that cuts most lines into the same number of cells. Commas and spaces also occur inside cells."""
    lines, scores = _first_lines(text), {}
    for separator in SEPARATORS:
        widths = Counter(len(row) for row in split_lines(lines, separator) if len(row) > 1)
        scores[separator] = max(widths.values(), default=0) * {" ": 0.6, ",": 0.9}.get(separator, 1)
    return max(scores, key=lambda separator: scores[separator])


def named_separator(text: str, separator: str | None) -> tuple[str, str | None]:
    """The text without Excel's first line ``sep=;``, and the separator that the user or else that line names."""
    if separator and len(separator) != 1:
        raise DataError(f"The separator must be one character, not {separator!r}.")
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return text[declared.end() - 1 :], separator or declared[1]
    return text, separator


def read_cells(text: str, name: str, separator: str) -> pd.DataFrame:
    """Every cell as it is written, indexed by row number."""
    ends = _first_lines(text), text[-5000:].split("\n")[1:]
    width = max((len(row) for lines in ends for row in split_lines(lines, separator)), default=1)
    count = text.count("\n") + 1
    check_cells(count * width, name)
    options = {"sep": r"\s+" if separator == " " else separator, "skipinitialspace": True, "names": range(width)}
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode() + b"\n\n"),  # an empty cell in every column stops pandas from parsing numbers
            **options,
            header=None,
            index_col=None,
            # Categories store each different cell once, which keeps a long file small, but a wide one slow.
            dtype="category" if width <= _MANY_COLUMNS else object,
            na_filter=False,
            skip_blank_lines=False,
        )
    except pd.errors.ParserError as error:
        detail = str(error).rpartition("error: ")[2].strip()
        raise DataError(
            f"The rows of {name} do not line up ({detail}). Look there for a stray quotation mark or separator."
        ) from None
    frame = frame.iloc[: -2 if text.endswith("\n") else -1]
    return frame.set_axis(np.arange(1, len(frame) + 1))
