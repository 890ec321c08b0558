"""`fit_drm`: from a survey to levels and cohort trends."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ..errors import DataError
from ..rates import RateTable
from ..survey import Survey
from . import links
from .banded import one_thread
from .blocks import Blocks
from .clustered import LIGHT, ClusteredProblem
from .model import Observations, check_coverage, observe
from .results import Fit
from .sampling import Scores
from .smooth import SmoothProblem
from .smoothing import penalty_for_roughness, penalty_for_smoothness
from .solution import Solution

PAPER_SMOOTHNESS = 6.0


def fit_drm(
    survey: Survey | RateTable,
    *,
    age_breaks: Iterable[int] | None = None,
    year_breaks: Iterable[int] | None = None,
    smoothness: float | None = None,
    penalty: float | Literal["reml"] | None = None,
    roughness_limit: float | None = None,
    weights: Mapping[str, float] | None = None,
    stiffness: float = 1.0,
    link: str | None = None,
    cause: str | None = None,
) -> Fit:
    """Estimate levels and cohort trends by the dynamic regression method.

    Parameters
    ----------
    age_breaks, year_breaks
        With either, trends are constant within blocks; a break opens a block. With neither, they are smooth.
    smoothness, penalty, roughness_limit
        At most one way to set lambda: by the paper's index (step 5), directly (15), or by a limit alpha on
        S2 (14). Clustered fits default to ``smoothness=6`` and smooth fits to ``penalty="reml"``.
        The index needs single ages, so clustered fits of age groups default to a light smoothing instead.
    weights, stiffness
        For smooth fits: weights to fix (see `smooth_penalties`), and a factor on all of them, so that 10 is
        smoother than REML's choice and 0.1 rougher.
    link
        ``"logit"`` for a prevalence, or ``"log"``, which is the default for a `RateTable`. Levels and trends
        are then on that scale.
    cause
        Which counts of a `RateTable`, if it has several.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
    >>> len(fit.clusters)
    8
    """
    options: dict[str, Any] = _rule(smoothness=smoothness, penalty=penalty, roughness_limit=roughness_limit)
    original, link = survey, link or ("log" if isinstance(survey, RateTable) else "identity")
    if isinstance(survey, RateTable):
        survey = links.rates_as_survey(survey, cause)
    links.check_values(survey, link)
    check_coverage(survey)
    blocks = None if age_breaks is None and year_breaks is None else Blocks.cut(survey.grid, age_breaks, year_breaks)
    if blocks and (weights or stiffness != 1):
        raise DataError("weights= and stiffness= are for smooth trends. Leave out the breaks, or set smoothness=.")
    _rule(stiffness=stiffness)
    for_blocks: dict[str, Any] = {} if survey.has_age_groups else {"smoothness": PAPER_SMOOTHNESS}
    rule = options or (for_blocks if blocks else {"penalty": "reml"})

    problem: SmoothProblem | None = None

    def solve(data: Observations) -> Solution:
        nonlocal problem
        if blocks:
            return _with_design(_apply(rule, ClusteredProblem(data, blocks)), survey, data, link)
        problem, effect = SmoothProblem(data, dict(weights or {}), problem), 1.0
        if survey.has_design and link == "identity" and not weights:
            # REML would take the noise that clusters share for signal, so it sees the data at their true worth.
            first = problem.solve(problem.reml_penalty())
            effect = Scores(survey, data, first.levels).effect(first)
            discounted = SmoothProblem(replace(data, weight=data.weight / effect))
            problem.weights, problem.doubt = discounted.weights, discounted.doubt
        problem.weights = {name: stiffness * effect * weight for name, weight in problem.weights.items()}
        solution = _apply(rule, problem)
        if problem.doubt.any():
            solution = replace(solution, spread=problem.widen(solution))
        return _with_design(solution, survey, data, link, effect)

    data = observe(survey)
    with one_thread():
        data, solution = (data, solve(data)) if link == "identity" else _iterate(data, survey, link, solve)
    if blocks:
        options = {"age_breaks": list(blocks.age_breaks), "year_breaks": list(blocks.year_breaks), **rule}
    extras = {
        "weights": weights,
        "stiffness": stiffness != 1 and stiffness,
        "link": link != "identity" and link,
        "cause": cause,
    }
    options |= {name: value for name, value in extras.items() if value}
    return Fit(survey, data, solution, blocks, options, original)


def _with_design(solution: Solution, survey: Survey, data: Observations, link: str, effect: float = 1) -> Solution:
    return Scores(survey, data, solution.levels, link).apply(solution, effect) if survey.has_design else solution


def _rule(**choices: float | str | None) -> dict[str, Any]:
    """The one way of choosing lambda that the caller gave, if any."""
    given = {name: value for name, value in choices.items() if value is not None}
    if len(given) > 1:
        raise DataError(f"Give only one of {' and '.join(given)}: each of them sets the amount of smoothing.")
    if given == {"penalty": "reml"}:
        return given
    for name, value in given.items():
        if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
            raise DataError(
                f"The {name} must be a number above 0, not {value!r}. Without any smoothing, "
                "the cohorts in the corners of the grid, which nobody observed, would have no estimate."
            )
    return {name: float(value) for name, value in given.items()}


def _apply(rule: dict[str, Any], problem: ClusteredProblem | SmoothProblem) -> Solution:
    notes: tuple[str, ...] = ()
    if isinstance(rule.get("penalty"), float):
        penalty = rule["penalty"]
    elif problem.is_exact:
        penalty, notes = problem.scale, ("The data lie exactly on a flat surface, so smoothing changes nothing.",)
    elif not rule:
        penalty = LIGHT * problem.scale
        notes = ("The paper's smoothness index needs single ages, so these age groups were only lightly smoothed.",)
    elif "penalty" in rule:
        penalty = problem.reml_penalty()
    elif "roughness_limit" in rule:
        penalty, notes = penalty_for_roughness(problem.roughness, rule["roughness_limit"], problem.candidates)
    else:
        penalty = penalty_for_smoothness(problem.smoothness, rule["smoothness"], problem.candidates)
    solution = problem.solve(penalty)
    return replace(solution, notes=(*notes, *solution.notes))


def _iterate(
    plain: Observations, survey: Survey, link: str, solve: Callable[[Observations], Solution]
) -> tuple[Observations, Solution]:
    """Fit and reweight in turn, until the fitted values move by a negligible share of their noise."""
    levels = None
    for _ in range(25):
        data = links.working(plain, survey, link, levels)
        solution = solve(data)
        moved = np.inf if levels is None else data.weight @ (data.design @ (solution.levels - levels)) ** 2
        if moved <= (0.01 if solution.spread else 1e-9) * solution.variance + 1e-12:
            return data, solution
        levels = solution.levels
    note = "The fit had not settled after 25 rounds. Look for ages or years with no events at all."
    return data, replace(solution, notes=(*solution.notes, note))
