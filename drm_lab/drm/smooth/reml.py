"""Choose the weights of the penalties by restricted maximum likelihood."""

from dataclasses import dataclass

import numpy as np

from ..engine.banded import BandedInverse
from .normal_equations import System

# Logs of the weights, relative to the data per node: where the search starts, and how far it may go.
START = {"levels": -2.0, "age2": 8.0, "age3": 13.0, "year1": 3.0, "year3": 9.0, "year1_age1": 8.0, "entries": 7.0}
LOWEST, HIGHEST = -6.0, 15.0
SPREAD = 5.0  # a weak pull towards the start settles the weights that the data say nothing about


@dataclass(frozen=True)
class Trial:
    """The fit at one set of weights. `score` is minus twice the restricted log-likelihood."""

    logs: np.ndarray
    unknowns: np.ndarray
    inverse: BandedInverse
    prior: BandedInverse
    pulls: np.ndarray
    variance: float
    score: float


@dataclass(frozen=True)
class Search:
    """A search over the `free` logs of the weights; the others stay at their `start`."""

    start: np.ndarray
    free: np.ndarray
    scale: float
    df: float

    def trial(self, system: System, logs: np.ndarray) -> Trial:
        """The fit at these weights or, if they lie so far apart that rounding spoils it, at some nearer the start."""
        for _ in range(20):
            try:
                return self._trial(system, logs)
            except np.linalg.LinAlgError:
                logs = self.start + 0.8 * (logs - self.start)
        return self._trial(system, logs)

    def _trial(self, system: System, logs: np.ndarray) -> Trial:
        weights = self.scale * np.exp(logs)
        penalty = system.weighted(weights)
        inverse = system.invert(penalty.copy())
        unknowns = inverse.solve(system.right)
        # Holding three corners still makes the penalty invertible, and changes its determinant by a constant.
        pins = system.band.position(system.corners, system.corners), np.full(3, self.scale * np.exp(HIGHEST / 2))
        prior, pulls = system.invert(penalty, pins), system.pulls(weights, unknowns)
        variance = (system.misfit(unknowns) + float(unknowns @ pulls.sum(axis=1))) / self.df
        score = self.df * np.log(variance) + inverse.log_determinant - prior.log_determinant
        score += np.sum((logs - self.start) ** 2) / SPREAD**2
        return Trial(logs, unknowns, inverse, prior, pulls, variance, score)

    def run(self, system: System, logs: np.ndarray) -> tuple[Trial, np.ndarray]:
        """Newton steps, with the average information in place of the Hessian.

        Gives the best trial, and the covariance matrix of its logs.
        """
        best, free, doubt = self.trial(system, logs), self.free, np.zeros((len(logs), len(logs)))
        for _ in range(40):
            gap = best.inverse.entries - best.prior.entries
            traces = self.scale * np.exp(best.logs) * [values @ gap[positions] for positions, values in system.entries]
            slope = best.unknowns @ best.pulls / best.variance + traces + 2 * (best.logs - self.start) / SPREAD**2
            curve = best.pulls.T @ (best.prior.solve(best.pulls) - best.inverse.solve(best.pulls)) / best.variance
            curve += np.eye(len(logs)) * 2 / SPREAD**2
            doubt[np.ix_(free, free)] = 2 * np.linalg.inv(curve[np.ix_(free, free)])
            curve += np.diag(np.abs(slope) / 4)  # far from the optimum, step with care
            moving = free & ~((best.logs <= LOWEST) & (slope > 0)) & ~((best.logs >= HIGHEST) & (slope < 0))
            step = np.zeros(len(logs))
            step[moving] = -np.linalg.solve(curve[np.ix_(moving, moving)], slope[moving])
            if -slope @ step < 0.1:  # far less than the likelihood can tell apart
                break
            for length in (1, 0.4, 0.1):
                trial = self.trial(system, np.where(free, np.clip(best.logs + length * step, LOWEST, HIGHEST), logs))
                if trial.score < best.score:
                    break
            else:
                break
            best = trial
        return best, doubt
