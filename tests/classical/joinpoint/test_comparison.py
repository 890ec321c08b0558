"""Comparing two trends, against statsmodels and known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import drm_lab as dl
from drm_lab.notes import with_code

YEARS = np.arange(20)


def series(log_rate, seed=0, noise=0.03):
    random = np.random.default_rng(seed)
    error = noise * random.uniform(0.7, 1.3, len(YEARS))
    rate = 50 * np.exp(log_rate + random.normal(0, error))
    return pd.DataFrame({"year": 2000 + YEARS, "estimate": rate, "se": rate * error})


@pytest.mark.parametrize("seed", range(4))
def test_straight_lines_agree_with_weighted_least_squares(seed):
    first, second = series(0.05 * YEARS, seed), series(0.052 * YEARS, seed + 10)
    weights = 1 / ((first.se / first.estimate) ** 2 + (second.se / second.estimate) ** 2)
    one, other, ratio = (
        sm.WLS(np.log(values.to_numpy()), sm.add_constant(YEARS), weights).fit()
        for values in (first.estimate, second.estimate, second.estimate / first.estimate)
    )
    result = dl.compare_trends(first, second, joinpoints=0, interval="parametric")
    assert result.p == pytest.approx(ratio.pvalues[1], abs=0.012)
    assert result.difference.estimate == pytest.approx(100 * (np.exp(other.params[1]) - np.exp(one.params[1])))
    limits = 100 * np.exp(one.params[1]) * np.expm1(ratio.conf_int()[1])
    np.testing.assert_allclose(result.difference[["lower", "upper"]], limits)
    np.testing.assert_allclose(result.ratio.estimate, second.estimate / first.estimate)
    np.testing.assert_allclose(result.ratio.fitted, np.exp(ratio.fittedvalues))


def test_shared_shocks_and_the_order_do_not_change_the_test():
    shocks = np.random.default_rng(5).normal(0, 0.3, len(YEARS))
    plain = dl.compare_trends(series(0, 1), series(0.002 * YEARS, 2))
    shaken = dl.compare_trends(series(0.002 * YEARS + shocks, 2), series(shocks, 1))
    assert shaken.p == pytest.approx(plain.p)
    np.testing.assert_allclose(shaken.ratio.fitted, 1 / plain.ratio.fitted)


def test_a_gap_that_opens_and_closes_is_not_parallel():
    result = dl.compare_trends(series(0, 1), series(0.04 * np.minimum(YEARS, 19 - YEARS), 2))
    assert result.p < 0.001
    assert result.difference.lower < 0 < result.difference.upper


@pytest.mark.parametrize("errors", ["independent", "ar1"])
def test_a_constant_multiple_is_parallel(errors):
    first = series(0.02 * YEARS)
    result = dl.compare_trends(first, first.assign(estimate=2 * first.estimate), errors=errors)
    assert result.p == 1
    assert result.difference.estimate == pytest.approx(0, abs=1e-8)


def test_a_ratio_that_could_be_wandering_gets_a_caution():
    first, second = series(0, 1), series(0.1 * np.sin(YEARS / 3), 2)
    result = dl.compare_trends(first, second)
    assert result.p < 0.05 <= dl.compare_trends(first, second, errors="ar1").p
    assert any("p" in note.values and "wandering" in note for note in with_code(result.notes, "autocorrelation"))


def test_years_that_are_not_compared_are_named():
    second = series(0, 2).drop(columns="se")
    second.loc[5, "estimate"] = 0
    result = dl.compare_trends(series(0, 1)[2:], second, leave_out=2010)
    assert set(2000 + YEARS) - set(result.ratio.year) == {2000, 2001, 2005, 2010}
    assert with_code(result.notes, "years_of_one_group")[0].values["years"] == [2000, 2001, 2005]
    assert {"zero_rates", "equal_weights", "years_left_out"} <= {note.code for note in result.notes}
    assert "parallel" in repr(result)


def test_different_standards_get_a_caution():
    rates = dl.datasets.bladder_cancer()
    result = dl.compare_trends(dl.standardise(rates, "segi"), dl.standardise(rates, "esp2013"))
    assert with_code(result.notes, "different_standards")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (series(0).assign(year=1950 + YEARS), "no years in common"),
        (series(0)[:2], "only 2 year.*at least 3"),
        (series(0).assign(period_years=5), "same periods"),
        (series(0).drop(columns="estimate"), "The second series: .*year, estimate"),
    ],
)
def test_bad_input_is_refused(second, message):
    with pytest.raises(dl.DataError, match=message):
        dl.compare_trends(series(0), second)


def test_compare_series_sends_rates_to_compare_trends():
    rates = dl.datasets.bladder_cancer()
    for given in (rates, dl.standardise(rates, "segi")):
        with pytest.raises(dl.DataError, match="compare_trends"):
            dl.compare_series(given, given)
