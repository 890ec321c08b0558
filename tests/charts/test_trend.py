import json
import re

import numpy as np
import pandas as pd
import pytest
from support.charts import assert_sound

import drm_lab as dl
from drm_lab import charts
from drm_lab.charts.base import WIDTH, for_group, titled
from drm_lab.charts.trend import trend


def table(chart, name):
    return pd.DataFrame(json.loads(chart["datasets"][name]))


def close_lines(groups, seed=0):
    """A chart of groups that end almost on top of each other, with a forecast."""
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame(
        {"group": f"Group {group}", "year": year, "estimate": year - 1990 + rng.normal(0, 0.2)}
        for group in range(groups)
        for year in range(2000, 2020)
    )
    rows = rows.assign(lower=rows.estimate - 1, upper=rows.estimate + 1, hollow=rows.year == 2005)
    return trend(rows[rows.year < 2015], rows[rows.year >= 2015], title="It rose", unit="%", source="Synthetic data")


@pytest.mark.parametrize(("groups", "named"), [(1, 0), (2, 2), (8, 8), (50, 6)])
def test_labels_keep_their_order_and_never_collide(groups, named):
    chart = close_lines(groups, seed=groups)
    svg = charts.to_svg(chart).decode()
    assert re.search(r'width="(\d+)"', svg)[1] == str(WIDTH)
    labels = re.findall(r'translate\([\d.]+,([-\d.]+)\)"[^>]*>(Group \d+)<', svg)
    labels = sorted((float(y), name) for y, name in labels)
    assert len(labels) == named
    assert all(np.diff([y for y, _ in labels]) > 14.9)
    if named:
        assert [name for _, name in labels] == table(chart, "_ends").sort_values("estimate").group.tolist()[::-1]


def test_the_line_skips_hollow_points_and_runs_on_into_the_forecast():
    chart = close_lines(2)
    assert_sound(chart)
    assert 2005 in set(table(chart, "rows").year) - set(table(chart, "_lines").year)
    assert sorted(set(table(chart, "_ahead").year)) == list(range(2014, 2020))


def test_a_trend_of_no_rows_says_so():
    rows = pd.DataFrame(columns=["group", "year", "estimate", "lower", "upper"])
    assert b"Too few data" in charts.to_svg(trend(rows, rows, title="Nothing", unit="%", source=""))


def test_a_finding_becomes_the_title_and_no_words_are_lost():
    chart = for_group(titled(close_lines(1), "A finding"), "Men")
    assert chart["title"]["text"] == ["Men: A finding"]
    assert chart["title"]["subtitle"][0].startswith("It rose. Bands")
    assert chart["description"].endswith("Synthetic data")


def test_rates_are_drawn_as_rates_and_their_changes_in_percent():
    year, age = np.mgrid[2000:2012, 40:60].reshape(2, -1)
    rate = 100 * 1.1 ** (age - 40) * 0.98 ** (year - 2000)  # so a cohort's rate grows by 7.8% a year
    rows = pd.DataFrame({"year": year, "age": age, "population": 1e8, "deaths": (rate * 1e3).round()})
    fit = dl.fit_drm(dl.read_rates(rows), age_breaks=[50])
    levels = table(charts.levels(fit), "rows").set_index(["year", "age"]).estimate
    assert levels[2005, 50] == pytest.approx(100 * 1.1**10 * 0.98**5, rel=0.01)
    for draw in (charts.trends, charts.trends_by_age):
        assert table(draw(fit), "rows").estimate.to_numpy() == pytest.approx(7.8, abs=0.05)
    gaps = charts.generations.gaps(fit)
    assert table(gaps, "rows").estimate.to_numpy() == pytest.approx(100 * (0.98**10 - 1), abs=0.1)
    assert gaps["description"].startswith("The death rate was lower in each generation")
    for draw in (charts.levels, charts.trends, charts.trends_by_age, charts.generations.gaps):
        assert "log of" not in draw(fit).split()[0]
