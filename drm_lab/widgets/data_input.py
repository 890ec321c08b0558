"""The parts of “Use my data” that every app has: pasting, templates, how to open the files, and the account."""

import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from ..errors import DataError, Question
from ..notes import cautions, remarks
from ..readers.files.text import SEPARATORS
from ..readers.opening import FORMATS
from ..readers.paths import DATA
from ..report.accounts import CAPTION
from ..report.tables import to_csv
from .analysis_app import AnalysisApp
from .board import Fold, Item, error, note, title
from .controls import Folded, button, buttons, choice, entry, row, set_visible, styled
from .questions import ask

DETECT = {"Detect": None}
_ENCODINGS = {
    "UTF-8": "utf-8",
    "Western": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Mac": "mac_roman",
    "DOS": "cp850",
}
_PREVIEWS = 2


def has_files(analysis: Any) -> bool:
    return bool(analysis.files)


def _template(name: str) -> tuple[str, bytes]:
    return name, (DATA / "templates" / name).read_text(encoding="utf-8").encode("utf-8-sig")  # for Excel


def _sheets(analysis: Any) -> dict[str, Any]:
    return DETECT | {name: name for name in analysis.tables()[0].sheets}


def _split(text: str) -> list[str] | None:
    parts = text.replace(", ", ";").split(";") if ";" in text or ", " in text else text.split()
    return [part.strip() for part in parts if part.strip()] or None


def _joined(codes: Any) -> str:
    return "; ".join(map(str, codes)) if isinstance(codes, list) else "(set by column)"


class DataInput:
    """`offer` has the box to paste into and the templates; `formats` the controls for opening the files."""

    def __init__(self, app: AnalysisApp[Any], templates: Mapping[str, str]) -> None:
        self.app = app
        self._pasted = styled(w.Textarea(description="Paste a table here, with its header", rows=2), "drm-field")
        samples = [app.download(label, partial(_template, file)) for label, file in templates.items()]
        paste = button("Read pasted table", self._paste)
        self.offer = Folded("Paste a table, or start from a template", self._pasted, buttons(paste, *samples))
        separators = {name: mark for mark, name in SEPARATORS.items()}
        marks = {"point (1.5)": ".", "comma (1,5)": ","}
        missing = entry("Codes that mean “missing”", example="999; -9; Suppressed")
        formats = row(
            app.bind(choice("Format", DETECT | {name: name for name in FORMATS}), "reading.format", visible=has_files),
            app.bind(
                choice("Sheet", DETECT),
                "reading.sheet",
                options=_sheets,
                visible=lambda a: a.files and len(_sheets(a)) > 2,
            ),
            app.bind(choice("Encoding", DETECT | _ENCODINGS), "reading.encoding", visible=has_files),
            app.bind(choice("Columns are separated by", DETECT | separators), "reading.separator", visible=has_files),
            app.bind(choice("Decimal mark", DETECT | marks), "reading.decimal", visible=has_files),
            app.bind(missing, "reading.missing", visible=has_files, parse=_split, write=_joined),
        )
        self.formats = Folded("How the files are read: encoding, separators and missing values", formats)
        self._again = buttons(button("Read the files afresh", lambda: app.update(lambda a: a.with_files(a.files))))
        self._go = buttons(button("Show the results", app.show, primary=True))
        self._read: Callable[[], Any] = lambda: None
        self._left_out = app.download("Download the rows left out", self._rows_left_out)
        self._frame: Callable[[], pd.DataFrame] = lambda: app.analysis.tables()[0].frame

    def _paste(self) -> None:
        file = io.BytesIO(self._pasted.value.encode())
        file.name, self._pasted.value = "the pasted table", ""
        self.app.take([file])

    def _rows_left_out(self) -> tuple[str, bytes]:
        frame = self._frame()
        parts = {reason: frame[frame.index.isin(rows)] for reason, rows in self._read().left_out.items()}
        return "rows_left_out.csv", to_csv(pd.concat(parts, names=["reason", "row"]).reset_index(allow_duplicates=True))

    def _offer_formats(self) -> None:
        """Unfold the formats if the files cannot be opened, or if the user has set one."""
        analysis = self.app.analysis
        set_visible(self.formats, has_files(analysis))
        try:
            analysis.tables()
        except DataError:
            self.formats.unfolded = True
        if analysis.file_options:
            self.formats.unfolded = True

    def account(self, read: Callable[[], Any], frame: Callable[[], pd.DataFrame] | None = None) -> Iterator[Item]:
        """What `read` (giving a Survey or RateTable) used, what looks wrong and what was left out; or its question.

        `frame` gives the rows that it read, if not those of the first file.
        """
        self._read, self._frame = read, frame or self._frame
        self._offer_formats()
        try:
            data = read()
        except Question as question:
            yield ask(question, lambda options: self.app.update(lambda analysis: analysis.answer(options)))
        except DataError as problem:
            yield error(str(problem))
        else:
            yield from map(note, cautions(data.notes))
            yield self._go
            yield [f"{'Used' if self.app.analysis.files else 'The example'}: {data.describe()} ({data.source})."]
            yield Fold("How the data were read, and what was left out", partial(self._details, data))
        if self.app.analysis.files and self.app.analysis.reading:
            yield self._again

    def _details(self, data: Any) -> Iterator[Item]:
        yield remarks(data.notes)
        if data.accounts is not None:
            yield from (title(CAPTION), data.accounts.set_index("reason"))
        if data.left_out and self.app.analysis.files:
            yield self._left_out

    def preview(self) -> Iterator[Item]:
        """It stays when the columns are wrong, since it shows how to put them right."""
        if self.app.analysis.files:
            yield Fold("The first rows", self._first_rows)

    def _first_rows(self) -> Iterator[Item]:
        for table in self.app.analysis.tables()[:_PREVIEWS]:
            yield title(f"The first rows of {table.name}, which has {len(table.frame):,}")
            yield table.frame.iloc[:5, :40].astype(object).rename_axis("row no.")
