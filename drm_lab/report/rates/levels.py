"""How high is the rate, how do groups differ, and what made the change? The answers in sentences."""

import math
from collections.abc import Mapping

import pandas as pd

from ...classical.das_gupta import FEW_EVENTS
from ...classical.standardise.columns import by_year, common_value, period_label
from ...formatting import format_significant
from ...subject import Subject
from ..wording import capital, joined, sign
from .wording import PER_PEOPLE, rate_in, with_limits

_INTERVAL = ("estimate", "lower", "upper")


def level_finding(table: pd.DataFrame, subject: Subject | None = None) -> str:
    """State the latest rate in a table of `standardise`, beside the crude rate and the earliest one."""
    cause, ages, standard = (common_value(table, column) for column in ("cause", "ages", "standard"))
    known = by_year(table, *_INTERVAL, "crude", "events").reset_index().dropna(subset="estimate")
    first, last = known.iloc[0], known.iloc[-1]
    rate = rate_in(subject, "age-standardised") if subject else f"the age-standardised rate of {cause} at ages {ages}"
    text = f"In {period_label(table, last.year)}, {rate} was {with_limits(last, PER_PEOPLE)}, using {standard}."
    if not math.isnan(last.events):
        counted = subject.measure if subject else "events"
        events = f"1 {counted[:-1]}" if round(last.events) == 1 else f"{last.events:,.0f} {counted}"
        text += f" The crude rate was {format_significant(last.crude)}, from {events}"
        text += ": too few for a reliable rate." if last.events < FEW_EVENTS else "."
    else:
        text += " The data have no counts, so there is no interval."
    if len(known) > 1:
        text += f" In {period_label(table, first.year)} the standardised rate was {with_limits(first)}."
    later = table[table.year > last.year]
    if "left_out" in later and later.left_out.notna().any():
        text += " Later years were left out, as asked."
    elif len(later):
        text += " Later years have missing data, and so no rate."
    return text


def groups_finding(tables: Mapping[str, pd.DataFrame], subject: Subject | None = None) -> str:
    """State the highest and the lowest of several groups' rates, in the latest year that the most of them have."""
    example = next(iter(tables.values()))
    if len(tables) == 1:
        return level_finding(example, subject)
    series = {name: by_year(table, *_INTERVAL) for name, table in tables.items()}
    rates = pd.DataFrame({name: rows.estimate for name, rows in series.items()}).sort_index()
    year = rates.notna().sum(axis=1)[::-1].idxmax()
    known = rates.loc[year].dropna().sort_values()
    if len(known) < 2:
        return "No two groups have a rate in the same year, so they cannot be compared."
    lowest, highest = known.index[0], known.index[-1]
    low, high = series[lowest].loc[year], series[highest].loc[year]
    rate = rate_in(subject, "age-standardised") if subject else "the age-standardised rate"
    text = (
        f"In {period_label(example, year)}, {rate} ranged from {with_limits(low, PER_PEOPLE)} for "
        f"{lowest} to {with_limits(high)} for {highest}, using {common_value(example, 'standard')}."
    )
    if len(known) > 2 and low.upper >= high.lower:
        text += " Even these two intervals overlap, so the order of the groups may be chance."
    if len(known) < len(tables):
        text += f" {len(tables) - len(known)} of the {len(tables)} groups had no rate then."
    return text


def ratio_finding(table: pd.DataFrame, name: str, reference: str) -> str:
    """State the latest ratio in a table of `rate_ratio`."""
    known = by_year(table, *_INTERVAL).reset_index().dropna(subset="estimate")
    if known.empty:
        return f"No year has a ratio of {name} to {reference}: data are missing, or {reference} had no events."
    last = known.iloc[-1]
    text = (
        f"In {period_label(table, last.year)}, the age-standardised rate for {name} was "
        f"{with_limits(last)} times that for {reference}."
    )
    return text + (" The data allow equal rates." if last.lower <= 1 <= last.upper else "")


def decomposition_finding(table: pd.DataFrame, counted: str = "") -> str:
    """State the result of `decompose` for rates. Parts may have opposite signs, so they are amounts, never shares."""
    first, last = (period_label(table, float(common_value(table, end))) for end in ("first_year", "last_year"))
    before, after = (float(common_value(table, end)) for end in ("first_events", "last_events"))
    parts, cause = table.set_index("name"), common_value(table, "cause")
    words = {
        "population size": "the change in the population's size",
        "ageing": "the change in its age mix",
        "risk": "the change in risk at each age",
    }
    effects = [f"{words[name]} {_effect(parts.estimate[name])}" for name in words]
    risk = parts.loc["risk"]
    lower, upper = (-risk.upper, -risk.lower) if round(risk.estimate) < 0 else (risk.lower, risk.upper)
    return (
        f"The number of {counted or f'events ({cause})'} went from {before:,.0f} in {first} to "
        f"{after:,.0f} in {last}. {capital(joined(effects))} "
        f"(95% interval {lower:z,.0f} to {upper:z,.0f})." + ("" if sign(risk) else " The data allow no change in risk.")
    )


def _effect(change: float) -> str:
    if round(change) == 0:
        return "made next to no difference"
    return f"added {change:,.0f}" if change > 0 else f"took away {-change:,.0f}"
