"""Is there a lasting step in a series of surveys, or only a smooth bend?

For each survey k in turn we fit

    mean of a survey = a + b * time + spline(time) + size * (the survey is k or later) + error

The cubic smoothing spline is written as a random effect. Restricted maximum likelihood (REML) chooses its variance
once, without any step, as in de Jong and Penzer's (1998) test for a level shift. The errors' variances are those of
sampling times a dispersion of at least 1. `size` gets a t test, with Bonferroni's correction for every k tried.
It is no step if an outlier, in the survey just before or after it, explains the data better.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from .. import references
from ..methods import describe
from ..survey import Survey

LEVEL = 0.05
MIN_SURVEYS = 5  # a line and a step leave two degrees of freedom

STEP_METHODS = describe(
    f"With {MIN_SURVEYS} or more surveys, we tested for a lasting step in their age-adjusted means, against a cubic "
    "smoothing spline whose smoothing REML chose without the step (after de Jong and Penzer, 1998). Each date with "
    f"two surveys on either side got a t test, at the {LEVEL:.0%} level after Bonferroni's correction, and had "
    "to fit better than an outlier in either adjacent survey. The test changes no estimate.",
    citing=[references.DE_JONG_PENZER],
)


@dataclass(frozen=True)
class Step:
    """A lasting step: the first `survey` after it, the `years` that it may lie in, its `size` and corrected `p`."""

    survey: str
    years: list[int]
    size: float
    p: float


def find_step(names: list[str], time: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> Step | None:
    """Return the clearest step with at least two surveys on each side, if it is significant.

    Every array has the shape (surveys,). `variance` is that from sampling, and 0 where it is not known.
    """
    count = len(time)
    if count < MIN_SURVEYS or np.ptp(mean) <= 1e-9 * np.abs(mean).max():
        return None
    if not (variance > 0).all():  # the surveys count equally, and the least dispersion is that of rounding
        variance = np.full(count, (1e-6 * np.ptp(mean)) ** 2)
    starts = np.arange(2, count - 1)
    size, t = _effects(time, mean, variance, np.arange(count)[:, None] >= starts)
    best = np.abs(t).argmax()
    p = 2 * special.stdtr(count - 3, -abs(t[best])) * len(starts)
    if p >= LEVEL:
        return None
    _, of_outliers = _effects(time, mean, variance, np.eye(count)[:, [starts[best] - 1, starts[best]]])
    if np.abs(of_outliers).max() > abs(t[best]):
        return None
    before, after = time[starts[best] - 1], time[starts[best]]
    years = list(range(int(before), int(np.ceil(after))))
    return Step(names[starts[best]], years, float(size[best]), float(p))


def survey_step(survey: Survey) -> Step | None:
    """Look for a step in the surveys' means, adjusted for age by regression. No model of the trends is involved."""
    cells, waves = survey.cells, survey.waves
    if len(waves) < MIN_SURVEYS:
        return None
    _, age = np.unique(cells.age, return_inverse=True)
    weight = np.zeros((len(waves), age.max() + 1))
    np.add.at(weight, (waves.of_cell, age), cells.weight)
    # Least squares for "cell mean = survey + age", with the effects of age eliminated.
    age_mean = np.bincount(age, cells.weight * cells.mean) / weight.sum(axis=0)
    normal = np.diag(weight.sum(axis=1)) - weight / weight.sum(axis=0) @ weight.T
    totals = np.bincount(waves.of_cell, cells.weight * (cells.mean - age_mean[age]))
    adjusted = np.linalg.lstsq(normal, totals, rcond=1e-10)[0] + np.average(cells.mean, weights=cells.weight)
    between_people = cells.xx.sum() / cells.weight.sum()
    return find_step(waves.names, waves.time, adjusted, between_people / np.bincount(waves.of_cell, cells.people))


def _effects(
    time: np.ndarray, mean: np.ndarray, variance: np.ndarray, shapes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the size and the t statistic of each column of `shapes`, (surveys, shapes), fitted one at a time."""
    x = (time - time[0]) / np.ptp(time)
    earlier, later = np.minimum.outer(x, x), np.maximum.outer(x, x)
    spline = earlier**2 * (3 * later - earlier) / 6  # the covariance of an integrated random walk
    # These contrasts are free of the line, and independent, with variances dispersion * (1 + ratio * eigenvalue).
    no_line = linalg.null_space(np.vander(x, 2).T)
    eigenvalues, vectors = linalg.eigh(no_line.T @ spline @ no_line, no_line.T * variance @ no_line)
    y, z = (no_line @ vectors).T @ mean, (no_line @ vectors).T @ shapes

    ratios = np.geomspace(0.01 / eigenvalues[-1], 100 / eigenvalues[0], 60)  # from a line to interpolation
    weights = 1 / (1 + np.outer(ratios, eigenvalues))
    rss = weights @ y**2
    dispersion = np.maximum(rss / len(y), 1)
    best = np.argmin(len(y) * np.log(dispersion) + rss / dispersion - np.log(weights).sum(axis=1))

    # With that spline, each shape is a weighted regression of y on one column of z.
    information = weights[best] @ z**2
    size = (weights[best] * y) @ z / information
    dispersion = np.maximum((rss[best] - size**2 * information) / (len(y) - 1), 1)
    return size, size * np.sqrt(information / dispersion)
