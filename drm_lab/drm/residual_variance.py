"""How large the residuals of the cells should be by chance, given the sampling design and the surveys' shifts.

Everything here is scaled by the roots of the weights, so that under simple random sampling each row has variance s2.
"""

import numpy as np
from scipy import sparse

from ..uncertainty.sampling_design import Units
from .engine.design_variance import pulls
from .engine.survey_error import indicators
from .results import Fit

_CHUNK = 2_000  # units taken at a time


def shift_patterns(fit: Fit) -> np.ndarray:
    """Orthonormal columns for what shifts of the surveys leave in the residuals; none if the fit has no shifts."""
    data, error = fit.data, fit.survey_error
    if error is None or (error.how == "assumed" and error.sd == 0):
        return np.zeros((len(data.weight), 0))
    shifted = indicators(fit.survey, data)
    left = np.sqrt(data.weight)[:, None] * (shifted - data.design @ fit.moves) / np.sqrt(data.weight @ shifted)
    patterns, sizes, _ = np.linalg.svd(left, full_matrices=False)
    return patterns[:, sizes > 0.1]


def _by_cell(fit: Fit) -> tuple[np.ndarray, sparse.csr_array]:
    """Each person's weighted residual, and the matrix that adds those up into the scaled residual of their cell."""
    survey = fit.survey
    cell = np.searchsorted(survey.cells.key, survey.keys())
    scale = 1 / np.sqrt(fit.data.weight[cell])
    rows = sparse.csr_array((scale, cell, np.arange(len(cell) + 1)), shape=(len(cell), len(survey.cells.key)))
    return pulls(survey, fit.data, fit.solution.levels, fit.link)[0], rows


def cell_noise(fit: Fit) -> np.ndarray:
    """The variance of each cell's scaled mean.

    One cell says little about its own design-based variance. So we take it from the cell's weights, and let
    the design correct that by one factor for each survey and one for each quarter of the ages.
    """
    survey, cells = fit.survey, fit.survey.cells
    if not survey.has_design:
        return np.full(len(cells.key), fit.solution.variance)
    units, strata = Units(survey).totals(*_by_cell(fit))
    seen = units.power(2).sum(axis=0) - strata.power(2).sum(axis=0)
    squares = np.bincount(survey.keys(), None if survey.weight is None else survey.weight**2)[cells.key]
    noise = squares / cells.weight
    for group in (survey.waves.of_cell, 4 * (cells.age - cells.age.min()) // (np.ptp(cells.age) + 1)):
        noise = noise * (np.bincount(group, seen)[group] / np.maximum(np.bincount(group, noise)[group], 1e-300))
    return noise


def design_test(fit: Fit, shifts: np.ndarray) -> tuple[float, float, float]:
    """The squared residuals over their design-based expectation; the effective df; and the design's df.

    With A the covariance matrix of the residuals, their sum of squares has mean tr(A) and variance 2 tr(A A),
    like a multiple of chi-square with tr(A)**2 / tr(A A) degrees of freedom (Rao and Scott, second order).
    """
    data, cells = fit.data, len(fit.survey.cells.key)
    root = np.sqrt(data.weight[:cells])
    design = data.design[:cells] * root[:, None]
    # Orthonormal again, now that the rows of slopes are left out.
    shifts = np.linalg.qr(shifts[:cells])[0]
    unfitted = np.eye(cells) - design @ fit.solution.inverse.solve(design.T.toarray())
    unfitted -= shifts @ (shifts.T @ unfitted)
    scaled = root * data.residuals(fit.solution.levels)[:cells]
    squares = np.sum((scaled - shifts @ (shifts.T @ scaled)) ** 2)

    sample = Units(fit.survey)
    units, strata = sample.totals(*_by_cell(fit))
    covariance = unfitted @ (units.T @ units - strata.T @ strata).toarray() @ unfitted.T
    # A unit times itself estimates no covariance. Left in, those terms would make the test never reject.
    if fit.survey.psu is None:
        parts = [np.square(units[k : k + _CHUNK] @ unfitted.T).sum(axis=1) for k in range(0, sample.count, _CHUNK)]
        sizes, times = np.concatenate(parts), np.ones(sample.count)
    else:
        centred, times = sample.centred(units.toarray())
        sizes = np.square(centred @ unfitted.T).sum(axis=1)
    mean = float(np.trace(covariance))
    if not mean > 1e-12 * max(squares, 1e-12) or cells - fit.edf < 1:
        return np.nan, np.nan, sample.df
    # The true terms are put back as if each unit's share of the variance were spread over its survey's cells.
    own = float(times @ sizes**2)
    half_variance = max(np.sum(covariance**2) - own, mean**2 / cells) * (1 + len(fit.survey.waves) / sample.df)
    return float(squares / mean), mean**2 / half_variance, sample.df
