"""The third step: the errors of the coefficients, from sampling and from what a whole year or survey shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...rates import RateTable
from ...survey import Survey
from ...uncertainty.sampling_design import Units
from ...uncertainty.survey_error import Choice, SurveyError, interval, survey_error
from ..linear import regression as lines
from .cells import SquareCells
from .model import Model

LIMITS = ["estimate", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class Errors:
    """The errors of the coefficients.

    Attributes
    ----------
    covariance, df
        From sampling.
    shared
        The SD of the shift that everyone in one survey, or one year, has in common.
    moves
        How far each coefficient (row) moves when one survey or year (column) is shifted by 1.
    stretch
        A factor for the width of intervals.
    """

    covariance: np.ndarray
    df: float
    shared: SurveyError
    moves: np.ndarray
    notes: list[str]
    stretch: float = 1.0

    def intervals(self, rows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """For each of ``rows @ coefficients``, a row with the `LIMITS`."""
        se, df = self._widened(rows)
        found = interval(rows @ coefficients, se * self.stretch, df)
        return np.column_stack([found[name] for name in LIMITS])

    def wald(self, rows: np.ndarray, coefficients: np.ndarray) -> tuple[float, int, float]:
        """Chi-squared, degrees of freedom and p for the hypothesis that all of ``rows @ coefficients`` are 0.

        Rows that follow from the others do not count. If the SD of the shocks is itself uncertain, p is from F.
        """
        _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
        axes = axes[sizes > 1e-9]
        count = len(axes)
        if count == 0:
            return np.nan, 0, np.nan
        moved = self.shared.sd * axes @ self.moves
        estimate = axes @ coefficients
        chi2 = float(estimate @ np.linalg.solve(axes @ self.covariance @ axes.T + moved @ moved.T, estimate))
        df = self._widened(axes)[1].min()
        p = special.chdtrc(count, chi2) if df >= 1e9 else special.fdtrc(count, df, chi2 / count)
        return chi2, count, float(p)

    def _widened(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variance = np.maximum(np.sum(rows @ self.covariance * rows, axis=1), 0)
        return self.shared.widen(variance, self.df, rows @ self.moves)


def rate_errors(rates: RateTable, cells: SquareCells, model: Model, method: str, choice: Choice) -> Errors:
    """Influenza or a heat wave moves all ages at once, so more deaths do not average it out."""
    if choice != "estimate":
        shocks = SurveyError(choice, "assumed")
    elif method == "wls" or rates.period > 1:  # in longer periods a shock cannot be told from a bend
        shocks = SurveyError(0.0, "unknown")
    else:
        shocks = _yearly_shocks(cells.parts)
    notes = []
    if shocks.sd > 0:
        notes.append(f"Intervals allow for shocks that all ages share in a year: SD {shocks.sd:.1%} ({shocks.how}).")
    elif shocks.how == "unknown":
        notes.append("Intervals leave out shocks that all ages share in a period, and are too narrow if these occur.")
    _, year = np.unique(cells.parts.year, return_inverse=True)
    stretch = 1.96 / special.ndtri(0.975) if method == "wls" else 1.0  # NCI's tool rounds the 97.5% point
    return Errors(model.covariance, model.df, shocks, _moves(cells, model, year), notes, stretch)


def survey_errors(survey: Survey, cells: SquareCells, model: Model, choice: Choice) -> Errors:
    # Period effects would absorb every shift, so the shifts are measured from a line in each age group.
    straight = lines.fit_lines(survey, np.unique(cells.parts.a, return_inverse=True)[1])
    notes = []
    covariance, df = model.covariance, model.df
    if survey.has_design:
        units = Units(survey)
        of_sums = lines.covariance_by_design(straight, units)
        covariance = model.influence @ _design_covariance(survey, units, cells, model) @ model.influence.T
        df = units.df
        notes.append(f"{units.note} The deviances use only the weights.")
    else:
        of_sums = lines.covariance_by_variance(straight, lines.own_variances(straight))
        if choice != 0 and not lines.has_only_means(survey):
            variance, df = _own_variances(survey, cells, model)
            covariance = model.influence * variance @ model.influence.T
    shared = survey_error(choice, lines.departures(straight, of_sums))
    return Errors(covariance, df, shared, _moves(cells, model, survey.waves.of_cell), notes)


def _moves(cells: SquareCells, model: Model, occasion: np.ndarray) -> np.ndarray:
    """A shift in one year or survey moves each cell by the share of its data that came from there."""
    size = np.zeros((len(cells.table), occasion.max() + 1))
    np.add.at(size, (cells.parts.cell, occasion), cells.parts["size"])
    return model.influence @ (size / size.sum(axis=1, keepdims=True))[model.table.index]


def _yearly_shocks(parts: pd.DataFrame) -> SurveyError:
    """From how far each year's age-adjusted log rate lies from the line between its neighbours."""
    total, size = parts.total.to_numpy(), parts["size"].to_numpy()
    _, age = np.unique(parts.age, return_inverse=True)
    years, year = np.unique(parts.year, return_inverse=True)
    expected = np.bincount(year, size * (np.bincount(age, total) / np.bincount(age, size))[age])
    known = expected > 0
    if known.sum() < 4:
        return SurveyError(0.0, "unknown")
    events = np.bincount(year, total)[known] + 0.5
    slopes = np.diff(np.eye(known.sum()), axis=0) / np.diff(years[known])[:, None]
    bends = np.diff(slopes, axis=0)
    bends /= np.linalg.norm(bends, axis=1, keepdims=True)
    observed = float(np.mean((bends @ np.log(events / expected[known])) ** 2))
    by_chance = float(np.mean(bends**2 @ (1 / events)))
    df = len(bends) ** 2 / np.sum((bends @ bends.T) ** 2)  # neighbouring bends share years, and so count for less
    return SurveyError(float(np.sqrt(max(observed - by_chance, 0))), "estimated", float(observed * np.sqrt(2 / df)))


def _own_variances(survey: Survey, cells: SquareCells, model: Model) -> tuple[np.ndarray, float]:
    """The variance of each cell's mean from its own people, scaled up if the cells clearly do not fit the model."""
    part, cell = survey.cells, cells.parts.cell.to_numpy()
    people = cells.table["size"].to_numpy()
    fitted = model.design @ model.coefficients
    variance = np.bincount(cell, part.xx + part.weight * (part.mean - fitted[cell]) ** 2) / people**2
    df = max(people.sum() - len(fitted), model.df)
    variance *= people.sum() / df
    leverage = np.sum(model.design * model.influence.T, axis=1)
    by_chance = np.sum((1 - leverage) * people * variance) / model.df
    if model.dispersion > by_chance * special.chdtri(model.df, 0.05) / model.df > 0:
        return variance * model.dispersion / by_chance, model.df
    return variance, df


def _design_covariance(survey: Survey, units: Units, cells: SquareCells, model: Model) -> np.ndarray:
    """The design-based covariance matrix of the cells' means."""
    cell = cells.parts.cell.to_numpy()[lines.cell_of_row(survey)]
    residual = survey.value - (model.design @ model.coefficients)[cell]
    weight = 1.0 if survey.weight is None else survey.weight
    return units.covariance(weight * residual / cells.table["size"].to_numpy()[cell], cell)
