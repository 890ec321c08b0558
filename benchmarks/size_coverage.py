"""Coverage of the default clustered fit, by the size of the surveys and the width of their age groups."""

import sys

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.simulation import Design, draw_survey, north_karelia_truth
from drm_lab.simulation.truths import NORTH_KARELIA_TRENDS


def tabulated(survey, width):
    first = (survey.age - 25) // width * width + 25
    people = pd.DataFrame({"year": survey.time // 1, "age": [f"{a}-{a + width - 1}" for a in first], "x": survey.value})
    table = people.groupby(["year", "age"], as_index=False).x.agg(["mean", "size", "std"])
    return dl.read_survey(table, value="mean", time="year", age="age", n="size", sd="std")


def coverage(draws, width, people):
    """How often a cluster's interval holds its true trend, and how often a fit warns of flattening.

    A width of 1 fits the people themselves.
    """
    true, held, warned = np.ravel(NORTH_KARELIA_TRENDS), [], []
    for seed in range(1000, 1000 + draws):
        survey = draw_survey(north_karelia_truth(), Design((1982, 1987, 1992), people), seed)
        fit = dl.fit_drm(tabulated(survey, width) if width > 1 else survey, age_breaks=[35, 45, 55], year_breaks=[1987])
        held.append((fit.clusters.lower <= true) & (true <= fit.clusters.upper))
        warned.append(any("flattening" in note for note in fit.notes))
    return np.mean(held), np.mean(warned)


if __name__ == "__main__":
    for people in (1200, 10_000, 20_000, 50_000):
        for width in (1, 5, 10):
            print(people, width, "covered {:.0%}, warned {:.0%}".format(*coverage(int(sys.argv[1]), width, people)))
