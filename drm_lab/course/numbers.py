"""Reading a number however a student writes it, and telling a rounded answer from a wrong one."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ..formatting import decimal_places

_WRITTEN = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)(?:/(\d+))?(%|percent)?")


def readings(answer: Any) -> list[float]:
    """The numbers that an answer may stand for: none if it is no number, and two for "1,646"."""
    if isinstance(answer, tuple) and [type(part) for part in answer] == [int, int]:
        answer = f"{answer[0]},{answer[1]}"  # what Python makes of a decimal comma
    if isinstance(answer, str):
        return _from_text(answer)
    with suppress(TypeError, ValueError):
        value = float(np.asarray(answer, float).item())
        if math.isfinite(value) and np.asarray(answer).dtype != bool:
            return [value]
    return []


def _from_text(text: str) -> list[float]:
    found = _WRITTEN.fullmatch("".join(text.lower().replace("\N{MINUS SIGN}", "-").split()))
    if not found:
        return []
    spellings = [found[1].replace(",", ".")]
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", found[1]):
        spellings.append(found[1].replace(",", ""))
    values = []
    for spelling in spellings:
        with suppress(ValueError, ZeroDivisionError):
            values.append(float(spelling) / int(found[2] or 1))
    return [value for value in values if math.isfinite(value)]


def is_whole(value: float) -> bool:
    return math.isclose(value, round(value), rel_tol=1e-12, abs_tol=1e-12)


def is_rounded(value: float, exact: float, decimals: int | None = None) -> bool:
    """Whether `value` is `exact`, or `exact` rounded sensibly and to at least `decimals` places.

    A plain margin would not do: the BMI of the wrong age or year is often within 1% of the right one.
    """
    if is_whole(exact):  # a count must be the count
        return math.isclose(value, exact, rel_tol=1e-9, abs_tol=1e-9)
    may_be_a_year = 1800 < exact < 2100
    if math.isclose(value, exact, rel_tol=1e-5 if may_be_a_year else 1e-3):
        return True
    if value == 1 and exact < 0.995:  # "certain" is no rounding of "likely"
        return False
    two_digits = decimal_places(exact, 2)
    if decimals is None:
        decimals = 0 if may_be_a_year else two_digits - math.isclose(value, exact, rel_tol=0.05)
        decimals = max(decimals, min(two_digits, 0))  # but 48 is not 50
    return any(
        math.isclose(value, round(value, places), rel_tol=1e-12) and abs(value - exact) <= 0.5000001 * 10.0**-places
        for places in range(decimals, max(decimals, two_digits) + 3)
    )


def written(value: float) -> str:
    """Four significant digits, and all of the whole part."""
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.1f}".removesuffix(".0")
