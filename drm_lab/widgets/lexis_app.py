"""The Lexis explorer: how ageing, cohorts and periods add up to what surveys see."""

from collections.abc import Iterator

from ..charts import teaching
from ..lexis import Grid
from ..simulation.truths import lexis_truth
from .app import App
from .board import Item
from .controls import heading, hint, slider

GRID = Grid(1980, 2009, 25, 64)


def _moves(change: float) -> str:
    return "stays level" if abs(change) < 1e-9 else f"{'rises' if change > 0 else 'falls'} by {abs(change):.2f} a year"


class LexisApp(App):
    """A synthetic population with three sliders."""

    def __init__(self) -> None:
        super().__init__("Lexis explorer", "Can a population get leaner while everyone in it gains weight?")
        self.gain = self.watch(slider("Yearly gain as people age", 0.1, -0.2, 0.3, 0.02))
        self.newer = self.watch(slider("Each cohort's start, against the last", -0.06, -0.2, 0.2, 0.02))
        self.shock = self.watch(slider("Extra yearly gain from 1995", 0.0, -0.3, 0.3, 0.02))
        self.cohort = self.watch(slider("Follow the cohort born in", 1950, 1916, 1984))
        self.page("Explore", self._explore)
        self.start(
            heading("Three forces"),
            *(self.gain, hint("Age: what happens to every cohort as it grows older.")),
            *(self.newer, hint("Cohort: below 0, each birth year enters adult life leaner.")),
            *(self.shock, hint("Period: something that strikes all ages at once.")),
            *(self.cohort, hint("Or click a cell of the diagram.")),
        )

    def follow(self, cohort: int) -> None:
        self.cohort.value = cohort

    def _explore(self) -> Iterator[Item]:
        gain, newer, shock, cohort = self.gain.value, self.newer.value, self.shock.value, self.cohort.value
        truth = lexis_truth(gain, newer, shock)
        yield [
            f"In this synthetic population, the BMI of every cohort {_moves(gain)}"
            + (f" until 1995, and then {_moves(gain + shock)}." if shock else "."),
            f"At any fixed age, BMI {_moves(newer)}{' until 1995' if shock else ''}: that compares different people.",
        ]
        yield from (teaching.truth_plane(truth, GRID, cohort), teaching.along_cohorts(truth, GRID, cohort))
        yield from (teaching.truth_plane(truth, GRID, cohort, trends=True), teaching.at_fixed_ages(truth, GRID, cohort))
