"""The solver for trends that are constant within clusters (20), for any number of lambdas at once."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg, optimize, sparse

from ...blocks import Blocks
from ...errors import DataError
from ...notes import Note, caution
from ..engine.observations import Observations, check_rank
from ..engine.penalties import level_roughness, unpenalised
from ..engine.smoothing import penalty_for_smoothness
from ..engine.solution import Solution

MAX_CLUSTERS = 1_000

LIGHT = 0.3
"""A light smoothing: lambda as a share of that at which the data and the penalty count alike."""

PAPER_SMOOTHNESS = 6.0

_BELOW_REML = 25
"""REML's lambda is the noise over the mean squared bend. The default allows bends five times as large."""

_LOST = 0.04
"""The share of a change of trend between periods that the default smoothing may take away."""


@dataclass(frozen=True, eq=False)
class DenseInverse:
    """An inverse that is ``root @ root.T``."""

    root: np.ndarray

    def solve(self, columns: np.ndarray) -> np.ndarray:
        return self.root @ (self.root.T @ columns)

    def diagonal(self, rows: sparse.csr_array) -> np.ndarray:
        return np.square(rows @ self.root).sum(axis=1)


@lru_cache(maxsize=4)
def _structure(blocks: Blocks) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What depends on the breaks but not on the data: the basis, B2'B2, and the surfaces with S2 = 0."""
    if len(blocks) > MAX_CLUSTERS:
        raise DataError(
            f"These breaks make {len(blocks):,} blocks; the limit is {MAX_CLUSTERS:,}. "
            "Use fewer breaks, or none for smooth trends."
        )
    basis = blocks.basis()
    bends = level_roughness(blocks.grid) @ basis
    # The trend of year x age differs between neighbouring cells, so only one-cell clusters can follow it.
    one_cell_each = len(blocks) == len(blocks.grid.cells[0])
    return basis, bends.T @ bends, unpenalised(blocks.grid)[:, : 4 if one_cell_each else 3]


class ClusteredProblem:
    """Step 5, after a change of coordinates that makes the data term and the penalty both diagonal.

    In those coordinates each parameter is ``pull / (firm + lambda * stiff)``, so trying another lambda
    costs a few divisions.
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
        firm, axes = linalg.eigh(normal, normal + self.scale * roughness, check_finite=False)
        self.firm = np.where(firm > 1e-14, firm, 0.0)
        self.stiff = np.maximum(1 - firm, 0) / self.scale
        self.stiff[-free.shape[1] :] = 0
        self.pull = np.where(self.firm > 0, axes.T @ (design.T @ response), 0.0)
        self.total = float(response @ response) + data.scatter
        self.basis = basis @ axes
        self.entry_squares = np.square(self.basis[data.grid.boundary[1:-1]]).mean(axis=0)
        self.candidates = self.scale * np.logspace(-8, 9, 69)

    def _diagonal(self, penalties: np.ndarray) -> np.ndarray:
        return self.firm + penalties[:, None] * self.stiff

    def roughness(self, penalties: np.ndarray) -> np.ndarray:
        """S2 at each lambda."""
        return np.square(self.pull / self._diagonal(penalties)) @ self.stiff

    def smoothness(self, penalties: np.ndarray) -> np.ndarray:
        """The paper's index at each lambda: the mean variance of v0 over the mean squared bend."""
        inverse = 1 / self._diagonal(penalties)
        variance = (self.total - inverse @ self.pull**2) / self._df(inverse)
        bends = level_roughness(self.data.grid).shape[0]
        return variance * (inverse @ self.entry_squares) / (self.roughness(penalties) / bends)

    def _df(self, inverse: np.ndarray) -> np.ndarray:
        """The paper's K - p; with fewer measurements than parameters, K minus the effective number."""
        if self.df >= 1:
            return np.full(len(inverse), self.df)
        return np.maximum(self.data.count - inverse @ self.firm, 1e-6)

    @property
    def is_exact(self) -> bool:
        """Whether a surface with no roughness fits the data perfectly, so that lambda does not matter."""
        flat = self.stiff == 0
        return bool(self.total - np.sum(self.pull[flat] ** 2 / self.firm[flat]) <= 1e-11 * self.total)

    def reml_penalty(self) -> float:
        """The lambda that REML prefers. It flattens real differences between clusters, so it is not the default."""
        bent = int(np.count_nonzero(self.stiff))

        def score(log_penalty: float) -> float:
            diagonal = self.firm + np.exp(log_penalty) * self.stiff
            squares = max(self.total - np.sum(self.pull**2 / diagonal), 1e-300)
            return (
                (self.data.count - len(diagonal) + bent) * np.log(squares) + np.log(diagonal).sum() - bent * log_penalty
            )

        return float(np.exp(optimize.minimize_scalar(score, bounds=np.log(self.candidates[[0, -1]])).x))

    def default_penalty(self, single_ages: bool) -> float:
        """The lambda of the paper's smoothness 6, capped where it would flatten real differences.

        The index asks for ever smaller bends as surveys grow, while the truth keeps its kinks at the borders.
        It needs single ages, and cannot always be reached; a light smoothing then takes its place.
        """
        penalty = LIGHT * self.scale
        if single_ages:
            with suppress(DataError):
                penalty = penalty_for_smoothness(self.smoothness, PAPER_SMOOTHNESS, self.candidates)
        penalty = min(penalty, self.scale, self.reml_penalty() / _BELOW_REML)
        trials = penalty * 0.7 ** np.arange(20)
        kept = self._kept_of_a_turn(trials)
        return float(trials[np.argmax(np.all(kept >= kept[-1] - _LOST, axis=1))])

    def _kept_of_a_turn(self, penalties: np.ndarray) -> np.ndarray:
        """By lambda and period break: how much the fit keeps of a change of 1 in every trend at that break.

        Between surveys only a year or two apart, such a turn looks just like a bend, and is easily smoothed away.
        """
        data, blocks = self.data, self.blocks
        breaks, groups = np.array(blocks.year_breaks), len(blocks.age_breaks) + 1
        turned = np.maximum(data.grid.nodes[0][:, None] - breaks, 0)
        pull = self.basis.T @ (data.design.T @ (data.weight[:, None] * (data.design @ turned)))
        by_period = (blocks.trend_rows() @ self.basis).reshape(len(breaks) + 1, groups, -1).mean(axis=1)
        return 1 / self._diagonal(penalties) @ (np.diff(by_period, axis=0).T * pull)

    def _flattening(self, penalty: float, variance: float) -> tuple[Note, ...]:
        """A note if this lambda moves some trend further from a lightly smoothed one than chance would.

        The paper's index does that in very large surveys: it then allows smaller bends than the truth has.
        """
        if penalty <= self.scale or self.is_exact:
            return ()
        trends = self.blocks.trend_rows() @ self.basis
        chosen, light = 1 / self._diagonal(np.array([penalty, LIGHT * self.scale]))
        moved = np.max(np.abs(trends @ (self.pull * (chosen - light))) / np.sqrt(variance * np.square(trends) @ light))
        note = (
            f"The smoothing moves a block's trend by {moved:.1f} standard errors. It is flattening real "
            "differences, and the intervals are too narrow. Smooth less."
        )
        return (caution("flattening", note, standard_errors=float(moved)),) if moved > 3 else ()

    def solve(self, penalty: float) -> Solution:
        inverse = 1 / self._diagonal(np.array([penalty]))
        levels = self.basis @ (self.pull * inverse[0]) + self.centre
        bends = level_roughness(self.data.grid)
        df = float(self._df(inverse)[0])
        variance = (self.data.misfit(levels) + penalty * float(np.sum((bends @ levels) ** 2))) / df
        return Solution(
            levels=levels,
            inverse=DenseInverse(self.basis * np.sqrt(inverse)),
            weights={"levels": penalty},
            penalty=lambda: penalty * (bends.T @ bends),
            variance=variance,
            df=df,
            edf=lambda: float(inverse[0] @ self.firm),
            notes=self._flattening(penalty, variance),
        )
