"""The default smooth model for a table of rates. Its level v(i, j) is the log rate at age j during year i."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse, special

from ...errors import DataError
from ...lexis import Grid, span_label
from ...methods import Methods
from ...notes import Note, info
from ...rates import PER
from ...survey import Survey
from ...uncertainty import prediction
from ...uncertainty.intervals import interval
from ...uncertainty.survey_error import SurveyError
from ..engine.banded import one_thread
from ..engine.irls import not_converged
from ..engine.observations import Observations, check_rank
from ..engine.options import FitOptions
from ..engine.penalties import level_roughness
from ..engine.solution import LowRank, Solution
from ..forecast import Fitted, shift_variance
from ..trend_model import TrendModel
from .cautions import FORECAST_LIMITS, cautions_for, lasting_steps, near
from .forecast import FORECAST_METHODS, RateSurface, rate_rows
from .methods import describe_surface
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
        terms = rate_terms(self.grid, resolution, _has_infants(survey))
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
        return rate_rows(self.grid, year, age)

    def forecast_errors(
        self, fit: Fitted, rows: sparse.csr_array, year: np.ndarray, age: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The forecast is for a cell with the last person-years at its age. Its se is the margin over 1.96."""
        latest = self._table.sort_values("year").groupby("age").people.last()
        people = np.maximum(latest.to_numpy()[self._group_of(age)], 1)
        expected = people * np.exp(rows @ fit.solution.levels) / PER
        margin = self.margin(fit, rows, year - self.survey.time.max(), age, expected)
        return margin / special.ndtri(0.975), np.full(len(year), np.inf)

    def margin(
        self, fit: Fitted, rows: sparse.csr_array, ahead: np.ndarray, age: np.ndarray, expected: np.ndarray
    ) -> np.ndarray:
        """Return the half-width of the prediction interval of each forecast ``rows @ levels``; shape (len(age),)."""
        yearly = prediction.yearly_variance(self._holdouts, np.unique(self.survey.age))[self._group_of(age)]
        sampling_variance = fit.solution.errors(rows)[0] ** 2 + shift_variance(fit)
        return prediction.margin(yearly * prediction.growth(ahead), len(self._holdouts), sampling_variance, expected)

    @cached_property
    def earlier(self) -> dict[int, RateSurface]:
        """The same model, fitted to the data up to each origin of the back-tests at which it can be fitted."""
        surfaces = {}
        for origin in prediction.origins(np.unique(self._table.year), self.period):
            seen = self.survey.time < origin + self.period
            if not self.survey.value[seen].any():
                continue
            try:
                with one_thread():
                    model = RateModel(self.survey.subset(seen), self.options, self.period)
                    surfaces[origin] = RateSurface(model.grid, model.fit()[1].levels)
            except DataError:
                continue
        return surfaces

    def methods(self, fit: Fitted) -> Methods:
        return describe_surface(fit.solution, self.options.stiffness, _has_infants(self.survey))

    def describe_forecast(self) -> Methods:
        """Describe the forecast and its intervals. This runs the back-tests."""
        sampling_error = "the standard error of the forecast with a year's shift"
        return FORECAST_METHODS + prediction.describe_intervals(self.earlier, sampling_error)

    @cached_property
    def _table(self) -> pd.DataFrame:
        """The data as counts, by the first year and the ages of each cell."""
        cells = self.survey.cells
        year = np.round(cells.year + cells.fraction - (self.period - 1) / 2).astype(int)
        table = pd.DataFrame({"year": year, "age": cells.age, "age_end": cells.age + cells.width})
        return table.assign(people=cells.people, events=np.maximum(cells.mean, 0) * cells.people / PER)

    def _group_of(self, age: np.ndarray) -> np.ndarray:
        """Return the position of the age group that holds each age, or else of the group below it."""
        return np.maximum(np.searchsorted(np.unique(self.survey.age), age, side="right") - 1, 0)

    @cached_property
    def _holdouts(self) -> list[prediction.Holdout]:
        wide = self._table.pivot(index=["age", "age_end"], columns="year").fillna(0)
        age, age_end = wide.index.to_frame().to_numpy().T
        year = wide["events"].columns.to_numpy()
        found = []
        for origin, surface in self.earlier.items():
            hidden = year[(origin < year) & (year <= origin + prediction.tested_years(self.period))]
            if not len(hidden):
                continue
            was_seen = wide["people"].loc[:, :origin].to_numpy().any(axis=1, keepdims=True)
            expected = surface.rates(age, age_end, hidden, self.period) * wide["people"][hidden].to_numpy()
            events = wide["events"][hidden].to_numpy()
            found.append(prediction.Holdout(events * was_seen, expected * was_seen, hidden - origin))
        return found


def _has_infants(survey: Survey) -> bool:
    return bool(np.any((survey.cells.age == 0) & (survey.cells.width == 1)))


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
