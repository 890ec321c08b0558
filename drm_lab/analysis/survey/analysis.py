"""The analysis of repeated surveys: has it changed, do the groups differ, and how do the cohorts move?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeVar

import numpy as np
import pandas as pd

from ...classical.standardise.series import Series, compare_series, observed_series
from ...classical.standardise.standards import NO_END, common_standard
from ...drm import Fit, fit_drm
from ...drm.contrasts import Block
from ...drm.feedback import Feedback, fit_feedback
from ...drm.percentages import shown
from ...drm.population import forecast_mean
from ...errors import DataError, listing
from ...subject import Subject
from ...survey import Survey
from ...uncertainty.survey_error import SurveyErrorOption
from ..caching import cached
from .data import COLUMNS, READ, SurveyData, group_error

T = TypeVar("T")
Span = tuple[int, int]
Extra = Literal["forecast", "backtest", "blocks", "diagnostics", "classical"]

EVERYONE = "Everyone"

_MODEL = (
    *("by", "trends", "age_breaks", "year_breaks", "link", "survey_error"),
    *("smoothness", "penalty", "roughness_limit", "stiffness"),
)
_RIVALS = {
    "birth": ["age"],
    "age": ["birth"],
    "value": ["bmi_from"],
    "bmi_from": ["value"],
    "threshold": ["category"],
    "category": ["threshold"],
}
# The fields that lose their meaning when an option of the reader changes.
_OF_AGES = ("age_breaks", "first_ages", "second_ages")
_OF_YEARS = ("year_breaks", "first_years", "second_years")
_OF_SCALE = ("link", "survey_error", "penalty", "roughness_limit", "leaver_difference")
_DEPENDENTS = {
    **dict.fromkeys(("value", "bmi_from", "threshold", "category"), _OF_SCALE),
    **dict.fromkeys(("age", "birth", "ages"), _OF_AGES),
    **dict.fromkeys(("time", "years", "codes"), (*_OF_AGES, *_OF_YEARS)),
}


@dataclass(frozen=True, kw_only=True)
class SurveyAnalysis(SurveyData):
    """The model's fields are the arguments of `fit_drm`, except as said here.

    Attributes
    ----------
    standard
        For age standardisation: a standard's name, or a weight for each first age. By default, the surveys' own ages.
    trends, age_breaks, year_breaks
        In blocks, by default of ten years of age and two periods; or smooth, which has no use for breaks.
    link
        By default "logit" for a prevalence, and otherwise "identity".
    survey_error
        An SD in the units that are shown: percentage points for a prevalence. "auto" leaves it to `fit_drm`, which
        has no such error in the paper's model.
    extras
        What the report has beyond the usual.
    first_years, first_ages, second_years, second_ages
        The two blocks to contrast; by default the two periods, at all ages.
    leaving, leaver_difference
        For the study of migration: the share of each cohort that leaves in a year, unless `population` gives it; and
        the leavers' mean minus that of the rest, in the units that are shown.
    detail_group, level_dependence, surface
        For the app's tabs of detail: the group they show, whether to fit `feedback`, and what is drawn in 3-D.
    """

    kind = "survey"
    KEPT = ("trends", "horizon", "extras", "surface")

    standard: str | dict[str, float] | None = None
    trends: Literal["blocks", "smooth"] = "blocks"
    age_breaks: tuple[int, ...] | None = None
    year_breaks: tuple[int, ...] | None = None
    smoothness: float | None = None
    penalty: float | None = None
    roughness_limit: float | None = None
    stiffness: float = 1.0
    link: Literal["identity", "logit", "log"] | None = None
    survey_error: float | Literal["estimate", "auto"] = "estimate"
    extras: tuple[Extra, ...] = ()
    horizon: int = 5
    first_years: Span | None = None
    first_ages: Span | None = None
    second_years: Span | None = None
    second_ages: Span | None = None
    leaving: float | None = None
    leaver_difference: float | None = None
    detail_group: str | None = None
    level_dependence: bool = False
    surface: Literal["levels", "trends"] = "levels"

    def read_as(self, **options: Any) -> Self:
        """Choices that depended on an option go with it: blood pressure does not inherit BMI's name or threshold."""
        before = self.reading | self.columns() if options.keys() & COLUMNS else self.reading
        changed = {name for name, value in options.items() if value != before.get(name)}
        gone = [rival for name in changed if options[name] is not None for rival in _RIVALS.get(name, [])]
        if changed & {"value", "bmi_from"}:
            gone += ["threshold", "category", "label"]
        fields = {field: getattr(type(self), field) for name in changed for field in _DEPENDENTS.get(name, ())}
        return self.change(reading=before | dict.fromkeys(gone) | options, **fields)

    def with_guesses(self) -> Self:
        """With our guess for each part that was given no column."""
        taken = {rival for name in self.reading for rival in _RIVALS.get(name, [])}
        guesses = {part: column for part, column in self.guesses().items() if part not in taken}
        return self.change(reading=guesses | self.reading)

    def with_extra(self, name: Extra, wanted: bool = True) -> Self:
        others = tuple(extra for extra in self.extras if extra != name)
        return self.change(extras=(*others, name) if wanted else others) if wanted != (name in self.extras) else self

    def with_forecast(self, years: int) -> Self:
        """With a forecast for so many years, or with none for 0."""
        return self.with_extra("forecast", years > 0).change(horizon=years or self.horizon)

    @property
    def forecast(self) -> int:
        """How many years the brief and the report look ahead, or 0."""
        return self.horizon if "forecast" in self.extras else 0

    @property
    def backtest(self) -> bool:
        return "backtest" in self.extras

    @property
    def diagnostics(self) -> bool:
        return "diagnostics" in self.extras

    @property
    def classical(self) -> bool:
        return "classical" in self.extras

    def subject(self, group: str = EVERYONE) -> Subject:
        """What the age-standardised results are about. Their ages are those that the standard covers."""
        survey = self.survey() if group == EVERYONE else self.groups()[group]
        standard = self.series()[group].standard
        last_age = np.inf if standard.last_age == NO_END else standard.last_age
        subject = survey.with_open_ages.subject
        assert subject.ages
        ages = max(subject.ages[0], standard.first_ages[0]), min(subject.ages[1], last_age)
        place = subject.place or ("United States" if self.files and self._is_nhanes() else "")
        return replace(subject, ages=ages, place=place, standard=standard.title, called=survey.about.called)

    # What was observed

    @cached(*READ, "by", "standard", "survey_error")
    def series(self) -> dict[str, Series]:
        """The age-standardised value in each survey: for `EVERYONE`, then for each group, all with one standard."""
        chosen: Any = self.standard
        if isinstance(chosen, dict):
            if not all(age.isdigit() for age in chosen):
                raise DataError(f"A standard gives a weight to each first age, not to {listing(chosen)}.")
            chosen = {int(age): weight for age, weight in chosen.items()}
        standard = common_standard(list(self.groups().values()) or [self.survey()], chosen)
        error = self._series_error
        everyone = observed_series(self.survey(), standard, error)
        return {EVERYONE: everyone} | self._for_groups(lambda survey: observed_series(survey, standard, error))

    @cached(*READ, "by", "standard", "survey_error")
    def gaps(self) -> dict[str, Series]:
        """Each later group minus the first."""
        series, names = self.series(), list(self.groups())
        return {name: compare_series(series[names[0]], series[name]) for name in names[1:]}

    @cached(*READ, "by", "standard", "survey_error")
    def unadjusted_series(self) -> Series:
        """The series of `EVERYONE`, without holding any mix but that of ages constant."""
        return observed_series(self.survey().unadjusted, self.series()[EVERYONE].standard, self._series_error)

    @property
    def _series_error(self) -> SurveyErrorOption:
        return "estimate" if isinstance(self.survey_error, str) else self.survey_error

    # The model

    @cached(*READ, *_MODEL)
    def fit(self) -> Fit:
        """The fit to everyone."""
        return fit_drm(self.survey(), **self._model())

    @cached(*READ, *_MODEL, keep=2)
    def fits(self) -> dict[str, Fit]:
        """The same model, fitted to each group."""
        return self._for_groups(lambda survey: fit_drm(survey, **self._model()))

    @cached(*READ, "standard", *_MODEL)
    def forecasts(self, years: int) -> dict[str, pd.DataFrame]:
        """The forecast of each of the `series`, with the same standard and in the same units."""
        fits, series = {EVERYONE: self.fit(), **self.fits()}, self.series()
        return {name: forecast_mean(shown(fit), years, series[name].age_weights) for name, fit in fits.items()}

    @cached(*READ, "versus", *_MODEL, keep=1)
    def other_fit(self) -> Fit | None:
        other = self.other()
        return None if other is None else self.fit().refit(other)

    @cached(*READ, "detail_group", *_MODEL)
    def detail_fit(self) -> Fit:
        """The fit of `detail_group`, which needs no other group's."""
        if self.detail_group is None:
            return self.fit()
        if self.detail_group not in self.groups():
            raise DataError(f"There is no longer a group called {self.detail_group!r}. Choose another to show.")
        return fit_drm(self.groups()[self.detail_group], **self._model())

    @cached(*READ, "by", "detail_group", "trends", "age_breaks", "year_breaks")
    def feedback(self) -> Feedback:
        """How the trend depends on the level."""
        return fit_feedback(self.detail_fit().survey, **self.breaks())

    def _for_groups(self, work: Callable[[Survey], T]) -> dict[str, T]:
        results = {}
        for name, survey in self.groups().items():
            try:
                results[name] = work(survey)
            except DataError as error:
                raise group_error(name, error) from None
        return results

    def _model(self) -> dict[str, Any]:
        survey = self.survey()
        link = self.link or ("logit" if survey.is_share else "identity")
        options = {name: getattr(self, name) for name in ("smoothness", "penalty", "roughness_limit", "stiffness")}
        options |= {"link": link, "survey_error": self._error_on_scale(link)}
        return options | self.breaks() if self.trends == "blocks" else options

    def _error_on_scale(self, link: str) -> float | str | None:
        """`survey_error` on the scale of the levels."""
        survey = self.survey()
        if isinstance(self.survey_error, str):
            return None if self.survey_error == "auto" else self.survey_error
        usual = float(np.average(survey.cells.mean, weights=survey.cells.weight))
        slope = {"identity": 1.0, "logit": usual * (1 - usual), "log": usual}[link]
        in_percent = link == "logit" or survey.is_share
        return self.survey_error / (slope or 1) / (100 if in_percent else 1)

    def breaks(self) -> dict[str, list[int]]:
        """The `age_breaks` and `year_breaks` in force. Those by default lie within every group's ages and years."""
        survey = self.survey()
        ages = list(range(survey.grid.first_age // 5 * 5 + 10, survey.grid.last_age - 3, 10))
        years = [self._middle_year()] if len(survey.years) > 2 else []
        for group in self.groups().values():
            ages = [age for age in ages if group.grid.first_age < age <= group.grid.last_age]
            years = [year for year in years if group.grid.first_year < year <= group.grid.last_year]
        return {
            "age_breaks": list(ages if self.age_breaks is None else self.age_breaks),
            "year_breaks": list(years if self.year_breaks is None else self.year_breaks),
        }

    def two_blocks(self) -> list[Block]:
        grid, middle = self.survey().grid, self._middle_year()
        ages, early = (grid.first_age, grid.last_age), (grid.first_year, max(middle - 1, grid.first_year))
        return [
            {"years": self.first_years or early, "ages": self.first_ages or ages},
            {"years": self.second_years or (middle, grid.last_year), "ages": self.second_ages or ages},
        ]

    def chosen_blocks(self) -> list[Block] | None:
        """The two blocks, if the report is to contrast them."""
        return self.two_blocks() if "blocks" in self.extras else None

    def _middle_year(self) -> int:
        years = self.survey().years
        return years[len(years) // 2]
