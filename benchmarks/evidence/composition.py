"""The trend with the mix of education held constant, in synthetic surveys."""

import warnings
from collections.abc import Iterator

import numpy as np

import drm_lab as dl
from drm_lab.simulation.composition import draw_people

from .rows import Row, covered

TREND = -0.02


def rows(draws: int) -> Iterator[Row]:
    warnings.simplefilter("ignore", dl.DataWarning)
    for people in (100, 2000):
        found = []
        for seed in range(draws):
            table = draw_people(TREND, people, seed)
            survey = dl.read_survey(table, value="score", time="year", age="age", adjust_for=["education"])
            found.append((covered(dl.observed_series(survey).trend, TREND), bool(dl.notes.cautions(survey.notes))))
        coverage, warned = np.mean(found, axis=0).tolist()
        yield Row("Mix held constant: observed trend", f"5 surveys of {people:,}", "coverage", coverage, draws, warned)
