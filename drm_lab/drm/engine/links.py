"""Prevalences and event rates: the same model on the log-odds or the log scale."""

import numpy as np
from scipy import special

from ...errors import DataError
from ...notes import Note, caution
from ...survey import Survey

LINKS = {"identity": "{}", "logit": "log-odds of {}", "log": "log of {}"}
"""Each link, with the template for the label of its levels."""


def to_response(link: str, level: np.ndarray) -> np.ndarray:
    """Apply the inverse link: turn levels into means, proportions or rates of the same shape."""
    return {"identity": np.asarray, "logit": special.expit, "log": np.exp}[link](level)


def slope(link: str, level: np.ndarray) -> np.ndarray:
    """Return the derivative of `to_response` at each level."""
    mean = to_response(link, level)
    return {"identity": np.ones_like(mean), "logit": mean * (1 - mean), "log": mean}[link]


def check_values(survey: Survey, link: str) -> None:
    """Refuse an unknown link, and values that the link cannot model."""
    if link not in LINKS:
        raise DataError(f"The link must be one of {', '.join(LINKS)}, not {link!r}.")
    if link != "identity":
        low, high = survey.value.min(), survey.value.max()
        if low < 0 or low == high or (link == "logit" and high > 1):
            needs = "0 and 1 (or proportions between them)" if link == "logit" else "counts or rates of 0 or more"
            raise DataError(
                f"{survey.label} runs from {low:g} to {high:g}, but the {link} link needs {needs}. Recode it."
            )


def is_binary(survey: Survey) -> bool:
    """Return whether each row is one person's yes or no."""
    return survey.n is None and bool(np.all((survey.value == 0) | (survey.value == 1)))


_USE_LOGIT = 'Fit it with link="logit", which keeps a prevalence between 0 and 100%.'


def linear_prevalence(levels: np.ndarray) -> Note:
    """Return the caution for a prevalence that was fitted as a mean, with these levels."""
    low, high = float(levels.min()), float(levels.max())
    found = f"run from {low:.1%} to {high:.1%}" if low < 0 or high > 1 else "and forecasts can leave 0-100%"
    text = f"This prevalence was fitted as a plain mean, so its estimates {found}. {_USE_LOGIT}"
    return caution("linear_prevalence", text, lowest=low, highest=high)


def impossible_forecast(estimates: np.ndarray) -> Note:
    """Return the caution for forecasts of a prevalence of which some lie outside 0-100%."""
    low, high = float(estimates.min()), float(estimates.max())
    text = f"The forecast runs from {low:.1%} to {high:.1%}, which is impossible for a prevalence. {_USE_LOGIT}"
    return caution("impossible_forecast", text, lowest=low, highest=high)
