"""`project`: rates and cases in the years to come, with intervals from the projection's own past errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..classical.nordpred import LINKS, fit_nordpred
from ..classical.rate_matrix import RateMatrix
from ..classical.standardise.rate_groups import cut_standard, shared_first_ages
from ..classical.standardise.standards import StandardLike, whole_standard
from ..classical.standardise.unusual_years import unusual_last_years
from ..errors import DataError, listing
from ..methods import Methods, describe
from ..notes import Note, caution, cautions, info, with_code
from ..rates import PER, RateTable, age_label
from ..readers.opening import Readable
from ..readers.population import read_future_population
from ..summary import Summary
from ..uncertainty.prediction import Holdout, describe_intervals, growth, margin, tested_years, yearly_variance
from .description import describe_method
from .methods import METHODS, WEIGHTS, Forecaster
from .population import future_exposure
from .rate_backtest import holdouts, longest_tested, squared_errors, track_record

_FEWEST_EVENTS = 20  # in the last ten years
_STEEP_RISE = 3  # a projected rate of so many times the recent one is a caution


def project(
    rates: RateTable,
    years: int = 20,
    population: Readable | None = None,
    method: str = "drm",
    link: str = "power5",
    cause: str | None = None,
    population_unit: int | None = None,
) -> "Projection":
    """Project rates by age, and back-test the projection on the same data.

    Parameters
    ----------
    rates
        A table with counts. Its sexes are added up, so select one first.
    years
        How far ahead, rounded up to whole periods. They count from the table's last year, even if it was skipped.
    population
        A file or DataFrame with age, year and population, and perhaps sex. It turns the rates into numbers of cases.
    method
        ``"drm"``, which is the forecast of `fit_drm`; ``"nordpred"``, ``"lee-carter"`` or ``"drift"``; ``"combined"``,
        a fixed weighted mean of those four; or ``"no-change"``, which keeps the rates of the last five years.
    link
        Nordpred's: ``"power5"`` or ``"log"``.
    cause
        The column of events, if the table has several.
    population_unit
        1000 if the future population is in thousands and its heading does not say so; 1 to confirm that it is in
        people. It is asked for when that population is far from the last observed one.

    Returns
    -------
    Projection
        With ``table`` (year, age, age_end, estimate, lower, upper), ``totals`` and ``standardised(standard)`` for all
        ages together, and the ``track_record`` of each method.

    Examples
    --------
    >>> import drm_lab as dl
    >>> projection = dl.project(dl.datasets.bladder_cancer(), years=10, method="drift")
    >>> projection.totals.year.tolist()
    [1980, 1985]
    """
    if not isinstance(rates, RateTable):
        raise DataError(f"project needs a RateTable, as made by read_rates, not a {type(rates).__name__}.")
    link = {"power": "power5", "poisson": "log"}.get(link, link)
    if method not in METHODS:
        raise DataError(f"The method must be one of {listing(METHODS)}, not {method!r}.")
    if link not in LINKS:
        raise DataError(f"The link must be one of {listing(LINKS)}, not {link!r}.")
    chosen = rates.select()
    history = _with_recent_data(_history(chosen, cause))
    _check(history, years)
    notes = _gaps(chosen, history) + unusual_last_years(chosen, cause)
    period, now = history.period, int(history.year[-1])
    start = now + chosen.skipped_at_end + period
    year = np.arange(start, start + years, period)
    forecaster = Forecaster(chosen.only(cause), history, max(year[-1] - now, tested_years(period)) // period, link)
    if method == "drm" and forecaster.rates(method, now) is None:
        method = "drift"
        text = "No smooth surface can be fitted to so few age groups or periods, so the plain drift was used instead."
        notes.append(caution("drift_instead", text, reason=forecaster.refusals["drm", now]))
    if forecaster.rates(method, now) is None:
        raise DataError(forecaster.refusals[method, now])
    exposure = None
    if population is not None:
        people, read = read_future_population(population, chosen.sexes[0], start - period, population_unit)
        exposure, assumed = future_exposure(people, history, year, unit_given=population_unit is not None)
        notes += read + assumed
    return Projection(chosen, chosen.cause(cause), method, forecaster, year, exposure, tuple(notes))


def longest_projection(rates: RateTable) -> int:
    """Return the most years that `project` accepts: twice the length of the series, and at most 50."""
    return min(2 * int(np.ptp(rates.table.year) + rates.period), 50)


def _history(rates: RateTable, cause: str | None) -> RateMatrix:
    """Lay out a table of one sex, with a column for every period from the first known one to the last."""
    rates.need_counts("A projection")
    table = rates.rates(cause).dropna(subset="rate")
    if table.empty:
        raise DataError("No row has both a count and person-years. Choose another cause, or other years.")
    year = np.arange(table.year.min(), table.year.max() + 1, rates.period)
    if not table.year.isin(year).all():
        raise DataError(f"A projection needs periods that start {rates.period} years apart. Choose other years.")
    return RateMatrix.from_rows(table, rates.period, year).zero_filled()


def _with_recent_data(history: RateMatrix) -> RateMatrix:
    """Drop the age groups that have no data in the last five years. Very old ages borrow from their neighbours."""
    recent = history.last(5).known_ages
    return history.rows(recent | ((history.age >= 100) & recent[history.age >= 100].any()))


def _gaps(rates: RateTable, history: RateMatrix) -> list[Note]:
    """Say which ages of the table the projection lacks, and how many cells are unknown at its own ages."""
    notes = []
    left_out = rates.table.loc[~rates.table.age.isin(history.age), ["age", "age_end"]].drop_duplicates()
    if names := [age_label(*group) for group in left_out.sort_values("age").to_numpy()]:
        is_unbroken = np.array_equal(history.age[1:], history.age_end[:-1])
        used = age_label(history.age[0], history.age_end[-1]) if is_unbroken else listing(history.names, 25)
        text = (
            f"The projection, and the observed rate beside it, are for ages {used} only. Ages {listing(names)} are "
            "left out, because they have no count or no person-years in the last five years."
        )
        notes.append(caution("ages_left_out", text, ages=names, used=used))
    used_years = history.columns(~np.isin(history.year, rates.skipped_periods))
    if unknown := int(np.sum(used_years.exposure[history.age < 100] == 0)):
        text = f"{unknown:,} cells have no count or person-years. If small counts were withheld, rates are too high."
        notes.append(caution("missing_cells", text, cells=unknown))
    return notes


def _check(history: RateMatrix, years: int) -> None:
    """Refuse a horizon that the data cannot support."""
    if not isinstance(years, int | np.integer) or not 1 <= years <= 50:
        raise DataError(f"Project a whole number of years from 1 to 50, not {years!r}.")
    known = history.year[history.known_periods]
    if len(known) < 3 or len(known) * history.period < 5:
        raise DataError(
            f"A projection needs 5 years and 3 periods, and the data have only {listing(known)}. Add years."
        )
    if years > 2 * history.span:
        raise DataError(
            f"{history.span} years of data say too little about the next {years}. "
            f"Project at most {2 * history.span} years, or add earlier ones."
        )
    if (events := history.last(10).events.sum()) < _FEWEST_EVENTS:
        raise DataError(
            f"The last ten years have only {events:,.0f} events, so a trend would follow chance; a projection needs "
            f"{_FEWEST_EVENTS}. Widen the ages, add the sexes up, or choose a broader cause."
        )


def _years(count: int) -> str:
    return "a year" if count == 1 else f"{count} years"


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """The result of `project`. Rates are per 100,000, and the 95% intervals are for what will be observed.

    Attributes
    ----------
    rates, cause, method
        The data, their column of events, and the method of projection.
    forecaster
        Holds every method's projections, from the last year and from the origins of the back-tests.
    year : shape (steps,)
        The first year of each future period.
    future : shape (ages, steps)
        The future person-years, or None if no population was given.
    data_notes
        What was left out of the data, or assumed about the population. They are among the `notes`.

    Examples
    --------
    >>> import drm_lab as dl
    >>> projection = dl.project(dl.datasets.bladder_cancer(), years=10, method="drift")
    >>> projection.standardised("segi").columns.tolist()
    ['year', 'estimate', 'lower', 'upper']
    """

    rates: RateTable
    cause: str
    method: str
    forecaster: Forecaster
    year: np.ndarray
    future: np.ndarray | None
    data_notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"<Projection of {self.cause} to {self.label(self.year[-1])}: {METHODS[self.method]}>"

    @property
    def history(self) -> RateMatrix:
        """The observed events and person-years."""
        return self.forecaster.history

    @property
    def ahead(self) -> np.ndarray:
        """How many years each future period lies after the last observed one."""
        return self.year - self.forecaster.now

    def label(self, year: int) -> str:
        """Return the name of the period that starts in `year`: ``2030``, or ``2018-2022``."""
        return str(int(year)) if self.history.period == 1 else f"{int(year)}-{int(year) + self.history.period - 1}"

    @property
    def _rate(self) -> np.ndarray:
        """The projected rates per person-year; shape (ages, steps)."""
        rates = self.forecaster.forecasts[self.method, self.forecaster.now]
        return rates[:, self.ahead // self.history.period - 1]

    @property
    def _exposure(self) -> np.ndarray:
        """The future person-years, or else the last observed ones; shape (ages, steps)."""
        return np.outer(self.history.latest_exposure, np.ones(len(self.year))) if self.future is None else self.future

    @property
    def _recent_events(self) -> np.ndarray:
        """The events of the last five years; shape (ages,)."""
        return self.history.last(5).events.sum(axis=1)

    @cached_property
    def _tested_method(self) -> str:
        """Whose back-tests give the intervals: the method's own, or the drift's if the series is too short for any."""
        return self.method if holdouts(self.forecaster, self.method, self.history.period) else "drift"

    @cached_property
    def _holdouts(self) -> dict[int, Holdout]:
        return holdouts(self.forecaster, self._tested_method, tested_years(self.history.period))

    def _margin(
        self, tests: list[Holdout], age: np.ndarray, recent_events: np.ndarray, expected: np.ndarray
    ) -> np.ndarray:
        """Return the half-width of the interval of each log rate; shape (rows, steps), like `expected`.

        The sampling error is that of each row's recent level, and of the slope of all ages over the last 20 years.
        """
        variance = np.outer(yearly_variance(tests, age), growth(self.ahead))
        past = self.history.last(max(20, 2 * self.history.period))
        events = past.events.sum(axis=0) + 0.5
        slope_variance = 1 / (events @ (past.year - np.average(past.year, weights=events)) ** 2)
        return margin(variance, len(tests), 1 / (recent_events[:, None] + 1) + slope_variance * self.ahead**2, expected)

    def _margin_by_age(self, expected: np.ndarray) -> np.ndarray:
        """The dynamic regression has its own, which `Fit.forecast` uses too."""
        history, forecaster = self.history, self.forecaster
        if self._tested_method != "drm":
            return self._margin(list(self._holdouts.values()), history.age, self._recent_events, expected)
        rows = forecaster.surface.cell_rows(history.age, history.age_end, self.year, history.period)
        age, ahead = (part.ravel() for part in np.meshgrid(history.age, self.ahead, indexing="ij"))
        return forecaster.model.margin(forecaster.fit, rows, ahead, age, expected.ravel()).reshape(expected.shape)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Year, age, age_end, estimate, lower and upper; given a population, also that and the events.

        A lower limit of less than one event is given as 0.
        """
        history = self.history
        people = np.maximum(self._exposure, 1)
        expected = np.maximum(self._rate * people, 1e-12)
        factor = np.exp(self._margin_by_age(expected))
        lower, upper = np.where(expected < factor, 0, expected / factor), expected * factor
        columns = {"estimate": PER * self._rate, "lower": PER * lower / people, "upper": PER * upper / people}
        if self.future is not None:
            columns |= {"population": self.future, "events": self._rate * self.future}
        period, row = np.indices(self._rate.T.shape).reshape(2, -1)
        keys = {"year": self.year[period], "age": history.age[row], "age_end": history.age_end[row]}
        return pd.DataFrame(keys | {name: values[row, period] for name, values in columns.items()})

    @cached_property
    def totals(self) -> pd.DataFrame:
        """The crude rate by year; given a population, also that, events, events_lower and events_upper."""
        table = self.standardised(None)
        if self.future is None:
            return table
        people = self.future.sum(axis=0)
        names = {"events": "estimate", "events_lower": "lower", "events_upper": "upper"}
        return table.assign(population=people, **{new: table[old] * people / PER for new, old in names.items()})

    def standardised(self, standard: StandardLike = None) -> pd.DataFrame:
        """Return the projected rate at all ages: standardised to a name or {first age: weight}, or else crude."""
        exposure = self._exposure
        weights = self._weights(standard, exposure)
        rate = np.sum(weights * self._rate, axis=0)
        per_event = weights / np.maximum(exposure, 1)
        # The Poisson count that has the precision of this weighted rate.
        effective_events = rate**2 / np.sum(per_event * weights * self._rate, axis=0)
        shares = per_event[:, :1].T * effective_events[0] / rate[0]
        tests = [test.merged(shares) for test in self._holdouts.values()]
        factor = np.exp(self._margin(tests, np.zeros(1), shares @ self._recent_events, effective_events[None])[0])
        rate = PER * rate
        return pd.DataFrame({"year": self.year, "estimate": rate, "lower": rate / factor, "upper": rate * factor})

    def past(self, standard: StandardLike = None) -> pd.DataFrame:
        """Return the observed rate (estimate) and events of each year that has all age groups under 100."""
        return self._observed(self.history, standard)

    def skipped(self, standard: StandardLike = None) -> pd.DataFrame:
        """Return the same for the years that were left out of the models."""
        history = _history(self.rates.with_all_years(), self.cause)
        history = history.rows(np.isin(history.age, self.history.age))
        return self._observed(history.columns(np.isin(history.year, self.rates.skipped_periods)), standard)

    def _observed(self, history: RateMatrix, standard: StandardLike) -> pd.DataFrame:
        history = history.columns(history.exposure[history.age < 100].min(axis=0, initial=1) > 0)
        history = history.columns(history.known_periods)
        rate = np.nansum(self._weights(standard, history.exposure) * history.observed(), axis=0)
        return pd.DataFrame({"year": history.year, "estimate": rate, "events": history.events.sum(axis=0)})

    def _weights(self, standard: StandardLike, exposure: np.ndarray) -> np.ndarray:
        """Return the weight of each age in each period; shape (ages, periods), like `exposure`.

        Within a group of the standard, the ages count by their person-years.
        """
        if standard is not None:
            history, chosen = self.history, whole_standard(standard)
            if history.age_end[-1] <= (youngest := chosen.first_ages[0]):
                raise DataError(f"The standard starts at age {youngest:g}, above all these ages. Choose another.")
            first = shared_first_ages(history, chosen)
            weights = np.array(cut_standard(chosen, np.append(first, history.age_end[-1])).weights)
            group = np.searchsorted(first, history.age, side="right") - 1
            people = exposure + 1e-9
            in_group = np.add.reduceat(people, np.searchsorted(history.age, first))
            exposure = weights[group, None] * people / in_group[group]
        return exposure / exposure.sum(axis=0)

    @cached_property
    def track_record(self) -> pd.DataFrame:
        """Each method's past error by years ahead (horizon), as the root mean square of log(observed / projected).

        `error` is over the five-year age groups with at least 5 recent events, and `total_error` is for all ages
        together. `origins` counts the back-tests: a method that needs a longer series has fewer.
        """
        return track_record(self.forecaster, int(self.ahead[-1]))

    @property
    def methods(self) -> Methods:
        """The method, its intervals and every assumption, for a paper."""
        history = self.history
        skipped = [self.label(year) for year in self.rates.skipped_periods]
        data = describe(
            f"We projected the rates at ages {history.ages} to {self.label(self.year[-1])}, from data for "
            f"{history.year[0]}-{self.year[0] - 1}" + (f" without {listing(skipped, 20)}." if skipped else ".")
        )
        of_recent = "the Poisson error of the last five years' level and of h years of all ages' 20-year slope"
        if self._tested_method == "drm":
            intervals = self.forecaster.model.describe_forecast()
        else:
            intervals = describe_intervals(self._holdouts, of_recent)
        borrowed = "The series is too short to back-test this method, so the back-tests are those of the plain drift."
        closing = describe(
            borrowed if self._holdouts and self._tested_method != self.method else "",
            "The crude and the standardised rate each have their own v, from their own errors in those back-tests.",
            f"For them, the standard error that sets the least half-width is {of_recent}.",
            "The population was held at its last size and ages."
            if self.future is None
            else "The future population was taken as known.",
        )
        return data + describe_method(self.forecaster, self.method) + intervals + closing

    @cached_property
    def notes(self) -> list[Note]:
        """What was assumed, and how far the projection has been tested."""
        if self.future is None:
            text = "To project numbers, add a population forecast. The projected crude rate keeps the last age mix."
            population = info("no_future_population", text)
        else:
            population = info("future_population_known", "The intervals take the future population as known.")
        return [
            *dict.fromkeys(self.rates.notes),
            *self.data_notes,
            *self._method_notes(),
            self._backtest_note(),
            *self._no_change_notes(),
            *self._steep_rise_notes(),
            population,
            info("unforeseen", "No projection foresees an epidemic, a new treatment, screening or a change of coding."),
        ]

    def _method_notes(self) -> list[Note]:
        """Pass on what the fits say about themselves, and name the methods that declined."""
        forecaster = self.forecaster
        notes: list[Note] = []
        for name in WEIGHTS if self.method == "combined" else [self.method]:
            if reason := forecaster.refusals.get((name, forecaster.now)):
                text = f"The combination leaves out {METHODS[name]}. {reason}"
                notes.append(info("method_left_out", text, method=name))
            elif name == "drm":
                notes += cautions(forecaster.fit.solution.notes)
        if self.method == "nordpred":
            notes += fit_nordpred(forecaster.past(forecaster.now), forecaster.link).notes
        if self.method == "lee-carter":
            notes += cautions(forecaster.lee_carter.notes) + with_code(forecaster.lee_carter.notes, "ages_left_out")
        return notes

    def _backtest_note(self) -> Note:
        """Say how far the intervals rest on back-tests. It is a caution if these do not reach the last year."""
        tests = self._holdouts.values()
        if not tests:
            text = "The series is too short for a back-test, so the intervals allow for no change of trend."
            return caution("no_backtest", text)
        reach = int(max(test.ahead.max(initial=0) for test in tests))
        whose = "" if self._tested_method == self.method else " of the plain drift"
        count = "one back-test" if len(tests) == 1 else f"{len(tests)} back-tests"
        text = f"The projection's intervals come from {count}{whose} on these data, up to {_years(reach)} ahead."
        if len(tests) < 3:
            text += " With so few, the intervals may be much too wide or too narrow."
        if reach < self.ahead[-1]:
            text += " Further ahead than that, the projection is untested."
            return caution("beyond_backtests", text, count=len(tests), reach=reach)
        return info("backtests", text, count=len(tests), reach=reach)

    def _no_change_notes(self) -> list[Note]:
        """Caution if "no change" had the smaller error by age group, in the same back-tests, at the longest horizon."""
        ours, plain = (squared_errors(self.forecaster, name, self.ahead[-1]) for name in (self.method, "no-change"))
        both = ours.merge(plain, on=["origin", "horizon"], suffixes=("", "_plain"))
        if both.empty:
            return []
        horizon = longest_tested(both.horizon.value_counts())
        error, plain_error = np.expm1(both.loc[both.horizon == horizon, ["error", "error_plain"]].mean() ** 0.5)
        if not plain_error < error:
            return []
        text = (
            f"Assuming no change did better than this method in back-tests on these data: {_years(horizon)} ahead, "
            f"it missed an age group's rate by about {plain_error:.0%}, against {error:.0%}. Compare with 'no-change'."
        )
        return [caution("no_change_won", text, error=float(error), no_change_error=float(plain_error))]

    def _steep_rise_notes(self) -> list[Note]:
        recent = self.history.last(5)
        ratio = float(self._rate[:, -1] @ recent.exposure.sum(axis=1) / max(recent.events.sum(), 1))
        if ratio < _STEEP_RISE:
            return []
        text = f"The projected rate is {ratio:,.1f} times that of the last five years. So steep a rise seldom goes on."
        return [caution("steep_rise", text, ratio=ratio)]

    def summary(self) -> Summary:
        """Return the totals and the track record, for printing."""
        facts = {"Data": f"{self.rates.describe()}. {self.rates.source}", "Method": METHODS[self.method]}
        record = self.track_record[(self.track_record.horizon % 5 == 0) | (self.track_record.horizon.max() < 5)]
        tables = {"All ages (rates per 100,000)": self.totals}
        if len(record):
            tables["Past errors of the log rates, by years ahead"] = record
        return Summary(f"Projection of {self.cause} to {self.label(self.year[-1])}", facts, tables, self.notes)
