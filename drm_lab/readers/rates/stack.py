"""Put several files of events, or of population, under one another. What they share is counted once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...vocabulary import says
from .counts import Counts, cell_numbers
from .groups import which_group
from .totals import remove_wide_ages


def stack(files: list[Counts]) -> Counts:
    """Where files share a cell, the one whose years run furthest is used, because it has the latest corrections."""
    if len(files) == 1:
        return files[0]
    newest, *older = files = sorted(files, key=lambda counts: counts.frame.year.max())[::-1]
    names = listing(counts.table.name for counts in reversed(files))
    for counts in older:
        if len(counts.causes) == len(newest.causes) == 1:
            counts.frame = counts.frame.rename(columns={counts.causes[0]: newest.causes[0]})
        same_kind = (
            counts.are_rates == newest.are_rates and len({counts.table.measure, newest.table.measure} - {""}) < 2
        )
        if set(counts.frame) != set(newest.frame) or not same_kind:
            raise DataError(f"{names} do not count the same things, so they cannot be stacked. Download them alike.")
        newest.take_over(counts)
    stacked = replace(
        newest, frame=pd.concat([counts.frame for counts in files]), table=replace(newest.table, name=names)
    )
    stacked.fewest = min(counts.fewest for counts in files)
    stacked.bare_top = max(files, key=lambda counts: counts.frame.age.max()).bare_top
    for name in newest.about:
        values = [counts.about.get(name, newest.about[name])[0] for counts in files]
        if len(set(values)) > 1 and (says("place", name) or newest.is_cause(name)):
            stacked.frame[name] = np.repeat(values, [len(counts.frame) for counts in files])
            raise which_group(stacked, name)
    stacked.note("stacked", f"Stacked {len(files)} files: {names}.")
    _count_once(stacked, same_years=len({(each.frame.year.min(), each.frame.year.max()) for each in files}) == 1)
    remove_wide_ages(stacked)
    return stacked


def _count_once(counts: Counts, same_years: bool) -> None:
    frame = counts.frame
    cell = cell_numbers(frame, counts.keys)
    repeated = pd.Series(cell).duplicated().to_numpy()
    values = frame[frame.columns.intersection([*counts.causes, "population"])].to_numpy()
    differs = ~np.isclose(values, values[~repeated][cell], rtol=1e-6, equal_nan=True).all(axis=1)
    if differs.any():
        text = f"{counts.table.name} disagree in {differs.sum():,} cells, in {listing(np.unique(frame.year[differs]))}."
        if same_years:
            raise DataError(f"{text} Give one of them, or add a column that tells them apart, such as sex or region.")
        counts.warn("files_disagree", f"{text} The file whose years run furthest was used.")
    counts.leave_out(repeated, "another file has the same sex, age and year")
