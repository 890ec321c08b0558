"""`migration_effect`, against known truths, individuals who move, and counts worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.drm.migration import migration_effect
from drm_lab.notes import with_code
from drm_lab.report.survey.migration import migration_section
from drm_lab.simulation import Design, draw_survey, named_truth

BREAKS = {"age_breaks": [35, 45, 55], "year_breaks": [1987]}
LEAVING = pd.DataFrame({"year": [1982] * 3 + [1987] * 3, "age": [25, 35, 45] * 2, "leaving": [0, 0.05, 0, 0, 0, 0]})


@pytest.fixture(scope="module")
def fit():
    return dl.fit_drm(dl.datasets.north_karelia(), **BREAKS)


def counts(years=range(1980, 1996), kept=0.97, width=1):
    """Cohorts of very unequal sizes, each of which keeps the same share every year."""
    rows = pd.DataFrame([(year, age) for year in years for age in range(20, 75)], columns=["year", "age"])
    rows["population"] = (9000 + 700 * ((rows.year - rows.age) % 7)) * kept ** (rows.year - 1980)
    if width > 1:
        rows["age"] = [f"{age}-{age + width - 1}" for age in rows.age // width * width]
    return rows.groupby(["year", "age"], as_index=False).sum()


@pytest.mark.parametrize("options", [BREAKS, {}])
def test_the_true_difference_recovers_the_true_trends(options):
    design = Design(tuple(range(1982, 1993)), 4000)
    truth = named_truth("selective migration", design.grid, sd=0.3)
    effect = migration_effect(dl.fit_drm(draw_survey(truth, design), **options), -3, leaving=LEAVING)
    true = named_truth("ageing only", design.grid).trends(design.grid)
    means = true.groupby([true.year >= 1987, (true.age - 25) // 10]).truth.mean().to_numpy()
    assert np.abs(effect.blocks.estimate - means).max() < 0.02
    assert effect.blocks.fitted[1] - means[1] == pytest.approx(0.15, abs=0.02)
    assert np.allclose(effect.blocks.fitted, effect.fit.overview.estimate)
    assert np.sqrt(np.mean((effect.trends.estimate - true.truth) ** 2)) < 0.03


def test_a_smooth_fit_is_corrected_as_if_each_person_had_been(fit):
    men, grid = fit.survey, fit.grid
    smooth = dl.fit_drm(men, penalty=100)
    false_gain = named_truth("selective migration", grid).mean(men.time, men.age)
    false_gain -= named_truth("ageing only", grid).mean(men.time, men.age)
    # Less the mean trend, which is corrected without smoothing.
    common = 0.15 * 50 / 440
    false_gain -= common * (np.minimum(np.floor(men.time) - 1982, men.age - 25) + men.time % 1)
    again = dl.fit_drm(dl.Survey(men.time, men.age, men.value - false_gain), weights=smooth.solution.weights)
    effect = migration_effect(smooth, -3, leaving=LEAVING)
    assert np.allclose(effect.trends.estimate, again.trends.estimate - common, atol=1e-5)


def test_a_smooth_prevalence_is_corrected_less_than_in_full_for_a_burst(fit):
    men = fit.survey
    obese = dl.fit_drm(dl.Survey(men.time, men.age, (men.value >= 30) * 1.0), link="logit")
    assert 0 < migration_effect(obese, leaving=LEAVING).blocks.moving[1] < 0.05
    assert np.allclose(migration_effect(obese, leaving=0.02).trends.moving, 0.02)


@pytest.mark.parametrize("arrive", [False, True])
def test_individuals_who_gain_a_tenth_a_year_move_and_die(arrive):
    rng = np.random.default_rng(1)
    cohorts = {born: rng.normal(26, 3, rng.integers(4000, 8000)) for born in range(1950, 1977)}
    measured, census, differences = [], [], []
    for year in range(2000, 2007):
        for born, values in cohorts.items():
            dies = rng.random(len(values)) < 0.01
            census.append((year, year - born, len(values), dies.sum()))
            if year % 3 == 2 and 30 <= year - born < 50:
                measured.append(pd.DataFrame({"year": float(year), "age": year - born, "value": values}))
            values = values[~dies] + 0.1
            if arrive:
                movers, rest = rng.normal(values.mean() - 2, 3, len(values) // 5), values
            else:  # those below their cohort's mean are three times as likely to leave
                leaves = rng.random(len(values)) < np.where(values < values.mean(), 0.15, 0.05)
                movers, rest = values[leaves], values[~leaves]
            differences.append(movers.mean() - rest.mean())
            cohorts[born] = np.append(rest, movers) if arrive else rest
    people = pd.concat(measured)
    fit = dl.fit_drm(dl.Survey(people.year, people.age, people.value), age_breaks=[40])
    census = pd.DataFrame(census, columns=["year", "age", "population", "deaths"])
    blocks = migration_effect(fit, np.mean(differences), population=census).blocks
    assert np.abs(blocks.fitted - 0.1).min() > 0.1  # a tenth leave, about 1.3 lower than the rest
    assert np.allclose(blocks.estimate, 0.1, atol=0.015)


@pytest.mark.parametrize(
    "table", [counts(), counts(width=5), counts(range(1980, 2000, 5), width=5), counts([1980, 1995])]
)
def test_cohort_sizes_are_not_mistaken_for_migration(fit, table):
    effect = migration_effect(fit, population=table)
    assert np.allclose(effect.trends.moving, 0.03)
    assert with_code(effect.notes, "deaths_count_as_leavers")
    assert effect.contrasts.to_zero.isna().all()


def test_files_of_population_and_deaths_by_sex(fit, tmp_path):
    both = pd.concat([counts(kept=0.97 * np.exp(-0.01)).assign(sex="male"), counts(kept=1).assign(sex="female")])
    both.to_csv(tmp_path / "people.csv", index=False)
    deaths = both.assign(deaths=(both.population * np.where(both.sex == "male", 0.01, 0.002)).round())
    deaths.drop(columns="population").to_csv(tmp_path / "deaths.csv", index=False)
    effect = migration_effect(fit, population=tmp_path / "people.csv", deaths=tmp_path / "deaths.csv", sex="male")
    assert np.allclose(effect.trends.moving, 0.03, atol=2e-4)
    assert "less deaths" in str(effect.methods)


@pytest.mark.parametrize("name", ["blocks", "contrasts"])
def test_the_tipping_points_explain_the_findings_away(fit, name):
    leaving = LEAVING.assign(leaving=np.random.default_rng(0).uniform(-0.05, 0.05, 6))
    rows = getattr(migration_effect(fit, leaving=leaving), name).dropna(subset="to_nonsignificant")
    assert len(rows)
    for place, row in rows.iterrows():
        zero, limit = (
            getattr(migration_effect(fit, d, leaving=leaving), name).loc[place]
            for d in (row.to_zero, row.to_nonsignificant)
        )
        assert (zero.estimate, min(abs(limit.lower), abs(limit.upper))) == pytest.approx((0, 0), abs=1e-9)


def test_no_difference_changes_nothing(fit):
    effect = migration_effect(fit, leaving=0.1)
    assert np.allclose(effect.blocks[["lower", "upper"]], fit.clusters[["lower", "upper"]])
    assert np.allclose(effect.contrasts[["estimate", "se"]], fit.tests[["difference", "se"]])


def test_a_prevalence_is_in_percentage_points(fit):
    men = fit.survey
    obese = dl.fit_drm(dl.Survey(men.time, men.age, (men.value >= 30) * 1.0), age_breaks=[], link="logit")
    blocks = migration_effect(obese, -10, leaving=0.02).blocks
    assert np.allclose(blocks.estimate, dl.shown(obese).overview.estimate - 0.2)
    assert "Too few people move" in migration_section(obese, leaving=0.0001).answer


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either"),
        ({"leaving": 0.1, "population": counts()}, "either"),
        ({"leaving": 5}, "0.02 for 2%"),
        ({"leaving": np.nan}, "0.02 for 2%"),
        ({"leaving": 0.1, "difference": np.nan}, "one number"),
        ({"leaving": LEAVING[1:]}, "age 25 in 1982"),
        ({"leaving": LEAVING.drop(columns="age")}, "several rows"),
        ({"leaving": counts()}, "column 'leaving'"),
        ({"population": counts(range(1985, 1995))}, "must cover the years 1982-1992"),
        ({"population": counts().query("age < 60")}, "ages 25-64"),
        ({"population": counts([1980, 1993], width=5)}, "counted twice"),
        ({"population": counts(), "deaths": counts(range(1980, 1990))[["year", "age"]].assign(deaths=9)}, "1990"),
    ],
)
@pytest.mark.filterwarnings("ignore::drm_lab.DataWarning")
def test_bad_input(fit, options, message):
    with pytest.raises(dl.DataError, match=message):
        migration_effect(fit, **options)


def test_the_section_answers_and_its_code_repeats_it(fit, tmp_path):
    LEAVING.to_csv(path := tmp_path / "leaving.csv", index=False)
    section = migration_section(fit, -3, leaving=str(path))
    exec(section.code[0], names := {"dl": dl, "fit": fit})
    assert np.allclose(names["migration"].blocks.estimate, section.tables["migration"].estimate)
    assert "3 lower in BMI" in " ".join(section.findings)
    assert "Synthetic" in section.figures["migration"].to_dict()["description"]
