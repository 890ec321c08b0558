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

from ..blocks import Blocks, NoBlocks
from ..notes import info
from ..survey import Survey
from ..uncertainty.unequal_variances import relative_variance
from .engine.design_variance import Scores
from .engine.observations import Observations, observe
from .engine.options import FitOptions
from .engine.solution import Solution
from .engine.survey_error import add_survey_error
from .forecast import Fitted, along_cohorts, drift_variance, shift_variance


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

    def add_uncertainty(self, data: Observations, solution: Solution, design_effect: float = 1.0) -> Solution:
        """Return the same estimates, with the sampling design and each survey's own error in their variances."""
        scores = None
        if self.survey.has_design:
            scores = Scores(self.survey, data, solution.levels, self.options.link)
            solution = scores.apply(solution, design_effect)
        if self.options.survey_error is not None:
            solution = add_survey_error(self.options.survey_error, self.survey, data, solution, scores)
        return solution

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
