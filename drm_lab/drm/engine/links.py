"""Prevalences and event rates: the same model on the log-odds or the log scale."""

import numpy as np
from scipy import special

from ...errors import DataError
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
