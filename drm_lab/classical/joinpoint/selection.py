"""How many joinpoints: by weighted BIC (Kim and others, 2023), or by permutation tests (Kim and others, 2000)."""

import numpy as np
import pandas as pd

from .model import Placement, Points
from .resampling import Placements, all_placements, least_squares

ALPHA = 0.05


def weighted_bic(points: Points, placements: list[Placement]) -> pd.DataFrame:
    """Return a row for each number of joinpoints. The least ``wbic`` wins."""
    n = len(points)
    count = np.array([len(placement) for placement in placements])
    sse = np.array([points.sse(placement) for placement in placements])
    weight = np.array([_largest_partial_r2(points, placement) for placement in placements])
    parameters = (2 + weight) * count + 2 + (points.jump is not None)
    wbic = np.log(sse / n) + parameters * np.log(n) / n
    return pd.DataFrame({"joinpoints": count, "sse": sse, "weight": weight, "wbic": wbic})


def _largest_partial_r2(points: Points, placement: Placement) -> float:
    """Return the largest partial R² of a change of slope, against one line through its two segments."""
    bounds = (-1, *placement, len(points) - 1)
    largest = 0.0
    for before, place, after in zip(bounds, placement, bounds[2:], strict=False):
        rows = slice(before + 1, after + 1)
        pair = Points(points.year[rows], points.log_rate[rows], points.weight[rows], points.jump)
        largest = max(largest, 1 - pair.sse((place - before - 1,)) / pair.sse(()))
    return largest


def permutation_tests(
    points: Points, placements: list[Placement], permutations: int, random: np.random.Generator
) -> pd.DataFrame:
    """Test the fewest joinpoints against the most, give up the loser, and go on until the two meet.

    A row for each test. The last row's ``selected`` wins.
    The significance levels keep the chance of too many joinpoints below 5%.
    """
    most = len(placements) - 1
    by_count = all_placements(points, most)
    null, alternative = 0, most
    tests = []
    while null < alternative:
        p = _p_value(points, placements[null], by_count[:alternative], permutations, random)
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
