"""Penalised quasi-Poisson regression, with a random shift for each year and penalty weights chosen by REML."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from ..engine.irls import WeightedFit, irls, working_values
from .terms import SplineTerm

MAX_ROUNDS = 30
_MAX_RISE = 2.0  # of a log rate in one round, which keeps IRLS from overshooting
_TOLERANCE = 0.01  # of the mean squared change, in standard errors, at which IRLS has converged
_RIDGE = 1e-4  # a slight penalty on every coefficient, which keeps ages or years without events finite
PRIOR_SHIFT = 0.02  # counts as one more observed shift, which decides when there are only a few years
OUTLIER = 2  # in SDs; a year beyond this gets a variance of its own, as under a distribution with heavy tails


@dataclass(frozen=True, eq=False)
class VarianceParameters:
    """The weight of each penalty, the common variance of the shifts and that of each year's, and the dispersion."""

    weights: np.ndarray
    shift_variance: float
    year_variances: np.ndarray
    dispersion: float = 1.0


@dataclass(frozen=True, eq=False)
class RateEstimate:
    """The fit at given variance parameters.

    Attributes
    ----------
    coefficients, variances
        Shape (p,), with the years' shifts last.
    root
        The covariance matrix of the coefficients is ``root.T @ root``; shape (p, p).
    normal
        The normal matrix without the penalties, shape (p, p).
    edf
        The effective degrees of freedom.
    """

    coefficients: np.ndarray
    root: np.ndarray
    variances: np.ndarray
    normal: np.ndarray
    edf: float


class RateRegression:
    """The model ``log E(events) = offset + design @ levels + the year's shift``, with levels made of `terms`.

    `design` has shape (cells, nodes). `year` (numbered from 0), `events` and `offset` have shape (cells,).
    """

    def __init__(
        self,
        terms: list[SplineTerm],
        design: sparse.csr_array,
        year: np.ndarray,
        events: np.ndarray,
        offset: np.ndarray,
    ) -> None:
        self.events = events
        self.offset = offset
        self.years = int(year.max()) + 1
        self.basis = sparse.hstack([term.basis for term in terms], format="csr")  # (nodes, splines)
        of_year = sparse.eye_array(self.years, format="csr")[year]
        self.columns = sparse.hstack([design @ self.basis, of_year], format="csr")  # (cells, splines + years)
        self._blocks = [*(term.eigenvectors for term in terms), np.eye(self.years)]
        self.eigenvectors = linalg.block_diag(*self._blocks)  # (splines + years, p)
        # The diagonal of each penalty matrix, shape (penalties, p - years).
        self.penalties = linalg.block_diag(*(np.array(list(term.penalties.values())) for term in terms))

    def fit(
        self, start: np.ndarray, stiffness: float, shift_sd: float | None
    ) -> tuple[RateEstimate, VarianceParameters, bool]:
        """Fit from a first guess of the expected events, shape (cells,). The last value says whether it converged."""
        variance = max(PRIOR_SHIFT if shift_sd is None else shift_sd, 1e-8) ** 2
        parameters = VarianceParameters(np.full(len(self.penalties), 100.0), variance, np.full(self.years, variance))

        def fit_and_tune(predictor: np.ndarray) -> WeightedFit[RateEstimate]:
            nonlocal parameters
            normal, right, weight = self._normal_equations(predictor)
            for _ in range(4):  # these steps cost less than a new normal matrix
                estimate = self._solve(normal, right, parameters)
                parameters = self._update_weights(estimate, parameters)
                if shift_sd is None:
                    parameters = self._update_shift_variances(estimate, parameters)
            fitted = self.predictor(estimate)
            dispersion = self._dispersion(np.exp(np.minimum(fitted, predictor + _MAX_RISE)), estimate.edf)
            parameters = replace(parameters, dispersion=dispersion)
            return WeightedFit(estimate, fitted, weight, _TOLERANCE * estimate.edf * dispersion)

        def fit_only(predictor: np.ndarray) -> WeightedFit[RateEstimate]:
            normal, right, weight = self._normal_equations(predictor)
            estimate = self._solve(normal, right, parameters)
            tolerance = _TOLERANCE * estimate.edf * parameters.dispersion
            return WeightedFit(estimate, self.predictor(estimate), weight, tolerance)

        _, predictor, tuned = irls(fit_and_tune, np.log(start), MAX_ROUNDS, _MAX_RISE)
        parameters = replace(parameters, weights=stiffness * parameters.weights)
        estimate, _, converged = irls(fit_only, predictor, MAX_ROUNDS, _MAX_RISE)
        return estimate, parameters, tuned and converged

    def widened_root(self, estimate: RateEstimate, parameters: VarianceParameters) -> np.ndarray:
        """Return `RateEstimate.root` with each log weight lowered by its standard error, and by 2 at most."""
        log_weight_se = np.sqrt(2 / np.maximum(self._edf_by_penalty(estimate, parameters), 0.5))
        lowered = replace(parameters, weights=parameters.weights * np.exp(-log_weight_se))
        return self._solve(estimate.normal, np.zeros(len(estimate.normal)), lowered).root

    def predictor(self, estimate: RateEstimate) -> np.ndarray:
        """Return the log of the fitted number of events, with each year's shift; shape (cells,)."""
        return np.clip(self.offset + self.columns @ (self.eigenvectors @ estimate.coefficients), -60, 60)

    def _normal_equations(self, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return one IRLS round's normal matrix (p, p), right-hand side (p,) and working weights (cells,)."""
        response, weight = working_values("log", self.events, predictor)
        weighted = (self.columns.T * weight).tocsr()
        normal = self._rotate(self._rotate((weighted @ self.columns).toarray()).T)
        return normal, self.eigenvectors.T @ (weighted @ (response - self.offset)), weight

    def _rotate(self, matrix: np.ndarray) -> np.ndarray:
        """Return ``eigenvectors.T @ matrix``, one term at a time, which skips the zeros between the terms."""
        parts = np.split(matrix, np.cumsum([len(block) for block in self._blocks[:-1]]))
        return np.vstack([block.T @ part for block, part in zip(self._blocks, parts, strict=True)])

    def _solve(self, normal: np.ndarray, right: np.ndarray, parameters: VarianceParameters) -> RateEstimate:
        precision = np.concatenate([parameters.weights @ self.penalties + _RIDGE, 1 / parameters.year_variances])
        matrix = normal / parameters.dispersion
        # Rounding must not make the matrix singular, however large the counts.
        np.fill_diagonal(matrix, np.diag(matrix) * (1 + 1e-12) + precision + 1e-14 * np.trace(matrix))
        lower = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        root = linalg.lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
        variances = np.einsum("ij,ij->j", root, root)
        coefficients = root.T @ (root @ right) / parameters.dispersion
        return RateEstimate(coefficients, root, variances, normal, edf=float(np.sum(1 - precision * variances)))

    def _edf_by_penalty(self, estimate: RateEstimate, parameters: VarianceParameters) -> np.ndarray:
        """Return the effective degrees of freedom that each penalty leaves, shape (penalties,)."""
        prior_variances = 1 / (parameters.weights @ self.penalties + _RIDGE)
        reduction = np.maximum(prior_variances - estimate.variances[: -self.years], 0)
        return parameters.weights * (self.penalties @ reduction)

    def _update_weights(self, estimate: RateEstimate, parameters: VarianceParameters) -> VarianceParameters:
        """Take Fellner and Schall's step towards REML: each weight becomes its edf divided by its roughness."""
        roughness = parameters.weights * (self.penalties @ estimate.coefficients[: -self.years] ** 2)
        factor = np.clip((self._edf_by_penalty(estimate, parameters) + 1e-30) / (roughness + 1e-30), 0.05, 20)
        return replace(parameters, weights=np.clip(parameters.weights * factor, 1e-2, 1e9))

    def _update_shift_variances(self, estimate: RateEstimate, parameters: VarianceParameters) -> VarianceParameters:
        """Take the same step for the shifts. An outlying year gets a larger variance, so as not to bend the trend."""
        shifts = estimate.coefficients[-self.years :]
        variances = estimate.variances[-self.years :]
        edf = np.sum(1 - variances / parameters.year_variances)
        squares = np.sum(shifts**2 * parameters.shift_variance / parameters.year_variances)
        common = (squares + PRIOR_SHIFT**2) / (edf + 1)
        by_year = np.maximum(common, (shifts**2 + variances) / OUTLIER**2)
        return replace(parameters, shift_variance=float(common), year_variances=by_year)

    def _dispersion(self, expected: np.ndarray, edf: float) -> float:
        """Return Pearson's estimate, at least 1. Cells that expect few events count less, or one case could set it."""
        share = 1 / (expected + 1)
        residual_share = max(1 - edf / len(expected), 1 / len(expected))
        return max(float(share @ (self.events - expected) ** 2 / (share @ expected) / residual_share), 1.0)
