"""The default smooth fit of a table of rates, handed back as an ordinary `Solution` on the grid of levels."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ...lexis import Grid, span_label
from ...notes import Note, info
from ...rates import PER, RateTable
from ...survey import Survey
from ...uncertainty.survey_error import Choice, SurveyError, interval
from ..engine.irls import not_converged
from ..engine.links import rates_as_survey
from ..engine.observations import Observations, check_rank
from ..engine.penalties import level_roughness
from ..engine.solution import Solution
from .cautions import FORECAST_LIMITS, cautions_for, near, sudden_changes
from .regression import Estimate, RateRegression, Smoothing
from .terms import rate_terms


@dataclass(frozen=True, eq=False)
class CurveInverse:
    """The matrix ``curves @ middle @ curves.T``, which is far too large to be written out."""

    curves: sparse.csr_array
    middle: np.ndarray

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self.curves @ (self.middle @ (self.curves.T @ columns))

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        reduced = rows @ self.curves
        parts = (reduced[start : start + 1000] for start in range(0, rows.shape[0], 1000))
        return np.concatenate([np.empty(0), *map(self._diagonal, parts)])

    def _diagonal(self, reduced: sparse.csr_array) -> np.ndarray:
        row = np.repeat(np.arange(reduced.shape[0]), np.diff(reduced.indptr))
        return np.bincount(row, reduced.data * (reduced @ self.middle)[row, reduced.indices], reduced.shape[0])


class RateSolution(Solution):
    """A surface of log rates without the years' own shifts. Its forecasts follow `rate_forecast`."""


def dated_survey(rates: RateTable, cause: str | None) -> Survey:
    """The rates as a table of means, dated so that the level v(i, j) is the rate at age j during year i.

    A period of several years lies at its middle year.
    """
    survey = rates_as_survey(rates, cause)
    return replace(survey, time=survey.time - 0.5)


def solve_rates(
    survey: Survey, period: int, stiffness: float, survey_error: Choice | None
) -> tuple[Observations, Solution]:
    """Smooth the log rates of a `dated_survey` whose rows cover `period` years each.

    The observations returned are the working data of the last round, with the years' shifts taken off.
    """
    cells = survey.cells
    events = np.maximum(cells.mean, 0) * cells.people / PER
    overall = np.log(PER * events.sum() / cells.people.sum())
    design = _design(survey)
    _check_plane(survey, design)
    step = max(period, int(np.median(cells.width)))
    terms = rate_terms(survey.grid, step, has_infants=bool(np.any((cells.age == 0) & (cells.width == 1))))
    model = RateRegression(terms, design, survey.waves.of_cell, events, offset=overall + np.log(cells.people / PER))
    shift_sd = None if survey_error is None or survey_error == "estimate" else float(survey_error)
    estimate, smoothing, settled = model.fit(_first_guess(survey, events), stiffness, shift_sd)

    surface = _surface(survey.grid, model, estimate, smoothing, overall)
    expected = model.expected(estimate)
    data = _observations(survey, design, design @ surface.levels + (events - expected) / expected, expected)
    error = _year_error(survey, period, estimate, smoothing, shift_sd)
    steps = sudden_changes(cells, events)
    unsettled = () if settled else (not_converged(30),)
    notes = (_shift_note(error), *unsettled, *cautions_for(events, steps), FORECAST_LIMITS)
    return data, replace(surface, survey_error=error, untrusted=near(steps, survey.grid.cells[0]), notes=notes)


def _surface(grid: Grid, model: RateRegression, estimate: Estimate, smoothing: Smoothing, overall: float) -> Solution:
    """From the coefficients of the waves to the levels at the nodes."""
    to_curves = model.waves[: -model.years]
    levels = overall + model.curves @ (to_curves @ estimate.coefficients)
    root = to_curves @ estimate.root.T
    wider = to_curves @ model.cautious(estimate, smoothing).T
    with_shifts = model.curves @ (root @ estimate.root[:, -model.years :])  # the covariance of levels and shifts
    # No single lambda is at work here. We report the one that REML's own step gives for a surface this rough.
    bends = level_roughness(grid)
    penalty = smoothing.dispersion * estimate.edf / max(float(np.sum((bends @ levels) ** 2)), 1e-9)
    return RateSolution(
        levels=levels,
        inverse=CurveInverse(model.curves, root @ root.T / smoothing.dispersion),
        weights={"levels": penalty},
        penalty=lambda: penalty * (bends.T @ bends),
        variance=smoothing.dispersion,
        df=max(len(model.events) - estimate.edf, 1.0),
        edf=lambda: estimate.edf,
        widened_inverse=CurveInverse(model.curves, wider @ wider.T / smoothing.dispersion),
        shift_sensitivity=-with_shifts / smoothing.year_variances,
        shifts_in_model=True,
    )


def _year_error(
    survey: Survey, period: int, estimate: Estimate, smoothing: Smoothing, shift_sd: float | None
) -> SurveyError:
    """The SD of the years' shifts, and the shifts themselves."""
    time = survey.waves.time
    shifts = estimate.coefficients[-len(time) :]
    variances = estimate.variances[-len(time) :]
    names = [span_label(first, first + period - 1) for first in np.round(time - (period - 1) / 2).astype(int)]
    table = pd.DataFrame({"survey": names, "year": time, **interval(shifts, np.sqrt(variances))})
    if shift_sd is not None:
        return SurveyError(shift_sd, "assumed", shifts=table)
    df = 1 + np.sum(1 - variances / smoothing.year_variances)
    variance = float(smoothing.year_variances.mean())
    return SurveyError(variance**0.5, "estimated", doubt=variance * np.sqrt(2 / df), shifts=table)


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
    """The cells must at least fix a level, a slope by year and a slope by age."""
    ones = np.ones(design.shape[0])
    plane = np.column_stack([np.ones(survey.grid.n_nodes), *survey.grid.nodes])
    check_rank(_observations(survey, design, ones, ones), plane)


def _design(survey: Survey) -> sparse.csr_array:
    """Each cell as the mean level of its ages, in its year or halfway between its two middle years."""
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
    """Expected events: the counts themselves where they are large, and their age's mean rate where they are small."""
    age, people = survey.cells.age - survey.grid.first_age, survey.cells.people
    at_mean_rate = people * (np.bincount(age, events)[age] + 0.5) / np.bincount(age, people)[age]
    return (events + 2) / (1 + 2 / at_mean_rate)


def _observations(survey: Survey, design: sparse.csr_array, response: np.ndarray, weight: np.ndarray) -> Observations:
    return Observations(survey.grid, design, response, weight, np.arange(len(weight)), scatter=0.0, count=len(weight))
