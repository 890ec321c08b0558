"""``adjust_for``, against literal sums, R's survey package and a known truth. All data are synthetic."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.notes import with_code
from drm_lab.report.survey.composition import mix_held_constant

COLUMNS = {"value": "score", "time": "year", "age": "age"}


def people(seed=0, size=3000, fall=0.02):
    """More people have a degree in each survey, while the score falls in both categories."""
    rng = np.random.default_rng(seed)
    year, age = rng.choice([2000, 2010, 2020], size), rng.integers(25, 65, size)
    degree = rng.uniform(size=size) < 0.3 + 0.01 * (year - 2000) - 0.003 * (age - 45)
    score = 5 + 2 * degree - fall * (year - 2000) + rng.normal(0, 0.5, size)
    other = {"area": rng.choice(["town", "country"], size), "w": rng.uniform(0.5, 2, size)}
    return pd.DataFrame(
        {"year": year, "age": age, "education": np.where(degree, "degree", "school"), "score": score, **other}
    )


def read(table, adjust_for=("education",), **options):
    return dl.read_survey(table, **COLUMNS, adjust_for=adjust_for, **options)


@pytest.mark.parametrize("seed, held", [(0, ["education"]), (1, ["education", "area"]), (2, ["area"])])
def test_means_are_the_literal_directly_standardised_sum(seed, held):
    table = people(seed)
    found = dl.standardise(read(table, held, weight="w"), {25: 0.6, 45: 0.4}).estimate
    table["w"] /= table.groupby("year").w.transform("mean")
    expected = np.zeros(3)
    for share, ages in [(0.6, table[table.age < 45]), (0.4, table[table.age >= 45])]:
        for _, alike in ages.groupby(held):
            means = [np.average(one.score, weights=one.w) for _, one in alike.groupby("year")]
            expected += share * alike.w.sum() / ages.w.sum() * np.array(means)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_weights_are_those_of_post_stratification_in_r(tmp_path):
    table = people()
    table.to_csv(tmp_path / "people.csv")
    script = """
        if (!suppressMessages(require(survey))) quit(status = 77)
        d <- transform(read.csv("people.csv"), old = age >= 45)
        d$w <- d$w / ave(d$w, d$year)
        mix <- as.data.frame(prop.table(xtabs(w ~ old + education, d), 1))
        target <- merge(as.data.frame(xtabs(w ~ year + old, d), responseName = "total"), mix)
        target <- with(target, data.frame(year, old, education, Freq = total * Freq))
        cat(weights(postStratify(svydesign(~1, weights = ~w, data = d), ~year + old + education, target)))
    """
    (tmp_path / "weights.R").write_text(script)
    done = subprocess.run(["Rscript", "weights.R"], cwd=tmp_path, capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("needs R's survey package")
    ours = read(table, weight="w").evenly_weighted.weight
    np.testing.assert_allclose(ours, np.array(done.stdout.split(), float), rtol=1e-6)


@pytest.mark.parametrize("design", [{}, {"weight": "w"}])
def test_unadjusted_is_the_plain_survey_with_open_ages_too(design):
    table = people()
    table["age"] = table.age.astype(object).mask(table.age >= 60, "60+")
    survey, plain = read(table, **design), read(table, None, **design)
    assert survey.subject.adjusted_for == survey.with_open_ages.subject.adjusted_for == ("education",)
    assert (survey.unadjusted.subject, survey.unadjusted.notes) == (plain.subject, plain.notes)
    pd.testing.assert_frame_equal(dl.standardise(survey.unadjusted), dl.standardise(plain))
    assert with_code(survey.notes, "adjusted")[0].values["ages"] == ["25-44", "45-59", "60+"]
    assert survey.subset(survey.age < 40).unadjusted.has_design == bool(design)
    everyone = survey.with_open_ages
    np.testing.assert_array_equal(everyone.weight[everyone.age < 60], survey.weight)
    shares = [
        np.average(table.education == "degree", weights=everyone.weight * (everyone.age == 60) * (table.year == year))
        for year in survey.years
    ]
    assert np.ptp(shares) < 1e-12


def test_codes_spellings_and_missing_values():
    table = people()
    expected = read(table[10:]).weight
    spelt = table.education.mask(table.year == 2000, table.education.str.upper()).mask(table.index < 10, None)
    coded = (
        table.education.map({"school": 1, "degree": 2})
        .mask(table.year == 2000, lambda code: code + 2)
        .mask(table.index < 10, 9)
    )
    meanings = {"codes": {"education": {1: "low", 2: "high", 3: "low", 4: "high"}}, "missing": {"education": [9]}}
    for column, options in [(spelt, {}), (coded, meanings)]:
        survey = read(table.assign(education=column), "education", **options)
        np.testing.assert_allclose(survey.weight, expected)
        assert len(survey.left_out["education is missing"]) == 10


def test_empty_cells_and_large_weights_are_named():
    table = people()
    cell = table.index[(table.year == 2010) & (table.age >= 45) & (table.education == "degree")]
    with pytest.warns(dl.DataWarning, match="nobody is 'degree' at ages 45-64 in 2010"):
        survey = read(table.drop(cell))
    np.testing.assert_allclose(survey.weight[(survey.time // 1 == 2010) & (survey.age >= 45)], 1)
    with pytest.warns(dl.DataWarning, match="very large weights to 'degree' at ages 45-64 in 2010"):
        survey = read(table.drop(cell[3:]))
    assert mix_held_constant(dl.observed_series(survey)).cautions == with_code(survey.notes, "large_weights")


def test_bad_input_is_refused():
    table = people()
    with pytest.raises(dl.DataError, match="'education'.*nobody is 'degree' in 2010"):
        read(table[(table.year != 2010) | (table.education == "school")])
    with pytest.raises(dl.DataError, match="'education' is missing for everyone in 2020"):
        read(table.assign(education=table.education.mask(table.year == 2020)))
    with pytest.raises(dl.DataError, match="schooling"):
        read(table, ["schooling"])
    with pytest.raises(dl.DataError, match="one row for each person"):
        read(table.assign(n=20), n="n")


@pytest.mark.parametrize(
    "fall, verdict", [(0.02, "may hide a fall"), (0, "could explain the trend"), (-0.05, "rise is not only")]
)
def test_the_section_finds_the_truth_and_its_code_repeats_it(fall, verdict, tmp_path):
    people(fall=fall).to_csv(tmp_path / "people.csv", index=False)
    survey = read(tmp_path / "people.csv")
    observed = dl.observed_series(survey, survey_error=0)
    section = mix_held_constant(observed, 0)
    assert observed.trend.lower < -fall < observed.trend.upper
    assert verdict in section.answer
    names = {"dl": dl, "observed": observed}
    exec("\n".join([f"survey = {survey.source.code}", *section.code]), names)
    assert names["survey"].subject.adjusted_for == ("education",)
    assert names["unadjusted"].trend.estimate == section.tables["composition"].estimate[0]
    assert not mix_held_constant(names["unadjusted"]).findings
