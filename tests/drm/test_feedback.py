"""Trends that depend on the level."""

import numpy as np
import pytest
from evidence.feedback import draw
from numpy.testing import assert_allclose
from support.charts import assert_sound

import drm_lab as dl
from drm_lab.charts.contrasts import feedback


@pytest.mark.slow
@pytest.mark.parametrize("b", [-0.05, [[-0.05, 0.03], [0.0, -0.02]]])
def test_b_is_recovered(b):
    result = dl.fit_feedback(draw(b, seed=1))
    assert_allclose(result.b.estimate, np.ravel(b), atol=0.02)
    assert (result.b.upper - result.b.lower).between(0.005, 0.04).all()
    assert_sound(feedback(result), synthetic=False)


def test_b_warns_when_the_data_cannot_tell():
    with pytest.warns(dl.DataWarning, match="cannot tell"):
        result = dl.fit_feedback(dl.datasets.north_karelia(), [35, 45, 55], [1987])
    assert [note.code for note in dl.notes.cautions(result.notes)] == ["feedback_imprecise"]
