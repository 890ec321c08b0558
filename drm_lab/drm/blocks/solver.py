"""The solver for trends that are constant within blocks (20), for any number of lambdas at once."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy import linalg, optimize

from ...blocks import Blocks
from ...errors import DataError
from ...notes import Note, caution
from ..engine.observations import Observations, check_rank
from ..engine.penalties import level_roughness, unpenalised
from ..engine.smoothing import penalty_for_smoothness
from ..engine.solution import LowRank, Solution

MAX_BLOCKS = 1_000

LIGHT = 0.3
"""A light smoothing: lambda as a share of that at which the data and the penalty count alike."""

PAPER_SMOOTHNESS = 6.0

BELOW_REML = 25
"""REML's lambda is s2 over the mean squared second difference. The default allows differences five times as large."""

MAX_SHRINKAGE = 0.04
"""The share of a change of trend between periods that the default smoothing may take away."""


@lru_cache(maxsize=4)
def _structure(blocks: Blocks) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return what does not depend on the data: the basis (nodes, p), B2'B2 (p, p), and the surfaces with S2 = 0."""
    if len(blocks) > MAX_BLOCKS:
        raise DataError(
            f"These breaks make {len(blocks):,} blocks; the limit is {MAX_BLOCKS:,}. "
            "Use fewer breaks, or none for smooth trends."
        )
    basis = blocks.basis()
    differences = level_roughness(blocks.grid) @ basis
    # The trend of year x age differs between neighbouring cells, so only one-cell blocks can follow it.
    one_cell_each = len(blocks) == len(blocks.grid.cells[0])
    return basis, differences.T @ differences, unpenalised(blocks.grid)[:, : 4 if one_cell_each else 3]


class BlockProblem:
    """Step 5, in coordinates that make the data term and the penalty both diagonal (a generalised eigenproblem).

    This is only for speed: `paper.penalised_regression` solves the same problem directly, and is easier to read.
    Each parameter is here ``score / (data_eigenvalues + lambda * penalty_eigenvalues)``, so trying another lambda
    costs a few divisions. Methods that take `penalties`, shape (k,), answer for k lambdas at once.

    Attributes
    ----------
    basis
        Turns the p parameters into levels, shape (nodes, p).
    score, data_eigenvalues, penalty_eigenvalues
        X'Wy, and the diagonals of X'WX and of B2'B2, in these coordinates; each has shape (p,).
    total_squares
        S1 when every level equals the overall mean.
    """

    def __init__(self, data: Observations, blocks: Blocks) -> None:
        basis, roughness, free = _structure(blocks)
        check_rank(data, free)
        self.data, self.blocks, self.df = data, blocks, data.count - basis.shape[1]
        self.centre = data.centre
        root_weight = np.sqrt(data.weight)
        design = (data.design @ basis) * root_weight[:, None]
        response = data.centred * root_weight
        normal = design.T @ design
        self.scale = float(np.trace(normal) / np.trace(roughness))  # the lambda at which both count alike
        values, eigenvectors = linalg.eigh(normal, normal + self.scale * roughness, check_finite=False)
        self.data_eigenvalues = np.where(values > 1e-14, values, 0.0)
        self.penalty_eigenvalues = np.maximum(1 - values, 0) / self.scale
        self.penalty_eigenvalues[-free.shape[1] :] = 0
        self.score = np.where(self.data_eigenvalues > 0, eigenvectors.T @ (design.T @ response), 0.0)
        self.total_squares = float(response @ response) + data.scatter
        self.basis = basis @ eigenvectors
        self.entry_squares = np.square(self.basis[data.grid.boundary[1:-1]]).mean(axis=0)
        self.candidates = self.scale * np.logspace(-8, 9, 69)

    def _diagonal(self, penalties: np.ndarray) -> np.ndarray:
        """Return the diagonal of the penalised normal matrix at each lambda, shape (k, p)."""
        return self.data_eigenvalues + penalties[:, None] * self.penalty_eigenvalues

    def roughness(self, penalties: np.ndarray) -> np.ndarray:
        """Return S2 at each lambda."""
        return np.square(self.score / self._diagonal(penalties)) @ self.penalty_eigenvalues

    def smoothness(self, penalties: np.ndarray) -> np.ndarray:
        """Return the paper's index at each lambda: the mean variance of v0 over the mean squared second difference."""
        inverse = 1 / self._diagonal(penalties)
        variance = (self.total_squares - inverse @ self.score**2) / self._df(inverse)
        count = level_roughness(self.data.grid).shape[0]
        return variance * (inverse @ self.entry_squares) / (self.roughness(penalties) / count)

    def _df(self, inverse: np.ndarray) -> np.ndarray:
        """Return the residual df: the paper's K - p or, with fewer measurements than parameters, K - edf."""
        if self.df >= 1:
            return np.full(len(inverse), self.df)
        return np.maximum(self.data.count - inverse @ self.data_eigenvalues, 1e-6)

    @property
    def is_exact(self) -> bool:
        """Whether a surface with no roughness fits the data perfectly, so that lambda does not matter."""
        flat = self.penalty_eigenvalues == 0
        return bool(
            self.total_squares - np.sum(self.score[flat] ** 2 / self.data_eigenvalues[flat])
            <= 1e-11 * self.total_squares
        )

    def reml_penalty(self) -> float:
        """Return REML's lambda. It flattens real differences between blocks, so it is not the default."""
        rank = int(np.count_nonzero(self.penalty_eigenvalues))

        def criterion(log_penalty: float) -> float:
            """Minus twice the restricted log-likelihood, up to a constant."""
            diagonal = self.data_eigenvalues + np.exp(log_penalty) * self.penalty_eigenvalues
            squares = max(self.total_squares - np.sum(self.score**2 / diagonal), 1e-300)
            df = self.data.count - len(diagonal) + rank
            return df * np.log(squares) + np.log(diagonal).sum() - rank * log_penalty

        return float(np.exp(optimize.minimize_scalar(criterion, bounds=np.log(self.candidates[[0, -1]])).x))

    def default_penalty(self, single_ages: bool) -> float:
        """Return the lambda of the paper's smoothness 6, capped where it would flatten real differences.

        The index asks for ever less roughness as surveys grow, while the truth keeps its kinks at the borders.
        It needs single ages, and cannot always be reached; a light smoothing then takes its place.
        """
        penalty = LIGHT * self.scale
        if single_ages:
            with suppress(DataError):
                penalty = penalty_for_smoothness(self.smoothness, PAPER_SMOOTHNESS, self.candidates)
        penalty = min(penalty, self.scale, self.reml_penalty() / BELOW_REML)
        trials = penalty * 0.7 ** np.arange(20)
        kept = self._share_of_change_kept(trials)
        return float(trials[np.argmax(np.all(kept >= kept[-1] - MAX_SHRINKAGE, axis=1))])

    def _share_of_change_kept(self, penalties: np.ndarray) -> np.ndarray:
        """Return how much the fit keeps of a change of 1 in every trend at each year break, shape (k, breaks).

        Between surveys only a year or two apart, such a change looks just like roughness, and is easily smoothed away.
        """
        data, blocks = self.data, self.blocks
        breaks, groups = np.array(blocks.year_breaks), len(blocks.age_breaks) + 1
        kinks = np.maximum(data.grid.nodes[0][:, None] - breaks, 0)
        score = self.basis.T @ (data.design.T @ (data.weight[:, None] * (data.design @ kinks)))
        by_period = (blocks.trend_rows() @ self.basis).reshape(len(breaks) + 1, groups, -1).mean(axis=1)
        return 1 / self._diagonal(penalties) @ (np.diff(by_period, axis=0).T * score)

    def _flattening_notes(self, penalty: float, variance: float) -> tuple[Note, ...]:
        """Return a caution if this lambda moves some trend further from a lightly smoothed one than chance would.

        The paper's index does that in very large surveys: it then allows less roughness than the truth has.
        """
        if penalty <= self.scale or self.is_exact:
            return ()
        trends = self.blocks.trend_rows() @ self.basis
        chosen, light = 1 / self._diagonal(np.array([penalty, LIGHT * self.scale]))
        moved = np.max(np.abs(trends @ (self.score * (chosen - light))) / np.sqrt(variance * np.square(trends) @ light))
        note = (
            f"The smoothing moves a block's trend by {moved:.1f} standard errors. It is flattening real "
            "differences, and the intervals are too narrow. Smooth less."
        )
        return (caution("flattening", note, standard_errors=float(moved)),) if moved > 3 else ()

    def solve(self, penalty: float) -> Solution:
        """Return the fit at one lambda."""
        inverse = 1 / self._diagonal(np.array([penalty]))
        levels = self.basis @ (self.score * inverse[0]) + self.centre
        differences = level_roughness(self.data.grid)
        df = float(self._df(inverse)[0])
        variance = (self.data.misfit(levels) + penalty * float(np.sum((differences @ levels) ** 2))) / df
        return Solution(
            levels=levels,
            inverse=LowRank(self.basis * np.sqrt(inverse)),
            weights={"levels": penalty},
            penalty=lambda: penalty * (differences.T @ differences),
            variance=variance,
            df=df,
            edf=lambda: float(inverse[0] @ self.data_eigenvalues),
            notes=self._flattening_notes(penalty, variance),
        )
