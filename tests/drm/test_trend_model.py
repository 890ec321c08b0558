"""`fit_drm` chooses a model once, and every model answers the same questions."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.drm.blocks.fit import BlockModel
from drm_lab.drm.rates.fit import RateModel
from drm_lab.drm.smooth.fit import GridModel
from drm_lab.notes import Note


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
