"""A fit with trends that are constant within blocks: choose lambda, solve, and add the uncertainty."""

from dataclasses import replace

import numpy as np

from ...blocks import Blocks
from ...notes import info
from ...survey import Survey
from ..engine import links
from ..engine.design_variance import Scores
from ..engine.irls import reweight
from ..engine.observations import Observations
from ..engine.options import Options
from ..engine.penalty_rules import apply_rule
from ..engine.solution import Solution
from ..engine.survey_error import add_survey_error
from .solver import ClusteredProblem

_STEADY = 10.0
"""The least lambda on the log-odds or log scale. Without it, a cohort with no cases runs off to minus infinity."""


def solve_clustered(
    survey: Survey, plain: Observations, blocks: Blocks, options: Options
) -> tuple[Observations, Solution]:
    """The working data of the last round of reweighting (for means, `plain`), and the solution."""
    rule = options.rule or _default_rule(survey, plain, blocks, options.link)
    data, solution = reweight(
        plain, survey, options.link, lambda data: apply_rule(rule, ClusteredProblem(data, blocks))
    )
    if not options.as_in_paper and options.link == "logit" and links.is_binary(survey):
        # A yes or no has a known variance; with few cases, the scatter between cells would understate it.
        solution = replace(solution, variance=max(solution.variance, 1.0))
    if not options.as_in_paper and survey.has_age_groups:
        note = "The paper's smoothness index needs single ages, so these age groups were only lightly smoothed."
        solution = replace(solution, notes=(info("light_smoothing", note), *solution.notes))
    scores = Scores(survey, data, solution.levels, options.link) if survey.has_design else None
    if scores is not None:
        solution = scores.apply(solution)
    if options.survey_error is not None:
        solution = add_survey_error(options.survey_error, survey, data, solution, scores)
    return data, solution


def _default_rule(survey: Survey, plain: Observations, blocks: Blocks, link: str) -> dict[str, float]:
    """Our choice of lambda. With a link it is made once, at a lightly steadied fit, so that reweighting settles."""
    least = 0.0
    data = plain
    if link != "identity":
        least = _STEADY
        data, _ = reweight(plain, survey, link, lambda data: ClusteredProblem(data, blocks).solve(least))
    problem = ClusteredProblem(data, blocks)
    if problem.is_exact:
        return {}
    with np.errstate(divide="ignore", invalid="ignore"):
        return {"penalty": max(problem.default_penalty(single_ages=not survey.has_age_groups), least)}
