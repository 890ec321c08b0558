"""Autocorrelated errors, the jump model's intervals, years left out, and the description of each."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import signal, stats

import drm_lab as dl
from drm_lab import references
from drm_lab.charts.joinpoint import joinpoint as chart
from drm_lab.classical.joinpoint.autocorrelation import durbin_watson
from drm_lab.notes import with_code

YEARS = np.arange(1990, 2024)
TURN = 0.04 * (YEARS - 1990) - 0.09 * np.maximum(YEARS - 2005, 0)


def series(correlation, seed=0, log_rate=TURN):
    """Synthetic rates with AR(1) errors and unequal standard errors."""
    relative_se = np.geomspace(0.03, 0.015, len(YEARS))
    errors = signal.lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=len(YEARS)))
    rate = np.exp(log_rate + relative_se * errors)
    return pd.DataFrame({"year": YEARS, "estimate": rate, "se": relative_se * rate})


@pytest.mark.parametrize("seed", range(4))
def test_slopes_and_intervals_match_gls_with_years_left_out(seed):
    trend = dl.fit_joinpoint(
        series(0.7, seed), errors="ar1", joinpoints=1, interval="parametric", leave_out=[1996, 2020]
    )
    assert trend.autocorrelation > 0

    def gls(rows, columns):
        year, sd = rows.year.to_numpy(), (rows.se / rows.observed).to_numpy()
        covariance = np.outer(sd, sd) * trend.autocorrelation ** np.abs(year[:, None] - year)
        return sm.GLS(np.log(rows.observed.to_numpy()), np.column_stack(columns).astype(float), covariance).fit()

    rows = trend.fitted[trend.fitted.used].assign(time=lambda rows: rows.year - trend.joinpoints[0])
    slopes = gls(rows, [rows.time.clip(upper=0), rows.time.clip(lower=0), rows.used]).params[:2]
    rows = rows[rows.time != 0]
    separate = gls(rows, [rows.time.clip(upper=0), rows.time.clip(lower=0), rows.time < 0, rows.time > 0])
    margin = stats.t.ppf(0.975, separate.df_resid) * separate.bse[:2]
    expected = 100 * np.expm1([slopes, slopes - margin, slopes + margin])
    np.testing.assert_allclose(trend.segments[["estimate", "lower", "upper"]].T, expected, rtol=1e-7)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize("joinpoints", [0, 1])
def test_autocorrelation_matches_nlme(joinpoints):
    table = series(0.6, 1, TURN * joinpoints)
    trend = dl.fit_joinpoint(table, errors="ar1", joinpoints=joinpoints, leave_out=[1996, 1997, 2020])
    terms = f"year * I(year > {trend.joinpoints[0]})" if joinpoints else "year"
    script = f"""library(nlme); d <- read.csv(file("stdin")); d$v <- (d$se / d$observed)^2
        fit <- gls(log(observed) ~ {terms}, d, corAR1(0.5, form = ~year), varFixed(~v), method = "REML")
        cat(coef(fit$modelStruct$corStruct, unconstrained = FALSE))"""
    rows = trend.fitted[trend.fitted.used].to_csv()
    theirs = subprocess.run(["Rscript", "-e", script], input=rows, capture_output=True, text=True, check=True).stdout
    assert trend.autocorrelation == pytest.approx(float(theirs), abs=0.0051)


@pytest.mark.parametrize("seed", range(5))
def test_independent_counts_show_little_autocorrelation_though_their_weights_hold_their_errors(seed):
    counts = np.random.default_rng(seed).poisson(100 * np.exp(0.03 * (YEARS - 1990)))
    table = pd.DataFrame({"year": YEARS, "estimate": counts, "se": np.sqrt(counts)})
    trend = dl.fit_joinpoint(table, errors="ar1", joinpoints=0)
    assert trend.autocorrelation < 0.5
    poisson = sm.GLM(counts, sm.add_constant(YEARS), sm.families.Poisson()).fit()
    assert np.log1p(trend.average().estimate / 100) == pytest.approx(poisson.params[1], abs=poisson.bse[1] / 2)


def test_the_correlation_is_that_of_neighbouring_periods():
    yearly = series(0.7)
    tables = [yearly, yearly.assign(year=5 * YEARS)]
    first, second = (dl.fit_joinpoint(table, errors="ar1", joinpoints=1).autocorrelation for table in tables)
    assert first == second > 0


def test_durbin_watson_p_value_matches_simulation():
    trend = dl.fit_joinpoint(series(0.2), joinpoints=1)
    statistic, p = durbin_watson(trend.points, trend.placement)
    design = trend.points.weighted(trend.points.design(trend.placement))
    errors = np.random.default_rng(0).normal(size=(len(YEARS), 50_000))
    simulated = sm.stats.durbin_watson(errors - design @ np.linalg.pinv(design) @ errors)
    assert p == pytest.approx(np.mean(simulated < statistic), abs=0.007)


@pytest.mark.parametrize("select", ["wbic", "permutation"])
def test_a_real_turn_is_found_with_ar1_errors(select):
    trend = dl.fit_joinpoint(series(0.5), errors="ar1", select=select, max_joinpoints=2, permutations=199)
    assert any(abs(year - 2005) <= 1 for year in trend.joinpoints)


def test_the_caution_asks_for_ar1_errors_which_widen_the_interval():
    plain, allowed = (dl.fit_joinpoint(series(0.8), joinpoints=1, errors=errors) for errors in ("independent", "ar1"))
    assert with_code(plain.notes, "autocorrelation")
    assert not with_code(allowed.notes, "autocorrelation")
    assert not with_code(dl.fit_joinpoint(series(0)).notes, "autocorrelation")
    assert np.ptp(allowed.average()[["lower", "upper"]]) > np.ptp(plain.average()[["lower", "upper"]])
    with pytest.raises(dl.DataError, match="'independent' or 'ar1'"):
        dl.fit_joinpoint(series(0), errors="ar2")


@pytest.mark.parametrize("seed", range(24))
def test_short_uneven_series_get_finite_intervals(seed):
    random = np.random.default_rng(seed)
    table = series(0.5, seed).sample(3 + seed // 2, random_state=random).sort_values("year")
    jump = table.year.iloc[2] if seed % 3 == 0 and len(table) > 3 else None
    trend = dl.fit_joinpoint(table, errors="ar1", jump=jump, interval=["resampled", "parametric"][seed % 2])
    assert np.isfinite(trend.segments).all(axis=None)
    assert (trend.segments.lower < trend.segments.upper).all()


def test_nci_has_our_jump_estimates_but_leaves_the_jump_out_of_its_intervals(shared_data):
    stem = shared_data / "joinpoint/01_opioid_rates_long"
    tables = pd.read_csv(f"{stem}.csv").rename(columns={"std_rate": "estimate", "sd": "se"})
    for key, theirs in pd.read_csv(f"{stem}.apc.txt", sep=";").groupby(["opioid_type", "race"]):
        table = tables.groupby(["opioid_type", "race"]).get_group(key)
        trend = dl.fit_joinpoint(table, joinpoints=len(theirs) - 1, jump=1999, interval="parametric")
        np.testing.assert_allclose(trend.segments.iloc[:, :3], theirs.iloc[:, 4:7], atol=6e-4, rtol=0)

        rows = table[~table.year.isin(trend.joinpoints)]
        inside = np.eye(len(theirs))[np.searchsorted(trend.joinpoints, rows.year)]
        design = np.hstack([inside * (rows[["year"]].to_numpy() - 1999), inside])
        no_jump = sm.WLS(np.log(rows.estimate), design, (rows.estimate / rows.se) ** 2).fit()
        margin = stats.t.ppf(0.975, no_jump.df_resid) * no_jump.bse.to_numpy()[: len(theirs)]
        slope = np.log1p(trend.segments.estimate.to_numpy() / 100)
        np.testing.assert_allclose(100 * np.expm1([slope - margin, slope + margin]).T, theirs.iloc[:, 7:9], atol=6e-4)


def test_years_that_the_table_leaves_out_are_shown_but_not_fitted():
    table = series(0)
    skipped = table.year.isin([2020, 2023])
    marked = table.assign(estimate=table.estimate.mask(skipped), left_out=table.estimate.where(skipped))
    trend = dl.fit_joinpoint(marked)
    pd.testing.assert_frame_equal(trend.segments, dl.fit_joinpoint(table[~skipped]).segments)
    assert [note.code for note in trend.notes] == ["years_left_out"]
    drawn = chart(trend).to_dict()["datasets"]["rows"]
    assert [row["year"] for row in drawn if not row["used"]] == [2020, 2023]


def test_methods_give_the_values_that_were_used():
    trend = dl.fit_joinpoint(series(0.7), errors="ar1", leave_out=2020, jump=1999, max_joinpoints=2)
    for part in ["left out 2020", "from 1999 on", "from 0 to 2", f"{trend.autocorrelation:.2f}", "own variant"]:
        assert part in str(trend.methods)
    assert {references.REML, references.JOINPOINT_JUMP, references.WEIGHTED_BIC} <= set(trend.methods.references)
    plain = dl.fit_joinpoint(series(0).drop(columns="se"), joinpoints=1, interval="parametric").methods
    for part in ["equal weights", "fixed at 1", "independent", "t on 29 degrees"]:
        assert part in str(plain)
    assert plain.references == (references.CLEGG, references.JOINPOINT)
