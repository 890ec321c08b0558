"""Error and coverage of smooth trends beside the better of mgcv's two models, on the same synthetic draws."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.simulation import TRUTHS, Design, Truth, draw_survey, named_truth

DESIGN = Design(years=(1982, 1987, 1992, 1997, 2002), people=1500, months=0)


def tensor(year, age):
    """A smooth surface in year and age: the shape that te(year, age) is made for."""
    t, a = (year - 1982) / 20, (age - 25) / 40
    return 24.5 + 5 * a - 3 * a**2 + 1.2 * t + 0.8 * np.sin(3 * t) * np.cos(2 * a)


def tensor_and_cohort(year, age):
    return tensor(year, age) + 0.5 * np.sin((year - age) / 5)


def mgcv_trends(surveys):
    year, age = DESIGN.grid.cells
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("draws", "cells", "out")]
        tables = [
            pd.DataFrame({"draw": k, "year": s.time, "age": s.age, "cohort": s.time - s.age, "x": s.value})
            for k, s in enumerate(surveys)
        ]
        pd.concat(tables).to_csv(files[0])
        pd.DataFrame({"year": year, "age": age}).to_csv(files[1])
        subprocess.run(["Rscript", Path(__file__).with_name("mgcv_accuracy.R"), *files], check=True)
        return pd.read_csv(files[2]).to_numpy().T.reshape(2, len(surveys), -1)


def main(draws, first_seed=0):
    truths = [named_truth(name, DESIGN.grid) for name in TRUTHS]
    truths += [Truth(level.__name__, "", level) for level in (tensor, tensor_and_cohort)]
    ratios = []
    for truth in truths:
        surveys = [draw_survey(truth, DESIGN, first_seed + seed) for seed in range(draws)]
        fits = [dl.fit_drm(survey) for survey in surveys]
        true, judged = truth.trend(*DESIGN.grid.cells), fits[0].followed
        ours = np.array([fit.trends.estimate for fit in fits])
        errors = [np.sqrt(np.mean((trends - true)[:, judged] ** 2)) for trends in (ours, *mgcv_trends(surveys))]
        covered = np.mean([((fit.trends.lower <= true) & (true <= fit.trends.upper))[judged] for fit in fits])
        ratios.append(errors[0] / min(errors[1:]))
        print(f"{truth.name:20} RMSE {np.round(errors, 4)} ratio {ratios[-1]:.2f} coverage {covered:.3f}", flush=True)
    print(f"geometric mean of the ratios {np.exp(np.mean(np.log(ratios))):.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
