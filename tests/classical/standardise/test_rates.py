import io
import re
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import drm_lab as dl
from drm_lab.charts import rate_levels as charts
from drm_lab.classical.standardise.standards import STANDARDS, parse_weights, whole_standard
from drm_lab.notes import cautions
from drm_lab.report.rates import levels as said

FIVES = [*range(0, 90, 5), np.inf]


def made(edges=FIVES, seed=1, people=1e5, years=(2000, 2001, 2002)):
    rng = np.random.default_rng(seed)
    rows = [("all", year, age, end) for year in years for age, end in zip(edges[:-1], edges[1:], strict=True)]
    table = pd.DataFrame(rows, columns=["sex", "year", "age", "age_end"]).astype({"age_end": float})
    table["population"] = people * rng.uniform(0.5, 2, len(table))
    table["deaths"] = rng.poisson(table.population * 1e-4 * np.exp(table.age / 20)).astype(float)
    return dl.RateTable(table)


def merged(rates, edges):
    group = np.searchsorted(edges, rates.table.age, side="right")
    table = rates.table.assign(age=np.array(edges)[group - 1].astype(int), age_end=np.array(edges, float)[group])
    return dl.RateTable(table.groupby(["sex", "year", "age", "age_end"], as_index=False).sum())


def rates_alone(rates):
    table = rates.table.assign(deaths=rates.rates().rate, population=np.nan)
    return dl.RateTable(table, has_counts=False)


@pytest.fixture(scope="module")
def norway(shared_data):
    folder = shared_data / "nordpred"
    return dl.read_rates(folder / "colon-men-Norway.txt", population_file=folder / "men-Norway.txt")


def test_the_reference_figures(norway):
    last = dl.standardise(norway, "segi").iloc[-1]
    assert last[["estimate", "lower", "upper"]].tolist() == pytest.approx([24.7625, 23.9949, 25.5580], abs=5e-5)
    parts = dl.decompose(norway, 1960, 1995)
    assert parts.estimate.tolist() == pytest.approx([515.80, 552.54, 2172.66, 3241], abs=0.005)
    assert "1,333 in 1958-1962 to 4,574 in 1993-1997" in said.decomposition_finding(parts)


@pytest.mark.parametrize("interval", ["gamma", "tiwari"])
@pytest.mark.parametrize("people", [1e-9, 300, 1e5])
def test_one_age_group_gets_the_exact_poisson_interval(interval, people):
    table = dl.standardise(made(people=people), {0: 1}, interval=interval)
    scale = 1e5 / table.population
    assert np.allclose(table.lower, np.nan_to_num(stats.chi2.ppf(0.025, 2 * table.events)) / 2 * scale)
    assert np.allclose(table.upper, stats.chi2.ppf(0.975, 2 * table.events + 2) / 2 * scale)


def test_tiwaris_upper_limit():
    rates = made(people=500, years=[2000])
    w = np.array(list(STANDARDS["segi"].values())) / rates.table.population
    mean, variance = w @ rates.table.deaths + w.mean(), w**2 @ rates.table.deaths + (w**2).mean()
    expected = variance / (2 * mean) * stats.chi2.ppf(0.975, 2 * mean**2 / variance)
    assert dl.standardise(rates, "segi", interval="tiwari").upper[0] == pytest.approx(expected)


@pytest.mark.parametrize("standard", STANDARDS)
def test_finer_data_give_what_their_sums_give(standard):
    single = made([*range(111), np.inf])
    sums = merged(single, [*whole_standard(standard).first_ages, np.inf])
    pd.testing.assert_frame_equal(dl.standardise(single, standard), dl.standardise(sums, standard))


def test_coarser_data_add_up_the_standard_and_a_range_cuts_it():
    assert parse_weights(dl.standardise(made([0, 15, 65, np.inf]), "segi").attrs["weights"]) == pytest.approx(
        {0: 0.31, 15: 0.62, 65: 0.07}
    )
    rates = made()
    by_age = rates.rates().query("year == 2000 and 35 <= age < 65").rate
    cut = dl.standardise(rates, "segi", ages=(35, 64))
    assert cut.estimate[0] == pytest.approx(np.average(by_age, weights=[6, 6, 6, 5, 4, 4]))
    assert dl.standardise(rates, "segi", ages=(65, None)).attrs["ages"] == "65+"


def test_groups_that_do_not_nest_are_named():
    with pytest.raises(dl.DataError, match="0-17, 18-64 do not nest"):
        dl.standardise(made([0, 18, 65, np.inf]), "segi")
    assert dl.standardise(made([0, 18, 65, np.inf]), {0: 1, 18: 3, 65: 1}).estimate.notna().all()


def test_infants_stand_apart_where_the_data_have_them():
    rates = made([0, 1, 5, 10, 15], years=[2000])
    expected = np.average(rates.rates().rate, weights=[13818, 55317, 72533, 73032])
    assert dl.standardise(rates, "us2000").estimate[0] == pytest.approx(expected)
    assert list(parse_weights(dl.standardise(made([0, 5, 10, 15]), "us2000").attrs["weights"])) == [0, 5, 10]


@pytest.mark.parametrize("width", [2, 3])
def test_narrow_groups_that_do_not_nest_split_the_standard(width):
    rates = made(list(range(24, 85, width)), years=[2000])
    by_single_age = np.repeat(list(STANDARDS["segi"].values()), 5)[24:84]
    expected = np.average(np.repeat(rates.rates().rate, width), weights=by_single_age)
    table = dl.standardise(rates, "segi")
    assert table.estimate[0] == pytest.approx(expected)
    assert "part_of_standard_group" in [note.code for note in table.attrs["notes"]]


def test_skipped_years_have_no_rate_and_are_drawn_hollow():
    whole, rates = dl.standardise(made(), "segi"), made().select(skip_years=[2002])
    table = dl.standardise(rates, "segi")
    assert table.estimate[:2].equals(whole.estimate[:2]) and table.estimate.isna()[2]
    assert table.left_out.dropna().to_dict() == {2: whole.estimate[2]} and not cautions(table.attrs["notes"])
    layers = charts.over_time({"a": table, "b": whole}).to_dict()["layer"]
    assert [one["encoding"]["y"]["field"] for one in layers if one["mark"].get("filled") is False] == ["left_out"]
    assert dl.decompose(rates).last_year[0] == 2001
    with pytest.raises(dl.DataError, match="2002 is one of the years that are left out"):
        dl.decompose(rates, 2000, 2002)


def test_counts_of_events_that_come_in_threes_are_overdispersed():
    single = made(years=range(1900, 2000))
    triple = dl.RateTable(single.table.assign(deaths=3 * single.table.deaths, population=3 * single.table.population))
    assert not cautions(dl.standardise(single).attrs["notes"])
    (note,) = cautions(dl.standardise(triple).attrs["notes"])
    assert note.code == "overdispersed_counts" and note.values["dispersion"] == pytest.approx(3, rel=0.2)
    widened = dl.standardise(triple, interval="overdispersed")
    assert np.allclose(widened.upper - widened.lower, dl.standardise(single).eval("upper - lower"), rtol=0.1)
    assert not cautions(widened.attrs["notes"]) and "Wedderburn" in str(widened.attrs["methods"])
    with pytest.raises(dl.DataError, match="successive single years"):
        dl.standardise(five_year_periods(1), interval="overdispersed")


def test_missing_cells_and_absent_rows_are_never_zero():
    table = made().table
    table.loc[2, "deaths"] = np.nan
    holed = dl.RateTable(table.drop(index=20))
    found = dl.standardise(holed, "segi")
    assert found.estimate.isna().tolist() == found.crude.isna().tolist() == [True, True, False]
    (note,) = cautions(found.attrs["notes"])
    assert "10-14 in 2000, 2001" in note
    assert (note.code, note.values) == ("years_without_rate", {"years": [2000, 2001]})
    assert dl.standardise(holed, "segi", ages=(15, None)).estimate.notna().all()
    with pytest.raises(dl.DataError, match="10-14 in 2000"):
        dl.decompose(holed, 2000, 2002)
    with pytest.raises(dl.DataError, match="20-24"):
        dl.standardise(dl.RateTable(table[table.age != 20]), "segi")


def test_an_age_with_nobody_joins_its_neighbour():
    rates = made()
    rates.table.loc[17, ["population", "deaths"]] = 0, np.nan
    table = dl.standardise(rates, "segi")
    assert table.estimate.notna().all() and max(parse_weights(table.attrs["weights"])) == 80
    assert dl.decompose(rates).estimate.notna().all()


def test_rates_alone_get_estimates_and_no_interval():
    table = dl.standardise(rates_alone(made()), "esp2013")
    assert np.allclose(table.estimate, dl.standardise(made(), "esp2013").estimate)
    assert table[["crude", "se", "lower", "upper", "events"]].isna().all().all()
    assert "no interval" in said.level_finding(table)
    assert dl.rate_ratio(table, table).lower.isna().all()


def test_the_ratio_of_one_age_group_is_the_exact_binomial_interval():
    ours, theirs = (dl.standardise(made(seed=seed, people=200), {0: 1}) for seed in (1, 2))
    ratio = dl.rate_ratio(ours, theirs).iloc[0]
    share = np.array(stats.binomtest(int(ours.events[0]), int(ours.events[0] + theirs.events[0])).proportion_ci())
    assert np.allclose([ratio.lower, ratio.upper], share / (1 - share) * theirs.population[0] / ours.population[0])


def test_ratios_with_no_events_and_with_unlike_standards():
    none, some = made(people=1e-6), made()
    assert dl.rate_ratio(none, some, "segi")[["estimate", "lower"]].eq(0).all().all()
    assert dl.rate_ratio(some, none, "segi")[["estimate", "lower", "upper"]].isna().all().all()
    for other in ("us2000", {0: 1, 50: 2}):
        with pytest.raises(dl.DataError, match="different"):
            dl.rate_ratio(dl.standardise(some, {0: 1, 50: 1}), dl.standardise(some, other))


@pytest.mark.parametrize("seed", range(3))
def test_the_split_is_the_mean_over_all_orders(seed):
    rates = made(seed=seed)
    ends = [rates.rates().query(f"year == {year}").reset_index() for year in (2000, 2002)]
    factors = [(t.population.sum(), t.population / t.population.sum(), t.rate / 1e5) for t in ends]
    expected = np.zeros(3)
    for order in permutations(range(3)):
        now = list(factors[0])
        for k in order:
            before = (now[0] * now[1] * now[2]).sum()
            now[k] = factors[1][k]
            expected[k] += ((now[0] * now[1] * now[2]).sum() - before) / 6
    parts = dl.decompose(rates)
    assert np.allclose(parts.estimate[:3], expected)
    assert parts.se[3] == pytest.approx(np.sqrt(ends[0].events.sum() + ends[1].events.sum()))


@pytest.mark.parametrize("years", [(1990, 2002), (2002, 2000), (2001, 2001), ("2000", 2002)])
def test_years_that_cannot_be_compared(years):
    with pytest.raises(dl.DataError, match="year"):
        dl.decompose(made(), *years)


def test_charts_are_valid_and_sentences_name_the_groups():
    tables = {f"Region {k}": dl.standardise(made(seed=k), "segi") for k in range(10)}
    ratios = {name: dl.rate_ratio(table, tables["Region 0"]) for name, table in tables.items()}
    drawn = [
        charts.over_time(dict(list(tables.items())[:3])),
        charts.ratios(ratios, "Region 0"),
        charts.decomposition(dl.decompose(made())),
    ]
    assert [len(chart.to_dict()["datasets"]["rows"]) for chart in drawn] == [9, 10, 4]
    highest = max(tables, key=lambda name: tables[name].estimate.iloc[-1])
    assert f"for {highest}, using Segi" in said.groups_finding(tables)
    assert "allow equal rates" in said.ratio_finding(ratios["Region 0"], "A", "B")


def through_csv(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def through_merge(table):
    """Join a column on, which loses the attrs and reverses the rows."""
    key = "year" if "year" in table else "name"
    joined = pd.DataFrame({key: table[key].to_numpy()[::-1], "region": "North"}).merge(table, on=key)
    assert not joined.attrs
    return joined


ROUTES = pytest.mark.parametrize("route", [through_csv, through_merge])


def five_year_periods(seed):
    return dl.RateTable(made(seed=seed, people=2000, years=range(1960, 2000, 5)).table, period=5)


@ROUTES
@pytest.mark.parametrize("options", [{}, {"interval": "tiwari"}, {"ages": (40, 64)}])
def test_ratios_and_trends_have_the_same_numbers_from_columns_alone(route, options):
    ours, theirs = (dl.standardise(five_year_periods(seed), "who2000", **options) for seed in (1, 2))
    expected = dl.rate_ratio(ours, theirs)
    pd.testing.assert_frame_equal(dl.rate_ratio(route(ours), route(theirs)), expected)
    pd.testing.assert_frame_equal(dl.rate_ratio(ours, route(theirs)), expected)
    trend, again = dl.fit_joinpoint(ours), dl.fit_joinpoint(route(ours))
    pd.testing.assert_frame_equal(again.segments, trend.segments)
    assert again.notes == trend.notes and trend.notes[0].values == {"period": 5}


@ROUTES
def test_charts_and_sentences_have_the_same_numbers_from_columns_alone(route):
    ours, theirs = (dl.standardise(five_year_periods(seed), "segi") for seed in (1, 2))
    ratio, parts = dl.rate_ratio(ours, theirs), dl.decompose(five_year_periods(1))
    assert "In 1995-1999" in said.level_finding(route(ours))
    for say, table in [(said.level_finding, ours), (lambda table: said.ratio_finding(table, "A", "B"), ratio)]:
        assert re.findall(r"\d+\.\d+", say(route(table))) == re.findall(r"\d+\.\d+", say(table))
    assert said.decomposition_finding(route(parts)) == said.decomposition_finding(parts)
    for draw, table in [(charts.over_time, ours), (charts.ratios, ratio), (charts.decomposition, parts)]:
        again, expected = draw(route(table)), draw(table)
        rows = [
            pd.DataFrame(chart.to_dict()["datasets"]["rows"]).sort_values("estimate") for chart in (again, expected)
        ]
        pd.testing.assert_frame_equal(*(some.reset_index(drop=True) for some in rows))


@ROUTES
def test_unlike_standards_are_refused_and_unknown_ones_are_a_caution(route):
    ours, theirs, wider = (dl.standardise(made(), w) for w in ({0: 1, 50: 1}, {0: 1, 50: 2}, {0: 1}))
    with pytest.raises(dl.DataError, match="different weights"):
        dl.rate_ratio(ours, theirs)
    assert "unequal_age_groups" in [note.code for note in cautions(dl.rate_ratio(ours, wider).attrs["notes"])]
    notes = cautions(dl.rate_ratio(route(ours), theirs).attrs["notes"])
    assert [note.code for note in notes if note not in theirs.attrs["notes"]] == ["unknown_standard"]


def test_a_table_of_standardised_rates_holds_only_numbers():
    table = dl.standardise(made(), "segi")
    assert (table.iloc[0] / table.iloc[0] == 1).all() and dl.rate_ratio(table, table).mean().estimate == 1


def test_a_saved_table_of_standardised_rates_is_read_as_a_series(tmp_path):
    table = dl.standardise(made(), "segi")
    table.to_csv(tmp_path / "rates.csv", index=False)
    (series,) = dl.read_series(tmp_path / "rates.csv").values()
    assert np.allclose(series[["estimate", "se"]], table[["estimate", "se"]])


def test_a_ratio_of_bare_rates_and_standard_errors_has_a_normal_interval():
    table = dl.standardise(made(), "segi")
    cut = table[["year", "estimate", "se"]]
    bare = pd.DataFrame(cut.to_dict())
    for given, codes in [(cut, {"normal_interval"}), (bare, {"normal_interval", "unknown_standard"})]:
        ratio = dl.rate_ratio(given, table)
        assert np.allclose(np.log(ratio.upper), 1.959964 * np.sqrt(2) * table.se / table.estimate)
        assert {note.code for note in ratio.attrs["notes"]} - {note.code for note in table.attrs["notes"]} == codes


def test_tables_that_lost_columns_or_mix_groups_are_refused():
    table = dl.standardise(made(), "segi")
    for spoilt, message in [
        (table.drop(columns="se"), "lacks the columns se"),
        (pd.concat([table, table]), "repeats 2000"),
        (table.iloc[:0], "no value|no year in common"),
    ]:
        with pytest.raises(dl.DataError, match=message):
            dl.rate_ratio(spoilt, table)
