"""How fast joinpoint regression is. The series are synthetic, of the size of the US states' drug deaths."""

import time

import numpy as np
import pandas as pd
from measuring import duration, faster, seconds
from support import joinpoint_reference as literal

import drm_lab as dl


def _series(years, random):
    slopes = np.repeat(random.normal(0.03, 0.05, years), 7)[:years]
    rate = 10 * np.exp(np.cumsum(slopes) + random.normal(0, 0.05, years))
    return pd.DataFrame({"year": 1970.0 + np.arange(years), "estimate": rate, "se": 0.05 * rate})


def joinpoints():
    random = np.random.default_rng(1)
    states = [_series(21, random) for _ in range(50)]
    yield _permutation_tests(states, random)

    long = _series(50, random)
    fifty, short = seconds(
        lambda: dl.fit_joinpoint(long, max_joinpoints=7).segments, lambda: dl.fit_joinpoint(states[0]).segments
    )
    verdict = "under 300 ms" + ("" if fifty < 0.3 else ": **missed**")
    work = "Joinpoints by weighted BIC with intervals, 50 years, up to 7"
    yield work, duration(fifty), f"21 years, up to 3: {duration(short)}", f"{fifty / short:.1f}", verdict


def _permutation_tests(states, random, sample=9):
    """The literal loop runs the same tests on every fifth series with a few permutations, and is scaled up."""
    ours = theirs = 0.0
    for index, table in enumerate(states):
        start = time.process_time()
        tests = dl.fit_joinpoint(table, select="permutation", max_joinpoints=3).selection
        ours += time.process_time() - start
        if index % 5 == 0:
            data = table.year.to_numpy(), np.log(table.estimate.to_numpy()), np.full(len(table), 400.0)
            start = time.process_time()
            for test in tests.itertuples():
                literal.p_value(*data, test.null, test.alternative, sample, random)
            theirs += (time.process_time() - start) * 5 * 4500 / (sample + 1)
    return faster("Permutation tests, 50 series of 21 years", ours, "a loop of least-squares fits", theirs, 500)
