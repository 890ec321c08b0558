"""The survey app: its controls, each of which shows one field of a `SurveyAnalysis`, and its tabs."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import ipywidgets as w

from ...analysis.files import DataFile
from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...charts.base import Chart, for_group
from ...classical.standardise.standards import TITLES
from ...drm import Fit
from ...drm.percentages import shown
from ...errors import DataError
from ...readers.values.codes import as_list
from ...report import Report
from ...report.section import or_refusal
from ...report.survey.naming import line_of
from ..analysis_app import AnalysisApp
from ..board import Item, Pair, title
from ..controls import Breaks, button, buttons, choice, hint, number, row, slider, steps, tick, ticks
from ..surface import Surface
from ..transfer import Upload
from . import pages
from .data_input import NONE, SurveyInput, parse_number, write_number
from .files import check_choices, file_roles

SMOOTHNESS = [0.5, 0.7, 1, 1.5, 2, 3, 4, 6, "auto", 8, 12, 20, 30, 50, 100, 200, 500, 1000]
STIFFNESS = [0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]


def _adjustable(analysis: SurveyAnalysis) -> dict[str, str]:
    """Columns of categories that play no other part."""
    titles, taken = analysis.titles(), analysis.columns().values()
    return {
        titles[name]: name for name, values in analysis.groupings().items() if len(values) > 1 and name not in taken
    }


def _span(side: str, analysis: SurveyAnalysis) -> tuple[int, int]:
    grid = analysis.survey().grid
    return (grid.first_age, grid.last_age) if side == "ages" else (grid.first_year, grid.last_year)


def _in_blocks(analysis: SurveyAnalysis) -> bool:
    return analysis.trends == "blocks"


def _has_index(analysis: SurveyAnalysis) -> bool:
    """The paper's index of smoothing needs single ages."""
    return analysis.smoothness is not None or (_in_blocks(analysis) and not analysis.survey().has_age_groups)


class SurveyApp(AnalysisApp[SurveyAnalysis]):
    """Opens on the synthetic North Karelia stand-in, and takes the user's own files."""

    def __init__(self) -> None:
        question = "Has it changed, for whom, and in which generations?"
        super().__init__("Survey analysis", question, SurveyAnalysis().with_forecast(5))
        self.input, self._surface = SurveyInput(self), Surface()
        self.example, self.by = self.example_choice(), self.input.by
        standard = self.bind(
            choice("Standardise ages to", {"These surveys' own ages": None} | {TITLES[key]: key for key in TITLES}),
            "standard",
        )
        self.horizon = self.bind(
            slider("Years ahead", 5, 0, 20), "forecast", put=lambda analysis, years: analysis.with_forecast(years)
        )
        self.page("Trend", partial(self._main, pages.trend))
        self.page("Generations", partial(self._main, pages.generations))
        self.page(
            "What next",
            partial(self._main, pages.what_next),
            beside=[self.horizon, hint("The Trend tab and every download show this forecast too. For none, choose 0.")],
        )
        self._add_advanced_pages()
        self.data_page(self.input.describe, self.input.form)
        to_data = button("Change what is measured, and in whom", partial(self.show, self.DATA))
        self.start(self.example, self.by, standard, buttons(to_data))

    def subject(self) -> str:
        source = self.analysis.survey().source
        return line_of(self.analysis) + (" · synthetic data" if source.synthetic else "")

    def roles(self) -> dict[str, str]:
        return file_roles(self.analysis)

    def check(self, analysis: SurveyAnalysis) -> None:
        check_choices(analysis, before=self.analysis)

    def _model_controls(self) -> list[w.Widget]:
        self.trends = self.bind(
            choice("Trends", {"In blocks, with tests": "blocks", "Smooth": "smooth"}),
            "trends",
            put=lambda a, kind: a.change(trends=kind, smoothness=None, penalty=None, roughness_limit=None, stiffness=1),
        )
        self.smoothness = self.bind(
            steps("Smoothing", "auto", SMOOTHNESS),
            "smoothness",
            shown=lambda _: "auto",
            visible=_has_index,
            put=lambda a, to: a.change(smoothness=None if to == "auto" else to, penalty=None, roughness_limit=None),
        )
        self.stiffness = self.bind(
            steps("Smoothing, times the automatic choice", 1, STIFFNESS),
            "stiffness",
            visible=lambda a: not _in_blocks(a),
        )
        self.age_breaks = self._breaks("Age breaks", "age_breaks", "ages")
        self.year_breaks = self._breaks("Period breaks", "year_breaks", "years")
        self.survey_error = self.bind(
            number("Each survey's own error (SD)", "estimated"),
            "survey_error",
            parse=lambda text: parse_number(text) if text.strip() else "estimate",
            write=write_number,
        )
        return [self.trends, self.smoothness, self.stiffness, self.age_breaks, self.year_breaks, self.survey_error]

    def _breaks(self, label: str, field: str, side: str) -> Breaks:
        how = {"shown": lambda a: a.breaks()[field], "bounds": partial(_span, side), "visible": _in_blocks}
        return self.bind(Breaks(description=label), field, **how)

    def _block_slider(self, place: int, side: str) -> Any:
        which = ("first", "second")[place]
        how = {"shown": lambda a: a.two_blocks()[place][side], "bounds": partial(_span, side)}
        return self.bind(slider(f"{which.capitalize()} block: {side}", (0, 1), 0, 1), f"{which}_{side}", **how)

    def _add_advanced_pages(self) -> None:
        group = self.bind(
            choice("Group shown", {EVERYONE: None}),
            "detail_group",
            options=lambda a: {EVERYONE: None} | {name: name for name in a.groups()},
            visible=lambda a: a.by,
        )
        blocks = [self._block_slider(place, side) for place in (0, 1) for side in ("years", "ages")]
        level = self.bind(tick("Also ask whether the trend depends on the level"), "level_dependence")
        raised = self.bind(choice("Show", ["levels", "trends"]), "surface")
        adjust = self.bind(
            ticks("Hold constant the mix of", []),
            "reading.adjust_for",
            options=_adjustable,
            visible=lambda a: a.files and _adjustable(a),
            parse=lambda ticked: ticked or None,
            write=as_list,
        )
        model = self._model_controls()

        def detail(name: str, draw: Callable[[SurveyAnalysis], Iterable[Item]], *beside: w.Widget) -> None:
            above = [] if beside else [row(group)]
            self.page(name, partial(self._detail, draw), *above, advanced=True, beside=beside and [group, *beside])

        detail("Cohort trends", lambda analysis: pages.cohort_trends(analysis, self.followed), *model)
        detail("Tests", pages.tests, *model)
        detail("Contrasts", partial(self._extra, "blocks"), *blocks)
        self.page("Groups", partial(self._main, pages.groups), advanced=True)
        self.page("Mix", partial(self._main, pages.mix), row(adjust), advanced=True)
        self.page("Migration", partial(self._main, pages.migration), self._migration_controls(), advanced=True)
        detail("Forecast by age", pages.forecast_by_age, self.horizon, level)
        detail("Back-test", partial(self._extra, "backtest"))
        detail("Diagnostics", partial(self._extra, "diagnostics"), *model)
        detail("Other methods", partial(self._extra, "classical"))
        detail("3-D", self._three_d, raised, *model)

    def _migration_controls(self) -> w.HBox:
        """A file can only be added by its upload button; its drop-down list can take it away again."""

        def take(files: list[io.BytesIO]) -> None:
            file = DataFile.from_upload(files[0].name, files[0].getvalue())
            self.update(lambda analysis: analysis.with_population(file).change(leaving=None))

        typed = {"parse": parse_number, "write": write_number}
        return row(
            self.bind(number("Share leaving a year", "0.02"), "leaving", visible=lambda a: not a.population, **typed),
            buttons(Upload("Or upload population counts", take, self.refuse)),
            self.bind(
                choice("Population counts", NONE),
                "population",
                options=lambda a: NONE | {a.population: a.population},
                visible=lambda a: a.population,
                put=lambda a, name: a if name else a.with_population(None),
            ),
            self.bind(number("Leavers minus the rest"), "leaver_difference", **typed),
        )

    def _main(self, draw: Callable[[SurveyAnalysis], Iterable[Item]]) -> Iterable[Item]:
        if self.analysis.by:
            self.board.say("Fitting each group…")
        return draw(self.analysis)

    def _detail(self, draw: Callable[[SurveyAnalysis], Iterable[Item]]) -> Iterator[Item]:
        """A page about one fit, which says whom it shows."""
        group = self.analysis.detail_group

        def named(item: Item) -> Item:
            if isinstance(item, Pair):
                return Pair(named(item.left), named(item.right))
            return for_group(item, group) if group and isinstance(item, Chart) else item

        if self.analysis.by:
            yield title(group or f"{EVERYONE}, all groups together")
        yield from map(named, draw(self.analysis))

    def _extra(self, name: Any, analysis: SurveyAnalysis) -> Iterator[Item]:
        """Show a section that the full report has only on request. Opening its page is that request."""
        section = or_refusal("Not for these data", partial(pages.EXTRAS[name], analysis))
        yield from pages.in_full(section)
        if not section.refused:
            self.analysis = analysis.with_extra(name)
            yield f"The full report now has this page too{', for all groups together' if analysis.by else ''}."

    def _three_d(self, analysis: SurveyAnalysis) -> Iterator[Item]:
        fit = shown(analysis.detail_fit())
        if analysis.surface == "levels":
            yield self._surface.show(fit.levels, f"Estimated {fit.label}", fit.survey.source)
        else:
            yield self._surface.show(fit.trends, f"Change per year in {fit.change_label}", fit.survey.source)

    def content(self, draw: Callable[[], Iterable[Item]]) -> Iterator[Item]:
        self.input.show(self.analysis)
        return super().content(draw)

    def report(self) -> Report:
        with suppress(DataError):
            return super().report()
        self._drop_refused_extras()
        return super().report()

    def saved(self) -> bytes:
        self._drop_refused_extras()
        return super().saved()

    def _drop_refused_extras(self) -> None:
        """A page that was opened for earlier data, and that these data cannot give, must not stop a report."""
        with suppress(DataError):
            for name in pages.EXTRAS.keys() & self.analysis.extras:
                self.fit()  # if this fails, the fault is not the page's
                if or_refusal("", partial(pages.EXTRAS[name], self.analysis.change(detail_group=None))).refused:
                    self.analysis = self.analysis.with_extra(name, False)

    def fit(self) -> Fit:
        """The fit to everyone."""
        self._check()
        return self.analysis.fit()
