"""`fit_drm` chooses a model once, and every model answers the same questions."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.drm.blocks.fit import BlockModel
from drm_lab.drm.rates.fit import RateModel
from drm_lab.drm.smooth.fit import GridModel
from drm_lab.errors import DataWarning
from drm_lab.notes import Note, with_code


@cache
def small(kind):
    random = np.random.default_rng(0)
    year, age = (x.ravel() for x in np.mgrid[2000:2008, 50:60])
    if kind == "survey":
        return dl.Survey(year + 0.5, age, 0.1 * age + random.normal(size=len(age)))
    deaths = random.poisson(100 * np.exp(0.09 * (age - 50)))
    table = pd.DataFrame({"year": year, "age": age, "age_end": age + 1.0, "deaths": deaths})
    return dl.RateTable(table.assign(sex="all", population=1e5))


@pytest.mark.parametrize(
    ("kind", "arguments", "model"),
    [
        ("survey", {"age_breaks": [55]}, BlockModel),
        ("survey", {"year_breaks": []}, BlockModel),
        ("rates", {"age_breaks": [55]}, BlockModel),
        ("survey", {"penalty": "reml"}, GridModel),
        ("survey", {"weights": {"levels": 1.0}}, GridModel),
        ("rates", {"penalty": 10}, GridModel),
        ("survey", {}, GridModel),
        ("rates", {"link": "identity"}, GridModel),
        ("rates", {"stiffness": 2}, RateModel),
    ],
)
def test_each_model_is_chosen_and_gives_the_same_tables(kind, arguments, model):
    fit = dl.fit_drm(small(kind), **arguments)
    assert type(fit.trend_model) is model
    assert (fit.blocks is not None) == (len(fit.clusters) > 0) == (model is BlockModel)
    assert list(fit.forecast(2)) == list(fit.levels)
    assert {"years", "ages", "estimate", "observed"} <= set(fit.overview) & set(fit.clusters)
    assert all(isinstance(note, Note) and note.code for note in fit.notes)
    pd.testing.assert_frame_equal(fit.refit().levels, fit.levels)


@pytest.mark.parametrize("arguments", [{}, {"age_breaks": [55]}, {"penalty": 3.0}])
def test_the_methods_give_the_values_used_and_cite_what_they_name(arguments):
    fit = dl.fit_drm(small("survey"), **arguments)
    text = str(fit.methods)
    assert f"{fit.edf:.1f} effective parameters" in text
    assert "drm-lab's own" in text
    assert ("sampling error alone" in text) == (fit.survey_error is None)
    assert all(work.split()[0] in text for work in fit.methods.references)


def test_a_prevalence_fitted_as_a_mean_keeps_its_scale_and_is_cautioned():
    random = np.random.default_rng(0)
    year, age = random.choice([2000.0, 2003, 2006], 3000), random.integers(30, 50, 3000)
    survey = dl.Survey(year, age, 1.0 * (random.uniform(size=3000) < 0.5 + 0.06 * (year - 2000)))
    fit, logistic = (dl.fit_drm(survey, age_breaks=[], link=link) for link in (None, "logit"))
    (note,) = with_code(fit.notes, "linear_prevalence")
    assert (fit.link, note.level) == ("identity", "caution")
    assert 'link="logit"' in note
    assert not with_code([*logistic.notes, *dl.fit_drm(small("survey")).notes], "linear_prevalence")
    with pytest.warns(DataWarning, match='link="logit"'):
        assert fit.forecast(5).estimate.max() > 1
