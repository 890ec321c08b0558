"""The scale on which a 0/1 column is fitted: by the command, and by analyses that release 0.2 saved.

Release 0.2 wrote the files in `saved_by_0_2`, and gave the numbers below. Never edit them. The data are synthetic.
"""

from pathlib import Path

import pandas as pd
import pytest

from drm_lab.analysis import saving
from drm_lab.commands.cli import main

SAVED = Path(__file__).parent / "saved_by_0_2"
DATA = SAVED / "synthetic_smokers.csv"
RELEASED = {  # the link, and the first block's trend with its standard error
    "command": ("identity", -0.02797142, 0.00931819),
    "command_survey_error": ("identity", -0.02797142, 0.00977232),
    "command_logit": ("logit", -0.13713247, 0.05371062),
    "command_threshold": ("logit", -0.13713247, 0.05371062),
    "app": ("logit", -0.10936328, 0.06939541),
}


def assert_as_released(path, name):
    fit = saving.open_analysis(path, [DATA]).fit()
    link, *trend = RELEASED[name]
    assert fit.link == link
    assert [fit.clusters.estimate[0], fit.clusters.se[0]] == pytest.approx(trend, rel=1e-5)


@pytest.mark.parametrize("name", RELEASED)
def test_a_saved_analysis_keeps_its_scale(name):
    assert_as_released(SAVED / f"{name}.toml", name)


@pytest.mark.slow
@pytest.mark.parametrize(("options", "released"), [([], "command_logit"), (["--link", "identity"], "command")])
def test_the_command_uses_the_logit_unless_told_otherwise(options, released, tmp_path):
    columns = ["--value", "smokes", "--time", "year", "--age", "age", "--age-breaks", "40"]
    assert main(["fit", str(DATA), *columns, *options, "--forecast", "15", "--out", str(tmp_path)]) == 0
    assert_as_released(tmp_path / "analysis.toml", released)
    forecast = pd.read_csv(tmp_path / "forecast_mean.csv")
    assert forecast[["lower", "upper"]].stack().between(0, 100).all() == (not options)
