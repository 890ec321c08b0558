"""Joinpoint regression written literally: one least-squares fit for every placement."""

from itertools import combinations, pairwise

import numpy as np


def placements(n, k):
    return [each for each in combinations(range(2, n - 2), k) if all(b - a >= 3 for a, b in pairwise(each))]


def fit(year, y, weight, placement, jump=None):
    """The weighted sum of squares, and the fitted values."""
    columns = [np.ones(len(year)), year - year[0], *(np.maximum(year - year[i], 0) for i in placement)]
    design = np.column_stack(columns if jump is None else [*columns, year >= jump])
    root = np.sqrt(weight)
    fitted = design @ np.linalg.lstsq(design * root[:, None], y * root)[0]
    return weight @ (y - fitted) ** 2, fitted


def best(year, y, weight, candidates, jump=None):
    return min((fit(year, y, weight, each, jump)[0], each) for each in candidates)


def p_value(year, y, weight, null, alternative, permutations, random):
    fewer, more = placements(len(year), null), placements(len(year), alternative)

    def gain(values):
        return best(year, values, weight, fewer)[0] / best(year, values, weight, more)[0]

    fitted = fit(year, y, weight, best(year, y, weight, fewer)[1])[1]
    residuals = (y - fitted) * np.sqrt(weight)
    gains = [gain(fitted + random.permutation(residuals) / np.sqrt(weight)) for _ in range(permutations)]
    return (1 + np.sum(np.array(gains) >= gain(y))) / (1 + permutations)
