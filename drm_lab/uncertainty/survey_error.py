"""Each survey's own error.

A new instrument, laboratory or response rate shifts everyone in a survey alike, and more people do not shrink
that error. We take the shifts as independent draws with one standard deviation. They leave the estimates of a
least-squares fit as they are, and widen its intervals. For example, take the change between two surveys. If
sampling gives it a standard error of 0.10, and the shifts have an SD of 0.15, its standard error in all is
sqrt(0.10^2 + 2 * 0.15^2) = 0.23. The rest of this file does the same for any estimate, in three steps:

1. `SurveyResiduals`: how far each survey lies from the fit;
2. `survey_error`: the standard deviation that those residuals imply;
3. `SurveyError.widen`: standard errors and degrees of freedom that include it.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from .. import references
from ..errors import DataError
from ..formatting import format_number
from ..methods import Methods, describe
from ..notes import Note, caution, info
from .intervals import interval
from .steps import LEVEL, STEP_METHODS, Step

SurveyErrorOption = float | Literal["estimate"]
"""What ``survey_error=`` may be: an SD to assume (0 for none), or ``"estimate"``."""

MAY_BE_REAL = ("poor_fit", "large_shifts")
"""The codes of the cautions that the shifts may be real events."""

_MIN_RESIDUAL_SHARE = 0.1  # a contrast of shifts is estimable if this share of it stays in the residuals
_MIN_DF = 2  # with one degree of freedom, intervals are four times as wide and still cover only 88%
_LARGE_SHARE = 0.75  # Higgins and others (2003) call an I-squared of 75% high


def check_survey_error(option: object) -> SurveyErrorOption:
    """Return a valid ``survey_error=``, or raise a `DataError`."""
    if isinstance(option, str) and option == "estimate":
        return "estimate"
    if isinstance(option, bool) or not isinstance(option, int | float | np.number) or not 0 <= option < np.inf:
        raise DataError(f"survey_error must be 'estimate' or a standard deviation of 0 or more, not {option!r}.")
    return float(option)


@dataclass(frozen=True, eq=False)
class SurveyResiduals:
    """The residuals of a fit, added up within each survey.

    Below, W holds the weights, H is the hat matrix, and Z has a column of zeros and ones for each survey.

    Attributes
    ----------
    names, time : (surveys,)
        The name of each survey, and its mean date.
    weight : (surveys,)
        Its total weight: the diagonal of Z'WZ.
    total : (surveys,)
        The weighted sum of its residuals: Z'W(y - Hy).
    sensitivity : (surveys, surveys)
        What shifts of 1 add to those sums, after the fit has absorbed what it can: Z'W(Z - HZ).
    covariance : (surveys, surveys)
        The covariance of the sums from sampling alone. Under simple random sampling it is s2 * `sensitivity`.
    """

    names: list[str]
    time: np.ndarray
    weight: np.ndarray
    total: np.ndarray
    sensitivity: np.ndarray
    covariance: np.ndarray

    def estimable_contrasts(self) -> np.ndarray:
        """Return the contrasts of shifts that the fit cannot take for a level or a trend: (surveys, contrasts)."""
        shares, contrasts = linalg.eigh((self.sensitivity + self.sensitivity.T) / 2, np.diag(self.weight))
        return contrasts[:, shares > _MIN_RESIDUAL_SHARE]

    def table(self) -> pd.DataFrame:
        """Return how far each survey lies from what the others imply, with an interval for sampling error alone."""
        own = np.diag(self.sensitivity)
        own = np.where(own > _MIN_RESIDUAL_SHARE * self.weight, own, np.nan)  # blank if the fit absorbs the shift
        found = interval(self.total / own, np.sqrt(np.maximum(np.diag(self.covariance), 0)) / own)
        return pd.DataFrame({"survey": self.names, "year": self.time, **found})


@dataclass(frozen=True, eq=False)
class SurveyError:
    """The standard deviation of the surveys' shifts, on the scale of the fit.

    Attributes
    ----------
    sd
        The standard deviation.
    how
        ``"estimated"``, ``"assumed"``, or ``"unknown"``: too few surveys to tell, so that `sd` is taken as 0.
    variance_se
        The standard error of an estimated ``sd**2``.
    shifts
        By survey: its name and date, and its shift with an interval.
    lasting_step
        A step in the surveys' means, if `drm_lab.uncertainty.steps` finds one.
    large, autocorrelated
        Whether the shifts are far beyond sampling error, and whether those of neighbouring surveys are alike.
        Either is a sign that they are real changes, and not errors.
    """

    sd: float
    how: Literal["estimated", "assumed", "unknown"]
    variance_se: float = 0.0
    shifts: pd.DataFrame = field(default_factory=pd.DataFrame)
    lasting_step: Step | None = None
    large: bool = False
    autocorrelated: bool = False

    @property
    def step(self) -> str:
        """The first survey after the `lasting_step`, or "" if there is none."""
        return self.lasting_step.survey if self.lasting_step else ""

    @property
    def doubt(self) -> float:
        """The released name of `variance_se`."""
        return self.variance_se

    def widen(self, variance: ArrayLike, df: ArrayLike, sensitivity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the standard errors and Satterthwaite's degrees of freedom of estimates, with the shifts added.

        `variance` and `df`, of shape (estimates,), are those from sampling. `sensitivity`, of shape
        (estimates, surveys), is the change in each estimate when one survey is shifted by 1.
        """
        variance, multiplier = np.asarray(variance, float), np.square(sensitivity).sum(axis=-1)
        total = variance + self.sd**2 * multiplier
        if self.sd == 0:
            return np.sqrt(total), np.broadcast_to(df, total.shape)
        denominator = variance**2 / np.asarray(df) + (self.variance_se * multiplier) ** 2 / 2
        total_df = np.divide(total**2, denominator, out=np.full(total.shape, np.inf), where=denominator > 0)
        return np.sqrt(total), np.clip(total_df, _MIN_DF, 1e9)

    @property
    def notes(self) -> list[Note]:
        """What the intervals allow for, and a caution if the shifts do not look like independent errors."""
        return self.notes_in("")

    def notes_in(self, unit: str) -> list[Note]:
        """Return the `notes`, with a unit after the SD."""
        notes = [info("survey_error", self._description(unit), sd=self.sd, how=self.how)]
        if self.lasting_step:
            text = (
                f"The surveys show a lasting step from {self.step} on, which a smooth bend does not explain and the "
                "intervals do not allow for. It may be a real event or a change of method. Check how the surveys "
                "were done, or analyse the two periods apart."
            )
            notes.append(caution("step", text, survey=self.step, years=self.lasting_step.years))
        if self.autocorrelated and not self.lasting_step:  # a step makes neighbours alike too
            finding = "The model fits the course over time badly: neighbouring surveys lie on the same side of it."
            notes.append(self._may_be_real("poor_fit", finding))
        elif self.large:
            finding = "The surveys lie much further from the model than sampling explains."
            notes.append(self._may_be_real("large_shifts", finding))
        return notes

    def _may_be_real(self, code: str, finding: str) -> Note:
        furthest = str(self.shifts.survey[self.shifts.estimate.abs().fillna(0).idxmax()])
        text = (
            f"{finding} These shifts were treated as each survey's own error, but they may be real events or changes "
            f"that the model cannot follow. Look at the observed series, especially in {furthest}."
        )
        return caution(code, text, survey=furthest)

    @property
    def methods(self) -> Methods:
        """How the intervals of a model allow for this error."""
        return self.methods_of("the model", "on the scale of the fit")

    def methods_of(self, estimates: str, unit: str) -> Methods:
        """Return the `methods`, naming the `estimates` whose intervals are meant and the `unit` of the SD."""
        if self.how == "unknown":
            text = f"The intervals of {estimates} leave out each survey's own error: too few surveys show its size."
            return describe(text) + STEP_METHODS
        size = f"{self.sd:.2g} {unit}".strip()
        allowed = (
            f"The intervals of {estimates} allow for an independent shift of everyone in each survey, with an SD of "
            f"{size} ({self.how}); the shifts change no estimate."
        )
        if self.how == "assumed":
            return describe(allowed) + STEP_METHODS
        estimated = (
            "The SD of such shifts was estimated from the surveys' mean residuals by the method of Paule and Mandel "
            "(1982), and intervals use the degrees of freedom of Satterthwaite (1946). Applying this to surveys is "
            f"drm-lab's own addition, as are two limits: at least {_MIN_DF} degrees of freedom, and no use of "
            f"contrasts between surveys of which the fit absorbs {1 - _MIN_RESIDUAL_SHARE:.0%} or more."
        )
        return describe(allowed, estimated, citing=[references.PAULE_MANDEL, references.SATTERTHWAITE]) + STEP_METHODS

    @property
    def note(self) -> Note:
        """The `notes` as one, which is a caution if any of them is."""
        return self.note_in("")

    def note_in(self, unit: str) -> Note:
        """Return the `note`, with a unit after the SD."""
        notes = self.notes_in(unit)
        return notes[-1].reworded(" ".join(notes))

    def _description(self, unit: str) -> str:
        if self.how == "unknown":
            return (
                "There are too few surveys to tell a survey's own error (a new instrument, a lower response rate) "
                "from a change of trend, so the intervals leave that error out. To allow for it, assume an SD."
            )
        sd = f"{self.sd:.2g} {unit}" if unit else format_number(self.sd)
        allowed = f"Intervals and tests allow for each survey's own error: SD {sd} ({self.how})."
        if self.step:
            return allowed
        if self.sd > 0:
            return f"{allowed} They do not allow for a change of method that lasts over several surveys."
        if self.how == "estimated":
            return "The surveys lie no further from the fit than sampling explains: their own error is estimated as 0."
        return "Each survey's own error was assumed to be 0, so the intervals allow for sampling alone."


def survey_error(option: SurveyErrorOption, residuals: SurveyResiduals, step: Step | None = None) -> SurveyError:
    """Assume the SD, or estimate it as Paule and Mandel do in meta-analysis.

    The estimate is the SD at which the squared residuals are, on average, just as large as expected.
    A `step` that was found in the same surveys is passed on to the result.
    """
    table = residuals.table()
    if option != "estimate":
        return SurveyError(float(option), "assumed", shifts=table, lasting_step=step)
    contrasts = residuals.estimable_contrasts()
    if contrasts.shape[1] < _MIN_DF:
        return SurveyError(0.0, "unknown", shifts=table, lasting_step=step)
    # Along the eigenvectors the residuals are independent, each with the variance sampling + sd**2.
    from_shifts = contrasts.T @ residuals.sensitivity
    sampling, eigenvectors = linalg.eigh(contrasts.T @ residuals.covariance @ contrasts, from_shifts @ from_shifts.T)
    independent = eigenvectors.T @ contrasts.T @ residuals.total
    squares = independent**2
    sampling = np.maximum(sampling, 1e-20)

    def estimating_equation(variance: float) -> float:
        return float(np.mean(squares / (sampling + variance)) - 1)

    if estimating_equation(0) <= 0:
        return SurveyError(0.0, "estimated", shifts=table, lasting_step=step)
    variance = optimize.brentq(estimating_equation, 0, 2 * squares.mean(), xtol=1e-14 * squares.mean())
    variance_se = np.sqrt(2 * len(sampling)) / np.sum(1 / (sampling + variance))

    q, df = np.sum(squares / sampling), len(sampling)  # Cochran's Q
    beyond_sampling = special.chdtrc(df, q) < LEVEL
    large = beyond_sampling and 1 - df / q > _LARGE_SHARE
    p = _durbin_watson(independent / np.sqrt(sampling + variance), from_shifts.T @ eigenvectors)
    signs = bool(large), bool(beyond_sampling and p < LEVEL)
    return SurveyError(float(np.sqrt(variance)), "estimated", float(variance_se), table, step, *signs)


def _durbin_watson(standardised: np.ndarray, basis: np.ndarray) -> float:
    """Return the p-value of Durbin and Watson's test for positive autocorrelation, by a beta approximation.

    The residuals of the surveys are ``basis @ standardised``. The columns of `basis`, (surveys, contrasts), are
    orthonormal, and without autocorrelation the entries of `standardised` are independent.
    """
    differences = np.diff(basis, axis=0)
    statistic = np.sum((differences @ standardised) ** 2) / np.sum(standardised**2)
    eigenvalues = linalg.svdvals(differences) ** 2
    # The statistic lies between the extreme eigenvalues. Match its mean and variance on that range.
    scaled = (eigenvalues - eigenvalues.min()) / np.ptp(eigenvalues)
    mean, variance = scaled.mean(), 2 * scaled.var() / (len(scaled) + 2)
    total = mean * (1 - mean) / variance - 1
    position = np.clip((statistic - eigenvalues.min()) / np.ptp(eigenvalues), 0, 1)
    return float(special.betainc(mean * total, (1 - mean) * total, position))


def smallest_shift(
    lower: ArrayLike, upper: ArrayLike, sensitivity: np.ndarray, names: list[str]
) -> dict[str, np.ndarray]:
    """For each interval that excludes 0, find the smallest shift of one survey that would make it include 0.

    `lower` and `upper` have the shape (estimates,), and `sensitivity` (estimates, surveys). The shift is signed:
    +0.3 means "if that survey read 0.3 too high". It is blank where there is no finding, or no survey affects it.
    """
    lower, upper = np.asarray(lower), np.asarray(upper)
    nearest_limit = np.where(lower > 0, lower, np.where(upper < 0, upper, np.nan))
    survey = np.abs(sensitivity).argmax(axis=1)
    largest = sensitivity[np.arange(len(sensitivity)), survey]
    shift = nearest_limit / np.where(np.abs(largest) > 1e-9, largest, np.nan)
    return {"smallest_shift": shift, "in_survey": np.where(np.isnan(shift), "", np.array(names)[survey])}
