"""The data term S1 of the dynamic regression, as a small weighted regression on the grid of levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import DataError, listing
from ...lexis import Grid
from ...notes import Note
from ...survey import Cells, Survey


@dataclass(frozen=True, eq=False)
class Observations:
    """Equation (12), with at most two rows per cell in place of one row per person.

    A person's expected value is a straight line in f (10), so the people of a cell matter only through
    their mean and their slope on f. The first rows hold the means and the rest the slopes:
    ``S1 = sum(weight * (response - design @ levels)**2) + scatter``, exactly.

    Attributes
    ----------
    design
        Turns levels into the expected value of each row, shape (rows, nodes).
    response, weight
        Shape (rows,).
    cell
        The position in `Survey.cells` that each row belongs to, shape (rows,).
    scatter
        The sum of squares within cells, which no surface can explain.
    count
        The paper's K: how many measurements S1 is made of.
    """

    grid: Grid
    design: sparse.csr_array
    response: np.ndarray
    weight: np.ndarray
    cell: np.ndarray
    scatter: float
    count: float
    notes: tuple[Note, ...] = ()

    @cached_property
    def centre(self) -> float:
        """The mean level. Solvers subtract it first, which reduces rounding error and changes no trend."""
        is_mean = self.design.sum(axis=1)
        return float((self.weight * is_mean) @ self.response / (self.weight @ is_mean))

    @cached_property
    def centred(self) -> np.ndarray:
        """The response after `centre` is subtracted from every level, shape (rows,)."""
        return self.residuals(np.full(self.grid.n_nodes, self.centre))

    @cached_property
    def normal(self) -> sparse.csr_array:
        """The matrix of the normal equations, without penalties; shape (nodes, nodes)."""
        return (self.design.T * self.weight).tocsr() @ self.design

    @cached_property
    def right(self) -> np.ndarray:
        """Their right-hand side, for the `centred` response; shape (nodes,)."""
        return self.design.T @ (self.weight * self.centred)

    def residuals(self, levels: np.ndarray) -> np.ndarray:
        """Return the residuals, shape (rows,), at levels of shape (nodes,)."""
        return self.response - self.design @ levels

    def misfit(self, levels: np.ndarray) -> float:
        """Return S1, the weighted residual sum of squares, at levels of shape (nodes,)."""
        return float(self.weight @ self.residuals(levels) ** 2) + self.scatter


def observe(survey: Survey, variance: np.ndarray | None = None) -> Observations:
    """Do steps 1 and 2 of the paper, from the sums of each cell.

    Cells with a larger relative `variance`, shape (cells,), count for less.
    """
    cells = survey.cells
    precision = np.ones(len(cells.key)) if variance is None else 1 / variance
    sloped = np.flatnonzero(cells.ff > 1e-10 * cells.weight)  # cells measured on more than one day
    slope = cells.fx[sloped] / cells.ff[sloped]
    cell = np.concatenate([np.arange(len(cells.key)), sloped])
    here = np.concatenate([1 - cells.fraction, -np.ones(len(sloped))])
    ahead = np.concatenate([cells.fraction, np.ones(len(sloped))])
    return Observations(
        grid=survey.grid,
        design=_design(survey.grid, cells, cell, here, ahead),
        response=np.concatenate([cells.mean, slope]),
        weight=np.concatenate([cells.weight, cells.ff[sloped]]) * precision[cell],
        cell=cell,
        scatter=max(float(cells.xx @ precision - slope @ (cells.fx * precision)[sloped]), 0.0),
        # Without SDs a table of means shows nothing of the scatter between people, only of its own rows.
        count=len(survey) if survey.sd is None else survey.people,
    )


def _design(grid: Grid, cells: Cells, cell: np.ndarray, here: np.ndarray, ahead: np.ndarray) -> sparse.csr_array:
    """Return the design matrix, shape (len(cell), nodes). An age group's row is the mean of those of its ages."""
    width = cells.width[cell]
    row, step = _split_groups(width)
    ages = grid.along(cells.year[cell][row], cells.age[cell][row] + step, (here / width)[row], (ahead / width)[row])
    starts = ages.indptr[np.concatenate([[0], np.cumsum(width)])]
    return sparse.csr_array((ages.data, ages.indices, starts), shape=(len(cell), grid.n_nodes))


def _split_groups(width: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for every single age in groups of these widths, its group and its place in the group."""
    group = np.repeat(np.arange(len(width)), width)
    return group, np.arange(len(group)) - (np.cumsum(width) - width)[group]


def single_ages(cells: Cells) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the year, age and number of people of every one-year cell, sharing age groups out evenly."""
    group, step = _split_groups(cells.width)
    return cells.year[group], cells.age[group] + step, (cells.people / cells.width)[group]


def check_coverage(survey: Survey) -> None:
    """Refuse data in which no cohort can be followed, and say what is missing."""
    grid, (first, last) = survey.grid, survey.period
    if last - first < 1:
        raise DataError(
            f"The data hold a single survey: every time lies within one year ({listing(survey.years)}). "
            "A cohort trend needs the same birth cohorts measured in two or more years. "
            "Add another survey, or check the time column and the row filter."
        )
    if grid.first_age == grid.last_age:
        raise DataError(
            f"Everyone is aged {grid.first_age}, so no birth cohort is seen twice. "
            "Add other ages, or check the age column and the row filter."
        )
    year, age, _ = single_ages(survey.cells)
    pairs = np.unique((year - age) * 10_000 + year)
    if len(np.unique(pairs // 10_000)) == len(pairs):
        raise DataError(
            f"No birth cohort is seen twice: the surveys ({listing(survey.years)}) are too far apart for "
            f"ages {grid.first_age}-{grid.last_age}. Widen the age range, or add a survey in between."
        )


def check_rank(data: Observations, free: np.ndarray) -> None:
    """Check condition (16), through Theorem 2: the data must determine the surfaces that the penalty leaves free.

    `free` holds those surfaces as columns, shape (nodes, k). We test the rank itself, since the paper's corollary
    (four points, no three on a line) is not enough.
    """
    seen = (data.design @ np.linalg.qr(free)[0]) * np.sqrt(data.weight)[:, None]
    singular = np.linalg.svd(seen, compute_uv=False)
    rank = int((singular > 1e-9 * singular[0]).sum())
    if rank < free.shape[1]:
        raise DataError(
            f"The data do not determine the surface: they fix {rank} of the {free.shape[1]} basic shapes "
            "(overall level, slope by age, slope by year and, for free trends, their product). "
            "What is missing is a second age in some survey: measure at least two ages in each of "
            "two years, or widen the row filter."
        )
