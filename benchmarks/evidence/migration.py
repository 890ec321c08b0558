"""Coverage of the trends without migration, when the difference between leavers and the rest is known."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.simulation import NORTH_KARELIA, draw_survey, named_truth

from .rows import Row, covered

# The truth "selective migration": 5% of those aged 35-44 leave in each year before 1987, and are 3 lower than the rest.
LEAVING = pd.DataFrame({"year": [1982] * 3 + [1987] * 3, "age": [25, 35, 45] * 2, "leaving": [0, 0.05, 0, 0, 0, 0]})
MODELS = {"blocks": {"age_breaks": [35, 45, 55], "year_breaks": [1987]}, "smooth": {}}


def rows(draws: int) -> Iterator[Row]:
    grid, count = NORTH_KARELIA.grid, max(draws // 2, 2)
    truth, true = named_truth("selective migration", grid), named_truth("ageing only", grid).trends(grid)
    means = true.groupby([true.year >= 1987, (true.age - 25) // 10]).truth.mean().to_numpy()
    for name, options in MODELS.items():
        fits = (dl.fit_drm(draw_survey(truth, NORTH_KARELIA, seed), **options) for seed in range(count))
        tables = [dl.migration_effect(fit, -3, leaving=LEAVING).blocks for fit in fits]
        every = np.mean([covered(table, means) for table in tables])
        affected = np.mean([covered(table.iloc[1], means[1]) for table in tables])
        yield Row("Trends without migration", f"{name}, all eight blocks", "coverage", float(every), count)
        yield Row(
            "Trends without migration", f"{name}, the block that people leave", "coverage", float(affected), count
        )
