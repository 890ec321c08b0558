"""The patterns that the default smooth fit adds up: waves along age, year and cohort, and products of them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ....lexis import Grid

_FEWEST = (6, 8)  # waves by year and by age that go into products, on a small grid


@dataclass(frozen=True, eq=False)
class Family:
    """Patterns that share a rule for their sizes.

    Attributes
    ----------
    columns
        Which columns of `Patterns.levels` they are.
    numbers
        Which of the `waves` each one is; a product has two such columns, by year and by age.
    """

    columns: np.ndarray
    numbers: np.ndarray

    @cached_property
    def pace(self) -> np.ndarray:
        """The log of how fast each pattern wiggles, 0 for the slowest. Wave k makes about k - 1/2 half turns."""
        speed = self.numbers + (-0.5 if self.numbers.shape[1] == 1 else 1.0)
        return np.log(speed / speed.min(axis=0))


@dataclass(frozen=True, eq=False)
class Patterns:
    """`levels` has a row for each node and a column for each pattern. The first three are 1, year and age."""

    grid: Grid
    levels: np.ndarray
    families: dict[str, Family]


@lru_cache(maxsize=32)
def waves(length: int) -> np.ndarray:
    """A constant, a line, then ever faster waves, each with mean square 1 (the Demmler-Reinsch basis of a spline)."""
    bends = np.diff(np.eye(length), 2, axis=0)
    line = np.linalg.qr(np.vander(np.linspace(-1, 1, length), 2, increasing=True))[0]
    curves = np.linalg.eigh(bends.T @ bends)[1][:, 2:]
    return np.hstack([line, curves]) * np.sqrt(length)


def places(grid: Grid) -> dict[str, np.ndarray]:
    """Where each node lies along the three axes, counted from 0."""
    year, age = grid.nodes
    return {name: value - value.min() for name, value in (("age", age), ("year", year), ("cohort", year - age))}


def _products(shape: tuple[int, int], lowest: int, detail: int) -> tuple[np.ndarray, np.ndarray]:
    """Waves by year times waves by age, and their numbers. Those that are fast in both directions are left out."""
    counts = [min(length, (least + length // 16) * detail) for length, least in zip(shape, _FEWEST, strict=True)]
    by_year, by_age = np.indices(counts).reshape(2, -1)
    kept = (by_year / counts[0] + by_age / counts[1] <= 1) & (np.minimum(by_year, by_age) >= lowest)
    by_year, by_age = by_year[kept], by_age[kept]
    products = waves(shape[0])[:, None, by_year] * waves(shape[1])[:, by_age]
    return products.reshape(-1, len(by_year)), np.column_stack([by_year, by_age])


@lru_cache(maxsize=4)
def patterns(grid: Grid, detail: int = 1) -> Patterns:
    """The three axes are covered in full. `detail` multiplies the number of waves that go into products."""
    place = places(grid)
    along = {name: waves(int(index.max()) + 1) for name, index in place.items()}
    plane = np.column_stack([np.ones(grid.n_nodes), *(along[name][place[name], 1] for name in ("year", "age"))])
    parts = {name: (basis[:, 2:][place[name]], np.arange(2, len(basis))[:, None]) for name, basis in along.items()}
    parts["year by age"] = _products(grid.node_shape, 1, detail)
    # A pattern in the trends is carried along by the cohorts that pass through it, as in the paper's model (9).
    trends, numbers = _products(grid.cell_shape, 0, detail)
    parts["carried"] = grid.gains(trends * 4 / min(grid.cell_shape)), numbers

    families, start = {}, plane.shape[1]
    for name, (_, numbers) in parts.items():
        families[name] = Family(start + np.arange(len(numbers)), numbers)
        start += len(numbers)
    return Patterns(grid, np.hstack([plane, *(levels for levels, _ in parts.values())]), families)
