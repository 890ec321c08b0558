"""How high is the rate, how do groups differ, and what made the change? The answers in sentences."""

import math
from collections.abc import Mapping

import pandas as pd

from ...lexis import span_label
from ..wording import capital, joined, sign, with_interval

FEW_EVENTS = 20


def level_finding(table: pd.DataFrame) -> str:
    """The latest rate in a table of `standardise`, beside the crude rate and the earliest one."""
    about = table.attrs
    known = table.dropna(subset="estimate")
    first, last = known.iloc[0], known.iloc[-1]
    text = (
        f"In {_period(table, last.year)}, the age-standardised rate of {about['cause']} at ages {about['ages']} was "
        f"{_estimate(last, about['unit'])}, using {about['standard']}."
    )
    if about["has_counts"]:
        events = "1 event" if round(last.events) == 1 else f"{last.events:,.0f} events"
        text += f" The crude rate was {_number(last.crude)}, from {events}"
        text += ": too few for a reliable rate." if last.events < FEW_EVENTS else "."
    else:
        text += " The data have no counts, so there is no interval."
    if len(known) > 1:
        text += f" In {_period(table, first.year)} the standardised rate was {_estimate(first, '')}."
    if last.year < table.year.max():
        text += " Later years have missing data, and so no rate."
    return text


def groups_finding(tables: Mapping[str, pd.DataFrame]) -> str:
    """The highest and the lowest of several groups' rates, in the latest year that the most of them have."""
    some = next(iter(tables.values()))
    if len(tables) == 1:
        return level_finding(some)
    rates = pd.DataFrame({name: table.set_index("year").estimate for name, table in tables.items()}).sort_index()
    year = rates.notna().sum(axis=1)[::-1].idxmax()
    known = rates.loc[year].dropna().sort_values()
    if len(known) < 2:
        return "No two groups have a rate in the same year, so they cannot be compared."
    lowest, highest = known.index[0], known.index[-1]
    low, high = (tables[name].set_index("year").loc[year] for name in (lowest, highest))
    text = (
        f"In {_period(some, year)}, the age-standardised rate ranged from {_estimate(low, some.attrs['unit'])} for "
        f"{lowest} to {_estimate(high, '')} for {highest}, using {some.attrs['standard']}."
    )
    if len(known) > 2 and low.upper >= high.lower:
        text += " Even these two intervals overlap, so the order of the groups may be chance."
    if len(known) < len(tables):
        text += f" {len(tables) - len(known)} of the {len(tables)} groups had no rate then."
    return text


def ratio_finding(table: pd.DataFrame, name: str, reference: str) -> str:
    """The latest ratio in a table of `rate_ratio`."""
    known = table.dropna(subset="estimate")
    if known.empty:
        return f"No year has a ratio of {name} to {reference}: data are missing, or {reference} had no events."
    last = known.iloc[-1]
    text = (
        f"In {_period(table, last.year)}, the age-standardised rate for {name} was "
        f"{_estimate(last, '')} times that for {reference}."
    )
    return text + (" The data allow equal rates." if last.lower <= 1 <= last.upper else "")


def decomposition_finding(table: pd.DataFrame) -> str:
    """The table of `decompose`, for rates. Parts may have opposite signs, so they are amounts, never shares."""
    about = table.attrs
    parts = table.set_index("name")
    before, after = about["events"]
    words = {
        "population size": "the change in the population's size",
        "ageing": "the change in its age mix",
        "risk": "the change in risk at each age",
    }
    effects = [f"{words[name]} {_effect(parts.estimate[name])}" for name in words]
    risk = parts.loc["risk"]
    lower, upper = (-risk.upper, -risk.lower) if round(risk.estimate) < 0 else (risk.lower, risk.upper)
    return (
        f"The number of events ({about['cause']}) went from {before:,.0f} in {_period(table, about['first'])} to "
        f"{after:,.0f} in {_period(table, about['last'])}. {capital(joined(effects))} "
        f"(95% interval {lower:z,.0f} to {upper:z,.0f})." + ("" if sign(risk) else " The data allow no change in risk.")
    )


def _effect(change: float) -> str:
    if round(change) == 0:
        return "made next to no difference"
    return f"added {change:,.0f}" if change > 0 else f"took away {-change:,.0f}"


def _period(table: pd.DataFrame, year: float) -> str:
    return span_label(int(year), int(year) + table.attrs["period"] - 1)


def _number(rate: float) -> str:
    return f"{rate:,.1f}" if rate >= 10 else f"{rate:.3g}"


def _estimate(row: pd.Series, unit: str) -> str:
    return f"{_number(row.estimate)} {unit}".strip() if math.isnan(row.lower) else with_interval(row, unit)
