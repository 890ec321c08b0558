"""The readable version of the method gives the same numbers as the fast one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.random_surveys import random_design

import drm_lab as dl
from drm_lab import paper


def assert_equal(readable, fast):
    assert readable.penalty == pytest.approx(fast.penalty, rel=1e-6)
    for name in ("clusters", "tests", "levels"):
        table = getattr(readable, name)
        pd.testing.assert_frame_equal(table, getattr(fast, name)[table.columns], check_dtype=False, rtol=0, atol=1e-6)


@pytest.mark.parametrize("age_breaks", [[45], [35, 45, 55]])
def test_the_papers_steps_equal_fit_drm(age_breaks):
    survey, choices = dl.datasets.north_karelia(), {"age_breaks": age_breaks, "year_breaks": [1987], "smoothness": 6}
    assert_equal(paper.fit(survey, **choices), dl.fit_drm(survey, **choices))


@pytest.mark.parametrize("seed", range(12))
def test_they_are_equal_on_random_designs(seed):
    survey, breaks, _ = random_design(seed)
    assert_equal(paper.fit(survey, **breaks, smoothness=30), dl.fit_drm(survey, **breaks, smoothness=30))


def test_data_that_the_paper_does_not_cover_are_refused():
    survey = dl.datasets.north_karelia()
    with pytest.raises(dl.DataError, match="without weights"):
        paper.fit(replace(survey, weight=np.ones(len(survey))))
    with pytest.raises(dl.DataError, match="at least two years"):
        paper.fit(survey.subset(survey.time < 1983))
    with pytest.raises(dl.DataError, match="more people than unknowns"):
        paper.fit(survey.subset(np.arange(len(survey)) % 100 == 0))
    with pytest.raises(dl.DataError, match="No lambda"):
        paper.fit(survey, smoothness=1e-9)
