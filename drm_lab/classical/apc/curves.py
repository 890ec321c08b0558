"""The last step: the effects and drifts, as contrasts.

A contrast is a row of weights, of shape (coefficients,). Multiplied by the coefficients, it gives an estimate.
"""

from typing import Any

import numpy as np

from .cells import SquareCells
from .model import SCALES, FullModel, indicators


def slope_weights(x: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """Return the weights that, multiplied by any y, give the least-squares slope of y on x; shape (len(x),)."""
    weights = np.ones(len(x)) if weights is None else weights
    centred = x - np.average(x, weights=weights)
    return weights * centred / (weights @ centred**2)


def effect_contrasts(model: FullModel, drift: str, group: int) -> tuple[dict[str, Any], np.ndarray]:
    """Return the scale and place of every effect, and their contrasts, of shape (effects, coefficients).

    `drift` is "cohort" or "period", and that scale takes over the slope of the other. `group` says which of its groups,
    counted from 0, is the reference.
    """
    flat = "period" if drift == "cohort" else "cohort"
    # Group numbers obey cohort = period - age + constant exactly, which the places of short groups do not.
    number = model.numbers
    oldest = model.table.c.iloc[0] - model.table.p.iloc[0] + model.table.a.iloc[0]
    # Adding any multiple of these three lines to the effects leaves the fitted values as they are.
    null_direction = {"age": number["age"] - oldest, "period": -number["period"], "cohort": number["cohort"]}
    slope = slope_weights(model.at[flat])
    amount = slope @ model.terms[flat] / (slope @ null_direction[flat])
    rows = {scale: model.terms[scale] - np.outer(null_direction[scale], amount) for scale in SCALES}

    mean = rows[flat].mean(axis=0)
    reference = rows[drift][group]
    rows[flat] = rows[flat] - mean
    rows[drift] = rows[drift] - reference
    rows["age"] = rows["age"] + mean + reference
    places = {
        "scale": [scale for scale in SCALES for _ in model.at[scale]],
        "at": np.concatenate([model.at[scale] for scale in SCALES]),
    }
    return places, np.vstack(list(rows.values()))


def cohort_slope(model: FullModel) -> np.ndarray:
    """Return the contrast for the slope of the cohort effects on the cohorts' numbers, over all cells."""
    return slope_weights(model.table.c.to_numpy()) @ indicators(model.table, "cohort") @ model.terms["cohort"]


def net_drift_contrast(model: FullModel, cells: SquareCells) -> np.ndarray:
    """Return the contrast for the net drift.

    For rates this is NCI's: the slope of the period effects plus that of the cohort effects, with each cohort weighted
    by its number of cells. For survey means it is the slope over time within age groups, which is the same on a
    square table.
    """
    table = model.table
    if not cells.is_rate:
        time = table.period - table.groupby("a").period.transform("mean")
        return _per_year(time.to_numpy() @ model.design, model, cells)
    periods = model.terms["period"] + np.outer(model.numbers["period"], cohort_slope(model))
    return _per_year(slope_weights(model.at["period"]) @ periods, model, cells)


def local_drift_contrasts(model: FullModel, cells: SquareCells) -> tuple[np.ndarray, np.ndarray]:
    """Return the ages, and the contrasts for the slope over time at each, of shape (ages, coefficients)."""
    ages, rows = [], []
    age_of, dates = model.table.age.to_numpy(), model.table.period.to_numpy()
    for age in model.at["age"]:
        inside = age_of == age
        if inside.sum() > 1:
            slope = slope_weights(dates[inside])
            ages.append(age)
            rows.append(_per_year(slope @ model.design[inside], model, cells))
    return np.array(ages), np.array(rows)


def _per_year(row: np.ndarray, model: FullModel, cells: SquareCells) -> np.ndarray:
    """Scale a slope so that a steady change comes out exactly, however the dates lie within the cells."""
    if cells.complete:
        return row
    cell_weights = row @ model.influence
    time = cells.parts.date.to_numpy() - cells.parts.date.mean()
    span = cell_weights @ cells.mean(time)[model.table.index]
    for _ in range(3 if cells.is_rate else 0):
        # A merged rate is a mean of exponentials: date it where the steady trend passes through it.
        growth = row @ model.coefficients / span
        if abs(growth) > 1e-6:
            span = cell_weights @ np.log(cells.mean(np.exp(growth * time)))[model.table.index] / growth
    return row / span
