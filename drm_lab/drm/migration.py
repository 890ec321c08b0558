"""Could selective migration explain the cohort trends? A sensitivity analysis.

If a share m of a cohort leaves in a year, and the leavers' mean minus that of the rest is d, the cohort's mean moves
by -m d although nobody has changed. Adding m d to the fitted trend takes that away.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from scipy import sparse

from .. import references
from ..blocks import Blocks
from ..errors import DataError
from ..methods import Methods, describe
from ..notes import Note, caution, with_code
from ..rates import RateTable
from ..readers.migration import assumed_leaving, counted_leaving
from ..readers.opening import Readable
from .percentages import shown
from .results import Fit


@dataclass(frozen=True, eq=False)
class MigrationEffect:
    """The cohort trends without the effect of migration. Made by `migration_effect`.

    Attributes
    ----------
    trends
        A row for each year and age. ``fitted`` is the fit's own trend, and ``moving`` is the net share that leaves
        (negative for arrivals), smoothed if the trends are. ``estimate``, ``se``, ``lower`` and ``upper`` are the trend
        without migration.
    blocks
        The same for each block of `Fit.overview`. ``to_zero`` is the difference between leavers and the rest at
        which migration explains the whole fitted trend, and ``to_nonsignificant`` that at which its interval
        reaches zero. Both are NaN if no difference would do it; the second also if the interval holds zero already.
    contrasts
        The same for each pair of neighbouring blocks: ``second`` minus ``first``.
    difference
        The assumed mean of the leavers minus that of the rest.
    fit
        The fit, with a prevalence in percent.
    notes, methods
        What the reader should know, and the sentences for a paper's methods.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])  # synthetic
    >>> dl.migration_effect(fit, leaving=0.02).blocks.moving.round(2).tolist()
    [0.02, 0.02]
    """

    trends: pd.DataFrame
    blocks: pd.DataFrame
    contrasts: pd.DataFrame
    difference: float
    fit: Fit
    notes: list[Note]
    methods: Methods


def migration_effect(
    fit: Fit,
    difference: float = 0.0,
    *,
    leaving: float | Readable | None = None,
    population: Readable | None = None,
    deaths: Readable | None = None,
    sex: str | None = None,
) -> MigrationEffect:
    """Correct the cohort trends for selective migration, and find how selective it must be to explain them.

    Give either `leaving` or `population`. The intervals take the migration and the difference as known.

    Parameters
    ----------
    fit
        A result of `fit_drm` for a mean or a prevalence, with blocks or with smooth trends.
    difference
        The assumed mean of those who move minus that of the rest of their cohort: -2 if leavers are 2 units lower.
        For a prevalence it is in percentage points.
    leaving
        The net share of a cohort that leaves in a year, such as 0.02; negative for arrivals. Or a table or file with
        the columns year, age and leaving, in which each year or age holds until the next.
    population
        A table or file of population counts by age and year. A column named deaths is subtracted from the losses.
    deaths
        The deaths from all causes by age and year, if they have a table or file of their own.
    sex
        "male", "female" or "all": whose population to use, if it is given by sex. By default, that of the survey.

    Returns
    -------
    MigrationEffect
        Its tables ``trends``, ``blocks`` and ``contrasts`` have the columns fitted, moving, estimate, se, lower and
        upper. The last two tables also have to_zero and to_nonsignificant.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])  # synthetic
    >>> blocks = dl.migration_effect(fit, difference=-3, leaving=0.02).blocks
    >>> (blocks.estimate - blocks.fitted).round(2).tolist()
    [-0.06, -0.06]
    """
    _check(fit, difference)
    if (leaving is None) == (population is None) or (population is None and deaths is not None):
        raise DataError("Give either an assumed rate of leaving, or the population (with its deaths, if known).")
    fit, grid = shown(fit), fit.grid
    if population is not None:
        share, notes = counted_leaving(population, deaths, sex or fit.survey.subject.sex or "all", grid)
    else:
        share, notes = assumed_leaving(leaving, grid), []
    moving = share / np.maximum(1, 1 - share)  # arrivals count as a share of the cohort that they have joined
    if not fit.blocks:
        moving = _smoothed(fit, moving)

    blocks = fit.blocks or _overview_blocks(fit)
    block, rows = blocks.of(*grid.cells), blocks.mean_rows()
    block_moving = np.bincount(block, moving) / np.bincount(block)
    first, second = np.array([pair[:2] for pair in blocks.neighbours], int).reshape(-1, 2).T
    names, observed = np.array(blocks.names), blocks.any(fit.followed)
    pairs = {"first": names[first], "second": names[second], "observed": observed[first] & observed[second]}
    extra_moving = block_moving[second] - block_moving[first]
    text = (
        "The surveys cannot show how leavers differ from the rest, and the intervals take that difference and the "
        "amount of migration as known. Net migration misses people who leave and are replaced by others."
    )
    return MigrationEffect(
        trends=fit.trends.assign(**_corrected(fit.trends, moving, difference)),
        blocks=blocks.table(**_findings(fit, rows, block_moving, difference), observed=observed),
        contrasts=pd.DataFrame(pairs | _findings(fit, rows[second] - rows[first], extra_moving, difference)),
        difference=float(difference),
        fit=fit,
        notes=[*notes, caution("migration_assumed", text)],
        methods=_methods(fit, difference, share, notes),
    )


def _check(fit: Fit, difference: float) -> None:
    if not isinstance(fit, Fit) or fit.link == "log" or isinstance(fit.given, RateTable):
        raise DataError("Migration is allowed for in a result of fit_drm for a mean or a prevalence, with no log link.")
    if not isinstance(difference, Real) or not np.isfinite(difference):
        raise DataError(f"The difference between leavers and the rest must be one number, not {difference!r}.")
    if shown(fit).unit == "%" and abs(difference) > 100:
        raise DataError(f"Prevalences cannot differ by {difference:g} percentage points. Give -100 to 100.")


def _smoothed(fit: Fit, moving: np.ndarray) -> np.ndarray:
    """Return the shares that move, shape (cells,), smoothed as the fit smooths its trends.

    A smooth fit shows only part of a sharp burst of migration, so subtracting all of it would correct too much.
    Penalised least squares turns levels g into g - inverse @ penalty @ g. A trend common to all cells is kept whole.
    """
    grid, solution = fit.grid, fit.solution
    gains = grid.gains(moving - moving.mean())
    to_values = fit.linearised(sparse.eye_array(grid.n_nodes, format="csr")).diagonal()[:, None]  # the link's slope
    lost = to_values * solution.inverse.solve(solution.penalty() @ (gains / to_values))
    return moving - grid.trend_matrix @ lost[:, 0]


def _overview_blocks(fit: Fit) -> Blocks:
    """Return the ten-year age groups and two periods of a smooth fit's `overview`."""
    grid = fit.grid
    ages = range(grid.first_age // 5 * 5 + 10, grid.last_age - 3, 10)
    return Blocks(grid, tuple(ages), ((grid.first_year + grid.last_year + 1) // 2,))


def _corrected(found: pd.DataFrame, moving: np.ndarray, difference: float) -> dict[str, np.ndarray]:
    """Return the columns of k fitted trends without migration. `moving` has the shape (k,)."""
    shifted = {name: found[name].to_numpy() + moving * difference for name in ("estimate", "lower", "upper")}
    return {"fitted": found.estimate.to_numpy(), "moving": moving, **shifted, "se": found.se.to_numpy()}


def _findings(fit: Fit, rows: sparse.csr_array, moving: np.ndarray, difference: float) -> dict[str, np.ndarray]:
    """`_corrected` for ``rows @ levels``, with the differences that would explain each of them away."""
    found = pd.DataFrame(fit.combine(rows))
    nearest_limit = np.select([found.lower > 0, found.upper < 0], [found.lower, found.upper], np.nan)
    slope = np.where(np.isclose(moving, 0), np.nan, moving)
    tipping = {"to_zero": -found.estimate.to_numpy() / slope, "to_nonsignificant": -nearest_limit / slope}
    return _corrected(found, moving, difference) | tipping


def _methods(fit: Fit, difference: float, share: np.ndarray, notes: list[Note]) -> Methods:
    origin = "was assumed"
    if with_code(notes, "population_used"):
        deaths = "less deaths" if with_code(notes, "deaths_subtracted") else "with deaths counted as leavers"
        origin = f"came from the ratio of each cohort's successive population counts, {deaths}"
    size = f"{difference:g} {fit.change_unit}".strip()
    return describe(
        "In a sensitivity analysis for selective migration we added m d to each cohort trend, where m is the net "
        "share of the cohort that left in the year and d is the leavers' mean minus that of the rest. Moltchanov and "
        "Mikhalskii (2008) propose allowing for migration but give no formula; this one is the mean of a mixture.",
        f"The share m {origin}, and averaged {share.mean():.2%} a year. We took d to be {size}, treated both as "
        "known, and solved for the d at which each block's trend, or its difference from a neighbour's, is zero.",
        "" if fit.blocks else "The shares were first smoothed with the fit's own penalties and weights.",
        citing=[references.DYNAMIC_REGRESSION],
    )
