"""Joinpoint regression: coverage of both kinds of interval once the data have chosen the joinpoints.

The truth of a segment is the true mean change between the years that the fit reports for it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import signal

import drm_lab as dl
from drm_lab.classical.joinpoint.intervals import Parametric
from drm_lab.notes import with_code

from .rows import Row, covered

YEARS = np.arange(21)
SITUATIONS = {
    "one straight line": (0.02 * YEARS, 0),
    "one sharp turn": (0.03 * YEARS - 0.06 * np.maximum(YEARS - 12, 0), 0),
    "one slight turn": (0.01 * YEARS - 0.012 * np.maximum(YEARS - 13, 0), 0),
    "two turns, one recent": (0.03 * np.minimum(YEARS, 7) + 0.04 * np.maximum(YEARS - 17, 0), 0),
    "a smooth wave": (0.15 * np.sin(YEARS / 4), 0),
    "7 observations, one slight turn": (0.03 * np.maximum(YEARS[:7] - 3, 0), 0),
    "40 years, three turns": (np.interp(np.arange(40), [0, 9, 21, 33, 39], [0, 0.2, 0.25, 0, 0.02]), 0),
    "one sharp turn, errors correlated 0.5": (0.03 * YEARS - 0.06 * np.maximum(YEARS - 12, 0), 0.5),
    "30 years on one line, errors correlated 0.5": (0.02 * np.arange(30), 0.5),
}
"""The true log rate, and the correlation of neighbouring errors. The errors are 3% of the rate."""


def _series(truth: np.ndarray, correlation: float, random: np.random.Generator) -> pd.DataFrame:
    errors = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], random.normal(0, 0.03, len(truth) + 20))
    rate = np.exp(truth + errors[20:])
    return pd.DataFrame({"year": np.arange(len(truth)), "estimate": rate, "se": 0.03 * rate})


def _coverage(changes: pd.DataFrame | pd.Series, truth: np.ndarray) -> float:
    start, end = np.asarray(changes["start"], int), np.asarray(changes["end"], int)
    return covered(changes, 100 * np.expm1((truth[end] - truth[start]) / (end - start)))


def rows(draws: int, seed: int = 2000) -> Iterator[Row]:
    random = np.random.default_rng(seed)
    for situation, (truth, correlation) in SITUATIONS.items():
        found = []
        count = draws // 2 if len(truth) < 30 else draws // 4
        for draw in range(count):
            table = _series(truth, correlation, random)
            fit = dl.fit_joinpoint(table, seed=draw)
            if correlation:
                allowed_for = dl.fit_joinpoint(table, errors="ar1", seed=draw)
                found.append(("resampled segments, AR(1) errors", _coverage(allowed_for.segments, truth), False))
            warned = bool(with_code(fit.notes, "autocorrelation"))
            same_fit = replace(fit, uncertainty=Parametric(fit.points, fit.placement))
            for interval, trend in [("resampled", fit), ("parametric", same_fit)]:
                warned |= interval == "parametric" and bool(fit.joinpoints)
                for what, changes in [("segments", trend.segments), ("average", trend.average())]:
                    found.append((f"{interval} {what}", _coverage(changes, truth), warned))
        means = pd.DataFrame(found, columns=["what", "share", "warned"]).groupby("what", sort=False).mean()
        for what, mean in means.iterrows():
            yield Row(str(what), situation, "coverage", mean.share, count, mean.warned)

    straight = [_series(0.02 * YEARS, 0, random) for _ in range(draws)]
    for select, name in [("wbic", "weighted BIC"), ("permutation", "permutation tests")]:
        alarms = [bool(dl.fit_joinpoint(table, select=select, permutations=599).joinpoints) for table in straight]
        yield Row(name, "one straight line, any joinpoint found", "false alarms", float(np.mean(alarms)), draws)
