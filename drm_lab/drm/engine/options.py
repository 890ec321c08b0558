"""The options of `fit_drm`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import Blocks
from ...errors import DataError
from ...uncertainty.survey_error import Choice, check_choice

RULES = ("smoothness", "penalty", "roughness_limit")
"""The three ways to set lambda."""


@dataclass(frozen=True)
class Options:
    """How to fit. `rule` holds the one of `RULES` that the caller set, if any."""

    blocks: Blocks | None
    rule: dict[str, Any]
    weights: dict[str, float]
    stiffness: float
    link: str
    survey_error: Choice | None

    @property
    def as_in_paper(self) -> bool:
        """A caller who sets the amount of smoothing gets the paper's model, with none of our safeguards."""
        return bool(self.rule or self.weights)

    def arguments(self) -> dict[str, Any]:
        """The arguments of `fit_drm` that give this fit again, without those left at their defaults."""
        given: dict[str, Any] = {}
        if self.blocks is not None:
            given["age_breaks"] = list(self.blocks.age_breaks)
            given["year_breaks"] = list(self.blocks.year_breaks)
        given |= self.rule
        if self.weights:
            given["weights"] = self.weights
        if self.stiffness != 1:
            given["stiffness"] = self.stiffness
        if self.link != "identity":
            given["link"] = self.link
        if self.survey_error != (None if self.as_in_paper else "estimate"):
            given["survey_error"] = self.survey_error
        return given


def check_options(
    blocks: Blocks | None,
    rules: Mapping[str, float | str | None],
    weights: Mapping[str, float] | None,
    stiffness: float,
    link: str,
    survey_error: Choice | None,
) -> Options:
    rule: dict[str, Any] = {name: value for name, value in rules.items() if value is not None}
    if len(rule) > 1:
        raise DataError(f"Give only one of {' and '.join(rule)}: each of them sets the amount of smoothing.")
    if rule != {"penalty": "reml"}:
        rule = {name: _positive(name, value) for name, value in rule.items()}
    if blocks is not None and (weights or stiffness != 1):
        raise DataError("weights= and stiffness= are for smooth trends. Leave out the breaks, or set smoothness=.")
    if survey_error is not None:
        survey_error = check_choice(survey_error)
    elif not (rule or weights):
        survey_error = "estimate"
    return Options(blocks, rule, dict(weights or {}), _positive("stiffness", stiffness), link, survey_error)


def _positive(name: str, value: object) -> float:
    if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
        raise DataError(
            f"The {name} must be a number above 0, not {value!r}. Without any smoothing, "
            "the cohorts in the corners of the grid, which nobody observed, would have no estimate."
        )
    return float(value)
