"""Which of an analysis's choices still apply when its files change."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, TypeVar

from ..errors import DataError, Question
from .base import DATA, Analysis
from .files import DataFile

A = TypeVar("A", bound=Analysis)


def with_new_files(analysis: A, files: Sequence[DataFile], check: Callable[[A], object]) -> A:
    """Return the analysis of other files, with each choice that suits them.

    A choice is reset if it makes `check` raise a `DataError` that it would not raise without it. So choices outlast
    a moment at which the files are incomplete.
    """

    def with_choices(choices: dict[str, Any]) -> A:
        reading = {name.removeprefix("reading."): value for name, value in choices.items() if "." in name}
        others = {name: value for name, value in choices.items() if "." not in name}
        return fresh.change(reading=fresh.reading | reading, **others)

    def problem(choices: dict[str, Any]) -> DataError | None:
        try:
            check(with_choices(choices))
        except DataError as error:
            return error
        return None

    fresh, waiting = analysis.with_files(files), _choices(analysis)
    if not waiting or problem(waiting) is None:
        return with_choices(waiting)
    kept: dict[str, Any] = {}
    before = problem(kept)
    for name in [*waiting, *waiting]:  # twice, since a choice may need a later one
        if name not in kept:
            trial = kept | {name: waiting[name]}
            after = problem(trial)
            if _is_no_worse(after, before):
                kept, before = trial, after
    return with_choices(kept)


def lost_choices(before: Analysis, after: Analysis) -> list[str]:
    """Name the choices that are back at their defaults. An option of the reader is named ``reading.NAME``."""
    kept = _choices(after)
    return [name for name in _choices(before) if name not in kept]


def _is_no_worse(after: DataError | None, before: DataError | None) -> bool:
    """A choice may settle one question of the reader, and so lead to the next."""
    if after is None or before is None:
        return after is None
    return isinstance(after, Question) or after.args == before.args


def _choices(analysis: Analysis) -> dict[str, Any]:
    """What differs from the defaults: first how the data are read, and then what is done with them."""
    default = type(analysis)()
    names = [one.name for one in fields(analysis) if one.compare and one.name not in DATA]
    changed = {name: getattr(analysis, name) for name in names if getattr(analysis, name) != getattr(default, name)}
    return {f"reading.{name}": value for name, value in analysis.reading.items()} | changed
