"""The simulator: draw surveys from a known truth, and plan how large they must be."""

from collections.abc import Iterator
from functools import partial

import ipywidgets as w

from .. import charts
from ..charts import teaching
from ..drm import fit_drm
from ..report import Report
from ..report.experiment import experiment_report, findings
from ..simulation import METHODS, TRUTHS, Design, Experiment, Truth, draw_survey, named_truth, run_experiment
from ..simulation.truths import turning_point
from .app import App
from .board import Item, note
from .controls import button, buttons, choice, heading, hint, row, set_visible, slider, steps


class SimulatorApp(App):
    """Everything it shows is synthetic."""

    def __init__(self) -> None:
        super().__init__("Simulator and survey planner", "Would my surveys find a change that is really there?")
        self.truth = self.watch(choice("What really happens", list(TRUTHS), "campaign"))
        self.size = self.watch(slider("Size of the change, or of the mark", 0.3, 0.0, 1.0, 0.05))
        self.sd = self.watch(slider("SD between people", 3.6, 0.5, 8.0, 0.1))
        self.surveys = self.watch(slider("Surveys", 3, 2, 8))
        self.gap = self.watch(slider("Years between them", 5, 1, 10))
        self.people = self.watch(steps("People in each", 1200, [300, 500, 800, 1200, 2000, 3000, 5000, 10_000, 20_000]))
        self.method = self.watch(choice("Method", ["clustered", "smooth"]))
        self.seed = self.watch(slider("Draw number", 1, 1, 50))
        self.draws = self.watch(steps("Repeats", 100, [20, 50, 100, 200, 500]))
        self._bar = w.IntProgress(description="Repeating")
        self.forget()
        self.page("One series of surveys", self._one, row(self.seed))
        self.page(
            "Plan: repeat many times",
            self._many,
            row(self.draws, buttons(button("Compare all methods", self._compare_all), self._bar)),
        )
        self.start(
            *(heading("Truth"), self.truth, self.size, self.sd),
            *(heading("Design"), self.surveys, self.gap, self.people, self.method),
            hint("Clustered: one trend per block of age and period. Smooth: trends vary gradually."),
            self.report_buttons(self.report),
        )

    def forget(self) -> None:
        self.cohort: int | None = None
        self._compared: tuple[object, ...] = ()
        self._last: tuple[str, Experiment] | None = None

    def follow(self, cohort: int) -> None:
        with self.changing():
            self.cohort = None if cohort == self.cohort else cohort

    def _world(self) -> tuple[Truth, Design]:
        self.size.disabled = self.truth.value in ("no change", "ageing only")
        design = Design(
            tuple(range(2000, 2000 + self.surveys.value * self.gap.value, self.gap.value)), self.people.value
        )
        return named_truth(self.truth.value, design.grid, self.size.value, self.sd.value), design

    def _one(self) -> Iterator[Item]:
        truth, design = self._world()
        turn, survey = turning_point(design.grid)[0], draw_survey(truth, design, self.seed.value)
        fit = (
            fit_drm(survey)
            if self.method.value == "smooth"
            else fit_drm(survey, age_breaks=[35, 45, 55], year_breaks=[turn])
        )
        true, trends = truth.trend(*fit.grid.cells), fit.trends
        held = ((trends.lower <= true) & (true <= trends.upper)).mean()
        yield note(f"Synthetic data. {truth.description}")
        yield f"In this draw, the 95% intervals hold the true trend in {held:.0%} of the cells. Try another draw."
        yield from (teaching.truth_plane(truth, design.grid, self.cohort, trends=True), charts.trends(fit, self.cohort))
        yield from (charts.observed(survey, self.cohort), teaching.against_truth(fit, truth, turn))

    def _settings(self) -> tuple[object, ...]:
        return tuple(c.value for c in (self.truth, self.size, self.sd, self.surveys, self.gap, self.people, self.draws))

    def _compare_all(self) -> None:
        with self.changing():
            self._compared = self._settings()

    def _code(self) -> tuple[str, list[str]]:
        methods = list(METHODS) if self._compared == self._settings() else [self.method.value]
        return (
            f"from drm_lab.simulation import Design, named_truth, run_experiment\n\ndesign = {self._world()[1]!r}\n"
            f"truth = named_truth({self.truth.value!r}, design.grid, size={self.size.value}, sd={self.sd.value})\n"
            f"result = run_experiment(truth, design, {methods}, draws={self.draws.value})\nprint(result.scores)"
        ), methods

    def experiment(self) -> Experiment:
        code, methods = self._code()
        if self._last is None or self._last[0] != code:
            self._bar.max, self._bar.value = self.draws.value, 0
            set_visible(self._bar, True)
            self._last = (
                code,
                run_experiment(
                    *self._world(), methods, self.draws.value, progress=partial(setattr, self._bar, "value")
                ),
            )
        set_visible(self._bar, False)
        return self._last[1]

    def report(self) -> Report:
        return experiment_report(self.experiment(), self._code()[0])

    def _many(self) -> Iterator[Item]:
        yield [*findings(self.experiment()), "A good plan finds a change that matters in at least 80% of surveys."]
        yield from self.report().figures.values()
