"""Notes: what the reader of a result should know about the data and the fit.

A note prints as a sentence, but code must never search that sentence. It uses the note's level, code and values.
"""

from collections.abc import Iterable
from typing import Any, Literal

Level = Literal["info", "caution"]


class Note(str):
    """A sentence, together with the facts that it states.

    Attributes
    ----------
    level
        ``"caution"`` for something in these data that could change the conclusion; otherwise ``"info"``.
    code
        The kind of note, such as ``"step"`` for a lasting step. It stays the same when the wording changes.
    values
        The numbers and names in the sentence, by name.

    Examples
    --------
    >>> note = caution("step", "The rate rises suddenly in 2007.", years=[2007])
    >>> note.level, note.code, note.values
    ('caution', 'step', {'years': [2007]})
    """

    level: Level
    code: str
    values: dict[str, Any]

    def __new__(cls, text: str, level: Level = "info", code: str = "", values: dict[str, Any] | None = None) -> "Note":
        note = super().__new__(cls, text)
        note.level, note.code, note.values = level, code, values or {}
        return note

    def reworded(self, text: str) -> "Note":
        """Return the same facts in another sentence, such as one that starts with the name of a group."""
        return Note(text, self.level, self.code, self.values)


def info(code: str, text: str, /, **values: Any) -> Note:
    """Make a note that says what was done."""
    return Note(text, "info", code, values)


def caution(code: str, text: str, /, **values: Any) -> Note:
    """Make a note about something in these data that could change the conclusion."""
    return Note(text, "caution", code, values)


def is_caution(note: str) -> bool:
    """Return whether a note is a caution. Plain text, which users may add to a list of notes, is not."""
    return isinstance(note, Note) and note.level == "caution"


def cautions(notes: Iterable[str]) -> list[Note]:
    """Return the cautions among some notes, each once."""
    return [note for note in dict.fromkeys(notes) if isinstance(note, Note) and note.level == "caution"]


def remarks(notes: Iterable[str]) -> list[Note]:
    """Return the notes that are not cautions, each once."""
    return [note if isinstance(note, Note) else Note(note) for note in dict.fromkeys(notes) if not is_caution(note)]


def with_code(notes: Iterable[str], code: str) -> list[Note]:
    """Return the notes of one kind."""
    return [note for note in notes if isinstance(note, Note) and note.code == code]


def labelled(note: str) -> str:
    """Return a note as a line of plain text, where only a word can mark a caution."""
    return f"Caution: {note}" if is_caution(note) else str(note)
