"""The survey brief says what was analysed, and gives each quantity one value. Both are tested on random analyses."""

import re

import numpy as np
import pandas as pd
import pytest

from drm_lab.analysis.files import DataFile
from drm_lab.analysis.survey import EVERYONE, SurveyAnalysis
from drm_lab.report import brief_of, report_of
from drm_lab.report.survey import model, overview

COLUMNS = {"value": "bmi", "time": "year", "age": "age"}
STANDARDS = {None: "the age mix of all the surveys", "us2000": "US standard population of 2000", "who2000": "WHO"}


def people(slope, seed=0, n=900):
    random = np.random.default_rng(seed)
    year = np.repeat([2000, 2004, 2008, 2012, 2016], n)
    table = pd.DataFrame({"year": year, "age": random.integers(20, 70, len(year))})
    kinds = {"sex": ["Men", "Women"], "diet": ["Vegan", "Mixed"], "smoker": ["Daily", "Never"], "school": ["A", "B"]}
    for column, values in kinds.items():
        table[column] = random.choice(values, len(year))
    return table.assign(bmi=(27 + slope * (year - 2000) + random.normal(0, 3, len(year))).round(2))


def analysis_of(table, reading=None, **fields):
    file = DataFile.from_upload("people.csv", table.to_csv(index=False).encode())
    return SurveyAnalysis(files=(file,), example="", reading=COLUMNS | (reading or {}), **fields)


def random_analysis(seed):
    """An analysis, and words that its subject line must have."""
    random = np.random.default_rng(seed)
    threshold, standard = int(random.integers(26, 31)), list(STANDARDS)[seed % 3]
    choices = [
        ({"threshold": threshold, "label": "Heaviness"}, f"Heaviness (bmi of {threshold} or more)"),
        ({"ages": [30, 59]}, "aged 30 to 59"),
        ({"where": {"sex": "Women"}}, "women aged"),
        ({"exclude": {"smoker": ["Daily"]}}, "smoker is Daily"),
        ({"adjust_for": ["school"]}, "adjusted for school"),
    ]
    made = [choice for choice in choices if random.random() < 0.5]
    reading = {name: value for options, _ in made for name, value in options.items()}
    by = "diet" if random.random() < 0.5 else None
    analysis = analysis_of(people(random.choice([-0.1, 0, 0.1]), seed), reading, by=by, standard=standard)
    words = [*(text for _, text in made), STANDARDS[standard], *(["by diet"] if by else [])]
    return analysis.with_forecast(int(random.choice([0, 3, 10]))), words


def assert_rounded_from(text, *values):
    """The numbers in the text are these values, to as many places as are printed."""
    printed = re.findall(r"-?[\d.]*\d", text.replace("−", "-").replace("95% interval", ""))
    for number, value in zip(printed, values, strict=True):
        assert float(number) == pytest.approx(value, abs=0.5001 * 10 ** -len(number.partition(".")[2])), text


@pytest.mark.parametrize("seed", range(12))
def test_the_brief_names_each_selection(seed):
    analysis, words = random_analysis(seed)
    brief = brief_of(analysis)
    for text in words:
        assert text in brief.subject
    assert ("women" in brief.title) == ("where" in analysis.reading)
    assert ("adjusted for school" in brief.title) == ("adjust_for" in analysis.reading)
    assert ("Daily were left out." in " ".join(brief.method)) == ("exclude" in analysis.reading)
    assert STANDARDS[analysis.standard] in brief.table_caption
    assert STANDARDS[analysis.standard] in brief.chart.description
    change = analysis.series()[EVERYONE].change
    assert ("unclear" in brief.title) == (change.lower < 0 < change.upper)
    assert len(" ".join([brief.text(), brief.table_caption, *brief.method]).split()) < 600


@pytest.mark.parametrize("seed", range(12))
def test_a_quantity_has_one_value_wherever_it_appears(seed):
    analysis, _ = random_analysis(seed)
    brief, tables = brief_of(analysis), overview.has_changed(analysis).tables
    everyone, (latest, change, third) = brief.table.iloc[0], brief.key_numbers
    assert latest.value == everyone["2016"]
    assert everyone["Change"] == f"{change.value} ({change.interval.removeprefix('95% interval ')})"
    if "unclear" not in brief.title:
        assert f"from {everyone['2000']} in 2000 to {latest.value} in 2016" in brief.title
    if analysis.forecast:
        assert everyone[f"Forecast for {2016 + analysis.forecast}"].startswith(f"{third.value} (")
        tables |= overview.what_next(analysis).tables

    for name, (_, row) in zip(analysis.series(), brief.table.iterrows(), strict=True):
        own = {key: table[table.group == name] if analysis.by else table for key, table in tables.items()}
        assert_rounded_from(f"{row['2000']} {row['2016']}", *own["observed"].estimate.iloc[[0, -1]])
        assert_rounded_from(row["Change"], *own["changes"].iloc[0][["estimate", "lower", "upper"]])
        if analysis.forecast:
            assert_rounded_from(row.iloc[-1], *own["forecast_mean"].iloc[-1][["estimate", "lower", "upper"]])


def test_the_latest_value_is_that_of_a_standardisation_by_hand():
    table = people(0.1)
    brief = brief_of(analysis_of(table, {"threshold": 30}, standard={"20": 0.8, "50": 0.2}))
    last = table[table.year == 2016]
    young, old = (last.bmi >= 30).groupby(last.age >= 50).mean()
    assert_rounded_from(brief.key_numbers[0].value, 80 * young + 20 * old)


def test_ages_that_a_group_lacks_are_a_caution():
    table = people(0.1)
    brief = brief_of(analysis_of(table[(table.sex == "Men") | (table.age < 50)], by="sex"))
    assert "aged 20 to 49" in brief.title
    assert any("aged 20 to 69, but the trend covers only those aged 20 to 49" in text for text in brief.cautions)


@pytest.mark.parametrize(("slope", "noun"), [(0.1, "rise"), (-0.1, "fall")])
def test_the_group_that_changed_more_is_named(slope, noun):
    table = people(slope, n=3000)
    table["bmi"] += slope * (table.year - 2000) * (table.sex == "Women")
    assert f"The {noun} was clearly larger in women than in men." in brief_of(analysis_of(table, by="sex")).points[0]


def last_year_drawn(chart):
    return max(row.get("year", 0) for rows in chart.to_dict()["datasets"].values() for row in rows)


def test_the_forecast_that_is_set_is_in_the_chart_and_the_report():
    without = analysis_of(people(0.1))
    analysis = without.with_forecast(7)
    assert analysis.with_forecast(0).forecast == 0
    assert last_year_drawn(brief_of(without).chart) == 2016
    report = report_of(analysis)
    assert last_year_drawn(report.brief.chart) == 2023
    assert report.tables["forecast_mean"].year.max() == report.tables["forecast"].year.max() == 2023


def test_linear_trends_use_the_chosen_standard():
    table = people(0, n=3000)
    table["bmi"] += 0.2 * (table.year - 2000) * (table.age < 40)  # only the young change
    analysis = analysis_of(table, standard={"20": 0.9, "40": 0.1})
    series = analysis.series()[EVERYONE]
    chart = model.other_methods(analysis.fit(), series).figures["linear_trends"].to_dict()
    rows = [row for rows in chart["datasets"].values() for row in rows if row.get("name") == "Age-standardised"]
    assert rows[0]["estimate"] == pytest.approx(series.trend.estimate, abs=0.002)
    assert series.trend.lower < 0.9 * 0.2 < series.trend.upper


def test_the_most_serious_caution_comes_first_and_none_is_a_standing_remark():
    stepped = people(0, n=3000)
    stepped = pd.concat([stepped, people(0, 1, 3000).assign(year=lambda table: table.year + 2)])
    stepped["bmi"] += 2 * (stepped.year >= 2010)
    assert [note.code for note in brief_of(analysis_of(stepped)).cautions][:2] == ["step", "unweighted"]
    weighted = people(0.1).assign(w=lambda table: 1 + table.index % 3)
    assert brief_of(analysis_of(weighted, {"weight": "w"}).with_forecast(5)).cautions == []
