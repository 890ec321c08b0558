"""The second step: fit the five models to the cells (Clayton and Schifflers, 1987)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...rates import PER
from ..glm import GLMFit, least_squares, poisson
from .cells import SquareCells

SCALES = {"age": "a", "period": "p", "cohort": "c"}
"""Each time scale, and the column of the cells that numbers its groups."""

_EMPTY_CELL_COUNT = 0.1  # what NCI's tool counts an empty cell as


@dataclass(frozen=True, eq=False)
class FullModel:
    """The fitted model with all three scales, for log rates per 100,000 or for means.

    Every reported quantity is a contrast c'b of the `coefficients` b, with the variance c'Vc for the `covariance` V.

    Attributes
    ----------
    table
        The cells that were fitted, with their row numbers in `SquareCells.table` as the index.
    numbers, at : for each scale, shape (groups,)
        The numbers of the groups that have an effect, and where these lie in years.
    terms : for each scale, shape (groups, coefficients)
        The contrasts that give its effects, under a constraint that is convenient but arbitrary.
    design : shape (cells, coefficients)
        The design matrix.
    influence : shape (coefficients, cells)
        How far each coefficient moves when the value of one cell rises by 1.
    covariance : shape (coefficients, coefficients)
        From the scatter of the cells around the model, with `df` degrees of freedom.
    dispersion
        Pearson's chi-squared over its degrees of freedom; at least 1 for rates.
    """

    table: pd.DataFrame
    numbers: dict[str, np.ndarray]
    at: dict[str, np.ndarray]
    terms: dict[str, np.ndarray]
    design: np.ndarray
    coefficients: np.ndarray
    influence: np.ndarray
    covariance: np.ndarray
    df: float
    dispersion: float
    deviance: float
    notes: list[Note]


def deviances(cells: SquareCells, method: str, model: FullModel) -> pd.DataFrame:
    """Fit the models age, age-drift, age-period, age-cohort and age-period-cohort; return their deviance and df."""
    table = cells.table
    age, period, cohort = (indicators(table, scale) for scale in SCALES)
    dates = table.period.to_numpy()
    designs = {
        "A": age,
        "Ad": np.column_stack([age, dates - dates.mean()]),
        "AP": np.hstack([age, period[:, 1:]]),
        "AC": np.hstack([age, np.delete(cohort, cohort.shape[1] // 2, axis=1)]),
        "APC": model.design if model.table is table else _design(table)[0],
    }
    columns = {
        "deviance": [
            model.deviance if design is model.design else _regress(table, design, method).deviance
            for design in designs.values()
        ],
        "df": [len(table) - design.shape[1] for design in designs.values()],
    }
    return pd.DataFrame(columns, index=pd.Index(designs, name="model"))


def fit_model(cells: SquareCells, method: str) -> FullModel:
    """Fit the model with all three scales. `method` is "poisson" or "wls" for rates, and "means" for a survey."""
    table = cells.table
    notes: list[Note] = []
    if not _identified(table):
        raise DataError(
            "The table has too many gaps to tell its periods and cohorts apart. Use wider cells or fewer years."
        )
    if cells.is_rate and (table.total == 0).any():
        table, notes = _without_infinite_effects(table, method)
    design, terms = _design(table)
    fit = _regress(table, design, method)
    df = len(table) - design.shape[1]
    dispersion = fit.pearson / df if df else 1.0
    if not df:
        text = "The model fits two years exactly, so the intervals allow for chance in the counts alone."
        notes.append(caution("saturated_model", text))
    if cells.is_rate:
        dispersion = max(dispersion, 1.0)
        if dispersion > 1.5 and special.chdtrc(df, fit.pearson) < 0.05:
            text = (
                "The data vary around the age-period-cohort model more than chance alone would explain "
                f"(overdispersion, by a factor of {dispersion:,.1f}), so its intervals were widened. Where events are "
                "many, the intervals may still be too narrow and the p-values too small."
            )
            notes.append(caution("overdispersion", text, dispersion=dispersion))
    numbers = {scale: _numbers(table, scale) for scale in SCALES}
    unscaled = fit.unscaled_covariance(design)
    return FullModel(
        table=table,
        numbers=numbers,
        at={
            "age": np.unique(table.age),
            "period": np.unique(table.period),
            "cohort": np.round(table.cohort.iloc[0] + (numbers["cohort"] - table.c.iloc[0]) * cells.width, 6),
        },
        terms=terms,
        design=design,
        coefficients=fit.coefficients,
        influence=unscaled @ design.T * fit.weights,
        covariance=unscaled * dispersion,
        df=np.inf if cells.is_rate else float(df),
        dispersion=dispersion,
        deviance=fit.deviance,
        notes=notes,
    )


def indicators(table: pd.DataFrame, scale: str) -> np.ndarray:
    """Return a scale's dummy variables; shape (cells, groups). A cell between two cohorts is part of each."""
    distance = np.abs(table[SCALES[scale]].to_numpy()[:, None] - _numbers(table, scale))
    return np.maximum(1.0 - distance, 0) if scale == "cohort" else (distance == 0).astype(float)


def _numbers(table: pd.DataFrame, scale: str) -> np.ndarray:
    """Return the numbers of the groups on one scale that have an effect."""
    number = table[SCALES[scale]].to_numpy()
    return np.union1d(np.floor(number), np.ceil(number)) if scale == "cohort" else np.unique(number)


def _design(table: pd.DataFrame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the design matrix and the `FullModel.terms`.

    The first period and two middle cohorts are set to zero. The second cohort is the constraint on the slopes.
    """
    columns_by_scale = [indicators(table, scale) for scale in SCALES]
    ages, periods, cohorts = (columns.shape[1] for columns in columns_by_scale)
    middle = ages + periods + cohorts // 2
    zero = [ages, middle - 1, middle]
    free = np.delete(np.eye(ages + periods + cohorts), zero, axis=1)
    terms = dict(zip(SCALES, np.split(free, [ages, ages + periods]), strict=True))
    return np.delete(np.hstack(columns_by_scale), zero, axis=1), terms


def _identified(table: pd.DataFrame) -> bool:
    """Return whether the cells determine every coefficient. Only unmerged years may leave no residual df."""
    least_df = 0 if (table.c.to_numpy() % 1).any() else 1
    if len(np.unique(table.a)) < 3 or len(np.unique(table.p)) < 2 + least_df:
        return False
    design, _ = _design(table)
    return np.linalg.matrix_rank(design.T @ design, hermitian=True) == design.shape[1] <= len(table) - least_df


def _regress(table: pd.DataFrame, design: np.ndarray, method: str) -> GLMFit:
    """Fit one model to the cells."""
    total, size = table.total.to_numpy(float), table["size"].to_numpy(float)
    if method == "means":
        return least_squares(design, total / size, size)
    if method == "wls":
        counts = np.where(total > 0, total, _EMPTY_CELL_COUNT)
        return least_squares(design, np.log(PER * counts / size), counts)
    return poisson(design, total, size / PER)


def _without_infinite_effects(table: pd.DataFrame, method: str) -> tuple[pd.DataFrame, list[Note]]:
    """Leave out the groups whose Poisson effect is minus infinity; these say nothing about the other groups.

    A group with no events has such an effect. Scattered events can make effects infinite too, and then the age
    groups with the fewest events are left out, one by one.
    """
    empty = int((table.total == 0).sum())
    with_tenths = table.assign(total=table.total.where(table.total > 0, _EMPTY_CELL_COUNT))
    replaced = info("empty_cells", f"{empty} cells have no events and count as {_EMPTY_CELL_COUNT}.", cells=empty)
    too_few = caution(
        "too_few_events",
        "The events are too few for this model, so do not trust its effects or drifts. Use wider cells.",
    )
    if method == "wls":
        return with_tenths, [replaced, too_few] if empty > len(table) / 2 else [replaced]
    kept = table
    while kept.a.nunique() >= 3:
        for scale in SCALES:
            groups = indicators(kept, scale)
            kept = kept[~groups[:, kept.total.to_numpy() @ groups == 0].any(axis=1)]
        if kept.empty:
            break
        if _identified(kept) and _has_finite_effects(kept):
            return kept, [info("empty_cells", f"{empty} cells have no events.", cells=empty), *_left_out(table, kept)]
        kept = kept[kept.a != kept.groupby("a").total.sum().idxmin()]
    return with_tenths, [replaced, too_few]


def _has_finite_effects(table: pd.DataFrame) -> bool:
    """Return whether every Poisson coefficient has a standard error under 50; an infinite one has far more."""
    design, _ = _design(table)
    return bool(np.diag(_regress(table, design, "poisson").unscaled_covariance(design)).max() < 50**2)


def _left_out(table: pd.DataFrame, kept: pd.DataFrame) -> list[Note]:
    """Return a note that names the groups of `table` that are not in `kept`, if there are any."""
    gone = {scale: np.setdiff1d(table[scale], kept[scale]).tolist() for scale in SCALES}
    names = [f"{scale} {listing([f'{at:g}' for at in places], 10)}" for scale, places in gone.items() if places]
    if not names:
        return []
    text = f"The effects and drifts leave out groups with no events, or too few to estimate: {'; '.join(names)}."
    return [info("groups_left_out", text, **gone)]
