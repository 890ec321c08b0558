"""Comparing two trends: false alarms and power of the test of parallel trends, and coverage of the difference.

Both groups share a bend and yearly shocks of 5%. Each has its own errors of 3%.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import signal

import drm_lab as dl
from drm_lab.notes import with_code

from .rows import Row, covered

YEARS = np.arange(21)
SHARED = 0.03 * YEARS - 0.05 * np.maximum(YEARS - 12, 0)
SITUATIONS = {
    "parallel": (0 * YEARS, 0, "independent"),
    "drawing apart by 0.5% a year": (0.005 * YEARS, 0, "independent"),
    "a gap of 15% opens and closes": (0.015 * np.minimum(YEARS, 20 - YEARS), 0, "independent"),
    "parallel, errors correlated 0.5": (0 * YEARS, 0.5, "independent"),
    "parallel, errors correlated 0.5, AR(1) errors": (0 * YEARS, 0.5, "ar1"),
}
"""The true log ratio, the correlation of a group's neighbouring errors, and the option `errors`."""


def _series(truth: np.ndarray, correlation: float, random: np.random.Generator) -> pd.DataFrame:
    errors = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], random.normal(0, 0.03, len(truth) + 20))
    rate = np.exp(truth + errors[20:])
    return pd.DataFrame({"year": YEARS, "estimate": rate, "se": 0.03 * rate})


def _average_change(log_rate: np.ndarray) -> float:
    return 100 * np.expm1((log_rate[-1] - log_rate[0]) / YEARS[-1])


def rows(draws: int, seed: int = 2004) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for situation, (log_ratio, correlation, errors) in SITUATIONS.items():
        truth = _average_change(SHARED + log_ratio) - _average_change(SHARED)
        count = draws // 8 if errors == "ar1" else draws // 2
        found = []
        for draw in range(count):
            shared = SHARED + random.normal(0, 0.05, len(YEARS))
            first, second = (_series(each, correlation, random) for each in (shared, shared + log_ratio))
            result = dl.compare_trends(first, second, errors=errors, seed=draw)
            warned = bool(with_code(result.notes, "autocorrelation"))
            found.append((result.p < 0.05, covered(result.difference, truth), warned))
        rejected, coverage, warned_of = np.mean(found, axis=0)
        kind = "power" if log_ratio.any() else "false alarms"
        yield Row("Test of parallel trends", situation, kind, rejected, count, warned_of)
        yield Row("Difference in average percent change", situation, "coverage", coverage, count, warned_of)
