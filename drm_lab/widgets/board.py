"""The area where results appear. It shows either the current result or a message, never a traceback."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, TypeVar

import ipywidgets as w
import pandas as pd

from ..errors import DataError, DataWarning, Question
from ..report.page import bullets
from ..summary import html_table
from .chart_view import ChartView
from .controls import FoldButton
from .questions import ask

T = TypeVar("T")

Item = Any
"""A chart, a widget, a sentence, a list of sentences, a DataFrame, `Markup`, a `Pair` or a `Fold`."""


@dataclass(frozen=True)
class Markup:
    """HTML that we wrote ourselves. Every other string is shown as text."""

    html: str


@dataclass(frozen=True)
class Pair:
    """Two charts side by side, where there is room."""

    left: Item
    right: Item


@dataclass(frozen=True)
class Fold:
    """A part that stays folded, and is not computed, until the user opens it."""

    title: str
    items: Callable[[], Iterable[Item]]


def finding(text: str) -> Markup:
    """A page's headline."""
    return Markup(f'<h2 class="drm-finding">{escape(text)}</h2>')


def title(text: str) -> Markup:
    return Markup(f"<h2>{escape(text)}</h2>")


def note(text: str) -> Markup:
    return Markup(f'<p class="drm-note">{escape(text)}</p>')


def error(text: str) -> Markup:
    return Markup(f'<p class="drm-error" role="alert">{escape(text)}</p>')


class Board(w.Box):
    """Lays out items, reusing its widgets from one drawing to the next."""

    def __init__(self, on_cohort: Callable[[int], None] | None = None) -> None:
        super().__init__()
        self.add_class("drm-board")
        self.children: Sequence[w.Widget] = ()
        self.error = ""
        self.items: list[Item] = []  # those in sight, with pairs and open folds taken apart
        self.folds: dict[tuple[str, int], FoldButton] = {}  # by title, and by place among the folds of that title
        self.on_answer: Callable[[dict[str, Any]], None] | None = None
        self._on_cohort = on_cohort
        self._step = w.HTML().add_class("drm-step")
        self._drawn: list[Item] = []
        self._views: list[ChartView] = []
        self._texts: list[w.HTML] = []

    def draw(self, make: Callable[[], Iterable[Item]]) -> None:
        """Show what `make` returns, or why it could not."""
        self.attempt(lambda: self._show(list(make())))

    def attempt(self, work: Callable[[], T]) -> T | None:
        """Do some work under the busy sign. If it fails, a message replaces whatever was shown."""
        self.error = ""
        self.add_class("drm-busy")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)  # results carry these as notes
                return work()
        except DataError as problem:
            if isinstance(problem, Question) and self.on_answer:
                self._show([ask(problem, self.on_answer)])
                return None
            self.refuse(str(problem))
        except MemoryError:
            self.refuse("This computer ran out of memory. Try fewer rows or columns, or a narrower range.")
        except Exception as problem:
            logging.getLogger("drm_lab").debug("Unexpected failure", exc_info=True)
            self.refuse(
                f"drm-lab could not do this ({type(problem).__name__}: {problem}). That is a fault in drm-lab, "
                "not in your data. Other settings may work; please report it."
            )
        finally:
            self.children = [child for child in self.children if child is not self._step]
            self.remove_class("drm-busy")
        return None

    def say(self, step: str) -> None:
        """Tell the user what slow work is under way. The result takes its place."""
        self._step.value = escape(step)
        if self._step not in self.children:  # last, since ipywidgets draws everything after a new child afresh
            self.children = [*self.children, self._step]

    def refuse(self, message: str) -> None:
        self._show([error(message)])
        self.error = message

    def close_folds(self) -> None:
        self._drawn = []
        for button in self.folds.values():
            button.unfolded = False

    def _fold_button(self, key: tuple[str, int]) -> FoldButton:
        if key not in self.folds:
            self.folds[key] = FoldButton(description=key[0])
            self.folds[key].observe(self._refold, "unfolded")
        return self.folds[key]

    def _refold(self, _change: object) -> None:
        if self._drawn:
            self.draw(lambda: self._drawn)

    def _in_sight(self, items: Iterable[Item], titles: list[str]) -> Iterator[tuple[Item, bool]]:
        """Each item to show, and whether it is half of a pair. `titles` gathers those of the folds met so far."""
        for item in items:
            if isinstance(item, Pair):
                yield from ((item.left, True), (item.right, True))
            elif isinstance(item, Fold):
                button = self._fold_button((item.title, titles.count(item.title)))
                titles.append(item.title)
                yield button, False
                try:
                    yield from self._in_sight(item.items() if button.unfolded else (), titles)
                except DataError as problem:  # the rest of the page still holds
                    yield note(str(problem)), False
            else:
                yield item, False

    def _show(self, items: list[Item]) -> None:
        in_sight = list(self._in_sight(items, []))
        children, views, texts = [], 0, 0
        for item, is_half in in_sight:
            if isinstance(item, w.Widget):
                children.append(item)
            elif is_text(item):
                if texts == len(self._texts):
                    self._texts.append(w.HTML())
                self._texts[texts].value = as_html(item)
                children.append(self._texts[texts])
                texts += 1
            else:
                if views == len(self._views):
                    self._views.append(ChartView(item, self._on_cohort))
                else:
                    self._views[views].show(item)
                children.append(self._views[views])
                views += 1
            if is_half:
                children[-1].add_class("drm-half")
            else:
                children[-1].remove_class("drm-half")
        self.children, self.items, self._drawn = children, [item for item, _ in in_sight], items


def is_text(item: Item) -> bool:
    return isinstance(item, str | list | Markup | pd.DataFrame)


def as_html(item: str | list[str] | Markup | pd.DataFrame) -> str:
    if isinstance(item, pd.DataFrame):
        return f'<div class="drm-table" tabindex="0">{html_table(item)}</div>'
    if isinstance(item, Markup):
        return item.html
    return bullets(item) if isinstance(item, list) else f"<p>{escape(item)}</p>"
