"""Where a data set came from, so that every chart and report can say so."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Source:
    """The origin of a `Survey` or `RateTable`.

    Attributes
    ----------
    name
        A short name, shown under the title of every chart.
    synthetic
        Whether the data were generated rather than observed.
    credit
        The producer and their terms, for reports.
    code
        A Python expression that reads the same data again.

    Examples
    --------
    >>> import drm_lab as dl
    >>> print(dl.datasets.north_karelia().source)
    Synthetic data: North Karelia stand-in
    """

    name: str = "your data"
    synthetic: bool = False
    credit: str = ""
    code: str = ""

    def __str__(self) -> str:
        return f"Synthetic data: {self.name}" if self.synthetic else f"Data: {self.name}"

    def then(self, methods: str) -> "Source":
        """Return the source of a part of the data, which code such as ``.only('stroke')`` selects."""
        if isinstance(self.code, Call):
            return replace(self, code=self.code.then(methods))
        return replace(self, code=self.code and self.code + methods)


class Name(str):
    """A variable's name, which `call_code` writes without quotation marks."""

    __repr__ = str.__str__


class Call(str):
    """Python code that calls a function, and then perhaps methods of its result. Made by `call_code`.

    It keeps its parts, so that it can be written again with other options.
    """

    function: str
    arguments: tuple[object, ...]
    options: dict[str, Any]
    methods: str

    def with_options(self, **options: object) -> "Call":
        """Return the same call with some options replaced."""
        return call_code(self.function, *self.arguments, **self.options | options).then(self.methods)

    def then(self, methods: str) -> "Call":
        """Return the same call, followed by code such as ``.only('stroke')``."""
        call = Call(self + methods)
        vars(call).update(vars(self), methods=self.methods + methods)
        return call


def call_code(function: str, *arguments: object, **options: object) -> Call:
    """Write a call as Python code, leaving out the options that are None."""
    parts = [repr(argument) for argument in arguments]
    parts += [f"{name}={value!r}" for name, value in options.items() if value is not None]
    line = f"{function}({', '.join(parts)})"
    call = Call(line if len(line) <= 88 else f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")")
    call.function, call.arguments, call.options, call.methods = function, arguments, options, ""
    return call
