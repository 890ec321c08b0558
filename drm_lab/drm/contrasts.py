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
    """Return the (1, nodes) row that turns the levels into the mean trend, or level, of a block."""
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
    """Compare the mean trend, or level, in two blocks of ages and years.

    Parameters
    ----------
    fit
        A result of `fit_drm`.
    first, second
        Each a block, such as ``{"years": (1982, 1986), "ages": (35, 44)}``. A side that is left out is whole.
    of
        ``"trends"`` or ``"levels"``.

    Returns
    -------
    The rows "first", "second" and "second minus first" (``name``), with ``estimate``, ``se``, ``lower``, ``upper``
    and ``p``. Where ``p`` is below 0.05, it would not be if the survey ``in_survey`` had read ``smallest_shift`` too
    high.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> dl.compare_blocks(fit, {"years": (1982, 1986)}, {"years": (1987, 1992)}).name.tolist()
    ['first', 'second', 'second minus first']
    """
    a, b = _mean_over(fit, first, of), _mean_over(fit, second, of)
    table = pd.DataFrame(fit.test(sparse.vstack([a, b, b - a], format="csr"))).drop(columns="t")
    table.insert(0, "name", ["first", "second", "second minus first"])
    blocks = [
        ", ".join(f"{side} {span_label(*span)}" for side, span in block.items()) or "everything"
        for block in (first, second)
    ]
    table.attrs.update(label=fit.change_label, blocks=blocks)  # words for a chart, which can do without them
    return table.fillna({"p": 1.0})  # within one block there is nothing to test


def compare_groups(first: Fit, second: Fit, of: str = "trends") -> pd.DataFrame:
    """Compare two groups by ten-year age group and overall, at the ages and years that both cover.

    Sampling clusters that the groups share are allowed for. So are the surveys' shifts, of which only the part that
    differs between the groups matters here.

    Parameters
    ----------
    first, second
        The result of `fit_drm` for each group, with the same link and units.
    of
        ``"trends"`` or ``"levels"``.

    Returns
    -------
    The second group minus the first, with a row for each age group and for "all ages" (``name``): ``estimate``,
    ``se``, ``lower``, ``upper`` and ``p``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> other = fit.refit(dl.datasets.north_karelia())
    >>> dl.compare_groups(fit, other).name.tolist()
    ['ages 25-34', 'ages 35-44', 'ages 45-54', 'ages 55-64', 'all ages']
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
    """Return the weight of each age, of shape (ages,), scaled to add up to 1. They are equal by default."""
    ages = range(grid.first_age, grid.last_age + 1)
    share = np.array([1.0 if weights is None else weights.get(age, 0) for age in ages])
    if not set(weights or ()) <= set(ages) or share.min() < 0 or not share.sum() > 0:
        raise DataError(f"Give weights of 0 or more for ages within {ages[0]}-{ages[-1]}.")
    return share / share.sum()


def standardised_mean(fit: Fit, weights: Mapping[int, float] | None = None) -> pd.DataFrame:
    """Average the fitted levels of each year, with a fixed weight for each age.

    Parameters
    ----------
    fit
        A result of `fit_drm`.
    weights
        ``{age: weight}``; ages that are left out get 0. By default every age counts equally.

    Returns
    -------
    A row for each ``year``, with ``estimate``, ``se``, ``lower`` and ``upper``, on the scale of the link.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> dl.standardised_mean(fit).year.tolist()[:3]
    [1982, 1983, 1984]
    """
    grid = fit.grid
    rows = sparse.kron(sparse.eye_array(grid.cell_shape[0]), [age_shares(grid, weights)], format="csr")
    year = np.arange(grid.first_year, grid.last_year + 1)
    return pd.DataFrame({"year": year, **fit.combine(rows @ grid.along(*grid.cells, 1.0, 0.0))})
