"""Fit a population forecast to the age groups and periods of the rates."""

import numpy as np
import pandas as pd

from ..classical.rate_matrix import RateMatrix
from ..classical.regrouping import overlap_shares
from ..errors import Answer, DataError, Question, listing
from ..notes import Note, caution, info

_USUAL_CHANGE = 0.15  # from the last observed population to the first future one; more is a caution
_LARGEST_FACTOR = 3  # beyond this, the user must say what the unit is


def future_exposure(
    people: pd.DataFrame, history: RateMatrix, year: np.ndarray, unit_given: bool = False
) -> tuple[np.ndarray, list[Note]]:
    """Return the person-years of the periods that start in `year`, of shape (ages, steps), and what was assumed."""
    wide = people.pivot(index=["age", "age_end"], columns="year", values="population")
    if wide.isna().any(axis=None):
        gaps = wide.columns[wide.isna().any()].astype(int)
        raise DataError(f"The future population lacks some ages in {listing(gaps)}. Give every year the same ages.")
    by_age, notes = _by_our_ages(wide, history)
    start = wide.columns.to_numpy(int)
    length = people.groupby("year").years.first().to_numpy()
    nearest = np.abs(start - year[0]).argmin()
    ratio = by_age[:, nearest].sum() / (history.latest_exposure.sum() / history.period)
    if np.isnan(length).any():
        length = np.full(len(start), _years_in_a_bare_year(start, ratio, history.period, notes))
    yearly = by_age / length

    wanted = np.arange(year[0], year[-1] + history.period)
    last = int(start[-1] + length[-1] - 1)
    if wanted[-1] > last or start[0] > wanted[0] + 5:
        raise DataError(
            f"The future population covers {start[0]}-{last}, and the projection {wanted[0]}-{wanted[-1]}. "
            "Add the missing years, or project fewer."
        )
    notes += _check_size(float(ratio / length[nearest]), unit_given)
    inside = (start[:, None] <= wanted) & (wanted < (start + length)[:, None])
    middle = start + (length - 1) / 2
    if start[0] > wanted[0]:
        middle = np.append(history.year[-1] + (history.period - 1) / 2, middle)
        known = np.column_stack([history.latest_exposure / history.period, yearly])
    else:
        known = yearly
    between = np.array([np.interp(wanted, middle, row) for row in known])
    given = inside.any(axis=0)
    if not given.all():
        text = f"The population in {listing(wanted[~given])} was interpolated."
        notes.append(info("future_population_interpolated", text, years=wanted[~given].tolist()))
    each_year = np.where(given, yearly[:, inside.argmax(axis=0)], between)
    exposure = each_year.reshape(len(history.age), len(year), history.period).sum(axis=2)
    if not exposure.any(axis=0).all():
        raise DataError(
            "The future population is 0 at all these ages in some years. Fill it in, or project fewer years."
        )
    return exposure, notes


def _years_in_a_bare_year(start: np.ndarray, ratio: float, period: int, notes: list[Note]) -> int:
    """Whether 2030 stands for one year, or for the period that starts then, as it does in the table of rates.

    If the years are whole periods apart, the labels cannot tell. We then take the reading that is closer to the last
    observed population (`ratio` is the future number over that), with a caution.
    """
    if period == 1 or np.any(np.diff(start) % period):
        return 1
    years = period if ratio > np.sqrt(period) else 1
    meaning = "the person-years of the period that starts then" if years > 1 else "the people in that one year"
    text = (
        f"Judging by its size, each year's future population was read as {meaning}. To leave no doubt, give every "
        "year, or give person-years for periods written like 2030-2034."
    )
    notes.append(caution("future_population_unit", text, years=years))
    return years


def _check_size(ratio: float, unit_given: bool) -> list[Note]:
    """Ask, or caution, if the future population is `ratio` times the last observed one and that is far from 1."""
    text = f"The future population starts at {ratio:.3g} times the last observed one."
    if not unit_given and ratio > 0 and not 1 / _LARGEST_FACTOR < ratio < _LARGEST_FACTOR:
        units = {"Thousands": 1000, "Millions": 10**6} if ratio < 1 else {}
        answers = [Answer(name, {"population_unit": unit}) for name, unit in (units | {"People": 1}).items()]
        raise Question(f"{text} Check that it is for the same place and sex. If it is, what is its unit?", answers)
    if abs(ratio - 1) < _USUAL_CHANGE:
        return []
    return [caution("future_population_jump", f"{text} Check its unit, place and sex.", ratio=ratio)]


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
