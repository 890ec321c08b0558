"""A joinpoint regression described for the methods section of a paper."""

from typing import Any

from ... import references
from ...methods import Methods, describe
from .autocorrelation import CORRELATIONS
from .intervals import RESAMPLES, Resampled
from .model import APART, FROM_END
from .selection import ALPHA

Joinpoint = Any  # a `fit.Joinpoint`, whose module imports this one


def describe_joinpoint(trend: Joinpoint) -> Methods:
    """Say what was fitted, how the joinpoints were chosen, and how the intervals were made."""
    return _model(trend) + _number(trend) + _errors(trend) + _intervals(trend)


def _model(trend: Joinpoint) -> Methods:
    fitted, year, jump = trend.fitted, trend.points.year, trend.points.jump
    weights = "weights (estimate / standard error)²"
    if fitted.se[fitted.used].isna().all():
        weights = "equal weights"
    elif trend.errors == "ar1":
        weights += ", replaced by their log-linear trend over the years (drm-lab's own choice),"
    left_out = ", ".join(f"{each:g}" for each in fitted.year[~fitted.used])
    model = describe(
        f"We fitted connected straight lines to the logarithm of the series, {year[0]:g} to {year[-1]:g}, by "
        f"joinpoint regression (Kim and others, 2000), with {weights} and a variance estimated from the residuals.",
        f"The joinpoint regression left out {left_out}." if left_out else "",
        f"Joinpoints were placed on the observed years that minimised the weighted sum of squares, with at least "
        f"{FROM_END} observations beyond each end and {APART - 1} between joinpoints."
        if trend.max_joinpoints
        else "",
        "The annual percent change is 100 (exp(slope) - 1); its average weights each slope by the length of its "
        "segment (Clegg and others, 2009).",
        citing=[references.JOINPOINT, references.CLEGG],
    )
    if jump is None:
        return model
    text = f"A shift in level from {jump:g} on was estimated, and not counted as trend (Chen and others, 2020)."
    return model + describe(text, citing=[references.JOINPOINT_JUMP])


def _number(trend: Joinpoint) -> Methods:
    if trend.select == "fixed" or not trend.max_joinpoints:
        return describe(f"The number of joinpoints was fixed at {len(trend.joinpoints)}.")
    chosen = f"The number of joinpoints, from 0 to {trend.max_joinpoints}, was chosen by"
    if trend.select == "wbic":
        return describe(f"{chosen} weighted BIC (Kim and others, 2023).", citing=[references.WEIGHTED_BIC])
    return describe(f"{chosen} tests with {trend.permutations:,} permutations, at an overall level of {ALPHA:.0%}.")


def _errors(trend: Joinpoint) -> Methods:
    if trend.errors == "independent":
        return describe("The errors of different years were taken as independent.")
    adapted = {
        "wbic": "the BIC included the log determinant of the correlation matrix",
        "permutation": "each test permuted the decorrelated residuals of its null model",
    }
    return describe(
        "With the joinpoints so placed, the lines were refitted by generalised least squares with AR(1) errors.",
        f"The correlation of errors at a {trend.points.step:g}-year lag, {trend.autocorrelation:.2f}, was estimated "
        f"between 0 and {CORRELATIONS[-1]:g} by restricted maximum likelihood (Patterson and Thompson, 1971), with a "
        "step at each joinpoint added to the design to allow for its estimated year.",
        f"In drm-lab's own adaptation, each number of joinpoints had its own correlation, and {adapted[trend.select]}."
        if trend.select in adapted and trend.max_joinpoints
        else "",
        citing=[references.REML],
    )


def _intervals(trend: Joinpoint) -> Methods:
    df = trend.points.degrees_of_freedom(len(trend.joinpoints))
    if not isinstance(trend.uncertainty, Resampled):
        return describe(
            "The 95% confidence intervals take the joinpoints and the errors' correlation as known: standard errors "
            f"come from separate lines that omit the joinpoints' years, with t on {df} degrees of freedom for a "
            "segment and the normal distribution for an average over several.",
            "Unlike in NCI's Joinpoint program, those lines include the shift in level." if trend.points.jump else "",
        )
    refit = "the lines were refitted"
    if trend.uncertainty.extra or trend.joinpoints:
        refit = "the joinpoints were placed again by a local search"
        refit += ", with one more where there was room" if trend.uncertainty.extra else ""
    return describe(
        "The 95% confidence intervals are drm-lab's own variant of the empirical quantile method (Kim and others, "
        f"2017): normal errors were added to the observed (not the fitted) log values {RESAMPLES:,} times, "
        f"and {refit}.",
        f"Each resample's variance was the residual sum of squares divided by a chi-square draw on {df} degrees of "
        "freedom.",
        "Each resample's correlation was drawn in proportion to its restricted likelihood."
        if trend.errors == "ar1"
        else "",
        "The limits are the 2.5th and 97.5th percentiles of the mean slope between the years reported, widened if "
        "necessary to include the estimate.",
        citing=[references.EMPIRICAL_QUANTILE],
    )
