"""Words and numbers that every sentence and table on rates shares, so that a quantity always looks the same."""

import pandas as pd

from ...analysis.rates import RatesAnalysis
from ...analysis.rates.inputs import age_groups
from ...formatting import decimal_places, format_estimate, format_interval, supported_places
from ...rates import PER
from ...subject import Subject
from ..wording import outcome, people

PER_PEOPLE = f"per {PER:,}"


def rate_of(subject: Subject, kind: str = "") -> str:
    """Name the rate, with a `kind` such as "crude": "the crude death rate from stroke"."""
    return " ".join(filter(None, ["the", kind, outcome(subject).removeprefix("the ")]))


def rate_in(subject: Subject, kind: str = "") -> str:
    """The same, and in whom: "the crude death rate in men aged 40 to 69"."""
    return f"{rate_of(subject, kind)} in {people(subject)}" + ("," if subject.filters else "")


def followed(analysis: RatesAnalysis) -> str:
    """Name the series that the joinpoint regression follows."""
    subject = analysis.common_subject()
    if analysis.is_series():
        return rate_of(subject)
    if isinstance(analysis.trend_of, int):
        return f"{rate_of(subject)} at ages {age_groups(analysis.rates()).get(analysis.trend_of, analysis.trend_of)}"
    return rate_of(subject, "crude" if analysis.trend_of == "crude" else "age-standardised")


def _places(row: pd.Series) -> int:
    """Rates and percent changes are customarily given to one decimal place, or to three digits from 100 upwards."""
    return max(supported_places(row), min(decimal_places(row.estimate, 3), 1))


def estimate(row: pd.Series, unit: str = "", signed: bool = False) -> str:
    """Write a rate, a ratio or a percent change."""
    return format_estimate(row, unit, _places(row), signed)


def interval(row: pd.Series, unit: str = "") -> str:
    """Write its interval, which is empty if there is none: ``95% interval 1.8% to 2.4%``."""
    return format_interval(row, unit, _places(row))


def with_limits(row: pd.Series, unit: str = "", signed: bool = False, after: str = "") -> str:
    """Write both, with the words `after` between them: ``2.1% a year (95% interval 1.8% to 2.4%)``."""
    limits = interval(row, unit)
    return estimate(row, unit, signed) + after + (f" ({limits})" if limits else "")


def in_cell(row: pd.Series, signed: bool = False) -> str:
    """Write the same numbers for a table: ``2.1 (1.8 to 2.4)``."""
    if pd.isna(row.estimate):
        return ""
    limits = interval(row).removeprefix("95% interval ")
    return estimate(row, signed=signed) + (f" ({limits})" if limits else "")


def unsigned(row: pd.Series) -> pd.Series:
    """Turn a fall into its size, to follow the words "fell by"."""
    return (
        row if row.estimate >= 0 else pd.Series({"estimate": -row.estimate, "lower": -row.upper, "upper": -row.lower})
    )
