"""The sudden changes that a smooth fit looks for, and what it says when it finds one."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import special

from ....lexis import Grid, span_label
from ....notes import Note, caution, info
from .patterns import Patterns, places, waves

ALARM = 3.0
"""The Bayes factor from which a sudden change is reported."""
_ODDS = 0.15  # the prior odds of a sudden change


@dataclass(frozen=True, eq=False)
class Candidates:
    """The sudden changes of one sort. Each column of `mixes` makes one of them out of the patterns.

    Attributes
    ----------
    axis
        ``"year"``, ``"age"``, ``"cohort"``, or ``"block"`` for another trend in some years at some ages.
    at
        Where each lies; for a block, a row of its first and last year and its first and last age.
    is_step
        Whether it moves the level, and not the trend.
    rivals
        The families of patterns that could mimic it.
    """

    axis: str
    at: np.ndarray
    is_step: np.ndarray
    mixes: np.ndarray
    rivals: tuple[str, ...]


def _along(patterns: Patterns, axis: str) -> Candidates:
    """A step moves the level from some place on, a kink moves its slope, and a mark moves one cohort."""
    grid = patterns.grid
    first = {"age": grid.first_age, "year": grid.first_year, "cohort": grid.first_year - grid.last_age - 1}
    along = {name: first[name] + np.arange(place.max() + 1)[:, None] for name, place in places(grid).items()}

    def mix(name: str, curves: np.ndarray) -> np.ndarray:
        mixes = np.zeros((patterns.levels.shape[1], curves.shape[1]))
        mixes[patterns.families[name].columns] = waves(len(curves))[:, 2:].T @ curves / len(curves)
        return mixes

    value, at = along[axis], along[axis][1:-1, 0]
    shapes = [mix(axis, value >= at)]
    if axis == "cohort":
        shapes.append(mix(axis, value == at))
    else:
        # In the paper's model a change of trend spares the time before a cohort entered the grid. We try both.
        kink = mix(axis, np.maximum(value - at, 0))
        entry = along["cohort"] + grid.first_age if axis == "year" else grid.first_year - along["cohort"]
        shapes += [kink, kink - mix("cohort", np.maximum(entry - at, 0))]
    is_step = np.arange(len(shapes) * len(at)) < len(at)
    return Candidates(axis, np.tile(at, len(shapes)), is_step, np.hstack(shapes), (axis,))


def _blocks(patterns: Patterns) -> Candidates:
    """A quarter or a half of the ages, before or after some year; as sharp as the carried patterns can make it."""
    grid, family = patterns.grid, patterns.families["carried"]
    periods = [(0, 2), (0, 3), (0, 4), (2, 6), (3, 6), (4, 6)]  # in sixths
    bands = [(first, first + width) for width in (2, 4) for first in range(9 - width)]  # in eighths
    years, ages = grid.cell_shape
    edges = np.array([(*period, *band) for period, band in product(periods, bands)]) * [years, years, ages, ages]
    edges = np.rint(edges / [6, 6, 8, 8]).astype(int)
    mixes = np.zeros((patterns.levels.shape[1], len(edges)))
    mixes[family.columns] = 1
    for side, length in enumerate(grid.cell_shape):
        place = np.arange(length)[:, None]
        inside = (edges[:, 2 * side] <= place) & (place < edges[:, 2 * side + 1])
        mixes[family.columns] *= waves(length)[:, family.numbers[:, side]].T @ inside / length
    at = edges + np.array([grid.first_year, grid.first_year - 1, grid.first_age, grid.first_age - 1])
    return Candidates("block", at, np.zeros(len(at), bool), mixes, ("carried", "year by age", "year"))


@lru_cache(maxsize=4)
def candidates(patterns: Patterns) -> list[Candidates]:
    return [*(_along(patterns, axis) for axis in ("year", "age", "cohort")), _blocks(patterns)]


@dataclass(frozen=True, eq=False)
class Change:
    """What the data say of the candidates of one sort.

    Attributes
    ----------
    evidence
        The log of the Bayes factor of one sudden change against none.
    share
        The probability of each candidate, if there is one.
    square
        The expected square of its size, over the variance of a measurement.
    """

    candidates: Candidates
    evidence: float
    share: np.ndarray
    square: np.ndarray

    @property
    def chance(self) -> float:
        return float(special.expit(self.evidence + np.log(_ODDS)))

    @property
    def is_clear(self) -> bool:
        return bool(self.evidence > np.log(ALARM))

    def _span(self) -> tuple[int, int, int]:
        """The first, middle and last place along its axis where it may lie: the 10%, 50% and 90% points."""
        at = self.candidates.at
        so_far = np.cumsum(np.bincount(at - at.min(), self.share))
        first, middle, last = at.min() + np.searchsorted(so_far, [0.1, 0.5, 0.9])
        return int(first), int(middle), int(last)

    def _block(self) -> list[int]:
        return self.candidates.at[self.share.argmax()].tolist()

    def doubtful(self, grid: Grid) -> np.ndarray:
        """The cells whose trends depend on just where and how sudden it was. A trend never crosses cohorts."""
        (year, age), axis = grid.cells, self.candidates.axis
        if axis == "cohort" or not self.is_clear:
            return np.zeros(len(year), bool)
        if axis == "block":
            start, end, young, old = self._block()
            return (start - 2 <= year) & (year <= end + 2) & (young - 2 <= age) & (age <= old + 2)
        place = year if axis == "year" else age
        first, _, last = self._span()
        return (first - 2 <= place) & (place <= last + 1)

    def note(self, grid: Grid) -> Note | None:
        """Return the note about this change, or None if there is nothing to say."""
        axis = self.candidates.axis
        if axis == "cohort":
            born = span_label(*self._span()[::2])
            marked = f"The level changes suddenly between birth cohorts, near {born}. That does not affect the trends."
            return info("cohort_change", marked, cohorts=self._places()) if self.is_clear else None
        what, breaks = self._in_block(grid) if axis == "block" else self._on_axis()
        places: dict[str, list[int]] = {"years": [], "ages": []} | (
            {} if axis == "block" else {f"{axis}s": self._places()}
        )
        if self.is_clear:
            return caution(
                "step" if self._is_step else "sudden_change",
                f"The data suggest a sudden change: {what}. The intervals of the trends there cannot be "
                f"trusted. To measure it, fit with {breaks}; a break chosen from the data flatters its own test.",
                **places,
            )
        return caution(
            "possible_change",
            f"The data cannot tell a gradual bend from a sharp one, in which {what}. "
            "If it was sharp, the intervals of the trends there are too narrow.",
            **places,
        )

    def _places(self) -> list[int]:
        """The years, ages or cohorts in which it may lie."""
        first, _, last = self._span()
        return list(range(first, last + 1))

    @property
    def _is_step(self) -> bool:
        return bool(self.share @ self.candidates.is_step > 0.5)

    def _on_axis(self) -> tuple[str, str]:
        axis, (first, middle, last) = self.candidates.axis, self._span()
        where = f"{'in' if axis == 'year' else 'at age'} {span_label(first, last)}"
        if self._is_step:
            return f"the level steps {where}", f"{axis}_breaks=[{first - 1}, {last}]"
        return f"the trend turns {where}", f"{axis}_breaks=[{middle}]"

    def _in_block(self, grid: Grid) -> tuple[str, str]:
        start, end, young, old = self._block()
        years = [year for year in (start, end + 1) if grid.first_year < year <= grid.last_year]
        ages = [age for age in (young, old + 1) if grid.first_age < age <= grid.last_age]
        what = f"the trend differs at ages of about {span_label(young, old)} in about {span_label(start, end)}"
        return what, f"age_breaks={ages} and year_breaks={years}"
