"""Small surveys with a random design."""

import numpy as np
import pandas as pd

import drm_lab as dl
from support.dense_reference import DenseModel


def random_design(seed):
    """Surveys with unequal age ranges; some seeds skip cohorts, and some record only whole years."""
    rng = np.random.default_rng(seed)
    years = 1990 + np.cumsum(rng.integers(2, 5, rng.integers(2, 5)))
    parts = []
    for year in years:
        age = rng.integers(30 + rng.integers(3), 46 + rng.integers(5), rng.integers(150, 300))
        parts.append(pd.DataFrame({"time": year + rng.uniform(0, 0.9, len(age)) * (seed % 3 > 0), "age": age}))
    frame = pd.concat(parts, ignore_index=True)
    frame["born"] = np.floor(frame.time) - frame.age
    if seed % 2:
        frame = frame[frame.born != frame.born.median() // 1]
    frame["x"] = 25 + np.sin(frame.age / 4) + 0.1 * (frame.time - 1990) + rng.normal(0, 2, len(frame))
    breaks = {"age_breaks": [36, 41][: 1 + seed % 2], "year_breaks": [int(years[0]) + 1][: seed % 4]}
    survey = dl.read_survey(frame, value="x", time="time", birth="born")
    return survey, breaks, DenseModel(frame.time.to_numpy(), frame.age, frame.x, **breaks)
