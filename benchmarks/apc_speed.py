"""`fit_apc`, with its five models, curves and tests, beside R's glm on the same cells."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import at_most, seconds

import drm_lab as dl
from drm_lab.classical.apc.cells import square_cells


def synthetic(ages, periods, width):
    age, year = (x.ravel() for x in np.meshgrid(np.arange(ages) * width, 1960 + np.arange(periods) * width))
    deaths = np.random.default_rng(1).poisson(50 * width**2 * np.exp(0.04 * age - 0.01 * (year - 1960)))
    keys = {"sex": "all", "year": year, "age": age, "age_end": age + float(width)}
    return dl.RateTable(pd.DataFrame({**keys, "population": 1e5 * width**2, "deaths": deaths * 1.0}), period=width)


def glm(rates, width, repeats):
    with tempfile.TemporaryDirectory() as folder:
        square_cells(rates, None, width).table.to_csv(Path(folder, "cells.csv"), index=False)
        command = ["Rscript", Path(__file__).with_name("apc_glm.R"), Path(folder, "cells.csv"), str(repeats)]
        return map(float, subprocess.check_output(command).split())


def apc_against_glm():
    for ages, periods, width, repeats in [(11, 5, 5, 31), (18, 12, 5, 31), (90, 50, 1, 1)]:
        rates = synthetic(ages, periods, width)
        fit = partial(dl.fit_apc, rates, width=width)
        one, five, deviance = glm(rates, width, repeats)
        np.testing.assert_allclose(fit().deviance.deviance["APC"], deviance, rtol=1e-6)
        (ours,) = seconds(fit, repeats=repeats)
        work = f"Five age-period-cohort models, {ages} x {periods} cells"
        yield at_most(work, ours, "`glm`, the same five", five, 1)
        yield at_most(work, ours, "`glm`, the full model alone", one, 1)
