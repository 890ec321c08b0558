"""The commands for forecasts, contrasts, feedback and simulations."""

import pandas as pd
import pytest
from support.command_line import PAPER, STAND_IN

import drm_lab as dl
from drm_lab.commands.cli import main


@pytest.mark.slow
def test_commands(tmp_path):
    file, out = str(dl.datasets.NORTH_KARELIA_FILE), ["--out", str(tmp_path)]
    assert (
        main(
            [
                "fit",
                file,
                *STAND_IN,
                "--forecast",
                "3",
                "--backtest",
                "--blocks",
                "1982-1986",
                "35-44",
                "1987-1992",
                "35-44",
                *out,
            ]
        )
        == 0
    )
    assert pd.read_csv(tmp_path / "forecast.csv").year.max() == 1995
    assert len(pd.read_csv(tmp_path / "blocks.csv")) == 3
    assert main(["feedback", file, *STAND_IN, *PAPER, *out]) == 0
    assert len(pd.read_csv(tmp_path / "b.csv")) == 1
    assert main(["simulate", "--draws", "2", *out]) == 0
    assert len(pd.read_csv(tmp_path / "synthetic_scores.csv")) == 4
