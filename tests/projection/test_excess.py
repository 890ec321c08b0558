"""Excess events, against a planted excess, textbook formulas and a published figure."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.genmod.families import Poisson

import drm_lab as dl
from drm_lab.errors import DataError
from drm_lab.notes import with_code
from drm_lab.report.rates.excess import excess_section

YEARS, BASELINE = (2020, 2021), (2010, 2019)


def ageing(shocks=0.0, people=1e6, seed=None):
    """Synthetic deaths in 2005-2021 with falling rates. Without a seed, each count is its mean."""
    age, time = np.meshgrid([60, 65, 70], np.arange(17))
    population = people * (1 + 0.004 * (age - 60) * time)
    deaths = population * np.exp(-10 + 0.09 * age - 0.0003 * age * time + np.reshape(shocks, (-1, 1)))
    if seed is not None:
        deaths = np.random.default_rng(seed).poisson(deaths)
    columns = {"age": age, "age_end": age + 5.0, "year": 2005 + time, "population": population, "deaths": deaths}
    return dl.RateTable(pd.DataFrame({name: values.ravel() for name, values in columns.items()}).assign(sex="all"))


def noisy(seed=1):
    return ageing(np.random.default_rng(seed).normal(0, 0.03, 17), seed=seed)


def test_a_planted_excess_is_found_and_ageing_is_not_counted():
    result = dl.excess(ageing(np.log([1] * 15 + [1.1] * 2)), YEARS)
    assert result.baseline == BASELINE
    assert np.allclose(result.table.estimate / result.table.expected, 0.1)
    assert np.allclose(result.baselines.estimate, result.table.estimate.sum())
    assert result.baselines["first"].tolist() == [2005, 2010, 2013, 2015]


@pytest.mark.filterwarnings("ignore:Perfect separation")  # the counts have no noise
def test_expected_numbers_and_the_poisson_floor_agree_with_one_regression():
    rates = ageing()
    past, then = rates.table.query("2010 <= year <= 2019"), rates.table.query("year >= 2020")
    fit = smf.glm("deaths ~ C(age) * I(year - 2015)", past, family=Poisson(), exposure=past.population).fit()
    expected = fit.predict(then, exposure=then.population).to_numpy()
    gradient = expected @ smf.glm("deaths ~ C(age) * I(year - 2015)", then).exog
    total = dl.excess(rates, YEARS).total
    assert total.expected == pytest.approx(expected.sum())
    assert total.se == pytest.approx(np.sqrt(expected.sum() + gradient @ fit.cov_params() @ gradient), rel=0.005)


def test_the_interval_agrees_with_generalised_least_squares_written_out():
    rates = noisy()
    result = dl.excess(rates, YEARS)
    observed, expected = result.yearly[["observed", "expected"]].to_numpy().T
    time, root = np.arange(12), np.sqrt(expected)
    design = np.column_stack([root, root * time])
    x, y = design[:10], ((observed - expected) / root)[:10]
    contrast = np.append(-root[10:] @ design[10:] @ np.linalg.pinv(x), root[10:])
    likelihoods, variances = [], []
    for rho in np.arange(100) / 100:
        correlation = rho ** np.abs(time[:, None] - time)
        inverse = np.linalg.inv(correlation[:10, :10])
        residual = y - x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        squares = residual @ inverse @ residual
        likelihoods.append((np.linalg.det(inverse) / np.linalg.det(x.T @ inverse @ x) / squares**8) ** 0.5)
        variances.append(squares / 8 * contrast @ correlation @ contrast)
    margin = stats.t.ppf(0.975, 8) * np.sqrt(np.average(variances, weights=likelihoods))
    assert result.total.upper - result.total.estimate == pytest.approx(margin)


def test_skipped_years_are_counted_if_studied_and_left_out_of_the_baseline():
    rates = noisy()
    assert dl.excess(rates.select(skip_years=YEARS), YEARS).total.equals(dl.excess(rates, YEARS).total)
    result = dl.excess(ageing(np.arange(17) == 10).select(skip_years=[2015]), YEARS)
    assert result.total.estimate == pytest.approx(0, abs=0.01)
    assert with_code(result.notes, "baseline_skips")[0].values == {"years": [2015]}


@pytest.mark.parametrize("seed", range(4))
def test_rare_events_are_all_counted(seed):
    rates = ageing(people=40, seed=seed)
    result = dl.excess(rates, YEARS)
    assert result.table.observed.sum() == rates.table.query("year >= 2020").deaths.sum()
    assert np.isfinite(result.total).all() and (result.table.age.min(), result.table.age_end.max()) == (60, 75)


def test_a_baseline_may_follow_the_years_studied():
    assert dl.excess(noisy(), (2010, 2011), (2012, 2021)).baselines["first"].min() == 2012


def test_longer_periods_give_the_answer_of_single_years_with_the_same_counts():
    rates = noisy()
    stretched = replace(rates, table=rates.table.assign(year=2020 + 5 * (rates.table.year - 2020)), period=5)
    assert np.allclose(dl.excess(stretched, (2020, 2029)).total, dl.excess(rates, YEARS).total)
    with pytest.raises(DataError, match="cannot be split"):
        dl.excess(stretched, YEARS)


@pytest.mark.parametrize(
    ("years", "baseline", "message"),
    [
        (YEARS, (2016, 2019), "too short"),
        (YEARS, (2010, 2020), "overlaps"),
        ((2012, 2012), BASELINE, "overlaps"),
        ((2021, 2022), None, "years of the data"),
        (YEARS, (1990, 2019), "years of the data"),
        ((2005, 2006), None, "no year before"),
        ((2021, 2020), None, "a first and a last"),
        (2020, None, "a first and a last"),
    ],
)
def test_bad_years_are_refused(years, baseline, message):
    with pytest.raises(DataError, match=message):
        dl.excess(ageing(), years, baseline)


def test_missing_counts_and_an_empty_baseline_are_refused():
    rates = ageing()
    with pytest.raises(DataError, match="missing in 2021, at ages 70-74"):
        dl.excess(replace(rates, table=rates.table.iloc[:-1]), YEARS)
    with pytest.raises(DataError, match="too few events"):
        dl.excess(replace(rates, table=rates.table.assign(deaths=0)), YEARS)


def test_the_section_gives_the_direction_and_its_code_repeats_it():
    rates = ageing(np.log([1] * 15 + [0.9] * 2))
    result = dl.excess(rates, YEARS)
    section, names = excess_section(result), {"dl": dl, "rates": rates}
    assert "fewer than expected" in section.answer and "is larger than" in section.answer
    assert all(chart.to_dict() for chart in section.figures.values())
    exec("\n".join(section.code), names)
    assert names["excess"].total.equals(result.total)


def test_the_pandemic_in_the_uk_agrees_with_the_world_mortality_dataset(shared_data):
    """Karlinsky and Kobak give 136,934 (SD 14,540) from the trend of 2015-19; see docs/methods/excess.md."""
    folder = shared_data / "hmd"
    rates = dl.read_rates(folder / "GBR.Deaths_1x1.txt", population_file=folder / "GBR.Exposures_1x1.txt")
    assert dl.excess(rates, YEARS, (2015, 2019)).total.estimate == pytest.approx(136_934, abs=14_540)
