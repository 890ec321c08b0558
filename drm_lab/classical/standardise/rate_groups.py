"""A table of rates laid out by age group and year, and a standard population fitted to those groups."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import DataError, listing
from ...notes import caution, info
from ...rates import RateTable
from ..rate_matrix import RateMatrix
from .standards import NO_END, STANDARDS, Standard

Ages = Sequence[int | None] | None
"""The youngest and oldest age, such as ``(35, 64)``; ``(65, None)`` has no upper end."""


def rates_by_age(rates: RateTable, cause: str | None, ages: Ages = None, sex: str | None = None) -> RateMatrix:
    """Lay out the age groups that start within `ages`. A cell that has no row in the data is missing.

    For a table of rates without counts, `events` holds the rates.
    """
    youngest, oldest = _age_range(ages)
    chosen = rates.select(sex, ages=None if ages is None else (youngest, oldest))
    rows = chosen.rates(cause)
    edges = np.unique(rows[["age", "age_end"]].to_numpy(float))
    if (overlaps := edges[np.searchsorted(edges, rows.age) + 1] != rows.age_end.to_numpy()).any():
        raise DataError(
            f"The age groups of {listing(rows.year[overlaps].unique().tolist())} differ from those of other years, "
            "and rates without counts cannot be merged. Choose years with the same groups, or give the population."
        )
    events = rows.events if rates.has_counts else rows.rate
    events = events.mask((rows.population == 0) & events.isna(), 0)  # not a gap: there was nobody to count
    matrix = RateMatrix.from_rows(rows.assign(events=events), rates.period, edges=edges)
    matrix = replace(matrix, notes=tuple(chosen.notes[len(rates.notes) :]))
    if ages is not None and (edges[0] != youngest or (oldest != NO_END and edges[-1] != oldest + 1)):
        text = f"The data's age groups that start in the chosen range cover {matrix.ages}."
        return matrix.with_note(info("ages_covered", text, ages=matrix.ages))
    return matrix


def missing_cells(matrix: RateMatrix) -> np.ndarray:
    """Mark the cells that lack events or person-years, and whole years with nobody in them; shape (ages, periods)."""
    return np.isnan(matrix.events + matrix.exposure) | (matrix.exposure == 0).all(axis=0)


def without_empty_groups(matrix: RateMatrix) -> RateMatrix:
    """Join each age group that has nobody in some year to the next younger one (the youngest, to the next older)."""
    has_people = matrix.exposure[:, matrix.known_periods] != 0
    empty = ~has_people.all(axis=1)
    if not empty.any():
        return matrix
    starts = [0]
    for k in range(1, len(empty)):
        if not empty[k] and has_people[starts[-1] : k].any(axis=0).all():
            starts.append(k)
    names = np.array(matrix.names)[empty].tolist()
    text = f"Ages {listing(names)} have no person-years in some year, and were joined to their neighbours."
    return matrix.merge_ages(matrix.age[starts]).with_note(info("empty_ages_joined", text, ages=names))


def _age_range(ages: Ages) -> tuple[int, int]:
    if ages is None:
        return 0, NO_END
    try:
        youngest, oldest = ages
        return int(youngest or 0), NO_END if oldest is None else int(min(oldest, NO_END))
    except (TypeError, ValueError):
        raise DataError(f"Give ages as the youngest and the oldest, such as (35, 64), not {ages!r}.") from None


def within_standard(matrix: RateMatrix, standard: Standard) -> RateMatrix:
    """Keep the age groups that the standard has weights for, and check that they nest in its groups."""
    inside = np.flatnonzero((matrix.age_end > standard.first_ages[0]) & (matrix.age <= standard.last_age))
    if not len(inside):
        raise DataError(
            f"The standard starts at age {standard.first_ages[0]}, and the data are for ages {matrix.ages}."
        )
    kept = matrix.rows(inside)
    if kept.ages != matrix.ages:
        text = f"The standard has weights only for ages {kept.ages} of the data."
        kept = kept.with_note(caution("ages_outside_standard", text, ages=kept.ages))
    _check_nesting(kept, standard)
    return kept


def _crossing(matrix: RateMatrix, standard: Standard) -> np.ndarray:
    """Mark the data's groups that neither lie inside one of the standard's nor are made up of whole ones."""
    breaks = standard.first_ages
    crossing = []
    for age, end in zip(matrix.age, matrix.age_end, strict=True):
        is_inside = not any(age < other < end for other in breaks)
        is_whole = age in breaks and (end in breaks or end > breaks[-1])
        joins_younger = np.isinf(end) and age > matrix.age[0]  # 95, 96, 97, 98 and 99+ make up 95+
        crossing.append(not (is_inside or is_whole or joins_younger))
    return np.array(crossing)


def _check_nesting(matrix: RateMatrix, standard: Standard) -> None:
    """Only groups narrower than five years may cross the standard's, which are then split to fit them."""
    if crossing := matrix.rows(_crossing(matrix, standard) & (matrix.age_end - matrix.age >= 5)).names:
        raise DataError(
            f"The data's age groups {listing(crossing)} do not nest in those of {standard.title} "
            f"({listing(standard.names)}). Give a standard of your own, {{first age: weight}}, whose groups start "
            "where the data's do, or choose ages that leave these groups out."
        )


def shared_first_ages(matrix: RateMatrix, standard: Standard) -> list[float]:
    """Return the first ages of the finest groups that can be made both from the data's and from the standard's.

    Where the two do not nest, as with two-year groups, these are the data's own, up to the standard's open group.
    """
    if _crossing(matrix, standard).any():
        return [matrix.age[0], *(age for age in matrix.age[1:] if age <= standard.first_ages[-1])]
    return [matrix.age[0], *(age for age in matrix.age[1:] if age in standard.first_ages)]


def cut_standard(standard: Standard, edges: np.ndarray) -> Standard:
    """Add up the standard's weights for the groups between these edges, and scale them to add up to 1."""
    starts = np.array(standard.first_ages)
    cumulative = np.append(0, np.cumsum(standard.weights))
    weight_below = np.interp(edges, starts, cumulative[:-1])  # part of a closed group gets its share of the years
    notes = []
    if edges[-1] > starts[-1]:
        weight_below[-1] = cumulative[-1]
        if np.isfinite(edges[-1]):
            text = f"The standard's weight for {starts[-1]}+ is given to ages up to {edges[-1] - 1:g}."
            notes.append(caution("open_group_weight", text, first_age=int(starts[-1]), last_age=int(edges[-1]) - 1))
    if any(edge < starts[-1] and edge not in starts for edge in edges):
        text = (
            "The standard was split to fit the data's age groups: the weight of each of its groups was spread evenly "
            "over single years of age, and added up again."
        )
        notes.append(info("part_of_standard_group", text))
    if len(edges) == 2:
        text = "The ages make up one group of the standard, so standardising changes nothing."
        notes.append(caution("one_standard_group", text))
    weights = np.diff(weight_below)
    return Standard(
        first_ages=tuple(edges[:-1].astype(int).tolist()),
        last_age=NO_END if np.isinf(edges[-1]) else int(edges[-1]) - 1,
        weights=tuple((weights / weights.sum()).tolist()),
        title=standard.title,
        notes=tuple(notes),
    )


def with_assumed_population(matrix: RateMatrix) -> RateMatrix:
    """Turn rates without counts into counts, in a population shaped like WHO's standard.

    This only shares a standard group's weight between finer ages. Equal shares would let the centenarians' rates
    swamp the group 85+.
    """
    world = STANDARDS["who2000"]
    middles = [age + 2 for age in world] + [125]
    people = np.exp(np.interp(np.arange(NO_END + 1), middles, np.log([*world.values(), 1e-9])))
    sizes = np.add.reduceat(people[: int(min(matrix.age_end[-1], NO_END))], matrix.age)
    nobody = np.isnan(matrix.events) & (matrix.age >= 100)[:, None]  # life tables give no rate once all have died
    exposure = np.where(nobody, 0, sizes[:, None])
    return replace(matrix, events=np.where(nobody, 0, matrix.events * exposure), exposure=exposure)
