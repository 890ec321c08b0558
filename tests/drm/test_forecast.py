import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.charts import assert_sound

import drm_lab as dl
from drm_lab import charts
from drm_lab.simulation import Design, draw_survey, named_truth, north_karelia_truth

PAPER = {"age_breaks": [35, 45, 55], "year_breaks": [1987]}


def test_forecast_carries_each_cohort_on_at_the_last_trends():
    fit = dl.fit_drm(dl.datasets.north_karelia(), **PAPER)
    table = fit.forecast(years=5)
    assert list(table) == list(fit.levels)
    assert table.cohort.max() == 1967
    start = fit.levels.query("year == 1992 and age == 33").estimate.item()
    young, older = fit.clusters.estimate[[4, 5]]
    assert table.query("year == 1997 and age == 38").estimate.item() == pytest.approx(start + 2 * young + 3 * older)
    assert table.query("cohort == 1950").se.is_monotonic_increasing
    assert not fit.forecast(5, entrants="last").query("cohort > 1967").observed.any()


def test_forecast_intervals_cover_the_truth():
    truth = north_karelia_truth()
    tables = [
        dl.fit_drm(draw_survey(truth, seed=seed), **PAPER).forecast(5).query("year == 1997") for seed in range(40)
    ]
    table = pd.concat(tables)
    true = truth.level(table.year.to_numpy(), table.age.to_numpy())
    assert ((table.lower <= true) & (true <= table.upper)).mean() > 0.92


def test_backtest_never_sees_the_held_out_survey():
    survey = dl.datasets.north_karelia()
    shifted = dl.Survey(survey.time, survey.age, survey.value + 5 * (survey.time >= 1992))
    fit = dl.fit_drm(survey, **PAPER)
    first, second = dl.backtest(fit), dl.backtest(dl.fit_drm(shifted, **PAPER))
    assert_allclose(first.table.estimate, second.table.estimate)
    assert_allclose(first.scores.bias - second.scores.bias, 5)
    carried = first.table[first.table.method.str.startswith("Last")]
    assert_allclose(carried.estimate, survey.means.query("year == 1987 and age >= 30")["mean"])
    assert_sound(charts.backtest(first, fit))


def test_a_shift_in_the_last_survey_is_not_carried_on_as_a_trend():
    design = Design(tuple(range(1990, 2018, 4)), 6000, survey_error=0.18)
    truth, errors = named_truth("ageing only", design.grid), []
    for seed in range(100, 108):
        survey = draw_survey(truth, design, seed=seed)
        fit = dl.fit_drm(dl.Survey(survey.time, survey.age, survey.value + 0.7 * (survey.time >= 2014)))
        table = fit.forecast(10).query("year == 2024")
        errors.append(np.mean(table.estimate - truth.level(table.year.to_numpy(), table.age.to_numpy())))
    assert np.mean(errors) < 0.7 * 2  # as a trend over the last four years, it would grow to 3.5 times its size
