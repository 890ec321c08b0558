"""The options of `fit_drm`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import DataError
from ...uncertainty.survey_error import SurveyErrorOption, check_survey_error

RULES = ("smoothness", "penalty", "roughness_limit")
"""The three ways to set lambda."""


@dataclass(frozen=True)
class FitOptions:
    """How to fit. `rule` holds the one of `RULES` that the caller set, if any."""

    rule: dict[str, Any]
    weights: dict[str, float]
    stiffness: float
    link: str
    survey_error: SurveyErrorOption | None
    cause: str | None
    of_rates: bool

    @property
    def smoothing_is_given(self) -> bool:
        """Whether the caller set the amount of smoothing, and so gets the paper's model with none of our additions."""
        return bool(self.rule or self.weights)

    def arguments(self) -> dict[str, Any]:
        """Return these options as arguments of `fit_drm`, without those left at their defaults."""
        given = dict(self.rule)
        if self.weights:
            given["weights"] = self.weights
        if self.stiffness != 1:
            given["stiffness"] = self.stiffness
        if self.link != "identity" or self.of_rates:
            given["link"] = self.link
        if self.survey_error != (None if self.smoothing_is_given else "estimate"):
            given["survey_error"] = self.survey_error
        if self.cause:
            given["cause"] = self.cause
        return given


def check_options(
    rules: Mapping[str, float | str | None],
    weights: Mapping[str, float] | None,
    stiffness: float,
    link: str | None,
    survey_error: SurveyErrorOption | None,
    cause: str | None,
    of_rates: bool,
) -> FitOptions:
    """Check the arguments of `fit_drm`, and fill in the defaults. `rules` has a value or None for each of `RULES`."""
    rule: dict[str, Any] = {name: value for name, value in rules.items() if value is not None}
    if len(rule) > 1:
        raise DataError(f"Give only one of {' and '.join(rule)}: each of them sets the amount of smoothing.")
    if rule != {"penalty": "reml"}:
        rule = {name: _positive(name, value) for name, value in rule.items()}
    if survey_error is not None:
        survey_error = check_survey_error(survey_error)
    elif not (rule or weights):
        survey_error = "estimate"
    link = link or ("log" if of_rates else "identity")
    return FitOptions(rule, dict(weights or {}), _positive("stiffness", stiffness), link, survey_error, cause, of_rates)


def _positive(name: str, value: object) -> float:
    if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
        raise DataError(
            f"The {name} must be a number above 0, not {value!r}. Without any smoothing, "
            "the cohorts in the corners of the grid, which nobody observed, would have no estimate."
        )
    return float(value)
