"""An app that shows one analysis. Moving a control makes a new one; no choice lives only in a widget."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Generic, TypeVar

import ipywidgets as w

from ..analysis import saving
from ..analysis.base import Analysis
from ..analysis.caching import clear_caches
from ..analysis.files import DataFile, added
from ..analysis.new_data import lost_choices, with_new_files
from ..errors import DataError, listing
from ..report import Report, brief_of, report_of
from ..report.brief import Brief
from .app import App, Draw
from .binding import Binding
from .board import Item, note
from .controls import button, buttons, choice, step
from .downloads import download_menu
from .transfer import FileList, Upload

A = TypeVar("A", bound=Analysis)


class AnalysisApp(App, Generic[A]):
    """A subclass makes its controls with `bind`, its tabs with `page`, and then calls `start`."""

    DATA = "Use my data"
    HAS_BRIEF = True

    def __init__(self, title: str, question: str, analysis: A) -> None:
        super().__init__(title, question)
        self.analysis = self._first = analysis
        self.bindings: list[Binding] = []
        self.board.on_answer = lambda options: self.update(lambda analysis: analysis.answer(options))
        self.followed: int | None = None  # the cohort that was clicked: a way of looking, and no part of the analysis
        self._problem: DataError | None = None  # why the last action was refused
        self._showing = False
        self._files = FileList(self.remove)
        self._reset_choices: list[str] = []  # those that the last change of data undid
        self._report: tuple[A, Report] | None = None  # shared by the downloads
        self.tabs.observe(self._dismiss, "value")

    def roles(self) -> dict[str, str]:
        """By the name of each file, what it is used for."""
        return {}

    def check(self, analysis: A) -> None:
        """Raise a `DataError` if the choices do not suit the data. This is called often, so it fits nothing."""
        analysis.tables()

    def data_page(self, draw: Draw, *controls: w.Widget) -> None:
        """Add the page that “Use my data” opens. The controls follow its first step, which lists the files."""
        advice = "Add them together or one by one. A saved analysis opens here too."
        add = buttons(Upload("Add files", self.take, self.refuse, multiple=True))
        self.page(self.DATA, draw, step("1. Your files", advice, self._files, add), *controls)
        self.tabs.unlisted = [self.DATA]

    def actions(self) -> list[w.Widget]:
        if self.DATA in self._pages:
            data = button(self.DATA, lambda: self.show(self.DATA))
        else:
            data = Upload("Open analysis", self.take, self.refuse, multiple=True)
        return [*super().actions(), data, download_menu(self)]

    def bind(self, control: Any, field: str, **how: Any) -> Any:
        """Let a control show and set a field; see `Binding` for `how`."""
        binding = Binding(control, field, **how)
        self.bindings.append(binding)
        if binding.bounds and hasattr(control, "continuous_update"):
            control.continuous_update = False  # else the browser may send an old value back when the ends move
        control.observe(lambda _: None if self._showing else self.update(binding.applied), "value")
        return control

    def update(self, change: Callable[[A], A]) -> None:
        """Go on to the analysis that `change` makes of the present one, or show why there is none."""
        with self.changing():
            self._problem, self._reset_choices = None, []
            try:
                changed = change(self.analysis)
            except DataError as problem:
                self._problem = problem
                return
            if (changed.files, changed.example) != (self.analysis.files, self.analysis.example):
                self.followed = None
                self._reset_choices = list(dict.fromkeys(map(self._label, lost_choices(self.analysis, changed))))
            self.analysis = changed

    def _dismiss(self, _change: object) -> None:
        """A message about the last action goes when the user turns to another page."""
        if not self._paused:
            self._problem, self._reset_choices = None, []

    def content(self, draw: Draw) -> Iterator[Item]:
        self._list_files()
        self._check()
        self._showing = True
        try:
            for binding in self.bindings:
                binding.show(self.analysis)
        finally:
            self._showing = False
        if self._awaits_data:
            names = listing((file.name for file in self.analysis.files if not file.is_here), 20)
            yield note(f"The saved analysis is open. Now upload its data: {names}, or newer data of the same kind.")
            return
        if self._reset_choices:
            yield note(f"The data have changed, so these choices were reset: {'; '.join(self._reset_choices)}.")
        yield from map(note, self.analysis.notices)
        yield from draw()

    def _list_files(self) -> None:
        roles = {}
        try:
            with suppress(DataError):
                roles = self.roles() if self.analysis.files and not self._awaits_data else {}
        finally:
            self._files.files = [
                [file.name, roles.get(file.name, "") if file.is_here else "still needed"]
                for file in self.analysis.files
            ]

    def _check(self) -> None:
        if self._problem:
            raise self._problem

    @property
    def _awaits_data(self) -> bool:
        return not all(file.is_here for file in self.analysis.files)

    def take(self, uploads: list[io.BytesIO]) -> None:
        """Data files, a saved analysis, or both. Data add to earlier uploads, and replace one of the same name."""
        saved = [file for file in uploads if file.name.lower().endswith(".toml")]
        data = [DataFile.from_upload(file.name, file.getvalue()) for file in uploads if file not in saved]

        def change(analysis: A) -> A:
            if len(saved) > 1:
                raise DataError("Open one saved analysis at a time.")
            if saved:
                analysis = self._opened(saved[0])
            if not data:
                return analysis
            if analysis.READER is None:
                raise DataError(f"This app takes no data, only a saved {saving.NAME}.")
            if all(file.is_here for file in analysis.files) and not saved:
                return self._with_files(added(analysis.files, data))
            names = {file.name for file in analysis.files}
            if all(file.name in names for file in data):  # any others are still awaited
                return analysis.reopened_with({file.name: file for file in (*analysis.files, *data)}.values())
            return analysis.reopened_with(added(analysis.files, data))

        with self.changing():
            was_reopening = bool(saved) or self._awaits_data
            self.board.attempt(lambda: self.update(change))
            if saved:
                self._reset_choices = []  # the saved choices were asked for
            if self.DATA in self._pages and not self._problem:
                self.show(None if was_reopening and not self._awaits_data else self.DATA)

    def remove(self, name: str) -> None:
        """Take a file away. Without any, the app is back at the data on which it opened."""

        def change(analysis: A) -> A:
            files = [file for file in analysis.files if file.name != name]
            if not files:
                return analysis.with_files(self._first.files).change(example=self._first.example)
            return analysis.reopened_with(files) if self._awaits_data else self._with_files(files)

        with self.changing():
            self.board.attempt(lambda: self.update(change))

    def _with_files(self, files: list[DataFile]) -> A:
        self.board.say("Reading the files…")
        return with_new_files(self.analysis, files, self.check)

    def _label(self, field: str) -> str:
        """What the user knows a field as: the label of its control."""
        labels = (binding.control.description for binding in self.bindings if binding.field == field)
        return next(labels, field.removeprefix("reading.").replace("_", " "))

    def _opened(self, file: io.BytesIO) -> Any:
        analysis = saving.loads(file.getvalue(), file.name)
        if analysis.kind == "feedback":
            raise DataError(f"No app shows this analysis. Repeat it with: drm-lab run {file.name}")
        if analysis.kind != self.analysis.kind:
            app = "simulator" if analysis.kind == "simulation" else analysis.kind
            raise DataError(f"{file.name} was saved by the {app} app. Open it there, from “Home”.")
        return analysis

    def refuse(self, message: str) -> None:
        with self.changing():
            self._problem = DataError(message)

    def forget(self) -> None:
        self.analysis, self._problem, self.followed = self._first, None, None
        self._reset_choices, self._report = [], None
        clear_caches()

    def follow(self, cohort: int) -> None:
        with self.changing():
            self.followed = None if cohort == self.followed else cohort

    def report(self) -> Report:
        self._check()
        if not self._report or self._report[0] is not self.analysis:
            self._report = self.analysis, report_of(self.analysis)
        return self._report[1]

    def brief(self) -> Brief:
        self._check()
        return brief_of(self.analysis)

    def saved(self) -> bytes:
        self._check()
        return saving.dumps(self.analysis).encode()

    def example_choice(self, label: str = "Example") -> w.Dropdown:
        control = choice(label, list(self.analysis.EXAMPLES))
        return self.bind(control, "example", write=lambda name: name or None, put=lambda a, name: a.with_example(name))
