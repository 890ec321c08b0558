"""Two kinds of 95% interval for the mean slope of a joinpoint model between two years."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...uncertainty.intervals import interval
from .autocorrelation import CORRELATIONS, restricted_likelihood
from .model import Placement, Points
from .resampling import refitted_placements

RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Parametric:
    """The intervals of Joinpoint 4, which take the joinpoints as known."""

    points: Points
    placement: Placement

    @cached_property
    def _slope_errors(self) -> np.ndarray:
        """Each slope's standard error, from separate lines that omit the joinpoints' years; shape (segments,).

        NCI's program leaves the jump out of these lines. It then counts the jump as error, and its size as known.
        """
        points, count = self.points, len(self.placement) + 1
        kept = ~np.isin(np.arange(len(points)), self.placement)
        segment = np.searchsorted(self.placement, np.arange(len(points)))
        inside = segment[:, None] == np.arange(count)
        columns = [inside * (points.year - points.year.mean())[:, None], inside]
        if points.jump is not None:
            after = points.year >= points.jump
            jump_segment = segment[kept & after][0]
            # A line through two observations has nothing to spare for a jump between them.
            if np.sum(kept & (segment == jump_segment)) > 2:
                columns.append(after[:, None])
        rest = points.subset(kept)
        design = rest.weighted(np.hstack(columns)[kept])
        pseudoinverse = np.linalg.pinv(design, rtol=1e-10)
        residuals = rest.weighted_response - design @ pseudoinverse @ rest.weighted_response
        variance = residuals @ residuals / points.degrees_of_freedom(len(self.placement))
        return np.sqrt(variance * np.sum(pseudoinverse[:count] ** 2, axis=1))

    def limits(self, slope: float, start: float, end: float) -> tuple[float, float]:
        """Return a t interval within one segment, and a normal one over several (Clegg and others, 2009)."""
        share = self.points.segment_shares(self.placement, start, end)
        within_one = np.count_nonzero(share) == 1
        df = self.points.degrees_of_freedom(len(self.placement)) if within_one else np.inf
        limits = interval(slope, np.linalg.norm(share * self._slope_errors), df)
        return float(limits["lower"]), float(limits["upper"])


@dataclass(frozen=True, eq=False)
class Resampled:
    """Add new errors to the observations, find the joinpoints again, and take the quantiles of the results.

    The empirical quantile method (Kim and others, 2017) adds them to the fitted line, which forgets any bend that
    the line missed. Here the observations keep it, and a refit has `extra` joinpoints with which to follow it.
    The errors are normal, with a variance that is itself drawn: for a straight line this gives the t interval.
    If they are `correlated`, their autocorrelation is drawn too, since a short series says little about it.
    """

    points: Points
    placement: Placement
    extra: int
    seed: int | None
    correlated: bool = False

    def _errors(self, points: Points, count: int, random: np.random.Generator) -> np.ndarray:
        """Draw variances, and with each a series of weighted errors; shape (count, n)."""
        residuals = points.residuals(self.placement)
        variance = residuals @ residuals / random.chisquare(points.degrees_of_freedom(len(self.placement)), count)
        return np.sqrt(variance)[:, None] * random.standard_normal((count, len(points)))

    def draw_errors(self, resamples: int) -> np.ndarray:
        """Draw weighted errors; shape (resamples, n). Any autocorrelations are drawn by their likelihood."""
        random = np.random.default_rng(self.seed)
        if not self.correlated:
            return self._errors(self.points, resamples, random)
        counts = random.multinomial(resamples, restricted_likelihood(self.points, self.placement))
        log_errors = []
        for correlation, count in zip(CORRELATIONS[counts > 0], counts[counts > 0], strict=True):
            drawn = replace(self.points, autocorrelation=correlation)
            transformation = drawn.weighted(np.eye(len(drawn)))
            log_errors.append(np.linalg.solve(transformation, self._errors(drawn, count, random).T))
        return self.points.weighted(np.hstack(log_errors)).T

    @cached_property
    def _refits(self) -> tuple[np.ndarray, np.ndarray]:
        """The years at which a slope starts or changes, and by how much; each of shape (resamples, joinpoints + 1)."""
        points = self.points
        series = points.weighted_response + self.draw_errors(RESAMPLES)
        placements = refitted_placements(points, self.placement, series, self.extra)

        hinges = points.hinges[placements]
        changes = np.linalg.solve(hinges @ hinges.mT, hinges @ series[:, :, None])[:, :, 0]
        raw_hinges = np.maximum(points.year - points.year[placements][:, :, None], 0)
        without_changes = series - points.weighted(np.einsum("sj,sjy->ys", changes, raw_hinges)).T
        first_slope = without_changes @ np.linalg.pinv(points.weighted(points.design(())))[-1]
        starts = np.column_stack([np.zeros(RESAMPLES, int), placements])
        return points.year[starts], np.column_stack([first_slope, changes])

    def limits(self, slope: float, start: float, end: float) -> tuple[float, float]:
        """Return the quantiles of the resampled mean slopes, widened if need be to hold the estimate."""
        years, changes = self._refits
        slopes = np.vecdot(changes, end - np.clip(years, start, end)) / (end - start)
        lower, upper = np.quantile(slopes, [0.025, 0.975])
        return min(lower, slope), max(upper, slope)
