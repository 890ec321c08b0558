"""Two kinds of 95% interval for the mean slope of a joinpoint model between two years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .model import Placement, Points
from .resampling import moved_placements

RESAMPLES = 1000


def shares(bounds: np.ndarray, start: float, end: float) -> np.ndarray:
    """The share of a span that lies in each segment."""
    return np.diff(np.clip(bounds, start, end)) / (end - start)


@dataclass(frozen=True, eq=False)
class Parametric:
    """The intervals of Joinpoint 4, which take the joinpoints as known."""

    points: Points
    placement: Placement

    @cached_property
    def _slope_errors(self) -> np.ndarray:
        """From a separate line in each segment, without the observations at the joinpoints."""
        points, count = self.points, len(self.placement) + 1
        kept = ~np.isin(np.arange(len(points)), self.placement)
        segment = np.searchsorted(self.placement, np.arange(len(points)))
        inside = segment[:, None] == np.arange(count)
        columns = [inside * (points.year - points.year.mean())[:, None], inside]
        if points.jump is not None:
            after = points.year >= points.jump
            holder = segment[kept & after][0]
            # A line through two observations has nothing to spare for a jump between them.
            if np.sum(kept & (segment == holder)) > 2:
                columns.append(after[:, None])
        design = points.weighted(np.hstack(columns))[kept]
        solver = np.linalg.pinv(design, rtol=1e-10)
        residuals = points.response[kept] - design @ solver @ points.response[kept]
        variance = residuals @ residuals / points.degrees_of_freedom(len(self.placement))
        return np.sqrt(variance * np.sum(solver[:count] ** 2, axis=1))

    def around(self, slope: float, start: float, end: float) -> tuple[float, float]:
        """By t within one segment, and by the normal distribution over several (Clegg and others, 2009)."""
        share = shares(self.points.year[[0, *self.placement, -1]], start, end)
        within_one = np.count_nonzero(share) == 1
        df = self.points.degrees_of_freedom(len(self.placement))
        quantile = special.stdtrit(df, 0.975) if within_one else special.ndtri(0.975)
        margin = quantile * np.linalg.norm(share * self._slope_errors)
        return slope - margin, slope + margin


@dataclass(frozen=True, eq=False)
class Resampled:
    """Add new errors to the observations, find the joinpoints again, and take the quantiles of the results.

    The empirical quantile method (Kim and others, 2017) adds them to the fitted line, which forgets any bend that
    the line missed. Here the observations keep it, and a refit has `extra` joinpoints with which to follow it.
    The errors are normal, with a variance that is itself drawn: for a straight line this gives the t interval.
    """

    points: Points
    placement: Placement
    extra: int
    seed: int | None

    @cached_property
    def _refits(self) -> tuple[np.ndarray, np.ndarray]:
        """For each resample: the years at which a slope starts or changes, and by how much."""
        points, random = self.points, np.random.default_rng(self.seed)
        residuals = points.residuals(self.placement)
        variance = residuals @ residuals / random.chisquare(points.degrees_of_freedom(len(self.placement)), RESAMPLES)
        errors = np.sqrt(variance)[:, None] * random.standard_normal((RESAMPLES, len(points)))
        series = points.response + errors
        placements = moved_placements(points, self.placement, series, self.extra)

        hinges = points.hinges[placements]
        changes = np.linalg.solve(hinges @ hinges.mT, hinges @ series[:, :, None])[:, :, 0]
        bends = np.maximum(points.year - points.year[placements][:, :, None], 0)
        straightened = series - np.einsum("sj,sjy->sy", changes, bends) * np.sqrt(points.weight)
        first_slope = straightened @ np.linalg.pinv(points.weighted(points.design(())))[-1]
        starts = np.column_stack([np.zeros(RESAMPLES, int), placements])
        return points.year[starts], np.column_stack([first_slope, changes])

    def around(self, slope: float, start: float, end: float) -> tuple[float, float]:
        years, changes = self._refits
        slopes = np.vecdot(changes, end - np.clip(years, start, end)) / (end - start)
        lower, upper = np.quantile(slopes, [0.025, 0.975])
        return min(lower, slope), max(upper, slope)
