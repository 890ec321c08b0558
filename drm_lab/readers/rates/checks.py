"""The last step: cells that have events but no rate, missing counts, and the accounts."""

import numpy as np
import pandas as pd

from ...errors import listing
from ...notes import caution
from ...rates import add_up, age_label
from .counts import Counts, cell_numbers


def settle_oldest_ages(counts: Counts) -> None:
    """Deal with the oldest ages if they have events but no population, so that every method uses the same ages.

    Registries write a population of zero where the group before includes those people, so the groups are merged.
    A missing population is not known at all, so those ages are left out.
    """
    frame = counts.frame
    if (frame.population > 0).all():
        return
    beyond = frame.age > frame.age[frame.population.notna()].max()
    if (lost := counts.sums(_counted_once(frame[beyond]))[1]) > 0:
        ages = age_label(frame.age[beyond].min(), frame.age_end.max())
        kept = age_label(frame.age.min(), frame.age_end[~beyond].max())
        text = f"Ages {ages} have {lost:,.0f} events but no population, so they were left out."
        counts.warn("oldest_left_out", f"{text} Every result is for ages {kept}.", events=lost)
        counts.leave_out(beyond, f"ages {ages} have no population")
    frame = counts.frame
    if not (frame.population == 0).any():
        return
    series = cell_numbers(frame, ["sex", "year"])
    last = frame.age.where(frame.population != 0).groupby(series).transform("max")
    empty = (frame.age > last) & (frame[counts.causes].sum(axis=1) > 0)
    affected = empty.groupby(series).transform("any")
    if not affected.all():  # at the highest single ages, a few person-years are often rounded to zero
        affected &= ((frame.age == last) & (frame.age_end - frame.age > 1)).groupby(series).transform("any")
    if (top := affected & (frame.age >= last)).any():
        end = frame.age_end.groupby(series).transform("max")
        merged = frame.assign(age=frame.age.mask(top, last).astype(int), age_end=frame.age_end.mask(top, end))
        counts.frame = add_up(merged)
        ages = listing(age_label(*span) for span in merged.loc[top, ["age", "age_end"]].drop_duplicates().to_numpy())
        moved = counts.sums(_counted_once(frame[top & empty]))[1]
        counts.warn(
            "oldest_merged",
            f"The oldest ages have {moved:,.0f} events but a population of zero. Their people were taken to be in the "
            f"age group before, so the top group is {ages}. If they are not, leave out the ages with no population.",
        )


def note_missing(counts: Counts, names: list[str]) -> None:
    frame = counts.frame
    if "population" in names and (alone := ~(frame.population > 0) & (frame[counts.causes].sum(axis=1) > 0)).any():
        counts.warn(
            "no_person_years",
            f"{alone.sum():,} cells have events but no person-years, or only part of them, and so no rate: in "
            f"{listing(frame.year[alone].unique())}, from ages {listing(frame.age[alone].unique())}.",
        )
    for name in names:
        if lacking := int(frame[name].isna().sum()):
            text = f"{lacking:,} rows have no value for {name}; they count as missing, not as zero."
            counts.note("missing_counts", text)
    if frame.loc[frame.population != 0, counts.causes].isna().any(axis=None):
        text = (
            "Fits leave missing counts out, and a sum that includes one is missing. If they were suppressed for "
            "being small, the rates that remain at those ages are too high, and their trends too flat. "
            "Wider groups have fewer such cells."
        )
        counts.notes.append(caution("suppressed", text))
    grid = frame.sex.nunique() * frame.year.nunique() * frame.age.nunique()
    if grid > len(frame) and counts.fewest == 1:
        counts.warn(
            "absent_rows",
            f"{grid - len(frame):,} cells of age and year have no row, and no row has zero events. If rows were left "
            "out for having no events, the rates are too high: give the whole population as a second file.",
        )


def _counted_once(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows for both sexes together if there are any, as in `RateTable.select`."""
    return frame[frame.sex == "all"] if (frame.sex == "all").any() else frame


def accounts(counts: Counts) -> pd.DataFrame:
    """What was used, and what was left out for each reason. The events of a table of rates are not known."""
    frame = counts.frame
    entries = [("used", *counts.sums(used := _counted_once(frame)))]
    if len(used) < len(frame):
        entries.append(("kept for each sex, beside their total", *counts.sums(frame[frame.sex != "all"])))
    table = pd.DataFrame(entries + counts.accounts, columns=["reason", "rows", "events", "person_years"])
    table = table.groupby("reason", sort=False, as_index=False).sum()
    return table.assign(events=np.nan) if counts.are_rates else table
