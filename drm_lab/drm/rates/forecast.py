"""The forecast of a surface of log rates: a weighted mean of two simple forecasts.

The paper's forecast rests on the trends of a single year, and over ten years that multiplies their error by ten.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...lexis import Grid
from ...methods import describe
from ...rates import PER
from ..forecast import RECENT_YEARS, ages_passed, recent_trends

YEARS_AT_FIXED_AGE = 20
COHORT_SHARE = {20: 0.3, 40: 0.6, 80: 0.6, 95: 0.2}
"""By age, the weight of the forecast along cohorts. A cohort's past says most about it in middle and old age."""

FORECAST_METHODS = describe(
    "The forecast of the surface is drm-lab's own: a weighted mean of two log rates that start from its last year.",
    f"In the first, each age goes on at its mean change over the last {YEARS_AT_FIXED_AGE} years.",
    f"In the second, each cohort gains, at every age that it passes, the mean cohort trend of the last {RECENT_YEARS} "
    "years at that age; new cohorts enter at the first forecast. A shorter series uses the years that it has.",
    f"The second has the weight {', '.join(f'{share} at age {age}' for age, share in COHORT_SHARE.items())}, linear "
    "between these ages and constant beyond them. These weights were chosen on British and Danish women's death rates.",
)


@dataclass(frozen=True, eq=False)
class RateSurface:
    """Fitted log rates per 100,000: the `levels` at the nodes of a `grid`."""

    grid: Grid
    levels: np.ndarray

    def cell_rows(self, age: np.ndarray, age_end: np.ndarray, year: np.ndarray, period: int) -> sparse.csr_array:
        """Return the mean log rate of each age group in each period that starts in `year`; (ages x periods, nodes).

        Years after the surface's last are forecast. Ages beyond the surface count as its nearest age.
        """
        grid = self.grid
        ages = np.arange(grid.first_age, grid.last_age + 1)
        first, last = np.clip([age, age_end - 1], ages[0], ages[-1])
        in_group = (first[:, None] <= ages) & (ages <= last[:, None])
        in_period = np.repeat(np.eye(len(year)), period, axis=1)
        means = sparse.kron(in_group / in_group.sum(axis=1, keepdims=True), in_period / period, format="csr")

        years = np.add.outer(year, np.arange(period)).ravel()
        each_age, each_year = (part.ravel() for part in np.meshgrid(ages, years, indexing="ij"))
        fitted = grid.node(np.clip(each_year, grid.first_year, grid.last_year), each_age)
        past = sparse.eye_array(grid.n_nodes, format="csr")[fitted]
        future = rate_rows(grid, np.maximum(each_year, grid.last_year), each_age)
        is_future = (each_year > grid.last_year)[:, None]
        return sparse.csr_array(means @ (future * is_future + past * ~is_future))

    def rates(self, age: np.ndarray, age_end: np.ndarray, year: np.ndarray, period: int) -> np.ndarray:
        """Return the rates per person-year of the same cells; shape (ages, periods)."""
        return np.exp(self.cell_rows(age, age_end, year, period) @ self.levels).reshape(len(age), len(year)) / PER


def rate_rows(grid: Grid, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Return future levels as combinations of the fitted ones, shape (len(year), nodes)."""
    origin = grid.last_year
    share = np.interp(age, list(COHORT_SHARE), list(COHORT_SHARE.values()))[:, None]
    blend = _along_cohorts(grid, origin, year, age) * share + _at_fixed_age(grid, origin, year, age) * (1 - share)
    return sparse.csr_array(blend)


def _at_fixed_age(grid: Grid, origin: int, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Each age goes on at its mean change."""
    span = min(YEARS_AT_FIXED_AGE, origin - grid.first_year)
    nodes = sparse.eye_array(grid.n_nodes, format="csr")
    now = nodes[grid.node(origin, age)]
    earlier = nodes[grid.node(origin - span, age)]
    return now + (now - earlier) * ((year - origin) / span)[:, None]


def _along_cohorts(grid: Grid, origin: int, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
    """Each cohort gains the mean trend of every age it passes. A new cohort enters at the forecast for its age."""
    start_age = np.maximum(age - (year - origin), grid.first_age)
    start = _at_fixed_age(grid, origin, year - (age - start_age), start_age)
    return start + ages_passed(grid, start_age, age) @ recent_trends(grid, origin)
