"""Synthetic surveys of a population whose mix of education changes."""

import numpy as np
import pandas as pd

from ..source import Source

SOURCE = Source("test scores and education", synthetic=True)
YEARS = (2000, 2005, 2010, 2015, 2020)


def draw_people(trend: float = -0.02, people: int = 2000, seed: int = 0) -> pd.DataFrame:
    """Draw five surveys of this many `people`, with the columns year, age, education and score.

    A degree adds 2 points, and the share with one rises by 1 percentage point a year, so the mix adds 0.02 points a
    year. Among people of the same age and education, the score changes by `trend` a year.
    """
    rng, year = np.random.default_rng(seed), np.repeat(YEARS, people)
    age, since = rng.integers(25, 65, len(year)), year - YEARS[0]
    has_degree = rng.uniform(size=len(year)) < 0.25 + 0.01 * since - 0.005 * (age - 45)
    score = rng.normal(5 + 2 * has_degree + trend * since, 1.5)
    return pd.DataFrame(
        {"year": year, "age": age, "education": np.where(has_degree, "degree", "school"), "score": score}
    )
