"""Checks of an excess: a sensitivity analysis, and negative controls."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from ..readers.icd.codes import with_causes
from .calibration import overlaps
from .study import Study

CONTROL_OUTCOMES = {
    "lung cancer": "C33-C34",
    "bowel cancer": "C18-C21",
    "ischaemic heart disease": "I20-I25",
    "chronic lung disease": "J40-J47",
}
"""Common causes, which show how large an excess the method finds where nobody has claimed one."""

Variant = tuple[str, str, dict[str, Any]]
"""A group, a name, and the changes to the study. Beside its choices, these may be ``causes`` or ``period``."""


def sensitivity(study: Study, period: Sequence[int]) -> pd.DataFrame:
    """Estimate the excess under other definitions of the outcome, periods, lags, trends and methods.

    Parameters
    ----------
    study
        A result of `fit_expansion`.
    period
        The first and last year of the period in which an excess is sought.

    Returns
    -------
    DataFrame
        A row for each variant, after one for the study as chosen: ``group``, ``name``, ``estimate``, ``lower``,
        ``upper``, and the ``problem`` of a row that cannot be fitted.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> dl.expansion.sensitivity(study, (1999, 2007)).group.unique().tolist()
    ['As chosen', 'Period', 'Lag', 'Trend', 'Method']
    """
    setup = study.setup
    start, end = period
    variants: list[Variant] = [("As chosen", "As chosen", {})]
    totals = study.codes.groupby("code").deaths.sum()
    if len(totals) > 1:
        variants += [("Definition", f"Without {code}", {"without": code}) for code in sorted(totals.nlargest(6).index)]
    if setup.step is not None:
        variants.append(("Step", "No step", {"step": None}))
    elif len(study.breaks):
        year = int(study.breaks.year.iloc[0])
        variants.append(("Step", f"Step from {year}", {"step": year}))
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
    """Estimate the excess where there should be none: for other outcomes, and with the exposure in the wrong years.

    Parameters
    ----------
    study
        A result of `fit_expansion`.
    period
        The first and last year of the period in which an excess is sought.
    outcomes
        Names and ICD-10 codes of other outcomes, such as ``{"lung cancer": "C33-C34"}``. By default they are four
        common causes. They need data with single codes. The table's other causes are always tried.
    shifts
        The years by which to move the exposure. A shifted series wraps round the ends of the study, and the period
        moves with it as far as it can.

    Returns
    -------
    DataFrame
        A row for each control, after one for the study as chosen: ``group``, ``name``, ``estimate``, ``lower``,
        ``upper``, and the ``problem`` of a row that cannot be fitted.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()  # synthetic
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female", years=(1994, 2012))
    >>> dl.expansion.negative_controls(study, (1999, 2007), shifts=[3]).name.tolist()
    ['As chosen', 'Exposure 3 years later']
    """
    setup, rates = study.setup, study.rates
    variants: list[Variant] = [("As chosen", "As chosen", {})]
    if rates.codes is not None:
        if outcomes is None:
            known = rates.codes.code.unique().tolist()
            outcomes = {
                name: codes
                for name, codes in CONTROL_OUTCOMES.items()
                if name not in (setup.outcome, setup.exposure) and not overlaps(study, codes, known)
            }
        for name, codes in outcomes.items():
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
            variant = study.refit(with_causes(study.rates, causes), **changes) if causes else study.variant(**changes)
            rows.append({**row, **variant.excess(years).row(), "problem": ""})
        except DataError as error:
            rows.append({**row, "problem": str(error)})
    return pd.DataFrame(rows)
