import altair as alt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import joinpoint_reference as literal

import drm_lab as dl
from drm_lab.charts.joinpoint import joinpoint as chart
from drm_lab.classical.joinpoint.model import Points
from drm_lab.classical.joinpoint.resampling import all_placements, count_placements, least_squares
from drm_lab.classical.joinpoint.search import best_placements
from drm_lab.report.rates.joinpoint import has_it_changed

YEARS = np.arange(2000, 2024)
TURN = 0.04 * (YEARS - 2000) - 0.07 * np.maximum(YEARS - 2010, 0)


def series(log_rate=TURN, noise=0.005, seed=0, years=YEARS):
    rate = 20 * np.exp(log_rate + np.random.default_rng(seed).normal(0, noise, len(years)))
    return pd.DataFrame({"year": years, "estimate": rate, "se": 0.02 * rate})


@pytest.fixture(scope="module")
def states(shared_data):
    return dl.read_series(shared_data / "joinpoint/drug_deaths_1999_2019.csv")


def nci(shared_data, part):
    return pd.read_csv(shared_data / f"joinpoint/drug_deaths_1999_2019.{part}.txt", sep=";").groupby("state")


@pytest.mark.slow
def test_all_50_series_match_nci(shared_data, states):
    segments, averages = nci(shared_data, "apc"), nci(shared_data, "aapc")
    assert len(segments) == 50
    for state, theirs in segments:
        trend = dl.fit_joinpoint(states[state], joinpoints=len(theirs) - 1, interval="parametric")
        np.testing.assert_allclose(trend.segments, theirs.iloc[:, 3:8], atol=6e-4, rtol=0)
        np.testing.assert_allclose([trend.average()], averages.get_group(state).iloc[:, 3:8], atol=6e-4, rtol=0)


@pytest.mark.slow
def test_permutation_tests_match_nci_as_far_as_chance_allows(shared_data, states):
    for state, theirs in nci(shared_data, "modelselection"):
        ours = dl.fit_joinpoint(states[state], select="permutation").selection
        for test, (_, row) in zip(ours.itertuples(), theirs.iterrows(), strict=True):
            assert (test.null, test.alternative) == (row["Null Hypothesis"], row["Alt Hypothesis"])
            assert test.level == pytest.approx(row["Significance level"], abs=1e-6)
            p = (test.p + row["P-Value"]) / 2
            assert abs(test.p - row["P-Value"]) <= 4 * np.sqrt(2 * p * (1 - p) / 4500), state
            if test.selected != row["Selected Hypothesis"]:
                break


def test_the_dakotas_get_an_answer_that_names_their_gaps(states):
    assert "No rate for 1999, 2000, 2001, 2002, 2004" in dl.fit_joinpoint(states["North Dakota"]).notes[0]
    trend = dl.fit_joinpoint(states["South Dakota"])
    assert trend.average().start == 2000
    assert trend.average().lower > 0


@pytest.mark.parametrize("seed", range(40))
def test_both_searches_find_what_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    n = random.integers(9, 20)
    year = 1990 + np.cumsum(random.choice([1.0, 1, 2, 5], n))
    y = random.normal(0, 0.05, n) + seed % 3 * np.cumsum(random.normal(0, 0.2, n))
    weight = np.exp(random.normal(5, 1.5, n))
    jump = year[random.integers(2, n - 1)] if seed % 2 else None
    points = Points(year, y, weight, jump)
    most = points.most_joinpoints
    brute = [literal.best(year, y, weight, literal.placements(n, k), jump)[0] for k in range(most + 1)]
    np.testing.assert_allclose([points.sse(each) for each in best_placements(points, most)], brute, rtol=1e-7)
    levels = all_placements(points, most)
    np.testing.assert_allclose(least_squares(points, levels, points.weighted_response[None])[:, 0], brute, rtol=1e-6)
    assert count_placements(n, most) == len(literal.placements(n, most))


@pytest.mark.parametrize(("n", "most"), [(50, 4), (34, 7)])
def test_long_series_reach_the_exact_optimum(n, most):
    random = np.random.default_rng(n)
    noise = random.normal(0, 0.03, (6, n))
    noise[3:] = noise[3:].cumsum(axis=1)
    each = [Points(np.arange(n) + 1970.0, y, np.full(n, 900.0)) for y in noise]
    exhaustive = least_squares(each[0], all_placements(each[0], most), 30 * noise)
    found = [[points.sse(placement) for placement in best_placements(points, most)] for points in each]
    np.testing.assert_allclose(found, exhaustive.T, rtol=1e-7)


def test_weighted_bic_by_its_formula():
    table = series(noise=0.05)
    trend = dl.fit_joinpoint(table, max_joinpoints=1)
    data = YEARS * 1.0, np.log(table.estimate.to_numpy()), np.full(24, 2500.0)
    line, broken = (literal.best(*data, literal.placements(24, k))[0] for k in (0, 1))
    expected = np.log(np.array([line, broken]) / 24) + np.array([2, 5 - broken / line]) * np.log(24) / 24
    np.testing.assert_allclose(trend.selection.wbic, expected)


@pytest.mark.parametrize("select", ["wbic", "permutation"])
@pytest.mark.parametrize(("log_rate", "expected"), [(0 * TURN, []), (0.01 * (YEARS - 2000), []), (TURN, [2010])])
def test_a_perfect_fit_gets_no_needless_joinpoints(select, log_rate, expected):
    assert dl.fit_joinpoint(series(log_rate, 0), select=select, permutations=199).joinpoints == expected


def test_a_year_left_out_and_a_jump_do_not_bend_the_trend():
    table = series(TURN + 0.5 * (YEARS == 2020) + np.log(1.3) * (YEARS >= 2005))
    for interval in ("resampled", "parametric"):
        trend = dl.fit_joinpoint(table, leave_out=[2020], jump=2005, interval=interval)
        assert trend.joinpoints == [2010]
        np.testing.assert_allclose(trend.segments.iloc[:, 2:].T, [[4.08, -2.96]] * 3, atol=0.5)
    assert trend.jump.estimate == pytest.approx(30, abs=2)
    assert trend.average(2008, 2014).estimate == pytest.approx(100 * np.expm1(-0.04 / 6), abs=0.1)
    assert trend.fitted.year[~trend.fitted.used].tolist() == [2020]
    assert "A jump of +" in has_it_changed(trend)
    assert "Jump" in str(trend.summary())
    alt.LayerChart.from_dict(chart(trend, "Synthetic").to_dict())


def test_a_straight_line_through_five_year_periods_has_the_t_interval():
    years = np.arange(1960, 2020, 5)
    table = series(0.01 * (years - 1960), 0.05, years=years).drop(columns="se")
    line = stats.linregress(years, np.log(table.estimate))
    expected = 100 * np.expm1(line.slope + np.array([0, -1, 1]) * stats.t.ppf(0.975, 10) * line.stderr)
    for interval, tolerance in [("parametric", 1e-9), ("resampled", 0.03)]:
        trend = dl.fit_joinpoint(table, joinpoints=0, interval=interval)
        np.testing.assert_allclose(trend.average()[2:], expected, atol=tolerance)


@pytest.mark.slow
def test_resampled_intervals_cover_a_curve_that_no_straight_lines_fit():
    truth = 0.15 * np.sin(np.arange(21) / 4)
    held = []
    for seed in range(60):
        for row in dl.fit_joinpoint(series(truth, 0.03, seed, np.arange(21))).segments.itertuples():
            change = 100 * np.expm1((truth[row.end] - truth[row.start]) / (row.end - row.start))
            held.append(row.lower <= change <= row.upper)
    assert np.mean(held) > 0.89


def test_a_few_zeros_are_named_and_many_are_refused():
    table = series()
    table.loc[3, ["estimate", "se"]] = 0
    note = dl.fit_joinpoint(table).notes[0]
    assert "zero has no logarithm: 2003" in note
    assert (note.level, note.code) == ("caution", "zero_rates")
    table.loc[:8, "estimate"] = 0
    with pytest.raises(dl.DataError, match="Merge years"):
        dl.fit_joinpoint(table)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (series()[:2], {}, "at least 3"),
        (series()[:7], {"joinpoints": 2}, "room for 1"),
        (pd.concat([series(), series()]), {}, "repeats 2000"),
        (series().assign(estimate=-1), {}, "negative"),
        (series().assign(se=0), {}, "'se' is not above zero"),
        (series().assign(se="low"), {}, "'se' needs a number"),
        (series().drop(columns="year"), {}, "columns year"),
        (series(), {"jump": 2023}, "2 from then on"),
        (series(), {"select": "aic"}, "'wbic' or 'permutation'"),
        (series(), {"max_joinpoints": -1}, "whole number"),
        (series(), {"leave_out": "last"}, "takes years"),
    ],
)
def test_bad_input_gets_a_reason(table, options, message):
    with pytest.raises(dl.DataError, match=message):
        dl.fit_joinpoint(table, **options)


def test_sentences():
    turned = dl.fit_joinpoint(series())
    assert "changed around 2010. It rose by 4." in has_it_changed(turned)
    assert "then fell by" in has_it_changed(turned)
    assert "no clear rise or fall" in has_it_changed(dl.fit_joinpoint(series(0 * TURN, 0)))
    assert "was looked for" in has_it_changed(dl.fit_joinpoint(series()[:4]))
    with pytest.raises(dl.DataError, match="within 2000 to 2023"):
        turned.average(1990, 2010)
