"""Bias and coverage of the level-dependent trend b, in synthetic surveys whose cohorts really differ."""

import sys

import numpy as np

import drm_lab as dl


def draw(b, seed, people=6000):
    """Surveys of each indicator, with v(i+1, j+1) = v + u + b (v - 26) and starts that vary with SD 1."""
    rng, b = np.random.default_rng(seed), np.atleast_2d(b)
    v = rng.normal(0, 1, (11, 20, len(b)))
    for i in range(10):
        v[i + 1, 1:] = v[i, :-1] + 0.1 + v[i, :-1] @ b.T
    i, j = np.repeat([0, 5, 10], people), rng.integers(0, 20, 3 * people)
    values = 26 + v[i, j] + rng.normal(0, 2, (len(i), len(b)))
    return [dl.Survey(1990.0 + i, 30 + j, x, label=f"x{k}") for k, x in enumerate(values.T)]


if __name__ == "__main__":
    for b in (0.0, -0.05, [[-0.05, 0.03], [0.0, -0.02]]):
        tables = [dl.fit_feedback(draw(b, seed)).b for seed in range(int(sys.argv[1]))]
        true = np.ravel(b)
        covered = np.mean([(t.lower <= true) & (true <= t.upper) for t in tables])
        print(
            b, "mean estimate", np.mean([t.estimate for t in tables], axis=0).round(4), "coverage", covered, flush=True
        )
