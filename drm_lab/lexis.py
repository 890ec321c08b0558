"""The Lexis grid: calendar years by ages, with cohorts running along its diagonals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .errors import DataError

MAX_CELLS = 40_000
"""The largest grid we build: room for 300 years of 130 single ages."""


@dataclass(frozen=True)
class Grid:
    """The cells from the first to the last year and age, both included.

    Cohort trends live on the *cells* (the paper's region U). Levels live on the *nodes* (region V),
    which reach one year and one age further, because that is where the last trends lead.
    Both are numbered year by year, and by age within a year.

    Attributes
    ----------
    first_year, last_year
        The first and the last calendar year with a cohort trend.
    first_age, last_age
        The youngest and the oldest age with a cohort trend.

    Examples
    --------
    >>> import drm_lab as dl
    >>> grid = dl.lexis.Grid(1982, 1992, 25, 64)
    >>> grid.cell_shape, grid.node_shape
    ((11, 40), (12, 41))
    """

    first_year: int
    last_year: int
    first_age: int
    last_age: int

    def __post_init__(self) -> None:
        years, ages = self.cell_shape
        if years * ages > MAX_CELLS:
            raise DataError(
                f"Years {self.first_year}-{self.last_year} by ages {self.first_age}-{self.last_age} make "
                f"{years * ages:,} cells; the limit is {MAX_CELLS:,}. Look for a mistyped year or age, "
                "or analyse a narrower range."
            )

    @property
    def cell_shape(self) -> tuple[int, int]:
        return self.last_year - self.first_year + 1, self.last_age - self.first_age + 1

    @property
    def node_shape(self) -> tuple[int, int]:
        return self.cell_shape[0] + 1, self.cell_shape[1] + 1

    @property
    def n_nodes(self) -> int:
        return self.node_shape[0] * self.node_shape[1]

    @cached_property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The year and the age of every cell, each of shape (cells,)."""
        return self._years_and_ages(self.cell_shape)

    @cached_property
    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """The year and the age of every node, each of shape (nodes,)."""
        return self._years_and_ages(self.node_shape)

    def _years_and_ages(self, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        i, j = np.indices(shape).reshape(2, -1)
        return i + self.first_year, j + self.first_age

    def node(self, year: ArrayLike, age: ArrayLike) -> np.ndarray:
        """Return the number of the node at each year and age."""
        return (np.asarray(year) - self.first_year) * self.node_shape[1] + np.asarray(age) - self.first_age

    def along(self, year: np.ndarray, age: np.ndarray, here: ArrayLike, ahead: ArrayLike) -> sparse.csr_array:
        """Return the rows that give ``here * v(year, age) + ahead * v(year + 1, age + 1)``; (len(year), nodes)."""
        columns = np.column_stack([self.node(year, age), self.node(year + 1, age + 1)])
        entries = np.empty(columns.shape)
        entries[:, 0], entries[:, 1] = here, ahead
        starts = np.arange(0, columns.size + 1, 2)
        return sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape=(len(year), self.n_nodes))

    @cached_property
    def trend_matrix(self) -> sparse.csr_array:
        """Turns levels into cohort trends, u(i, j) = v(i + 1, j + 1) - v(i, j) (7); shape (cells, nodes)."""
        return self.along(*self.cells, here=-1.0, ahead=1.0)

    @cached_property
    def boundary(self) -> np.ndarray:
        """The nodes where cohorts enter the grid, youngest cohort first: the paper's v0 (11); shape (cohorts,)."""
        years, ages = self.node_shape
        return np.concatenate([np.arange(years - 1, 0, -1) * ages, np.arange(ages)])

    @cached_property
    def entry_matrix(self) -> sparse.csr_array:
        """Gives each node the entry level of its cohort; shape (nodes, cohorts)."""
        year, age = self.nodes
        cohort = age - year - (age - year).min()
        return sparse.csr_array((np.ones(self.n_nodes), cohort, np.arange(self.n_nodes + 1)))

    def gains(self, trends: np.ndarray) -> np.ndarray:
        """Return what the cohort at each node has gained since it entered, shape (nodes, k).

        `trends` holds k patterns of trends, shape (cells, k).
        """
        trends = trends.reshape(*self.cell_shape, -1)
        gained = np.zeros((*self.node_shape, trends.shape[2]))
        for i, met in enumerate(trends):
            gained[i + 1, 1:] = gained[i, :-1] + met
        return gained.reshape(self.n_nodes, -1)

    def carry(self, trends: np.ndarray) -> np.ndarray:
        """Return the matrix that turns v0, then the coefficients of some patterns of trends, into levels (9).

        `trends` has shape (cells, k), and the result (nodes, cohorts + k).
        """
        return np.hstack([self.entry_matrix.toarray(), self.gains(trends)])


def lexis_table(year: np.ndarray, age: np.ndarray, **columns: ArrayLike) -> pd.DataFrame:
    """Return a table that starts with year, age and cohort (the year of birth)."""
    return pd.DataFrame({"year": year, "age": age, "cohort": year - age, **columns})


def span_label(first: int, last: int) -> str:
    """Return ``25-34``, or ``25`` for a span of one."""
    return f"{first}" if first == last else f"{first}-{last}"
