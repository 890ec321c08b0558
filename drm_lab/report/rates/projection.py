"""What next? The answer of a projection, in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...analysis.rates import RatesAnalysis
from ...classical.standardise.standards import StandardLike
from ...errors import DataError
from ...formatting import format_significant
from ...notes import Note, caution, with_code
from ...projection.rate_backtest import longest_tested
from ...projection.rates import Projection
from ..wording import joined
from .wording import PER_PEOPLE, estimate, interval, rate_of, with_limits


@dataclass(frozen=True)
class Outlook:
    """A projection at all its ages together. `level` is the table of standardised rates that it should go on from."""

    projection: Projection
    standard: StandardLike = None
    level: pd.DataFrame | None = None
    problems: list[Note] = field(default_factory=list)

    @property
    def notes(self) -> list[Note]:
        return [*self.problems, *self.projection.notes]

    @property
    def continues_levels(self) -> bool:
        """Whether it has the same ages and the same standard as the `level`."""
        return self.level is not None and not with_code(self.projection.data_notes, "ages_left_out")

    @cached_property
    def future(self) -> pd.DataFrame:
        """Year, period, estimate, lower and upper and, given a population, the events."""
        table = self.projection.standardised(self.standard).join(self.projection.totals.filter(like="events"))
        return table.assign(period=table.year.map(self.projection.label))

    @cached_property
    def past(self) -> pd.DataFrame:
        """The same for the observed rates. They are those of the `level` if possible, so that a year has one rate."""
        table = self.level if self.continues_levels and self.level is not None else self.projection.past(self.standard)
        table = table.reindex(columns=["year", "estimate", "lower", "upper"]).dropna(subset="estimate")
        return table.assign(period=table.year.map(self.projection.label))

    @property
    def end(self) -> pd.Series:
        return self.future.iloc[-1]

    @property
    def kind(self) -> str:
        return "crude" if self.standard is None else "age-standardised"

    @property
    def own_ages(self) -> str:
        """Words for the ages, if they are fewer than those of the data."""
        notes = with_code(self.projection.data_notes, "ages_left_out")
        return f" at ages {notes[0].values['used']} only" if notes else ""

    @property
    def condition(self) -> str:
        return (
            "If the rate at each age stays as it is"
            if self.projection.method == "no-change"
            else "If past trends go on"
        )

    def against_latest(self) -> str:
        if self.past.empty:
            return ""
        latest = self.past.iloc[-1]
        return f", against {estimate(latest)}{' at those ages' * bool(self.own_ages)} in {latest.period}"

    def numbers(self) -> str:
        """A sentence on the number of deaths or cases a year, if there is a future population."""
        if self.projection.future is None:
            return ""
        total = self.projection.totals.iloc[-1] / self.projection.history.period
        number, lower, upper = map(format_significant, total[["events", "events_lower", "events_upper"]])
        measure = self.projection.rates.subject.measure
        return f" With the given population that is about {number} {measure} a year ({lower} to {upper})."


def outlook_of(analysis: RatesAnalysis, name: str, projection: Projection) -> Outlook:
    """Standardise a group's projection as its past is. If the past has no standardised rate, the future gets none."""
    try:
        return Outlook(projection, analysis.standard_population(), analysis.level(name))
    except DataError as error:
        text = f"The projection is of the crude rate, as it cannot be standardised. {error}"
        return Outlook(projection, problems=[caution("crude_projection", text)])


def outlook(analysis: RatesAnalysis, name: str) -> Outlook:
    """Project a group. If the future population is at fault, the rates are projected without it."""
    with_population = analysis.future_covers_groups() if analysis.compares() else analysis.future is not None
    try:
        return outlook_of(analysis, name, analysis.projection_of(name, with_population))
    except DataError as error:
        found = outlook_of(analysis, name, analysis.projection_of(name, False))
        problem = caution("no_result", f"No projected numbers. {error}", result="numbers")
        return replace(found, problems=[*found.problems, problem])


def what_next(projection: Projection, standard: StandardLike = None) -> str:
    """State the last projected rate, the cases if there is a population, and how well the method did before."""
    return in_full(Outlook(projection, standard))


def in_full(found: Outlook) -> str:
    """The same for an `Outlook`."""
    projection, end = found.projection, found.end
    rate = rate_of(projection.rates.subject, found.kind) + found.own_ages
    text = f"{found.condition}, {rate} will be about {with_limits(end, PER_PEOPLE, after=f' in {end.period}')}"
    if found.standard is None and projection.future is None:
        text += " at today's mix of ages"
    return f"{text}{found.against_latest()}.{found.numbers()} {_track_record(projection)}"


def in_brief(outlooks: Mapping[str, Outlook], analysis: RatesAnalysis) -> str:
    """State the projections of a few groups, and whether they leave the direction open."""
    first = next(iter(outlooks.values()))
    levels, unclear = [], []
    for name, found in outlooks.items():
        whose = (f" for {analysis.label(name)}" if analysis.compares() else "") + found.own_ages
        limits = "" if found.continues_levels else f" ({interval(found.end)})"
        levels.append(f"{estimate(found.end, PER_PEOPLE)}{whose} in {found.end.period}{limits}")
        if len(found.past) and found.end.lower <= found.past.estimate.iloc[-1] <= found.end.upper:
            unclear.append(analysis.label(name))
    text = f"{first.condition}, the {'crude ' * (first.standard is None)}rate will be about {joined(levels)}."
    if len(outlooks) == 1:
        text += first.numbers()
    if unclear:
        text += f" For {joined(unclear)}, the" if analysis.compares() else " The"
        text += " projection is too uncertain to say whether the rate will rise or fall."
    return text


def _track_record(projection: Projection) -> str:
    """State the method's error at the longest horizon that several back-tests reach. A note counts the back-tests."""
    record = projection.track_record
    record = record[record.method == projection.method]
    if record.empty:
        return "The series is too short to test the method on it."
    row = record[record.horizon == longest_tested(record.set_index("horizon").origins)].iloc[0]
    ahead = "a year" if row.horizon == 1 else f"{row.horizon} years"
    factor = np.exp(row.total_error)
    miss = f"about {factor - 1:.0%}" if factor < 1.7 else f"a factor of {factor:,.1f}, so do not rely on this number"
    text = f"In back-tests on these data, the method missed the total {ahead} ahead by {miss}."
    if with_code(projection.notes, "no_change_won"):
        text += " By age group, assuming no change did better."
    return text
