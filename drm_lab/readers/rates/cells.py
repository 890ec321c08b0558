"""One table's rows as cells of sex, period and age group, each of which occurs once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..files.table import Table, plain
from ..values.ages import group_ends
from ..values.codes import as_list, shown
from .columns import Columns
from .keys import read_ages, read_counts, read_sexes, read_years, set_aside_strays
from .options import Options, Rows
from .totals import (
    CELL,
    add_parts,
    name_both_sexes,
    refuse_repeats,
    without_long_periods,
    without_stray_sexes,
    without_wide_ages,
)
from .units import events_are_rates

_MEASURES = ["deaths", "population", "rate", "value"]


@dataclass(eq=False)
class Cells:
    """The checked rows of one table.

    Attributes
    ----------
    frame
        The columns of `CELL`, and the counts. ``years`` is NaN if the file gives bare years.
    bare_top
        Whether the top age is a bare number, so that the end of its group is a guess.
    about
        The values of the other columns in these rows, such as the place, where there is one or they were added up.
    """

    frame: pd.DataFrame
    rows: Rows
    columns: Columns
    bare_top: bool
    about: dict[str, list[str]]

    @property
    def step(self) -> int:
        """How many years a row covers or, for bare years, the shortest distance between two."""
        if self.frame.years.notna().all():
            return int(self.frame.years.iloc[0])
        steps = np.diff(np.unique(self.frame.year))
        return int(steps.min()) if len(steps) else 1


def read_cells(
    table: Table, columns: Columns, where: Mapping[str, Any], options: Options, argument: str = "where"
) -> Cells:
    """Read and check a table. `argument` is the filter with which the user can choose among its rows."""
    blank = [name for name, wanted in where.items() if as_list(wanted) == [""]]
    rows = Rows(table, {name: wanted for name, wanted in where.items() if name not in blank}, options)
    for name in blank:
        rows.set_aside(_texts(rows, name) != "", f"{name} is not empty")
    set_aside_strays(rows, columns, options)
    rows.finish()
    counts = read_counts(rows, columns)
    for name, column in columns.counts.items():
        negative = counts[name].to_numpy() < 0
        rows.require(column, negative, "has negative counts", "Correct those cells, or list their codes as missing.")
    first, end = read_ages(rows, columns.age, counts)
    start, years = read_years(rows, columns.year)
    sexes = read_sexes(rows, columns.sex)
    rows.finish()
    rows.check_years(columns.year, start)

    keep, names = rows.keep, list(counts.columns)
    frame = pd.DataFrame({"sex": sexes, "year": start, "age": first, "age_end": end, "years": years}, rows.index)[keep]
    bare_top = bool(frame.age_end[frame.age == frame.age.max()].isna().all())
    frame["age_end"] = group_ends(first[keep], end[keep])
    frame[names] = counts.to_numpy()[keep]
    frame = frame.astype({"year": int, "age": int})

    others = rows.others([*columns.keys, *columns.counts.values(), *(_MEASURES if table.layout else [])])
    texts = pd.DataFrame({name: _texts(rows, name)[keep] for name in others}, frame.index)
    summed = [name for name in others if plain(name) in map(plain, options.add_up or [])]
    about = {name: list(texts[name].unique()) for name in others if name in summed or texts[name].nunique() == 1}
    frame[summed] = texts[summed].to_numpy()
    labels = (
        pd.Series(_texts(rows, columns.age)[keep]).groupby([frame.age.to_numpy(), frame.age_end.to_numpy()]).first()
    )

    refuse_repeats(frame, names, texts.drop(columns=summed), rows, argument, options)
    frame = without_long_periods(add_parts(frame, names, summed, rows), columns.year, rows)
    frame["label"] = labels.reindex(pd.MultiIndex.from_frame(frame[["age", "age_end"]])).to_numpy()
    frame = without_wide_ages(frame, names, columns.age, rows, options, events_are_rates(columns, table, options))
    frame = without_stray_sexes(name_both_sexes(frame[[*CELL, *names]], names, rows), columns.sex, rows)
    return Cells(frame, rows, columns, bare_top, about)


def _texts(rows: Rows, name: str) -> np.ndarray:
    places, cells = pd.factorize(rows.table.labelled(name, "a column"))
    return np.array([str(shown(cell)).strip() for cell in cells.tolist()] + [""], object)[rows.passed(places)]
