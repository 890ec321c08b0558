"""The survey app: its controls, each of which shows one field of a `SurveyAnalysis`, and its tabs."""

import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import ipywidgets as w

from ...analysis.files import DataFile
from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...analysis.survey.data import MOST_GROUPS
from ...charts.base import Chart, for_group
from ...classical.standardise.standards import TITLES
from ...drm import Fit
from ...drm.percentages import shown
from ...readers.values.codes import as_list
from ...report.wording import joined
from ..analysis_app import AnalysisApp
from ..board import Item, note, title
from ..controls import Breaks, buttons, choice, heading, number, row, slider, steps, tick, ticks
from ..surface import Surface
from ..transfer import Upload
from . import pages
from .data_input import NONE, SurveyInput, parse_number, write_number

SMOOTHNESS = [0.5, 0.7, 1, 1.5, 2, 3, 4, 6, "auto", 8, 12, 20, 30, 50, 100, 200, 500, 1000]
STIFFNESS = [0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]
_EXTRAS = {
    "Forecast": "forecast",
    "Back-test": "backtest",
    "Contrast": "blocks",
    "Diagnostics": "diagnostics",
    "Other methods": "classical",
}


def _comparable(analysis: SurveyAnalysis) -> dict[str, str | None]:
    """Columns with a few groups. Those with more qualify once a filter picks some of them."""
    if not analysis.files:
        return NONE
    titles, kept = analysis.titles(), analysis.reading.get("where", {})
    few = [name for name, values in analysis.groupings().items() if 2 <= len(values) <= MOST_GROUPS or name in kept]
    return NONE | {titles[name]: name for name in few}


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
        super().__init__("Survey analysis", "Has it changed, for whom, and in which generations?", SurveyAnalysis())
        self.input, self._surface = SurveyInput(self), Surface()
        self.example = self.example_choice()
        self.by = self.bind(
            choice("Compare by", NONE),
            "by",
            options=_comparable,
            put=lambda analysis, column: analysis.change(by=column, detail_group=None),
        )
        self._add_pages()
        self.start(
            *(heading("Data"), self.example, self.upload_button("Upload files"), self.by),
            self.report_buttons(self.report),
            self.bind(ticks("Add to the report", _EXTRAS), "extras"),
            self.save_buttons(),
            *(heading("Model"), *self._model_controls()),
        )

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

    def _add_pages(self) -> None:
        standard = self.bind(
            choice("Standardise ages to", {"These surveys' own ages": None} | {TITLES[key]: key for key in TITLES}),
            "standard",
        )
        group = self.bind(
            choice("Group shown", {EVERYONE: None}),
            "detail_group",
            options=lambda a: {EVERYONE: None} | {name: name for name in a.groups()},
            visible=lambda a: a.by,
        )
        blocks = [self._block_slider(place, side) for place in (0, 1) for side in ("years", "ages")]
        self.horizon = self.bind(slider("Years ahead", 5, 1, 20), "horizon")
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
        self.page("Results", self._results, row(standard))
        self.page("Data", self.input.describe, self.input.form)
        self.page("Groups", lambda: pages.groups(self.analysis))
        self.page("Mix", lambda: pages.mix(self.analysis), row(adjust))
        self.page("Migration", lambda: pages.migration(self.analysis), self._migration_controls())
        for name, draw, controls in [
            ("Cohorts", lambda analysis: pages.cohorts(analysis, self.followed), []),
            ("Tests", pages.tests, []),
            ("Contrasts", pages.contrasts, blocks),
            ("Forecast", pages.forecast, [self.horizon, level]),
            ("Diagnostics", pages.diagnostics, []),
            ("Other methods", pages.other_methods, []),
            ("3-D", self._three_d, [raised]),
        ]:
            self.page(name, partial(self._detail, draw), row(group, *controls))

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

    def _results(self) -> Iterator[Item]:
        if self.analysis.by:
            self.board.say("Fitting each group…")
        return pages.answer(self.analysis)

    def _detail(self, draw: Callable[[SurveyAnalysis], Iterable[Item]]) -> Iterator[Item]:
        """A tab of detail, which says whom it shows."""
        group = self.analysis.detail_group
        if self.analysis.by:
            yield title(group or f"{EVERYONE}, all groups together")
        for item in draw(self.analysis):
            yield for_group(item, group) if group and isinstance(item, Chart) else item

    def _three_d(self, analysis: SurveyAnalysis) -> Iterator[Item]:
        fit = shown(analysis.detail_fit())
        if analysis.surface == "levels":
            yield self._surface.show(fit.levels, f"Estimated {fit.label}", fit.survey.source)
        else:
            yield self._surface.show(fit.trends, f"Change per year in {fit.change_label}", fit.survey.source)

    def content(self, draw: Callable[[], Iterable[Item]]) -> Iterator[Item]:
        if self.tabs.value == "Data" and self.analysis.files:
            self.board.say("Reading the files…")
        self.input.show(self.analysis)
        return super().content(partial(self._with_adjustment, draw))

    def _with_adjustment(self, draw: Callable[[], Iterable[Item]]) -> Iterator[Item]:
        """Every tab says what is held constant, since that changes all its numbers."""
        if held := as_list(self.analysis.reading.get("adjust_for")):
            yield note(f"The results hold the mix of {joined(held)} constant. You can change that under “Mix”.")
        yield from draw()

    def fit(self) -> Fit:
        """The fit to everyone."""
        self._check()
        return self.analysis.fit()
