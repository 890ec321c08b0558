"""The answer to "times or generations?", and the charts beside it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.charts import assert_sound
from support.rate_tables import falling, grouped

import drm_lab as dl
from drm_lab.charts import rate_plots
from drm_lab.commands.cli import main
from drm_lab.notes import caution
from drm_lab.report.rates import apc as report
from drm_lab.report.rates import rates_report


@pytest.mark.parametrize(
    ("times", "generations", "verdict"),
    [(0, 0, "Cannot tell"), (0.02, 0, "Times"), (0, 0.02, "Generations"), (0.02, 0.02, "Both")],
)
def test_the_answer_follows_the_bends(times, generations, verdict):
    table = grouped(25, people=1e5).table
    period = table.year // 5 * 5
    bends = times * abs(period - 2010) + generations * abs(period - table.age - 1950)
    fit = dl.fit_apc(dl.RateTable(table.assign(deaths=table.deaths * np.exp(bends))), survey_error=0)
    assert report.verdict(fit) == verdict
    assert "no data can" in report.findings(fit)[0]


def test_two_years_cannot_test_a_bend_in_the_times():
    assert "too few years to test" in report.answer(dl.fit_apc(grouped(2)))


def test_the_plots_show_the_observed_rates_with_or_without_counts():
    rates = dl.datasets.bladder_cancer()
    observed = rates.rates().rate
    alone = replace(rates, table=rates.table.assign(population=np.nan, **{rates.cause(): observed}), has_counts=False)
    for table in (rates, alone):
        figures = report.rate_figures(table)
        for name in ("rates_by_age_and_period", "hexamap"):
            drawn = pd.DataFrame(figures[name].to_dict()["datasets"]["rows"])
            assert_allclose(np.sort(drawn.rate), np.sort(observed), atol=1e-4)


def test_a_large_table_is_thinned():
    rates = falling((0, 99), (1840, 2019))
    for by, lines in rate_plots.PLOTS:
        drawn = pd.DataFrame(rate_plots.classical_plot(rates, by, lines).to_dict()["datasets"]["rows"])
        assert drawn.line.nunique() == 10
    assert len(rate_plots.hexamap(rates).to_dict()["datasets"]["rows"]) == 50 * 90


def test_each_curve_has_a_valid_chart():
    figures = report.curve_figures(dl.fit_apc(grouped(8)))
    assert [bool(chart.to_dict()["datasets"]["rows"]) for chart in figures.values()] == [True] * 9


def test_the_verdict_follows_the_code_of_a_note_and_not_its_wording():
    fit = dl.fit_apc(dl.datasets.bladder_cancer())
    assert report.verdict(replace(fit, notes=[caution("too_few_events", "Other words.")])) == "Too few events"
    assert report.verdict(replace(fit, notes=[caution("other", "do not trust")])) == report.verdict(fit)
    assert report.findings(replace(fit, notes=[caution("overdispersion", "Other words.")]))[-1].endswith("Other words.")


@pytest.mark.slow
def test_rates_report_and_command(tmp_path):
    for chart in rates_report(dl.datasets.testis_cancer()).figures.values():
        assert_sound(chart, synthetic=False)
    assert main(["rates", str(dl.paths.DATA / "bladder_cancer_italy.csv"), "--out", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "deviance.csv").df.tolist() == [44, 43, 40, 30, 27]
