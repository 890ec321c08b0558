"""The low-rank covariance, against the matrix written out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from drm_lab.drm.engine.solution import LowRank, quadratic_forms


@pytest.mark.parametrize("count", [0, 3, 1_100])
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("has_middle", [False, True])
def test_a_low_rank_matrix_acts_like_the_dense_one(count, kind, has_middle):
    random = np.random.default_rng(count)
    basis, root, rows = (random.normal(size=shape) for shape in [(12, 4), (4, 4), (count, 12)])
    middle = root @ root.T if has_middle else np.eye(4)
    dense, ours = basis @ middle @ basis.T, LowRank(kind(basis), middle if has_middle else None)
    expected = np.diag(rows @ dense @ rows.T)
    assert_allclose(ours.solve(rows.T), dense @ rows.T)
    assert_allclose(ours.diagonal(sparse.csr_array(rows)), expected)
    assert_allclose(quadratic_forms(ours.solve, sparse.csr_array(rows)), expected)
