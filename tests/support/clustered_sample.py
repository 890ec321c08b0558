"""A made-up sample with strata and clusters, and what R's survey package makes of it."""

from pathlib import Path

import numpy as np
import pandas as pd


def sample():
    rng = np.random.default_rng(5)
    cluster = rng.integers(0, 60, 3000)
    time, age = 2000 + cluster // 20 * 2, rng.integers(30, 38, 3000)
    x = 0.1 * age + 0.05 * (time - 2000) + rng.normal(0, 0.4, 60)[cluster] + rng.normal(size=3000)
    design = {"stratum": cluster // 4, "psu": cluster % 4, "w": rng.uniform(1, 9, 3000)}
    town = (cluster % 5 > 1) & (rng.uniform(size=3000) < 0.6)
    groups = {"town": town * 1, "high_weight": (design["w"] > 5) * 1}
    return pd.DataFrame({"time": time, "born": time - age, "x": x, "high": (x > 3.5) * 1, **groups, **design})


FROM_R = pd.read_csv(Path(__file__).parents[1] / "reference" / "survey.csv", index_col=0)
