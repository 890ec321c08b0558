import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support.clustered_sample import FROM_R, sample
from support.file_server import serving

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.simulation import TRUTHS, Design, named_truth, run_experiment
from drm_lab.uncertainty.sampling_design import SamplingDesign


@pytest.mark.parametrize("case", ["clusters", "weights", "logit", "subgroup"])
def test_standard_errors_equal_those_of_r(case):
    expected = FROM_R.loc[case]
    design = {} if case == "weights" else {"strata": "stratum", "psu": "psu"}
    design["where"] = {"town": 1} if case == "subgroup" else None
    survey = dl.read_survey(
        sample(), value="high" if case == "logit" else "x", time="time", birth="born", weight="w", **design
    )
    fit = dl.fit_drm(survey, age_breaks=[], penalty=1e-6, link="logit" if case == "logit" else None)
    assert fit.clusters.estimate.item() == pytest.approx(expected.estimate, rel=1e-4)
    assert fit.clusters.se.item() == pytest.approx(expected.se, rel=1e-4)
    assert fit.trends.se.to_numpy() == pytest.approx(expected.se, rel=1e-4)


def test_the_classical_methods_follow_the_design_as_r_does():
    survey = dl.read_survey(sample(), value="x", time="time", birth="born", weight="w", strata="stratum", psu="psu")
    expected, found = FROM_R.loc["linear"], dl.fit_linear_trends(survey, age_breaks=[34]).standardised
    assert [found.estimate, found.se] == pytest.approx([expected.estimate, expected.se], rel=1e-6)
    expected, found = FROM_R.loc["apc"], dl.fit_apc(survey, width=2).net_drift
    margin = stats.t.ppf(0.975, 60 - 15) * expected.se  # clusters minus strata
    assert [found.estimate, found.upper - found.estimate] == pytest.approx([expected.estimate, margin], rel=1e-6)


@pytest.mark.slow
def test_smooth_intervals_cover_in_clustered_weighted_samples():
    design = Design((1982, 1985, 1988), 1200, (25, 44), clusters=30, oversample=3)
    runs = [run_experiment(named_truth(name, design.grid), design, ["smooth"], 10, progress=False) for name in TRUTHS]
    assert 0.92 <= np.mean([run.scores.coverage for run in runs]) <= 0.99


@pytest.mark.slow
def test_original_nhanes_files_give_the_pooled_table(shared_data):
    survey = dl.read_nhanes(shared_data / "nhanes" / "xpt", sex="male", ages=(25, 90))
    pooled = pd.read_csv(shared_data / "nhanes" / "nhanes_adults_2001_2018.csv.gz").dropna(subset="BMXBMI")
    pooled = pooled[
        (pooled.RIAGENDR == 1)
        & (pooled.RIDAGEYR >= 25)
        & (np.where(pooled.cycle_start < 2007, 85, 80) > pooled.RIDAGEYR)
    ]
    assert len(survey) == len(pooled)
    assert np.average(survey.value, weights=survey.weight) == pytest.approx(
        np.average(pooled.BMXBMI, weights=pooled.WTMEC2YR)
    )
    assert survey.years == list(range(2002, 2019, 2))
    assert any("top-coded" in note for note in survey.notes)


def test_fetch_nhanes(tmp_path, monkeypatch):
    monkeypatch.setenv("DRM_LAB_DATA", str(tmp_path))
    with serving(lambda *_: (200, b"HEADER RECORD*******".ljust(80), 80)) as (address, asked):
        assert main(["fetch", "nhanes", "--from", address]) == 0
    assert "/2017/DataFiles/BMX_J.xpt" in asked
    assert len(list((tmp_path / "nhanes").iterdir())) == 22


if __name__ == "__main__":
    print(sample().to_csv(index=False))


@pytest.mark.parametrize("sums", [3, 80])  # fewer and more than the 60 units
def test_every_form_of_the_covariance_equals_the_textbook_formula(sums):
    rng = np.random.default_rng(sums)
    survey = dl.read_survey(sample(), value="x", time="time", birth="born", weight="w", strata="stratum", psu="psu")
    residual, rows, columns = rng.normal(size=3000), rng.normal(size=(3000, sums)), rng.normal(size=(sums, 2))
    totals = pd.DataFrame(residual[:, None] * rows).groupby([survey.strata, survey.psu]).sum()
    expected = sum(len(units) * units.cov().to_numpy() for _, units in totals.groupby(level=0))

    found = SamplingDesign(survey).covariance(residual, sparse.csr_array(rows))
    assert found.matrix() == pytest.approx(expected)
    assert found.diagonal() == pytest.approx(np.diag(expected))
    assert found @ columns == pytest.approx(expected @ columns)
    assert found.transformed(columns).matrix() == pytest.approx(columns.T @ expected @ columns)
    assert found.cross_covariance(found.transformed(columns)) == pytest.approx(expected @ columns)
