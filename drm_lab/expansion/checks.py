"""Ways to doubt an excess: other choices, negative controls, and sudden breaks in single ICD codes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from ..rates import RateTable
from .icd import matches, with_causes
from .study import Study

CONTROL_OUTCOMES = {
    "lung cancer": "C33-C34",
    "bowel cancer": "C18-C21",
    "ischaemic heart disease": "I20-I25",
    "chronic lung disease": "J40-J47",
}
"""Common causes, which show how large an excess the method finds where nobody has claimed one."""

Variant = tuple[str, str, dict[str, Any]]
"""A group, a name, and the changes to the study. The key ``causes`` redefines causes."""


def deaths_by_code(rates: RateTable, cause: str, years: Sequence[int], ages: Sequence[int] = (55, 85)) -> pd.DataFrame:
    """Deaths of both sexes by year and three-character ICD-10 code within a cause.

    ``jump`` is the change in a code's log count since the year before, less that of the typical code.
    ``flagged`` marks the jumps that are larger than a factor of 2 and than 6 standard errors.
    """
    if rates.codes is None or cause not in rates.definitions:
        raise DataError("These data have no single ICD codes. Use WHO's files to see deaths by code.")
    codes = rates.codes
    chosen = [code for code in matches(rates.definitions[cause], codes.code.unique()) if ":" not in code]
    rows = codes[codes.code.isin(chosen) & codes.year.between(*years) & (codes.age >= ages[0])]
    rows = rows[rows.age < rates.select(years=years, ages=ages).table.age_end.max()]
    counts = rows.groupby([rows.year, rows.code.str[:3]]).deaths.sum().unstack(fill_value=0)
    change = np.log(counts + 0.5).diff()
    common = (counts + counts.shift()) >= 100
    typical = change.where(common).median(axis=1).where(common.sum(axis=1) > 2, 0)
    jump = change.sub(typical, axis=0)
    # Deaths that moved between the two years, as a binomial share; this also works down to a count of 0.
    share = 1 / (1 + np.exp(-typical))
    both = counts + counts.shift()
    z = (counts - both.mul(share, axis=0)) / np.sqrt(both.mul(share * (1 - share), axis=0))
    parts = {
        "deaths": counts,
        "before": counts.shift(),
        "jump": jump,
        "flagged": (jump.abs() > np.log(2)) & (z.abs() > 6),
    }
    return pd.DataFrame({name: part.stack() for name, part in parts.items()}).reset_index()


def code_breaks(rates: RateTable, cause: str, years: Sequence[int], ages: Sequence[int] = (55, 85)) -> pd.DataFrame:
    """The flagged rows of `deaths_by_code`, the largest change in deaths first."""
    table = deaths_by_code(rates, cause, years, ages)
    table = table[table.flagged].drop(columns="flagged").astype({"deaths": int, "before": int})
    return table.iloc[np.argsort(-(table.deaths - table.before).abs().to_numpy())].reset_index(drop=True)


def sensitivity(study: Study, period: Sequence[int]) -> pd.DataFrame:
    """The excess under other definitions of the outcome, periods, lags, trends and methods."""
    setup, rates, (start, end) = study.setup, study.rates, period
    variants: list[Variant] = [("As chosen", "As chosen", {})]
    if rates.codes is not None and setup.outcome in rates.definitions:
        totals = deaths_by_code(rates, setup.outcome, setup.years, setup.ages).groupby("code").deaths.sum()
        main = rates.definitions[setup.outcome].split(";")[0]
        for code in sorted(totals.nlargest(6).index) if len(totals) > 1 else []:
            # Older lists cannot leave out one code, so the cohort stage then has fewer years to work with.
            variants.append(("Definition", f"Without {code}", {"causes": {setup.outcome: f"{main}, -{code}"}}))
    for a, b in [(start + 2, end), (start, end - 2)]:
        variants.append(("Period", f"Period {a}-{b}", {"period": (a, b)}))
    variants += [("Lag", f"Lag {lag}", {"lag": lag}) for lag in (0, 1, 2) if lag != setup.lag]
    trends = [trend for trend in ("squared", "linear", "quadratic") if trend != setup.trend]
    variants += [("Trend", f"{trend.capitalize()} trend", {"trend": trend}) for trend in trends]
    counts = setup.family != "log"
    variants += [
        ("Method", "No cohort variable" if setup.cohort else "Cohort variable", {"cohort": not setup.cohort}),
        ("Method", "Log rates" if counts else "Quasi-Poisson", {"family": "log" if counts else "quasi-poisson"}),
    ]
    return _try_each(study, period, variants)


def negative_controls(
    study: Study,
    period: Sequence[int],
    outcomes: Mapping[str, str] | None = None,
    shifts: Iterable[int] = (-6, -3, 3, 6),
) -> pd.DataFrame:
    """The excess for other outcomes, and with the exposure and its period moved to the wrong years.

    A shifted series wraps round the ends of the study, and the period moves with it as far as it can.
    """
    setup, rates = study.setup, study.rates
    variants: list[Variant] = [("As chosen", "As chosen", {})]
    if rates.codes is not None:
        for name, codes in (CONTROL_OUTCOMES if outcomes is None else outcomes).items():
            variants.append(("Other outcome", name.capitalize(), {"causes": {name: codes}, "outcome": name}))
    for name in rates.causes:
        if name not in (setup.outcome, setup.exposure):
            variants.append(("Other outcome", f"Outcome {name}", {"outcome": name}))
    for shift in shifts:
        moved = max(period[0] + shift, setup.years[0]), min(period[1] + shift, setup.years[1])
        name = f"Exposure {abs(shift)} years {'later' if shift > 0 else 'earlier'}"
        variants.append(("Shifted exposure", name, {"shift": shift, "period": moved}))
    return _try_each(study, period, variants)


def _try_each(study: Study, period: Sequence[int], variants: list[Variant]) -> pd.DataFrame:
    """One row per variant. One that cannot be fitted keeps its row, with the reason as its ``problem``."""
    rows = []
    for group, name, changes in variants:
        row: dict[str, Any] = {"group": group, "name": name, "estimate": np.nan, "lower": np.nan, "upper": np.nan}
        causes, years = changes.pop("causes", None), changes.pop("period", period)
        try:
            rates = with_causes(study.rates, causes) if causes else None
            excess = (study.refit(rates, **changes) if rates or changes else study).excess(years)
            rows.append(
                {**row, "estimate": excess.estimate, "lower": excess.lower, "upper": excess.upper, "problem": ""}
            )
        except DataError as error:
            rows.append({**row, "problem": str(error)})
    return pd.DataFrame(rows)
