"""How a result describes itself: the sentences for a paper's methods paragraph, and the works that they cite."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Methods:
    """What was computed, in enough detail for a reader to compute it again.

    A description says what was fitted, gives every assumption that moves the answer with the value that was used,
    and tells what is published from what is drm-lab's own. Adding two descriptions joins them, and a sentence or a
    work that is in both is kept once.

    Attributes
    ----------
    sentences
        The paragraph, in order.
    references
        The works that the sentences cite, from `drm_lab.references`, in alphabetical order.

    Examples
    --------
    >>> methods = describe("We fitted a line.") + describe("P-values were adjusted (Holm, 1979).", citing=["Holm S"])
    >>> print(methods)
    We fitted a line. P-values were adjusted (Holm, 1979).
    >>> methods.references
    ('Holm S',)
    """

    sentences: tuple[str, ...] = ()
    references: tuple[str, ...] = ()

    def __add__(self, other: "Methods") -> "Methods":
        return describe(*self.sentences, *other.sentences, citing=self.references + other.references)

    def __bool__(self) -> bool:
        return bool(self.sentences)

    def __str__(self) -> str:
        return " ".join(self.sentences)


def describe(*sentences: str, citing: Iterable[str] = ()) -> Methods:
    """Make a description from sentences and the works that they cite. Empty sentences are left out."""
    return Methods(tuple(dict.fromkeys(filter(None, sentences))), tuple(sorted(set(citing), key=str.casefold)))
