"""Direct standardisation: what each survey would have found in a population with a fixed mix of ages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from ...errors import DataError, listing
from ...notes import Note, info
from ...rates import RateTable
from ...survey import Survey
from ...uncertainty.intervals import interval
from ...uncertainty.sampling_design import DesignCovariance, SamplingDesign, indicator_matrix
from .rate_groups import Ages
from .rates import standardise_rates
from .standards import Standard, StandardLike, common_standard, splits_a_group


def standardise(
    data: Survey | RateTable,
    standard: StandardLike = None,
    ages: Ages = None,
    cause: str | None = None,
    interval: str = "gamma",
    sex: str | None = None,
) -> pd.DataFrame:
    """Standardise for age: the rate of each year, or the mean or proportion of each survey, with a 95% interval.

    Parameters
    ----------
    data
        What `read_survey` or `read_rates` gives.
    standard
        ``{first age: weight}``; or "segi", "who2000", "esp1976", "esp2013" or "us2000", cut to the data's ages.
        By default "who2000" for rates; for surveys, their age mix together, in ten-year groups. An open top age
        (80+) stays in.
    ages, cause, sex
        For rates: the age groups that start within a range such as ``(35, 64)`` or ``(65, None)``; one of several
        causes; one sex, rather than all added up.
    interval
        For rates: "gamma" (Fay and Feuer); "tiwari", which is narrower; or "overdispersed", which is widened for
        counts that vary more than Poisson counts. Surveys get design-based intervals.

    Returns
    -------
    A row for each year or survey: ``year``, ``crude``, ``estimate``, ``se``, ``lower``, ``upper``. Rates are per
    100,000, and have ``events`` and ``population`` too; a year with a missing count is NaN. A survey has its name
    (``survey``), its mean date (``time``) and its people (``n``). ``attrs["notes"]`` says what was left out.
    Rates also have the length of a period (``period_years``), and
    ``one_event`` and ``one_event_variance``, which `rate_ratio` needs. Skipped years are NaN, with their observed
    rate in ``left_out``, and ``attrs["methods"]`` describes a table of rates.

    Examples
    --------
    >>> import drm_lab as dl
    >>> dl.standardise(dl.datasets.north_karelia(), "segi").year.tolist()
    [1982, 1987, 1992]
    """
    if isinstance(data, RateTable):
        return standardise_rates(data, standard, ages, cause, interval, sex)
    if not isinstance(data, Survey):
        raise DataError(f"standardise needs what read_survey or read_rates gives, not a {type(data).__name__}.")
    if (ages, cause, interval, sex) != (None, None, "gamma", None):
        raise DataError("ages, cause, interval and sex are for rates. Choose a survey's people in read_survey.")
    return Standardised(data, common_standard([data], standard)).table


@dataclass(frozen=True, eq=False)
class Standardised:
    """The standardised mean of each survey, and the covariances of those means."""

    given: Survey
    standard: Standard

    @cached_property
    def survey(self) -> Survey:
        """Everyone within the ages of the standard."""
        everyone = self.given.with_open_ages
        if cut := [age for age in self.standard.first_ages if splits_a_group(everyone, age)]:
            raise DataError(
                f"The standard has groups that start at {listing(cut)}, inside age groups of the data. "
                "Start each of its groups where one of the data's starts."
            )
        inside = self.standard.group_of(everyone.age) >= 0
        if not inside.any():
            raise DataError(f"Nobody is aged {self.standard.first_ages[0]} or more, where the standard starts.")
        return everyone if inside.all() else everyone.subset(inside)

    @cached_property
    def _wave(self) -> np.ndarray:
        return self.survey.waves.of(self.survey.time)

    @cached_property
    def _cell(self) -> np.ndarray:
        """For each row, its survey and age group as one number."""
        return self._wave * len(self.standard.weights) + self.standard.group_of(self.survey.age)

    def _sums(self, values: np.ndarray) -> np.ndarray:
        """Add up a value for each row, giving the shape (surveys, age groups)."""
        shape = len(self.survey.waves), len(self.standard.weights)
        return np.bincount(self._cell, values, shape[0] * shape[1]).reshape(shape)

    @cached_property
    def _people(self) -> np.ndarray:
        return np.ones(len(self.survey)) if self.survey.n is None else self.survey.n

    @cached_property
    def _weight(self) -> np.ndarray:
        return self._people if self.survey.weight is None else self.survey.weight

    @cached_property
    def _group_means(self) -> np.ndarray:
        sizes = self._sums(self._weight)
        if empty := [
            f"{self.standard.names[group]} in {self.survey.waves.names[wave]}"
            for wave, group in np.argwhere(sizes == 0)
        ]:
            raise DataError(f"Nobody is aged {listing(empty)}. Give the standard fewer, wider age groups.")
        return self._sums(self._weight * self.survey.value) / sizes

    @cached_property
    def estimate(self) -> np.ndarray:
        return self._group_means @ self.standard.weights

    @cached_property
    def _residual(self) -> np.ndarray:
        return self.survey.value - self._group_means.ravel()[self._cell]

    @cached_property
    def _share(self) -> np.ndarray:
        """The weight of each row in the estimate of its survey."""
        return self._weight * (np.array(self.standard.weights) / self._sums(self._weight)).ravel()[self._cell]

    @cached_property
    def _design_covariance(self) -> DesignCovariance:
        by_survey = indicator_matrix(self._wave, len(self.survey.waves))
        return SamplingDesign(self.survey).covariance(self._share * self._residual, by_survey)

    @cached_property
    def covariance(self) -> np.ndarray:
        """The sampling covariance, (surveys, surveys). NaN for a table that gives no variance between people."""
        if self.survey.has_design and self.survey.n is None:
            return self._design_covariance.matrix()
        return np.diag(np.bincount(self._wave, self._share**2 / self._people * self._variance_of_one()))

    def _variance_of_one(self) -> np.ndarray:
        """Return, for each row, the variance between the people of its survey and age group."""
        survey, people = self.survey, self._people
        squares, df = people * self._residual**2, self._sums(people) - 1
        if survey.n is not None and survey.sd is not None:
            squares = squares + (people - 1) * survey.sd**2
        elif survey.n is not None and survey.is_share:
            squares = squares + people * survey.value * (1 - survey.value)
        else:
            df = self._sums(np.ones(len(survey))) - 1
        pooled = squares.sum() / df.sum() if df.sum() > 0 else np.nan
        return np.where(df > 0, self._sums(squares) / np.where(df > 0, df, 1), pooled).ravel()[self._cell]

    def cross_covariance(self, other: "Standardised") -> np.ndarray:
        """Return the covariances with another group's estimates, of shape (our surveys, their surveys)."""
        if self.survey.psu is None or other.survey.psu is None:
            return np.zeros((len(self.estimate), len(other.estimate)))
        return self._design_covariance.cross_covariance(other._design_covariance)

    @cached_property
    def df(self) -> np.ndarray:
        """The degrees of freedom of each survey: its sampling units less its strata."""
        survey = self.survey
        if survey.psu is None:
            return np.maximum(self._sums(self._people).sum(axis=1) - len(self.standard.weights), 1)
        strata = 0 if survey.strata is None else survey.strata
        units = pd.DataFrame({"wave": self._wave, "stratum": strata, "psu": survey.psu}).drop_duplicates()
        by_survey = units.groupby("wave").stratum
        return np.maximum((by_survey.size() - by_survey.nunique()).to_numpy(), 1)

    @cached_property
    def age_weights(self) -> dict[int, float]:
        """The standard by single age, for a model of the same people. Open ages count as the model's oldest."""
        survey, grid = self.survey, self.given.grid
        width = np.ones(len(survey), int) if survey.width is None else survey.width.astype(int)
        weights = np.zeros(grid.last_age + 1)
        for step in range(width.max()):
            age = np.minimum(survey.age.astype(int) + step, grid.last_age)
            weights += np.bincount(age, (step < width) * self._share / width, len(weights))
        return {int(age): float(weights[age] / weights.sum()) for age in np.flatnonzero(weights)}

    @property
    def notes(self) -> list[Note]:
        notes = list(self.standard.notes)
        if open_aged := self.given.with_open_ages.people - self.given.people:
            text = f"The age-standardised values include the {open_aged:,} people in an open top age group."
            notes.append(info("open_ages", text, people=open_aged))
        if outside := self.given.with_open_ages.people - self.survey.people:
            text = f"{outside:,} {self.survey.counted} lie outside the standard's ages, and were left out."
            notes.append(info("outside_standard", text, people=outside))
        return notes

    @cached_property
    def table(self) -> pd.DataFrame:
        survey, waves = self.survey, self.survey.waves
        people = self._sums(self._people).sum(axis=1)
        found = interval(self.estimate, np.sqrt(np.maximum(np.diag(self.covariance), 0)), self.df)
        if survey.is_share:
            found |= _share_limits(found, people)
        crude = np.bincount(self._wave, self._weight * survey.value) / np.bincount(self._wave, self._weight)
        about = {"survey": waves.names, "time": waves.time.round(6), "n": people.round().astype(int)}
        table = pd.DataFrame({"year": waves.first_years, "crude": crude, **found, **about})
        table.attrs["notes"] = self.notes
        return table


def _share_limits(found: dict[str, np.ndarray], people: np.ndarray) -> dict[str, np.ndarray]:
    """Return limits that are symmetric in the log-odds, or exact binomial ones if nobody or everybody is a case."""
    none, everyone = found["estimate"] < 1e-12, found["estimate"] > 1 - 1e-12
    share = np.where(none | everyone, 0.5, found["estimate"])
    margin = (found["upper"] - found["estimate"]) / (share * (1 - share))
    bound = 0.025 ** (1 / people)
    return {
        "lower": np.select([none, everyone], [0, bound], special.expit(special.logit(share) - margin)),
        "upper": np.select([none, everyone], [1 - bound, 1], special.expit(special.logit(share) + margin)),
    }
