"""What the three models have in common: each can fit, describe, refit and forecast itself.

| Model        | Module          | Chosen for                                                            |
|--------------|-----------------|-----------------------------------------------------------------------|
| `BlockModel` | `blocks/fit.py` | any data, with age or year breaks                                     |
| `GridModel`  | `smooth/fit.py` | smooth trends of surveys, and of rates whose smoothing the caller set |
| `RateModel`  | `rates/fit.py`  | smooth trends of rates, by default                                    |
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .. import references
from ..blocks import Blocks, NoBlocks
from ..methods import Methods, describe
from ..notes import info, with_code
from ..survey import Survey
from ..uncertainty.unequal_variances import relative_variance
from .engine.design_variance import Scores
from .engine.links import is_binary
from .engine.observations import Observations, observe
from .engine.options import FitOptions
from .engine.solution import Solution
from .engine.survey_error import add_survey_error
from .forecast import FORECAST_ERRORS, Fitted, along_cohorts, drift_variance, shift_variance


class TrendModel(ABC):
    """A model for the cohort trends of one survey. Unless a subclass says otherwise, the trends are smooth."""

    description = "smooth trends"

    def __init__(self, survey: Survey, options: FitOptions) -> None:
        self.survey, self.options, self.grid = survey, options, survey.grid
        self.blocks: Blocks = NoBlocks(self.grid)

    @abstractmethod
    def fit(self) -> tuple[Observations, Solution]:
        """Return the observations (with a link, the working data of the last IRLS round) and the fitted levels."""

    def observe(self) -> Observations:
        """Return the data term S1. The paper weights everyone alike; by default, noisier cells count for less."""
        survey, options = self.survey, self.options
        # Design-based errors, and those of a link, allow for unequal variances already.
        equal_weights = options.smoothing_is_given or options.link != "identity" or survey.has_design
        variance = None if equal_weights else relative_variance(survey)
        if variance is None:
            return observe(survey)
        ratio = float(np.sqrt(variance.max() / variance.min()))
        text = (
            f"The SD between people differs by age or survey, by a factor of up to {ratio:.2f}, "
            "so noisier cells were given less weight."
        )
        return replace(observe(survey, variance), notes=(info("unequal_variances", text, ratio=ratio),))

    @property
    def _has_binomial_floor(self) -> bool:
        """A yes or no has a known variance; with few cases, the scatter between cells would understate it."""
        return not self.options.smoothing_is_given and self.options.link == "logit" and is_binary(self.survey)

    def add_uncertainty(self, data: Observations, solution: Solution, design_effect: float = 1.0) -> Solution:
        """Return the same estimates, with the sampling design and each survey's own error in their variances."""
        if self._has_binomial_floor:
            solution = replace(solution, variance=max(solution.variance, 1.0))
        scores = None
        if self.survey.has_design:
            scores = Scores(self.survey, data, solution.levels, self.options.link)
            solution = scores.apply(solution, design_effect)
        if self.options.survey_error is not None:
            solution = add_survey_error(self.options.survey_error, self.survey, data, solution, scores)
        return solution

    def methods(self, fit: Fitted) -> Methods:
        """Describe the model, the errors that its intervals allow for, and its forecasts."""
        error = fit.solution.survey_error
        of_surveys = error.methods if error else describe("The model's intervals allow for sampling error alone.")
        return self.describe(fit.solution) + self._describe_noise(fit.data) + of_surveys + self.describe_forecast()

    def describe(self, solution: Solution) -> Methods:
        """Say what the surface of levels is, and how it was smoothed."""
        return describe(f"We fitted a dynamic regression with {self.description}.")

    def _describe_noise(self, data: Observations) -> Methods:
        sentences, works = [], []
        if self.options.link != "identity":
            family = "binomial" if self.options.link == "logit" else "Poisson"
            sentences.append(
                f"The model was fitted to the means by age and year with a {self.options.link} link and a "
                f"quasi-{family} variance, whose dispersion was estimated between those means"
                f"{' and raised to 1 if below it' if self._has_binomial_floor else ''}; the paper has no link."
            )
        if with_code(data.notes, "unequal_variances"):
            sentences.append(
                "People were weighted by the inverse of their variance, whose logarithm was fitted as a cubic in age "
                "plus a term for each survey (drm-lab's own addition)."
            )
        if self.survey.weight is not None and not self.options.smoothing_is_given:
            sentences.append("Sampling weights were rescaled to average 1 within each survey.")
        if self.survey.has_design:
            sentences.append(
                "The model's standard errors are design-based, by linearisation (Binder, 1983): in the sandwich "
                "formula, the design's covariance of the scores is added to the penalty's share of the variance."
            )
            works.append(references.BINDER)
        return describe(*sentences, citing=works)

    def describe_forecast(self) -> Methods:
        """Say what `future_rows` and `forecast_errors` assume."""
        return describe(
            "Any forecast carries each cohort on at the last year's trend of each age, as the paper proposes.",
            FORECAST_ERRORS,
        )

    def overview(self, fit: Fitted) -> pd.DataFrame:
        """Return the mean trend in ten-year age groups and two periods."""
        grid = self.grid
        ages = range(grid.first_age // 5 * 5 + 10, grid.last_age - 3, 10)
        blocks = Blocks(grid, tuple(ages), ((grid.first_year + grid.last_year + 1) // 2,))
        table = blocks.table(**fit.combine(blocks.mean_rows()), observed=blocks.any(fit.followed))
        return table.drop(columns=["year_from", "year_to", "age_from", "age_to"])

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `fit_drm` that give this fit again."""
        return self.options.arguments()

    def reusable_arguments(self, solution: Solution, changed: Collection[str]) -> dict[str, Any]:
        """Return what a refit to the same data need not estimate again, when only these arguments have changed."""
        return {}

    def future_rows(self, solution: Solution, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
        """Return the future levels as combinations of the fitted ones, shape (len(year), nodes).

        As in the paper's section 6, each cohort goes on at the trends of the last year.
        """
        return along_cohorts(self.grid, year, age, self.grid.trend_matrix[-self.grid.cell_shape[1] :])

    def forecast_errors(
        self, fit: Fitted, rows: sparse.csr_array, year: np.ndarray, age: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the standard errors of the forecasts ``rows @ levels`` and their df, each of shape (len(year),)."""
        se, df = fit.solution.errors(rows)
        return np.sqrt(se**2 + drift_variance(fit, year - self.grid.last_year) + shift_variance(fit)), df
