"""The sentences of a survey's report must follow from the results: of rises, of falls, and of nothing at all."""

import io
import re
import runpy

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.analysis.files import DataFile
from drm_lab.analysis.survey import EVERYONE, SurveyAnalysis
from drm_lab.formatting import size_of, with_interval
from drm_lab.report import report_of, survey_report
from drm_lab.report.survey import findings, overview
from drm_lab.report.survey.cautions import cautions
from drm_lab.report.survey.changes import change_findings

COLUMNS = {"value": "bmi", "time": "year", "age": "age"}
YEARS = tuple(range(2000, 2017, 2))


def people(men=0.0, women=0.0, years=YEARS, n=800, seed=1):
    """Mean BMI is 27 in 2000 at every age, and changes by so much a year."""
    random = np.random.default_rng(seed)
    year = np.repeat(years, n)
    sex = random.choice(["Men", "Women"], len(year))
    bmi = 27 + np.where(sex == "Men", men, women) * (year - 2000) + random.normal(0, 3, len(year))
    return pd.DataFrame({"year": year, "age": random.integers(25, 55, len(year)), "sex": sex, "bmi": bmi.round(2)})


def analysis_of(table, reading=None, **fields):
    file = DataFile.from_upload("people.csv", table.to_csv(index=False).encode())
    return SurveyAnalysis(files=(file,), example="", reading=COLUMNS | (reading or {}), **fields)


def interval_in(sentence):
    ends = re.search(r"95% interval (-?[\d.]+)%? to (-?[\d.]+)", sentence.replace("−", "-"))
    return tuple(map(float, ends.groups()))


@pytest.mark.parametrize(
    ("slope", "past", "present", "side"), [(0.15, "rose", "rises", "higher"), (-0.15, "fell", "falls", "lower")]
)
def test_a_rise_or_a_fall_is_named_with_its_size(slope, past, present, side):
    analysis = analysis_of(people(slope, slope))
    headline, line = overview.has_changed(analysis).findings
    assert f" {past} by " in headline
    lower, upper = interval_in(headline)
    assert lower < 16 * abs(slope) < upper
    assert f"all 9 surveys {present} by" in line
    assert f"{present} on average" in findings(analysis.fit())[0]
    assert f"clearly {side} for those born in the" in overview.generations_differ(analysis).details[0]
    assert f" {side} than in those born ten years earlier" in overview.generations_differ(analysis).answer


def test_where_nothing_changes_nothing_is_claimed_and_no_sameness_either():
    analysis = analysis_of(people(), by="sex")
    text = " ".join([*report_of(analysis).findings, *findings(analysis.fit())[:2]])
    assert not re.search(r"\b(rose|fell|fastest|clearly larger|clearly higher|clearly lower)\b", text)
    lower, upper = interval_in(text)
    assert lower < 0 < upper
    assert "The change in women may differ from that in men, but the difference could be chance." in text


@pytest.mark.slow
def test_chance_is_seldom_called_a_change():
    surveys = (dl.read_survey(people(n=150, seed=seed), **COLUMNS) for seed in range(60))
    headlines = [change_findings(dl.observed_series(survey), survey.subject)[0] for survey in surveys]
    assert sum("no clear change" not in headline for headline in headlines) <= 7  # 3 are expected


def test_groups_that_go_opposite_ways_are_named():
    section = overview.groups_differ(analysis_of(people(0.15, -0.15), by="sex"))
    gap, men, women = section.findings
    assert men.startswith("In men, mean bmi rose")
    assert women.startswith("In women, mean bmi fell")
    assert "The change in women clearly differs from that in men." in gap
    assert "lower in women than in men" in gap
    change = section.tables["differences"].iloc[0]
    assert change.lower < -4.8 < change.upper


def test_a_prevalence_is_shown_in_percent_while_the_released_files_keep_their_scale():
    analysis = analysis_of(people(0.15, 0.15), {"threshold": 30}, extras=("forecast",))
    report = report_of(analysis)
    assert re.search(
        r"rose by [\d.]+ percentage points .* from 1\d\.\d% in 2000 to [34]\d\.\d% in 2016", report.findings[0]
    )
    forecast = report.tables["forecast_mean"].iloc[-1]
    assert f"will be {with_interval(forecast, '%')} in 2021" in report.findings[-1]
    assert 40 < forecast.estimate < 65  # the truth is 52
    pd.testing.assert_frame_equal(report.tables["levels"], analysis.fit().levels)
    odds = np.exp(report.tables["levels"].estimate)
    np.testing.assert_allclose(report.tables["levels_percent"].estimate, 100 * odds / (1 + odds))
    descriptions = [chart.description for chart in report.figures.values()]
    assert "log-odds" not in " ".join([*report.findings, *report.details, *report.data_used, *descriptions])


def test_filters_are_on_the_first_page():
    table = people().assign(pregnant=lambda table: np.where(table.index % 20, "no", "yes"))
    analysis = analysis_of(table, {"where": {"sex": "Women"}, "exclude": {"pregnant": ["yes"]}})
    assert re.match("Among women aged 25 to 54, [^,]*pregnant[^,]*, mean bmi", overview.has_changed(analysis).answer)


@pytest.mark.slow
def test_what_could_make_it_wrong():
    def text(analysis):
        return " ".join(cautions(analysis))

    assert "synthetic" in text(SurveyAnalysis())
    assert "too few surveys (2)" in text(analysis_of(people(years=(2000, 2010))))
    assert "unweighted" in text(analysis_of(people()))
    young_unasked = people().assign(bmi=lambda table: table.bmi.where(table.age >= 35))
    assert "may differ from the rest" in text(analysis_of(young_unasked))
    assert "may differ from the rest" in text(analysis_of(young_unasked, {"ages": [30, 54]}))
    assert "may differ from the rest" not in text(analysis_of(young_unasked, {"ages": [35, 54]}))
    weighted = people().assign(w=lambda table: 1 + table.index % 3)
    assert not re.search("unweighted|too few|synthetic|top-coded|step", text(analysis_of(weighted, {"weight": "w"})))
    with pytest.warns(dl.DataWarning):
        assert "top-coded" in text(analysis_of(people().assign(age=lambda table: table.age.clip(upper=48))))
    stepped = people(n=3000).assign(bmi=lambda table: table.bmi + 2 * (table.year >= 2008))
    assert "lasting step from 2008" in text(analysis_of(stepped))


@pytest.mark.slow
def test_the_exported_script_repeats_several_files_and_groups(tmp_path):
    files = []
    for year, table in people(0.1, 0.2, years=(2000, 2005, 2010, 2015)).groupby("year"):
        table.to_csv(tmp_path / f"{year}.csv", index=False)
        files.append(DataFile.from_path(tmp_path / f"{year}.csv"))
    analysis = SurveyAnalysis(files=tuple(files), example="", reading=COLUMNS | {"threshold": 30}, by="sex")
    (tmp_path / "analysis.py").write_text(report_of(analysis).script(), encoding="utf-8")
    made = runpy.run_path(str(tmp_path / "analysis.py"))
    assert len(made["survey"]) == len(analysis.survey())
    pd.testing.assert_frame_equal(made["fit"].clusters, analysis.fit().clusters)
    pd.testing.assert_frame_equal(made["fits"]["Women"].clusters, analysis.fits()["Women"].clusters)
    pd.testing.assert_frame_equal(made["observed"].table, analysis.series()[EVERYONE].table)
    pd.testing.assert_series_equal(made["gaps"]["Women"].change, analysis.gaps()["Women"].change)


def test_the_report_of_a_fit_keeps_its_table_files():
    fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    report = survey_report(fit, forecast=5)
    files = report.csv_files()
    for name, table in {"clusters": fit.clusters, "levels": fit.levels, "forecast": fit.forecast(5)}.items():
        pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(files[f"{name}.csv"])), table, check_dtype=False)
    assert re.search(r"will be 2\d\.\d+ \(95% interval .* in 1997", report.findings[-1])


def test_a_clear_interval_is_not_rounded_to_zero():
    row = pd.Series({"estimate": -2.0, "lower": -3.98, "upper": -0.02})
    assert size_of(row, "percentage points") == "2.00 percentage points (95% interval 0.02 to 3.98)"
