"""The stroke study's methods paragraph tells a reader enough to compute its excess."""

import re

import numpy as np
import pytest

import drm_lab as dl


@pytest.fixture(scope="module")
def study():
    return dl.fit_expansion(
        dl.datasets.danish_stand_in(), outcome="stroke", exposure="malnutrition", sex="male", years=(1994, 2012)
    )


def test_following_the_paragraph_gives_the_excess(study):
    text = str(study.methods)
    terms = re.search(r"For men, the terms (.*?) were fitted by least squares with weights of age squared", text)[1]
    origin = int(re.search(r"\(year - (\d+)\) / 100", text)[1])
    assert "each year of 1995-2012" in text

    rows = study.rates.select("male", (1994, 2012), (55, 85)).table.sort_values(["age", "year"])
    rows = rows.assign(const=1, Age=rows.age, Age2=rows.age**2, TD2=((rows.year - origin) / 100) ** 2)
    rows["X"] = 1e5 * rows.malnutrition / rows.population
    rows = rows.assign(X_lag=rows.groupby("age").X.shift()).query("year >= 1995")
    columns = np.column_stack([rows[term.split("*")].prod(axis=1) for term in terms.split(", ")])
    response, age = np.log(1e5 * rows.stroke / rows.population), rows.age.to_numpy()

    def fitted(matrix):
        return np.linalg.lstsq(matrix * age[:, None], response * age)[0]

    year_before = (response - columns @ fitted(columns)).groupby(rows.age).shift(fill_value=0)
    coefficients = fitted(np.column_stack([columns, year_before]))[:-1]
    effect = columns @ (coefficients * ["X" in term for term in terms.split(", ")])
    attributed = rows.stroke * (1 - np.exp(-effect))
    inside = rows.year.between(1999, 2007)
    excess = attributed[inside].sum() - 9 / 10 * attributed[~inside].sum()
    assert study.excess((1999, 2007)).estimate == pytest.approx(excess)


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"step": 2007}, "is 1 from 2007 on"),
        ({"family": "quasi-poisson"}, "quasi-Poisson"),
        ({"cohort": True}, "a first regression on 1983-2012"),
        ({"terms": "selected"}, "smallest |t|"),
        ({"lag": 2}, "a lag of 2 years"),
    ],
)
def test_a_choice_is_described_only_when_it_is_made(study, choice, words):
    assert words in str(study.refit(**choice).methods)
    assert words not in str(study.methods)
