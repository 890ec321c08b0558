"""What the user has said about a table of rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import Answer, DataError, listing
from ..values.codes import Codes, Missing, as_list

_CHOICES = {"events_are": ("counts", "rates"), "absent": ("zero", "zero within", "missing")}


@dataclass(frozen=True)
class RateOptions:
    """The arguments of `read_rates` that say how to read the cells."""

    where: Mapping[str, Any] | None = None
    open_age: int | None = None
    missing: Missing | None = None
    decimal: str | None = None
    codes: Codes | None = None
    leave_out: Mapping[str, Any] | None = None
    add_up: Sequence[str] | None = None
    same_people: bool | None = None
    events_are: str | None = None
    per: float | None = None
    period: int | None = None
    absent: str | None = None
    population_unit: float | None = None
    population_where: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise DataError(f"{name} must be one of {listing(map(repr, choices))}, not {getattr(self, name)!r}.")
        for name in ("per", "period", "population_unit"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < np.inf):
                raise DataError(f"{name} must be a number above zero, not {value!r}.")

    def leaving_out(self, name: str, labels: Sequence[str]) -> Answer:
        """The answer that leaves out these values of a column, besides those left out already."""
        before = as_list((self.leave_out or {}).get(name))
        return Answer(f"Leave out {listing(labels)}", {"leave_out": {name: [*before, *labels]}})
