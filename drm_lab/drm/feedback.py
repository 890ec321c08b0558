"""Trends that depend on the level (section 2): v(i+1, j+1) = v + u + b v, for one indicator or several.

b shows in whether cohorts that start high gain more, or less, than others in the same cluster. Estimating each
cohort's start would mistake its noise for such a difference. So the starts are random here: a smooth curve along
each edge of the grid plus correlated deviations, integrated out of the likelihood.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, optimize

from ..blocks import Blocks
from ..errors import DataError, DataWarning
from ..notes import Note, caution, info
from ..survey import Survey
from .engine.observations import check_coverage, observe
from .engine.survey_error import indicators

_BOUND = 0.3  # b is a change per year, so this already halves a difference in two years
_MAX_WIDTH = 0.08  # an interval wider than this cannot tell "no feedback" from a halving within ten years


@dataclass(frozen=True, eq=False)
class Feedback:
    """The result of `fit_feedback`.

    Attributes
    ----------
    surveys
        The data of each indicator.
    b
        How the level ``of`` one indicator changes the trend ``on`` another: ``estimate``, ``lower`` and ``upper``.
    profile
        For one indicator, the profile likelihood that gives the interval: ``b`` and the rise in ``deviance``.
        For several it is empty, and the intervals come from the Hessian.
    notes
        What the estimate assumes, and any cautions.
    """

    surveys: list[Survey]
    b: pd.DataFrame
    profile: pd.DataFrame
    notes: list[Note]


class _Deviance:
    """Minus twice the log-likelihood of b and of the size and range of each indicator's starts, in SD units."""

    def __init__(self, surveys: list[Survey], blocks: Blocks) -> None:
        data, self.blocks, self.count = [observe(survey) for survey in surveys], blocks, len(surveys)
        if any(d.count - len(d.weight) < 10 or d.scatter == 0 for d in data):
            raise DataError("Estimating b needs the scatter within cells: individual rows, or means with their SDs.")
        self.sd = np.array([np.sqrt(d.scatter / (d.count - len(d.weight))) for d in data])
        self.designs = [d.design * np.sqrt(d.weight)[:, None] for d in data]
        centred = [d.centred * np.sqrt(d.weight) for d in data]
        self.response = np.concatenate([x / sd for x, sd in zip(centred, self.sd, strict=True)])
        # Each survey gets a free shift, so that its own error is not taken for feedback.
        shifts = [indicators(s, d) * np.sqrt(d.weight)[:, None] for s, d in zip(surveys, data, strict=True)]
        self.shifts = linalg.block_diag(*(columns[:, 1:] for columns in shifts))
        self.entries = len(blocks.grid.boundary)
        year, age = ((values - values.min())[blocks.grid.boundary] / np.ptp(values) for values in blocks.grid.nodes)
        self.curves = np.column_stack([np.vander(year, 3), np.vander(age, 4)[:, :-1]])
        self.start = np.concatenate([np.zeros(self.count**2), np.tile([-2.0, 1.0], self.count)])
        self.bounds = [(-_BOUND, _BOUND)] * self.count**2 + [(-6, 2), (-1, 4)] * self.count

    def _design(self, b: np.ndarray) -> np.ndarray:
        """Return the design, (data rows, indicators * (starts + blocks)), for a `b` of (indicators, indicators)."""
        grid, m, size = self.blocks.grid, self.count, self.entries + len(self.blocks)
        basis = np.zeros((grid.n_nodes, m, m, size))
        by_year, cluster = (
            basis.reshape(*grid.node_shape, m, m * size),
            self.blocks.of(*grid.cells).reshape(grid.cell_shape),
        )
        for k in range(m):
            basis[grid.boundary, k, k, np.arange(self.entries)] = 1
        for i, clusters in enumerate(cluster):
            by_year[i + 1, 1:] = (np.eye(m) + b) @ by_year[i, :-1]
            for k in range(m):
                by_year[i + 1, np.arange(1, len(clusters) + 1), k, k * size + self.entries + clusters] += 1
        return np.vstack([design @ basis[:, k].reshape(grid.n_nodes, -1) for k, design in enumerate(self.designs)])

    def __call__(self, theta: np.ndarray) -> float:
        m, place = self.count, np.arange(self.entries)
        design = self._design(theta[: m * m].reshape(m, m)).reshape(len(self.response), m, -1)
        random, fixed = [], [self.shifts]
        for k, (size, correlation_range) in enumerate(np.exp(theta[m * m :].reshape(m, 2))):
            root = np.linalg.cholesky(np.exp(-np.abs(place[:, None] - place) / correlation_range))
            random.append(size * design[:, k, : self.entries] @ root)
            fixed += [design[:, k, : self.entries] @ self.curves, design[:, k, self.entries :]]
        columns, n_random = np.hstack(random + fixed), m * self.entries
        normal = columns.T @ columns + np.diag(np.where(np.arange(columns.shape[1]) < n_random, 1, 1e-6))
        root = np.linalg.cholesky(normal)
        explained = linalg.solve_triangular(root, columns.T @ self.response, lower=True)
        return float(self.response @ self.response - explained @ explained + 2 * np.log(np.diag(root)[:n_random]).sum())


def fit_feedback(
    surveys: Survey | Sequence[Survey], age_breaks: Iterable[int] = (), year_breaks: Iterable[int] = ()
) -> Feedback:
    """Estimate b, the dependence of the trend on the level. Warn if the data cannot determine it.

    Parameters
    ----------
    surveys
        One survey, or one for each indicator. They must cover the same ages and years, and their errors are taken
        as independent.
    age_breaks, year_breaks
        The ages and years at which a new block starts. Apart from b, the trend is constant within a block.

    Returns
    -------
    A `Feedback`. Its table ``b`` has the columns ``on``, ``of``, ``estimate``, ``lower`` and ``upper``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> result = dl.fit_feedback(dl.datasets.north_karelia(), age_breaks=[45])
    >>> [note.code for note in result.notes]
    ['feedback_assumption', 'feedback_imprecise']
    """
    surveys = [surveys] if isinstance(surveys, Survey) else list(surveys)
    for survey in surveys:
        check_coverage(survey)
    if len({survey.grid for survey in surveys}) != 1:
        raise DataError("All indicators must cover the same ages and years. Give them the same filters.")
    deviance, m = _Deviance(surveys, Blocks.cut(surveys[0].grid, age_breaks, year_breaks)), len(surveys)
    scale = np.where(np.arange(len(deviance.start)) < m * m, 0.02, 1.0)  # so that the parameters have similar scales
    bounds = np.array(deviance.bounds) / scale[:, None]
    best = optimize.minimize(
        lambda z: deviance(z * scale), deviance.start, bounds=bounds, options={"ftol": 1e-7, "eps": 1e-5}
    )
    theta = best.x * scale
    estimate, profile = theta[: m * m], pd.DataFrame(columns=["b", "deviance"])
    if m == 1:
        (lower, upper), profile = _profile(deviance, theta, best.fun)
    else:
        from statsmodels.tools.numdiff import approx_hess

        hessian = approx_hess(best.x, lambda z: deviance(z * scale), 0.02) + 0.01 * np.eye(len(theta))
        variance = np.diag(2 * np.linalg.inv(hessian))[: m * m]
        margin = 1.96 * 0.02 * np.sqrt(np.where(variance > 0, variance, np.inf))
        lower, upper = estimate - margin, estimate + margin
    units, labels = np.outer(deviance.sd, 1 / deviance.sd).ravel(), [survey.label for survey in surveys]
    table = pd.DataFrame(
        {
            "on": np.repeat(labels, m),
            "of": labels * m,
            "estimate": estimate * units,
            "lower": lower * units,
            "upper": upper * units,
        }
    )
    notes = [info("feedback_assumption", "b assumes that trends are otherwise constant within blocks.")]
    if any(survey.has_design for survey in surveys):
        text = "The interval for b does not allow for the sampling design, and is probably too narrow."
        notes.append(caution("feedback_design", text))
    if np.any(upper - lower > _MAX_WIDTH) or np.abs([lower, upper]).max() >= _BOUND:
        text = "The data cannot tell how the trend depends on the level: cohorts differ too little, or are too small."
        notes.append(caution("feedback_imprecise", text))
        warnings.warn(text, DataWarning, stacklevel=2)
    return Feedback(surveys, table, profile, notes)


def _profile(deviance: _Deviance, theta: np.ndarray, minimum: float) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the profile-likelihood limits, (2, 1), where the deviance has risen by 3.84; and the points tried."""
    points, ends = [(theta[0], 0.0)], []
    for side in (-1, 1):
        b, rise, rest, step = [theta[0]], [0.0], theta[1:], 0.004
        while rise[-1] < 3.84 and side * b[-1] < _BOUND:
            b.append(float(np.clip(b[-1] + side * step, -_BOUND, _BOUND)))
            found = optimize.minimize(
                lambda z, b=b[-1]: deviance(np.append(b, z)),
                rest,
                bounds=deviance.bounds[1:],
                options={"ftol": 1e-5, "eps": 1e-5},
            )
            rest, step = found.x, step * 1.8
            rise.append(max(found.fun - minimum, 0))
        ends.append(np.interp(1.96, np.sqrt(rise[-2:]), b[-2:]) if rise[-1] >= 3.84 else b[-1])
        points += zip(b[1:], rise[1:], strict=True)
    return np.array(ends)[:, None], pd.DataFrame(sorted(points), columns=["b", "deviance"])
