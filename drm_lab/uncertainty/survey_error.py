"""Each survey's own error.

A new instrument, laboratory or response rate shifts everyone in a survey alike, and more people do not shrink
that error. We take the shifts as independent draws with one standard deviation. They leave the estimates of a
least-squares fit as they are, and widen its intervals. Any such fit can use this module in three steps:

1. `Departures`: how far each survey lies from the fit;
2. `survey_error`: the standard deviation that those departures imply;
3. `SurveyError.widen`: standard errors and degrees of freedom that include it.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from ..errors import DataError
from ..summary import format_number

Choice = float | Literal["estimate"]
"""What ``survey_error=`` may be: an SD to assume (0 for none), or ``"estimate"``."""

_VISIBLE = 0.1  # a pattern of shifts is told apart from the trends if this share of it stays in the residuals
_FEWEST = 2  # degrees of freedom; with one, intervals are four times as wide and still cover only 88%


def check_choice(choice: object) -> Choice:
    if isinstance(choice, str) and choice == "estimate":
        return "estimate"
    if isinstance(choice, bool) or not isinstance(choice, int | float | np.number) or not 0 <= choice < np.inf:
        raise DataError(f"survey_error must be 'estimate' or a standard deviation of 0 or more, not {choice!r}.")
    return float(choice)


def _t_quantile(df: np.ndarray) -> np.ndarray:
    """The 97.5% point of t. For many degrees of freedom, Fisher's series has the same digits and is far quicker."""
    if not np.all(df > 3000):
        return special.stdtrit(df, 0.975)
    z = special.ndtri(0.975)
    terms = (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
    return z + (terms[0] + (terms[1] + terms[2] / df) / df) / df


def interval(estimate: ArrayLike, se: ArrayLike, df: ArrayLike = np.inf) -> dict[str, np.ndarray]:
    """The columns estimate, se, lower and upper of a 95% interval."""
    estimate, se = np.asarray(estimate), np.asarray(se)
    margin = _t_quantile(np.minimum(df, 1e9)) * se
    return {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}


@dataclass(frozen=True, eq=False)
class Departures:
    """What the residuals of a fit say about each survey.

    Below, W holds the weights, H is the hat matrix, and Z has a column of zeros and ones for each survey.

    Attributes
    ----------
    names, time
        The name of each survey, and its mean date.
    weight
        Its total weight: the diagonal of Z'WZ.
    total
        The weighted sum of its residuals: Z'W(y - Hy).
    kept
        What shifts of 1 add to those sums, after the fit has absorbed what it can: Z'W(Z - HZ).
    noise
        The covariance matrix of the sums from sampling alone. Under simple random sampling it is s2 * `kept`.
    """

    names: list[str]
    time: np.ndarray
    weight: np.ndarray
    total: np.ndarray
    kept: np.ndarray
    noise: np.ndarray

    def visible(self) -> np.ndarray:
        """As columns, the patterns of shifts that the fit cannot take for a level or a trend."""
        shares, patterns = linalg.eigh((self.kept + self.kept.T) / 2, np.diag(self.weight))
        return patterns[:, shares > _VISIBLE]

    def table(self) -> pd.DataFrame:
        """How far each survey lies from what the others imply, with an interval for sampling error alone."""
        kept = np.diag(self.kept)
        kept = np.where(kept > _VISIBLE * self.weight, kept, np.nan)  # blank if the fit absorbs it
        found = interval(self.total / kept, np.sqrt(np.maximum(np.diag(self.noise), 0)) / kept)
        return pd.DataFrame({"survey": self.names, "year": self.time, **found})


@dataclass(frozen=True, eq=False)
class SurveyError:
    """The standard deviation of the surveys' shifts, on the scale of the fit.

    Attributes
    ----------
    how
        ``"estimated"``, ``"assumed"``, or ``"unknown"``: too few surveys to tell, so that `sd` is taken as 0.
    doubt
        The standard error of an estimated ``sd**2``.
    shifts
        By survey: its name and date, and its shift with an interval.
    step
        The first survey of a lasting step, if the departures look more like one than like independent shifts.
    """

    sd: float
    how: Literal["estimated", "assumed", "unknown"]
    doubt: float = 0.0
    shifts: pd.DataFrame = field(default_factory=pd.DataFrame)
    step: str = ""

    def widen(self, variance: ArrayLike, df: ArrayLike, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The standard errors and degrees of freedom (Satterthwaite's) of estimates, with the shifts added.

        `variance` and `df` are those from sampling. `moves` has a row for each estimate and a column for each
        survey: how far the estimate moves when that survey is shifted by 1.
        """
        variance, reach = np.asarray(variance, float), np.square(moves).sum(axis=-1)
        total = variance + self.sd**2 * reach
        if self.sd == 0:
            return np.sqrt(total), np.broadcast_to(df, total.shape)
        unsure = variance**2 / np.asarray(df) + (self.doubt * reach) ** 2 / 2
        both = np.divide(total**2, unsure, out=np.full(total.shape, np.inf), where=unsure > 0)
        return np.sqrt(total), np.clip(both, _FEWEST, 1e9)

    @property
    def note(self) -> str:
        return self.note_in("")

    def note_in(self, unit: str) -> str:
        """What the intervals allow for, with a unit after the SD."""
        if self.how == "unknown":
            return (
                "There are too few surveys to tell a survey's own error (a new instrument, a lower response rate) "
                "from a change of trend, so the intervals leave that error out. To allow for it, assume an SD."
            )
        sd = f"{self.sd:.2g} {unit}" if unit else format_number(self.sd)
        allowed = f"Intervals and tests allow for each survey's own error: SD {sd} ({self.how})."
        if self.step:
            return (
                f"{allowed} Check: the surveys depart from the fit as if by a lasting step from {self.step} on, which "
                "the intervals do not allow for. Look for a change of method then, or analyse the two periods apart."
            )
        if self.sd > 0:
            return f"{allowed} They do not allow for a change of method that lasts over several surveys."
        if self.how == "estimated":
            return "The surveys lie no further from the fit than sampling explains: their own error is estimated as 0."
        return "Each survey's own error was assumed to be 0, so the intervals allow for sampling alone."


def survey_error(choice: Choice, departures: Departures) -> SurveyError:
    """Assume the SD, or estimate it as Paule and Mandel do in meta-analysis.

    The estimate is the SD at which the departures are, on average, just as large as expected.
    """
    table = departures.table()
    if choice != "estimate":
        return SurveyError(float(choice), "assumed", shifts=table)
    patterns = departures.visible()
    if patterns.shape[1] < _FEWEST:
        return SurveyError(0.0, "unknown", shifts=table)
    # On these axes the departures are independent, each with the variance noise + sd**2.
    from_shifts = patterns.T @ departures.kept
    noise, axes = linalg.eigh(patterns.T @ departures.noise @ patterns, from_shifts @ from_shifts.T)
    squares = (axes.T @ patterns.T @ departures.total) ** 2
    noise = np.maximum(noise, 1e-20)

    def surplus(variance: float) -> float:
        return float(np.mean(squares / (noise + variance)) - 1)

    if surplus(0) <= 0:
        return SurveyError(0.0, "estimated", shifts=table)
    variance = optimize.brentq(surplus, 0, 2 * squares.mean(), xtol=1e-14 * squares.mean())
    doubt = np.sqrt(2 * len(noise)) / np.sum(1 / (noise + variance))
    return SurveyError(float(np.sqrt(variance)), "estimated", float(doubt), table, _step(departures, patterns))


def _step(departures: Departures, patterns: np.ndarray) -> str:
    """The survey at which one step would explain departures that sampling does not, and leave little else."""
    sizes, axes = linalg.eigh(patterns.T @ departures.noise @ patterns)
    count, surveys = len(sizes), len(departures.names)
    if count < 3 or sizes.min() <= 0:
        return ""
    standard = (patterns @ axes / np.sqrt(sizes)).T
    seen, firsts = standard @ departures.total, np.arange(2, surveys - 1)
    steps = standard @ departures.kept @ (np.arange(surveys)[:, None] >= firsts)
    explained = (seen @ steps) ** 2 / np.maximum(np.square(steps).sum(axis=0), 1e-12)
    left = (seen @ seen - explained.max()) / (count - 1)
    chance = special.fdtrc(1, count - 1, explained.max() / max(left, 1)) * len(firsts)
    return departures.names[firsts[explained.argmax()]] if chance < 0.1 else ""


def smallest_shift(lower: ArrayLike, upper: ArrayLike, moves: np.ndarray, names: list[str]) -> dict[str, np.ndarray]:
    """For each interval that excludes 0: the least shift of one survey that would make it include 0, and which.

    The shift is signed: +0.3 means "if that survey read 0.3 too high". It is blank where there is no finding,
    or no survey moves the estimate.
    """
    lower, upper = np.asarray(lower), np.asarray(upper)
    clearance = np.where(lower > 0, lower, np.where(upper < 0, upper, np.nan))
    survey = np.abs(moves).argmax(axis=1)
    lever = moves[np.arange(len(moves)), survey]
    shift = clearance / np.where(np.abs(lever) > 1e-9, lever, np.nan)
    return {"smallest_shift": shift, "in_survey": np.where(np.isnan(shift), "", np.array(names)[survey])}
