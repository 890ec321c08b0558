"""The curves and Wald tests of NCI's web tool (Rosenberg, Check and Anderson, 2014).

They rest on Holford's (1983) split of each scale's effects into a straight line and the deviations from it. The data
determine the deviations, but of the three slopes only two sums: age minus cohort, and period plus cohort (the net
drift). As in `apc_curves`, each quantity is a row of numbers to multiply the model's coefficients by.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import DataError
from .cells import SquareCells
from .covariance import LIMITS, Errors
from .curves import cohort_slope, slope_weights
from .model import FullModel, indicators


@dataclass(frozen=True, eq=False)
class Parts:
    """The fitted log rate as ``age + period + deviations["cohort"]``. The slope of `period` is the net `drift`."""

    age: np.ndarray
    period: np.ndarray
    drift: np.ndarray
    deviations: dict[str, np.ndarray]


def decompose(model: FullModel) -> Parts:
    """Take the straight line out of the cohort effects, and give it to age and period: cohort = period - age."""
    table, number = model.table, model.numbers
    slope = cohort_slope(model)
    level = indicators(table, "cohort").mean(axis=0) @ model.terms["cohort"]
    cohort = model.terms["cohort"] - level - np.outer(number["cohort"] - table.c.mean(), slope)
    age = model.terms["age"] + level - np.outer(number["age"] - table.a.mean(), slope)
    period = model.terms["period"] + np.outer(number["period"] - table.p.mean(), slope)
    deviations = {
        "age": _without_line(age, model.at["age"]),
        "period": _without_line(period, model.at["period"]),
        "cohort": cohort,
    }
    return Parts(age, period, slope_weights(model.at["period"]) @ period, deviations)


def _without_line(rows: np.ndarray, at: np.ndarray) -> np.ndarray:
    return rows - rows.mean(axis=0) - np.outer(at - at.mean(), slope_weights(at) @ rows)


def reference_groups(model: FullModel, cells: SquareCells, asked: dict[str, float | None]) -> dict[str, int]:
    """Which age group, period and cohort, counted from 0, are the references."""
    groups = {}
    for scale, value in asked.items():
        at = model.at[scale]
        if value is not None:
            side = cells.length if scale == "period" else cells.width
            starts = at - side / 2 if scale == "cohort" else cells.origin[scale] + model.numbers[scale] * cells.width
            groups[scale] = _group_of(value, starts.round(6), side, at, scale)
        elif scale != "cohort":
            groups[scale] = (len(at) - 1) // 2
        else:
            age, period = model.numbers["age"][groups["age"]], model.numbers["period"][groups["period"]]
            oldest = model.table.c.iloc[0] - model.table.p.iloc[0] + model.table.a.iloc[0]
            groups[scale] = int(np.abs(model.numbers[scale] - (period - age + oldest)).argmin())
    return groups


def _group_of(value: float, starts: np.ndarray, side: float, at: np.ndarray, scale: str) -> int:
    """On a border it is the later group: 55 is in 55-59."""
    if isinstance(value, int | float | np.number):
        inside = np.flatnonzero((starts <= value) & (value < starts + side))
        if len(inside):
            return int(inside[0])
    raise DataError(
        f"The reference {scale} {value!r} is in none of the fitted groups, whose middles run from {at[0]:g} to "
        f"{at[-1]:g}. Choose one of these, or leave it out."
    )


def _rate_ratios(model: FullModel, parts: Parts, period: int, cohort: int) -> tuple[np.ndarray, np.ndarray]:
    """The log rate ratios of periods and of cohorts. Each holds the whole net drift."""
    cohorts = parts.deviations["cohort"] + np.outer(model.at["cohort"] - model.at["cohort"][cohort], parts.drift)
    return parts.period - parts.period[period], cohorts - cohorts[cohort]


def curve_table(
    model: FullModel, parts: Parts, errors: Errors, groups: dict[str, int], ages: np.ndarray, drifts: np.ndarray
) -> pd.DataFrame:
    """All outputs, in NCI's order. `drifts` are the local drifts at the `ages` and then the net drift, in percent."""
    at = model.at

    def logs(rows: np.ndarray) -> np.ndarray:
        return errors.intervals(rows, model.coefficients)

    def rates(rows: np.ndarray) -> np.ndarray:
        return np.exp(logs(rows).clip(-50, 50))

    period_ratios, cohort_ratios = _rate_ratios(model, parts, groups["period"], groups["cohort"])
    # The reference cohort reaches each age at another date, and meets the drift but no period's deviation.
    dates = at["cohort"][groups["cohort"]] + at["age"]
    steady = parts.period.mean(axis=0) + np.outer(dates - at["period"].mean(), parts.drift)
    outputs = {
        "NetDrift": (np.array([np.nan]), drifts[-1:]),
        "LongAge": (at["age"], rates(parts.age + steady + parts.deviations["cohort"][groups["cohort"]])),
        "CrossAge": (at["age"], rates(parts.age + parts.period[groups["period"]])),
        "FittedTemporalTrends": (at["period"], rates(parts.age[groups["age"]] + parts.period)),
        "PeriodRR": (at["period"], rates(period_ratios)),
        "CohortRR": (at["cohort"], rates(cohort_ratios)),
        "LocalDrifts": (ages, drifts[:-1]),
        "AgeDeviations": (at["age"], logs(parts.deviations["age"])),
        "PerDeviations": (at["period"], logs(parts.deviations["period"])),
        "CohDeviations": (at["cohort"], logs(parts.deviations["cohort"])),
    }
    names = [name for name, (places, _) in outputs.items() for _ in places]
    numbers = np.vstack([np.column_stack(output) for output in outputs.values()])
    return pd.DataFrame({"output": names, **dict(zip(["at", *LIMITS], numbers.T, strict=True))})


def wald_tests(model: FullModel, parts: Parts, errors: Errors) -> pd.DataFrame:
    """The seven tests. None depends on the references."""
    period_ratios, cohort_ratios = _rate_ratios(model, parts, 0, 0)
    hypotheses = {
        "NetDrift = 0": parts.drift[None],
        "All Age Deviations = 0": parts.deviations["age"],
        "All Period Deviations = 0": parts.deviations["period"],
        "All Cohort Deviations = 0": parts.deviations["cohort"],
        "All Period RR = 1": period_ratios,
        "All Cohort RR = 1": cohort_ratios,
        "All Local Drifts = Net Drift": _local_minus_net(model, parts),
    }
    chi2, df, p = zip(*(errors.wald(rows, model.coefficients) for rows in hypotheses.values()), strict=True)
    return pd.DataFrame({"chi2": chi2, "df": df, "p": p}, index=pd.Index(hypotheses, name="test"))


def _local_minus_net(model: FullModel, parts: Parts) -> np.ndarray:
    """A local drift differs from the net drift by the slope of the deviations of the cohorts seen at that age."""
    cohorts = indicators(model.table, "cohort")
    age, period = model.table.a.to_numpy(), model.table.p.to_numpy()
    groups = [age == number for number in model.numbers["age"]]
    slopes = [slope_weights(period[inside]) @ cohorts[inside] for inside in groups if inside.sum() > 1]
    return np.array(slopes) @ parts.deviations["cohort"]
