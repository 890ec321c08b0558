"""Iteratively reweighted least squares (IRLS), which turns a solver for means into one for prevalences and rates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
from scipy import special

from ...notes import Note, caution
from ...survey import Survey
from .links import slope, to_response
from .observations import Observations
from .solution import Solution

Result = TypeVar("Result")

_MAX_ROUNDS = 25


@dataclass(frozen=True, eq=False)
class WeightedFit(Generic[Result]):
    """One round of IRLS.

    Attributes
    ----------
    result
        Whatever the caller wants to keep of the fit.
    fitted, weight
        The new linear predictor, and the working weights that were used; each has shape (cells,).
    tolerance
        The weighted sum of squared changes in the linear predictor that counts as convergence.
    """

    result: Result
    fitted: np.ndarray
    weight: np.ndarray
    tolerance: float


def irls(
    fit_at: Callable[[np.ndarray], WeightedFit[Result]],
    predictor: np.ndarray,
    max_rounds: int,
    max_rise: float = np.inf,
) -> tuple[Result, np.ndarray, bool]:
    """Fit and reweight in turn, from a first linear predictor of shape (cells,), until it stops changing.

    No predictor rises by more than `max_rise` in a round. Return the last result, the last linear predictor, and
    whether it converged.
    """
    for _ in range(max_rounds):
        fit = fit_at(predictor)
        converged = bool(fit.weight @ (fit.fitted - predictor) ** 2 <= fit.tolerance)
        predictor = np.minimum(fit.fitted, predictor + max_rise)
        if converged:
            break
    return fit.result, predictor, converged


def working_values(link: str, observed: np.ndarray, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the working response and weight of each observation, at a linear predictor of the same shape."""
    variance = slope(link, predictor)  # with a canonical link, the variance equals the slope of the mean
    return predictor + (observed - to_response(link, predictor)) / variance, variance


def working_data(data: Observations, survey: Survey, link: str, predictor: np.ndarray) -> Observations:
    """Return the working data of a survey's cell means, at a linear predictor of shape (cells,).

    The scatter between cells sets the dispersion, as in a quasi-likelihood.
    """
    cells, count = survey.cells, len(predictor)
    response, variance = working_values(link, cells.mean, np.clip(predictor, -20, 20))
    weight = cells.weight * variance
    return Observations(data.grid, data.design[:count], response, weight, np.arange(count), scatter=0.0, count=count)


def fit_with_link(
    observed: Observations, survey: Survey, link: str, solve: Callable[[Observations], Solution]
) -> tuple[Observations, Solution]:
    """Fit a survey on the scale of its link. Return the last working data and their solution.

    Means need no reweighting, and are fitted once.
    """
    if link == "identity":
        return observed, solve(observed)

    def fit_at(predictor: np.ndarray) -> WeightedFit[tuple[Observations, Solution]]:
        data = working_data(observed, survey, link, predictor)
        solution = solve(data)
        # Estimated penalty weights keep moving a little, so such a fit cannot converge as closely.
        tolerance = (0.01 if solution.widened_inverse else 1e-9) * solution.variance + 1e-12
        return WeightedFit((data, solution), data.design @ solution.levels, data.weight, tolerance)

    cells = survey.cells
    start = 0.9 * cells.mean + 0.1 * np.average(cells.mean, weights=cells.weight)  # never exactly 0 or 1
    (data, solution), _, converged = irls(
        fit_at, special.logit(start) if link == "logit" else np.log(start), _MAX_ROUNDS
    )
    return data, solution if converged else replace(solution, notes=(*solution.notes, not_converged(_MAX_ROUNDS)))


def not_converged(rounds: int) -> Note:
    """Return the caution for a fit that was stopped before it converged."""
    text = f"The fit had not settled after {rounds} rounds. Look for ages or years with no events at all."
    return caution("not_converged", text, rounds=rounds)
