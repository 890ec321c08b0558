"""Average over the two readings of a wiggle in time: the times changed, or the surveys were shifted.

A handful of surveys cannot settle how large either is, and the most probable answer alone would hide that.
So the variances of the curve by year and of the shifts are tried on a grid, with the rest of the fit held.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .mixed import LARGEST, Mixed, Ridge
from .patterns import Family

_DECAYS = np.array([5, 7, 10])  # how fast the variances of the waves by year may fall with their pace
_UNSHIFTED = 0.3  # the prior probability that the surveys have no shifts at all
_LEAN = 9.0  # estimates favour no shifts by these odds, which keeps a real bend sharp; their variances do not


@dataclass(frozen=True, eq=False)
class Shifts:
    """The columns of the surveys' shifts, and what is known of their variance.

    Attributes
    ----------
    assumed
        Their variance, or None to estimate it.
    typical
        The median of the half-Cauchy prior for their SD.
    sampling
        What clusters add to the variance of a survey's mean. It looks like a shift, but is none.
    """

    columns: np.ndarray
    assumed: float | None
    typical: float
    sampling: float = 0.0


@dataclass(frozen=True, eq=False)
class Posterior:
    """Coefficients. All variances are over that of a measurement.

    Attributes
    ----------
    inverse, doubt
        The covariance matrix is their sum: the first holds for given priors, the second comes from not knowing them.
    variances
        The prior variances of one fit that is close to this average of fits.
    shift_variance
        The variance of the surveys' own shifts.
    """

    mean: np.ndarray
    inverse: np.ndarray
    doubt: np.ndarray
    variances: np.ndarray
    shift_variance: float


def _curve_grid(years: Family, strength: float) -> tuple[np.ndarray, np.ndarray]:
    """A row of variances for each curve that is tried, and the log of its prior probability."""
    size = np.linspace(-2, min(strength + 5, LARGEST), 10)
    # Three surveys see only the slowest wave. Without the last term, the faster ones could be far larger than it.
    prior = 0.05 * size - 0.15 * np.logaddexp(0, size - 4) - 1.5 * np.logaddexp(0, size - strength - 2)
    prior = np.repeat(prior, len(_DECAYS))
    logs = size[:, None, None] - _DECAYS[:, None] * years.pace[:, 0]
    return np.exp(logs).reshape(len(prior), -1), prior - special.logsumexp(prior)


def _shift_grid(shifts: Shifts, strength: float) -> tuple[np.ndarray, np.ndarray]:
    """The variances of the shifts that are tried, and the log of their prior probabilities."""
    if shifts.assumed is not None:
        return np.array([shifts.assumed]), np.zeros(1)
    logs, step = np.linspace(-1, np.clip(strength + 2, 4, LARGEST), 12, retstep=True)
    ratio = np.exp(logs / 2) / shifts.typical
    mass = (1 - _UNSHIFTED) * ratio / (1 + ratio**2) / np.pi * step
    return np.append(0, np.exp(logs)), np.log(np.append(_UNSHIFTED, mass))


def _grid_scores(matrices: np.ndarray, signal: np.ndarray, rest: Ridge) -> np.ndarray:
    """Minus twice the log-likelihood, if the signal has each of these covariance matrices."""
    # Bordered by the signal, one Cholesky factor holds both the determinant and the sum of squares.
    bordered = np.empty((len(matrices), len(signal) + 1, len(signal) + 1))
    bordered[:, :-1, :-1] = matrices
    bordered[:, -1] = bordered[:, :, -1] = np.append(signal, 1 + 2 * signal @ signal)
    factors = np.linalg.cholesky(bordered)
    squares = max(rest.squares - signal @ signal, 1e-10 * rest.squares) + np.square(factors[:, -1, :-1]).sum(axis=1)
    return rest.equations.deviance(squares) + 2 * np.log(np.einsum("kii->ki", factors)[:, :-1]).sum(axis=1)


def average_over_time(fit: Mixed, years: Family, shifts: Shifts) -> Posterior:
    equations, block = fit.equations, np.concatenate([years.columns, shifts.columns])
    variances = fit.sd**2
    variances[block] = 0
    rest = Ridge(equations, variances)

    # How the other coefficients follow those of the block, and what the data say of the block once they have.
    follow = -rest.root @ (rest.root.T @ equations.normal[:, block])
    follow[block] = np.eye(len(block))
    sizes, axes = np.linalg.eigh(equations.normal[block] @ follow)
    axes, sizes = axes[:, sizes > 1e-6], sizes[sizes > 1e-6]
    loading = axes * np.sqrt(sizes)  # signal = loading.T @ block + independent noise
    signal = equations.right @ follow @ axes / np.sqrt(sizes)

    # The posterior weight of each pair of a curve and a variance of the shifts.
    strength = float(np.log1p(signal @ signal / fit.variance))
    curves, curve_prior = _curve_grid(years, strength)
    levels, shift_prior = _shift_grid(shifts, strength)
    curve, level = np.indices((len(curves), len(levels))).reshape(2, -1)
    by_year, by_shift = np.split(loading, [len(years.columns)])
    matrices = ((by_year.T * curves[:, None]) @ by_year + np.eye(len(signal)))[curve]
    matrices += (levels[level, None, None] + shifts.sampling) * (by_shift.T @ by_shift)
    weight = special.softmax(curve_prior[curve] + shift_prior[level] - _grid_scores(matrices, signal, rest) / 2)
    likely = weight > 1e-3 * weight.max()
    weight, curve, level = weight[likely] / weight[likely].sum(), curve[likely], level[likely]

    # The mean and the covariance matrix of the block, over those pairs.
    tried = np.hstack([curves[curve], np.outer(levels[level] + shifts.sampling, np.ones(len(shifts.columns)))])
    reach = tried[:, :, None] * loading
    gains = reach @ np.linalg.inv(matrices[likely])
    means = gains @ signal
    mean = np.average(means, axis=0, weights=weight * np.where(levels[level] == 0, _LEAN, 1))
    within = np.diag(weight @ tried) - np.tensordot(weight[:, None, None] * gains, reach, ([0, 2], [0, 2]))
    between = (means - mean).T * weight @ (means - mean) / fit.variance

    shift_variance = float(weight @ levels[level])
    variances[years.columns] = np.exp(weight @ np.log(curves[curve]))
    variances[shifts.columns] = shift_variance + shifts.sampling
    return Posterior(
        mean=rest.coefficients + follow @ mean,
        inverse=rest.root @ rest.root.T + follow @ within @ follow.T,
        doubt=follow @ between @ follow.T + fit.doubt(leave_out=("year", "shifts")),
        variances=variances,
        shift_variance=shift_variance,
    )
