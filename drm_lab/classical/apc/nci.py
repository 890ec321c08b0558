"""The curves and Wald tests of NCI's web tool (Rosenberg, Check and Anderson, 2014).

They rest on Holford's (1983) split of each scale's effects into a straight line and the deviations from it. The data
determine the deviations, but of the three slopes only two sums: age minus cohort, and period plus cohort (the net
drift). As in `curves`, each quantity is a contrast of the model's coefficients.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import DataError
from .cells import SquareCells
from .covariance import LIMITS, CoefficientErrors
from .curves import cohort_slope, slope_weights
from .model import FullModel, indicators


@dataclass(frozen=True, eq=False)
class HolfordSplit:
    """The fitted log rate as ``age + period + deviations["cohort"]``. The slope of `period` is the net `drift`.

    All are contrasts: `drift` has the shape (coefficients,), and the others (groups, coefficients).
    """

    age: np.ndarray
    period: np.ndarray
    drift: np.ndarray
    deviations: dict[str, np.ndarray]


def holford_split(model: FullModel) -> HolfordSplit:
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
    return HolfordSplit(age, period, slope_weights(model.at["period"]) @ period, deviations)


def _without_line(rows: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Subtract the least-squares line through the places `at` from contrasts of shape (groups, coefficients)."""
    return rows - rows.mean(axis=0) - np.outer(at - at.mean(), slope_weights(at) @ rows)


def reference_groups(model: FullModel, cells: SquareCells, asked: dict[str, float | None]) -> dict[str, int]:
    """Return which age group, period and cohort, counted from 0, are the references."""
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
    """Return the group that holds a value. On a border it is the later group: 55 is in 55-59."""
    if isinstance(value, int | float | np.number):
        inside = np.flatnonzero((starts <= value) & (value < starts + side))
        if len(inside):
            return int(inside[0])
    raise DataError(
        f"The reference {scale} {value!r} is in none of the fitted groups, whose middles run from {at[0]:g} to "
        f"{at[-1]:g}. Choose one of these, or leave it out."
    )


def _rate_ratios(model: FullModel, split: HolfordSplit, period: int, cohort: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the contrasts for the log rate ratios of periods and of cohorts. Each holds the whole net drift."""
    cohorts = split.deviations["cohort"] + np.outer(model.at["cohort"] - model.at["cohort"][cohort], split.drift)
    return split.period - split.period[period], cohorts - cohorts[cohort]


def curve_table(
    model: FullModel,
    split: HolfordSplit,
    errors: CoefficientErrors,
    groups: dict[str, int],
    ages: np.ndarray,
    drifts: np.ndarray,
) -> pd.DataFrame:
    """Return all the curves in one table, in NCI's order.

    `drifts`, of shape (ages + 1, 3), has the local drifts at the `ages` and then the net drift, in percent and with
    their limits.
    """
    at = model.at

    def logs(rows: np.ndarray) -> np.ndarray:
        return errors.intervals(rows, model.coefficients)

    def rates(rows: np.ndarray) -> np.ndarray:
        return np.exp(logs(rows).clip(-50, 50))

    period_ratios, cohort_ratios = _rate_ratios(model, split, groups["period"], groups["cohort"])
    # The reference cohort reaches each age at another date, and meets the drift but no period's deviation.
    dates = at["cohort"][groups["cohort"]] + at["age"]
    steady = split.period.mean(axis=0) + np.outer(dates - at["period"].mean(), split.drift)
    outputs = {
        "NetDrift": (np.array([np.nan]), drifts[-1:]),
        "LongAge": (at["age"], rates(split.age + steady + split.deviations["cohort"][groups["cohort"]])),
        "CrossAge": (at["age"], rates(split.age + split.period[groups["period"]])),
        "FittedTemporalTrends": (at["period"], rates(split.age[groups["age"]] + split.period)),
        "PeriodRR": (at["period"], rates(period_ratios)),
        "CohortRR": (at["cohort"], rates(cohort_ratios)),
        "LocalDrifts": (ages, drifts[:-1]),
        "AgeDeviations": (at["age"], logs(split.deviations["age"])),
        "PerDeviations": (at["period"], logs(split.deviations["period"])),
        "CohDeviations": (at["cohort"], logs(split.deviations["cohort"])),
    }
    names = [name for name, (places, _) in outputs.items() for _ in places]
    numbers = np.vstack([np.column_stack(output) for output in outputs.values()])
    return pd.DataFrame({"output": names, **dict(zip(["at", *LIMITS], numbers.T, strict=True))})


def wald_tests(model: FullModel, split: HolfordSplit, errors: CoefficientErrors) -> pd.DataFrame:
    """Return NCI's seven Wald tests. None depends on the references."""
    period_ratios, cohort_ratios = _rate_ratios(model, split, 0, 0)
    hypotheses = {
        "NetDrift = 0": split.drift[None],
        "All Age Deviations = 0": split.deviations["age"],
        "All Period Deviations = 0": split.deviations["period"],
        "All Cohort Deviations = 0": split.deviations["cohort"],
        "All Period RR = 1": period_ratios,
        "All Cohort RR = 1": cohort_ratios,
        "All Local Drifts = Net Drift": _local_minus_net(model, split),
    }
    chi2, df, p = zip(*(errors.wald(rows, model.coefficients) for rows in hypotheses.values()), strict=True)
    return pd.DataFrame({"chi2": chi2, "df": df, "p": p}, index=pd.Index(hypotheses, name="test"))


def _local_minus_net(model: FullModel, split: HolfordSplit) -> np.ndarray:
    """Return the contrasts for each local drift minus the net drift; shape (ages, coefficients).

    That difference is the slope of the deviations of the cohorts seen at that age.
    """
    cohorts = indicators(model.table, "cohort")
    age, period = model.table.a.to_numpy(), model.table.p.to_numpy()
    groups = [age == number for number in model.numbers["age"]]
    slopes = [slope_weights(period[inside]) @ cohorts[inside] for inside in groups if inside.sum() > 1]
    return np.array(slopes) @ split.deviations["cohort"]
