"""The error and the warning that drm-lab raises about data."""

from collections.abc import Iterable, Sized
from itertools import islice
from typing import Any


class DataError(ValueError):
    """The data cannot be used as asked. The message names the column, the rows and the remedy."""


class DataWarning(UserWarning):
    """A result was computed, but the data say little about it."""


def listing(items: Iterable[Any], most: int = 5) -> str:
    """Name the first few items of what may be a long list: ``3, 8, 9 and 41 more``."""
    items = items if isinstance(items, Sized) else list(items)
    shown = ", ".join(str(item) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
