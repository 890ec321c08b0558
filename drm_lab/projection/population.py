"""Fit a population forecast to the age groups and periods of the rates."""

import numpy as np
import pandas as pd

from ..classical.rate_matrix import RateMatrix
from ..classical.regrouping import overlap_shares
from ..errors import DataError, listing
from ..notes import Note, caution, info


def future_exposure(people: pd.DataFrame, history: RateMatrix, steps: int) -> tuple[np.ndarray, list[Note]]:
    """Return the future person-years, of shape (ages, steps), and notes on what had to be assumed."""
    wide = people.pivot(index=["age", "age_end"], columns="year", values="population")
    if wide.isna().any(axis=None):
        gaps = wide.columns[wide.isna().any()].astype(int)
        raise DataError(f"The future population lacks some ages in {listing(gaps)}. Give every year the same ages.")
    by_age, notes = _by_our_ages(wide, history)
    start = wide.columns.to_numpy(int)
    length = people.groupby("year").length.first().to_numpy()
    now = history.latest_exposure.sum() / history.period
    if np.isnan(length).any():
        # A bare year stands for a whole period if its numbers are as large as a period's person-years.
        whole = history.period > 1 and by_age[:, 0].sum() > now * np.sqrt(history.period)
        length = np.full(len(start), history.period if whole else 1)
        if history.period > 1:
            meaning = "the person-years of the period that starts then" if whole else "the people in that one year"
            text = f"Each year's future population was read as {meaning}."
            notes.append(info("future_population_unit", text, years=int(length[0])))
    yearly = by_age / length
    if not 0.85 < (ratio := yearly[:, 0].sum() / now) < 1.15:
        text = f"The future population starts at {ratio:.2f} times the last observed one. Check its units and sex."
        notes.append(caution("future_population_jump", text, ratio=float(ratio)))

    wanted = history.year[-1] + history.period + np.arange(steps * history.period)
    last = int(start[-1] + length[-1] - 1)
    if wanted[-1] > last or start[0] > wanted[0] + 5:
        raise DataError(
            f"The future population covers {start[0]}-{last}, and the projection {wanted[0]}-{wanted[-1]}. "
            "Add the missing years, or project fewer."
        )
    inside = (start[:, None] <= wanted) & (wanted < (start + length)[:, None])
    middle = start + (length - 1) / 2
    if start[0] > wanted[0]:
        middle = np.append(wanted[0] - (history.period + 1) / 2, middle)
        known = np.column_stack([history.latest_exposure / history.period, yearly])
    else:
        known = yearly
    between = np.array([np.interp(wanted, middle, row) for row in known])
    given = inside.any(axis=0)
    if not given.all():
        text = f"The population in {listing(wanted[~given])} was interpolated."
        notes.append(info("future_population_interpolated", text, years=wanted[~given].tolist()))
    each_year = np.where(given, yearly[:, inside.argmax(axis=0)], between)
    exposure = each_year.reshape(len(history.age), steps, history.period).sum(axis=2)
    if not exposure.any(axis=0).all():
        raise DataError(
            "The future population is 0 at all these ages in some years. Fill it in, or project fewer years."
        )
    return exposure, notes


def _by_our_ages(wide: pd.DataFrame, history: RateMatrix) -> tuple[np.ndarray, list[Note]]:
    """Regroup the population, with a column for each year, to the ages of `history`; shape (ages, years)."""
    first, end = wide.index.to_frame().to_numpy(float).T
    ages = np.arange(max(first.max(), history.age.max()) + 1)
    ours = (history.age[:, None] <= ages) & (ages < history.age_end[:, None])
    theirs = ((first[:, None] <= ages) & (ages < end[:, None])).sum(axis=0)
    if (wrong := (ours & (theirs != 1)).any(axis=1)).any():
        names = history.rows(wrong).names
        raise DataError(
            f"The future population must have each age once, and does not for {listing(names)}. Correct it."
        )
    shares = overlap_shares(history, first, end, history.latest_exposure)
    notes = []
    if np.any((shares > 0) & (shares < 1 - 1e-9)):
        text = "Age groups of the future population were split, in the proportions last observed."
        notes.append(info("future_population_split", text))
    return shares @ wide.to_numpy(), notes
