"""How large the residuals of the cells should be by chance, given the sampling design and the surveys' shifts.

Everything here is scaled by the roots of the weights, so that under simple random sampling each row has variance s2.
"""

import numpy as np
from scipy import sparse

from ..uncertainty.sampling_design import DesignCovariance, SamplingDesign, indicator_matrix
from .engine.design_variance import weighted_residuals
from .engine.survey_error import indicators
from .results import Fit

_CHUNK = 2_000  # units taken at a time


def shift_basis(fit: Fit) -> np.ndarray:
    """Return an orthonormal basis, (rows, k), of what shifts leave in the residuals; k is 0 without shifts."""
    data, error = fit.data, fit.survey_error
    if error is None or (error.how == "assumed" and error.sd == 0):
        return np.zeros((len(data.weight), 0))
    shifted = indicators(fit.survey, data)
    unfitted = np.sqrt(data.weight)[:, None] * (shifted - data.design @ fit.moves) / np.sqrt(data.weight @ shifted)
    basis, singular_values, _ = np.linalg.svd(unfitted, full_matrices=False)
    return basis[:, singular_values > 0.1]


def _cell_covariance(fit: Fit) -> DesignCovariance:
    """Return the design-based covariance of the cells' scaled means, of shape (cells, cells)."""
    survey = fit.survey
    cell = np.searchsorted(survey.cells.key, survey.keys())
    residual, _ = weighted_residuals(survey, fit.data, fit.solution.levels, fit.link)
    scaled = residual / np.sqrt(fit.data.weight[cell])
    return SamplingDesign(survey).covariance(scaled, indicator_matrix(cell, len(survey.cells.key)))


def cell_variances(fit: Fit) -> np.ndarray:
    """Return the variance of each cell's scaled mean, of shape (cells,).

    One cell says little about its own design-based variance. So we take it from the cell's weights, and let
    the design correct that by one factor for each survey and one for each quarter of the ages.
    """
    survey, cells = fit.survey, fit.survey.cells
    if not survey.has_design:
        return np.full(len(cells.key), fit.solution.variance)
    by_design = _cell_covariance(fit).diagonal()
    squares = np.bincount(survey.keys(), None if survey.weight is None else survey.weight**2)[cells.key]
    variance = squares / cells.weight
    for group in (survey.waves.of_cell, 4 * (cells.age - cells.age.min()) // (np.ptp(cells.age) + 1)):
        factor = np.bincount(group, by_design) / np.maximum(np.bincount(group, variance), 1e-300)
        variance = variance * factor[group]
    return variance


def rao_scott_test(fit: Fit, shifts: np.ndarray) -> tuple[float, float, float]:
    """Return the squared residuals over their design-based expectation, the effective df, and the design's df.

    With A the covariance matrix of the residuals, their sum of squares has mean tr(A) and variance 2 tr(A A),
    like a multiple of chi-square with tr(A)**2 / tr(A A) degrees of freedom (Rao and Scott, second order).
    `shifts` is the `shift_basis`.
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

    of_cells = _cell_covariance(fit)
    sample, units = of_cells.design, sparse.csr_array(of_cells.by_unit)
    covariance = unfitted @ of_cells.matrix() @ unfitted.T
    # A unit times itself estimates no covariance. Left in, those terms would make the test never reject.
    if fit.survey.psu is None:
        parts = [np.square(units[k : k + _CHUNK] @ unfitted.T).sum(axis=1) for k in range(0, sample.count, _CHUNK)]
        squared_norms, factor = np.concatenate(parts), np.ones(sample.count)
    else:
        centred, factor = sample.centred(units.toarray())
        squared_norms = np.square(centred @ unfitted.T).sum(axis=1)
    mean = float(np.trace(covariance))
    if not mean > 1e-12 * max(squares, 1e-12) or cells - fit.edf < 1:
        return np.nan, np.nan, sample.df
    # The true terms are put back as if each unit's share of the variance were spread over its survey's cells.
    own = float(factor @ squared_norms**2)
    half_variance = max(np.sum(covariance**2) - own, mean**2 / cells) * (1 + len(fit.survey.waves) / sample.df)
    return float(squares / mean), mean**2 / half_variance, sample.df
