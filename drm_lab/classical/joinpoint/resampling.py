"""Joinpoints for thousands of resampled series at once. They share their years and weights, and so their designs."""

from dataclasses import dataclass
from math import comb

import numpy as np

from .model import APART, FROM_END, Placement, Points

_CELLS = 200_000
"""Series are taken in batches of about this many fits, which stay in the processor's cache."""


def count_placements(observations: int, joinpoints: int) -> int:
    return comb(observations - 2 * FROM_END - (APART - 1) * (joinpoints - 1), joinpoints)


@dataclass(frozen=True, eq=False)
class Level:
    """Every placement of some number of joinpoints. Each is a placement of one fewer (its `parent`), and one more.

    Its `direction` is the unit vector that the last joinpoint adds to the parent's design (Gram-Schmidt). The
    sum of squares of any series is then the parent's, less the square of the series' product with that vector.
    """

    placements: np.ndarray
    parent: np.ndarray
    direction: np.ndarray


def all_placements(points: Points, most: int) -> list[Level]:
    """The levels for 1 to `most` joinpoints."""
    levels: list[Level] = []
    placements = np.zeros((1, 0), int)
    for _ in range(most):
        earliest = placements[:, -1:] + APART if levels else np.array([[FROM_END]])
        parent, place = np.nonzero(np.arange(len(points) - FROM_END) >= earliest)
        direction, ancestor = points.hinges[place], parent
        for level in reversed(levels):
            earlier = level.direction[ancestor]
            direction -= earlier * np.vecdot(earlier, direction)[:, None]
            ancestor = level.parent[ancestor]
        placements = np.column_stack([placements[parent], place])
        levels.append(Level(placements, parent, direction / np.linalg.norm(direction, axis=1, keepdims=True)))
    return levels


def least_squares(points: Points, levels: list[Level], series: np.ndarray) -> np.ndarray:
    """The least sum of squares of each weighted series (columns), with 0, 1, 2 ... joinpoints (rows)."""
    series = points.beyond_line(series)
    explained = np.zeros((len(levels) + 1, len(series)))
    batch = max(_CELLS // len(levels[-1].parent), 32)
    for first in range(0, len(series), batch):
        these = slice(first, first + batch)
        gain = np.zeros((1, 1))
        for count, level in enumerate(levels, 1):
            gain = (level.direction @ series[these].T) ** 2 + gain[level.parent]
            explained[count, these] = gain.max(axis=0)
    return np.maximum(np.vecdot(series, series) - explained, points.rounding)


def moved_placements(points: Points, start: Placement, series: np.ndarray, extra: int) -> np.ndarray:
    """A good placement for each weighted series, with `extra` joinpoints more than `start` if there is room.

    Each joinpoint in turn is lifted and put down wherever it fits best, twice over. That need not reach the
    exact optimum, but its cost hardly grows with the number of joinpoints.
    """
    products = points.hinges @ points.hinges.T
    pulls = series @ points.hinges.T
    placements = np.tile(np.array(start, int), (len(series), 1))
    for _ in range(extra):
        if _free_places(len(points), placements).any(axis=1).all():
            placements = np.column_stack([placements, _best_addition(products, pulls, placements)])
    for _ in range(2 * placements.shape[1]):
        others = placements[:, 1:]
        placements = np.column_stack([others, _best_addition(products, pulls, others)])
    return np.sort(placements, axis=1)


def _free_places(observations: int, placements: np.ndarray) -> np.ndarray:
    place = np.arange(observations)
    crowded = np.abs(place[:, None] - place) < APART
    return (place >= FROM_END) & (place < observations - FROM_END) & ~crowded[placements].any(axis=1)


def _best_addition(products: np.ndarray, pulls: np.ndarray, placements: np.ndarray) -> np.ndarray:
    """For each series, the place where one more joinpoint lowers the sum of squares most."""
    crossed = products[placements]
    overlap = np.linalg.inv(products[placements[:, :, None], placements[:, None, :]]) @ crossed
    new_pull = pulls - np.einsum("sj,sjp->sp", np.take_along_axis(pulls, placements, axis=1), overlap)
    new_size = np.diag(products) - np.einsum("sjp,sjp->sp", crossed, overlap)
    free = _free_places(len(products), placements)
    return np.divide(new_pull**2, new_size, out=np.full(free.shape, -1.0), where=free).argmax(axis=1)
