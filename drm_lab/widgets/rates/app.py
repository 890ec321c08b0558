"""The rates app: how high, has it changed and when, times or generations, and what next."""

from collections.abc import Iterator
from dataclasses import replace
from html import escape

from ... import charts
from ...analysis.rates import RatesAnalysis
from ...charts.base import for_group
from ...errors import DataError
from ...notes import cautions, remarks, with_code
from ...rates import RateTable
from ...report import Report
from ...report.rates import data_used
from ...report.rates import models as rates_models
from ...report.rates import trends as rates_trends
from ...report.section import Section
from ..analysis_app import AnalysisApp
from ..board import Item, Markup, error, note, title
from ..controls import choice, heading, hint, row, slider
from ..data_input import DataInput
from ..sections import evidence
from . import controls

EXAMPLES = RatesAnalysis.EXAMPLES


class RatesApp(AnalysisApp[RatesAnalysis]):
    """Opens on real cancer rates, and takes the user's own table or pair of tables."""

    def __init__(self) -> None:
        super().__init__("Rates", "How high is a rate, how has it changed, and what comes next?", RatesAnalysis())
        self.data = DataInput(self, {"Template": "synthetic_rates.csv"})
        self.example = self.example_choice("Example (real data)")
        self.columns = controls.columns(self)
        self.sex = controls.sex(self)
        self.years = self.bind(slider("Years", (0, 1), 0, 1), "years", bounds=lambda a: a.span("year"))
        self.ages = self.bind(slider("Age groups, by first age", (0, 1), 0, 1), "ages", bounds=lambda a: a.span("age"))
        self.skip_years = controls.skip_years(self)
        self.by = controls.compare_by(self)
        self.group = controls.group(self, "Look closer at", "group")
        drifts = {"cohorts": "cohort", "periods": "period"}
        self.drift = self.bind(choice("Give the steady trend to", drifts), "drift", visible=controls.has_ages)
        self.horizon = self.bind(slider("Years ahead", 10, 1, 30), "horizon", visible=controls.has_ages)
        baseline = controls.group(self, "Reference group", "baseline")
        self.page("How high?", self._how_high, row(controls.rate_interval(self)))
        self.page("Has it changed, and when?", self._has_changed, controls.trend(self))
        self.page(
            "Times or generations?",
            self._generations,
            controls.cohorts(self, self.drift),
            hint("The data cannot decide who gets the steady trend. Switch it, and see what stays the same."),
        )
        self.page("What next?", self._what_next, controls.projection(self, self.horizon))
        self.excess_years = controls.excess(self, "Years to study", "excess_years", "such as 2020-2021")
        self.excess_baseline = controls.excess(self, "Baseline years", "excess_baseline", "the ten years before")
        self.page("More than expected?", self._excess, row(self.excess_years, self.excess_baseline))
        self.page("Cohort trends", self._trends)
        self.page("Data", self._data, self.data.offer, row(*self.columns.values()), self.data.formats)
        self.start(
            *(heading("Data"), self.example, self.upload_button("Upload your files")),
            *(self.sex, self.years, self.skip_years, self.ages, self.by, baseline, self.group),
            *controls.standard(self),
            self.report_buttons(self.report),
            self.save_buttons(),
        )

    def rates(self) -> RateTable:
        return self.analysis.rates()

    def report(self) -> Report:
        self.board.say("Answering every question for the report…")
        return super().report()

    def _answer(self, section: Section) -> Iterator[Item]:
        """A page's first section: the answer, then cautions about the data, then the evidence."""
        yield note(section.answer) if section.refused else Markup(f"<p><b>{escape(section.answer)}</b></p>")
        yield from map(note, cautions(self.analysis.reader_notes()))
        unusual = with_code(section.cautions, "unusual_last_years")
        yield from map(note, unusual)
        if unusual:
            yield controls.offer_to_skip(self, sorted({year for one in unusual for year in one.values["years"]}))
        yield from _details_and_evidence(replace(section, cautions=[c for c in section.cautions if c not in unusual]))

    def _how_high(self) -> Iterator[Item]:
        yield from self._answer(rates_trends.how_high(self.analysis))
        yield title("The data")
        yield [data_used(self.analysis), *remarks(self.analysis.reader_notes())]

    def _has_changed(self) -> Iterator[Item]:
        self.board.say("Finding each group's joinpoints…" if self.analysis.compares() else "Finding the joinpoints…")
        yield from self._answer(rates_trends.has_changed(self.analysis))
        if self.analysis.compares():
            yield from _further(
                "Is it changing faster in one group?", rates_trends.faster_than_reference(self.analysis)
            )
        if not self.analysis.is_series():
            yield from _further("What made the change?", rates_trends.what_made_the_change(self.analysis))

    def _generations(self) -> Iterator[Item]:
        self.board.say("Fitting the age-period-cohort models…")
        section = rates_models.times_or_generations(self.analysis)
        yield from self._answer(section)
        if not self.analysis.is_series():
            yield from _further("The rates as observed", rates_models.observed_rates(self.analysis))
        if not section.refused:
            yield from _further("The curves of NCI's tool", rates_models.nci_curves(self.analysis))

    def _what_next(self) -> Iterator[Item]:
        self.board.say("Testing each method on the past, and projecting…")
        yield from self._answer(rates_models.what_next(self.analysis))
        if self.analysis.projection_method == "lee-carter" and not self.analysis.is_series():
            yield from _further("The Lee-Carter model", rates_models.lee_carter(self.analysis))

    def _excess(self) -> Iterator[Item]:
        if self.analysis.excess_years:
            yield from self._answer(rates_models.more_than_expected(self.analysis))
        else:
            yield "Type the years to study, such as those of an epidemic, to compare them with the earlier trend."
            yield from map(note, cautions(self.analysis.reader_notes()))

    def _trends(self) -> Iterator[Item]:
        self.board.say("Fitting the dynamic regression…")
        fit, cohort = self.analysis.fit(), self.followed
        yield "A trend of 0.05 means that a cohort's rate grows by about 5% a year. Click a cell to follow its cohort."
        yield from map(note, cautions([*self.analysis.reader_notes(), *fit.solution.notes]))
        figures = [charts.levels(fit, cohort), charts.trends(fit, cohort), charts.trends_by_age(fit)]
        if cohort is not None:
            figures.append(charts.cohort_path(fit, cohort))
        for chart in figures:
            yield for_group(chart, self.analysis.chosen()) if self.analysis.compares() else chart
        yield remarks(fit.solution.notes)

    def _data(self) -> Iterator[Item]:
        yield (
            "Give one table of events and person-years, a file of each, or a download from WONDER, WHO and the like. "
            "Downloads for successive years are stacked. "
            "A table of years, rates and standard errors will do for the first two questions."
        )
        try:
            is_series = self.analysis.is_series()
            if is_series:
                yield [f"Used: {data_used(self.analysis)}", *self.analysis.reader_notes()]
        except DataError as problem:
            yield error(str(problem))
        else:
            if not is_series:
                yield from self.data.account(self.analysis.whole)
        yield from self.data.preview()


def _further(words: str, section: Section) -> Iterator[Item]:
    yield title(words)
    if section.answer:
        yield note(section.answer) if section.refused else section.answer
    yield from _details_and_evidence(section)


def _details_and_evidence(section: Section) -> Iterator[Item]:
    if section.details:
        yield section.details
    yield from evidence(section)
