from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from support.charts import assert_sound

from drm_lab import charts
from drm_lab.simulation import NORTH_KARELIA, Design, named_truth, run_experiment


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers():
    options = {"methods": ["clustered", "linear trends"], "draws": 6, "progress": False}
    truth = named_truth("campaign", NORTH_KARELIA.grid)
    alone = run_experiment(truth, **options)
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            pd.testing.assert_frame_equal(run_experiment(truth, executor=executor, **options).draws, alone.draws)
    for score in ("bias", "rmse", "coverage", "power"):
        assert_sound(charts.experiment(alone, score))


@pytest.mark.slow
def test_experiments_show_power_reml_flattening_and_migration():
    def scores(name, size, **options):
        truth = named_truth(name, NORTH_KARELIA.grid, size)
        return run_experiment(
            truth, methods=["clustered", "clustered, REML"], draws=60, progress=False, **options
        ).scores

    assert scores("no change", None).power["clustered"] < 0.15
    strong = scores("selective migration", 0.35, against=named_truth("ageing only", NORTH_KARELIA.grid))
    assert strong.power["clustered"] > 0.75 > strong.power["clustered, REML"]
    assert strong.bias["clustered"] == pytest.approx(0.35 / 8, abs=0.012)  # one of eight blocks


@pytest.mark.slow
def test_clustered_weighted_designs_keep_their_coverage():
    design = Design((1982, 1987, 1992), 1500, clusters=30, oversample=3)
    result = run_experiment(named_truth("ageing only", design.grid), design, ["clustered"], 100, progress=False)
    assert 0.92 <= result.scores.coverage.item() <= 0.98
    assert np.all(result.scores.failed == 0)
