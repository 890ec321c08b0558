"""Error and coverage of smooth trends beside mgcv's, on synthetic truths and designs that are drawn at random.

python benchmarks/trend_accuracy.py [TRUTHS] [FIRST_SEED]
"""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.simulation import Design, Truth, draw_survey

SD = 3.6  # between people
FIRST_SEED = 1000  # lower seeds were used to compare variants of the model


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_field(rng, shape):
    """A Gaussian random field of variance 1, with correlation lengths of 4-30 years and 6-40 years of age."""
    roots = []
    for size, length in zip(shape, (log_uniform(rng, 4, 30), log_uniform(rng, 6, 40)), strict=True):
        distance = np.subtract.outer(np.arange(size), np.arange(size)) / length
        roots.append(np.linalg.cholesky(np.exp(-(distance**2) / 2) + 1e-9 * np.eye(size)))
    return (roots[0] @ rng.normal(size=shape) @ roots[1].T).ravel()


def random_design(rng):
    """4-9 surveys of 1,000-12,000 people, 2-5 years apart. In 30% of designs each survey has its own error."""
    years = 1980 + rng.integers(2, 6) * np.arange(rng.integers(4, 10))
    shift = SD * rng.uniform(0.02, 0.06) if rng.uniform() < 0.3 else 0.0
    people, oldest = int(log_uniform(rng, 1_000, 12_000)), int(rng.choice([64, 74]))
    return Design(tuple(years.tolist()), people, (25, oldest), months=0, survey_error=shift)


def random_truth(rng, grid):
    """An age curve plus a random field, in the trends or in the levels. 30% have a campaign, 30% marked cohorts."""
    year, age = grid.nodes
    levels = 27 - rng.uniform(0, 4) * np.exp(-(age - 25) / rng.uniform(10, 30)) + rng.normal(0, 0.04) * (year - 1980)
    if rng.uniform() < 0.5:
        levels += grid.gains(log_uniform(rng, 0.02, 0.15) * random_field(rng, grid.cell_shape))[:, 0]
    else:
        levels += log_uniform(rng, 0.2, 1.5) * random_field(rng, grid.node_shape)
    if rng.uniform() < 0.3:
        start = rng.integers(grid.first_year + 2, grid.last_year - 1)
        levels -= rng.uniform(0.05, 0.2) * grid.gains(1.0 * (grid.cells[0] >= start))[:, 0]
    if rng.uniform() < 0.3:
        for born in rng.choice(year - age, rng.integers(1, 4)):
            levels += rng.normal(0, 0.8) * np.exp(-0.5 * ((year - age - born) / rng.uniform(1, 4)) ** 2)
    return Truth("drawn at random", "", lambda y, a: levels[grid.node(y, a).astype(int)], SD)


def draw(seed):
    """A survey, and the true trend of each of its cells."""
    rng = np.random.default_rng(seed)
    design = random_design(rng)
    truth = random_truth(rng, design.grid)
    return draw_survey(truth, design, rng), truth.trend(*design.grid.cells)


def mgcv_trends(surveys):
    """mgcv's trends, with columns draw, estimate, lower and upper. They are kept for as long as nothing changes."""
    script = Path(__file__).with_name("mgcv_accuracy.R")
    cells = [
        pd.DataFrame({"draw": k, "year": c.year, "age": c.age, "x": c.mean, "n": c.people, "squares": c.xx})
        for k, c in enumerate(survey.cells for survey in surveys)
    ]
    text = pd.concat(cells).to_csv(index=False, float_format="%.8g")
    key = hashlib.sha256((script.read_text() + text).encode()).hexdigest()[:16]
    cache = Path(tempfile.gettempdir(), f"drm-lab-mgcv-{key}.csv")
    if not cache.exists():
        cache.write_text(subprocess.check_output(["Rscript", script], input=text, text=True))
    return pd.read_csv(cache)


def score(trends, true, judged):
    """The root mean squared error and the coverage, over the cells through which a cohort was followed."""
    error = np.sqrt(np.mean((trends.estimate - true)[judged] ** 2))
    return error, np.mean(((trends.lower <= true) & (true <= trends.upper))[judged])


def main(count=100, first_seed=FIRST_SEED):
    surveys, truths = zip(*map(draw, range(first_seed, first_seed + count)), strict=True)
    scores = []
    for survey, true, (_, theirs) in zip(surveys, truths, mgcv_trends(surveys).groupby("draw"), strict=True):
        fit = dl.fit_drm(survey)
        scores.append([score(trends, true, fit.followed) for trends in (fit.trends, theirs)])
    error, coverage = np.transpose(scores)  # each of shape (models, truths)
    table = {
        "error over mgcv's (geometric mean)": np.exp(np.log(error / error[1]).mean(axis=1)),
        "mean coverage": coverage.mean(axis=1),
        "truths covered under 80%": (coverage < 0.8).mean(axis=1),
    }
    print(pd.DataFrame(table, index=["drm-lab", "mgcv"]).round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
