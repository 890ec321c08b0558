from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.charts import projection as charts
from drm_lab.errors import Question
from drm_lab.notes import cautions, with_code
from drm_lab.projection.methods import METHODS, WEIGHTS
from drm_lab.report.rates.projection import what_next


def truth(year, age):
    return 1e-3 * np.exp(0.08 * (age - 50) - 0.02 * (year - 2000))


def synthetic(years=30, people=50_000, width=5, period=1, seed=0, rate=truth):
    """Ages 30 to 85+, in the years up to 2019."""
    year, age = (part.ravel() for part in np.meshgrid(np.arange(2020 - years, 2020, period), np.arange(30, 86, width)))
    exposure = float(people * period)
    events = np.random.default_rng(seed).poisson(exposure * rate(year + (period - 1) / 2, age))
    end = np.where(age == age.max(), np.inf, age + width)
    table = {"sex": "all", "year": year, "age": age, "age_end": end, "population": exposure, "cases": events}
    return dl.RateTable(pd.DataFrame(table), period)


def future(years=range(2020, 2030), ages=range(30, 86, 5), people=50_000):
    return pd.DataFrame([(a, y, people) for y in years for a in ages], columns=["age", "year", "population"])


@pytest.mark.parametrize(("link", "name"), [("power5", "power5"), ("log", "poisson")])
def test_nordpred_matches_its_reference(shared_data, link, name):
    folder = shared_data / "nordpred"
    rates = dl.read_rates(folder / "colon-men-Norway.txt", population_file=folder / "men-Norway.txt")
    found = dl.project(rates, 25, folder / "men-Norway-pred.txt", "nordpred", link)
    wanted = pd.read_csv(folder / "colon-men-Norway.results.csv").query("link == @name")
    np.testing.assert_allclose(found.table.events, wanted.cases, atol=1e-3)
    np.testing.assert_allclose(found.totals.events, wanted.groupby("period", sort=False).cases.sum(), atol=1e-2)
    np.testing.assert_allclose(found.past("segi").estimate, dl.standardise(rates, "segi").estimate)
    assert found.totals.year.tolist() == [1998, 2003, 2008, 2013, 2018]
    assert any("1.22 times" in note for note in found.notes)  # the two files of person-years do not join up


@pytest.mark.parametrize("method", [name for name in METHODS if name != "no-change"])
@pytest.mark.parametrize(("width", "period"), [(1, 1), (5, 5)])
def test_a_steady_fall_is_carried_on(method, width, period):
    table = dl.project(synthetic(20, people=10**8, width=width, period=period), 10, method=method, link="log").table
    wanted = 1e5 * truth(table.year + (period - 1) / 2, table.age)
    np.testing.assert_allclose(table.estimate, wanted, rtol=0.09 if method == "nordpred" else 0.05)  # its drift fades
    if method not in ("nordpred", "combined"):  # no back-test of these 20 years reaches the fading
        assert ((table.lower < wanted) & (wanted < table.upper)).all()
    assert np.isinf(table.age_end).sum() == 10 // period


def test_the_track_record_is_the_error_of_projections_that_never_saw_the_future():
    rates = synthetic()
    record = dl.project(rates, 20).track_record.set_index(["method", "horizon"])
    early = dl.project(rates.select(years=(1990, 1999)), 20, future(range(2000, 2020)))
    error = np.log((rates.table.query("year == 2019").cases.sum() + 0.5) / (early.totals.events.iloc[-1] + 0.5))
    assert record.total_error["drm", 20] == pytest.approx(abs(error))
    assert set(record.index.get_level_values("method")) == set(METHODS)


def test_a_turbulent_past_or_a_short_one_widens_the_intervals():
    def width(rates):
        last = dl.project(rates, 10).totals.iloc[-1]
        return np.log(last.upper / last.lower)

    steady = width(synthetic())
    assert width(synthetic(rate=lambda year, age: truth(year, age) * np.exp(0.3 * np.sin(year / 4)))) > 2 * steady
    assert width(synthetic(years=6)) > 1.5 * steady


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_small_or_gappy_tables_get_a_sane_answer_or_a_reason(seed):
    random = np.random.default_rng(seed)
    rates = synthetic(int(random.choice([5, 8, 16, 30])), int(random.choice([60, 300, 2000])), seed=seed)
    rates = dl.RateTable(rates.table.sample(frac=1 if seed % 2 else 0.9, random_state=seed))
    answered = []
    for method in METHODS:
        try:
            found = dl.project(rates, 10, method=method)
        except dl.DataError:
            continue
        answered.append(method)
        table, totals = found.table, found.totals
        assert ((table.lower >= 0) & (table.lower <= table.estimate) & (table.estimate < table.upper)).all()
        ratio = totals.estimate / (1e5 * truth(2025, np.arange(30, 86, 5)).mean())
        assert ratio.between(0.2, 5).all()
        assert "nan" not in what_next(found) + str(found.summary())
    assert "combined" in answered or rates.table.query("year >= 2010").cases.sum() < 20


@pytest.mark.parametrize(
    ("rates", "options", "words"),
    [
        (synthetic(years=4), {"years": 2}, "needs 5 years"),
        (synthetic(years=6), {}, "at most 12 years"),
        (synthetic(people=5), {}, "would follow chance"),
        (synthetic(years=12), {"method": "nordpred"}, "needs 15 years"),
        (synthetic(width=10), {"method": "nordpred"}, "ones or fives"),
        (synthetic(), {"method": "best"}, "must be one of"),
        (synthetic(), {"years": 2.5}, "whole number"),
        (synthetic(), {"population": future()}, "covers 2020-2029"),
        (synthetic(), {"years": 5, "population": future(ages=range(40, 86, 5))}, "30-34, 35-39"),
        (synthetic(), {"years": 5, "population": pd.concat([future()] * 2)}, "repeat the sex, age and year"),
        (synthetic(), {"years": 5, "population": future(people=-1)}, "negative counts"),
        (synthetic(), {"years": 5, "population": future().drop(columns="year")}, "no column of years"),
    ],
)
def test_refusals_give_their_reason(rates, options, words):
    with pytest.raises(dl.DataError, match=words):
        dl.project(rates, **options)


@pytest.mark.parametrize(
    ("period", "people"),
    [
        (1, future([2020, 2025, 2030])),
        (1, pd.concat([future(people=25_000).assign(sex=sex) for sex in "MF"])),
        (1, future(ages=range(90), people=10_000)),
        (5, future()),
        (5, future([2020, 2025], people=250_000)),
        (5, future(["2020-2024", "2025-2029"], people=250_000)),
    ],
)
def test_a_population_may_come_in_other_years_ages_and_sexes(period, people):
    found = dl.project(synthetic(period=period), 10, people, "drift")
    np.testing.assert_allclose(found.table.population, 50_000 * period)
    np.testing.assert_allclose(found.totals.events, found.table.groupby("year").events.sum())


def test_charts_and_sentence():
    found = dl.project(synthetic(), 10, future())
    for chart in charts.rate(found), charts.rate(found, "segi"), charts.cases(found), charts.track_record(found):
        assert chart.to_dict()["datasets"]["rows"]
    assert f"about {found.totals.estimate.iloc[-1]:.0f} per 100,000 in 2029" in what_next(found)
    assert "back-tests" in what_next(found)


def test_the_sentence_disowns_a_method_that_failed_its_back_tests():
    recoded = synthetic(16, rate=lambda year, age: truth(year, age) * np.where(year > 2014, 10, 1))
    assert "do not rely" in what_next(dl.project(recoded, 5, method="drift"))


def test_a_future_population_whose_heading_says_thousands_is_scaled(shared_data):
    folder = shared_data.parent / "cases/meaning"
    found = dl.project(dl.read_rates(folder / "clean.csv"), 10, folder / "future_thousands.csv", "drift")
    assert found.totals.events[0] == pytest.approx(1360, rel=0.01)
    assert any("thousands" in note for note in found.notes)


@pytest.mark.parametrize("period", [1, 5])
@pytest.mark.parametrize("unit", [1000, 10**6])
def test_a_future_population_of_another_size_is_asked_about(period, unit):
    rates, people = synthetic(period=period), future(people=50_000 / unit)
    with pytest.raises(Question, match="times the last observed") as asked:
        dl.project(rates, 10, people, "drift")
    assert {"population_unit": unit} in [answer.options for answer in asked.value.answers]
    scaled = dl.project(rates, 10, people, "drift", population_unit=unit)
    np.testing.assert_allclose(scaled.table.population, 50_000 * period)
    assert with_code(dl.project(rates, 10, people, "drift", population_unit=1).notes, "future_population_jump")


def test_a_projection_names_its_ages_if_some_have_no_population():
    rates = synthetic()
    table = rates.table.assign(population=rates.table.population.mask(rates.table.age >= 80))
    (note,) = with_code(dl.project(replace(rates, table=table), 5, method="drift").notes, "ages_left_out")
    assert "ages 30-79 only" in note
    assert note.values["ages"][0] == "80-84"


def wavy(year, age):
    return truth(year, age) * np.exp(0.2 * np.sin(year / 4 + age / 20))


@pytest.mark.parametrize("skipped", [[], [2005, 2019]])
def test_the_forecast_of_a_fit_is_the_projection(skipped):
    rates = synthetic(width=1, rate=wavy).select(ages=(60, 85), skip_years=skipped)
    fit = dl.fit_drm(rates)
    forecast = fit.on_response_scale(fit.forecast(10, entrants="last")).query("age < 85")
    table = dl.project(rates, 10).table.query("age < 85")
    columns = ["year", "age", "estimate", "lower", "upper"]
    np.testing.assert_allclose(table[columns], forecast[columns], rtol=1e-7)


def test_an_exactly_log_linear_series_gets_a_narrow_interval():
    table = synthetic(people=10**7).table
    exact = dl.RateTable(table.assign(cases=table.population * truth(table.year, table.age)))
    last = dl.project(exact, 10).totals.iloc[-1]
    assert last.lower < 1e5 * truth(2029, np.arange(30, 86, 5)).mean() < last.upper < 1.01 * last.lower


def test_no_change_keeps_the_last_five_years_and_is_named_when_it_won():
    rates = synthetic(rate=lambda year, age: truth(2000, age) * np.exp(0.3 * np.sin(year / 2.5)))
    recent = rates.table.query("year >= 2015").groupby("age").cases.mean() / 50_000
    np.testing.assert_allclose(dl.project(rates, 1, method="no-change").table.estimate, 1e5 * recent)
    found = dl.project(rates, 10)
    assert with_code(cautions(found.notes), "no_change_won")
    assert "no change did better" in what_next(found)
    assert not with_code(dl.project(synthetic(), 10).notes, "no_change_won")


@pytest.mark.parametrize("method", METHODS)
def test_skipped_years_move_neither_the_projection_nor_its_dates(method):
    def spoiled(factor):
        table = synthetic(20).table
        table = table.assign(cases=table.cases * np.where(table.year.isin([2009, 2018, 2019]), factor, 1))
        return dl.RateTable(table).select(skip_years=[2009, 2018, 2019])

    found = dl.project(spoiled(3), 10, future(), method)
    assert found.totals.year.tolist() == list(range(2020, 2030))
    shorter = dl.project(spoiled(1).select(years=(2000, 2017)), 12, method=method)
    pd.testing.assert_frame_equal(found.standardised(), shorter.totals.iloc[2:].reset_index(drop=True))
    assert not with_code(found.notes, "missing_cells")
    assert "without 2009, 2018" in str(found.methods)
    assert sum(row["hollow"] for row in charts.rate(found).to_dict()["datasets"]["rows"]) == 3


def test_lee_carter_counts_its_horizon_from_a_skipped_last_year():
    forecast = dl.fit_lee_carter(synthetic().select(skip_years=[2019])).forecast(2)
    assert forecast.year.unique().tolist() == [2020, 2021]


def test_a_projection_keeps_the_cautions_of_its_fit():
    rates = synthetic(rate=lambda year, age: truth(year, age) * np.where(year >= 2007, 1.3, 1))
    assert with_code(dl.project(rates, 5).notes, "step") == with_code(dl.fit_drm(rates).notes, "step") != []


def test_a_single_age_group_gets_the_drift_and_is_told_so():
    found = dl.project(synthetic().select(ages=(60, 60)), 5)
    assert found.method == "drift"
    assert with_code(cautions(found.notes), "drift_instead")


def test_combined_is_what_its_paragraph_says():
    rates = synthetic(20)
    logs = [weight * np.log(dl.project(rates, 5, method=name).table.estimate) for name, weight in WEIGHTS.items()]
    found = dl.project(rates, 5, method="combined")
    np.testing.assert_allclose(np.log(found.table.estimate), sum(logs))
    assert "Nordpred 0.10, Lee-Carter 0.05, Dynamic regression 0.80, Plain drift 0.05" in str(found.methods)
