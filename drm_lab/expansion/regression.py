"""The regressions themselves, on statsmodels (imported late: it takes a second or two)."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..rates import PER
from .panel import Setup
from .terms import CORE, STEP, design

RESIDUAL = "e(-1)"
FAMILIES = ("log", "quasi-poisson")


def log_rate(data: pd.DataFrame) -> pd.Series:
    """Return the logarithm of each row's death rate, or refuse if a row has no deaths."""
    empty = data[data.deaths == 0]
    if len(empty):
        cells = listing(f"age {row.age} in {row.year}" for row in empty.itertuples())
        raise DataError(
            f"There are no deaths at {cells}, and a rate of 0 has no logarithm. "
            "Use the quasi-Poisson method, or older ages."
        )
    return np.log(data.rate)


def weights(data: pd.DataFrame, setup: Setup) -> np.ndarray:
    """Return the weights, (rows,). The paper's "age as weight" multiplies each row by age: a weight of age squared."""
    return np.maximum(data.age.to_numpy(float), 1) ** 2 if setup.age_weights else np.ones(len(data))


def regress(data: pd.DataFrame, columns: pd.DataFrame, setup: Setup) -> Any:
    """One pass: weighted least squares on log rates, or a quasi-Poisson regression of the counts."""
    if np.count_nonzero(data.deaths) <= columns.shape[1] < len(data):
        raise DataError(
            f"{data.deaths.sum():.0f} deaths from {setup.outcome} (sex: {setup.sex or 'all'}) are too few for "
            f"{columns.shape[1]} terms. Choose a wider cause, other ages or the other sex."
        )
    size = np.linalg.norm(columns, axis=0)
    if len(data) <= columns.shape[1] or not size.all() or np.linalg.matrix_rank(columns / size) < columns.shape[1]:
        raise DataError(
            f"{len(data)} rows cannot tell the {columns.shape[1]} terms apart. Use more years, at least three "
            f"age groups, or fewer terms; and check that there are deaths from {setup.exposure} at these ages."
        )
    if setup.family == "log":
        from statsmodels.regression.linear_model import WLS

        return WLS(log_rate(data), columns, weights=weights(data, setup)).fit(method="qr")
    from statsmodels.genmod import families, generalized_linear_model

    exposure = data.population.to_numpy() / PER  # given a Series, statsmodels 0.14 silently returns NaN coefficients
    model = generalized_linear_model.GLM(data.deaths, columns, families.Poisson(), exposure=exposure)
    with np.errstate(all="ignore"):  # where deaths are few, a fitted count may reach 0 on the way
        try:
            result = model.fit(scale="X2", use_t=True)
        except ValueError:
            result = None
    if result is None or not np.isfinite(result.scale):
        raise DataError(f"Deaths from {setup.outcome} are too sparse for these terms. Choose fewer, or a wider cause.")
    return result


def previous(values: np.ndarray, data: pd.DataFrame) -> np.ndarray:
    """Return each row's value of the year before in the same age group, and 0 in the group's first year.

    `values` and the result have the shape (rows,) or (replicates, rows).
    """
    return np.where(data.age.diff() == 0, np.roll(values, 1, axis=-1), 0.0)


def two_passes(data: pd.DataFrame, terms: Sequence[str], setup: Setup) -> Any:
    """The paper's fit: once without e(-1), and again with the first pass's residual of the year before."""
    columns = design(data, terms)
    first = regress(data, columns, setup)
    if not setup.lagged_residual or setup.family != "log":
        return first
    return regress(data, columns.assign(**{RESIDUAL: previous(first.resid.to_numpy(), data)}), setup)


def coefficient_table(result: Any) -> pd.DataFrame:
    """Return the estimate, se, t and p of each term of a statsmodels result."""
    columns = {"estimate": result.params, "se": result.bse, "t": result.tvalues, "p": result.pvalues}
    return pd.DataFrame(columns).rename_axis("term")


def by_age_group(data: pd.DataFrame, setup: Setup) -> pd.DataFrame:
    """Equation (1), or (9) if the data have the cohort variable B: a small model for each age group.

    A term that adds nothing new in some group, as when it has no deaths from the exposure, gets no row;
    nor does a group with too few deaths.
    """
    tables = {}
    for age, rows in data.groupby("age"):
        columns = design(rows, [*CORE, *(term for term in (STEP, "B") if term in data)])
        kept: list[str] = []
        for term in columns:
            if np.linalg.matrix_rank(columns[[*kept, term]]) > len(kept) and len(kept) < len(rows) - 1:
                kept.append(term)
        with suppress(DataError):
            tables[age] = coefficient_table(regress(rows, columns[kept], setup))
    if not tables:
        return pd.DataFrame(columns=["age", "term", "estimate", "se", "t", "p"])
    return pd.concat(tables, names=["age"]).reset_index()
