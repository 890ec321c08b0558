"""The best placement of joinpoints in one series, exactly, by dynamic programming.

The idea is that of Fearnhead, Maidstone and Letchford (2019). Given the height h of the line at a joinpoint, what
comes after does not depend on what came before. The least sum of squares of a path up to a joinpoint is a parabola
in h, and a path whose parabola is nowhere the lowest can be forgotten. So can one that is sure to end worse than a
placement already known. Few paths remain, out of millions.
"""

from collections.abc import Callable

import numpy as np

from .model import APART, FROM_END, Placement, Points

SegmentSums = dict[int, np.ndarray]
"""`_segment_sums`, by the end of the segment."""

PruningRule = Callable[[np.ndarray, int, int], np.ndarray]
"""Picks the paths to go on with, from their costs, their number of joinpoints and the place of the last."""

_HALVINGS = 0.5 ** np.arange(7)
_EDGES = np.concatenate([-_HALVINGS, _HALVINGS[::-1]])
"""Cuts a range of heights into stretches, shorter near the observation. It affects the speed, never the result."""


def best_placements(points: Points, most: int) -> list[Placement]:
    """Return the placement with the least sum of squares, for each number of joinpoints from 0 to `most`."""
    line_sse = points.sse(())
    # Taking out a straight line changes no fit, and keeps the sums small and accurate.
    height = points.residuals(()) / np.sqrt(points.weight)
    sums = {end: _segment_sums(points, height, end) for end in range(FROM_END, len(points))}
    first = points.weight[0] * np.array([[1], [height[0]], [height[0] ** 2]])

    # A quick search that keeps only the cheapest path to each place gives upper bounds (branch and bound).
    _, upper_bounds = _search(first, sums, most, lambda costs, *_: np.array([_minimum(costs).argmin()]))
    lower_bounds = _remaining_cost_bounds(sums, most)

    def prune(costs: np.ndarray, count: int, end: int) -> np.ndarray:
        allowed = np.max(upper_bounds[count - 1 :] - lower_bounds[: most - count + 1, end]) + 1e-8 * line_sse
        feasible = np.flatnonzero(_minimum(costs) <= allowed)
        if len(feasible) < 2:
            return feasible
        reach = np.sqrt(allowed / points.weight[end])  # to miss the observation by more would alone cost too much
        return feasible[_lower_envelope(costs[:, feasible], height[end] + reach * _EDGES, 1e-13 * line_sse)]

    return _search(first, sums, most, prune)[0]


def _search(costs: np.ndarray, sums: SegmentSums, most: int, keep: PruningRule) -> tuple[list[Placement], np.ndarray]:
    """Return the best placements among the paths that are kept, and the sums of squares of those with joinpoints."""
    last = max(sums)
    paths: list[Placement] = [(0,)]
    best: list[Placement] = [()]
    squares = np.empty(most)
    for count in range(1, most + 1):
        step = FROM_END if count == 1 else APART
        starts = np.array([path[-1] for path in paths])
        longer_paths, longer_costs = [], []
        for end in range(starts[0] + step, last - FROM_END + 1):
            feasible = np.searchsorted(starts, end - step, side="right")
            extended = _extend(costs[:, :feasible], sums[end][starts[:feasible]])
            kept = keep(extended, count, end)
            longer_paths += [(*paths[index], end) for index in kept]
            longer_costs.append(extended[:, kept])
        paths, costs = longer_paths, np.hstack(longer_costs)
        totals = _minimum(_extend(costs, sums[last][[path[-1] for path in paths]]))
        best.append(paths[np.argmin(totals)][1:])
        squares[count - 1] = totals.min()
    return best, squares


def _minimum(costs: np.ndarray) -> np.ndarray:
    """Return the minimum of each parabola. `costs` has shape (3, paths), as in `_extend`."""
    a, b, c = costs
    return c - b**2 / a


def _remaining_cost_bounds(sums: SegmentSums, most: int) -> np.ndarray:
    """Bound the cost after each place, with 0, 1 ... more joinpoints, by lines that need not meet; shape (most, n)."""
    last = max(sums)
    segment_cost = np.full((last + 1, last + 1), np.inf)  # by start and end
    for end, each in sums.items():
        (a, cross_term, b), (_, d, e), (_, _, c) = each.transpose(1, 2, 0)
        det = a * d - cross_term**2
        well_conditioned = det > 1e-4 * np.maximum(a, d) ** 2  # otherwise, 0 is a safe bound
        explained = (d * b**2 - 2 * cross_term * b * e + a * e**2) / np.where(well_conditioned, det, 1)
        segment_cost[:end, end] = np.where(well_conditioned, c - explained, 0)
    bounds = [segment_cost[:, last]]
    for _ in range(1, most):
        bounds.append(np.min(segment_cost + bounds[-1], axis=1))
    return np.array(bounds)


def _segment_sums(points: Points, height: np.ndarray, end: int) -> np.ndarray:
    """Return the weighted cross-products of three columns, from each earlier start to `end`; shape (end, 3, 3).

    The columns are the share of the line's starting height in each fitted value, that of its final height, and the
    observation. A segment holds the observations after its start, up to and with its end.
    """
    year = points.year[: end + 1]
    start = year[:end, None]
    along = (year - start) / (year[end] - start)
    columns = np.stack([1 - along, along, np.broadcast_to(height[: end + 1], along.shape)], axis=1)
    weight = (points.weight[: end + 1] * (year > start))[:, None, :]
    sums = (columns * weight) @ columns.mT
    if points.jump is not None and year[end] >= points.jump:
        # Later segments start from the shifted height, so only the segment that holds the jump need estimate it.
        holds = np.flatnonzero(year[: end - 1] < points.jump)
        shift = ((year >= points.jump) - along[holds])[:, None, :]
        crossed = (columns[holds] * weight[holds]) @ shift.mT
        sums[holds] -= crossed @ crossed.mT / ((shift * weight[holds]) @ shift.mT)
    return sums


def _extend(costs: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Add a segment to each path, at the best height for the join. A cost (a, b, c) stands for a h^2 - 2 b h + c."""
    a, b, c = costs
    curvature = a + sums[:, 0, 0]
    linear_term = b + sums[:, 0, 2]
    cross_term = sums[:, 0, 1]
    return np.array(
        [
            sums[:, 1, 1] - cross_term**2 / curvature,
            sums[:, 1, 2] - cross_term * linear_term / curvature,
            c + sums[:, 2, 2] - linear_term**2 / curvature,
        ]
    )


def _lower_envelope(costs: np.ndarray, edges: np.ndarray, rounding: float) -> np.ndarray:
    """Return the indices of the parabolas that are lowest at the middle of a stretch, or dip below that one in it."""
    low, high = edges[:-1], edges[1:]
    middle = (low + high) / 2
    leaders = np.argmin(costs.T @ np.array([middle**2, -2 * middle, np.ones(len(middle))]), axis=0)
    a, b, c = costs[:, :, None] - costs[:, None, leaders]
    # A difference is least at its vertex if it opens upwards, and otherwise at the end farther from the vertex.
    farther = np.where(a * middle > b, low, high)
    least_at = np.divide(b, a, out=farther, where=a > 0).clip(low, high)
    kept = ((a * least_at - 2 * b) * least_at + c < -rounding).any(axis=1)
    kept[leaders] = True
    return np.flatnonzero(kept)
