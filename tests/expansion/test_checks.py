"""Steps, moves between codes, totals and negative controls."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from evidence import stroke as evidence
from numpy.testing import assert_allclose
from support.charts import assert_sound

import drm_lab as dl
from drm_lab import expansion
from drm_lab.charts import stroke as charts
from drm_lab.expansion import bootstrap, published
from drm_lab.expansion.excess import counted_excess
from drm_lab.notes import with_code
from drm_lab.report.stroke.findings import excess_sentence, robustness, warnings

PERIOD = (1999, 2007)
YEARS = (1994, 2012)
READINGS = {
    "All codes": (1040, 1646),
    "All codes, step from 2007": (811, 1123),
    "Without I69": (-194, -242),
    "Without I69, step from 2007": (253, 262),
    "All codes, 1994-2006 only": (662, 1438),
    "Without I69, 1994-2006 only": (482, 1535),
}


def study(rates, sex="female", **options):
    return dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex=sex, years=YEARS, **options)


@pytest.fixture(scope="module")
def danish(shared_data):
    return expansion.each_sex(study(dl.read_who(shared_data / "who", "Denmark", expansion.STROKE), "male"))


@pytest.mark.slow
def test_the_readings_match_the_reference(danish):
    table = expansion.readings(danish, PERIOD)
    estimates = table.pivot(index="name", columns="sex", values="estimate").loc[list(READINGS)]
    assert_allclose(estimates[["male", "female"]], list(READINGS.values()), atol=0.51)
    assert_allclose(estimates.both, estimates.male + estimates.female)
    before = table[table.name.str.endswith("only") & (table.sex != "both")]
    assert_allclose(before[["lower", "upper"]], [[-245, 1414], [-165, 2755], [-257, 1133], [305, 2527]], atol=1)
    assert robustness(danish, PERIOD)[0].startswith("The excess is not robust to the change of coding in 2007")
    assert_sound(charts.readings_forest(table, danish[0], expansion.main_change(danish)), synthetic=False)


def test_the_move_is_seen_from_either_side_of_the_definition(danish):
    rates = danish[0].rates
    assert expansion.code_moves(rates, "stroke", YEARS).iloc[0].tolist() == [2007, "I69", 885, "I64", 472, True]
    rest = expansion.with_causes(rates, {"stroke": "I60-I69 except I69", "lung": "C33-C34"})
    assert expansion.code_moves(rest, "stroke", YEARS).iloc[0].tolist() == [2007, "I69", 885, "I64", 472, False]
    falls = expansion.code_moves(expansion.with_causes(rates, {"accidents": "V01-X59"}), "accidents", YEARS)
    assert falls.iloc[0][["year", "from_code", "to_code"]].tolist() == [2000, "W19", "X59"]
    assert expansion.code_breaks(rest, "lung", YEARS).empty
    assert expansion.code_breaks(rates, "stroke", (2009, 2021)).empty  # the gap after 2014 is no break


def test_a_move_is_found_although_no_code_doubles_or_halves():
    rng = np.random.default_rng(0)
    moves = expansion.code_moves(evidence.coded(evidence.POISSON, rng, moved=0.25), "stroke", YEARS)
    assert moves[["year", "from_code", "to_code"]].to_numpy().tolist() == [[2007, "I60", "I61"]]
    assert expansion.code_moves(evidence.coded(evidence.POISSON, rng), "stroke", YEARS).empty


def test_a_step_is_one_more_column_and_is_not_attributed():
    rates = dl.datasets.danish_stand_in()
    fit = study(rates, terms=["const", "Age", "TD2", "X"], lagged_residual=False, step=2007)
    literal = smf.wls("np.log(rate) ~ age + I(TD**2) + X + I(1 * (year >= 2007))", fit.data, weights=fit.data.age**2)
    assert_allclose(fit.coefficients.estimate, literal.fit().params)
    assert_allclose(fit.simulate(1996).groupby("age").baseline.std(), 0, atol=1e-9)

    halved = replace(rates, table=rates.table.assign(stroke=lambda t: t.stroke * np.where(t.year >= 2007, 0.5, 1)))
    for options in ({}, {"cohort": True}, {"terms": "selected"}):
        moved = study(halved, step=2007, **options).result.params - study(rates, step=2007, **options).result.params
        assert moved.pop("Step") == pytest.approx(np.log(0.5))
        assert_allclose(moved, 0, atol=1e-6)
    assert expansion.main_change([study(halved)]) == expansion.SeriesBreak(2007) == expansion.Change(2007)
    (step,) = with_code(study(halved).warnings, "step")
    assert (step.level, step.values["years"]) == ("caution", [2007])
    assert "Try a step" in step
    assert not study(halved, step=2007).warnings


@pytest.mark.parametrize("step", [1995, 2013, 2006.5, "2007"])
def test_a_step_needs_years_on_both_sides(step):
    with pytest.raises(dl.DataError, match="from 1996 to 2012"):
        study(dl.datasets.danish_stand_in(), step=step)


@pytest.mark.parametrize("cohort", [False, True])
def test_a_bootstrap_replicate_is_a_whole_refit(cohort):
    fit = study(dl.datasets.danish_stand_in(), cohort=cohort, step=2007)
    assumed = bootstrap.bootstrap_model(fit)
    log_rate = assumed.design_matrix @ assumed.coefficients + assumed.errors.draw(1, np.random.default_rng(3))[0]
    drawn = assumed.rows[["age", "year"]].assign(stroke=np.exp(log_rate) * assumed.rows.population / 1e5)
    table = fit.rates.select("female").table.drop(columns="stroke").merge(drawn, how="left").fillna({"stroke": 1})
    refitted = fit.refit(replace(fit.rates, table=table)).result.params[fit.terms]
    truth = [*assumed.coefficients[: len(fit.terms) - 1], 1] if cohort else assumed.coefficients
    assert_allclose(bootstrap.replicate(fit, assumed, 1, seed=3)[0][0], refitted - truth, rtol=1e-5)


def test_the_exposures_own_excess_is_the_papers_sum():
    studies = expansion.each_sex(study(dl.datasets.danish_stand_in(), "male"))  # it has Table 1A's totals
    table = expansion.excess_table(studies, PERIOD).query("cause == 'malnutrition'")
    assert_allclose(table.estimate, [113.3, 214.9, 328.2])
    assert_allclose(studies[0].exposure_excess(PERIOD).table, published.exposure_deaths(studies[0]))

    year = np.arange(1994, 2013)
    steady = pd.DataFrame({"year": year, "age": 55, "age_end": 60, "events": np.where(abs(year - 2003) < 5, 30, 10)})
    excess = counted_excess(steady, YEARS, PERIOD)
    assert excess.upper - excess.estimate == pytest.approx(1.96 * np.sqrt(270 + 0.81 * 100), rel=1e-4)


def test_a_total_is_wider_than_if_the_sexes_were_independent(danish):
    men, women, both = (*(one.excess(PERIOD) for one in danish), expansion.total_excess(danish, PERIOD))
    widths = [excess.upper - excess.lower for excess in (men, women)]
    assert 1.1 * np.hypot(*widths) < both.upper - both.lower < sum(widths)
    assert expansion.total_exposure_excess(danish, PERIOD).estimate == pytest.approx(315.5)
    with pytest.raises(dl.DataError, match="differ only in their sex"):
        expansion.total_excess([danish[0], danish[0]], PERIOD)


def test_controls_that_scatter_twice_as_much_double_the_interval():
    estimate = np.random.default_rng(0).normal(0, 2, 4000)
    table = pd.DataFrame({"estimate": estimate, "lower": estimate - 1.96, "upper": estimate + 1.96})
    assert expansion.Calibration(table).factor == pytest.approx(2, rel=0.03)
    assert expansion.Calibration(table.assign(lower=estimate - 9, upper=estimate + 9)).factor == 1
    with pytest.raises(dl.DataError, match="too few"):
        expansion.Calibration(table[:5]).widen(expansion.Excess(1, 0, 2, table))


def test_few_deaths_get_a_count_model_or_a_warning():
    rates = dl.datasets.danish_stand_in()
    rare = replace(rates, table=rates.table.assign(stroke=rates.table.stroke // 20 + 1))
    assert study(rates, family="auto").setup.family == "log"
    assert "quasi-Poisson" in excess_sentence(study(rare, family="auto"), PERIOD)
    (few,) = with_code(warnings([study(rare), study(rates, "male")]), "few_deaths")
    assert few.level == "caution"
    assert few.startswith(f"Women: {(study(rare).data.deaths < 5).sum()} cells have fewer than 5 deaths")
    with pytest.raises(dl.DataError, match="0 deaths from stroke .sex: female. are too few"):
        study(replace(rates, table=rates.table.assign(stroke=0)), family="auto")


def test_a_country_with_few_years_is_told_what_to_add():
    rates = dl.datasets.danish_stand_in().select("female", years=(2010, 2012))
    with pytest.raises(dl.DataError, match="only 2010, 2011, 2012.*Add earlier years"):
        study(rates)
