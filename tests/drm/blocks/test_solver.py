import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests
from support.random_surveys import random_design

import drm_lab as dl
from drm_lab.simulation import Design, draw_survey, named_truth, north_karelia_truth
from drm_lab.simulation.karelia import north_karelia_records
from drm_lab.simulation.truths import NORTH_KARELIA_TRENDS

PAPER = {"age_breaks": [35, 45, 55], "year_breaks": [1987]}


def assert_same(fit, dense):
    for table, rows in [(fit.levels, dense.level_rows()), (fit.trends, dense.trend_rows())]:
        estimate, se = dense.estimates(rows)
        assert_allclose(table.estimate, estimate, rtol=0, atol=1e-8)
        assert_allclose(table.se, se, rtol=0, atol=1e-8)
    F, p = dense.tests()
    assert_allclose(fit.tests.F, F, atol=1e-7)
    assert_allclose(fit.tests.p, p, atol=1e-8)
    assert_allclose(fit.tests.p_holm, multipletests(p, method="holm")[1], atol=1e-7)
    assert_allclose(fit.clusters.estimate, dense.z[-len(fit.clusters) :], atol=1e-8)
    assert fit.smoothness == pytest.approx(dense.smoothness, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_fixed_penalty_equals_the_dense_steps(seed):
    survey, breaks, dense = random_design(seed)
    penalty = 10 ** (seed % 5 - 2)
    assert_same(dl.fit_drm(survey, **breaks, penalty=penalty), dense.fit(penalty))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_smoothness_rule_equals_the_dense_steps(seed):
    survey, breaks, dense = random_design(seed)
    fit = dl.fit_drm(survey, **breaks, smoothness=30)
    assert_same(fit, dense.fit_smoothness(30))
    assert fit.penalty == pytest.approx(dense.lam, rel=1e-7)


def test_constrained_form_meets_its_limit_and_is_the_penalised_fit():
    survey, breaks, dense = random_design(1)
    fit = dl.fit_drm(survey, **breaks, roughness_limit=3.0)
    assert_same(fit, dense.fit(fit.penalty))
    assert pytest.approx(3.0) == dense.S2
    assert "does not bind" in dl.fit_drm(survey, **breaks, roughness_limit=1e9).notes[-1]


def test_rule_takes_the_largest_root_and_names_the_reachable_range():
    survey, breaks, _ = random_design(1)  # one cohort is missing, so the index is U-shaped
    fit = dl.fit_drm(survey, **breaks, smoothness=50)
    assert dl.fit_drm(survey, **breaks, penalty=1e-5).smoothness > 50
    assert dl.fit_drm(survey, **breaks, penalty=fit.penalty * 0.9).smoothness < 50
    with pytest.raises(dl.DataError, match="between") as error:
        dl.fit_drm(survey, **breaks, smoothness=1e-3)
    lowest = float(str(error.value).split("between ")[1].split()[0])
    assert dl.fit_drm(survey, **breaks, smoothness=lowest).smoothness == pytest.approx(lowest)


def coverage(draws, width, people, **options):
    """How often a block's interval holds its true trend, and how often a fit warns of flattening."""
    true, held, warned = np.ravel(NORTH_KARELIA_TRENDS), [], []
    for seed in range(1000, 1000 + draws):
        survey = draw_survey(north_karelia_truth(), Design((1982, 1987, 1992), people), seed)
        if width > 1:
            ages = [f"{a}-{a + width - 1}" for a in (survey.age - 25) // width * width + 25]
            rows = pd.DataFrame({"year": survey.time // 1, "age": ages, "x": survey.value})
            table = rows.groupby(["year", "age"], as_index=False).x.agg(["mean", "size", "std"])
            survey = dl.read_survey(table, value="mean", time="year", age="age", n="size", sd="std")
        fit = dl.fit_drm(survey, **PAPER, **options)
        held.append((fit.clusters.lower <= true) & (true <= fit.clusters.upper))
        warned.append(any((note.level, note.code) == ("caution", "flattening") for note in fit.notes))
    return np.mean(held), np.mean(warned)


@pytest.mark.slow
def test_a_table_of_age_groups_fits_by_default_and_its_intervals_cover():
    assert 0.92 <= coverage(60, width=5, people=1200)[0] <= 0.98


@pytest.mark.parametrize("people", [500, 20_000, 120_000])
@pytest.mark.slow
def test_the_default_covers_at_every_size(people):
    covered, warned = coverage(25, width=1, people=people)
    assert covered >= 0.91
    assert warned == 0


def test_a_fit_says_when_the_papers_rule_flattens_real_differences():
    covered, warned = coverage(5, width=1, people=50_000, smoothness=6)
    assert covered < 0.5
    assert warned == 1
    assert coverage(20, width=1, people=1200, smoothness=6)[1] == 0
    large = Design((1982, 1987, 1992), 50_000)
    assert not dl.fit_drm(draw_survey(north_karelia_truth(), large), **PAPER, smoothness=1).notes
    assert not dl.fit_drm(draw_survey(named_truth("no change", large.grid), large), **PAPER, smoothness=1000).notes


@pytest.mark.parametrize("rule", [{}, {"penalty": 3}, {"roughness_limit": 1}])
def test_noise_free_linear_surface_is_recovered(rule):
    drawn = draw_survey(north_karelia_truth())
    year = np.floor(drawn.time)
    x = 20 + 0.07 * (year - 1982) + 0.11 * drawn.age + 0.18 * (drawn.time - year)
    fit = dl.fit_drm(dl.Survey(drawn.time, drawn.age, x), **PAPER, **rule)
    assert_allclose(fit.levels.estimate, 20 + 0.07 * (fit.levels.year - 1982) + 0.11 * fit.levels.age, atol=1e-9)
    assert_allclose(fit.trends.estimate, 0.18, atol=1e-10)
    assert not (fit.tests.p < 0.05).any()


@pytest.mark.slow
def test_intervals_cover_on_the_papers_design():
    truth, true = north_karelia_truth(), np.ravel(NORTH_KARELIA_TRENDS)
    tables = [dl.fit_drm(draw_survey(truth, seed=seed), **PAPER).clusters for seed in range(600)]
    covered = np.array([(table.lower <= true) & (true <= table.upper) for table in tables])
    assert 0.93 <= covered.mean() <= 0.97
    assert covered.mean(axis=0).min() > 0.9


def test_nhanes_reference(shared_data):
    frame = pd.read_csv(shared_data / "nhanes" / "nhanes_adults_2001_2018.csv.gz")
    frame["time"] = frame.cycle_start + 1
    survey = dl.read_survey(frame, value="BMXBMI", time="time", age="RIDAGEYR", where={"RIAGENDR": 1}, ages=(25, 64))
    fit = dl.fit_drm(survey, age_breaks=[35, 45, 55], year_breaks=[2010], smoothness=6)
    assert len(survey) == 15_048
    assert sum(map(len, survey.left_out.values())) == len(frame) - 15_048
    assert fit.penalty == pytest.approx(10.07, abs=0.01)
    assert_allclose(fit.clusters.estimate, [0.216, 0.153, 0.060, 0.076, 0.362, 0.078, 0.017, 0.036], atol=6e-4)
    assert any("completed years" in note for note in survey.notes)


def test_unobserved_cohorts_are_marked():
    survey, breaks, _ = random_design(1)
    fit = dl.fit_drm(survey, **breaks)
    born = set(np.floor(survey.time) - survey.age)
    for table in (fit.levels, fit.trends):
        assert table.observed.tolist() == [cohort in born for cohort in table.cohort]
    assert not fit.levels.observed.all()


def test_cluster_that_no_cohort_was_followed_through_is_marked():
    fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[], year_breaks=[1992])
    assert fit.clusters.observed.tolist() == [True, False]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(2000.1, 30), (2000.6, 31), (2000.3, 35)], "single survey"),
        ([(2000.9, 30), (2001.1, 31), (2001.0, 35)], "single survey"),
        ([(2000, 30), (2005, 30), (2010, 30)], "Everyone is aged 30"),
        ([(2000, 30), (2000, 32), (2010, 30), (2010, 32)], "No birth cohort is seen twice"),
        ([(2000, 30), (2001, 31), (2002, 32)], "fix 2 of the 3"),
    ],
)
def test_missing_data_are_named(points, message):
    time, age = np.repeat(points, 20, axis=0).T
    survey = dl.Survey(time, age.astype(int), np.random.default_rng(0).normal(size=len(age)))
    with pytest.raises(dl.DataError, match=message):
        dl.fit_drm(survey, age_breaks=[], penalty=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age_breaks": [25]}, "from 26 to 64"),
        ({"year_breaks": [1987.5]}, "whole numbers"),
        ({"age_breaks": "35,45"}, "list of whole numbers"),
        ({**PAPER, "penalty": 0}, "above 0"),
        ({**PAPER, "penalty": 1, "smoothness": 6}, "only one"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(dl.DataError, match=message):
        dl.fit_drm(dl.datasets.north_karelia(), **options)


def test_a_refit_needs_only_the_cell_sums():
    survey = draw_survey(north_karelia_truth())
    first = dl.fit_drm(survey, **PAPER)
    for column in (survey.time, survey.age, survey.value):
        column[:] = 0
    pd.testing.assert_frame_equal(dl.fit_drm(survey, **PAPER).levels, first.levels)


def test_summary_as_text_and_html():
    fit = dl.fit_drm(dl.datasets.north_karelia(), **PAPER)
    for text in (str(fit.summary()), fit.summary()._repr_html_()):
        assert "Synthetic" in text
        assert f"{fit.clusters.estimate[1]:.3f}" in text
        assert "p_holm" in text


def test_stand_in_is_its_generator_and_follows_the_papers_design():
    pd.testing.assert_frame_equal(pd.read_csv(dl.datasets.NORTH_KARELIA_FILE), north_karelia_records())
    survey = dl.datasets.north_karelia()
    assert survey.means.groupby("year").n.sum().to_dict() == {1982: 1537, 1987: 1481, 1992: 673}
    assert survey.means.n.min() >= 9
    assert (survey.time % 1).max() < 4 / 12
    true = north_karelia_truth().trends(survey.grid)
    by_cluster = true.groupby([true.year >= 1987, (true.age - 25) // 10]).truth
    assert_allclose(by_cluster.min(), np.ravel(NORTH_KARELIA_TRENDS))
    assert_allclose(by_cluster.max(), np.ravel(NORTH_KARELIA_TRENDS))


@pytest.mark.slow
def test_import_loads_no_charts_or_widgets():
    code = "import sys, drm_lab; print([m for m in ('altair', 'ipywidgets', 'statsmodels') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
