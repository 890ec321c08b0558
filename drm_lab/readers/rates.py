"""`read_rates`: a table of events and person-years."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..rates import KEYS, RateTable
from ..source import Source, call_code
from .files import Readable, read_table
from .survey import _numbers

_SEXES = {"m": "male", "men": "male", "f": "female", "women": "female"}


def read_rates(
    source: Readable,
    *,
    age: str = "age",
    year: str = "year",
    events: str | Sequence[str] = "deaths",
    population: str = "population",
    sex: str | None = None,
) -> RateTable:
    """Read a long table with one row per age group and year, and one column of counts per cause."""
    table = read_table(source)
    labels = table.column(age, "age").astype(str)
    parts = labels.str.extract(r"^\s*(\d+)\s*(?:(\+)|[-–]\s*(\d+))?\s*$")
    if parts[0].isna().any():
        raise DataError(
            f"Column {age!r} has no age in rows {listing(labels.index[parts[0].isna()])}. Write 55, 55-59 or 85+."
        )
    first, starts = parts[0].astype(int), np.unique(parts[0].astype(int))
    following = np.append(starts[1:], starts[-1] + (np.diff(starts)[-1] if len(starts) > 1 else 1))
    end = (
        (parts[2].astype(float) + 1)
        .fillna(first.map(dict(zip(starts, following, strict=True))))
        .mask(parts[1].notna(), np.inf)
    )
    sexes = table.column(sex, "sex").astype(str).str.lower().replace(_SEXES) if sex else "all"
    frame = pd.DataFrame(
        {"sex": sexes, "year": _numbers(table.column(year, "year")).astype(int), "age": first, "age_end": end}
    )
    frame["population"] = _numbers(table.column(population, "population"))
    for name in [events] if isinstance(events, str) else events:
        frame[name] = _numbers(table.column(name, "events"))
    if frame.duplicated(KEYS).any():
        raise DataError(
            f"Rows {listing(frame.index[frame.duplicated(KEYS)])} repeat an age and year. Name the sex column with sex=."
        )
    code = call_code("dl.read_rates", table.name, age=age, year=year, events=events, population=population, sex=sex)
    period = int(np.diff(np.unique(frame.year)).min()) if frame.year.nunique() > 1 else 1
    return RateTable(
        frame.reset_index(drop=True),
        period,
        Source(table.name, bool(re.search("(?i)synthetic", table.name)), code=code),
    )
