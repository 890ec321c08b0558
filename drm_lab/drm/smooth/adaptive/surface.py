"""The default smooth surface as a mixed model: its prior, and the average over fits with and without sudden changes.

Variances are in units of ``s2 / total weight``, the variance of the mean of everyone.
"""

from dataclasses import dataclass, replace

import numpy as np

from .changes import Change
from .mixed import FLAT, Belief, Mixed, Prior, Ridge, Term, fit_mixed
from .patterns import Family, Patterns
from .sudden import likeliest_change
from .times import Posterior, Shifts, average_over_time

_MOST_CHANGES = 4


def _falling(family: Family, decay: float, start: float, below: float = 0.25) -> Term:
    """Variances that fall as a power of the pace. The data choose the size and the power, and so the smoothness."""
    size = Belief(centre=3, below=below, above=0.2, start=start)
    power = Belief(centre=decay, below=2, above=2, start=decay)
    features = np.column_stack([np.ones(len(family.pace)), -family.pace])
    return Term(family.columns, features, (size, *[power] * family.pace.shape[1]))


def surface_prior(patterns: Patterns, shifts: Shifts) -> Prior:
    families, cohorts = patterns.families, patterns.families["cohort"].columns
    # Marked cohorts need fast waves, whatever the slow ones do.
    evenly = np.column_stack([np.ones(len(cohorts)), -np.arange(len(cohorts)) / len(cohorts)])
    terms = {
        "age": _falling(families["age"], decay=8, start=4),
        "year": _falling(families["year"], decay=7, start=2),
        "cohort": _falling(families["cohort"], decay=7, start=1),
        "year by age": _falling(families["year by age"], decay=8, start=0, below=0.3),
        "carried": _falling(families["carried"], decay=7, start=0, below=0.3),
        "marks": Term(cohorts, evenly, (Belief(3, 0.1, 0.2, start=-1), Belief(5, 0.5, 0.5, start=5))),
    }
    known = np.zeros(patterns.levels.shape[1] + len(shifts.columns))
    known[shifts.columns] = shifts.sampling + (shifts.assumed or 0)
    if shifts.assumed is None:
        belief = Belief(2 * np.log(shifts.typical), below=0.7, above=1, start=2)
        terms["shifts"] = Term(shifts.columns, np.ones((len(shifts.columns), 1)), (belief,))
    return Prior(terms, known)


def wants_detail(fit: Mixed, patterns: Patterns) -> bool:
    """Whether the data speak even of the fastest products, so that faster ones may be missing."""
    for name in ("year by age", "carried"):
        family = patterns.families[name]
        pace = family.pace.sum(axis=1)
        if fit.freedom[family.columns[pace >= np.quantile(pace, 0.6)]].mean() > 0.2:
            return True
    return False


@dataclass(frozen=True, eq=False)
class Reading:
    """One reading of the data: a fit with a column added for each of the sudden changes in `mixes`."""

    fit: Mixed
    mixes: np.ndarray
    chance: float

    def with_change(self, change: Change) -> "Reading":
        """The change may lie in several places, so each gets a column, with a variance that follows its chance."""
        likely = change.share > 0.02 * change.share.max()
        mixes = np.zeros((len(self.fit.sd), likely.sum()))
        mixes[: len(change.candidates.mixes)] = change.candidates.mixes[:, likely]
        known = np.concatenate([self.fit.prior.known, (change.share * change.square)[likely]])
        fit = fit_mixed(self.fit.equations.extended(mixes), Prior(self.fit.prior.terms, known), self.fit.parameters)
        return Reading(fit, np.hstack([self.mixes, mixes[: len(self.mixes)]]), self.chance * change.chance)

    def fold(self, values: np.ndarray) -> np.ndarray:
        """Coefficients, or their covariance matrix, with the added columns turned back into patterns."""
        for _ in range(values.ndim if self.mixes.size else 0):
            values = (values[: len(self.mixes)] + self.mixes @ values[len(self.mixes) :]).T
        return values


def find_readings(fit: Mixed, patterns: Patterns, shifts: Shifts) -> tuple[list[Reading], list[Change]]:
    """Add sudden changes one by one while the data ask for them. Gives the likely readings, and the changes."""
    readings, changes = [Reading(fit, np.zeros((len(fit.sd), 0)), 1.0)], []
    for _ in range(_MOST_CHANGES):
        last = readings[-1]
        change = likeliest_change(last.fit, patterns, shifts.columns)
        if change.evidence < np.log(1.2):
            break
        readings[-1:] = replace(last, chance=last.chance * (1 - change.chance)), last.with_change(change)
        changes.append(change)
        if not change.is_clear:
            break
    return [reading for reading in readings if reading.chance > 0.02], changes


@dataclass(frozen=True, eq=False)
class Surface:
    """The average of the readings, and one plain fit close to it, which says how the estimates follow the data."""

    posterior: Posterior
    reading: Reading

    def plain(self, shifts: Shifts) -> Ridge:
        """The likeliest reading at fixed variances, without the shifts."""
        variances = self.posterior.variances.copy()
        variances[shifts.columns] = 0
        return Ridge(self.reading.fit.equations, variances)

    def stiffened(self, stiffness: float, shifts: Shifts) -> "Surface":
        variances = self.posterior.variances / stiffness
        for kept in (slice(FLAT), shifts.columns):
            variances[kept] = self.posterior.variances[kept]
        fit, fold = Ridge(self.reading.fit.equations, variances), self.reading.fold
        inverse = fold(fit.root @ fit.root.T)
        posterior = Posterior(fold(fit.coefficients), inverse, 0 * inverse, variances, self.posterior.shift_variance)
        return Surface(posterior, self.reading)


def average_readings(readings: list[Reading], patterns: Patterns, shifts: Shifts) -> Surface:
    """Where the readings disagree, as beside a change that may or may not be sudden, the intervals widen."""
    chances = np.array([reading.chance for reading in readings])
    chances /= chances.sum()
    parts = [average_over_time(reading.fit, patterns.families["year"], shifts) for reading in readings]
    means = np.array([reading.fold(part.mean) for reading, part in zip(readings, parts, strict=True)])
    mean, likeliest = chances @ means, int(chances.argmax())
    doubt = (means - mean).T * chances @ (means - mean) / readings[likeliest].fit.variance
    inverse = np.zeros_like(doubt)
    for chance, reading, part in zip(chances, readings, parts, strict=True):
        inverse += chance * reading.fold(part.inverse)
        doubt += chance * reading.fold(part.doubt)
    shift_variance = float(chances @ [part.shift_variance for part in parts])
    return Surface(Posterior(mean, inverse, doubt, parts[likeliest].variances, shift_variance), readings[likeliest])
