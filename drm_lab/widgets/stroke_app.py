"""The stroke app: repeat the Danish study, then question it."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import attrgetter
from typing import Any

from .. import datasets, notes
from ..analysis.files import DataFile
from ..analysis.stroke import METHODS, StrokeAnalysis
from ..analysis.stroke.analysis import STAND_IN
from ..analysis.stroke.files import who_files
from ..errors import DataError
from ..expansion import Study
from ..rates import RateTable
from ..report.stroke import sections
from ..report.stroke.brief import subject_line, verdict_of
from ..report.stroke.findings import summarise
from ..report.stroke.verdict import main_checks, refit_checks
from .analysis_app import AnalysisApp
from .board import Fold, Item, Pair, finding, title
from .controls import buttons, choice, entry, heading, hint, row, set_visible, slider, step, tick
from .data_input import DataInput
from .sections import evidence, first_screen, tables
from .transfer import Upload

_MARKS = {True: "Yes.", False: "No.", None: "We cannot tell."}
_from_who = attrgetter("has_codes")


def _from_table(analysis: StrokeAnalysis) -> bool:
    return bool(analysis.files) and not analysis.has_codes


def _sexes(analysis: StrokeAnalysis) -> dict[str, str]:
    sexes = analysis.sexes or analysis.rates().sexes
    return {sex: sex for sex in ([*sexes, "all"] if len(sexes) > 1 else sexes)}


def _columns(analysis: StrokeAnalysis) -> dict[str, str]:
    return {str(name): str(name) for name in analysis.table_of_deaths().frame.columns}


def _year(text: str) -> int | None:
    if text.strip() and not text.strip().isdecimal():
        raise DataError(f"The step must be one year, such as 2007, not {text!r}. Leave it empty for no step.")
    return int(text) if text.strip() else None


def _name(text: str) -> str | None:
    return text.strip() or None


class StrokeApp(AnalysisApp[StrokeAnalysis]):
    """Opens on WHO's files if they have been fetched, and else on the synthetic stand-in."""

    def __init__(self) -> None:
        first = StrokeAnalysis()
        with suppress(DataError):
            if folder := datasets.who_folder():
                first = first.with_files(who_files(folder))
        super().__init__("The Danish stroke study", "", first)
        self.data = DataInput(self, {"Template": "synthetic_rates.csv"})
        self._bind_question()
        self._bind_data()
        sex = row(self.sex)
        self.page("Verdict", self._verdict)
        self.page("Does it hold?", self._checks, sex)
        self.page("The paper's figures", self._figures, row(self.sex, self.level))
        self.page("Findings in full", self._findings, sex, advanced=True)
        self.page("The model's tables", self._tables, sex, advanced=True)
        advice = "The outcome is the cause of death that may have risen. The exposure is the cause blamed for it."
        causes = row(self.country, self.outcome, self.exposure, self.exposure_codes, *self.columns)
        self.data_page(self._data, self.data.offer, step("2. The two causes", advice, causes), self._formats)
        self.start(
            *(heading("Which deaths"), self.years, self.ages, self.period, self.codes, self.sequelae),
            *(heading("How they are analysed"), self.method, self.step),
            hint("Choosing codes needs WHO's files. “Use my data” takes them, and sets the country and the causes."),
        )

    def _bind_question(self) -> None:
        years = StrokeAnalysis.chosen_years
        self.sex = self.bind(
            choice("Sex shown in detail", ["all"]), "shown_sex", options=_sexes, shown=StrokeAnalysis.chosen_sex
        )
        self.method = self.bind(
            choice("Method", list(METHODS)), "method", put=lambda a, name: a.change(**METHODS.get(name, {}))
        )
        self.period = self.bind(
            slider("Period of the excess", (0, 1), 0, 1), "period", bounds=years, shown=StrokeAnalysis.chosen_period
        )
        level = slider("Medical level (time stands still at)", 0, 0, 1)
        self.level = self.bind(level, "medical_level", bounds=years, shown=StrokeAnalysis.chosen_level)
        self.codes = self.bind(entry("Codes that count as the outcome"), "outcome_codes", visible=_from_who)
        self.sequelae = self.bind(tick("Count I69 (sequelae)"), "count_sequelae", visible=attrgetter("has_sequelae"))
        self.step = self.bind(entry("Step in the rates from the year", "", "no step"), "step", parse=_year)

    def _bind_data(self) -> None:
        self.country = self.bind(entry("Country"), "country", visible=_from_who)
        self.outcome, self.exposure = (
            self.bind(entry(f"Name of the {cause}", "", "from its codes"), cause, visible=_from_who, parse=_name)
            for cause in ("outcome", "exposure")
        )
        self.exposure_codes = self.bind(entry("Codes of the exposure"), "exposure_codes", visible=_from_who)
        self.columns = [
            self.bind(choice(f"Column of the {cause}", []), cause, options=_columns, visible=_from_table)
            for cause in ("outcome", "exposure")
        ]
        years, ages = slider("Years studied", (0, 1), 0, 1), slider("Age groups, by first age", (0, 5), 0, 5, 5)
        self.years = self.bind(years, "years", bounds=lambda a: a.span("year"), shown=StrokeAnalysis.chosen_years)
        self.ages = self.bind(ages, "ages", bounds=lambda a: a.span("age"), shown=StrokeAnalysis.chosen_ages)
        self._add_population = buttons(Upload("Use another table of population", self.take_population, self.refuse))
        self._formats = row(self.data.formats)

    def take(self, uploads: list[io.BytesIO]) -> None:
        """The first upload takes the place of the fetched files, as it does of the stand-in."""
        has_data = any(not file.name.lower().endswith(".toml") for file in uploads)
        if has_data and self.analysis.files == self._first.files:
            self.analysis = self.analysis.change(files=(), example=STAND_IN)
        super().take(uploads)

    def take_population(self, uploads: list[io.BytesIO]) -> None:
        self.update(lambda a: a.with_population(DataFile.from_upload(uploads[0].name, uploads[0].getvalue())))

    def _opened(self, file: io.BytesIO) -> Any:
        """Files that have been fetched need not be uploaded."""
        analysis = super()._opened(file)
        fetched = {one.sha256: one for one in self._first.files}
        if analysis.files and all(one.sha256 in fetched for one in analysis.files):
            return analysis.reopened_with(fetched[one.sha256] for one in analysis.files)
        return analysis

    def subject(self) -> str:
        self.retitle(*sections.title_and_question(self.analysis))
        return subject_line(self.analysis)

    def roles(self) -> dict[str, str]:
        return self.analysis.roles()

    def check(self, analysis: StrokeAnalysis) -> None:
        """Only a fit shows whether a step or a period suits. A table of other causes starts without either."""
        if _from_table(analysis) and any((analysis.years, analysis.period, analysis.medical_level, analysis.step)):
            table = analysis.table_of_deaths()
            if not table.export and not all(map(table.has, analysis.names)):
                raise DataError("These years were chosen for other causes of death.")
        analysis.studies()[0][0].excess(analysis.chosen_period())

    def content(self, draw: Callable[[], Iterable[Item]]) -> Iterator[Item]:
        set_visible(self._formats, not self._awaits_data and _from_table(self.analysis))
        return super().content(draw)

    def rates(self) -> RateTable:
        return self.analysis.rates()

    def study(self) -> Study:
        self._check()
        return self.analysis.study()

    def _verdict(self) -> Iterator[Item]:
        self.board.say("Trying the method on other causes…")
        yield from first_screen(self.brief())
        if not self.analysis.files:
            yield "For the real deaths, run “drm-lab fetch who”, or add WHO's files under “Use my data”."

    def _checks(self) -> Iterator[Item]:
        self.board.say("Refitting under other choices…")
        verdict = verdict_of(self.analysis)
        studies, study, period = verdict.studies, verdict.shown, verdict.period
        checks = [*main_checks(verdict), *refit_checks(study, period)]
        yield finding(verdict.answer(checks))
        for check in checks:
            yield from (title(f"{check.question} {_MARKS[check.passed]}"), check.answer)
        yield from evidence(sections.refits(study, period))
        if verdict.calibration.count:
            yield Fold("Each of the other causes", lambda: evidence(sections.other_causes(studies, period, study)))

    def _figures(self) -> Iterator[Item]:
        figures = [*sections.paper_figures(sections.other_method(self.study()), self.analysis.chosen_level()).values()]
        yield from map(Pair, figures[::2], figures[1::2])
        if len(figures) % 2:
            yield figures[-1]

    def _findings(self) -> Iterator[Item]:
        verdict = verdict_of(self.analysis)
        studies, study, period = verdict.studies, verdict.shown, verdict.period
        findings, cautions, details = summarise(studies, period)
        yield [*findings, *details, *(check.answer for one in studies for check in refit_checks(one, period))]
        yield title("What could make this wrong")
        yield [*self.analysis.studies()[1], *notes.cautions(study.rates.notes), *cautions]
        section = sections.excess_deaths(studies, period, study)
        yield from (*section.figures.values(), *tables(section))

    def _tables(self) -> Iterator[Item]:
        study = self.study()
        yield str(study.rates.source)
        yield from evidence(sections.paper_tables(study, self.analysis.chosen_period()))

    def _data(self) -> Iterator[Item]:
        yield (
            "Add WHO's files (deaths, mort_pop.zip and mort_country_codes.zip, or your own table of "
            "population by age, year and sex). Or give one table with the columns year, age, population, sex (if "
            "any) and one of deaths for each of the two causes."
        )
        if self.analysis.files:
            yield self._add_population
        yield from self.data.account(self.rates, lambda: self.analysis.table_of_deaths().frame)
        if _from_table(self.analysis):
            yield from self.data.preview()
