"""How many joinpoints: by weighted BIC (Kim and others, 2023), or by permutation tests (Kim and others, 2000)."""

from functools import lru_cache

import numpy as np
import pandas as pd

from .model import Placement, Points
from .resampling import Placements, all_placements, least_squares

ALPHA = 0.05


def weighted_bic(models: list[Points], placements: list[Placement]) -> pd.DataFrame:
    """Return a row for each number of joinpoints. The least ``wbic`` wins.

    `models` has the points once for each placement, since each has its own estimate of any autocorrelation.
    """
    n = len(models[0])
    count = np.array([len(placement) for placement in placements])
    sse = np.array(list(map(Points.sse, models, placements)))
    weight = np.array(list(map(_largest_partial_r2, models, placements)))
    log_determinant = np.array([points.log_determinant for points in models])
    parameters = (2 + weight) * count + 2 + (models[0].jump is not None)
    wbic = np.log(sse / n) + (log_determinant + parameters * np.log(n)) / n
    return pd.DataFrame({"joinpoints": count, "sse": sse, "weight": weight, "wbic": wbic})


def _largest_partial_r2(points: Points, placement: Placement) -> float:
    """Return the largest partial R² of a change of slope, against one line through its two segments."""
    bounds = (-1, *placement, len(points) - 1)
    largest = 0.0
    for before, place, after in zip(bounds, placement, bounds[2:], strict=False):
        pair = points.subset(slice(before + 1, after + 1))
        largest = max(largest, 1 - pair.sse((place - before - 1,)) / pair.sse(()))
    return largest


def permutation_tests(
    models: list[Points], placements: list[Placement], permutations: int, random: np.random.Generator
) -> pd.DataFrame:
    """Test the fewest joinpoints against the most, give up the loser, and go on until the two meet.

    A row for each test. The last row's ``selected`` wins.
    The significance levels keep the chance of too many joinpoints below 5%.
    Each test uses the autocorrelation, if any, of its null model.
    """
    most = len(placements) - 1
    candidates = lru_cache(maxsize=1)(lambda points: all_placements(points, most))
    null, alternative = 0, most
    tests = []
    while null < alternative:
        p = _p_value(models[null], placements[null], candidates(models[null])[:alternative], permutations, random)
        level = ALPHA / (most - null)
        tests.append((null, alternative, p, level, alternative if p <= level else null))
        if p <= level:
            null += 1
        else:
            alternative -= 1
    return pd.DataFrame(tests, columns=["null", "alternative", "p", "level", "selected"])


def _p_value(
    points: Points, null: Placement, by_count: list[Placements], permutations: int, random: np.random.Generator
) -> float:
    """Return how often the null model, with permuted residuals, gains as much from more joinpoints as the data do."""
    residuals = points.residuals(null)
    shuffled = random.permuted(np.tile(residuals, (permutations, 1)), axis=1)
    series = points.weighted_response - residuals + np.vstack([residuals, shuffled])
    sse = least_squares(points, by_count, series)
    gain = sse[len(null)] / sse[-1]
    return float(np.mean(gain >= gain[0] * (1 - 1e-9)))
