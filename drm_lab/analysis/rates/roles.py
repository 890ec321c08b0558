"""What each of a user's files holds: events, the population, or a forecast of the population."""

from collections.abc import Sequence

import numpy as np

from ...errors import DataError
from ...readers.column_roles import rate_candidates
from ...readers.files.table import Table
from ...readers.rates.files import events_and_population, kind_of
from ...readers.values.periods import parse_periods


def future_population(tables: Sequence[Table]) -> int | None:
    """Return the place of the table that is a forecast of the population, if exactly one is.

    Such a table holds no events, and goes on after them. Either it starts after them too, or another table gives the
    population up to their last year.
    """
    tables = [table.export or table for table in tables]
    spans = [_years(table) for table in tables]
    if len(tables) < 2 or np.isnan(spans).any():
        return None
    kinds = [kind_of(table) for table in tables]
    ends = [last for _, last in spans]
    of_events = [end for end, kind in zip(ends, kinds, strict=True) if kind == "events"]
    now, latest = max(of_events, default=min(ends)), int(np.argmax(ends))
    if set(kinds) == {"population"}:  # until the events come, no file is known to lie after them
        return None
    if kinds[latest] == "events" or ends[latest] <= now or ends.count(ends[latest]) > 1:
        return None
    others = [place for place in range(len(tables)) if place != latest and ends[place] >= now]
    has_people = any(
        rate_candidates(tables[place], "population") or (kinds[place] != "events" and len(others) > 1)
        for place in others
    )
    return latest if spans[latest][0] > now or has_people else None


def _years(table: Table) -> tuple[float, float]:
    """A table's first and last year, or NaN if they cannot be read."""
    if not (names := rate_candidates(table, "year")):
        return np.nan, np.nan
    try:
        first, end = parse_periods(table.column(names[0], "the years"), [])
    except DataError:
        return np.nan, np.nan
    known = np.isfinite(first)
    return (np.nanmin(first), np.nanmax(np.fmax(first, np.subtract(end, 1)))) if known.any() else (np.nan, np.nan)


def past_roles(tables: Sequence[Table], counted: str) -> list[str]:
    """Say what each table is taken to hold, where `counted` is the word for the events."""
    kinds = [kind_of(table.export or table) for table in tables]
    try:
        if len(tables) > 1:
            people = events_and_population(list(tables))[1]
            kinds = ["population" if any(table is one for one in people) else "events" for table in tables]
    except DataError:  # the page gives this error; each file still shows what it says of itself
        pass
    roles = []
    for table, kind in zip(tables, kinds, strict=True):
        has_people = kind != "population" and rate_candidates(table.export or table, "population")
        words = {"events": counted, "population": "population", "": f"{counted} or population"}[kind]
        roles.append(f"{counted} and population" if has_people else words)
    return roles
