"""The situations in which a study's intervals cover less than they claim, and how to see them in the data."""

import numpy as np
import pandas as pd

from ..notes import Note, caution
from .codes import code_breaks, has_codes
from .error_model import STEP_LEVEL, LogRateErrors
from .model import FEW_DEATHS, ExpansionModel

_NO_BREAKS = pd.DataFrame(columns=["year", "code", "deaths", "before", "jump"])


def large_breaks(model: ExpansionModel, cause: str) -> pd.DataFrame:
    """A cause's `code_breaks` between the fitted years, if they shift at least 2% of a year's deaths."""
    if not has_codes(model.rates, cause):
        return _NO_BREAKS
    table = code_breaks(model.rates, cause, model.setup.years, model.setup.ages, least=0.02)
    return table[table.year > model.data.year.min()]


def cautions(model: ExpansionModel, errors: LogRateErrors, breaks: pd.DataFrame, attributed: np.ndarray) -> list[Note]:
    """Return a caution for each of these situations that the data show.

    `breaks` are the outcome's `large_breaks`, and `attributed`, of shape (rows,), the deaths due to the exposure.
    """
    setup = model.setup
    deaths = model.data.deaths
    found = []
    if len(breaks) and breaks.year.iloc[0] != setup.step:
        year = int(breaks.year.iloc[0])
        text = f"The coding of {setup.outcome} seems to change in {year}, and the interval does not allow for that."
        found.append(caution("outcome_recoded", text, year=year, icd_code=breaks.code.iloc[0]))
    for top in large_breaks(model, setup.exposure).head(1).itertuples():
        text = (
            f"The exposure may have been recoded: deaths coded {top.code} go from {top.before:,} to {top.deaths:,} "
            f"in {top.year}."
        )
        found.append(caution("exposure_recoded", text, year=top.year, icd_code=top.code))
    step = errors.clearest_step()
    if step.p < STEP_LEVEL:
        change = float(np.expm1(step.estimate))
        text = (
            f"The rates shift by {change:+.0%} in {step.year:.0f}, which the model does not "
            "explain and the interval does not allow for. Try a step in that year."
        )
        found.append(caution("step", text, years=[int(step.year)], change=change, p=float(step.p)))
    if errors.slow_drift_probability > 0.2:  # chance alone gets this far about once in twenty
        text = "The rates seem to stray from the model for years on end, so the interval may be too narrow."
        found.append(caution("autocorrelation", text, probability=errors.slow_drift_probability))
    if setup.family == "log" and (cells := int((deaths < FEW_DEATHS).sum())):
        text = (
            f"{cells} cells have fewer than {FEW_DEATHS} deaths, which biases their log rates. "
            "Use the quasi-Poisson method."
        )
        found.append(caution("few_deaths", text, cells=cells))
    if (share := float(np.abs(attributed).sum() / deaths.sum())) > 0.5:
        text = (
            f"The model moves more than half of all deaths by setting {setup.exposure} to zero, which lies far "
            "outside the data. Do not rely on the size of the excess."
        )
        found.append(caution("extrapolation", text, share=share))
    return found
