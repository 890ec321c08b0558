"""The terms of a surface of log rates: an age profile, change over time, and the effects of birth cohorts.

Each term is a penalised spline. Its coefficients are rotated to the eigenvectors of its penalty, from the smoothest
to the roughest, because the penalty is then a weighted sum of squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from ...lexis import Grid


@dataclass(frozen=True, eq=False)
class SplineTerm:
    """One term of the surface: its level at each node is ``basis @ eigenvectors @ coefficients``.

    Attributes
    ----------
    basis
        The B-splines, shape (nodes, splines).
    eigenvectors
        Shape (splines, coefficients).
    penalties
        The diagonal of each penalty matrix, by name; each has shape (coefficients,).
    """

    basis: sparse.csr_array
    eigenvectors: np.ndarray
    penalties: dict[str, np.ndarray]


def rate_terms(grid: Grid, step: int, has_infants: bool) -> list[SplineTerm]:
    """Return the terms for a table that tells birth years apart when they differ by `step` or more."""
    terms = [_age_profile(grid), _change_over_time(grid), _cohort_effects(grid, step)]
    if has_infants:
        terms.append(_infancy(grid))
    return terms


def _age_profile(grid: Grid) -> SplineTerm:
    """A level for every single age. Rates bend sharply in the first years of life, so the penalty is weak there."""
    age = grid.nodes[1] - grid.first_age
    middle = np.arange(grid.first_age + 1, grid.last_age + 1)
    vectors, values = _penalty_eigenbasis(grid.node_shape[1], cost=1 / (1 + (8 / middle) ** 2))
    return SplineTerm(sparse.eye_array(len(vectors), format="csr")[age], vectors, {"age profile": values})


def _change_over_time(grid: Grid) -> SplineTerm:
    """How each age departs from the profile as the years pass: a tensor product of splines in year and in age."""
    age = np.arange(grid.first_age, grid.last_age + 2)
    stretched = age + 10 * np.log1p(age)  # a year of childhood makes more difference than a year of old age
    by_age = _splines(stretched, spacing=10, most=13)
    by_year = _year_splines(grid)
    age_vectors, age_values = _penalty_eigenbasis(by_age.shape[1])
    year_vectors, year_values = _penalty_eigenbasis(by_year.shape[1])
    year_vectors, year_values = year_vectors[:, 1:], year_values[1:]  # what stays constant belongs to the profile
    all_ages_alike = np.arange(len(age_values)) == 0
    penalties = {
        "time, all ages": np.kron(year_values, all_ages_alike),
        "time, by age": np.kron(year_values, ~all_ages_alike),
        "age": np.kron(np.ones(len(year_values)), age_values),
        "time and age": np.kron(year_values, age_values),
    }
    return SplineTerm(sparse.kron(by_year, by_age, format="csr"), np.kron(year_vectors, age_vectors), penalties)


def _cohort_effects(grid: Grid, step: int) -> SplineTerm:
    """The effect that a birth cohort keeps for life. It cancels in the cohort trends."""
    year, age = grid.nodes
    basis = _splines(year - age, spacing=max(step, 2), most=60)
    vectors, values = _penalty_eigenbasis(basis.shape[1])
    # A straight line in the year of birth is one in year minus one in age, and the other terms have those.
    return SplineTerm(basis, vectors[:, 2:], {"cohort": values[2:], "cohort size": np.ones(len(values) - 2)})


def _infancy(grid: Grid) -> SplineTerm:
    """Infants die of other causes than children do, so their rate gets a history of its own."""
    by_year = _year_splines(grid)
    vectors, values = _penalty_eigenbasis(by_year.shape[1])
    basis = sparse.kron(by_year, sparse.eye_array(grid.node_shape[1], 1), format="csr")
    return SplineTerm(basis, vectors[:, 1:], {"infancy": values[1:], "infancy size": np.ones(len(values) - 1)})


def _year_splines(grid: Grid) -> sparse.csr_array:
    return _splines(np.arange(grid.node_shape[0]), spacing=5, most=12 + grid.node_shape[0] // 20)


def _splines(x: np.ndarray, spacing: float, most: int) -> sparse.csr_array:
    """Return cubic B-splines on evenly spaced knots, in 3 to `most` pieces; shape (len(x), pieces + 3)."""
    pieces = int(np.clip(np.ptp(x) // spacing, 3, most))
    position = (x - x.min()) / np.ptp(x) * pieces
    return sparse.csr_array(BSpline.design_matrix(position, np.arange(-3.0, pieces + 4), 3))


def _penalty_eigenbasis(size: int, cost: np.ndarray | float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Return the eigenvectors (size, size) and eigenvalues (size,) of a penalty on second differences.

    Each difference is multiplied by its `cost`. The first two vectors, a constant and a line, are not penalised.
    """
    differences = (np.diff(np.eye(size), 2, axis=1) * cost).T
    values, vectors = np.linalg.eigh(differences.T @ differences)
    vectors[:, :2] = np.linalg.qr(np.vander(np.arange(size), 2, increasing=True))[0]
    values[:2] = 0
    return vectors, values
