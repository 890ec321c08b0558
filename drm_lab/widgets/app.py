"""The frame that every app shares: a header, a line that says what is analysed, and tabs of results."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets as w

from ..errors import DataError
from .board import Board, Item
from .controls import Folded, Look, Tabs, button, row, styled
from .transfer import Download

Draw = Callable[[], Iterable[Item]]


@dataclass(frozen=True)
class Page:
    """What draws a page's results, and the controls above and beside them."""

    draw: Draw
    above: Sequence[w.Widget]
    beside: Sequence[w.Widget]


class App(w.VBox):
    """Redraws the open page whenever a watched control changes.

    We use ``observe`` callbacks that set traits, since capturing output hangs Voilà now and then.
    The browser holds back further changes until the kernel has answered the last one, and then sends
    only the newest, so dragging a slider builds no queue.
    """

    def __init__(self, title: str, question: str) -> None:
        super().__init__()
        styled(self, "drm", "drm-app")
        self.board = Board(self.follow)
        self.tabs = styled(Tabs(), "drm-tabs")
        self._look = Look()
        self._title, self._subject = styled(w.HTML(), "drm-title"), styled(w.HTML(), "drm-subject")
        self.retitle(title, question)
        self._pages: dict[str, Page] = {}
        self._above, self._beside = styled(w.VBox(), "drm-above"), styled(w.VBox(), "drm-beside")
        self._initial: list[tuple[Any, Any]] = []
        self._paused = 1  # until `start`

    def retitle(self, title: str, question: str) -> None:
        self._look.title, self._question = title, question
        self._title.value = f'<a href="../../">← Home</a><h1>{escape(title)}</h1>'

    def subject(self) -> str:
        """The line above the tabs. While it raises a `DataError`, the app's question stands there."""
        return self._question

    def actions(self) -> list[w.Widget]:
        """The buttons in the header."""
        return [button("Reset", self.reset)]

    def watch(self, control: Any) -> Any:
        """Redraw when this control changes, and restore its present value on reset."""
        self._initial.append((control, control.value))
        control.observe(self.refresh, "value")
        return control

    def page(
        self, name: str, draw: Draw, *controls: w.Widget, advanced: bool = False, beside: Sequence[w.Widget] = ()
    ) -> None:
        """Add a tab, or a page of the Advanced tab. Its controls stay visible even when drawing fails."""
        self._pages[name] = Page(draw, controls, beside)
        if advanced:
            self.tabs.advanced = [*self.tabs.advanced, name]

    def start(self, *settings: w.Widget) -> None:
        """Put the app together and draw its first tab. The settings, common to all tabs, are folded under “Change”."""
        header = styled(w.HBox([self._title, styled(w.HBox(self.actions()), "drm-actions")]), "drm-header")
        change = Folded("Change", row(*settings)).children if settings else ()
        subject = styled(w.HBox([self._subject, *change]), "drm-settings")
        results = styled(w.HBox([self._beside, self.board]), "drm-results")
        self.children = [self._look, header, styled(w.VBox([subject, self.tabs, self._above, results]), "drm-main")]
        self.tabs.options = list(self._pages)
        self.show(next(name for name in self._pages if name not in self.tabs.unlisted))
        self.tabs.observe(lambda _: self.board.close_folds(), "value")
        self.watch(self.tabs)
        self._home = self.shown
        self._paused = 0
        self.refresh()

    @property
    def shown(self) -> str:
        """The name of the open page."""
        return self.tabs.value

    def show(self, name: str | None = None) -> None:
        """Open a page; without a name, the one on which the app opens."""
        self.tabs.value = name or self._home

    def refresh(self, _change: object = None) -> None:
        if self._paused:
            return
        page = self._pages[self.shown]
        self._above.children, self._beside.children = page.above, page.beside
        self._paused += 1  # drawing may adjust controls to the data
        try:
            self.board.draw(lambda: self._with_subject(page.draw))
            self.tabs.drawn = self.shown
        finally:
            self._paused -= 1

    def _with_subject(self, draw: Draw) -> Iterable[Item]:
        line = self._question
        try:
            with suppress(DataError):
                line = self.subject()
        finally:
            self._subject.value = escape(line)
        return self.content(draw)

    def content(self, draw: Draw) -> Iterable[Item]:
        """What the open page shows."""
        return draw()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Change several controls, and redraw once at the end."""
        self._paused += 1
        try:
            yield
        finally:
            self._paused -= 1
            self.refresh()

    def reset(self) -> None:
        with self.changing():
            self.forget()
            for control, value in self._initial:
                control.value = value

    def forget(self) -> None:
        """Drop uploaded data and whatever else a reset should clear, beyond the watched controls."""

    def follow(self, cohort: int) -> None:
        """Called when a cell of the Lexis plane is clicked."""

    def download(self, label: str, make: Callable[[], tuple[str, bytes]]) -> Download:
        """A button that saves a file, or shows why it cannot."""
        return Download(label, lambda: self.board.attempt(make))
