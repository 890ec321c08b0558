"""Where a data set came from, so that every chart and report can say so."""

from dataclasses import dataclass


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
    """

    name: str = "your data"
    synthetic: bool = False
    credit: str = ""
    code: str = ""

    def __str__(self) -> str:
        return f"Synthetic data: {self.name}" if self.synthetic else f"Data: {self.name}"


class Name(str):
    """A variable's name, which `call_code` writes without quotation marks."""

    __repr__ = str.__str__


def call_code(function: str, *arguments: object, **options: object) -> str:
    """Write a call as Python code, leaving out the options that are None."""
    parts = [repr(argument) for argument in arguments]
    parts += [f"{name}={value!r}" for name, value in options.items() if value is not None]
    line = f"{function}({', '.join(parts)})"
    return line if len(line) <= 88 else f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"
