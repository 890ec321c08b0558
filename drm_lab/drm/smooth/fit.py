"""A fit with smooth trends: the default one, or with penalties on the grid when the caller sets the smoothing."""

from dataclasses import replace

from ...survey import Survey
from ..engine.design_variance import Scores
from ..engine.irls import reweight
from ..engine.observations import Observations
from ..engine.options import Options
from ..engine.penalty_rules import apply_rule
from ..engine.solution import Solution
from ..engine.survey_error import add_survey_error
from .adaptive.fit import solve_adaptive
from .solver import SmoothProblem


class _Rounds:
    """Solves each round of reweighting, and lets its search for the weights go on where the last one ended."""

    def __init__(self, survey: Survey, options: Options) -> None:
        self.survey, self.options = survey, options
        self.problem: SmoothProblem | None = None
        self.effect = 1.0

    def __call__(self, data: Observations) -> Solution:
        options = self.options
        problem = self.problem = SmoothProblem(data, options.weights, self.problem)
        if self.survey.has_design and options.link == "identity" and not options.weights:
            # REML would take the noise that clusters share for signal, so it sees the data at their true worth.
            first = problem.solve(problem.reml_penalty())
            self.effect = Scores(self.survey, data, first.levels).effect(first)
            discounted = SmoothProblem(replace(data, weight=data.weight / self.effect))
            problem.weights, problem.doubt = discounted.weights, discounted.doubt
        problem.weights = {name: options.stiffness * self.effect * weight for name, weight in problem.weights.items()}
        solution = apply_rule(options.rule, problem)
        return replace(solution, widened_inverse=problem.widen(solution)) if problem.doubt.any() else solution


def solve_smooth(survey: Survey, plain: Observations, options: Options) -> tuple[Observations, Solution]:
    """The working data of the last round of reweighting (for means, `plain`), and the solution."""
    if not options.as_in_paper:
        return solve_adaptive(survey, plain, options)
    rounds = _Rounds(survey, options)
    data, solution = reweight(plain, survey, options.link, rounds)
    scores = Scores(survey, data, solution.levels, options.link) if survey.has_design else None
    if scores is not None:
        solution = scores.apply(solution, rounds.effect)
    if options.survey_error is not None:
        solution = add_survey_error(options.survey_error, survey, data, solution, scores)
    return data, solution
