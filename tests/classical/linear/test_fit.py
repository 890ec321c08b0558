"""Logistic trends, and the errors of linear trends and of age-period-cohort models of surveys."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from support.clustered_sample import sample

import drm_lab as dl


def surveys(rng, years=range(1980, 2020, 5), people=1500, shift=0.0, sd=1.0):
    """A rise of 0.01 a year at every age."""
    wave = np.repeat(np.arange(len(years)), people)
    time = np.array(years)[wave] + rng.uniform(0.1, 0.4, len(wave))
    age = rng.integers(25, 65, len(wave))
    noise = rng.normal(size=len(wave)) * np.broadcast_to(sd, len(years))[wave]
    return dl.Survey(
        time, age, 0.02 * (age - 45) + 0.01 * (time - 2000) + rng.normal(0, shift, len(years))[wave] + noise
    )


def test_logistic_trends_equal_statsmodels_on_people_and_on_tables():
    men = dl.datasets.north_karelia()
    obese = replace(men, value=(men.value >= 30) * 1.0)
    result = dl.fit_linear_trends(obese, link="logit", survey_error=0)
    rows = (men.age >= 35) & (men.age < 45)
    glm = sm.Logit(obese.value[rows], sm.add_constant(men.time[rows] - 1987)).fit(disp=0)
    assert_allclose(result.groups.loc[1, ["estimate", "se"]].astype(float), [glm.params[1], glm.bse[1]], rtol=1e-6)
    expected = glm.get_prediction([1, 10]).summary_frame().iloc[0]
    assert_allclose(result.predict(np.array([1997.0]), np.array([40])).iloc[0], expected, rtol=1e-5)

    people = replace(obese, time=np.floor(men.time))
    means = people.means
    table = dl.Survey(means.year.to_numpy(float), means.age.to_numpy(), means["mean"].to_numpy(), n=means.n.to_numpy())
    assert_allclose(*(dl.fit_linear_trends(data, link="logit").standardised for data in (people, table)))


def test_logistic_trends_follow_the_design_as_r_does():
    survey = dl.read_survey(sample(), value="high", time="time", birth="born", weight="w", strata="stratum", psu="psu")
    found = dl.fit_linear_trends(survey, age_breaks=[34], link="logit", survey_error=0).standardised
    # With `design` as in reference/survey.R:
    # svycontrast(svyglm(high ~ old * time, update(design, old = as.numeric(time - born >= 34)),
    #                    family = quasibinomial(), epsilon = 1e-12), c(time = 1, "old:time" = 0.5))
    assert_allclose([found.estimate, found.se], [0.210206851, 0.048236211], rtol=1e-5)


def test_a_logistic_trend_says_why_it_cannot_be_fitted():
    men = dl.datasets.north_karelia()
    with pytest.raises(dl.DataError, match="values of 0 and 1"):
        dl.fit_linear_trends(men, link="logit")
    with pytest.raises(dl.DataError, match="At ages 25-34 the cases"):
        dl.fit_linear_trends(replace(men, value=((men.value > 30) & (men.age > 34)) * 1.0), link="logit")


def test_with_large_shifts_the_interval_is_that_of_a_line_through_the_surveys_means():
    survey = surveys(np.random.default_rng(0), shift=1, sd=0.01)
    survey = replace(survey, value=survey.value - 0.02 * survey.age)
    line = stats.linregress(*(column.reshape(8, -1).mean(axis=1) for column in (survey.time, survey.value)))
    for trend in (dl.fit_linear_trends(survey).standardised, dl.fit_apc(survey).net_drift):
        assert trend.upper - trend.estimate == pytest.approx(stats.t.ppf(0.975, 6) * line.stderr, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("trouble", [{"shift": 0.1}, {"sd": [4, 1, 1, 1, 1, 1, 1, 4]}])
def test_intervals_cover_where_the_textbooks_do_not(trouble):
    rng = np.random.default_rng(2)
    drawn = [surveys(rng, **trouble) for _ in range(100)]
    for choice, least, most in [("estimate", 0.9, 1), (0, 0, 0.88)]:
        found = pd.DataFrame([dl.fit_linear_trends(survey, survey_error=choice).standardised for survey in drawn])
        assert least <= ((found.lower < 0.01) & (found.upper > 0.01)).mean() <= most


def test_three_surveys_give_the_smallest_shift_and_take_an_assumed_one():
    survey = surveys(np.random.default_rng(3), years=(1980, 1990, 2000))
    plain, assumed = dl.fit_linear_trends(survey), dl.fit_linear_trends(survey, survey_error=0.2)
    assert assumed.standardised.se**2 - plain.standardised.se**2 == pytest.approx(0.2**2 / 200, rel=0.01)
    assert list(plain.shifts.survey) == ["1980", "1990", "2000"]
    words = plain.notes[-1].split()
    year, size = int(words[4]), float(words[6]) * (1 if words[8] == "high," else -1)
    corrected = replace(survey, value=survey.value - size * (np.floor(survey.time) == year))
    assert dl.fit_linear_trends(corrected).standardised.lower == pytest.approx(0, abs=1e-4)
    assert "too few surveys" in " ".join(dl.fit_apc(survey).notes)


@pytest.mark.parametrize("year", [1982, 1992])
@pytest.mark.parametrize("flipped", [False, True])
def test_cases_in_only_the_first_or_last_survey_have_no_logistic_trend(year, flipped):
    men = dl.datasets.north_karelia()
    time = np.floor(men.time)
    case = (men.value > 30) & (time == year)
    with pytest.raises(dl.DataError, match="logistic trend is infinite"):
        dl.fit_linear_trends(replace(men, time=time, value=(case != flipped) * 1.0), link="logit")
