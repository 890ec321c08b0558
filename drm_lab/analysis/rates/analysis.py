"""The analysis of rates: how high, has it changed and when, times or generations, and what next."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any, Literal, Self, TypeVar
from uuid import uuid4

import pandas as pd

from ...classical import APC, LeeCarter, apc_choices, fit_apc, fit_lee_carter
from ...classical.joinpoint import Joinpoint, fit_joinpoint
from ...classical.standardise import standardise
from ...classical.standardise.rates import rate_ratio
from ...classical.standardise.standards import whole_standard
from ...classical.standardise.unusual_years import unusual_in_series, unusual_last_years
from ...drm import Fit, fit_drm
from ...errors import DataError, Question
from ...notes import Note
from ...projection.decomposition import decompose
from ...projection.excess import Excess, excess
from ...projection.rates import Projection, project
from ...rates import RateTable
from ...readers.opening import read_table
from ...subject import Subject
from ...vocabulary import says, sex_name
from ..caching import cached
from .data import CHOSEN, MOST_GROUPS, SELECTED, RatesData, renamed
from .inputs import rate_series, rows_of
from .totals import labelled_total, possible_total

T = TypeVar("T")

REFERENCES = ("reference_age", "reference_period", "reference_cohort")
_TREND = ("trend_of", "selection", "max_joinpoints", "jump", "trend_interval", "joinpoint_errors")


@dataclass(frozen=True, kw_only=True)
class RatesAnalysis(RatesData):
    """The choices for each question. Results are for the chosen group, unless they take a group's name.

    Attributes
    ----------
    standard, weights, baseline
        The standard population; the weights by first age, if it is "own"; the group that the others are compared with.
    rate_interval
        The `interval` of `standardise`.
    trend_of
        What the joinpoint regression follows: the standardised rate, the crude one, or that of the group which
        starts at this age.
    selection, max_joinpoints, jump, trend_interval, joinpoint_errors
        See `fit_joinpoint`.
    change_between
        The two years whose numbers of events are compared; by default the first and last that are complete.
    drift, apc_method, width, reference_age, reference_period, reference_cohort
        See `fit_apc`.
    projection_method, horizon
        See `project`.
    excess_years, excess_baseline
        The `years` and the `baseline` of `excess`. Without the years, no excess is estimated.
    """

    kind = "rates"
    KEPT = ("drift", "horizon", "standard", "weights", "selection", "trend_interval", "apc_method", "projection_method")

    standard: Literal["who2000", "segi", "esp1976", "esp2013", "us2000", "own"] = "who2000"
    weights: dict[int, float] | None = None
    baseline: str | None = None
    rate_interval: Literal["gamma", "tiwari", "overdispersed"] = "gamma"
    trend_of: Literal["standardised", "crude"] | int = "standardised"
    selection: Literal["wbic", "permutation"] = "wbic"
    max_joinpoints: int | None = None
    jump: int | None = None
    trend_interval: Literal["resampled", "parametric"] = "resampled"
    joinpoint_errors: Literal["independent", "ar1"] = "independent"
    change_between: tuple[int, int] | None = None
    drift: Literal["cohort", "period"] = "cohort"
    apc_method: Literal["poisson", "wls"] = "poisson"
    width: int | None = None
    reference_age: float | None = None
    reference_period: float | None = None
    reference_cohort: float | None = None
    projection_method: Literal["drm", "nordpred", "lee-carter", "drift", "no-change", "combined"] = "drm"
    horizon: int = 10
    excess_years: tuple[int, int] | None = None
    excess_baseline: tuple[int, int] | None = None

    def change(self, **fields: Any) -> Self:
        """Choices that point into the old table go when it does."""
        if fields.get("future") not in [None, *(file.name for file in fields.get("files", self.files))]:
            del fields["future"]  # that file has been taken away
        moved = {name for name, value in fields.items() if value != getattr(self, name)}
        reset: dict[str, Any] = {}
        if moved & {"years", "skip_years", "ages", "width", "apc_method"}:
            reset |= dict.fromkeys(REFERENCES)
        if "years" in moved or set(fields.get("skip_years", ())) & set(self.change_between or ()):
            reset["change_between"] = None
        if "by" in moved:
            reset |= {"group": None, "baseline": None}
        return super().change(**reset | fields)

    def each(self, result: Callable[[str], T]) -> tuple[dict[str, T], dict[str, str]]:
        """The result of every group that has one, and the reason of every other."""
        results, reasons = {}, {}
        for name in self.names():
            try:
                results[name] = result(name)
            except DataError as error:
                reasons[name] = str(error)
        if not results:
            raise DataError(reasons[self.chosen()])
        return results, reasons

    def reference(self) -> str:
        """The group that the others are compared with: the `baseline`, or else a total, or else the first."""
        return self.named(self.baseline or labelled_total(self.names()))

    def set_apart(self) -> str | None:
        """The group that is not counted or ranked among the others: a total, or else the `baseline` of several."""
        names = self.names()
        return (labelled_total(names) or self.baseline and self.reference()) if len(names) > 2 else None

    def reference_may_be_total(self) -> bool:
        suggested = [note.values["group"] for note in self._looks_like_total()]
        return self.reference() in [labelled_total(self.names()), *suggested]

    def possible_total(self) -> list[Note]:
        """A caution if a group looks like the total of the others, and neither its label nor the user says so."""
        return [note for note in self._looks_like_total() if note.values["group"] != self.set_apart()]

    @cached(*SELECTED)
    def _looks_like_total(self) -> list[Note]:
        if len(self.names()) < 3 or labelled_total(self.names()):
            return []
        return possible_total(self.each(self._size)[0], self.compared() or "")

    def _size(self, name: str) -> float:
        """A group's person-years in a typical year. Causes share their person-years, so their events count."""
        of_causes = says("cause", self.compared())
        if self.is_series():
            series = self.series_of(name)  # a Poisson count is (rate / se)², and person-years are count / rate
            return float((series.estimate ** (2 if of_causes else 1) / series.se**2).median())
        return float(
            self.rates_of(name).rates().groupby("year")["events" if of_causes else "population"].sum().median()
        )

    def standard_population(self) -> str | dict[int, float]:
        if self.standard != "own":
            return self.standard
        if not self.weights:
            raise DataError("Give your own standard's first ages and weights, such as 0=31; 15=43; 45=26.")
        return self.weights

    def subject(self, group: str | None = None) -> Subject:
        """What the results of a group are about; by default, of the chosen one. Finished rates have no standard."""
        name = self.chosen() if group is None else self.named(group)
        if self.is_series():
            return self._subject_of_series(name)
        subject, standard = self.rates_of(name).subject, whole_standard(self.standard_population())
        if subject.ages and subject.ages[0] < standard.first_ages[0] <= subject.ages[1]:  # the younger have no weight
            subject = replace(subject, ages=(standard.first_ages[0], subject.ages[1]))
        return replace(subject, standard=standard.title)

    @cached(*SELECTED, "standard", "weights")
    def common_subject(self) -> Subject:
        """What all the groups share. Its ages and years are those that any group covers."""
        first, *others = subjects = list(self.each(self.subject)[0].values())
        blank = Subject("events")
        fields = ("measure", "name", "sex", "place")
        differing = [name for name in fields if any(getattr(one, name) != getattr(first, name) for one in others)]
        common = {name: getattr(blank, name) for name in differing}
        common["filters"] = tuple(one for one in first.filters if all(one in other.filters for other in others))
        common["skipped_years"] = tuple(sorted({year for one in subjects for year in one.skipped_years}))
        for name in ("ages", "years"):
            if spans := [span for one in subjects if (span := getattr(one, name))]:
                common[name] = (min(span[0] for span in spans), max(span[1] for span in spans))
        return replace(first, **common)

    def label(self, name: str) -> str:
        """A group's name as it stands in a sentence: "males" for the file's "male"."""
        if not self.compares():
            return "all"
        return {"male": "males", "female": "females"}.get(sex_name(name), name) if self.by_sex else name

    def years_of(self, names: Iterable[str]) -> tuple[int, int]:
        """The first and the last calendar year that these groups' trends cover."""
        years = pd.concat(self.trend(name).series.year for name in names)
        half = 0 if self.is_series() else (self.rates().period - 1) / 2
        return int(years.min() - half), ceil(years.max() + half)

    @cached(*SELECTED, "standard", "weights", "rate_interval", keep=MOST_GROUPS)
    def level(self, name: str) -> pd.DataFrame:
        """A group's standardised rates, or the rates that the file gave."""
        if self.is_series():
            return self.series_of(name)
        return standardise(self.rates_of(name), self.standard_population(), interval=self.rate_interval)

    @cached(*SELECTED, "standard", "weights", keep=MOST_GROUPS)
    def unusual_years(self, name: str) -> list[Note]:
        """A caution if a group's last years are unusual."""
        if self.is_series():
            return unusual_in_series(self.series_of(name), self.skip_years)
        rates = self.rates_of(name)
        if rates.has_counts:
            return unusual_last_years(rates)
        return unusual_in_series(self.level(name), rates.skipped_periods, rates.period)

    def skipping(self, years: Iterable[int]) -> Self:
        """With these years left out too."""
        return self.change(skip_years=tuple(sorted({*self.skip_years, *years})))

    def ratio(self, name: str) -> pd.DataFrame:
        return rate_ratio(self.level(name), self.level(self.reference()))

    def trend_options(self, name: str) -> dict[str, Any]:
        """The arguments of `fit_joinpoint`. A year that is left out takes its whole period with it."""
        skipped: list[float] = list(self.skip_years)
        if not self.is_series() and (period := self.rates_of(name).period) > 1:
            starts = self.rates_of(name).table.year.unique().tolist()
            middles = {start + after: start + (period - 1) / 2 for start in starts for after in range(period)}
            skipped = sorted({middles.get(year, year) for year in skipped})
        return {
            "select": self.selection,
            "max_joinpoints": self.max_joinpoints,
            "interval": self.trend_interval,
            "errors": self.joinpoint_errors,
            "leave_out": skipped or None,
            "jump": self.jump,
        }

    @cached(*SELECTED, "standard", "weights", *_TREND, keep=MOST_GROUPS)
    def trend(self, name: str) -> Joinpoint:
        if self.is_series():
            series = self.series_of(name)
        else:
            standard = self.standard_population() if self.trend_of == "standardised" else None
            series = rate_series(self.rates_of(name).with_all_years(), self.trend_of, standard)
        return fit_joinpoint(series, **self.trend_options(name))

    @cached(*CHOSEN, "change_between")
    def decomposition(self) -> pd.DataFrame:
        return decompose(self.rates(), *self.change_between or ())

    @cached(*SELECTED, "excess_years", "excess_baseline", keep=MOST_GROUPS)
    def excess(self, name: str) -> Excess:
        if self.excess_years is None:
            raise DataError("Give the years to study, such as 2020-2021.")
        return excess(self.rates_of(name), self.excess_years, self.excess_baseline)

    @cached(*CHOSEN, "width", "apc_method")
    def apc_choices(self) -> Any:
        return apc_choices(self.rates(), width=self.width, method=self.apc_method)

    def apc_options(self) -> dict[str, Any]:
        references = {name: getattr(self, name) for name in REFERENCES}
        return {"drift": self.drift, "method": self.apc_method, "width": self.width, **references}

    @cached(*CHOSEN, "drift", "apc_method", "width", *REFERENCES)
    def apc(self) -> APC:
        return fit_apc(self.rates(), **self.apc_options())

    def future_rows(self, group: str | None = None) -> dict[str, Any]:
        """The filters of the data, and the group, as far as the future population has their columns."""
        if self.future_file is None:
            return {}
        where = dict(self.reading.get("where", {}))
        if self.by and not self.by_sex:
            where[self.by] = self.value_of(group or self.chosen())
        table = read_table(self.future_file.open())
        return {name: values for name, values in where.items() if table.has(name)}

    def future_covers_groups(self) -> bool:
        """Whether there is a future population that tells the groups apart, or that they all share."""
        shared = self.by_sex or says("cause", self.by)
        return self.future_file is not None and (shared or self.by in self.future_rows())

    def projection(self) -> Projection:
        return self.projection_of(self.chosen(), self.future is not None)

    @cached(*SELECTED, "projection_method", "horizon", "future_population_unit", keep=MOST_GROUPS)
    def projection_of(self, name: str, with_population: bool) -> Projection:
        population: Any = None
        if with_population:
            if not self.future_file:
                raise DataError(f"The future population, {self.future}, is not among the files. Give it again.")
            where = self.future_rows(name)
            population = rows_of(self.future_file.open(), where) if where else self.future_file.open()
        rates = self.rates_of(name)
        try:
            return project(rates, population=population, **self.projection_options())
        except Question as question:
            if question.answers and all(set(answer.options) == {"population_unit"} for answer in question.answers):
                raise renamed(question, population_unit="future_population_unit") from None
            raise DataError(f"{question.question} Give a future population that has only the rows to use.") from None

    def projection_options(self) -> dict[str, Any]:
        return {"years": self.horizon, "method": self.projection_method, "population_unit": self.future_population_unit}

    @cached(*CHOSEN)
    def lee_carter(self) -> LeeCarter:
        return fit_lee_carter(self.rates())

    @cached(*CHOSEN)
    def fit(self) -> Fit:
        return fit_drm(self.rates())


@dataclass(frozen=True, kw_only=True)
class GivenRates(RatesAnalysis):
    """The analysis of a table that a program has read already. It names no file, and so cannot be saved."""

    table: RateTable
    example: str = field(default_factory=lambda: uuid4().hex)  # keeps its cached results apart from another table's

    def read_example(self) -> RateTable:
        return self.table
