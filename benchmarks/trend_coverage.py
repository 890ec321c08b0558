"""Coverage of the 95% intervals for cohort trends, in synthetic surveys of the paper's size."""

import sys
from dataclasses import replace

import pandas as pd

from drm_lab.simulation import NORTH_KARELIA, TRUTHS, named_truth, north_karelia_truth, run_experiment

if __name__ == "__main__":
    options = {"draws": int(sys.argv[1]), "progress": False, "seed": 1}
    for label, design in [
        ("simple random", NORTH_KARELIA),
        ("clustered, weighted", replace(NORTH_KARELIA, clusters=30, oversample=3)),
    ]:
        blocks = run_experiment(
            north_karelia_truth(), design, ["clustered"], **{**options, "draws": 10 * options["draws"]}
        )
        smooth = pd.Series(
            {
                name: run_experiment(
                    named_truth(name, design.grid), design, ["smooth"], **options
                ).scores.coverage.item()
                for name in TRUTHS
            }
        )
        print(
            f"{label}: clusters {blocks.scores.coverage.item():.3f}, smooth {smooth.mean():.3f}",
            smooth.round(2).to_dict(),
            flush=True,
        )
