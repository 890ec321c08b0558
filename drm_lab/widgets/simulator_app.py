"""The simulator: draw surveys from a known truth, and plan how large they must be."""

from collections.abc import Iterator

from .. import charts
from ..analysis.simulation import SimulationAnalysis
from ..charts import teaching
from ..report import Report, experiment, planning
from ..simulation import METHODS, TRUTHS, Experiment
from ..simulation.truths import turning_point
from .analysis_app import AnalysisApp
from .board import Item, Pair, note, title
from .controls import choice, hint, row, slider, steps, tick
from .sections import draw, first_screen

_PEOPLE = [300, 500, 800, 1200, 2000, 3000, 5000, 10_000, 20_000]


def _gap(years: tuple[int, ...]) -> int:
    return max(round((max(years) - min(years)) / max(len(years) - 1, 1)), 1)


def _spaced(analysis: SimulationAnalysis, count: int, gap: int) -> SimulationAnalysis:
    return analysis.change(years=tuple(min(analysis.years) + gap * k for k in range(count)))


class SimulatorApp(AnalysisApp[SimulationAnalysis]):
    """Everything it shows is synthetic."""

    def __init__(self) -> None:
        question = "How many people, and how many surveys, would find a change that is really there?"
        super().__init__("Simulator and survey planner", question, SimulationAnalysis(size=0.3))
        self.truth = self.bind(choice("What really happens", list(TRUTHS)), "truth")
        self.size = self.bind(
            slider("Size of the change, or of the mark", 0.3, 0.0, 1.0, 0.05),
            "size",
            shown=lambda a: 1.0 if a.truth == "marked cohort" else 0.15,
            visible=lambda a: a.truth not in ("no change", "ageing only"),
        )
        self.sd = self.bind(slider("SD between people", 3.6, 0.5, 8.0, 0.1), "sd")
        self.surveys = self.bind(
            slider("Surveys", 3, 2, 12), "years", write=len, put=lambda a, count: _spaced(a, count, _gap(a.years))
        )
        self.gap = self.bind(
            slider("Years between them", 5, 1, 10),
            "years",
            write=_gap,
            put=lambda a, gap: _spaced(a, len(a.years), gap),
        )
        self.people = self.bind(steps("People in each", 1200, _PEOPLE), "people")
        self.survey_error = self.bind(slider("Each survey's own error (SD)", 0.0, 0.0, 1.0, 0.05), "survey_error")
        self.clusters = self.bind(slider("Sampling clusters in each (0: none)", 0, 0, 100, 2), "sampling_clusters")
        self.power = self.bind(slider("Power to aim at", 0.8, 0.5, 0.95, 0.05), "power")
        self.method = self.bind(choice("Method", {"blocks": "clustered", "smooth": "smooth"}), "method")
        self.seed = self.bind(slider("Draw number", 1, 1, 50), "shown_draw")
        self.draws = self.bind(steps("Repeats", 100, [20, 50, 100, 200, 500]), "draws")
        self.compare = self.bind(tick("Compare all methods"), "compared", parse=lambda on: tuple(METHODS) if on else ())
        own_error = hint("A new instrument or a lower response rate shifts everyone in a survey alike.")
        sliders = [self.size, self.sd, self.surveys, self.gap, self.people, self.survey_error, own_error]
        methods = hint("Blocks: one trend for each range of ages and years. Smooth: trends vary gradually.")
        self.page("How many people?", self._plan, beside=[*sliders, self.power])
        self.page("How many surveys?", self._alternatives, beside=[*sliders, self.power])
        self.page("One series of surveys", self._one, row(self.seed, self.method, methods), beside=sliders)
        self.page("Repeat many times", self._many, row(self.draws, self.method, self.compare), beside=sliders)
        self.start(self.truth, self.clusters)

    def subject(self) -> str:
        return planning.subject_line(self.analysis)

    def experiment(self) -> Experiment:
        draws = self.analysis.draws
        return self.analysis.experiment(progress=lambda done: self.board.say(f"Repeating: {done} of {draws}"))

    def report(self) -> Report:
        self.experiment()  # the slow part, with its progress shown
        return super().report()

    def _one(self) -> Iterator[Item]:
        truth, fit, cohort = self.analysis.known_truth(), self.analysis.fit(), self.followed
        grid = self.analysis.design().grid
        true, trends = truth.trend(*fit.grid.cells), fit.trends
        held = ((trends.lower <= true) & (true <= trends.upper)).mean()
        yield note(f"Synthetic data. {truth.description}")
        yield f"In this draw, the 95% intervals hold the true trend in {held:.0%} of the cells. Try another draw."
        yield Pair(teaching.truth_plane(truth, grid, cohort, trends=True), charts.trends(fit, cohort))
        yield Pair(charts.observed(fit.survey, cohort), teaching.against_truth(fit, truth, turning_point(grid)[0]))

    def _plan(self) -> Iterator[Item]:
        return first_screen(planning.brief(self.analysis, with_table=False))

    def _alternatives(self) -> Iterator[Item]:
        plan = self.analysis.plan()
        yield planning.findings(plan)[0]
        if plan.change:
            yield from (title(planning.CAPTION), planning.readable(plan.table()))

    def _many(self) -> Iterator[Item]:
        return draw(experiment.repeated(self.experiment()))
