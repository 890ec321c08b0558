"""Joinpoints for thousands of resampled series at once. They share their years and weights, and so their designs."""

from dataclasses import dataclass
from math import comb

import numpy as np

from .model import APART, FROM_END, Placement, Points

_BATCH_FITS = 200_000
"""Series are taken in batches of about this many fits, which stay in the processor's cache."""


def count_placements(observations: int, joinpoints: int) -> int:
    """Return the number of allowed placements of so many joinpoints."""
    return comb(observations - 2 * FROM_END - (APART - 1) * (joinpoints - 1), joinpoints)


@dataclass(frozen=True, eq=False)
class Placements:
    """Every placement of some number of joinpoints. Each is a placement of one fewer (its `parent`), and one more.

    Its `direction` is the unit vector that the last joinpoint adds to the parent's design (Gram-Schmidt). The
    sum of squares of any series is then the parent's, less the square of the series' product with that vector.

    Attributes
    ----------
    placements : shape (placements, joinpoints)
    parent : shape (placements,)
    direction : shape (placements, n)
    """

    placements: np.ndarray
    parent: np.ndarray
    direction: np.ndarray


def all_placements(points: Points, most: int) -> list[Placements]:
    """List every placement of 1 joinpoint, of 2, and so on up to `most`."""
    by_count: list[Placements] = []
    placements = np.zeros((1, 0), int)
    for _ in range(most):
        earliest = placements[:, -1:] + APART if by_count else np.array([[FROM_END]])
        parent, place = np.nonzero(np.arange(len(points) - FROM_END) >= earliest)
        direction, ancestor = points.hinges[place], parent
        for candidates in reversed(by_count):
            earlier = candidates.direction[ancestor]
            direction -= earlier * np.vecdot(earlier, direction)[:, None]
            ancestor = candidates.parent[ancestor]
        placements = np.column_stack([placements[parent], place])
        by_count.append(Placements(placements, parent, direction / np.linalg.norm(direction, axis=1, keepdims=True)))
    return by_count


def least_squares(points: Points, by_count: list[Placements], series: np.ndarray) -> np.ndarray:
    """Return the least sum of squares with 0, 1, 2 ... joinpoints; shape (most + 1, series).

    The weighted `series` have shape (series, n).
    """
    series = points.detrended(series)
    explained = np.zeros((len(by_count) + 1, len(series)))
    batch = max(_BATCH_FITS // len(by_count[-1].parent), 32)
    for first in range(0, len(series), batch):
        these = slice(first, first + batch)
        gain = np.zeros((1, 1))
        for count, candidates in enumerate(by_count, 1):
            gain = (candidates.direction @ series[these].T) ** 2 + gain[candidates.parent]
            explained[count, these] = gain.max(axis=0)
    return np.maximum(np.vecdot(series, series) - explained, points.rounding)


def refitted_placements(points: Points, start: Placement, series: np.ndarray, extra: int) -> np.ndarray:
    """Find a good placement for each weighted series, with `extra` joinpoints more than `start` if there is room.

    The `series` have shape (series, n), and the result (series, joinpoints).
    Each joinpoint in turn is moved to wherever it fits best, twice over (coordinate descent).
    That need not reach the exact optimum, but its cost hardly grows with the number of joinpoints.
    """
    gram = points.hinges @ points.hinges.T
    scores = series @ points.hinges.T
    placements = np.tile(np.array(start, int), (len(series), 1))
    for _ in range(extra):
        if _free_places(len(points), placements).any(axis=1).all():
            placements = np.column_stack([placements, _best_addition(gram, scores, placements)])
    for _ in range(2 * placements.shape[1]):
        others = placements[:, 1:]
        placements = np.column_stack([others, _best_addition(gram, scores, others)])
    return np.sort(placements, axis=1)


def _free_places(observations: int, placements: np.ndarray) -> np.ndarray:
    """Mark where each placement has room for one more joinpoint; shape (series, n)."""
    place = np.arange(observations)
    crowded = np.abs(place[:, None] - place) < APART
    return (place >= FROM_END) & (place < observations - FROM_END) & ~crowded[placements].any(axis=1)


def _best_addition(gram: np.ndarray, scores: np.ndarray, placements: np.ndarray) -> np.ndarray:
    """Return the place where one more joinpoint lowers each series' sum of squares most; shape (series,).

    `gram` (n, n) holds the hinges' products with each other, and `scores` (series, n) their products with the series.
    """
    cross_products = gram[placements]
    projection = np.linalg.inv(gram[placements[:, :, None], placements[:, None, :]]) @ cross_products
    partial_score = scores - np.einsum("sj,sjp->sp", np.take_along_axis(scores, placements, axis=1), projection)
    partial_variance = np.diag(gram) - np.einsum("sjp,sjp->sp", cross_products, projection)
    free = _free_places(len(gram), placements)
    return np.divide(partial_score**2, partial_variance, out=np.full(free.shape, -1.0), where=free).argmax(axis=1)
