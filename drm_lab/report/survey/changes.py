"""What the surveys themselves show, age-standardised and without a model, in plain sentences."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...analysis.survey import SurveyAnalysis
from ...classical.standardise.series import Series
from ...drm.results import holm
from ...formatting import format_fixed, interval_places, size_of, with_interval
from ...subject import Subject
from ..wording import capital, joined, people, sign
from .naming import estimated, in_words, standard_of


def _from_to(series: Series) -> str:
    first, last = series.table.iloc[0], series.table.iloc[-1]
    start, end = (format_fixed(row.estimate, interval_places(series.change), series.unit) for row in (first, last))
    return f"from {start} in {first.survey} to {end} in {last.survey}"


def _unit(series: Series) -> str:
    return series.change_unit or series.means.given.subject.unit


def course(series: Series) -> str:
    """What follows the subject: "rose by ...". The verdict is that of the interval, not of the estimate."""
    change, unit = series.change, _unit(series)
    if len(series.table) < 2:
        only = series.table.iloc[0]
        return f"was {with_interval(only, series.unit)} in {only.survey}, the only survey"
    if sign(change):
        return f"{'rose' if sign(change) > 0 else 'fell'} by {size_of(change, unit)}, {_from_to(series)}"
    return f"showed no clear change: it went {_from_to(series)}, a difference of {with_interval(change, unit)}"


def change_findings(series: Series, subject: Subject) -> list[str]:
    """The headline: the last survey against the first. Then the line through them all, if there are more."""
    what = estimated(series.means.given, series.unit == "%", short=series.unit != "%")
    held = f"with the mix of {joined(subject.adjusted_for)} held constant, " if subject.adjusted_for else ""
    headline = f"Among {people(subject)}, {held}{what} {course(series)}."
    fair = f"These values are {standard_of(subject)}."
    if len(series.table) < 3:
        return [headline, fair]
    trend, unit = series.trend, f"{_unit(series)} a year".strip()
    line = f"a straight line through all {len(series.table)} surveys"
    if sign(trend):
        line += f" {'rises' if sign(trend) > 0 else 'falls'} by {size_of(trend, unit)}."
    else:
        line += f" has no clear slope: {with_interval(trend, unit)}."
    if sign(trend) != sign(series.change):  # the headline alone would mislead
        return [f"{headline} But {line}", fair]
    return [headline, f"{capital(line)} {fair}"]


def line_verdict(series: Series) -> str:
    """Whether the line through all the surveys agrees with the comparison of the first and the last."""
    trend = {1: "a clear upward trend", -1: "a clear downward trend", 0: "no clear trend"}[sign(series.trend)]
    if sign(series.trend) == sign(series.change):
        return f"Taken together, the {len(series.table)} surveys also show {trend}."
    return f"The title compares only the first and last surveys. All {len(series.table)} together show {trend}."


def _clear_signs(rows: Mapping[str, pd.Series]) -> dict[str, int]:
    """The `sign` of each comparison, or 0 if it could be chance after Holm's adjustment for multiple testing."""
    adjusted = holm(np.nan_to_num([row.p for row in rows.values()], nan=1))
    return {name: sign(row) if p < 0.05 else 0 for (name, row), p in zip(rows.items(), adjusted, strict=True)}


def groups_verdict(analysis: SurveyAnalysis) -> str:
    """Do the other groups differ from the first, in their change and in their level?"""
    series, names = analysis.series(), list(analysis.groups())
    reference = in_words(analysis, names[0])
    gaps = {in_words(analysis, name): gap for name, gap in analysis.gaps().items()}
    sides = {sign(series[name].change) for name in names}
    shared_side = sides.pop() if len(sides) == 1 else 0
    return f"{_changes_differ(reference, gaps, shared_side)} {_levels_differ(reference, gaps)}"


def _changes_differ(reference: str, gaps: Mapping[str, Series], shared_side: int) -> str:
    """`gaps` are each group minus the `reference`. `shared_side` is 1 or -1 if every group clearly rose or fell."""
    changes = {name: gap.change for name, gap in gaps.items() if len(gap.table) > 1}
    if not changes:
        return "The groups share only one survey, so their changes cannot be compared."
    differing = [name for name, side in _clear_signs(changes).items() if side]
    if len(gaps) == 1 and shared_side:
        ((other, change),) = changes.items()
        more, less = (other, reference) if change.estimate * shared_side > 0 else (reference, other)
        noun = "rise" if shared_side > 0 else "fall"
        if differing:
            return f"The {noun} was clearly larger in {more} than in {less}."
        return f"The {noun} may have been larger in {more} than in {less}, but the difference could be chance."
    if differing:
        return f"The change in {joined(differing)} clearly differs from that in {reference}."
    if len(gaps) == 1:
        return f"The change in {joined(gaps)} may differ from that in {reference}, but the difference could be chance."
    return f"No group's change clearly differs from that in {reference}."


def _levels_differ(reference: str, gaps: Mapping[str, Series]) -> str:
    """Which groups were higher or lower than the `reference`, on average over the surveys?"""
    signs = _clear_signs({name: gap.average for name, gap in gaps.items()})
    verdicts = [
        f"{word} in {joined(names)}"
        for side, word in {1: "higher", -1: "lower"}.items()
        if (names := [name for name in signs if signs[name] == side])
    ]
    if not verdicts:
        return f"On average over the surveys, no group's level clearly differs from that in {reference}."
    comma = "," if len(verdicts) > 1 else ""
    return f"On average over the surveys, the level was {', and '.join(verdicts)}{comma} than in {reference}."
