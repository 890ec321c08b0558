"""What every kind of analysis has: which data, and how to read them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..errors import DataError, answered, listing
from ..readers.files.table import Table
from ..readers.opening import read_table
from .caching import cached
from .files import DataFile, what_changed

DATA = ("files", "example", "reading")
"""The fields on which the data, as read, depend."""

FILE_OPTIONS = ("sheet", "encoding", "separator", "format")


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A user's choices. A kind adds its own fields, all with defaults; None means "take it from the data".

    Attributes
    ----------
    files, example
        The data: the user's files, or else one of `EXAMPLES`.
    reading
        The keyword arguments for `READER`: columns, filters, and the answers to its questions.
    notices
        What the user should know about a reopened analysis. They are no choice, and are not saved.
    """

    kind: ClassVar[str]
    EXAMPLES: ClassVar[Mapping[str, Callable[[], Any]]] = {}
    READER: ClassVar[Callable[..., Any] | None] = None
    KEPT: ClassVar[tuple[str, ...]] = ()
    """The fields that do not depend on the data, and so outlast new data."""

    files: tuple[DataFile, ...] = ()
    example: str = ""
    reading: dict[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "reading", plain(self.reading))

    def change(self, **fields: Any) -> Self:
        return replace(self, **fields)

    def read_as(self, **options: Any) -> Self:
        """With some options of the reader replaced. None takes one away."""
        return self.change(reading=self.reading | options)

    def answer(self, options: dict[str, Any]) -> Self:
        """With the answer to a reader's `Question`."""
        return self.change(reading=answered(self.reading, plain(options)))

    def with_files(self, files: Iterable[DataFile]) -> Self:
        """New data reset every choice that depended on the old."""
        return type(self)(files=tuple(files), example="", **{name: getattr(self, name) for name in self.KEPT})

    def with_example(self, name: str) -> Self:
        return self.with_files(()).change(example=name)

    def reopened_with(self, files: Iterable[DataFile]) -> Self:
        """The same choices, for the files that it was saved with or for newer ones."""
        order = {file.name: place for place, file in enumerate(self.files)}
        files = tuple(sorted(files, key=lambda file: order.get(file.name, len(order))))
        return self.change(files=files, notices=(*self.notices, *what_changed(self.files, files)))

    @property
    def file_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.reading.items() if name in FILE_OPTIONS}

    @property
    def column_options(self) -> dict[str, Any]:
        """The options for `READER`, once the `tables` are open."""
        return {name: value for name, value in self.reading.items() if name not in FILE_OPTIONS}

    @cached("files", "file_options", keep=1)
    def tables(self) -> list[Table]:
        """The files as plain tables; none for an example."""
        return [read_table(file.open(), **self.file_options) for file in self.files]

    def read_example(self) -> Any:
        if self.example not in self.EXAMPLES:
            raise DataError(f"There is no example {self.example!r}. Choose one of: {listing(self.EXAMPLES)}.")
        return self.EXAMPLES[self.example]()


def plain(value: Any) -> Any:
    """A value as a saved file holds it: lists for tuples, text for keys, and no None."""
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
