"""Results and sliders in a notebook; as still pictures when a handout is being made."""

import json
import os
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import altair as alt
import ipywidgets as w
from IPython.display import display

from ..report.document import figure
from ..widgets.board import Board, Item, as_html, is_text
from ..widgets.controls import Look, row, styled

HANDOUT = "DRM_LAB_HANDOUT"


class Explorer(w.VBox):
    """Controls above a board, which is redrawn whenever one of them moves."""

    def __init__(self, draw: Callable[..., Iterable[Item]], controls: dict[str, Any]) -> None:
        self.board, self._draw, self.controls = Board(), draw, controls
        super().__init__([Look(), row(*controls.values()), self.board])
        styled(self, "drm")
        for control in controls.values():
            control.observe(self._refresh, "value")
        self._refresh()

    def _refresh(self, _change: object = None) -> None:
        self.board.draw(lambda: self._draw(**{name: control.value for name, control in self.controls.items()}))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        if not os.environ.get(HANDOUT):
            return super()._repr_mimebundle_(**options)
        settings = "; ".join(f"{control.description}: {control.value}" for control in self.controls.values())
        parts = (
            [f"<p><i>The notebook has controls here. The page shows these settings. {escape(settings)}.</i></p>"]
            if settings
            else []
        )
        parts += [
            as_html(item) if is_text(item) else figure(item)
            for item in self.board.items
            if not isinstance(item, w.Widget)
        ]
        return {"text/html": f'<div class="figures">{"".join(parts)}</div>'}


def explore(draw: Callable[..., Iterable[Item]], **controls: Any) -> None:
    """Show the charts, tables and sentences that `draw` gives for the values of the controls."""
    display(Explorer(draw, controls))


def show(*items: Item) -> None:
    """Show charts side by side, with any tables and sentences."""
    explore(lambda: items)


class _Specified:
    """A chart that Altair has already turned into its specification."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self.spec, self.description = spec, spec.get("description", "Chart")

    def to_dict(self, validate: bool) -> dict[str, Any]:
        return dict(self.spec)

    def split(self) -> tuple[str, dict[str, str]]:
        return json.dumps(self.spec), {}


def _render(spec: dict[str, Any], **_options: Any) -> dict[str, Any]:
    return Explorer(lambda: [_Specified(spec)], {})._repr_mimebundle_()


alt.renderers.register("drm_lab", _render)
alt.renderers.enable("drm_lab")
