"""The dynamic regression method as published, with one function for each of its six steps. Start reading here.

Moltchanov and Mikhalskii (2008), "Estimation of dynamics of risk factors by the dynamic regression method", Automation
and Remote Control, section 4. Numbers in brackets are its equations, but you can follow this file without the paper.

The idea: people born in the same year form a cohort, which moves along a diagonal of the grid of years i and ages j.
The mean of a measurement in that cohort is its *level* v(i, j). The level's change in one year is the *cohort trend*:

    u(i, j) = v(i + 1, j + 1) - v(i, j)                                                                       (7)

So each level is the level v0 at which its cohort entered the grid, plus the trends that the cohort has met since. A
measurement is therefore a linear function of the unknowns z = (v0, u), and the method is a linear regression. There are
too many unknowns for a few surveys, so the paper adds two assumptions: the levels are smooth (step 3), and the trend is
constant within blocks of ages and years (step 4). The paper calls them clusters; they are not sampling clusters.

This file uses dense matrices with a row for each person, as the paper does, and is meant to be read.
``fit_drm(survey, ..., smoothness=6)`` gives the same numbers much faster, and also handles sampling weights.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from .blocks import Blocks
from .errors import DataError
from .lexis import Grid, lexis_table, span_label
from .survey import Survey

MAX_ENTRIES = 100_000_000
"""The largest matrix that we build here: 800 MB."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The penalised regression at one value of lambda, with p unknowns and K people."""

    penalty: float  # lambda
    z: np.ndarray  # (p,): the entry levels v0, and then one trend for each block
    C: np.ndarray  # (p, p): the covariance matrix of z
    df: int  # K - p
    smoothness: float  # the smoothness index of step 5


@dataclass(frozen=True, eq=False)
class PaperFit:
    """The result of `fit`. Its tables are those of `fit_drm`, without the columns that the paper does not have."""

    clusters: pd.DataFrame
    tests: pd.DataFrame
    levels: pd.DataFrame
    penalty: float


def fit(
    survey: Survey,
    age_breaks: Iterable[int] = (),
    year_breaks: Iterable[int] = (),
    smoothness: float = 6,
) -> PaperFit:
    """Estimate levels and cohort trends by steps 1 to 6 of the paper.

    Parameters
    ----------
    survey
        One row for each person, without sampling weights.
    age_breaks
        The first age of each block but the first: ``[35, 45]`` cuts ages 25-54 into 25-34, 35-44 and 45-54.
    year_breaks
        The same for calendar years.
    smoothness
        The smoothness index that lambda must give (step 5). The paper uses 6.

    Returns
    -------
    PaperFit
        ``clusters`` has the trend of each block, and ``levels`` the level at each year and age, both with estimate,
        se, lower and upper (a 95% confidence interval). ``tests`` compares neighbouring blocks. ``penalty`` is lambda.

    Examples
    --------
    >>> import drm_lab as dl
    >>> survey = dl.datasets.north_karelia()  # synthetic
    >>> result = dl.paper.fit(survey, age_breaks=[35, 45, 55], year_breaks=[1987])
    >>> len(result.clusters), len(result.tests)
    (8, 10)
    """
    grid, i, j, fraction = step1_locate(survey)
    blocks = Blocks.cut(grid, age_breaks, year_breaks)
    V = level_coefficients(grid)
    B1 = step2_observations(V, i, j, fraction)
    B2 = step3_second_differences(V)
    G = step4_aggregation(blocks)
    estimate = step5_choose_penalty(B1 @ G, B2 @ G, survey.value, len(grid.boundary), smoothness)
    tests = step6_compare_neighbours(blocks, estimate)

    pick_trends = np.eye(len(estimate.z))[-len(blocks) :]
    years = [span_label(first, last) for first, last, _, _ in blocks.spans]
    ages = [span_label(first, last) for _, _, first, last in blocks.spans]
    clusters = pd.DataFrame({"years": years, "ages": ages, **_with_intervals(pick_trends, estimate)})
    levels = lexis_table(*grid.nodes, **_with_intervals(V.reshape(grid.n_nodes, -1) @ G, estimate))
    return PaperFit(clusters, tests, levels, estimate.penalty)


def step1_locate(survey: Survey) -> tuple[Grid, np.ndarray, np.ndarray, np.ndarray]:
    """Place each of the K people on the grid.

    Returns the grid, and three arrays of shape (K,): the calendar year i and the age j reached in that year, both
    counted from 0, and the fraction of the year that had passed when the person was measured.
    """
    _check(survey)
    grid = survey.grid
    year = np.floor(survey.time).astype(int)
    return grid, year - grid.first_year, survey.age.astype(int) - grid.first_age, survey.time - year


def level_coefficients(grid: Grid) -> np.ndarray:
    """Write each level in terms of the n unknowns z = (v0, u), which are in the order of (11).

    Returns V, of shape (years + 1, ages + 1, n), such that v(i, j) = V[i, j] @ z. This is equation (9).
    A cohort enters the grid at the youngest age or in the first year (the points E), and moves down and to the right:

                j = 0  1  2  3
        i = 0       E  E  E  E
            1       E  .  .  .      v(1, 2) = v(0, 1) + u(0, 1)
            2       E  .  .  .      v(2, 3) = v(0, 1) + u(0, 1) + u(1, 2)
    """
    years, ages = grid.cell_shape
    entries = [(i, 0) for i in range(years, 0, -1)] + [(0, j) for j in range(ages + 1)]
    V = np.zeros((years + 1, ages + 1, len(entries) + years * ages))
    for k, (i, j) in enumerate(entries):
        V[i, j, k] = 1
    for i in range(years):
        for j in range(ages):
            V[i + 1, j + 1] = V[i, j]  # a year later, the cohort has the level that it had ...
            V[i + 1, j + 1, len(entries) + i * ages + j] = 1  # ... plus the trend u(i, j)
    return V


def step2_observations(V: np.ndarray, i: np.ndarray, j: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """Build B1, of shape (K, n), such that B1 @ z is each person's expected measurement (10, 12).

    That is the level of the person's cohort on 1 January, plus the part of the year's trend that has passed.
    """
    level = V[i, j]
    trend = V[i + 1, j + 1] - level
    return level + fraction[:, np.newaxis] * trend


def step3_second_differences(V: np.ndarray) -> np.ndarray:
    """Build B2, of shape (n2, n), such that B2 @ z holds the n2 second differences of the levels.

    A second difference is zero where three neighbouring levels lie on a straight line. The sum of their squares,
    along age and along time, is the roughness S2 (13).
    """
    along_age = 2 * V[:, 1:-1] - V[:, :-2] - V[:, 2:]
    along_time = 2 * V[1:-1] - V[:-2] - V[2:]
    n = V.shape[2]
    return np.vstack([along_age.reshape(-1, n), along_time.reshape(-1, n)])


def step4_aggregation(blocks: Blocks) -> np.ndarray:
    """Build G, of shape (n, p), which gives every cell the trend of its block and leaves v0 as it is (19).

    With B1 @ G and B2 @ G in place of B1 and B2, only p unknowns remain: v0, and one trend for each block (20).
    """
    n_entries = len(blocks.grid.boundary)
    block_of_cell = blocks.of(*blocks.grid.cells)
    G = np.zeros((n_entries + len(block_of_cell), n_entries + len(blocks)))
    G[:n_entries, :n_entries] = np.eye(n_entries)
    for cell, block in enumerate(block_of_cell):
        G[n_entries + cell, n_entries + block] = 1
    return G


def penalised_regression(B1: np.ndarray, B2: np.ndarray, x: np.ndarray, n_entries: int, penalty: float) -> Estimate:
    """Minimise S1 + lambda S2, the squared residuals plus the weighted roughness (15), for one lambda (`penalty`).

    B1 has shape (K, p), B2 has shape (n2, p), and x holds the K measurements. The first `n_entries` unknowns are v0.
    """
    K, p = B1.shape
    if p >= K:
        raise DataError(f"The method needs more people than unknowns, but has {K} people and {p} unknowns.")
    inverse = np.linalg.inv(B1.T @ B1 + penalty * B2.T @ B2)
    z = inverse @ B1.T @ x
    S1 = np.sum((B1 @ z - x) ** 2)
    S2 = np.sum((B2 @ z) ** 2)
    C = inverse * (S1 + penalty * S2) / (K - p)

    # The smoothness index is the variance of an entry level over the mean squared second difference. A large index
    # means that the bends left in the surface are small beside its sampling error; 6 is the authors' own choice.
    # The first and the last entry level are left out, because nobody of those two cohorts can have been measured.
    # The paper prints this ratio upside down in (21); its definition and its update of lambda are as here.
    entry_variance = np.diag(C)[1 : n_entries - 1].mean()
    return Estimate(penalty, z, C, K - p, smoothness=entry_variance / (S2 / len(B2)))


def step5_choose_penalty(B1: np.ndarray, B2: np.ndarray, x: np.ndarray, n_entries: int, smoothness: float) -> Estimate:
    """Fit with the lambda whose smoothness index is `smoothness`. The arguments are those of `penalised_regression`.

    The paper's own iteration can oscillate, and two lambdas can give the same index. So we look for the largest:
    we halve a very large lambda until the index falls below its target, and then find the root in between.
    """

    def above_target(penalty: float) -> float:
        return penalised_regression(B1, B2, x, n_entries, penalty).smoothness - smoothness

    penalties = len(x) * 2.0 ** np.arange(10, -30, -1)
    first_below = next((k for k, penalty in enumerate(penalties) if above_target(penalty) < 0), 0)
    if first_below == 0:
        raise DataError(
            f"No lambda gives these data a smoothness of {smoothness:g}. "
            "Try another value; fit_drm says which values can be reached."
        )
    penalty = optimize.brentq(above_target, penalties[first_below], penalties[first_below - 1])
    return penalised_regression(B1, B2, x, n_entries, penalty)


def step6_compare_neighbours(blocks: Blocks, estimate: Estimate) -> pd.DataFrame:
    """Test whether each block has the same trend as the next age group, and as the next period.

    Returns a row for each pair, with the difference (second minus first), its standard error, F and p.
    The paper does not adjust these p-values for multiple testing.
    """
    trend = estimate.z[-len(blocks) :]
    C = estimate.C[-len(blocks) :, -len(blocks) :]
    rows = []
    for a, b, direction in blocks.neighbours:
        difference = trend[b] - trend[a]
        variance = C[a, a] - 2 * C[a, b] + C[b, b]
        F = difference**2 / variance
        p = special.fdtrc(1, estimate.df, F)  # the upper tail of the F distribution
        rows.append((direction, blocks.names[a], blocks.names[b], difference, np.sqrt(variance), F, p))
    return pd.DataFrame(rows, columns=["direction", "first", "second", "difference", "se", "F", "p"])


def _with_intervals(rows: np.ndarray, estimate: Estimate) -> dict[str, np.ndarray]:
    """Return ``rows @ z`` with its standard errors and 95% confidence intervals. `rows` has p columns."""
    value = rows @ estimate.z
    se = np.sqrt(np.sum((rows @ estimate.C) * rows, axis=1))
    t = special.stdtrit(estimate.df, 0.975)
    return {"estimate": value, "se": se, "lower": value - t * se, "upper": value + t * se}


def _check(survey: Survey) -> None:
    """Refuse data that the published method, or its dense matrices, cannot handle."""
    if not isinstance(survey, Survey) or survey.n is not None or survey.has_design:
        raise DataError(
            "The published method needs one row for each person, without weights, strata or sampling clusters. "
            "Use fit_drm for tables of means or rates, and for sampling designs."
        )
    grid = survey.grid
    if max(len(survey), grid.n_nodes) * grid.n_nodes > MAX_ENTRIES:
        raise DataError(f"These data ({survey.describe()}) are too large for dense matrices. Use fit_drm.")
    # A surface a + b time + c age + d time age has no roughness (17), so the data must determine a, b, c and d (18).
    time, age = survey.time - survey.time.mean(), survey.age - survey.age.mean()
    terms = np.column_stack([np.ones(len(survey)), time, age, time * age])
    if len(survey.years) < 2 or np.linalg.matrix_rank(terms) < 4:
        raise DataError(f"The method needs several ages in at least two years, but the data are {survey.describe()}.")
