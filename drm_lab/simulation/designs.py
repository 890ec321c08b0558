"""Who is measured, and when: survey designs, and synthetic surveys drawn under them."""

from dataclasses import dataclass

import numpy as np

from ..errors import DataError
from ..lexis import Grid
from ..source import Source
from ..survey import Survey
from .truths import Truth

Seed = int | np.random.SeedSequence | np.random.Generator


@dataclass(frozen=True)
class Design:
    """A series of cross-sectional surveys.

    Attributes
    ----------
    years
        The year of each survey.
    people
        The size of each survey, or one size for all. Each ten-year age group gets its share.
    ages
        The first and last age sampled.
    months
        How many months from January the fieldwork takes, per survey or for all; 0 records only the year.
    at_least
        The fewest people of any one age in a survey.
    clusters
        Sample each survey in this many clusters, two to a stratum.
    cluster_share
        The share of the variance that lies between those clusters (the intraclass correlation).
    oversample
        Sample a subgroup (a fifth of the population, half an SD above the rest) this many times as often,
        and give sampling weights.
    survey_error
        The SD of each survey's own shift, in the measurement's unit.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.simulation import Design
    >>> Design(years=(2000, 2005, 2010), people=2000, ages=(20, 69)).grid.last_age
    69
    """

    years: tuple[int, ...]
    people: int | tuple[int, ...]
    ages: tuple[int, int] = (25, 64)
    months: float | tuple[float, ...] = 4
    at_least: int = 0
    clusters: int = 0
    cluster_share: float = 0.02
    oversample: float = 1.0
    survey_error: float = 0.0

    def __post_init__(self) -> None:
        if len(set(self.years)) < 2:
            raise DataError(f"A design needs surveys in at least two years, not {list(self.years)}.")
        if self.ages[0] >= self.ages[1]:
            raise DataError(f"The ages {self.ages} must run from a first age to a later one.")
        for name in ("people", "months"):
            if np.size(getattr(self, name)) not in (1, len(self.years)):
                raise DataError(f"Give {name} as one number, or one for each of the {len(self.years)} surveys.")
        needed = max(self.at_least * (self.ages[1] - self.ages[0] + 1), 1)
        if np.min(self.people) < needed:
            raise DataError(f"Each survey of this design needs at least {needed} people.")

    @property
    def grid(self) -> Grid:
        """The years and ages that the surveys cover."""
        return Grid(min(self.years), max(self.years), *self.ages)

    def sample(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw the time and the age of everyone who takes part; each of shape (people in all surveys,)."""
        times, ages = [], []
        for year, people, months in np.broadcast(self.years, self.people, self.months):
            ages.append(self._ages(int(people), rng))
            times.append(year + rng.uniform(0, months / 12, int(people)))
        return np.concatenate(times), np.concatenate(ages)

    def _ages(self, people: int, rng: np.random.Generator) -> np.ndarray:
        ages = np.arange(self.ages[0], self.ages[1] + 1)
        groups = np.split(ages, range(10, len(ages), 10))
        spare = people - self.at_least * len(ages)
        shares = np.diff(np.cumsum([0, *map(len, groups)]) * spare // len(ages))
        drawn = [rng.integers(group[0], group[-1] + 1, n) for group, n in zip(groups, shares, strict=True)]
        return np.concatenate([np.repeat(ages, self.at_least), *drawn])


NORTH_KARELIA = Design(years=(1982, 1987, 1992), people=(1537, 1481, 673), months=(4, 4, 3), at_least=9)
"""The design of the paper's example (its section 5)."""


def draw_survey(truth: Truth, design: Design = NORTH_KARELIA, seed: Seed = 0) -> Survey:
    """Draw one synthetic series of surveys from a known truth.

    Parameters
    ----------
    truth
        The population to sample.
    design
        Who is measured, and when; by default as in the paper's example.
    seed
        The same seed gives the same survey.

    Returns
    -------
    Survey
        Its source is marked as synthetic.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.simulation import draw_survey, north_karelia_truth
    >>> print(draw_survey(north_karelia_truth(), seed=1).source)
    Synthetic data: simulated, North Karelia
    """
    rng = np.random.default_rng(seed)
    time, age = design.sample(rng)
    noise = rng.normal(0, 1, len(time))
    weight = strata = psu = None
    if design.clusters:
        first_psu = np.searchsorted(sorted(design.years), time // 1) * design.clusters
        psu = first_psu + rng.integers(0, design.clusters, len(time))
        cluster_effect = rng.normal(0, 1, psu.max() + 1)[psu]
        noise = np.sqrt(1 - design.cluster_share) * noise + np.sqrt(design.cluster_share) * cluster_effect
        strata = psu // 2
    if design.oversample != 1:
        subgroup = rng.uniform(size=len(time)) < design.oversample / (design.oversample + 4)
        noise, weight = noise + 0.5 * (subgroup - 0.2), np.where(subgroup, 1 / design.oversample, 1)
        weight /= weight.mean()
    source = Source(f"simulated, {truth.name}", synthetic=True)
    value = truth.mean(time, age) + truth.sd * noise
    if design.survey_error:
        shifts = rng.normal(0, design.survey_error, len(design.years))
        value += shifts[np.searchsorted(sorted(design.years), time, "right") - 1]
    return Survey(time, age, value, weight=weight, strata=strata, psu=psu, label=truth.label, source=source)
