"""The survey app: cohort trends from repeated surveys."""

from collections.abc import Iterator
from typing import Any

from .. import charts
from ..drm import Fit, fit_drm
from ..report.survey import findings, paper_figures, survey_report
from ..survey import Survey
from .app import App
from .board import Item, note, title
from .controls import Breaks, heading, hint, steps
from .survey_input import SurveyInput

SMOOTHNESS = [0.5, 0.7, 1, 1.5, 2, 3, 4, 6, 8, 12, 20, 30, 50, 100, 200, 500, 1000]


class SurveyApp(App):
    """Opens on the synthetic North Karelia stand-in, and takes the user's own file."""

    def __init__(self) -> None:
        super().__init__("Survey analysis", "How do birth cohorts change as they grow older?")
        self.input = SurveyInput(self)
        self.smoothness = self.watch(steps("Smoothness", 6, SMOOTHNESS))
        self.age_breaks = self.watch(Breaks(description="Age breaks"))
        self.year_breaks = self.watch(Breaks(description="Period breaks"))
        self._last: tuple[Survey, dict[str, Any], Fit] | None = None
        self.page("Results", self._results)
        self.page("Tests", self._tests)
        self.page("Data", self.input.describe, self.input.form)
        self.start(
            heading("Data"),
            self.input.side,
            heading("Model"),
            self.smoothness,
            hint("Higher values smooth the levels more. The paper uses 6."),
            self.age_breaks,
            self.year_breaks,
            hint("Each block of ages and years gets one cohort trend."),
            self.report_buttons(lambda: survey_report(self.fit())),
        )

    def forget(self) -> None:
        self.input.forget()
        self._last = None
        self.age_breaks.span = self.year_breaks.span = [0, 1]

    def fit(self) -> Fit:
        survey = self.input.survey()
        self._suit_breaks(survey)
        options = {
            "age_breaks": self.age_breaks.value,
            "year_breaks": self.year_breaks.value,
            "smoothness": self.smoothness.value,
        }
        if self._last is None or self._last[:2] != (survey, options):
            self._last = survey, options, fit_drm(survey, **options)
        return self._last[2]

    def _suit_breaks(self, survey: Survey) -> None:
        """When the range of the data changes, start from ten-year age groups and two periods."""
        grid = survey.grid
        ages, years = [grid.first_age, grid.last_age], [grid.first_year, grid.last_year]
        middle = survey.years[len(survey.years) // 2 :][:1] if len(survey.years) > 2 else []
        for control, span, value in [
            (self.age_breaks, ages, list(range(ages[0] // 5 * 5 + 10, ages[1] - 3, 10))),
            (self.year_breaks, years, middle),
        ]:
            if control.span != span:
                with control.hold_sync():
                    control.span, control.value = span, value

    def _results(self) -> Iterator[Item]:
        fit = self.fit()
        if fit.survey.source.synthetic:
            yield note(f"{fit.survey.source}. These people do not exist; upload a file to study real ones.")
        yield findings(fit)
        yield from paper_figures(fit).values()

    def _tests(self) -> Iterator[Item]:
        fit = self.fit()
        yield charts.trends_by_age(fit)
        for name, table in fit.summary().tables.items():
            yield from (title(name), table)
