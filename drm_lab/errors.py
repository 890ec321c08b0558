"""The error and the warning that drm-lab raises about data."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Any


class DataError(ValueError):
    """The data cannot be used as asked. The message names the column, the rows and the remedy.

    Examples
    --------
    >>> import drm_lab as dl
    >>> try:
    ...     dl.datasets.bladder_cancer().select(sex="female")
    ... except dl.DataError as error:
    ...     print(error)
    There is no sex 'female' in the data. Choose one of: all.
    """


@dataclass(frozen=True)
class Answer:
    """One answer to a `Question`: its words for a button, and the arguments that give it to the reader."""

    label: str
    options: dict[str, Any]


class Question(DataError):
    """The file can be read in more than one way, and only the user knows which.

    The message says how to answer in code. An app shows `question`, which names no argument, and the `answers`.

    Attributes
    ----------
    question, answers
        The question alone, and each `Answer` that the user may give.
    codes
        When it asks what codes stand for: by column, each code with our guess or "". The answer is then the
        argument ``codes=``, with the same shape.
    argument
        The argument that takes those meanings. If it is "years", `codes` is ``{"years": {file name: guess}}``, and
        the answer is ``years={file name: year}``. `answer_with` makes either.

    Examples
    --------
    >>> from drm_lab.errors import Answer, Question
    >>> print(Question("Which sheet holds the events?", [Answer("Men", {"sheet": "Men"})]))
    Which sheet holds the events? Choose: Men (sheet='Men').
    """

    def __init__(
        self,
        question: str,
        answers: Sequence[Answer] = (),
        codes: dict[str, dict[Any, str]] | None = None,
        argument: str = "codes",
    ) -> None:
        self.question, self.answers, self.codes = question, list(answers), codes or {}
        self.argument = argument
        ways = [f"{answer.label} ({_arguments(answer.options)})" for answer in self.answers]
        if codes:
            what = "give each file's year" if argument == "years" else "say what each code means"
            ways.append(f"{what} ({_arguments(self.answer_with(codes))})")
        super().__init__(f"{question} Choose: {listing(ways, 12)}." if ways else question)

    def answer_with(self, meanings: dict[str, dict[Any, str]]) -> dict[str, Any]:
        """The reader's argument for meanings that have the shape of `codes`."""
        return {"codes": meanings} if self.argument == "codes" else {self.argument: meanings[self.argument]}


def _arguments(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def answered(options: dict[str, Any], answer: dict[str, Any]) -> dict[str, Any]:
    """A reader's options with an answer added. Mappings such as ``where`` keep what they held."""
    merged = dict(options)
    for name, value in answer.items():
        both_mappings = isinstance(value, dict) and isinstance(options.get(name), dict)
        merged[name] = {**options[name], **value} if both_mappings else value
    return merged


class DataWarning(UserWarning):
    """A result was computed, but the data say little about it.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=dl.DataWarning) as caught:
    ...     columns = {"value": "bmi", "time": "exam_date", "birth": "birth_date"}
    ...     survey = dl.read_survey(dl.datasets.NORTH_KARELIA_FILE, **columns, threshold=300)
    >>> print(caught[0].message)
    Nobody has BMI of 300 or more: ...
    """


def listing(items: Iterable[Any], most: int = 5) -> str:
    """Name the first few items of what may be a long list: ``3, 8, 9 and 41 more``."""
    items = items if isinstance(items, Sized) else list(items)
    shown = ", ".join(str(item) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
