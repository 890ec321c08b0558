"""`fit_drm`: from a survey to levels and cohort trends."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..errors import DataError
from ..survey import Survey
from .blocks import Blocks
from .clustered import ClusteredProblem
from .model import check_coverage, observe
from .results import Fit
from .smoothing import penalty_for_roughness, penalty_for_smoothness
from .solution import Solution

PAPER_SMOOTHNESS = 6.0


def fit_drm(
    survey: Survey,
    *,
    age_breaks: Iterable[int] | None = None,
    year_breaks: Iterable[int] | None = None,
    smoothness: float | None = None,
    penalty: float | None = None,
    roughness_limit: float | None = None,
) -> Fit:
    """Estimate levels and cohort trends by the dynamic regression method."""
    rule = _rule(smoothness=smoothness, penalty=penalty, roughness_limit=roughness_limit)
    check_coverage(survey)
    blocks = Blocks.cut(survey.grid, age_breaks, year_breaks)
    data = observe(survey)
    rule = rule or {"smoothness": PAPER_SMOOTHNESS}
    options = {"age_breaks": list(blocks.age_breaks), "year_breaks": list(blocks.year_breaks), **rule}
    return Fit(survey, data, _solve(ClusteredProblem(data, blocks), rule), blocks, options)


def _rule(**choices: float | None) -> dict[str, float]:
    """The one way of choosing lambda that the caller gave, if any."""
    given = {name: value for name, value in choices.items() if value is not None}
    if len(given) > 1:
        raise DataError(f"Give only one of {' and '.join(given)}: each of them sets the amount of smoothing.")
    for name, value in given.items():
        if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
            raise DataError(
                f"The {name} must be a number above 0, not {value!r}. Without any smoothing, "
                "the cohorts in the corners of the grid, which nobody observed, would have no estimate."
            )
    return {name: float(value) for name, value in given.items()}


def _solve(problem: ClusteredProblem, rule: dict[str, float]) -> Solution:
    if "penalty" in rule:
        return problem.solve(rule["penalty"])
    notes: tuple[str, ...] = ()
    if problem.is_exact:
        penalty, notes = (
            problem.scale,
            ("The data lie exactly on a flat surface, so smoothing changes nothing.",),
        )
    elif "roughness_limit" in rule:
        penalty, notes = penalty_for_roughness(problem.roughness, rule["roughness_limit"], problem.candidates)
    else:
        penalty = penalty_for_smoothness(problem.smoothness, rule["smoothness"], problem.candidates)
    return replace(problem.solve(penalty), notes=notes)
