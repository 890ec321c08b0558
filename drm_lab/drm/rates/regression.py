"""Penalised quasi-Poisson regression, with a random shift for each year and weights chosen by REML."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from .terms import Term

_VAGUE = 1e-4  # a slight pull on every coefficient, which keeps ages or years without events finite
_USUAL_SHIFT = 0.02  # counts as one more observed shift, which decides when there are only a few years
_FAR_OUT = 2  # in SDs; a year beyond this gets a variance of its own, as under a distribution with heavy tails


@dataclass(frozen=True, eq=False)
class Smoothing:
    """The weight of each penalty, the usual and each year's own variance of a shift, and the dispersion."""

    weights: np.ndarray
    shift_variance: float
    year_variances: np.ndarray
    dispersion: float = 1.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """The coefficients, with the years' shifts last. Their covariance matrix is ``root.T @ root``."""

    coefficients: np.ndarray
    root: np.ndarray
    variances: np.ndarray
    normal: np.ndarray
    edf: float


class RateRegression:
    """The model ``log E(events) = offset + design @ levels + the year's shift``, with levels made of `terms`."""

    def __init__(
        self, terms: list[Term], design: sparse.csr_array, year: np.ndarray, events: np.ndarray, offset: np.ndarray
    ) -> None:
        self.events = events
        self.offset = offset
        self.years = int(year.max()) + 1
        self.curves = sparse.hstack([term.curves for term in terms], format="csr")
        of_year = sparse.eye_array(self.years, format="csr")[year]
        self.columns = sparse.hstack([design @ self.curves, of_year], format="csr")
        self._blocks = [*(term.waves for term in terms), np.eye(self.years)]
        self.waves = linalg.block_diag(*self._blocks)
        self.names = [name for term in terms for name in term.roughness]
        self.roughness = linalg.block_diag(*(np.array(list(term.roughness.values())) for term in terms))

    def fit(self, start: np.ndarray, stiffness: float, shift_sd: float | None) -> tuple[Estimate, Smoothing, bool]:
        """The fit from a first guess of the expected events, its smoothing, and whether both settled."""
        variance = max(_USUAL_SHIFT if shift_sd is None else shift_sd, 1e-8) ** 2
        smoothing = Smoothing(np.full(len(self.names), 100.0), variance, np.full(self.years, variance))
        expected, settled = start, False
        for _ in range(30):
            normal, right = self._linearise(expected)
            for _ in range(4):  # these steps cost less than a new normal matrix
                estimate = self._solve(normal, right, smoothing)
                smoothing = self._reweigh(estimate, smoothing, shift_sd is None)
            expected, moved = self._step(expected, estimate)
            smoothing = replace(smoothing, dispersion=self._dispersion(expected, estimate.edf))
            if settled := moved < 0.01 * estimate.edf * smoothing.dispersion:  # a tenth of a standard error
                break
        smoothing = replace(smoothing, weights=stiffness * smoothing.weights)
        for _ in range(30):
            estimate = self._solve(*self._linearise(expected), smoothing)
            expected, moved = self._step(expected, estimate)
            if moved < 0.01 * estimate.edf * smoothing.dispersion:
                return estimate, smoothing, settled
        return estimate, smoothing, False

    def cautious(self, estimate: Estimate, smoothing: Smoothing) -> np.ndarray:
        """A wider `Estimate.root`: each weight is lowered by its standard error on the log scale, by 2 at most."""
        doubt = np.sqrt(2 / np.maximum(self._parameters(estimate, smoothing), 0.5))
        lowered = replace(smoothing, weights=smoothing.weights * np.exp(-doubt))
        return self._solve(estimate.normal, np.zeros(len(estimate.normal)), lowered).root

    def expected(self, estimate: Estimate) -> np.ndarray:
        """The fitted number of events in each cell, with its year's shift."""
        return np.exp(np.clip(self.offset + self.columns @ (self.waves @ estimate.coefficients), -60, 60))

    def _linearise(self, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The normal equations of one step of iteratively reweighted least squares."""
        weighted = (self.columns.T * expected).tocsr()
        response = np.log(expected) - self.offset + (self.events - expected) / expected
        normal = self._to_waves(self._to_waves((weighted @ self.columns).toarray()).T)
        return normal, self.waves.T @ (weighted @ response)

    def _to_waves(self, matrix: np.ndarray) -> np.ndarray:
        """``waves.T @ matrix``, one term at a time, which skips the zeros between the terms."""
        parts = np.split(matrix, np.cumsum([len(block) for block in self._blocks[:-1]]))
        return np.vstack([block.T @ part for block, part in zip(self._blocks, parts, strict=True)])

    def _solve(self, normal: np.ndarray, right: np.ndarray, smoothing: Smoothing) -> Estimate:
        pull = np.concatenate([smoothing.weights @ self.roughness + _VAGUE, 1 / smoothing.year_variances])
        matrix = normal / smoothing.dispersion
        # Rounding must not make the matrix singular, however large the counts.
        np.fill_diagonal(matrix, np.diag(matrix) * (1 + 1e-12) + pull + 1e-14 * np.trace(matrix))
        lower = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        root = linalg.lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
        variances = np.einsum("ij,ij->j", root, root)
        coefficients = root.T @ (root @ right) / smoothing.dispersion
        return Estimate(coefficients, root, variances, normal, edf=float(np.sum(1 - pull * variances)))

    def _parameters(self, estimate: Estimate, smoothing: Smoothing) -> np.ndarray:
        """How many effective parameters each penalty leaves to the data."""
        without_data = 1 / (smoothing.weights @ self.roughness + _VAGUE)
        return smoothing.weights * (self.roughness @ np.maximum(without_data - estimate.variances[: -self.years], 0))

    def _reweigh(self, estimate: Estimate, smoothing: Smoothing, estimate_shifts: bool) -> Smoothing:
        """Fellner and Schall's step towards REML: a weight is the parameters it leaves over the roughness they make."""
        rough = smoothing.weights * (self.roughness @ estimate.coefficients[: -self.years] ** 2)
        factor = np.clip((self._parameters(estimate, smoothing) + 1e-30) / (rough + 1e-30), 0.05, 20)
        smoothing = replace(smoothing, weights=np.clip(smoothing.weights * factor, 1e-2, 1e9))
        return self._reweigh_shifts(estimate, smoothing) if estimate_shifts else smoothing

    def _reweigh_shifts(self, estimate: Estimate, smoothing: Smoothing) -> Smoothing:
        """The same step for the shifts. A year far out gets a larger variance, and so does not bend the trend."""
        shifts = estimate.coefficients[-self.years :]
        doubt = estimate.variances[-self.years :]
        learnt = np.sum(1 - doubt / smoothing.year_variances)
        squares = np.sum(shifts**2 * smoothing.shift_variance / smoothing.year_variances)
        usual = (squares + _USUAL_SHIFT**2) / (learnt + 1)
        own = np.maximum(usual, (shifts**2 + doubt) / _FAR_OUT**2)
        return replace(smoothing, shift_variance=float(usual), year_variances=own)

    def _step(self, expected: np.ndarray, estimate: Estimate) -> tuple[np.ndarray, float]:
        """The new expected events, kept from overshooting, and how far the fit moved in units of Poisson variance."""
        change = np.log(self.expected(estimate) / expected)
        return expected * np.exp(np.minimum(change, 2)), float(expected @ change**2)

    def _dispersion(self, expected: np.ndarray, edf: float) -> float:
        """Pearson's estimate, at least 1. Cells that expect under one event count less, or one case could rule it."""
        share = 1 / (expected + 1)
        left = max(1 - edf / len(expected), 1 / len(expected))
        return max(float(share @ (self.events - expected) ** 2 / (share @ expected) / left), 1.0)
