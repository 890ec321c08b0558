"""Rates as a matrix, against the same sums on the long table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.rate_tables import falling

from drm_lab.classical.rate_matrix import RateMatrix


@pytest.mark.parametrize("seed", range(3))
def test_the_layout_and_merged_ages_agree_with_pandas(seed):
    rows = falling((40, 59), (2000, 2009)).rates().sample(frac=0.97, random_state=seed)
    matrix = RateMatrix.from_rows(rows, period=1)
    assert_allclose(matrix.observed(), rows.pivot(index="age", columns="year", values="rate"))

    groups = rows.groupby([rows.age // 10, "year"]).events
    assert_allclose(matrix.merge_ages([40, 50]).events, groups.sum(min_count=10).unstack())
    assert_allclose(matrix.zero_filled().merge_ages([40, 50]).events, groups.sum().unstack())
    assert matrix.merge_ages([40, 50]).names == ["40-49", "50-59"]


def test_ages_and_years_without_a_row_are_missing():
    rows = falling((40, 42), (2000, 2002)).rates().query("age != 41 and year != 2002")
    matrix = RateMatrix.from_rows(rows, period=1, year=np.arange(2000, 2003), edges=np.arange(40, 44))
    assert matrix.known_ages.tolist() == [True, False, True]
    assert matrix.known_periods.tolist() == [True, True, False]
    assert_allclose(matrix.latest_exposure[[0, 2]], rows.query("year == 2001").population)
