"""What the surveys themselves show, age-standardised and without a model, in plain sentences."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...classical.standardise.series import Series
from ...classical.standardise.standards import NO_END
from ...drm.results import holm
from ...formatting import format_fixed, interval_places, size_of, with_interval
from ..wording import capital, sign, subject


def _from_to(series: Series) -> str:
    first, last = series.table.iloc[0], series.table.iloc[-1]
    start, end = (format_fixed(row.estimate, interval_places(series.change), series.unit) for row in (first, last))
    return f"from {start} in {first.survey} to {end} in {last.survey}"


def _course(series: Series) -> str:
    """What follows the subject: "rose from ...". The verdict is that of the interval, not of the estimate."""
    change, unit = series.change, series.change_unit
    if len(series.table) < 2:
        only = series.table.iloc[0]
        return f"was {with_interval(only, series.unit)} in {only.survey}, the only survey"
    if sign(change):
        return f"{'rose' if sign(change) > 0 else 'fell'} by {size_of(change, unit)}, {_from_to(series)}"
    return f"showed no clear change: it went {_from_to(series)}, a difference of {with_interval(change, unit)}"


def change_findings(series: Series) -> list[str]:
    """The headline: the last survey against the first. Then the line through them all, if there are more."""
    standard = series.standard
    ages = f"{standard.first_ages[0]}{' and over' if standard.last_age == NO_END else f'-{standard.last_age}'}"
    what = capital(subject(series.means.given, series.unit == "%"))
    headline = f"{what} at ages {ages} {_course(series)}."
    fair = "These values are age-standardised, so a change in the mix of ages does not explain them."
    if len(series.table) < 3:
        return [headline, fair]
    trend, unit = series.trend, f"{series.change_unit} a year".strip()
    line = f"a straight line through all {len(series.table)} surveys"
    if sign(trend):
        line += f" {'rises' if sign(trend) > 0 else 'falls'} by {size_of(trend, unit)}."
    else:
        line += f" has no clear slope: {with_interval(trend, unit)}."
    if sign(trend) != sign(series.change):  # the headline alone would mislead
        return [f"{headline} But {line}", fair]
    return [headline, f"{capital(line)} {fair}"]


def group_courses(groups: Mapping[str, Series]) -> list[str]:
    return [
        f"{name}: the {'prevalence' if series.unit == '%' else 'mean'} {_course(series)}."
        for name, series in groups.items()
    ]


def gap_findings(reference: str, gaps: Mapping[str, Series]) -> list[str]:
    """Each group against the `reference`: is its change different, and is its level? `gaps` are group minus it."""
    changes = _doubts([gap.change for gap in gaps.values()])
    levels = _doubts([gap.average for gap in gaps.values()])
    return [
        f"{_change_gap(name, reference, gap, change)} {_level_gap(name, reference, gap, level)}"
        for (name, gap), change, level in zip(gaps.items(), changes, levels, strict=True)
    ]


def _doubts(rows: list[pd.Series]) -> list[str]:
    """For each comparison, what to add if it would not stand once the others are allowed for."""
    adjusted = holm(np.nan_to_num([row.p for row in rows], nan=1))
    return ["" if p < 0.05 else f", though among {len(rows)} comparisons that could be chance" for p in adjusted]


def _change_gap(name: str, reference: str, gap: Series, doubt: str) -> str:
    if len(gap.table) < 2:
        return f"{name} and {reference} share only one survey, so their changes cannot be compared."
    difference = f"that of {name} minus that of {reference} is {with_interval(gap.change, gap.change_unit)}"
    span = f"The change from {gap.table.survey.iloc[0]} to {gap.table.survey.iloc[-1]}"
    if sign(gap.change):
        return f"{span} differs between the groups: {difference}{doubt}."
    return f"{span} does not clearly differ, but need not be the same: {difference}."


def _level_gap(name: str, reference: str, gap: Series, doubt: str) -> str:
    level, unit = gap.average, gap.change_unit
    if sign(level):
        side = "higher" if sign(level) > 0 else "lower"
        average = f"Averaged over all surveys, the level was {side} for {name} than for {reference}"
        return f"{average}, by {size_of(level, unit)}{doubt}."
    return f"Over all surveys, the gap in level is not clear: {with_interval(level, unit)}."
