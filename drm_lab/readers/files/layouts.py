"""Turn a wide table, with years, ages or sexes across the top, into a long one."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ...errors import listing
from ...notes import info
from ...vocabulary import is_total, says, sex_name
from ..values.ages import age_span
from ..values.periods import period_span
from .raw import cell_text
from .table import Table

_VARIABLE = re.compile(r"[A-Za-z]+\d+")  # such as v012, which names a question, not an age


class Heading(NamedTuple):
    """What stands above a column in a header of two rows. A column outside the groups has the group ""."""

    group: str
    label: str


def lengthen(table: Table) -> Table:
    """One row per age and year, if the table has years, ages or sexes across the top; else as it is."""
    names = [cell_text(name) for name in table.frame.columns]
    paired = [re.fullmatch(r"(.+?) +(events|deaths|count|offset|population)", name, re.I) for name in names[1:]]
    if len(names) > 2 and len(names) % 2 and all(match and period_span(match[1]) for match in paired):
        periods = [match[1] for match in paired[::2] if match]
        columns = [((period,), {"deaths": 2 * k + 1, "population": 2 * k + 2}) for k, period in enumerate(periods)]
        long = _stacked(table, ["age"], ["year"], columns, [])
        return replace(long, frame=long.frame[["age", "deaths", "population", "year"]])
    side = [cell_text(cell) for cell in table.frame.iloc[:2, :1].to_numpy().flat]
    ages_down = not says("year", *names[:1]) and all(age_span(label) and not period_span(label) for label in side)
    by_sex = says("year", *names[:2]) and says("age", *names[:2]) and {"female", "male"} & set(map(sex_name, names))
    for across, fits in [
        ("sex", lambda name: by_sex and _is_sex(name)),
        ("year", lambda name: period_span(name) or (ages_down and re.fullmatch(r"\d\d[-–]\d\d", name))),
        ("age", age_span),
    ]:
        picked = [k for k, name in enumerate(names) if fits(name) and not _VARIABLE.fullmatch(name)]
        if len(picked) < 2 or picked[0] == 0:
            continue
        others = sorted(set(range(picked[0], len(names))) - set(picked))
        if across != "sex" and len(others) == 1 and len(picked) > 3 and not _is_total(names[others[0]]):
            picked, others = sorted(picked + others), []  # one label in words, such as "Unknown": the reader judges it
        if all(_is_total(names[k]) for k in others):
            columns = [((names[k],), {"value": k}) for k in picked]
            return _stacked(table, names[: picked[0]], [across], columns, [names[k] for k in others])
    return table


def lengthen_groups(table: Table, headings: list[Heading]) -> Table:
    """The long table under a header of two rows.

    A row of years, ages, sexes or other groups becomes a column. A row that names what was counted (deaths and
    population, say) goes on naming columns.
    """
    first = next(k for k, heading in enumerate(headings) if heading.group)
    totals = [label for group, label in headings[first:] if not group]
    if not all(map(_is_total, totals)):
        return table  # each column keeps its two labels as one name
    grouped = {k: heading for k, heading in enumerate(headings) if heading.group}
    groups, labels = zip(*grouped.values(), strict=True)
    upper, lower = _key_named_by(groups), _key_named_by(labels)
    columns: dict[tuple[str, ...], dict[str, int]] = {}
    if not lower:
        across = [upper or "group"]
        for k, (group, label) in grouped.items():
            columns.setdefault((group,), {})[label] = k
    elif not upper and any(says(part, *groups) for part in ("events", "population", "rate")):
        across = [lower]
        for k, (group, label) in grouped.items():
            columns.setdefault((label,), {})[group] = k
    else:
        across = [upper if upper not in ("", lower) else "group", lower]
        columns = {heading: {"value": k} for k, heading in grouped.items()}
    return _stacked(table, [str(name) for name in table.frame.columns[:first]], across, columns.items(), totals)


def _stacked(
    table: Table,
    keys: list[str],
    across: list[str],
    columns: Collection[tuple[tuple[str, ...], dict[str, int]]],
    totals: list[str],
) -> Table:
    """Stack the columns. Each item of `columns` has its labels in `across`, and the positions of its numbers."""
    cells, keys = table.frame.to_numpy(object), _with_side_named(keys, across)
    names = list(dict.fromkeys(name for _, positions in columns for name in positions))
    rows: list[tuple[object, ...]] = []
    for labels, positions in columns:
        numbers = [cells[:, positions[name]] if name in positions else [""] * len(cells) for name in names]
        rows += zip(*cells[:, : len(keys)].T, *([label] * len(cells) for label in labels), *numbers, strict=True)
    index = list(table.frame.index) * len(columns)
    frame = pd.DataFrame(rows, index, [*keys, *across, *names], dtype=object)
    note = f"The table has columns by {' and '.join(across)}; its numbers are now under {listing(map(repr, names))}."
    note += f" Passed over the totals in {listing(totals)}." if totals else ""
    return replace(table, frame=frame, notes=[*table.notes, info("layout", note)])


def _with_side_named(keys: list[str], across: list[str]) -> list[str]:
    """With years across the top, the ages run down the side, whatever their heading; and the other way round."""
    lacking = [key for key in ("year", "age") if key not in across and not says(key, *keys)]
    free = [k for k, name in enumerate(keys) if not says("sex", name)]
    if len(lacking) != 1 or not free or not {"year", "age"} & set(across):
        return keys
    return [lacking[0] if k == free[-1] else name for k, name in enumerate(keys)]


def _key_named_by(labels: Iterable[str]) -> str:
    """Whether these labels, apart from totals, are all of "sex", "year" or "age"; otherwise ""."""
    parts = {label for label in labels if not _is_total(label)}
    tests = {"sex": _is_sex, "year": period_span, "age": age_span}
    return next((key for key, fits in tests.items() if parts and all(map(fits, parts))), "")


def _is_sex(heading: str) -> bool:
    return _is_total(heading) if is_total(heading) else sex_name(heading) in ("female", "male", "all")


def _is_total(heading: str) -> bool:
    """A column headed "Total population" is a measure of its own, not the total of the columns beside it."""
    return is_total(heading) and not says("population", heading)
