"""Linear algebra for matrices that link each node only to nearby cohorts.

With the nodes sorted by cohort and cut into blocks a few cohorts wide, such a matrix is block tridiagonal.
Factoring it then costs a few small products per block, and so does the band of its inverse
(Takahashi's recursion), which is all that standard errors and REML need.
"""

from contextlib import AbstractContextManager
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from threadpoolctl import ThreadpoolController

from .solution import quadratic_forms

Entries = tuple[np.ndarray | slice, np.ndarray]
"""The positions in a `Band`, and the values, of a symmetric matrix."""


_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread. On small matrices, the thread pools of NumPy and SciPy slow each other down."""
    return _pools().limit(limits=1, user_api="blas")


class Band:
    """Where the entries of the diagonal blocks, and of the blocks below them, lie in one flat array."""

    def __init__(self, block: np.ndarray) -> None:
        self.block = block  # the number of each unknown's block
        self.order = np.argsort(self.block, kind="stable")
        self.sizes = np.bincount(self.block)
        edges = np.concatenate([[0], np.cumsum(self.sizes)])
        self.slices = [slice(*pair) for pair in pairwise(edges.tolist())]
        heights = self.sizes + np.append(self.sizes[1:], 0)  # a diagonal block and the one below it
        self.starts = np.concatenate([[0], np.cumsum(heights * self.sizes)])
        # Going down a column, positions advance by the width of its block, from where row 0 would lie.
        self._rank, self._width = np.argsort(self.order), self.sizes[block]
        self._top = self.starts[block] + self._rank - edges[block] * (self._width + 1)

    def position(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        """Return each entry's flat position. An entry above the diagonal blocks shares that of its mirror image."""
        above = self.block[row] < self.block[column]
        row, column = np.where(above, column, row), np.where(above, row, column)
        return self._top[column] + self._rank[row] * self._width[column]

    def entries(self, matrix: sparse.sparray) -> Entries:
        """Return the flat positions and the values of a symmetric matrix that lies within the band."""
        matrix = matrix.tocsr()
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        return self.position(rows, matrix.indices.astype(np.intp)), matrix.data

    def zeros(self) -> np.ndarray:
        return np.zeros(self.starts[-1])

    def blocks(self, flat: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return each diagonal block and the block below it, as views of `flat`."""
        columns = [flat[a:b].reshape(-1, n) for (a, b), n in zip(pairwise(self.starts), self.sizes, strict=True)]
        return [(column[: column.shape[1]], column[column.shape[1] :]) for column in columns]


class BandedInverse:
    """The inverse of a positive definite matrix, kept as its block Cholesky factor, which overwrites `flat`."""

    def __init__(self, band: Band, flat: np.ndarray) -> None:
        self.band = band
        self.factors: list[tuple[np.ndarray, np.ndarray]] = []  # inverse of each root, and the block below it
        diagonals = []
        for diagonal, below in band.blocks(flat):
            # LAPACK stores by column, so it can work in place on the transposed views.
            if self.factors:
                diagonal -= self.factors[-1][1] @ self.factors[-1][1].T
            root, failed = lapack.dpotrf(diagonal.T, lower=True, overwrite_a=True)
            if failed:
                raise np.linalg.LinAlgError("The penalised normal matrix is not positive definite.")
            diagonals.append(root.diagonal().copy())
            inverse_root = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
            self.factors.append((inverse_root, blas.dtrmm(1, inverse_root, below.T, lower=True, overwrite_b=True).T))
        self.log_determinant = 2 * float(np.log(np.concatenate(diagonals)).sum())

    def solve(self, columns: np.ndarray) -> np.ndarray:
        """Return ``inverse @ columns``, by forward and back substitution."""
        x, parts = columns[self.band.order].astype(float, copy=False), self.band.slices
        for k, (inverse_root, _) in enumerate(self.factors):
            if k:
                x[parts[k]] -= self.factors[k - 1][1] @ x[parts[k - 1]]
            x[parts[k]] = inverse_root @ x[parts[k]]
        for k, (inverse_root, below) in reversed(list(enumerate(self.factors))):
            if len(below):
                x[parts[k]] -= below.T @ x[parts[k + 1]]
            x[parts[k]] = inverse_root.T @ x[parts[k]]
        result = np.empty_like(x)
        result[self.band.order] = x
        return result

    @cached_property
    def entries(self) -> np.ndarray:
        """The band of the inverse, from the last block back to the first."""
        flat, later = self.band.zeros(), np.empty((0, 0))
        blocks = self.band.blocks(flat)
        with one_thread():
            for (inverse_root, below), (diagonal, under) in reversed(list(zip(self.factors, blocks, strict=True))):
                step = blas.dtrmm(-1, inverse_root, below.T, lower=True, trans_a=True).T  # -below @ inverse_root
                np.matmul(later, step, out=under)
                later = np.add(inverse_root.T @ inverse_root, step.T @ under, out=diagonal)
        return flat

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        """Return the diagonal of ``rows @ inverse @ rows.T``, from the band alone where the rows allow it."""
        counts = np.diff(rows.indptr)
        if len(counts) and counts.min() == counts.max() <= 2 and counts[0] > 0:
            nodes, values = rows.indices.reshape(len(counts), -1), rows.data.reshape(len(counts), -1)
            if np.ptp(self.band.block[nodes], axis=1).max() <= 1:  # levels, trends and fitted values
                pairs = self.entries[self.band.position(nodes[:, :, None], nodes[:, None, :])]
                return np.einsum("ri,rij,rj->r", values, pairs, values)
        return quadratic_forms(self.solve, rows)
