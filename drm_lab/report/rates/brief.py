"""The brief on rates: what was measured in whom, what was found, and how sure we are."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...analysis.rates import RatesAnalysis
from ...charts import classical
from ...charts.base import Chart, titled
from ...charts.trend import trend as trend_chart
from ...classical import APC
from ...classical.joinpoint import Joinpoint
from ...classical.standardise.columns import period_years
from ...errors import DataError
from ...notes import Note, caution, cautions
from ...projection.methods import METHODS
from ..brief import Brief, KeyNumber
from ..wording import capital, joined, outcome, people, sign, subject_line, who
from . import apc as generations
from .cautions import for_brief
from .joinpoint import course
from .models import more_than_expected
from .projection import Outlook, outlook
from .projection import in_brief as projection_in_brief
from .section import by_group, counted, lacking, period_of, shared_cautions
from .trends import faster_than_reference, has_changed, how_high, parts_of
from .wording import PER_PEOPLE, estimate, followed, in_cell, interval, rate_of, with_limits

_MOST_ROWS = 8  # of the table; of more groups it shows the highest and the lowest
_MOST_NAMED = 3  # groups that each get a key number, and their names in the title
_VERBS = {1: "rose", -1: "fell", 0: "showed no clear change"}


def brief(analysis: RatesAnalysis) -> Brief:
    """Write the brief. A part that these data do not allow is left out, and a caution says why."""
    found = _Results(analysis)
    if not found.levels and not found.trends:
        raise DataError(how_high(analysis).answer)
    line = subject_line(analysis.common_subject(), analysis.compared() or "" if analysis.compares() else "")
    points = [_trend_point(found), _second_point(found), _projection_point(found)]
    return Brief(
        title=_title(found),
        subject=line,
        key_numbers=_key_numbers(found),
        chart=_chart(found),
        points=[point for point in points if point],
        table=_table(found),
        table_caption=_table_caption(found),
        second_chart=_generations_chart(found),
        cautions=for_brief(_cautions(found), analysis),
        method=_method(found),
        source=analysis.source(),
    )


@dataclass(frozen=True)
class _Results:
    """The results that the brief draws on, by group. A group that has none is absent."""

    analysis: RatesAnalysis

    @cached_property
    def levels(self) -> dict[str, pd.DataFrame]:
        """The standardised rates, with a column that names each period."""
        try:
            levels = self.analysis.each(self.analysis.level)[0]
        except DataError:
            return {}
        return {name: rows.assign(period=[period_of(y, rows) for y in rows.year]) for name, rows in levels.items()}

    @cached_property
    def known(self) -> dict[str, pd.DataFrame]:
        """The same, without the years that have no rate or were left out."""
        skipped = self.analysis.skip_years
        known = {name: rows[rows.estimate.notna() & ~rows.year.isin(skipped)] for name, rows in self.levels.items()}
        return {name: rows for name, rows in known.items() if len(rows)}

    @cached_property
    def trends(self) -> dict[str, Joinpoint]:
        try:
            return self.analysis.each(self.analysis.trend)[0]
        except DataError:
            return {}

    @cached_property
    def ranked(self) -> list[str]:
        """The groups, but for a total, from the highest latest rate to the lowest."""
        known = parts_of(self.known, self.analysis)
        return sorted(known, key=lambda name: -known[name].estimate.iloc[-1])

    @cached_property
    def shown(self) -> list[str]:
        """The groups in the table. Only these are projected, which saves time."""
        ranked, half = self.ranked or list(self.trends), _MOST_ROWS // 2
        apart = [name for name in self.known if name not in ranked]
        return [*apart, *(ranked if len(ranked) <= _MOST_ROWS else ranked[:half] + ranked[-half:])]

    @cached_property
    def projections(self) -> tuple[dict[str, Outlook], dict[str, str]]:
        """The projections of the groups in the table, and the reason of each that has none."""
        done, reasons = {}, {}
        for name in [] if self.analysis.is_series() else self.shown:
            try:
                done[name] = outlook(self.analysis, name)
            except DataError as error:
                reasons[name] = str(error)
        return done, reasons

    @cached_property
    def outlooks(self) -> dict[str, Outlook]:
        """The projections that go on from the `levels`: of the same ages, and with the same standard."""
        return {name: one for name, one in self.projections[0].items() if one.continues_levels}

    @cached_property
    def apc(self) -> APC | None:
        """The chosen group's model. Among many groups there is none, unless the user has chosen one."""
        if self.analysis.group is None and len(self.analysis.names()) > _MOST_NAMED:
            return None
        try:
            return self.analysis.apc()
        except DataError:
            return None

    def heading(self, name: str) -> str:
        """A group's name in a table or a chart."""
        return capital(self.analysis.label(name) if self.analysis.compares() else who(self.analysis.common_subject()))

    @property
    def unit(self) -> str:
        """A table with no ages does not say what its rates are per."""
        return "" if self.analysis.is_series() else PER_PEOPLE

    @property
    def follows_levels(self) -> bool:
        """Whether the trends are those of the rates that the chart and the table show."""
        return self.analysis.is_series() or self.analysis.trend_of == "standardised"

    @property
    def trend_name(self) -> str:
        return rate_of(self.analysis.common_subject()) if self.follows_levels else followed(self.analysis)


def _title(found: _Results) -> str:
    analysis, subject = found.analysis, found.analysis.common_subject()
    whom = f" in {people(subject)}" if subject.sex or subject.place or subject.ages else ""
    whom += "," if whom and subject.filters else ""
    if not found.trends:
        return capital(f"the data cannot show a trend in {outcome(subject)}{whom.rstrip(',')}")
    if not analysis.compares():
        return capital(f"{found.trend_name}{whom} {_what_it_did(found)}")
    averages = {name: trend.average() for name, trend in parts_of(found.trends, analysis).items()}
    verbs = {name: _VERBS[sign(row)] for name, row in averages.items()}
    if len(verbs) > _MOST_NAMED:
        ways = counted(list(verbs.values()))
    else:
        names = {verb: [name for name in verbs if verbs[name] == verb] for verb in verbs.values()}
        ways = joined((f"{verb} for {joined(map(analysis.label, some))}" for verb, some in names.items()), "but")
    first, last = analysis.years_of(averages)
    return capital(f"from {first} to {last}, {found.trend_name}{whom} {ways}")


def _what_it_did(found: _Results) -> str:
    """The rest of the title for one group. A recent turn comes before the average, which would hide it."""
    ((name, trend),) = found.trends.items()
    average, latest = trend.average(), trend.segments.iloc[-1]
    first, last = found.analysis.years_of([name])
    text = f"showed no clear overall change from {first} to {last}"
    if sign(average):
        text = f"{_VERBS[sign(average)]} from {first} to {last}"
        if found.follows_levels and name in found.known and trend.jump is None:
            start, end = found.known[name].iloc[0], found.known[name].iloc[-1]
            if sign(average) * (end.estimate - start.estimate) > 0:
                text = f"{_VERBS[sign(average)]} from {estimate(start, found.unit)} in {start.period}"
                text += f" to {estimate(end)} in {end.period}"
    if sign(latest) != sign(average):
        since = {1: "but rose after", -1: "but fell after", 0: "with no clear change after"}
        text += f", {since[sign(latest)]} {latest.start:g}"
    return text


def _key_numbers(found: _Results) -> list[KeyNumber]:
    analysis = found.analysis

    def rate(row: pd.Series, label: str) -> KeyNumber:
        return KeyNumber(estimate(row), f"{found.unit} {label}".strip(), interval(row))

    def change(name: str, whose: str) -> list[KeyNumber]:
        if name not in found.trends:
            return []
        row = found.trends[name].average()
        label = "average change a year" + ("" if found.follows_levels else f" in {found.trend_name}") + whose
        label += ", {} to {}".format(*analysis.years_of([name]))
        return [KeyNumber(estimate(row, "%", signed=True), label, interval(row, "%"))]

    if not analysis.compares():
        name = analysis.chosen()
        ends = found.known[name].iloc[[0, -1]].drop_duplicates("year") if name in found.known else pd.DataFrame()
        numbers = [rate(row, f"in {row.period}") for _, row in ends.iterrows()]
        if name not in found.outlooks:
            return numbers + change(name, "")
        end = found.outlooks[name].end
        return [*numbers[-1:], *change(name, ""), rate(end, f"projected for {end.period}")]
    names = found.ranked if len(found.ranked) <= _MOST_NAMED else [found.ranked[0], found.ranked[-1]]
    ranks = [""] * len(names) if names == found.ranked else [", the highest", ", the lowest"]
    numbers = []
    for name, rank in zip(names, ranks, strict=True):
        latest = found.known[name].iloc[-1]
        numbers.append(rate(latest, f"for {analysis.label(name)} in {latest.period}{rank}"))
    if len(numbers) < _MOST_NAMED and found.trends:
        fastest = max(found.trends, key=lambda name: abs(found.trends[name].average().estimate))
        name = analysis.set_apart() or fastest
        numbers += change(name, f" for {analysis.label(name)}" + ("" if analysis.set_apart() else ", the fastest"))
    return numbers


def _chart(found: _Results) -> Chart | None:
    analysis = found.analysis
    if not found.levels:
        return None
    observed, future = [], []
    for name, rows in found.levels.items():
        group, to_middle = found.heading(name), (period_years(rows) - 1) / 2
        hidden = rows.left_out if "left_out" in rows else rows.estimate.where(rows.year.isin(analysis.skip_years))
        rows = rows.assign(estimate=rows.estimate.fillna(hidden), hollow=hidden.notna())
        observed.append(rows.assign(group=group, year=rows.year + to_middle))
        if name in found.outlooks and len(found.shown) == len(found.known):
            ahead = found.outlooks[name].future
            future.append(ahead.assign(group=group, year=ahead.year + to_middle))
    subject = analysis.common_subject()
    counts = "Rate" if subject.measure == "events" else capital(subject.measure)
    unit = f"Rate ({analysis.rate_column_name()})" if analysis.is_series() else f"{counts} {PER_PEOPLE} a year"
    title = capital(rate_of(subject).removeprefix("the "))
    title += f" by {analysis.compared()}" if analysis.compares() else " by year"
    note = "" if analysis.is_series() else f"Age-standardised to {subject.standard}."
    forecast = pd.concat(future) if future else None
    source = analysis.source()
    return trend_chart(pd.concat(observed), forecast, title=title, unit=unit, source=source, note=note, zero=True)


def _trend_point(found: _Results) -> str:
    analysis = found.analysis
    if not found.trends:
        return ""
    if not analysis.compares():
        return f"{capital(found.trend_name)} {course(found.trends[analysis.chosen()])}."
    trends = parts_of(found.trends, analysis)
    if len(trends) <= _MOST_NAMED:
        each = [f"For {analysis.label(name)}, {found.trend_name} {course(one, 1)}." for name, one in trends.items()]
        return " ".join(each)
    recent = counted([_VERBS[sign(trend.segments.iloc[-1])] for trend in trends.values()])
    return f"Most recently, {found.trend_name} {recent}."


def _second_point(found: _Results) -> str:
    """The excess if it was asked for, or else how the groups' trends differ, or else the generations."""
    analysis = found.analysis
    if analysis.excess_years:
        return more_than_expected(analysis).answer
    if analysis.compares() and 1 < len(found.trends) <= _MOST_NAMED:
        return faster_than_reference(analysis).answer
    if analysis.compares() and found.trends:
        averages = {name: trend.average() for name, trend in parts_of(found.trends, analysis).items()}
        order = sorted(averages, key=lambda name: averages[name].estimate)
        ends = [
            f"{with_limits(averages[name], '%', True)} for {analysis.label(name)}" for name in (order[0], order[-1])
        ]
        return f"The average change a year ranged from {ends[0]} to {ends[1]}."
    return f"{generations.headline(found.apc)}." if found.apc and not analysis.compares() else ""


def _projection_point(found: _Results) -> str:
    analysis, outlooks = found.analysis, found.projections[0]
    if analysis.is_series():
        return "The file has no counts by age, so there is no projection and no comparison of generations."
    if not outlooks:
        return "No projection could be made from these data."
    if len(outlooks) > _MOST_NAMED:
        name = next(name for name in (analysis.set_apart(), analysis.chosen(), *outlooks) if name in outlooks)
        outlooks = {name: outlooks[name]}
    return projection_in_brief(outlooks, analysis)


def _table(found: _Results) -> pd.DataFrame:
    rows = []
    for name in found.shown:
        row = {"Group": found.heading(name)}
        if name in found.known:
            first, latest = found.known[name].iloc[0], found.known[name].iloc[-1]
            row |= {"First": estimate(first), "First in": first.period}
            row |= {"Latest": estimate(latest), "Latest in": latest.period}
        if name in found.trends:
            row["Change, % a year"] = in_cell(found.trends[name].average(), signed=True)
        if name in found.outlooks:
            row |= {"Projected": in_cell(found.outlooks[name].end), "Projected in": found.outlooks[name].end.period}
        rows.append(row)
    table = pd.DataFrame(rows)
    for column in ("First", "Latest", "Projected"):  # a year that all share goes into the heading
        if column in table:
            years = table.pop(f"{column} in")
            if years.nunique() == 1:
                table = table.rename(columns={column: f"{column}, {years.dropna().iloc[0]}"})
            else:
                table[column] += " in " + years
    return table.fillna("")


def _table_caption(found: _Results) -> str:
    kind = "" if found.analysis.is_series() else "age-standardised"
    rate = f"{rate_of(found.analysis.common_subject(), kind)} {found.unit}".strip()
    text = f"{capital(rate)}, with 95% intervals in brackets"
    if not found.follows_levels:
        text += f". The change is that of {found.trend_name}"
    if len(found.ranked) > _MOST_ROWS:
        text += f". These are the {_MOST_ROWS // 2} highest and lowest of {len(found.ranked)} groups"
        text += "; the full report has them all"
    return text


def _generations_chart(found: _Results) -> Chart | None:
    if found.apc is None:
        return None
    title, analysis = generations.headline(found.apc), found.analysis
    if analysis.compares():
        title = f"{found.heading(analysis.chosen())}: {title}"
    return titled(classical.apc_curve(found.apc, "CohortRR"), title)


def _cautions(found: _Results) -> list[Note]:
    analysis, (outlooks, reasons) = found.analysis, found.projections
    sections = [how_high(analysis), has_changed(analysis)]
    if analysis.excess_years:
        sections.append(more_than_expected(analysis))
    if 1 < len(found.trends) <= _MOST_NAMED:
        sections.append(faster_than_reference(analysis))
    notes = [*analysis.reader_notes(), *(note for section in sections for note in section.cautions)]
    notes += [caution("no_result", section.answer) for section in sections[:2] if section.refused]
    said = {note.code for note in cautions(notes)}
    of_projections = {name: [n for n in one.notes if n.code not in said] for name, one in outlooks.items()}
    notes += shared_cautions(of_projections, analysis.chosen()) + lacking("projection", reasons)
    if found.apc:
        notes += by_group({analysis.chosen(): cautions(found.apc.notes)})
    return cautions(notes)


def _method(found: _Results) -> list[str]:
    analysis = found.analysis
    if analysis.is_series():
        method = [f"The rates are those of the file's column “{analysis.rate_column_name()}”, in the file's own unit."]
    else:
        standard = analysis.common_subject().standard
        method = [f"Rates are age-standardised to {standard}, so that ageing does not show as a change in risk."]
        method[0] += " They are for comparing, and do not give the actual number of people affected."
    if found.trends:
        jump = f", and a jump in {analysis.jump} was not counted as change" if analysis.jump else ""
        method.append(
            f"The trend was fitted as straight lines that meet at turning points (joinpoint regression){jump}."
        )
        if not analysis.is_series() and analysis.rates().period > 1:
            method[-1] += " There, each period is named by its middle year."
    if found.apc:
        method.append(
            "Generations were compared at the same ages (an age-period-cohort model). Bends in their chart are "
            "differences between generations; its steady slope could also come from changes that reached everyone."
        )
    if used := {METHODS[one.projection.method] for one in found.projections[0].values()}:
        method.append(f"The projection (method: {joined(sorted(used))}) cannot foresee an epidemic or a new treatment.")
    return [*method, "A 95% interval is the range of values that fit the data well."]
