"""The part of the survey app that turns an example or an upload into a `Survey`."""

import io
from collections.abc import Iterator
from typing import Any

from .. import datasets
from ..drm.model import check_coverage
from ..errors import DataError
from ..readers.files import Table, read_table
from ..readers.guess import guess_columns
from ..readers.survey import read_survey
from ..survey import Survey
from .app import App
from .board import Item, title
from .controls import button, buttons, choice, row, slider
from .transfer import Upload

NONE = "(none)"
_PARTS = {
    "value": "Measurement",
    "time": "Date or year of survey",
    "birth": "Date or year of birth",
    "age": "Age",
}


class SurveyInput:
    def __init__(self, app: App) -> None:
        self.app = app
        self.table: Table | None = None
        self.problem = ""
        self._example = datasets.north_karelia()
        self._last: tuple[Any, Survey] | None = None
        self.columns = {part: choice(label, [NONE]) for part, label in _PARTS.items()}
        self.filter, self.keep = choice("Keep only rows where", [NONE]), choice("equals", [NONE])
        self.ages = app.watch(slider("Ages", (0, 120), 0, 120))
        self.filter.observe(self._list_values, "value")
        for control in (*self.columns.values(), self.keep):
            control.observe(app.refresh, "value")
        self.side = buttons(Upload("Upload a file", self._take, self._refuse))
        self.form = row(*self.columns.values(), self.filter, self.keep, self.ages)
        self._go = buttons(button("Analyse", lambda: setattr(app.tabs, "index", 0), primary=True))

    def forget(self) -> None:
        self.table, self.problem = None, ""

    def _refuse(self, message: str) -> None:
        with self.app.changing():
            self.table, self.problem = None, message

    def _take(self, files: list[io.BytesIO]) -> None:
        with self.app.changing():
            self.table = self.app.board.attempt(lambda: read_table(files[0]))
            self.problem, self._last, self.app.tabs.value = self.app.board.error, None, "Data"
            names = [] if self.table is None else list(self.table.frame.columns)
            guesses = {} if self.table is None else guess_columns(self.table.frame)
            for part, control in {**self.columns, "filter": self.filter}.items():
                control.options = [NONE, *names]
                control.value = guesses.get(part, NONE)

    def _list_values(self, _change: object) -> None:
        with self.app.changing():
            listed = self.table is not None and self.filter.value not in (NONE, None)
            values = self.table.frame[self.filter.value].dropna().unique() if self.table and listed else [NONE]
            self.keep.options = sorted(values)[:200]
            self.keep.index = 0

    def survey(self) -> Survey:
        if self.problem:
            raise DataError(self.problem)
        if self.table is None:
            return self._example
        options = {part: c.value for part, c in self.columns.items() if c.value != NONE}
        if not {"value", "time"} <= set(options):
            raise DataError("Choose the columns that hold the measurement and the time of the survey.")
        if self.filter.value != NONE:
            options["where"] = {self.filter.value: self.keep.value}
        if self.ages.value != (0, 120):
            options["ages"] = self.ages.value
        if self._last is None or self._last[0] != options:
            self._last = options, read_survey(self.table, **options)
        return self._last[1]

    def describe(self) -> Iterator[Item]:
        survey = self.survey()
        check_coverage(survey)
        yield [f"{survey.describe()}.", *survey.notes]
        yield self._go
        if self.table:
            yield from (title("The first rows"), self.table.frame.head())
