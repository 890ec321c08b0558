"""The result of a dynamic regression: tables of estimates with their intervals, and tests."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import sparse, special

from ..blocks import Blocks
from ..errors import DataWarning
from ..formatting import format_number
from ..lexis import Grid, lexis_table
from ..methods import Methods
from ..notes import Note
from ..rates import RateTable
from ..summary import Summary
from ..survey import Survey
from ..uncertainty.intervals import interval
from ..uncertainty.survey_error import SurveyError, smallest_shift
from .engine.links import LINKS, impossible_forecast, linear_prevalence, slope, to_response
from .engine.observations import Observations, single_ages
from .engine.options import RULES
from .engine.smoothing import roughness, smoothness_index
from .engine.solution import Solution
from .engine.survey_error import shift_sensitivity
from .forecast import future_nodes
from .summary import fragility, summary
from .trend_model import TrendModel


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Levels and cohort trends on the Lexis grid. Made by `fit_drm`.

    Intervals are 95% confidence intervals. In every table, ``observed`` is False where no person of that cohort
    was ever measured, so that the estimate is only an extension of its neighbours. Methods that take `rows`,
    shape (k, nodes), work on the k linear combinations ``rows @ levels``.

    Attributes
    ----------
    levels, trends
        Tables with year, age, cohort, estimate, se, lower, upper and observed. Trends also have trusted.
    clusters, tests
        The trend of each block, and the tests between neighbouring blocks. A smooth fit has no rows in them.
    fitted
        The observed mean of each cell beside the model's estimate.
    penalty, smoothness, roughness, edf, sigma
        Lambda, the paper's smoothness index, S2, the effective degrees of freedom and the residual SD.
    notes
        What the reader should know about the data and the fit.
    model
        The model in words.
    given, survey
        The data as they were given, and as they were fitted. Rates are fitted as a table of means.
    data, solution
        The weighted regression on the grid, and its estimates with their covariance.
    trend_model
        The model that was fitted, which `refit`, `forecast` and `overview` call on.
    options, fitter
        The arguments and the function that give this fit again.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])
    >>> fit.model
    'trends constant within 2 blocks'
    >>> fit.clusters.ages.tolist()
    ['25-44', '45-64']
    """

    survey: Survey
    data: Observations
    solution: Solution
    trend_model: TrendModel
    options: dict[str, Any]
    given: Survey | RateTable
    fitter: Callable[..., "Fit"]

    # What follows a level, and a change, in a sentence. Both are empty where the label holds the unit.
    unit: ClassVar[str] = ""
    change_unit: ClassVar[str] = ""

    def __repr__(self) -> str:
        return f"<Fit of {self.survey.label}: {self.model}. {self.survey.source}>"

    @property
    def grid(self) -> Grid:
        return self.data.grid

    @property
    def label(self) -> str:
        """What the levels measure."""
        return LINKS[self.link].format(self.survey.label)

    @property
    def mean_label(self) -> str:
        """What the means measure, whatever the link."""
        return self.label if self.unit else self.survey.label

    @property
    def change_label(self) -> str:
        """What differences between levels measure."""
        return self.label

    @property
    def trend_unit(self) -> str:
        return f"{self.change_unit} a year".strip()

    @property
    def link(self) -> str:
        return self.options.get("link", "identity")

    def on_response_scale(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table of levels as means, proportions or rates; ``se`` stays on the scale of the link."""
        return table.assign(**{name: to_response(self.link, table[name]) for name in ("estimate", "lower", "upper")})

    @property
    def model(self) -> str:
        return self.trend_model.description

    @property
    def blocks(self) -> Blocks | None:
        """The blocks within which the trends are constant; None for smooth trends."""
        return self.trend_model.blocks or None

    @property
    def penalty(self) -> float:
        """The paper's lambda: the weight of the roughness of the levels."""
        return self.solution.weights["levels"]

    @property
    def sigma(self) -> float:
        """The standard deviation between people of the same age and time."""
        return float(np.sqrt(self.solution.variance))

    @property
    def edf(self) -> float:
        """The effective degrees of freedom: how many parameters the smoothing leaves."""
        return self.solution.edf()

    @cached_property
    def roughness(self) -> float:
        """S2 (13): the sum of squared second differences of the levels."""
        return roughness(self.grid, self.solution)

    @cached_property
    def smoothness(self) -> float:
        """The paper's smoothness index (step 5)."""
        return smoothness_index(self.grid, self.solution)

    def refit(self, survey: Survey | RateTable | None = None, **changes: Any) -> "Fit":
        """Fit the same model to other data, or with some other arguments.

        Parameters
        ----------
        survey
            The new data; by default, the same as before.
        **changes
            Arguments of `fit_drm`. A new way to set lambda takes the place of the old one.

        Returns
        -------
        Fit

        Examples
        --------
        >>> import drm_lab as dl
        >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], smoothness=6)
        >>> fit.refit(penalty=100).penalty
        100.0
        """
        kept = {k: v for k, v in self.options.items() if k not in RULES or not changes.keys() & RULES}
        if survey is None:
            survey = self.given
            kept |= self.trend_model.reusable_arguments(self.solution, changes)
        return self.fitter(survey, **(kept | changes))

    def forecast(self, years: int = 5, entrants: str | None = None) -> pd.DataFrame:
        """Forecast the levels after the last survey.

        Intervals allow for the error of the estimates and for future changes in the trends. A forecast of a
        prevalence that lies outside 0-100% gives a `DataWarning`.

        Parameters
        ----------
        years
            How many years ahead, from 1 to 100.
        entrants
            Cohorts too young to have been seen are left out, unless ``"last"`` states that they enter at the level
            of the last one.

        Returns
        -------
        DataFrame
            year, age, cohort, estimate, se, lower, upper and observed.

        Examples
        --------
        >>> import drm_lab as dl
        >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45])
        >>> fit.forecast(2).year.unique().tolist()
        [1993, 1994]
        """
        skipped = self.given.skipped_at_end if isinstance(self.given, RateTable) else 0
        year, age = future_nodes(self.grid, years, entrants, self.cohorts.max(), skipped)
        rows = self.future_rows(year, age)
        se, df = self.trend_model.forecast_errors(self, rows, year, age)
        estimate = rows @ self.solution.levels
        if self._is_linear_prevalence and ((estimate < 0) | (estimate > 1)).any():
            warnings.warn(impossible_forecast(estimate), DataWarning, stacklevel=2)
        return self.table(year, age, interval(estimate, se, df))

    @cached_property
    def _is_linear_prevalence(self) -> bool:
        return self.link == "identity" and isinstance(self.given, Survey) and self.survey.is_share

    def future_rows(self, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
        """Return the future levels as combinations of the fitted ones, shape (len(year), nodes)."""
        return self.trend_model.future_rows(self.solution, year, age)

    @property
    def survey_error(self) -> SurveyError | None:
        """Each survey's own error; None for the paper's method, unless it was asked for."""
        return self.solution.survey_error

    @property
    def survey_error_sd(self) -> float:
        """The SD of each survey's own error, in the units of the levels."""
        return 0.0 if self.survey_error is None else self.survey_error.sd

    @property
    def shifts(self) -> pd.DataFrame:
        """How far each survey lies from what the others imply, on the scale of the levels."""
        return pd.DataFrame() if self.survey_error is None else self.survey_error.shifts

    @cached_property
    def moves(self) -> np.ndarray:
        """How far each level moves when each survey is shifted by 1, shape (nodes, surveys)."""
        known = self.solution.shift_sensitivity
        return shift_sensitivity(self.survey, self.data, self.solution) if known is None else known

    def interval(self, estimate: np.ndarray, se: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns estimate, se, lower and upper."""
        return interval(estimate, se, self.solution.df)

    @cached_property
    def values(self) -> np.ndarray:
        """The level at each node, in the units of the tables; shape (nodes,)."""
        return self.solution.levels

    def linearised(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Return the rows that give the errors of ``rows @ values`` from those of the solution's levels."""
        return rows

    def mean_of(self, rows: sparse.csr_array) -> dict[str, np.ndarray]:
        """`combine`, for means, proportions or rates in place of the levels (by the delta method)."""
        levels = self.solution.levels
        errors = self.solution.errors(rows @ sparse.diags_array(slope(self.link, levels), format="csr"))
        return interval(rows @ to_response(self.link, levels), *errors)

    def combine(self, rows: sparse.csr_array) -> dict[str, np.ndarray]:
        """Return the estimate, se, lower and upper limit of each combination, each of shape (k,)."""
        return interval(rows @ self.values, *self.solution.errors(self.linearised(rows)))

    def test(self, rows: sparse.csr_array) -> dict[str, np.ndarray]:
        """`combine`, with the p-value for "it is 0", and the smallest shift of one survey that removes a finding."""
        estimate = rows @ self.values
        rows = self.linearised(rows)
        se, df = self.solution.errors(rows)
        exact = se <= 1e-7 * max(np.ptp(self.values), 1e-3)  # no noise: nothing to test against
        t = np.where(exact, np.nan, estimate / np.where(exact, 1, se))
        found = interval(estimate, se, df)
        shift = smallest_shift(found["lower"], found["upper"], rows @ self.moves, self.survey.waves.names)
        first_years = dict(zip(self.survey.waves.names, self.survey.waves.first_years, strict=True))
        shift["in_survey"] = np.array([first_years.get(name, np.nan) for name in shift["in_survey"]], float)
        return {**found, "t": t, "p": special.fdtrc(1, df, t**2), **shift}

    @cached_property
    def cohorts(self) -> np.ndarray:
        """The years of birth of which someone was measured."""
        year, age, _ = single_ages(self.survey.cells)
        return np.unique(year - age)

    def table(self, year: np.ndarray, age: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """Return the columns as a table by year, age and cohort, which says whether each cohort was observed."""
        return lexis_table(year, age, **columns, observed=np.isin(year - age, self.cohorts))

    @cached_property
    def levels(self) -> pd.DataFrame:
        """The mean at the start of each year, for the cohort that reaches each age in it: v(i, j)."""
        return self.table(*self.grid.nodes, self.combine(sparse.eye_array(self.grid.n_nodes, format="csr")))

    @cached_property
    def trends(self) -> pd.DataFrame:
        """The change along the cohort during each year: u(i, j).

        ``trusted`` is False beside a lasting step, which the model cannot follow, and where its intervals miss.
        """
        untrusted = self.solution.untrusted
        table = self.table(*self.grid.cells, self.combine(self.grid.trend_matrix))
        return table.assign(trusted=True if untrusted is None else ~untrusted)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """`Survey.means`, with the model's estimate of each of those means."""
        means = self.survey.means
        return self.on_response_scale(means.assign(**self.combine(self.data.design[: len(means)])))

    @cached_property
    def season(self) -> float:
        """The mean fraction of the year that had gone when people were measured."""
        return float(np.average(self.survey.cells.fraction, weights=self.survey.cells.weight))

    @cached_property
    def _measured(self) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the first and the last year in which its cohort was measured."""
        seen_year, seen_age, _ = single_ages(self.survey.cells)
        year, age = self.grid.cells
        oldest = (year - age).min()
        first, last = np.full((2, np.ptp(year - age) + 1), np.nan)
        np.fmin.at(first, seen_year - seen_age - oldest, seen_year)
        np.fmax.at(last, seen_year - seen_age - oldest, seen_year)
        return first[year - age - oldest], last[year - age - oldest]

    @cached_property
    def followed(self) -> np.ndarray:
        """For each cell, whether its cohort was measured both by that year and after it."""
        (first, last), (year, _) = self._measured, self.grid.cells
        return (first <= year) & (year < last)

    @cached_property
    def surveyed(self) -> np.ndarray:
        """For each cell, whether its cohort was measured in that year, or both before and after it."""
        return self.followed | (self._measured[1] == self.grid.cells[0])

    @cached_property
    def _cluster_rows(self) -> sparse.csr_array:
        """Turns levels into the trend of each block, shape (blocks, nodes)."""
        return self.trend_model.blocks.trend_rows()

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """The trend of each block; ``observed`` says whether any cohort was followed through it."""
        blocks = self.trend_model.blocks
        return blocks.table(**self.combine(self._cluster_rows), observed=blocks.any(self.followed))

    @cached_property
    def overview(self) -> pd.DataFrame:
        """`clusters`; for a smooth fit, the mean trend in ten-year age groups and two periods instead."""
        return self.trend_model.overview(self)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Step 6: is the trend of each block the same as its neighbour's?

        ``difference`` is the second minus the first. ``p`` is the paper's; ``p_holm`` allows for the
        number of tests. Where ``p`` is below 0.05, it would not be if the survey of the year ``in_survey`` had read
        ``smallest_shift`` too high. Smooth fits have no blocks, and so no rows here.
        """
        blocks = self.trend_model.blocks
        labels, differences = _neighbours(blocks)
        found = self.test(differences @ self._cluster_rows)
        over_time = np.array([pair[2] == "period" for pair in blocks.neighbours], bool)  # a shift moves all ages alike
        return pd.DataFrame(
            {
                **{name: column.copy() for name, column in labels.items()},
                "difference": found["estimate"],
                "se": found["se"],
                "F": found["t"] ** 2,
                "p": found["p"],
                "p_holm": holm(found["p"]),
                "smallest_shift": np.where(over_time, found["smallest_shift"], np.nan),
                "in_survey": np.where(over_time, found["in_survey"], np.nan),
            },
            copy=False,
        )

    def shift_in_words(self, shift: float) -> str:
        """Describe a shift of the levels in the measurement's own terms: ``0.31 too high``."""
        size = format_number(abs(shift))
        if self.link == "logit":
            usual = np.average(self.survey.cells.mean, weights=self.survey.cells.weight)
            size = f"{100 * abs(special.expit(special.logit(usual) + shift) - usual):.2g} percentage points"
        elif self.link == "log":
            size = f"{100 * abs(np.expm1(shift)):.2g}%"
        return f"{size} too {'high' if shift > 0 else 'low'}"

    @cached_property
    def _fragility(self) -> list[Note]:
        return fragility(self)

    @property
    def notes(self) -> list[Note]:
        """What the reader should know about the data and the fit."""
        scale = [linear_prevalence(self.solution.levels)] if self._is_linear_prevalence else []
        return [*self.survey.notes, *scale, *self.data.notes, *self.solution.notes, *self._fragility]

    @property
    def methods(self) -> Methods:
        """What was fitted and assumed, and which of it is published, for the methods section of a paper."""
        return self.trend_model.methods(self)

    def summary(self) -> Summary:
        """The fit at a glance, as text when printed and as HTML in a notebook."""
        return summary(self)


@lru_cache(maxsize=4)
def _neighbours(blocks: Blocks) -> tuple[dict[str, Any], sparse.csr_array]:
    """Return the columns that name each pair of neighbours, and the contrasts of the pairs, shape (pairs, blocks)."""
    pairs, names = blocks.neighbours, np.array(blocks.names, str)
    a, b = np.array([pair[:2] for pair in pairs], dtype=int).reshape(-1, 2).T
    labels = pd.DataFrame({"direction": [pair[2] for pair in pairs], "first": names[a], "second": names[b]})
    each = sparse.eye_array(len(blocks), format="csr")
    return {name: labels[name].array for name in labels.columns}, each[b] - each[a]


def holm(p: np.ndarray) -> np.ndarray:
    """Adjust p-values of shape (k,) for multiple testing, by Holm's method.

    statsmodels has this too, but collects garbage at each call, which costs more than a whole fit.
    """
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]
