"""Nordpred (Møller and others, 2003): an age-drift-period-cohort model whose drift fades in the future.

    rate^(1/5) = age effect + drift x period + period effect + cohort effect

A fifth power grows more slowly than an exponential, and the fading allows for trends that end.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .. import references
from ..errors import DataError
from ..methods import Methods, describe
from ..notes import Note, caution, info
from .glm import GLMFit, inverse_link, poisson
from .rate_matrix import RateMatrix
from .regrouping import five_year_groups, ungroup_rates

LINKS = ("power5", "log")
SHARE_OF_SLOPE = (1, 0.75, 0.5, 0.25)
"""What each future period adds; later ones add the last share."""

_POOR_FIT = 0.01  # the level of the test of goodness of fit


@dataclass(frozen=True, eq=False)
class Nordpred:
    """The fitted model. Its effects are on the scale of the link.

    Attributes
    ----------
    cells
        The data, in five-year age groups and periods.
    link
        One of `LINKS`.
    first_fitted, first_projected
        The rows of `cells` from which the model is fitted, and from which it projects. Younger ages keep their rate.
    ages, periods, cohorts
        The effects, with one entry for each fitted group. The first and the last period and cohort have 0.
    drift
        The mean change in one period.
    use_recent_slope
        Whether the trend is curved, so that the slope of the last ten years is carried on instead of the drift.
    p_fit
        The p-value of the test of goodness of fit.
    """

    cells: RateMatrix
    link: str
    first_fitted: int
    first_projected: int
    ages: np.ndarray
    drift: float
    periods: np.ndarray
    cohorts: np.ndarray
    use_recent_slope: bool
    p_fit: float

    def rates(self, steps: int) -> np.ndarray:
        """Return rates per person-year in the last observed period and in future ones; shape (ages, 1 + steps)."""
        step = np.arange(steps + 1)
        last_period = len(self.periods) - 1
        skipped = self.first_projected - self.first_fitted
        slope = self.drift - self.periods[-2] if self.use_recent_slope else self.drift
        slopes_added = np.cumsum([0, *np.take(SHARE_OF_SLOPE, step[:-1], mode="clip")])
        cohort = np.arange(len(self.ages))[::-1, None] + last_period + step
        cohort = np.minimum(cohort, len(self.cohorts) - 1 - skipped)  # new cohorts get the youngest one's effect
        predictor = self.ages[:, None] + self.drift * last_period + slope * slopes_added + self.cohorts[cohort]

        young = self.cells.last(10).rows(slice(self.first_projected))
        young_rate = np.mean(young.events / young.exposure, axis=1)
        return np.vstack([np.outer(young_rate, np.ones(steps + 1)), inverse_link(predictor[skipped:], self.link)])

    @property
    def methods(self) -> Methods:
        """The model and its projection, with the choices that its tests made."""
        scale = "the fifth root" if self.link == "power5" else "the log"
        slope = "the slope of the last two periods" if self.use_recent_slope else "the drift"
        curved = "significant" if self.use_recent_slope else "not significant"
        shares = ", ".join(f"{share:.0%}" for share in SHARE_OF_SLOPE)
        age = self.cells.age
        return describe(
            f"Nordpred (Møller and others, 2003) is a Poisson regression of {scale} of the rate on age, drift, period "
            f"and cohort. We fitted it to five-year age groups from age {age[self.first_fitted]} (up to 85+) and the "
            f"last {len(self.periods)} five-year periods, dropping the oldest of up to 6, down to 4, while the test of "
            f"fit had p < {_POOR_FIT}.",
            f"Curvature over the periods was {curved} at 5%, so {slope} goes on; successive future periods add "
            f"{shares} of it, later ones the last share. New cohorts take the youngest projected cohort's effect.",
            f"Ages under {age[self.first_projected]} keep the mean rate of the last two periods."
            if self.first_projected
            else "",
            "For yearly data, drm-lab merges the years into periods that end with the last year, and interpolates the "
            "projected rates linearly.",
            citing=[references.NORDPRED],
        )

    @property
    def notes(self) -> list[Note]:
        """What was fitted, and whether it fits poorly."""
        slope = "the slope of the last ten years" if self.use_recent_slope else "the mean drift"
        text = f"Nordpred ({self.link} link) fits the last {len(self.periods)} five-year periods, and fades {slope}."
        if self.first_projected:
            text += f" Ages under {self.cells.age[self.first_projected]} keep the mean rate of the last two periods."
        notes = [info("nordpred", text, link=self.link, periods=len(self.periods))]
        if self.p_fit < _POOR_FIT:
            text = "Nordpred's model fits these data poorly (p < 0.01), as is usual with large counts."
            notes.append(caution("poor_fit", text, p=self.p_fit))
        return notes


def fit_nordpred(history: RateMatrix, link: str = "power5") -> Nordpred:
    """Fit the last 6 periods; while the model fits poorly, drop the oldest, down to 4."""
    cells = _five_by_five(history)
    first_fitted, first_projected = _first_ages(cells)
    most = len(cells.year)
    for count in range(most, min(most, 4) - 1, -1):
        fitted = cells.rows(slice(first_fitted, None)).last(5 * count)
        ages, time, periods, cohorts = _columns(*fitted.events.shape)
        fit = _poisson([ages, time, periods, cohorts], fitted, link)
        p_fit = float(special.chdtrc(fitted.events.size - len(fit.coefficients), fit.deviance))
        if p_fit >= _POOR_FIT:
            break

    straight = _poisson([ages, time, cohorts], fitted, "log")
    curved = _poisson([ages, time, time**2, cohorts], fitted, "log")
    p_curvature = special.chdtrc(1, max(straight.deviance - curved.deviance, 0))
    age, drift, period, cohort = np.split(fit.coefficients, np.cumsum([len(fitted.age), 1, count - 2]))
    return Nordpred(
        cells=cells,
        link=link,
        first_fitted=first_fitted,
        first_projected=first_projected,
        ages=age,
        drift=drift.item(),
        periods=np.pad(period, 1),
        cohorts=np.pad(cohort, 1),
        use_recent_slope=bool(p_curvature < 0.05),
        p_fit=p_fit,
    )


def project_nordpred(history: RateMatrix, steps: int, link: str = "power5") -> np.ndarray:
    """Return rates per person-year at the history's own ages and periods; shape (ages, steps).

    Single years are interpolated between the five-year periods.
    """
    fit = fit_nordpred(history, link)
    middle = (2.5 + (np.arange(steps) + 0.5) * history.period) / 5  # in periods after the middle of the last one
    rates = fit.rates(int(np.ceil(middle[-1])))
    between = np.array([np.interp(middle, np.arange(len(row)), row) for row in rates])
    return ungroup_rates(between, fit.cells, history)


def _five_by_five(history: RateMatrix) -> RateMatrix:
    """Merge into five-year age groups up to 85+, and at most six five-year periods that end with the last year."""
    cells = five_year_groups(history, top=85, infants_apart=False)
    if history.period not in (1, 5) or np.any(np.diff(cells.age)[1:] != 5):
        raise DataError("Nordpred needs ages and periods in ones or fives, with no age missing. Use another method.")
    count = min(history.span // 5, 6)
    if count < 3:
        raise DataError(f"Nordpred needs 15 years, and the data have {history.span}. Add years or use another method.")
    cells = cells.last(5 * count)
    first = np.arange(0, len(cells.year), 5 // history.period)
    events = np.add.reduceat(cells.events, first, axis=1)
    exposure = np.add.reduceat(cells.exposure, first, axis=1)
    if not exposure.all():
        raise DataError("Nordpred needs every age group in every period. Choose years without gaps, or another method.")
    return replace(cells, events=events, exposure=exposure, year=cells.year[first], period=5)


def _first_ages(cells: RateMatrix) -> tuple[int, int]:
    """Return the rows of the first age group to fit and of the first to project: ages 20 and 25, or later ones.

    Later ones are needed if young ages lack events, since a cohort seen only in empty cells would stay at 0 for life.
    """
    filled = cells.events.min(axis=1) > 0
    starts = np.flatnonzero((cells.age[:-2] >= 20) & filled[:-2] & filled[1:-1] & filled[2:])
    if not len(starts):
        raise DataError(
            "Nordpred needs three adult age groups in a row with events in every period. "
            "Widen the ages, add the sexes up, or use another method."
        )
    start = int(starts[0])
    return start, 0 if cells.age[0] >= 25 and start == 0 else start + 1


def _columns(ages: int, periods: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the design matrix in four blocks, each with a row for every cell: age, drift, period and cohort.

    The first and the last period and cohort have no column, so their effects are 0.
    """
    age, period = np.indices((ages, periods)).reshape(2, -1)
    cohorts = np.eye(ages + periods - 1)[ages - 1 - age + period]
    return np.eye(ages)[age], period[:, None], np.eye(periods)[period, 1:-1], cohorts[:, 1:-1]


def _poisson(columns: list[np.ndarray], cells: RateMatrix, link: str) -> GLMFit:
    """Regress the rates of all the cells on blocks of columns from `_columns`."""
    return poisson(np.hstack(columns), cells.events.ravel(), cells.exposure.ravel(), link)
