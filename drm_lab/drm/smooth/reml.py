"""Choose the weights of the penalties by restricted maximum likelihood (REML)."""

from dataclasses import dataclass

import numpy as np

from ..engine.banded import BandedInverse
from .normal_equations import NormalEquations

# Logs of the weights, relative to the data per node: where the search starts, and how far it may go.
START = {"levels": -2.0, "age2": 8.0, "age3": 13.0, "year1": 3.0, "year3": 9.0, "year1_age1": 8.0, "entries": 7.0}
LOWEST, HIGHEST = -6.0, 15.0
PRIOR_SD = 5.0  # a weak normal prior around the start settles the weights that the data say nothing about


@dataclass(frozen=True)
class RemlFit:
    """The fit at one set of weights.

    Attributes
    ----------
    log_weights, coefficients, penalty_gradients
        Shapes (penalties,), (p,) and (p, penalties).
    inverse, prior
        The inverses of the penalised normal matrix and of the penalty matrix.
    criterion
        Minus twice the restricted log-likelihood, with the prior on the log weights. Lower is better.
    """

    log_weights: np.ndarray
    coefficients: np.ndarray
    inverse: BandedInverse
    prior: BandedInverse
    penalty_gradients: np.ndarray
    variance: float
    criterion: float


def _corrected(hessian: np.ndarray, visited: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Return the Hessian after a BFGS update for each step between the visited (log weights, gradient).

    The average information can understate the curvature, and uncorrected steps then zigzag.
    """
    for step, change in np.diff(visited, axis=0):
        if step @ change > 0:
            expected = hessian @ step
            hessian = hessian + np.outer(change, change) / (step @ change)
            hessian -= np.outer(expected, expected) / (step @ expected)
    return hessian


@dataclass(frozen=True)
class RemlSearch:
    """A search over the `free` log weights; the others stay at their `start`. Both have shape (penalties,)."""

    start: np.ndarray
    free: np.ndarray
    scale: float
    df: float

    def evaluate(self, system: NormalEquations, log_weights: np.ndarray) -> RemlFit:
        """Fit at these weights or, if they lie so far apart that rounding spoils the fit, at some nearer the start."""
        for _ in range(20):
            try:
                return self._evaluate(system, log_weights)
            except np.linalg.LinAlgError:
                log_weights = self.start + 0.8 * (log_weights - self.start)
        return self._evaluate(system, log_weights)

    def _evaluate(self, system: NormalEquations, log_weights: np.ndarray) -> RemlFit:
        weights = self.scale * np.exp(log_weights)
        penalty = system.weighted(weights)
        inverse = system.invert(penalty.copy())
        coefficients = inverse.solve(system.right)
        # Holding three corners still makes the penalty invertible, and changes its determinant by a constant.
        pins = system.band.position(system.corners, system.corners), np.full(3, self.scale * np.exp(HIGHEST / 2))
        prior = system.invert(penalty, pins)
        gradients = system.penalty_gradients(weights, coefficients)
        variance = (system.misfit(coefficients) + float(coefficients @ gradients.sum(axis=1))) / self.df
        criterion = self.df * np.log(variance) + inverse.log_determinant - prior.log_determinant
        criterion += np.sum((log_weights - self.start) ** 2) / PRIOR_SD**2
        return RemlFit(log_weights, coefficients, inverse, prior, gradients, variance, criterion)

    def _derivatives(self, system: NormalEquations, fit: RemlFit) -> tuple[np.ndarray, np.ndarray]:
        """Return the criterion's gradient in the log weights, and the average information in place of its Hessian."""
        gap, columns = fit.inverse.entries - fit.prior.entries, fit.penalty_gradients
        traces = self.scale * np.exp(fit.log_weights) * [values @ gap[at] for at, values in system.entries]
        gradient = fit.coefficients @ columns / fit.variance + traces + 2 * (fit.log_weights - self.start) / PRIOR_SD**2
        hessian = columns.T @ (fit.prior.solve(columns) - fit.inverse.solve(columns)) / fit.variance
        return gradient, hessian + np.eye(len(gradient)) * 2 / PRIOR_SD**2

    def run(self, system: NormalEquations, log_weights: np.ndarray, bfgs: bool = False) -> tuple[RemlFit, np.ndarray]:
        """Take Newton steps. Return the best fit, and the covariance of its log weights (penalties, penalties)."""
        best, free = self.evaluate(system, log_weights), self.free
        covariance = np.zeros((len(free), len(free)))
        visited = []
        for _ in range(40):
            gradient, hessian = self._derivatives(system, best)
            visited.append((best.log_weights, gradient))
            covariance[np.ix_(free, free)] = 2 * np.linalg.inv(hessian[np.ix_(free, free)])
            hessian += np.diag(np.abs(gradient) / 4)  # damps the step far from the optimum
            if bfgs:
                hessian = _corrected(hessian, visited)
            at_bound = ((best.log_weights <= LOWEST) & (gradient > 0)) | (
                (best.log_weights >= HIGHEST) & (gradient < 0)
            )
            moving = free & ~at_bound
            step = np.zeros(len(free))
            step[moving] = -np.linalg.solve(hessian[np.ix_(moving, moving)], gradient[moving])
            if -gradient @ step < 0.1:  # far less than the likelihood can tell apart
                break
            for length in (1, 0.4, 0.1):
                stepped = np.clip(best.log_weights + length * step, LOWEST, HIGHEST)
                candidate = self.evaluate(system, np.where(free, stepped, log_weights))
                if candidate.criterion < best.criterion:
                    break
            else:
                break
            best = candidate
        return best, covariance
