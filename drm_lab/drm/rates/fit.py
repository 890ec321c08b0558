"""The default smooth model for a table of rates. Its level v(i, j) is the log rate at age j during year i."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ...lexis import Grid, span_label
from ...notes import Note, info
from ...rates import PER
from ...survey import Survey
from ...uncertainty.intervals import interval
from ...uncertainty.survey_error import SurveyError
from ..engine.irls import not_converged
from ..engine.observations import Observations, check_rank
from ..engine.options import FitOptions
from ..engine.penalties import level_roughness
from ..engine.solution import LowRank, Solution
from ..forecast import Fitted, shift_variance
from ..trend_model import TrendModel
from .cautions import FORECAST_LIMITS, cautions_for, lasting_steps, near
from .forecast import LEAST_DRIFT_SD, count_variance, past_errors, rate_rows
from .regression import MAX_ROUNDS, RateEstimate, RateRegression, VarianceParameters
from .terms import rate_terms


class RateModel(TrendModel):
    """Penalised splines for the log rates, and a random shift for each year. Each row covers `period` years."""

    def __init__(self, survey: Survey, options: FitOptions, period: int) -> None:
        super().__init__(survey, options)
        self.period = period

    def fit(self) -> tuple[Observations, Solution]:
        """The levels, and the working data that are returned, leave out the years' shifts."""
        survey, cells, choice = self.survey, self.survey.cells, self.options.survey_error
        events = np.maximum(cells.mean, 0) * cells.people / PER
        overall = np.log(PER * events.sum() / cells.people.sum())
        design = _design(survey)
        _check_plane(survey, design)

        resolution = max(self.period, int(np.median(cells.width)))
        terms = rate_terms(self.grid, resolution, has_infants=bool(np.any((cells.age == 0) & (cells.width == 1))))
        offset = overall + np.log(cells.people / PER)
        regression = RateRegression(terms, design, survey.waves.of_cell, events, offset)
        shift_sd = None if choice is None or choice == "estimate" else float(choice)
        estimate, parameters, converged = regression.fit(_first_guess(survey, events), self.options.stiffness, shift_sd)

        solution = _on_grid(self.grid, regression, estimate, parameters, overall)
        expected = np.exp(regression.predictor(estimate))
        data = _observations(survey, design, design @ solution.levels + (events - expected) / expected, expected)
        error = _year_error(survey, self.period, estimate, parameters, shift_sd)
        steps = lasting_steps(cells, events)
        stopped = [] if converged else [not_converged(MAX_ROUNDS)]
        notes = (_shift_note(error), *stopped, *cautions_for(events, steps), FORECAST_LIMITS)
        return data, replace(solution, survey_error=error, untrusted=near(steps, self.grid.cells[0]), notes=notes)

    def future_rows(self, solution: Solution, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
        return rate_rows(self.grid, self.grid.last_year, year, age)

    def forecast_errors(
        self, fit: Fitted, rows: sparse.csr_array, year: np.ndarray, age: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Add to the error of the estimates that of changing trends, of future counts and of future shifts."""
        grid, solution = self.grid, fit.solution
        se, _ = solution.errors(rows)
        yearly_drift = LEAST_DRIFT_SD**2 + past_errors(grid, solution.levels)[age - grid.first_age]
        counts = solution.variance * count_variance(fit.data, solution.levels, age, rows @ solution.levels)
        variance = se**2 + yearly_drift * (year - grid.last_year) ** 2 + counts + shift_variance(fit)
        # Little of this variance rests on the estimated SD of the shifts, so it keeps the residual df.
        return np.sqrt(variance), np.full(len(se), solution.df)


def _on_grid(
    grid: Grid, regression: RateRegression, estimate: RateEstimate, parameters: VarianceParameters, overall: float
) -> Solution:
    """Turn the spline coefficients, and their covariance, into those of the levels at the nodes."""
    basis, years, dispersion = regression.basis, regression.years, parameters.dispersion
    to_splines = regression.eigenvectors[:-years]
    levels = overall + basis @ (to_splines @ estimate.coefficients)
    root = to_splines @ estimate.root.T
    widened = to_splines @ regression.widened_root(estimate, parameters).T
    covariance_with_shifts = basis @ (root @ estimate.root[:, -years:])  # (nodes, years)
    # This model has no single lambda. We report the one that a REML step gives for a surface this rough.
    differences = level_roughness(grid)
    penalty = dispersion * estimate.edf / max(float(np.sum((differences @ levels) ** 2)), 1e-9)
    return Solution(
        levels=levels,
        inverse=LowRank(basis, root @ root.T / dispersion),
        weights={"levels": penalty},
        penalty=lambda: penalty * (differences.T @ differences),
        variance=dispersion,
        df=max(len(regression.events) - estimate.edf, 1.0),
        edf=lambda: estimate.edf,
        widened_inverse=LowRank(basis, widened @ widened.T / dispersion),
        shift_sensitivity=-covariance_with_shifts / parameters.year_variances,
        shifts_in_model=True,
    )


def _year_error(
    survey: Survey, period: int, estimate: RateEstimate, parameters: VarianceParameters, shift_sd: float | None
) -> SurveyError:
    """Return the SD of the years' shifts, and the shifts themselves."""
    time = survey.waves.time
    shifts = estimate.coefficients[-len(time) :]
    variances = estimate.variances[-len(time) :]
    names = [span_label(first, first + period - 1) for first in np.round(time - (period - 1) / 2).astype(int)]
    table = pd.DataFrame({"survey": names, "year": time, **interval(shifts, np.sqrt(variances))})
    if shift_sd is not None:
        return SurveyError(shift_sd, "assumed", shifts=table)
    df = 1 + np.sum(1 - variances / parameters.year_variances)
    variance = float(parameters.year_variances.mean())
    return SurveyError(variance**0.5, "estimated", variance * np.sqrt(2 / df), shifts=table)


def _shift_note(error: SurveyError) -> Note:
    if error.sd == 0:
        note = "Years were assumed to have no shifts of their own, so an epidemic can pass for a trend."
        return info("year_shifts", note, sd=0.0)
    largest = error.shifts.loc[error.shifts.estimate.abs().idxmax()]
    note = (
        f"Each year or period has a shift of its own, as from influenza or heat: SD {error.sd:.1%} ({error.how}). "
        "The levels and trends leave the shifts out, and the intervals allow for them."
    )
    if largest.lower > 0 or largest.upper < 0:
        note += f" The largest is {np.expm1(largest.estimate):+.1%}, in {largest.survey}."
    return info("year_shifts", note, sd=error.sd)


def _check_plane(survey: Survey, design: sparse.csr_array) -> None:
    """Check that the cells determine at least a level, a slope by year and a slope by age."""
    ones = np.ones(design.shape[0])
    plane = np.column_stack([np.ones(survey.grid.n_nodes), *survey.grid.nodes])
    check_rank(_observations(survey, design, ones, ones), plane)


def _design(survey: Survey) -> sparse.csr_array:
    """Return each cell as the mean level of its ages, in the middle year (or two) of its period; (cells, nodes)."""
    cells, grid = survey.cells, survey.grid
    cell = np.repeat(np.arange(len(cells.key)), cells.width)
    age = cells.age[cell] + np.arange(len(cell)) - np.searchsorted(cell, cell)
    late = cells.fraction[cell]
    shares = np.concatenate([1 - late, late]) / np.tile(cells.width[cell], 2)
    nodes = np.concatenate([grid.node(cells.year[cell], age), grid.node(cells.year[cell] + 1, age)])
    design = sparse.csr_array((shares, (np.tile(cell, 2), nodes)), shape=(len(cells.key), grid.n_nodes))
    design.eliminate_zeros()
    return design


def _first_guess(survey: Survey, events: np.ndarray) -> np.ndarray:
    """Guess the expected events, shape (cells,): large counts as they are, and small ones from their age's rate."""
    age, people = survey.cells.age - survey.grid.first_age, survey.cells.people
    at_mean_rate = people * (np.bincount(age, events)[age] + 0.5) / np.bincount(age, people)[age]
    return (events + 2) / (1 + 2 / at_mean_rate)


def _observations(survey: Survey, design: sparse.csr_array, response: np.ndarray, weight: np.ndarray) -> Observations:
    return Observations(survey.grid, design, response, weight, np.arange(len(weight)), scatter=0.0, count=len(weight))
