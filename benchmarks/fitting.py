"""How fast the fits are. Each starts from a DataFrame, and ends with levels and trends with standard errors."""

import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import at_most, faster, seconds
from support.dense_reference import DenseModel

import drm_lab as dl
from drm_lab.drm.engine import penalties
from drm_lab.drm.smooth import normal_equations
from drm_lab.simulation import Design, draw_survey, named_truth, north_karelia_truth


def people(count, years=31, ages=50, seed=1):
    """Surveys five years apart, of a population with a marked cohort."""
    waves = tuple(range(1950, 1950 + years, 5))
    design = Design(waves, -(-count // len(waves)), (25, 24 + ages) if ages < 90 else (0, ages - 1))
    survey = draw_survey(named_truth("marked cohort", design.grid), design, seed)
    return pd.DataFrame({"time": survey.time, "born": survey.time // 1 - survey.age, "x": survey.value})[:count]


def yearly_people(childhood):
    """48 yearly surveys of 1,500 people aged 0-99. A sharp bend in `childhood` takes REML to the full grid."""
    design = Design(tuple(range(1970, 2018)), 1_500, (0, 99), survey_error=0.15)
    survey = draw_survey(named_truth("marked cohort", design.grid), design, 1)
    value = survey.value - childhood * np.minimum(survey.age - 16, 0) ** 2 / 16
    return pd.DataFrame({"time": survey.time, "born": survey.time // 1 - survey.age, "x": value})


def smooth_fit(frame, first=True):
    """A first fit also builds the penalties for its grid, as mgcv builds its bases. Later fits reuse them."""
    caches = penalties.smooth_penalties, penalties.level_roughness, penalties.penalty_matrices
    caches += normal_equations._banded_penalties, normal_equations._small_penalties
    for cached in caches if first else ():
        cached.cache_clear()
    fit = dl.fit_drm(dl.read_survey(frame, value="x", time="time", birth="born"))
    return fit.levels, fit.trends


def mgcv(frame, function, repeats):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "people.csv"), index=False)
        command = ["Rscript", Path(__file__).with_name("mgcv_speed.R"), Path(folder, "people.csv"), function, repeats]
        return float(subprocess.check_output(list(map(str, command))))


def _cpu_seconds(work, repeats):
    return np.median(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def _beside(function, frame, rounds, repeats):
    """The CPU time of our first fit, of a later one, and of mgcv's."""
    fits = partial(smooth_fit, frame), partial(smooth_fit, frame, first=False)
    return np.median(
        [[*(_cpu_seconds(fit, repeats) for fit in fits), mgcv(frame, function, repeats)] for _ in range(rounds)], 0
    )


def against_mgcv():
    ours, again, theirs = _beside("bam", people(35_000), 5, 5)
    yield faster("Smooth fit, 35,000 people, 31 x 50 cells", ours, "mgcv `bam`", theirs, 2)
    yield faster("The same, on a grid that was used before", again, "mgcv `bam`", theirs, 2)
    ours, _, theirs = _beside("bam", people(10**6), 1, 3)
    yield faster("The same, 1 million people", ours, "mgcv `bam`", theirs, 10)
    for childhood, name in enumerate(["Smooth fit, 48 yearly surveys of all ages", "The same, with a sharp age curve"]):
        ours, _, theirs = _beside("bam", yearly_people(childhood), 1, 3)
        yield at_most(name, ours, "mgcv `bam`", theirs, 1)


def against_gam():
    ours, _, theirs = _beside("gam", people(35_000), 1, 1)
    yield faster("Smooth fit, 35,000 people", ours, "mgcv `gam`", theirs, 50)


def larger_grid():
    """The number of REML steps varies with the data, so this sums over five draws."""
    sets = [[people(35_000, *shape, seed) for seed in range(5)] for shape in ((71, 101), (31, 50))]
    large, small = seconds(*(lambda frames=frames: list(map(smooth_fit, frames)) for frames in sets), repeats=3)
    yield at_most("Smooth fit, 71 x 101 cells", large / 5, "31 x 50", small / 5, 10)


def simulations(draws=1000, every=5):
    """The dense version takes every fifth survey and is scaled up. The two take turns, 100 surveys at a time."""
    truth, ours, dense = north_karelia_truth(), [], []

    def library(seeds):
        for seed in seeds:
            fit = dl.fit_drm(draw_survey(truth, seed=seed), age_breaks=[35, 45, 55], year_breaks=[1987], smoothness=6)
            ours.append(fit.tests.p)

    def literal(seeds):
        for seed in seeds[::every]:
            survey = draw_survey(truth, seed=seed)
            model = DenseModel(survey.time, survey.age, survey.value, [35, 45, 55], [1987])
            dense.append(model.fit_smoothness(6).tests()[1])

    turns = [range(first, first + 100) for first in range(0, draws, 100)]
    quick, slow = np.sum([seconds(partial(library, seeds), partial(literal, seeds), repeats=1) for seeds in turns], 0)
    np.testing.assert_allclose(ours[::every], dense, atol=1e-6)
    work = f"{draws:,} North Karelia surveys, with the smoothness rule"
    yield faster(work, quick, "the literal dense version", slow * every, 20)
