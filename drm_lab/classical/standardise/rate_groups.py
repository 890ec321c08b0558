"""A table of rates laid out by year and age group, and a standard population fitted to those groups."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import DataError, listing
from ...rates import RateTable, age_label
from .standards import NO_END, STANDARDS, Standard

Ages = Sequence[int | None] | None
"""The youngest and oldest age, such as ``(35, 64)``; ``(65, None)`` has no upper end."""


@dataclass(frozen=True, eq=False)
class AgeTable:
    """A row for each year and a column for each age group; group k runs from ``edges[k]`` up to ``edges[k + 1]``.

    What is missing is NaN. For a table of rates alone, `events` holds the rates.
    """

    years: np.ndarray
    edges: np.ndarray
    events: np.ndarray
    population: np.ndarray
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [age_label(age, end) for age, end in zip(self.edges[:-1], self.edges[1:], strict=True)]

    @property
    def ages(self) -> str:
        return age_label(self.edges[0], self.edges[-1])

    def joined(self, first_ages: Sequence[float] | np.ndarray) -> "AgeTable":
        """Wider groups that start at these ages. A sum with a missing part is missing."""
        starts = np.searchsorted(self.edges, first_ages)
        return replace(
            self,
            edges=np.append(first_ages, self.edges[-1]),
            events=np.add.reduceat(self.events, starts, axis=1),
            population=np.add.reduceat(self.population, starts, axis=1),
        )

    def without_empty_groups(self) -> "AgeTable":
        """A group with nobody in it has no rate, so it joins the next younger one (the youngest, the next older)."""
        peopled = self.population[np.nansum(self.population, axis=1) > 0] != 0
        empty = ~peopled.all(axis=0)
        if not empty.any():
            return self
        starts = [0]
        for k in range(1, len(empty)):
            if not empty[k] and peopled[:, starts[-1] : k].any(axis=1).all():
                starts.append(k)
        names = listing(np.array(self.names)[empty].tolist())
        note = f"Ages {names} have no person-years in some year, and were joined to their neighbours."
        return replace(self.joined(self.edges[starts]), notes=(*self.notes, note))

    def gaps(self, missing: np.ndarray) -> str:
        """Where the `missing` cells are: ``at ages 0-4, 5-9 in 1999``."""
        names = np.array(self.names)[missing.any(axis=0)].tolist()
        return f"at ages {listing(names)} in {listing(self.years[missing.any(axis=1)].tolist())}"


def age_table(rates: RateTable, cause: str | None, ages: Ages = None, sex: str | None = None) -> AgeTable:
    """The age groups that start within `ages`. A cell that has no row in the data is missing."""
    youngest, oldest = _age_range(ages)
    chosen = rates.select(sex, ages=None if ages is None else (youngest, oldest))
    rows = chosen.rates(cause)
    years = np.unique(rows.year)
    edges = np.unique(rows[["age", "age_end"]].to_numpy(float))
    row, column = np.searchsorted(years, rows.year), np.searchsorted(edges, rows.age)
    if (overlaps := edges[column + 1] != rows.age_end.to_numpy()).any():
        raise DataError(
            f"The age groups of {listing(rows.year[overlaps].unique().tolist())} differ from those of other years, "
            "and rates without counts cannot be merged. Choose years with the same groups, or give the population."
        )
    events, population = np.full((2, len(years), len(edges) - 1), np.nan)
    events[row, column] = rows.events if rates.has_counts else rows.rate
    population[row, column] = rows.population
    events[(population == 0) & np.isnan(events)] = 0  # not a gap: there was nobody to count
    notes = chosen.notes[len(rates.notes) :]
    if ages is not None and (edges[0] != youngest or (oldest != NO_END and edges[-1] != oldest + 1)):
        notes.append(f"The data's age groups that start in the chosen range cover {age_label(edges[0], edges[-1])}.")
    return AgeTable(years, edges, events, population, tuple(notes))


def _age_range(ages: Ages) -> tuple[int, int]:
    if ages is None:
        return 0, NO_END
    try:
        youngest, oldest = ages
        return int(youngest or 0), NO_END if oldest is None else int(min(oldest, NO_END))
    except (TypeError, ValueError):
        raise DataError(f"Give ages as the youngest and the oldest, such as (35, 64), not {ages!r}.") from None


def within_standard(table: AgeTable, standard: Standard) -> AgeTable:
    """The age groups that the standard has weights for, once they are known to nest in its groups."""
    inside = np.flatnonzero((table.edges[1:] > standard.first_ages[0]) & (table.edges[:-1] <= standard.last_age))
    if not len(inside):
        raise DataError(f"The standard starts at age {standard.first_ages[0]}, and the data are for ages {table.ages}.")
    kept = replace(
        table,
        edges=table.edges[inside[0] : inside[-1] + 2],
        events=table.events[:, inside],
        population=table.population[:, inside],
    )
    if kept.ages != table.ages:
        kept = replace(kept, notes=(*kept.notes, f"The standard has weights only for ages {kept.ages} of the data."))
    _check_nesting(kept, standard)
    return kept


def _check_nesting(table: AgeTable, standard: Standard) -> None:
    """Each group of the data must lie inside one of the standard's, or be made up of whole ones."""
    breaks = standard.first_ages
    crossing = []
    for name, age, end in zip(table.names, table.edges[:-1], table.edges[1:], strict=True):
        is_inside = not any(age < other < end for other in breaks)
        is_whole = age in breaks and (end in breaks or end > breaks[-1])
        joins_younger = np.isinf(end) and age > table.edges[0]  # 95, 96, 97, 98 and 99+ make up 95+
        if not (is_inside or is_whole or joins_younger):
            crossing.append(name)
    if crossing:
        raise DataError(
            f"The data's age groups {listing(crossing)} do not nest in those of {standard.title} "
            f"({listing(standard.names)}). Give a standard of your own, {{first age: weight}}, whose groups start "
            "where the data's do, or choose ages that leave these groups out."
        )


def shared_first_ages(table: AgeTable, standard: Standard) -> list[float]:
    """The finest groups that can be made both from the data's and from the standard's."""
    return [table.edges[0], *(age for age in table.edges[1:-1] if age in standard.first_ages)]


def cut_standard(standard: Standard, edges: np.ndarray) -> Standard:
    """The standard's weights, added up for the groups between these edges and scaled to add up to 1."""
    starts = np.array(standard.first_ages)
    running = np.append(0, np.cumsum(standard.weights))
    below = np.interp(edges, starts, running[:-1])  # part of a closed group gets its share of the years
    notes = []
    if edges[-1] > starts[-1]:
        below[-1] = running[-1]
        if np.isfinite(edges[-1]):
            notes.append(f"The standard's weight for {starts[-1]}+ is given to ages up to {edges[-1] - 1:g}.")
    if any(edge < starts[-1] and edge not in starts for edge in edges):
        notes.append("Where the ages cover part of a group of the standard, they get that part of its weight.")
    if len(edges) == 2:
        notes.append("The ages make up one group of the standard, so standardising changes nothing.")
    weights = np.diff(below)
    return Standard(
        first_ages=tuple(edges[:-1].astype(int).tolist()),
        last_age=NO_END if np.isinf(edges[-1]) else int(edges[-1]) - 1,
        weights=tuple((weights / weights.sum()).tolist()),
        title=standard.title,
        notes=tuple(notes),
    )


def with_assumed_population(table: AgeTable) -> AgeTable:
    """Rates alone as if they were counts, in a population shaped like WHO's standard.

    This only shares a standard group's weight between finer ages. Equal shares would let the centenarians' rates
    swamp the group 85+.
    """
    world = STANDARDS["who2000"]
    middles = [age + 2 for age in world] + [125]
    people = np.exp(np.interp(np.arange(NO_END + 1), middles, np.log([*world.values(), 1e-9])))
    sizes = np.add.reduceat(people[: int(min(table.edges[-1], NO_END))], table.edges[:-1].astype(int))
    nobody = np.isnan(table.events) & (table.edges[:-1] >= 100)  # life tables give no rate once all have died
    population = np.where(nobody, 0, sizes)
    return replace(table, events=np.where(nobody, 0, table.events * population), population=population)
