"""Differences and averages of a fit's estimates, with intervals that allow for their correlation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse, special

from ..errors import DataError
from ..lexis import Grid, span_label
from ..uncertainty.intervals import interval
from .paired_fits import PairedFits
from .results import Fit

Block = Mapping[str, Sequence[int]]
"""A part of the Lexis plane, such as ``{"years": (1982, 1986), "ages": (35, 44)}``. A side left out is whole."""


def _mean_over(fit: Fit, block: Block, of: str) -> sparse.csr_array:
    grid = fit.grid
    if of not in ("trends", "levels") or not set(block) <= {"years", "ages"}:
        raise DataError("Compare 'trends' or 'levels', in blocks given by 'years' and 'ages'.")
    (year, age), inside = grid.cells, np.ones(len(grid.cells[0]), bool)
    for side, values in (("years", year), ("ages", age)):
        first, last = block.get(side, (values.min(), values.max()))
        if not values.min() <= first <= last <= values.max():
            raise DataError(f"The {side} {first}-{last} must lie within {values.min()}-{values.max()}.")
        inside &= (first <= values) & (values <= last)
    rows = grid.trend_matrix if of == "trends" else grid.along(year, age, 1.0, 0.0)
    return sparse.csr_array(inside[None] / inside.sum()) @ rows


def compare_blocks(fit: Fit, first: Block, second: Block, of: str = "trends") -> pd.DataFrame:
    """The mean trend (or level) in two blocks, and the second minus the first.

    Where ``p`` is below 0.05, it would not be if the survey ``in_survey`` had read ``smallest_shift`` too high.
    """
    a, b = _mean_over(fit, first, of), _mean_over(fit, second, of)
    table = pd.DataFrame(fit.test(sparse.vstack([a, b, b - a], format="csr"))).drop(columns="t")
    table.insert(0, "name", ["first", "second", "second minus first"])
    table.attrs["label"] = fit.change_label
    table.attrs["blocks"] = [
        ", ".join(f"{side} {span_label(*span)}" for side, span in block.items()) or "everything"
        for block in (first, second)
    ]
    return table.fillna({"p": 1.0})  # within one block there is nothing to test


def compare_groups(first: Fit, second: Fit, of: str = "trends") -> pd.DataFrame:
    """The second group minus the first, by ten-year age group and overall, where both have estimates.

    Sampling clusters that the groups share are allowed for. So are the surveys' shifts, of which only the part that
    differs between the groups matters here.
    """
    grids = first.grid, second.grid
    years = max(g.first_year for g in grids), min(g.last_year for g in grids)
    young, old = max(g.first_age for g in grids), min(g.last_age for g in grids)
    if (first.link, first.unit) != (second.link, second.unit) or young > old or years[0] > years[1]:
        raise DataError("The two fits must use the same link and units, and share some ages and years.")
    spans = [*((age, min(age + 9, old)) for age in range(young, old + 1, 10)), (young, old)]
    a, b = (
        sparse.vstack([_mean_over(fit, {"years": years, "ages": ages}, of) for ages in spans], format="csr")
        for fit in (first, second)
    )
    estimate = b @ second.values - a @ first.values
    se, df = PairedFits(first, second).errors(first.linearised(a), second.linearised(b))
    t = np.divide(np.abs(estimate), se, out=np.zeros(len(se)), where=se > 1e-9)
    names = [*(f"ages {span_label(*ages)}" for ages in spans[:-1]), "all ages"]
    table = pd.DataFrame({"name": names, **interval(estimate, se, df), "p": 2 * special.stdtr(df, -t)})
    table.attrs["label"] = first.change_label
    return table


def age_shares(grid: Grid, weights: Mapping[int, float] | None) -> np.ndarray:
    """The weight of each age of the grid, scaled to add up to 1. They are equal by default."""
    ages = range(grid.first_age, grid.last_age + 1)
    share = np.array([1.0 if weights is None else weights.get(age, 0) for age in ages])
    if not set(weights or ()) <= set(ages) or share.min() < 0 or not share.sum() > 0:
        raise DataError(f"Give weights of 0 or more for ages within {ages[0]}-{ages[-1]}.")
    return share / share.sum()


def standardised_mean(fit: Fit, weights: Mapping[int, float] | None = None) -> pd.DataFrame:
    """The mean level in each year, with a fixed weight for each age (equal by default), on the scale of the link."""
    grid = fit.grid
    rows = sparse.kron(sparse.eye_array(grid.cell_shape[0]), [age_shares(grid, weights)], format="csr")
    year = np.arange(grid.first_year, grid.last_year + 1)
    return pd.DataFrame({"year": year, **fit.combine(rows @ grid.along(*grid.cells, 1.0, 0.0))})
