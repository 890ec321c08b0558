"""Which of an analysis's choices still apply when its files change."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, TypeVar

from ..errors import DataError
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

    fresh, wanted = analysis.with_files(files), _choices(analysis)
    if not wanted or (with_all := problem(wanted)) is None or _is_same(with_all, problem({})):
        return with_choices(wanted)
    # The reader's options depend on each other, so start from all of them, or all but one, if the files allow it.
    reading = {name: value for name, value in wanted.items() if "." in name}
    all_but_one = [{name: reading[name] for name in reading if name != left_out} for left_out in reversed(reading)]
    kept = next((start for start in [reading, *all_but_one] if problem(start) is None), {})
    before = problem(kept)
    for name in [*wanted, *wanted]:  # twice, since a choice may need a later one
        if name not in kept:
            trial = kept | {name: wanted[name]}
            after = problem(trial)
            if after is None or _is_same(after, before):
                kept, before = trial, after
    # `read_as` also takes away what depended on a lost option, such as the threshold on a column that has gone.
    lost = {name.removeprefix("reading."): None for name in reading if name not in kept}
    return with_choices(kept | reading).read_as(**lost)


def lost_choices(before: Analysis, after: Analysis) -> list[str]:
    """Name the choices that are back at their defaults. An option of the reader is named ``reading.NAME``."""
    kept = _choices(after)
    return [name for name in _choices(before) if name not in kept]


def _is_same(error: DataError, other: DataError | None) -> bool:
    return other is not None and error.args == other.args


def _choices(analysis: Analysis) -> dict[str, Any]:
    """What differs from the defaults: first how the data are read, and then what is done with them."""
    default = type(analysis)()
    names = [one.name for one in fields(analysis) if one.compare and one.name not in DATA]
    changed = {name: getattr(analysis, name) for name in names if getattr(analysis, name) != getattr(default, name)}
    return {f"reading.{name}": value for name, value in analysis.reading.items()} | changed
