"""Weigh the evidence for a sudden change, which a smooth surface would blur, against that for a wigglier surface."""

import numpy as np
from scipy import special

from .changes import Candidates, Change, candidates
from .mixed import Ridge
from .patterns import Patterns

_FACTORS = np.exp(np.arange(-9.0, 3.5, 1.5))  # the variances of the rivals are tried at these multiples
_SIZES = np.array([10.0, 100.0, 1e4])  # the prior variance of a change, over the variance of its estimate


def likeliest_change(fit: Ridge, patterns: Patterns, shifts: np.ndarray) -> Change:
    """The sort of change with most evidence. `shifts` are the columns of the surveys' shifts."""
    normal = fit.equations.normal
    explained = normal[:, fit.active] @ fit.root[fit.active]
    information = normal - explained @ explained.T  # what is left to learn about each column, given the fit
    changes = []
    for found in candidates(patterns):
        rivals = [patterns.families[name].columns for name in found.rivals]
        if found.axis == "year":
            rivals.append(shifts)
        changes.append(_weigh(fit, information, found, np.intersect1d(np.concatenate(rivals), fit.active)))
    return max(changes, key=lambda change: change.evidence)


def _weigh(fit: Ridge, information: np.ndarray, found: Candidates, rivals: np.ndarray) -> Change:
    """A real change has already made the `rivals` wiggly, which would hide it from a plain score test.

    So each candidate is tried with their variances at every one of `_FACTORS`, by Woodbury's identity.
    """
    equations = fit.equations
    pull = equations.right - equations.normal @ fit.coefficients
    used = np.flatnonzero(found.mixes.any(axis=1))
    mixes, sd = found.mixes[used], fit.sd[rivals]
    freedom, axes = np.linalg.eigh(information[rivals][:, rivals] * sd * sd[:, None])
    axes = axes * sd[:, None]
    rival_pull = pull[rivals] @ axes
    overlap = axes.T @ information[rivals][:, used] @ mixes

    # From here on there is a row for each factor, and a column for each candidate.
    growth = 1 + (_FACTORS[:, None] - 1) * np.clip(freedom, 0, 1)
    gain = (_FACTORS[:, None] - 1) / growth
    squares = np.maximum(fit.squares - gain @ rival_pull**2, 1e-3 * fit.squares)[:, None]
    pulls = pull[used] @ mixes - (gain * rival_pull) @ overlap
    precision = np.sum(mixes * (information[used][:, used] @ mixes), axis=0) - gain @ overlap**2
    seen = precision.min(axis=0) > 1e-9 * np.sum(mixes**2, axis=0)
    if not seen.any():
        return Change(found, -np.inf, seen * 0.0, seen * 0.0)
    precision = np.where(seen, precision, 1)
    # What wigglier rivals cost: their determinant, less a slight prior belief that they are there.
    occam = np.log(growth).sum(axis=1, keepdims=True) - 0.2 * np.log(_FACTORS)[:, None]

    # And in front of those, one for each of the sizes.
    ratio = _SIZES[:, None, None] * precision / precision[0]
    kept = ratio / (1 + ratio)
    left = np.maximum(squares - kept * pulls**2 / precision, 1e-3 * squares)
    scores = np.where(seen, equations.deviance(left) + occam + np.log1p(ratio), np.inf)
    weight = np.exp((scores.min() - scores) / 2)
    total = weight.sum(axis=(0, 1))
    square = np.sum(weight * ((kept * pulls / precision) ** 2 / fit.variance + kept / precision), axis=(0, 1))
    with_change = np.log(total[seen].mean() / len(_SIZES)) - scores.min() / 2
    without = special.logsumexp(-(equations.deviance(squares) + occam) / 2)
    return Change(found, float(with_change - without), total / total.sum(), square / (total + 1e-300))
