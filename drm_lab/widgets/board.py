"""The area where results appear. It shows either the current result or a message, never a traceback."""

import logging
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, TypeVar

import ipywidgets as w
import pandas as pd

from ..errors import DataError, DataWarning, Question
from ..report.page import bullets
from ..summary import html_table
from .chart_view import ChartView
from .questions import ask

T = TypeVar("T")

Item = Any
"""A chart, a widget, a sentence, a list of sentences, a DataFrame, or `Markup`."""


@dataclass(frozen=True)
class Markup:
    """HTML that we wrote ourselves. Every other string is shown as text."""

    html: str


def title(text: str) -> Markup:
    return Markup(f"<h3>{escape(text)}</h3>")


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
        self.items: list[Item] = []
        self.on_answer: Callable[[dict[str, Any]], None] | None = None
        self._on_cohort = on_cohort
        self._step = w.HTML().add_class("drm-step")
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

    def _show(self, items: list[Item]) -> None:
        children, views, texts = [], 0, 0
        for item in items:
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
        self.children, self.items = children, items


def is_text(item: Item) -> bool:
    return isinstance(item, str | list | Markup | pd.DataFrame)


def as_html(item: str | list[str] | Markup | pd.DataFrame) -> str:
    if isinstance(item, pd.DataFrame):
        return f'<div class="drm-table" tabindex="0">{html_table(item)}</div>'
    if isinstance(item, Markup):
        return item.html
    return bullets(item) if isinstance(item, list) else f"<p>{escape(item)}</p>"
