"""A mixed model: coefficients drawn around zero, with variances that are chosen by restricted maximum likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

FLAT = 3  # the first three coefficients, of 1, year and age, are not shrunk
LARGEST = 24.0  # the log of a variance so large that it shrinks nothing, yet leaves digits to compute with


@dataclass(frozen=True, eq=False)
class Equations:
    """The normal equations: ``S1 = squares - 2 * right @ b + b @ normal @ b``, on `df` degrees of freedom.

    `dispersion` is the variance of a measurement of weight 1, if that is known.
    """

    normal: np.ndarray
    right: np.ndarray
    squares: float
    df: float
    dispersion: float | None = None

    @cached_property
    def strength(self) -> np.ndarray:
        """For each column, roughly how far the score could move for each unit of prior variance."""
        return 1 + self.right**2 / (self.dispersion or max(self.squares / self.df, 1e-100)) / 30

    def deviance(self, squares: np.ndarray | float) -> np.ndarray:
        """The part of minus twice the log-likelihood that depends on the penalised sum of squares."""
        return np.asarray(squares) / self.dispersion if self.dispersion else self.df * np.log(squares)

    def extended(self, mixes: np.ndarray) -> "Equations":
        """With more columns, each a mix of the present ones."""
        cross = self.normal @ mixes
        normal = np.block([[self.normal, cross], [cross.T, mixes.T @ cross]])
        return replace(self, normal=normal, right=np.concatenate([self.right, self.right @ mixes]))


@dataclass(frozen=True)
class Belief:
    """A prior for one parameter: flat near `centre`, then costing `below` or `above` in deviance for each unit."""

    centre: float
    below: float
    above: float
    start: float


@dataclass(frozen=True, eq=False)
class Term:
    """Adds ``exp(features @ parameters)`` to the variances of some columns. It has a belief for each parameter."""

    columns: np.ndarray
    features: np.ndarray
    beliefs: tuple[Belief, ...]


class Prior:
    """The variance of each coefficient, over that of a measurement: `known`, plus what the terms add."""

    def __init__(self, terms: dict[str, Term], known: np.ndarray) -> None:
        self.terms = terms
        self.known = known.copy()
        self.known[:FLAT] = np.exp(LARGEST)
        beliefs = [belief for term in terms.values() for belief in term.beliefs]
        self.start = np.array([belief.start for belief in beliefs])
        self._centre = np.array([belief.centre for belief in beliefs])
        self._below = np.array([belief.below for belief in beliefs])
        self._above = np.array([belief.above for belief in beliefs])
        ends = np.cumsum([0, *(len(term.beliefs) for term in terms.values())])
        self.slots = {name: slice(ends[k], ends[k + 1]) for k, name in enumerate(terms)}

    def variances(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The variances, and the derivatives of their logs by the parameters."""
        total, slopes = self.known + 1e-100, np.zeros((len(self.known), len(parameters)))
        for name, term in self.terms.items():
            added = np.exp(np.clip(term.features @ parameters[self.slots[name]], -60, LARGEST))
            total[term.columns] += added
            slopes[term.columns, self.slots[name]] = added[:, None] * term.features
        return total, slopes / total[:, None]

    def cost(self, parameters: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus twice the log of the beliefs, with its first and second derivatives."""
        gap, both = parameters - self._centre, self._below + self._above
        share = special.expit(gap)
        cost = both @ np.logaddexp(0, gap) - self._below @ gap
        return float(cost), both * share - self._below, both * share * (1 - share)


class Ridge:
    """The fit with given prior variances. `score` is minus twice their restricted log-likelihood.

    Most of the fast waves have too small a variance to matter, so we solve only for the `active` coefficients.
    They are divided by their prior SDs first, which stays accurate as a variance goes to zero.
    """

    def __init__(self, equations: Equations, variances: np.ndarray) -> None:
        self.equations = equations
        self.sd = np.sqrt(variances)
        self.active = np.flatnonzero(variances * equations.strength > 3e-4)
        sd = self.sd[self.active]
        matrix = equations.normal[self.active][:, self.active] * sd * sd[:, None]
        # The 1 is the prior. The rest outweighs rounding errors, where patterns overlap and the data have no noise.
        np.fill_diagonal(matrix, matrix.diagonal() * (1 + 1e-12) + 1)
        self._factor = lapack.dpotrf(matrix, lower=True)[0]
        self._scaled = lapack.dpotrs(self._factor, sd * equations.right[self.active], lower=True)[0]
        self.coefficients = self._spread(sd * self._scaled)
        self.squares = max(equations.squares - self.coefficients @ equations.right, 1e-10 * equations.squares, 1e-100)
        self.variance = equations.dispersion or self.squares / equations.df
        self.score = float(equations.deviance(self.squares) + 2 * np.log(self._factor.diagonal()).sum())

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """With rows of zeros for the coefficients that are not active."""
        full = np.zeros((len(self.sd), *values.shape[1:]))
        full[self.active] = values
        return full

    @cached_property
    def _unfactor(self) -> np.ndarray:
        return lapack.dtrtri(self._factor, lower=True)[0]

    @cached_property
    def root(self) -> np.ndarray:
        """``root @ root.T`` is the covariance matrix of the coefficients, over the variance of a measurement."""
        return self._spread(self._unfactor.T * self.sd[self.active, None])

    @cached_property
    def freedom(self) -> np.ndarray:
        """How much of a parameter each coefficient is: 0 if the prior decides it, 1 if the data do."""
        return self._spread(1 - np.einsum("ij,ij->j", self._unfactor, self._unfactor))


class Mixed(Ridge):
    """The fit at one set of the prior's parameters. Its `score` includes the beliefs about them."""

    def __init__(self, equations: Equations, prior: Prior, parameters: np.ndarray) -> None:
        variances, slopes = prior.variances(parameters)
        super().__init__(equations, variances)
        self._slopes = slopes[self.active]
        self.prior = prior
        self.parameters = parameters
        self.score += prior.cost(parameters)[0]

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """The slope of the score, and the average information, which stands in for its curvature."""
        _, slope, curve = self.prior.cost(self.parameters)
        slope = slope + (self.freedom[self.active] - self._scaled**2 / self.variance) @ self._slopes
        pulls = self._slopes * self._scaled[:, None]
        solved = self._unfactor @ pulls
        return slope, (pulls.T @ pulls - solved.T @ solved) / self.variance + np.diag(curve + 0.02)

    def doubt(self, leave_out: tuple[str, ...]) -> np.ndarray:
        """What uncertain parameters add to the covariances (Kass and Steffey), but for the terms left out."""
        moves = self.root @ (self._unfactor @ (self._slopes * self._scaled[:, None]))
        for name in self.prior.slots.keys() & leave_out:
            moves[:, self.prior.slots[name]] = 0
        # The term is a straight-line approximation, so no parameter is given an SD above 2.
        information = self.derivatives()[1] / 2 + np.eye(len(self.parameters)) / 4
        return moves @ np.linalg.solve(information, moves.T) / self.variance


def fit_mixed(equations: Equations, prior: Prior, start: np.ndarray | None = None) -> Mixed:
    """Newton's steps to the most probable parameters."""
    best = Mixed(equations, prior, prior.start if start is None else start)
    for _ in range(40):
        slope, curve = best.derivatives()
        step = -np.linalg.solve(curve + np.diag(np.abs(slope) / 3), slope)  # far from the optimum, step with care
        if -slope @ step < 0.15:  # far less than the likelihood can tell apart
            break
        for length in (1, 0.4, 0.1):
            trial = Mixed(equations, prior, best.parameters + length * step)
            if trial.score < best.score:
                break
        else:
            break
        best = trial
    return best
