"""Choosing terms as the paper does: a screen for collinearity, and backward selection (its Appendix 3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .panel import Setup
from .regression import regress
from .terms import CORE, FULL, STEP, design, is_exposure

COLLINEAR = 0.95
"""Two variables that correlate this closely count as nearly identical."""


@dataclass(frozen=True)
class Collinearity:
    """Correlations (Tables 3A and 4A), variance inflation factors, and Belsley's condition number."""

    correlations: pd.DataFrame
    vif: pd.Series
    condition_number: float


def collinearity(data: pd.DataFrame, terms: Sequence[str] = CORE[1:]) -> Collinearity:
    """Measure how nearly some terms are linear combinations of each other."""
    columns = design(data, [term for term in terms if term != "const"])
    correlations = columns.corr().rename_axis("term")
    vif = pd.Series(np.diag(np.linalg.pinv(correlations.fillna(0), rcond=1e-18)), correlations.index, name="vif")
    scaled = columns.assign(const=1.0).pipe(lambda table: table / np.linalg.norm(table, axis=0))
    return Collinearity(correlations, vif, float(np.linalg.cond(scaled.fillna(0))))


def screen(data: pd.DataFrame, limit: float = COLLINEAR) -> list[str]:
    """The terms of (4) that are left when only one of any two nearly identical variables may stay.

    The paper's two, X and TD2*X_lag, have the first claim.
    """
    correlations, kept = collinearity(data).correlations.abs(), ["TD2"]
    for variable in ("X", "TD2*X_lag", "X_lag", "TD2*X"):
        if (correlations.loc[variable, kept] < limit).all():
            kept.append(variable)
    return [term for k, term in enumerate(FULL) if CORE[k // 3] in ("const", *kept)]


def backward(data: pd.DataFrame, terms: Sequence[str], setup: Setup) -> tuple[list[str], pd.DataFrame]:
    """Drop one term at a time for as long as adjusted R2 rises. Gives the terms left, and the steps.

    Dropping a term raises adjusted R2 exactly when its t is below 1 in size, and most for the smallest;
    that form of the rule serves for counts too. A step and the last exposure term always stay.
    """
    kept, steps, dropped = list(terms), [], ""
    while True:
        result = regress(data, design(data, kept), replace(setup, lagged_residual=False))
        steps.append({"dropped": dropped, "terms": len(kept), "adjusted_r2": getattr(result, "rsquared_adj", np.nan)})
        exposures = [term for term in kept if is_exposure(term)]
        staying = ["const", STEP, *(exposures if len(exposures) == 1 else [])]
        sizes = result.tvalues.abs().drop(staying, errors="ignore")
        if sizes.empty or sizes.min() >= 1:
            return kept, pd.DataFrame(steps)
        dropped = sizes.idxmin()
        kept.remove(dropped)
