"""`read_survey`."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..source import Source
from ..survey import Survey
from .files import Readable, read_table


def _numbers(column: pd.Series) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce")
    text = column[values.isna() & column.notna()]
    if len(text):
        raise DataError(
            f"Column {column.name!r} has text among its numbers, in rows {listing(text.index)} "
            f"({listing(map(repr, text))}). Correct those cells, or leave them empty."
        )
    return values.to_numpy(float)


def _years(column: pd.Series) -> np.ndarray:
    dates = pd.to_datetime(column.astype(str), format="%Y-%m-%d", errors="coerce")
    if column.dtype.kind in "if" or dates.isna().all():
        return _numbers(column)
    return (dates.dt.year + (dates.dt.day_of_year - 1) / (365 + dates.dt.is_leap_year)).to_numpy(float)


def read_survey(
    source: Readable,
    *,
    value: str,
    time: str,
    birth: str | None = None,
    age: str | None = None,
    where: dict[str, Any] | None = None,
    ages: tuple[int, int] | None = None,
    label: str | None = None,
) -> Survey:
    """Read one row per person from a CSV file or a DataFrame."""
    table = read_table(source)
    if (birth is None) == (age is None):
        raise DataError("Give either birth= (dates or years of birth) or age=, and not both.")
    x, t, notes = _numbers(table.column(value, "value")), _years(table.column(time, "time")), []
    if birth is not None:
        j = np.floor(t) - np.floor(_years(table.column(birth, "birth")))
    else:
        j = _numbers(table.column(str(age), "age"))
        if np.nanmax(j % 1) > 0:
            j = np.floor(t) - np.floor(t - j)
        else:
            notes.append(f"Ages in {age!r} are completed years, and are used as given.")
    reasons = {
        f"{k} is not {v}": (table.column(k, "filter").astype(str) != str(v)).to_numpy()
        for k, v in (where or {}).items()
    }
    reasons |= {"a value is missing": np.isnan(x + t + j)}
    if ages:
        reasons[f"the age is outside {ages[0]}-{ages[1]}"] = (j < ages[0]) | (j > ages[1])
    keep, left_out = np.ones(len(x), bool), {}
    for reason, mask in reasons.items():
        if (mask & keep).any():
            left_out[reason] = table.frame.index[mask & keep]
            notes.append(f"Left out {(mask & keep).sum():,} rows: {reason}.")
        keep &= ~mask
    if not keep.any():
        raise DataError(f"No rows of {table.name} are left. {' '.join(notes)}")
    origin = Source(table.name, "synthetic" in table.name.lower())
    return Survey(
        t[keep],
        j[keep].astype(np.int16),
        x[keep],
        label=label or value,
        source=origin,
        notes=notes,
        left_out=left_out,
    )
