"""The methods paragraph of a projection: what each method carries on."""

import numpy as np

from ..classical.drift import DRIFT_METHODS
from ..classical.nordpred import fit_nordpred
from ..classical.regrouping import UNGROUPING_METHODS
from ..drm.rates.forecast import FORECAST_METHODS
from ..methods import Methods, describe
from .methods import METHODS, WEIGHTS, Forecaster


def describe_method(forecaster: Forecaster, method: str) -> Methods:
    """Describe how a method makes its estimates from these data."""
    if method == "no-change":
        return describe("Each age group keeps its rate of the last five years: their events over their person-years.")
    if method == "combined":
        return _combination(forecaster)
    past = forecaster.past(forecaster.now)
    if method == "drm":
        open_group = describe(
            "The open top age group keeps the ratio of its events in the last five years to those expected at the "
            "surface's oldest age."
        )
        found = forecaster.fit.methods + FORECAST_METHODS
        return found + open_group if np.isinf(past.age_end[-1]) else found
    if method == "nordpred":
        found = fit_nordpred(past, forecaster.link).methods
    elif method == "lee-carter":
        found = forecaster.lee_carter.model_methods
    else:
        found = DRIFT_METHODS
    return found + UNGROUPING_METHODS


def _combination(forecaster: Forecaster) -> Methods:
    used = [name for name in WEIGHTS if forecaster.rates(name, forecaster.now) is not None]
    total = sum(WEIGHTS[name] for name in used)
    weights = ", ".join(f"{METHODS[name]} {WEIGHTS[name] / total:.2f}" for name in used)
    centre = "their median" if len(used) > 2 else "the plain drift's"
    definition = describe(
        f"'Combined' is drm-lab's own weighted mean of projected log rates, with fixed weights ({weights}), after each "
        f"method's rate is held within a factor of 2 of {centre}."
    )
    return sum((describe_method(forecaster, name) for name in used), definition)
