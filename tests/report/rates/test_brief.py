"""The brief on rates says what was analysed, and agrees with the report. All the data here are synthetic."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

from drm_lab.analysis import saving
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.rates import RatesAnalysis
from drm_lab.classical.standardise.standards import STANDARDS, TITLES
from drm_lab.commands.cli import main
from drm_lab.notes import caution
from drm_lab.report.rates.brief import brief
from drm_lab.report.rates.cautions import most_serious_first
from drm_lab.report.rates.models import what_next
from drm_lab.report.rates.trends import has_changed, how_high

QUICK = {"projection_method": "drift", "trend_interval": "parametric", "max_joinpoints": 1}


def counts(regions=2, slope=-0.02, years=range(2000, 2016), seed=0):
    keys = [[f"Region {k}" for k in range(regions)], ["male", "female"], years, range(40, 70, 5)]
    table = pd.MultiIndex.from_product(keys, names=["region", "sex", "year", "age"]).to_frame(index=False)
    rate = (1 + table.region.str[7:].astype(int) / 5) * np.exp(-10 + 0.07 * table.age + slope * (table.year - 2000))
    return table.assign(deaths=np.random.default_rng(seed).poisson(rate * 200_000), population=200_000)


def file_of(table, name="table.csv"):
    return DataFile.from_upload(name, table.to_csv(index=False).encode())


def analysis_of(table, **choices):
    return RatesAnalysis(files=(file_of(table),), example="", **QUICK | choices)


def random_analysis(seed):
    rng = np.random.default_rng(seed)
    return analysis_of(
        counts(slope=rng.choice([-0.03, 0.02]), seed=seed),
        reading={"where": {"region": f"Region {rng.integers(2)}"}},
        sex=str(rng.choice(["male", "female"])),
        ages=(int(rng.choice([40, 45])), int(rng.choice([60, 65]))),
        years=(int(rng.integers(2000, 2003)), int(rng.integers(2013, 2016))),
        skip_years=(int(rng.integers(2004, 2012)),),
        standard=str(rng.choice(list(STANDARDS))),
        outcome=str(rng.choice(["stroke", "colon cancer"])),
        measure=str(rng.choice(["deaths", "cases"])),
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_brief_names_each_selection_and_a_quantity_has_one_value(seed):
    analysis = random_analysis(seed)
    found = brief(analysis)
    rate = {"deaths": "death rate from", "cases": "incidence of"}[analysis.measure]
    who = {"male": "men", "female": "women"}[analysis.sex]
    place = analysis.reading["where"]["region"]
    for words in (f"{rate} {analysis.outcome}", f" {who} aged {analysis.ages[0]} to {analysis.ages[1] + 4} in {place}"):
        assert words in found.title and words.lower() in found.subject.lower()
    for words in ("{} to {}".format(*analysis.years), f"{analysis.skip_years[0]} left out", TITLES[analysis.standard]):
        assert words in found.subject

    latest, change, projected = (number.value for number in found.key_numbers)
    last = analysis.rates().table.query("year == year.max()")
    weights = last.age.map(STANDARDS[analysis.standard])
    by_hand = 1e5 * np.average(last.iloc[:, -1] / last.population, weights=weights)
    assert float(latest) == pytest.approx(by_hand, abs=0.5)
    assert [cell.split()[0] for cell in found.table.iloc[0, 2:]] == [latest, change.rstrip("%"), projected]
    assert f"to {latest} in" in found.title
    assert f"was {latest} per 100,000" in how_high(analysis).answer
    assert f"by {change[1:]} a year from {analysis.years[0]} to {analysis.years[1]}" in has_changed(analysis).answer
    ahead = what_next(analysis)
    assert f"about {projected} per 100,000" in found.points[-1]
    assert f"about {projected} per 100,000" in ahead.answer and f"against {latest} in" in ahead.answer
    words = " ".join([ahead.answer, *ahead.cautions, *ahead.notes])
    assert len(re.findall(r"\d+ back-test", words)) == 1 and "(s)" not in words


def test_an_unclear_trend_is_called_unclear_in_the_title():
    table = counts(1).assign(deaths=lambda rows: 100 + 5 * (rows.year % 3 == 0))
    assert "showed no clear overall change from 2000 to 2015" in brief(analysis_of(table)).title
    assert brief(analysis_of(counts(1, years=[2010]))).title.startswith("The data cannot show a trend in the death")


def test_a_recent_turn_is_in_the_title():
    table = counts(1, slope=-0.04)
    turned = table.assign(deaths=(table.deaths * np.exp(0.08 * (table.year - 2011).clip(0))).round())
    assert re.search("fell from .*, but rose after 2011$", brief(analysis_of(turned)).title)


def test_two_groups_are_named_and_agree_with_the_reports_tables():
    analysis = analysis_of(counts(1), by="sex")
    found = brief(analysis)
    assert "fell for females and males" in found.title and "by sex" in found.subject
    table = found.table.set_index("Group").loc[["Females", "Males"]]
    summary, ahead = has_changed(analysis).tables["summary"], what_next(analysis).tables["projection_summary"]
    assert table["Change, % a year"].tolist() == summary["average change, % a year"].tolist()
    assert table["Latest, 2015"].tolist() == ahead["latest rate"].tolist() == summary.rate.str.split().str[0].tolist()
    assert table["Projected, 2025"].tolist() == ahead["projected rate"].tolist()


def test_fifty_groups_of_rates_by_year_fit_in_a_brief():
    rows = pd.DataFrame(itertools.product(range(50), range(2000, 2012)), columns=["state", "year"])
    noise = np.random.default_rng(0).normal(1, 0.01, len(rows))
    rows = rows.assign(rate=(10 + 3 * rows.state) * 1.03 ** (rows.year - 2000) * noise, se=0.5)
    found = brief(analysis_of(rows.assign(state="S" + rows.state.astype(str)), skip_years=(2011,), measure="deaths"))
    assert found.title == "From 2000 to 2010, the death rate rose in all 50 groups"
    assert "2011 left out" in found.subject and "standardised" not in found.subject
    assert len(found.table) == 8 and found.table.Group.iloc[-1] == "S0" and "Latest, 2010" in found.table
    assert len(found.text().split()) < 400


def test_a_projection_of_fewer_ages_says_so_and_is_not_joined_to_the_rate_of_all():
    table = counts(1).astype({"deaths": float})
    table.loc[(table.age == 65) & (table.year > 2009), "deaths"] = np.nan
    analysis = analysis_of(table)
    found = brief(analysis)
    assert "at ages 40-64 only" in found.points[-1] and "at ages 40-64 only" in what_next(analysis).answer
    assert not any("projected" in number.label for number in found.key_numbers)


def test_a_trend_of_the_crude_rate_says_so_wherever_it_stands():
    found = brief(analysis_of(counts(1), trend_of="crude"))
    assert all("crude" in text for text in (found.title, found.key_numbers[1].label, found.table_caption))


def test_cautions_that_can_change_the_headline_come_first():
    notes = [caution(code, code) for code in ("overdispersion", "of_the_reader", "steep_rise", "unusual_last_years")]
    assert most_serious_first(notes) == ["unusual_last_years", "of_the_reader", "steep_rise", "overdispersion"]


def test_three_files_get_their_roles_in_any_order_and_one_at_a_time():
    table = counts(1).query("sex == 'male'")[["year", "age", "deaths", "population"]]
    future = counts(1, years=range(2014, 2030)).query("sex == 'male'")[["year", "age", "population"]]
    tables = {"deaths": table.drop(columns="population"), "population": table.drop(columns="deaths")}
    files = {
        role: file_of(rows, f"{k}.csv")
        for k, (role, rows) in enumerate((tables | {"future population": future}).items())
    }
    for order in itertools.permutations(files):
        analysis = RatesAnalysis()
        for role in order:
            analysis = analysis.with_files([*analysis.files, files[role]])
            assert len(analysis.file_roles()) == len(analysis.files)
        assert analysis.file_roles() == list(order)
        assert analysis.rates().table.deaths.sum() == table.deaths.sum()
    longer = file_of(pd.concat([tables["population"], future.query("year == 2016")]), "longer.csv")
    assert RatesAnalysis().with_files([files["deaths"], longer]).file_roles() == ["deaths", "population"]


@pytest.mark.slow
def test_nordpreds_three_files_are_read_together_and_named(shared_data, tmp_path):
    names = ("men-Norway-pred", "colon-men-Norway", "men-Norway")
    files = [str(shared_data / "nordpred" / f"{name}.txt") for name in names]
    flags = ["--outcome", "colon cancer", "--measure", "cases", "--place", "Norway", "--people-are", "male"]
    flags += ["--projection-method", "nordpred", "--forecast", "25", "--out", str(tmp_path)]
    assert main(["rates", *files, *flags]) == 0
    assert pd.read_csv(tmp_path / "projection_totals.csv").events.iloc[-1] == pytest.approx(7453.1, abs=0.1)
    again = saving.open_analysis(tmp_path / "analysis.toml")
    assert again.file_roles() == ["future population", "cases", "population"]
    assert brief(again).title.startswith("The incidence of colon cancer in males of all ages in Norway rose")
    assert not re.search("rates? of (events|deaths)", (tmp_path / "report.html").read_text(encoding="utf-8"))
