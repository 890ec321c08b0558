"""The third step: the errors of the coefficients, from sampling and from what a whole year or survey shares."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from ...notes import Note, info
from ...rates import RateTable
from ...survey import Survey
from ...uncertainty.intervals import interval
from ...uncertainty.sampling_design import SamplingDesign, indicator_matrix
from ...uncertainty.steps import survey_step
from ...uncertainty.survey_error import SurveyError, SurveyErrorOption, survey_error
from ..linear import regression as lines
from .cells import SquareCells
from .model import FullModel

LIMITS = ["estimate", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class CoefficientErrors:
    """The errors of the coefficients.

    Attributes
    ----------
    covariance : (coefficients, coefficients)
        The covariance from sampling.
    df
        Its degrees of freedom.
    shared
        The SD of the shift that everyone in one survey, or one year, has in common.
    sensitivity : (coefficients, surveys or years)
        The change in each coefficient when one survey or year is shifted by 1.
    width_factor
        Multiplies the width of every interval.
    """

    covariance: np.ndarray
    df: float
    shared: SurveyError
    sensitivity: np.ndarray
    notes: list[Note]
    width_factor: float = 1.0

    def intervals(self, rows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """Return the `LIMITS` of ``rows @ coefficients``, of shape (rows, 3)."""
        se, df = self._widened(rows)
        found = interval(rows @ coefficients, se * self.width_factor, df)
        return np.column_stack([found[name] for name in LIMITS])

    def wald(self, rows: np.ndarray, coefficients: np.ndarray) -> tuple[float, int, float]:
        """Return chi-squared, its df and p for the hypothesis that all of ``rows @ coefficients`` are 0.

        Rows that follow from the others do not count. If the SD of the shocks is itself uncertain, p is from F.
        """
        _, singular_values, basis = np.linalg.svd(rows, full_matrices=False)
        basis = basis[singular_values > 1e-9]
        count = len(basis)
        if count == 0:
            return np.nan, 0, np.nan
        from_shifts = self.shared.sd * basis @ self.sensitivity
        estimate = basis @ coefficients
        chi2 = float(
            estimate @ np.linalg.solve(basis @ self.covariance @ basis.T + from_shifts @ from_shifts.T, estimate)
        )
        df = self._widened(basis)[1].min()
        p = special.chdtrc(count, chi2) if df >= 1e9 else special.fdtrc(count, df, chi2 / count)
        return chi2, count, float(p)

    def _widened(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variance = np.maximum(np.sum(rows @ self.covariance * rows, axis=1), 0)
        return self.shared.widen(variance, self.df, rows @ self.sensitivity)


def rate_errors(
    rates: RateTable, cells: SquareCells, model: FullModel, method: str, option: SurveyErrorOption
) -> CoefficientErrors:
    """Return the errors of a model of rates, with the shocks (influenza, a heat wave) that all ages share."""
    if option != "estimate":
        shocks = SurveyError(option, "assumed")
    elif method == "wls" or rates.period > 1:  # in longer periods a shock cannot be told from a bend
        shocks = SurveyError(0.0, "unknown")
    else:
        shocks = _yearly_shocks(cells.parts)
    notes = []
    if shocks.sd > 0:
        text = f"Intervals allow for shocks that all ages share in a year: SD {shocks.sd:.1%} ({shocks.how})."
        notes.append(info("shocks", text, sd=shocks.sd, how=shocks.how))
    elif shocks.how == "unknown":
        text = "Intervals leave out shocks that all ages share in a period, and are too narrow if these occur."
        notes.append(info("shocks", text, sd=shocks.sd, how=shocks.how))
    _, year = np.unique(cells.parts.year, return_inverse=True)
    width_factor = 1.96 / special.ndtri(0.975) if method == "wls" else 1.0  # NCI's tool rounds the 97.5% point
    return CoefficientErrors(model.covariance, model.df, shocks, _sensitivity(cells, model, year), notes, width_factor)


def survey_errors(survey: Survey, cells: SquareCells, model: FullModel, option: SurveyErrorOption) -> CoefficientErrors:
    """Return the errors of a model of a survey, with its sampling design and each survey's own error."""
    # Period effects would absorb every shift, so the shifts are measured from a line in each age group.
    straight = lines.fit_lines(survey, np.unique(cells.parts.a, return_inverse=True)[1])
    notes = []
    covariance, df = model.covariance, model.df
    if survey.has_design:
        sample = SamplingDesign(survey)
        of_sums = lines.covariance_by_design(straight, sample)
        covariance = model.influence @ _design_covariance(survey, sample, cells, model) @ model.influence.T
        df = sample.df
        notes.append(sample.note.reworded(f"{sample.note} The deviances use only the weights."))
    else:
        of_sums = lines.covariance_by_variance(straight, lines.own_variances(straight))
        if option != 0 and not lines.has_only_means(survey):
            variance, df = _own_variances(survey, cells, model)
            covariance = model.influence * variance @ model.influence.T
    shared = survey_error(option, lines.survey_residuals(straight, of_sums), survey_step(survey))
    shared = replace(shared, large=False, autocorrelated=False)  # the period effects follow what the lines do not
    return CoefficientErrors(covariance, df, shared, _sensitivity(cells, model, survey.waves.of_cell), notes)


def _sensitivity(cells: SquareCells, model: FullModel, occasion: np.ndarray) -> np.ndarray:
    """Return the coefficients' sensitivity. A shift changes a cell by the share of its data that was shifted."""
    size = np.zeros((len(cells.table), occasion.max() + 1))
    np.add.at(size, (cells.parts.cell, occasion), cells.parts["size"])
    return model.influence @ (size / size.sum(axis=1, keepdims=True))[model.table.index]


def _yearly_shocks(parts: pd.DataFrame) -> SurveyError:
    """Estimate the SD of shocks from the second differences of the yearly age-adjusted log rates."""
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


def _own_variances(survey: Survey, cells: SquareCells, model: FullModel) -> tuple[np.ndarray, float]:
    """Return the variance of each cell's mean, (cells,), and its df. Clear overdispersion scales the variances up."""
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


def _design_covariance(survey: Survey, sample: SamplingDesign, cells: SquareCells, model: FullModel) -> np.ndarray:
    """Return the design-based covariance of the cells' means, of shape (cells, cells)."""
    cell = cells.parts.cell.to_numpy()[lines.cell_of_row(survey)]
    residual = survey.value - (model.design @ model.coefficients)[cell]
    weight = 1.0 if survey.weight is None else survey.weight
    size = cells.table["size"].to_numpy()
    return sample.covariance(weight * residual / size[cell], indicator_matrix(cell, len(size))).matrix()
