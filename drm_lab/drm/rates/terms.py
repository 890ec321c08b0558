"""The parts of a surface of log rates: an age profile, change over time, and the marks of birth cohorts.

Each part is a sum of local curves. We turn its coefficients into *waves*, from the smoothest pattern to the
roughest, because a penalty on roughness is then a plain weighted sum of squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from ...lexis import Grid


@dataclass(frozen=True, eq=False)
class Term:
    """One part of the surface: its level at each node is ``curves @ waves @ coefficients``.

    Attributes
    ----------
    roughness
        For each penalty, what it charges for the square of each coefficient.
    """

    curves: sparse.csr_array
    waves: np.ndarray
    roughness: dict[str, np.ndarray]


def rate_terms(grid: Grid, step: int, has_infants: bool) -> list[Term]:
    """The terms for a table that tells birth years apart when they differ by `step` or more."""
    terms = [_age_profile(grid), _change_over_time(grid), _cohort_marks(grid, step)]
    if has_infants:
        terms.append(_infancy(grid))
    return terms


def _age_profile(grid: Grid) -> Term:
    """A level for every single age. Rates bend sharply in the first years of life, so bends cost little there."""
    age = grid.nodes[1] - grid.first_age
    middle = np.arange(grid.first_age + 1, grid.last_age + 1)
    waves, bends = _waves(grid.node_shape[1], cost=1 / (1 + (8 / middle) ** 2))
    return Term(sparse.eye_array(len(waves), format="csr")[age], waves, {"age profile": bends})


def _change_over_time(grid: Grid) -> Term:
    """How each age departs from the profile as the years pass: a product of curves in year and in age."""
    age = np.arange(grid.first_age, grid.last_age + 2)
    stretched = age + 10 * np.log1p(age)  # a year of childhood makes more difference than a year of old age
    by_age = _splines(stretched, spacing=10, most=13)
    by_year = _year_splines(grid)
    age_waves, age_bends = _waves(by_age.shape[1])
    year_waves, year_bends = _waves(by_year.shape[1])
    year_waves, year_bends = year_waves[:, 1:], year_bends[1:]  # what stays constant belongs to the profile
    all_ages_alike = np.arange(len(age_bends)) == 0
    roughness = {
        "time, all ages": np.kron(year_bends, all_ages_alike),
        "time, by age": np.kron(year_bends, ~all_ages_alike),
        "age": np.kron(np.ones(len(year_bends)), age_bends),
        "time and age": np.kron(year_bends, age_bends),
    }
    return Term(sparse.kron(by_year, by_age, format="csr"), np.kron(year_waves, age_waves), roughness)


def _cohort_marks(grid: Grid, step: int) -> Term:
    """What a birth cohort keeps for life. It cancels in the cohort trends."""
    year, age = grid.nodes
    curves = _splines(year - age, spacing=max(step, 2), most=60)
    waves, bends = _waves(curves.shape[1])
    # A straight line in the year of birth is one in year minus one in age, and the other terms have those.
    return Term(curves, waves[:, 2:], {"cohort": bends[2:], "cohort size": np.ones(len(bends) - 2)})


def _infancy(grid: Grid) -> Term:
    """Infants die of other causes than children do, so their rate gets a history of its own."""
    by_year = _year_splines(grid)
    waves, bends = _waves(by_year.shape[1])
    curves = sparse.kron(by_year, sparse.eye_array(grid.node_shape[1], 1), format="csr")
    return Term(curves, waves[:, 1:], {"infancy": bends[1:], "infancy size": np.ones(len(bends) - 1)})


def _year_splines(grid: Grid) -> sparse.csr_array:
    return _splines(np.arange(grid.node_shape[0]), spacing=5, most=12 + grid.node_shape[0] // 20)


def _splines(x: np.ndarray, spacing: float, most: int) -> sparse.csr_array:
    """Cubic B-splines on evenly spaced knots, one column each, in 3 to `most` pieces."""
    pieces = int(np.clip(np.ptp(x) // spacing, 3, most))
    position = (x - x.min()) / np.ptp(x) * pieces
    return sparse.csr_array(BSpline.design_matrix(position, np.arange(-3.0, pieces + 4), 3))


def _waves(size: int, cost: np.ndarray | float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Patterns of `size` numbers as columns, and the sum of squared second differences of each.

    The first is constant and the second a straight line; neither bends at all.
    """
    differences = (np.diff(np.eye(size), 2, axis=1) * cost).T
    bends, waves = np.linalg.eigh(differences.T @ differences)
    waves[:, :2] = np.linalg.qr(np.vander(np.arange(size), 2, increasing=True))[0]
    bends[:2] = 0
    return waves, bends
