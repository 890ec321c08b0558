"""The terms of the expansion (4): each coefficient of the simple model (1) becomes a parabola in age."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import DataError, listing

CORE = ("const", "TD2", "X", "TD2*X", "X_lag", "TD2*X_lag")
"""Equation (1). TD2 is the squared time, X the exposure's rate, and X_lag that rate some years before."""

FULL = tuple((age + term).removesuffix("*const") for term in CORE for age in ("", "Age*", "Age2*"))
"""Equation (4)."""

_SHARED = ("const", "Age", "TD2", "Age*TD2", "Age2*TD2", "X")
PUBLISHED = {
    "male": (*_SHARED, "TD2*X_lag", "Age*TD2*X_lag"),
    "female": (*_SHARED, "Age*X", "TD2*X_lag", "Age*TD2*X_lag", "Age2*TD2*X_lag"),
}
"""The terms that the paper kept (its Appendix 2)."""

TRENDS = ("squared", "linear", "quadratic", "flat")
STEP = "Step"
"""1 from the year of a study's `step` on, and 0 before."""

_FACTORS = ("const", "Age", "Age2", "TD", "TD2", "X", "X_lag", "B", STEP)


def with_trend(terms: Sequence[str], trend: str) -> list[str]:
    """The terms with another form of the trend over time: the paper's TD2, TD, both, or none."""
    if trend not in TRENDS:
        raise DataError(f"The trend must be one of {listing(TRENDS)}, not {trend!r}.")
    baseline = [term for term in terms if "TD2" in term and not is_exposure(term)]
    if trend == "linear":
        return [term.replace("TD2", "TD") for term in terms]
    if trend == "quadratic":
        return [*terms, *(term.replace("TD2", "TD") for term in baseline)]
    return [term for term in terms if trend == "squared" or term not in baseline]


def is_exposure(term: str) -> bool:
    """Return whether a term has the exposure, X or X_lag, as a factor."""
    return "X" in term


def design(data: pd.DataFrame, terms: Sequence[str]) -> pd.DataFrame:
    """Return the design matrix, of shape (rows, terms). Each column is the product of its term's factors."""
    unknown = [term for term in terms if not set(term.split("*")) <= set(_FACTORS)]
    if unknown:
        raise DataError(f"Unknown terms {listing(unknown)}. A term multiplies some of {listing(_FACTORS, 9)} with *.")
    age, time = data.age.to_numpy(float), data.TD.to_numpy()
    factors = {"const": np.ones(len(data)), "Age": age, "Age2": age**2, "TD": time, "TD2": time**2}
    factors |= {name: data[name].to_numpy() for name in ("X", "X_lag", "B", STEP) if name in data}
    if lacking := {name for term in terms for name in term.split("*")} - set(factors):
        raise DataError(f"The terms use {listing(sorted(lacking))}: B needs cohort=True, and Step needs step=YEAR.")
    columns = {term: math.prod(factors[name] for name in term.split("*")) for term in terms}
    return pd.DataFrame(np.array(list(columns.values())).T, data.index, list(columns))
