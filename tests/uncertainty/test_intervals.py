import numpy as np
import pytest

from drm_lab.uncertainty.intervals import interval


def test_each_estimate_gets_the_tabulated_t_of_its_own_degrees_of_freedom():
    found = interval(np.ones((2, 2)), np.full((2, 2), 2), [[10, np.inf], [2, 10]])
    assert (found["upper"] - 1) / 2 == pytest.approx(np.array([[2.228, 1.960], [4.303, 2.228]]), abs=5e-4)
    assert interval(0, 1)["lower"] == pytest.approx(-1.959964)
