"""How fast Nordpred's fit is, on a synthetic registry table of 18 age groups and 6 periods."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import at_most, seconds

from drm_lab.classical.nordpred import fit_nordpred
from drm_lab.classical.rate_matrix import RateMatrix


def nordpred_against_glm():
    age, period = np.indices((18, 6))
    people = np.full(age.shape, 600_000.0)
    events = np.random.default_rng(1).poisson(people * (0.03 + 0.018 * age + 0.004 * period) ** 5).astype(float)
    first = np.arange(0, 90, 5)
    history = RateMatrix(events, people, first, first + 5.0, np.arange(1990, 2020, 5), 5)
    (ours,) = seconds(lambda: fit_nordpred(history), repeats=51)
    cells = pd.DataFrame(np.reshape([age, period, events, people], (4, -1)).T)
    cells.columns = ["age", "period", "events", "people"]
    with tempfile.TemporaryDirectory() as folder:
        cells[cells.age >= fit_nordpred(history).first_fitted].to_csv(Path(folder, "cells.csv"))
        command = ["Rscript", Path(__file__).with_name("glm_nordpred.R"), Path(folder, "cells.csv")]
        theirs = float(subprocess.check_output(command))
    yield at_most("Nordpred's fit, with its two tests", ours, "one fit by R's glm", theirs, 1)
