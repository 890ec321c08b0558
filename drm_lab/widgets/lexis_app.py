"""The Lexis explorer: how ageing, cohorts and periods add up to what surveys see."""

from collections.abc import Iterator

from ..analysis.lexis import GRID as GRID
from ..analysis.lexis import LexisAnalysis
from .analysis_app import AnalysisApp
from .board import Item, Pair
from .controls import hint, slider


class LexisApp(AnalysisApp[LexisAnalysis]):
    """A synthetic population with three sliders."""

    HAS_BRIEF = False

    def __init__(self) -> None:
        question = "Can a population get leaner while everyone in it gains weight?"
        super().__init__("Lexis explorer", question, LexisAnalysis())
        self.gain = self.bind(slider("Yearly gain as people age", 0.0, -0.2, 0.3, 0.02), "age_gain")
        self.newer = self.bind(slider("Each cohort's start, against the last", 0.0, -0.2, 0.2, 0.02), "cohort_gain")
        self.shock = self.bind(slider("Extra yearly gain from 1995", 0.0, -0.3, 0.3, 0.02), "period_gain")
        self.cohort = self.bind(slider("Follow the cohort born in", 1950, 1916, 1984), "cohort")
        sliders = [
            *(self.gain, hint("Age: what happens to every cohort as it grows older.")),
            *(self.newer, hint("Cohort: below 0, each birth year enters adult life leaner.")),
            *(self.shock, hint("Period: something that strikes all ages at once.")),
            *(self.cohort, hint("Or click a cell of the diagram.")),
        ]
        self.page("Explore", self._explore, beside=sliders)
        self.start()

    def follow(self, cohort: int) -> None:
        self.cohort.value = cohort

    def _explore(self) -> Iterator[Item]:
        report = self.report()
        yield report.findings
        yield Pair(report.figures["levels"], report.figures["along_cohorts"])
        yield Pair(report.figures["trends"], report.figures["at_fixed_ages"])
