"""Blocks of ages and years within which the cohort trend is constant: the "clusters" of the paper's section 3.4."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .errors import DataError, listing
from .lexis import Grid, span_label


@dataclass(frozen=True)
class Blocks:
    """A grid cut at some ages and years. Blocks are numbered by period, and by age within a period."""

    grid: Grid
    age_breaks: tuple[int, ...]
    year_breaks: tuple[int, ...]

    @classmethod
    def cut(cls, grid: Grid, age_breaks: Iterable[int] | None, year_breaks: Iterable[int] | None) -> "Blocks":
        """Check the breaks against the grid. A break opens a block: 35 starts the group 35-44."""
        return cls(
            grid,
            _checked("age", age_breaks, grid.first_age, grid.last_age),
            _checked("year", year_breaks, grid.first_year, grid.last_year),
        )

    def __len__(self) -> int:
        return (len(self.age_breaks) + 1) * (len(self.year_breaks) + 1)

    @property
    def spans(self) -> list[tuple[int, int, int, int]]:
        """The first and last year, and the first and last age, of each block."""
        years = _spans(self.grid.first_year, self.year_breaks, self.grid.last_year)
        ages = _spans(self.grid.first_age, self.age_breaks, self.grid.last_age)
        return [(*period, *group) for period in years for group in ages]

    @property
    def names(self) -> list[str]:
        return [f"ages {span_label(a, b)} in {span_label(y, z)}" for y, z, a, b in self.spans]

    @property
    def neighbours(self) -> list[tuple[int, int, str]]:
        """Step 6: each block with the next age group and with the next period, where they exist."""
        groups = len(self.age_breaks) + 1
        by_age = [(k, k + 1, "age") for k in range(len(self)) if (k + 1) % groups]
        return by_age + [(k, k + groups, "period") for k in range(len(self) - groups)]

    def of(self, year: np.ndarray, age: np.ndarray) -> np.ndarray:
        """Return the number of the block at each year and age: the paper's G (19), as a look-up."""
        period = np.searchsorted(self.year_breaks, year, side="right")
        return period * (len(self.age_breaks) + 1) + np.searchsorted(self.age_breaks, age, side="right")

    def any(self, marked: np.ndarray) -> np.ndarray:
        """Return whether each block holds one of the `marked` cells; shapes (blocks,) and (cells,)."""
        return np.isin(np.arange(len(self)), self.of(*self.grid.cells)[marked])

    def table(self, **columns: ArrayLike) -> pd.DataFrame:
        """Return a table with a row for each block, which starts with its years and ages."""
        spans = np.array(self.spans, int).reshape(-1, 4)
        return pd.DataFrame(
            {
                "years": [span_label(*span[:2]) for span in spans],
                "ages": [span_label(*span[2:]) for span in spans],
                **dict(zip(("year_from", "year_to", "age_from", "age_to"), spans.T, strict=True)),
                **columns,
            }
        )

    def trend_rows(self) -> sparse.csr_array:
        """Return the matrix that turns levels into each block's trend (that of its first cell); (blocks, nodes)."""
        return _trend_rows(self)

    def mean_rows(self) -> sparse.csr_array:
        """Return the matrix that turns levels into each block's mean trend, if that varies; (blocks, nodes)."""
        block = self.of(*self.grid.cells)
        return (
            sparse.csr_array((1 / np.bincount(block)[block], (block, np.arange(len(block))))) @ self.grid.trend_matrix
        )

    def basis(self) -> np.ndarray:
        """Return the matrix that turns v0 and the blocks' trends into levels (9); shape (nodes, cohorts + blocks)."""
        return self.grid.carry(self.of(*self.grid.cells)[:, None] == np.arange(len(self)))


@dataclass(frozen=True)
class NoBlocks(Blocks):
    """The blocks of a smooth fit: there are none, so its tables of blocks and of tests have no rows."""

    age_breaks: tuple[int, ...] = ()
    year_breaks: tuple[int, ...] = ()

    def __len__(self) -> int:
        return 0

    @property
    def spans(self) -> list[tuple[int, int, int, int]]:
        return []


@lru_cache(maxsize=4)
def _trend_rows(blocks: Blocks) -> sparse.csr_array:
    year, _, age, _ = np.array(blocks.spans, int).reshape(-1, 4).T
    return blocks.grid.along(year, age, here=-1.0, ahead=1.0)


def _checked(kind: str, breaks: Iterable[int] | None, first: int, last: int) -> tuple[int, ...]:
    try:
        values = sorted({float(value) for value in np.atleast_1d(np.array([] if breaks is None else breaks))})
    except (TypeError, ValueError):
        raise DataError(f"The {kind} breaks must be a list of whole numbers, not {breaks!r}.") from None
    wrong = [f"{value:g}" for value in values if not (value.is_integer() and first < value <= last)]
    if wrong:
        raise DataError(
            f"The {kind} breaks {listing(wrong)} do not fit data with {kind}s {first}-{last}. "
            f"A break opens a new block, so choose whole numbers from {first + 1} to {last}."
        )
    return tuple(int(value) for value in values)


def _spans(first: int, breaks: tuple[int, ...], last: int) -> list[tuple[int, int]]:
    return [(start, stop - 1) for start, stop in zip((first, *breaks), (*breaks, last + 1), strict=True)]
