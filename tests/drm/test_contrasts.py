"""Contrasts between blocks and groups."""

import io
import runpy

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.command_line import PAPER, STAND_IN

import drm_lab as dl
from drm_lab.charts import contrasts, generations
from drm_lab.commands.cli import main


@pytest.fixture(scope="module")
def fit():
    return dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])


def test_contrasts(fit):
    early, late = ({"years": years, "ages": (35, 44)} for years in [(1982, 1986), (1987, 1992)])
    assert_allclose(
        dl.compare_blocks(fit, early, late).iloc[2][["estimate", "se", "p"]].tolist(),
        fit.tests.iloc[7][["difference", "se", "p"]].tolist(),
    )
    s = fit.survey
    other = fit.refit(dl.Survey(s.time, s.age, s.value + 0.2 * (s.time - 1982)))
    assert_allclose(dl.compare_groups(fit, other).estimate, 0.2, atol=1e-6)
    assert_allclose(
        dl.standardised_mean(fit, {40: 2})[["estimate", "se"]],
        fit.levels.query("age == 40 and year < 1993")[["estimate", "se"]],
    )
    with pytest.raises(dl.DataError, match="within 25-64"):
        dl.compare_blocks(fit, early, {"ages": (20, 30)})


def test_charts_name_the_scale_of_their_table(fit):
    survey = fit.survey
    prevalence = dl.fit_drm(
        dl.Survey(survey.time, survey.age, (survey.value >= 30) * 1.0), age_breaks=[45], link="logit"
    )
    blocks = dl.compare_blocks(prevalence, {"years": (1982, 1986)}, {"ages": (35, 44)})
    parts = dl.decompose(prevalence, 1982, 1987, weights={40: 1})
    parts = pd.read_csv(io.StringIO(parts.to_csv(index=False)))
    for draw_chart, table, expected in [
        (contrasts.block_contrast, blocks, ["log-odds", "First: years 1982-1986. Second: ages 35-44."]),
        (generations.decomposition, parts, ["from 1982 to 1987", "Age-standardised."]),
    ]:
        chart = draw_chart(prevalence, table)
        text = chart["description"] + str(chart["layer"])
        assert [words for words in expected if words not in text] == []
        assert "percentage points" not in text


@pytest.mark.slow
def test_the_exported_code_repeats_a_contrast_between_groups(tmp_path):
    people = pd.read_csv(dl.datasets.NORTH_KARELIA_FILE)
    people.assign(half=people.index % 2).to_csv(tmp_path / "halves.csv", index=False)
    groups = ["--where", "half=0", "--versus", "half=1"]
    assert main(["fit", str(tmp_path / "halves.csv"), *STAND_IN, *PAPER, *groups, "--out", str(tmp_path)]) == 0
    repeated = runpy.run_path(tmp_path / "analysis.py")["contrast"]
    columns = ["name", "estimate", "se", "lower", "upper", "p"]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "contrast.csv")[columns], repeated[columns])
