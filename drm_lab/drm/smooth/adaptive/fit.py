"""The default smooth fit of surveys, step by step. See docs/methods/smooth-trends.md."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from ....errors import DataError
from ....notes import Note, info
from ....survey import Survey
from ....uncertainty.survey_error import SurveyError, SurveyErrorOption
from ...engine.design_variance import Scores
from ...engine.irls import not_converged
from ...engine.observations import Observations, check_rank
from ...engine.options import FitOptions
from ...engine.solution import Solution
from ...engine.survey_error import survey_residuals
from ...forecast import along_cohorts, recent_trends
from ...trend_model import TrendModel
from .mixed import FLAT, Mixed, fit_mixed
from .patterns import patterns
from .regression import DesignNoise, Regression, start_regression
from .surface import Surface, average_readings, find_readings, surface_prior, wants_detail
from .times import Shifts

FEWEST_SURVEYS = 5
"""With fewer, a line and one bend leave at most one number from which to judge the surveys' shifts."""


@dataclass(frozen=True, eq=False)
class OnLevels:
    """A matrix for the coefficients of the patterns, seen from the grid of levels."""

    patterns: np.ndarray
    matrix: Callable[[], np.ndarray]

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self.patterns @ (self.matrix() @ (self.patterns.T @ columns))

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        matrix = self.matrix()
        used = np.flatnonzero(matrix.diagonal())
        mixes = rows @ self.patterns.take(used, axis=1)
        return np.maximum(np.einsum("ij,ij->i", mixes @ matrix[used][:, used], mixes), 0)


@dataclass(frozen=True, eq=False)
class _Settled:
    """The most probable smooth fit. `variance` is the paper's s2, which a design does not change."""

    regression: Regression
    shifts: Shifts
    fit: Mixed
    variance: float
    notes: tuple[Note, ...] = ()


class AdaptiveModel(TrendModel):
    """A mixed model that chooses the smoothness of each part of the surface, and looks for sudden changes."""

    def fit(self) -> tuple[Observations, Solution]:
        return solve_adaptive(self.survey, self.observe(), self.options)

    def future_rows(self, solution: Solution, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
        """This fit can bend towards its last survey, so cohorts go on at the mean trends of recent years."""
        return along_cohorts(self.grid, year, age, recent_trends(self.grid, self.grid.last_year, solution.untrusted))


def solve_adaptive(survey: Survey, plain: Observations, options: FitOptions) -> tuple[Observations, Solution]:
    """The working data of the last round of reweighting (for means, `plain`), and the solution."""
    basis = patterns(survey.grid)
    check_rank(plain, basis.levels[:, :FLAT])
    regression = start_regression(survey, plain, basis, options.link)
    if regression.equations.df < 2:
        raise DataError(f"{regression.data.count} measurements are too few to judge their noise. Add more rows.")

    # 1. Choose how large and how smooth each part of the surface is.
    settled = _settle(regression, options)
    if wants_detail(settled.fit, basis):
        basis = patterns(survey.grid, detail=2)
        settled = _settle(replace(settled.regression, patterns=basis), options)

    # 2. Look for sudden changes, and average over what the data cannot tell apart.
    readings, changes = find_readings(settled.fit, basis, settled.shifts)
    surface = average_readings(readings, basis, settled.shifts)
    if options.stiffness != 1:
        surface = surface.stiffened(options.stiffness, settled.shifts)

    # 3. Add the uncertainty, and say what to beware of.
    solution = _add_survey_error(_solution(settled, surface), settled, surface, options.survey_error)
    doubtful = np.zeros(len(survey.grid.cells[0]), bool)
    for change in changes:
        doubtful |= change.doubtful(survey.grid)
    notes = (*solution.notes, *dict.fromkeys(filter(None, (change.note(survey.grid) for change in changes))))
    return settled.regression.data, replace(solution, untrusted=doubtful, notes=notes)


def _shifts(regression: Regression, choice: SurveyErrorOption | None, noise: float | None, sampling: float) -> Shifts:
    """`noise` is the unit of the prior variances; an assumed SD has to wait until a first fit has found it."""
    count = len(regression.survey.waves)
    assumed: float | None = 0.0
    if choice == "estimate":
        assumed = None if count >= FEWEST_SURVEYS else 0.0
    elif choice and noise:
        assumed = min(choice**2 / noise, 1e10)
    # Real surveys show shifts of about 0.04 SD between people, or 0.1 in log-odds.
    typical = (0.04 if regression.link == "identity" else 0.1) * np.sqrt(regression.total)
    columns = regression.patterns.levels.shape[1] + np.arange(count)
    return Shifts(columns, assumed, max(typical, 0.7 * np.sqrt(count)), sampling)


def _settle(regression: Regression, options: FitOptions) -> _Settled:
    """Fit again while the last fit changes the weights (with a link) or the noise (with a design or assumed SD)."""
    survey, choice = regression.survey, options.survey_error
    needs_noise = survey.has_design or choice not in ("estimate", 0)
    fit: Mixed | None = None
    dispersion, sampling, variance = None, 0.0, 1.0
    for _ in range(25):
        equations = replace(regression.equations, dispersion=dispersion or regression.equations.dispersion)
        shifts = _shifts(regression, choice, dispersion or (fit.variance if fit else None), sampling)
        is_first = fit is None
        fit = fit_mixed(equations, surface_prior(regression.patterns, shifts), fit.parameters if fit else None)
        variance = regression.total * (regression.equations.dispersion or fit.squares / equations.df)
        settled, following = _Settled(regression, shifts, fit, variance), regression
        moved = 0.0
        if options.link != "identity":
            fitted = regression.fitted(fit.coefficients)
            following = regression.around(fitted)
            moved = float(np.abs(np.log(following.data.weight / regression.data.weight)).max())
        if moved < 0.02 and not (is_first and needs_noise):
            return settled
        if survey.has_design:
            # REML would take the noise that clusters share for signal, so it sees the data at their true worth.
            dispersion, sampling = DesignNoise(regression, fit.coefficients).summary()
        regression = following
    return replace(settled, notes=(not_converged(25),))


def _solution(settled: _Settled, surface: Surface) -> Solution:
    regression, posterior, shifts = settled.regression, surface.posterior, settled.shifts
    basis, normal = regression.patterns.levels, regression.equations.normal
    own = slice(basis.shape[1])
    noise = surface.reading.fit.variance
    covariance = noise * (posterior.inverse + posterior.doubt)
    df, notes = regression.equations.df, settled.notes
    if regression.survey.has_design:
        # A sandwich: the noise that the model assumed gives way to what the sampling units show.
        design = DesignNoise(regression, posterior.mean)
        assumed = normal + shifts.sampling * normal[:, shifts.columns] @ normal[shifts.columns]
        covariance += posterior.inverse @ (design.of(regression.columns) - noise * assumed) @ posterior.inverse
        df, notes = design.sample.df, (*notes, design.sample.note)

    plain = cache(lambda: surface.plain(shifts))
    inverse = cache(lambda: surface.reading.fold(plain().root @ plain().root.T)[own, own] / regression.total)
    spread = covariance[own, own] / settled.variance
    levels = regression.levels(posterior.mean)
    return Solution(
        levels=levels,
        inverse=OnLevels(basis, inverse),
        weights={"levels": _like_lambda(regression, levels, settled.variance)},
        penalty=lambda: sparse.csr_array((len(levels), len(levels))),  # none acts on the levels themselves
        variance=settled.variance,
        df=df,
        edf=lambda: float(plain().freedom.sum()),
        notes=notes,
        widened_inverse=OnLevels(basis, lambda: spread),
        shift_sensitivity=basis @ (posterior.inverse[own] @ normal[:, shifts.columns]),
        shifts_in_model=True,
    )


def _like_lambda(regression: Regression, levels: np.ndarray, variance: float) -> float:
    """The paper's lambda that expects second differences as large as those of this surface."""
    grid = regression.data.grid
    bends = np.concatenate([np.diff(levels.reshape(grid.node_shape), 2, axis).ravel() for axis in (0, 1)])
    scale = regression.total / grid.n_nodes
    return float(np.clip(variance / max(np.mean(bends**2), 1e-200), 1e-3 * scale, 1e6 * scale))


def _add_survey_error(
    solution: Solution, settled: _Settled, surface: Surface, choice: SurveyErrorOption | None
) -> Solution:
    survey, data = settled.regression.survey, settled.regression.data
    scores = Scores(survey, data, solution.levels, settled.regression.link) if survey.has_design else None
    assert solution.shift_sensitivity is not None
    table = survey_residuals(survey, data, solution, solution.shift_sensitivity, scores).table()
    if choice != "estimate":
        error = SurveyError(float(choice or 0), "assumed", shifts=table)
    elif settled.shifts.assumed is None:
        variance = surface.posterior.shift_variance * surface.reading.fit.variance
        error = SurveyError(float(np.sqrt(variance)), "estimated", shifts=table)
    else:
        error = SurveyError(0.0, "unknown", shifts=table)
    note = "Smooth trends shrink a slight change of trend towards none. To test for one, fit blocks."
    return replace(solution, survey_error=error, notes=(*solution.notes, *error.notes, info("shrinkage", note)))
