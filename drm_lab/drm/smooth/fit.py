"""The model with smooth trends: a penalised level at every node of the grid. See docs/methods/smooth-trends.md."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ..engine.design_variance import Scores
from ..engine.irls import fit_with_link
from ..engine.observations import Observations
from ..engine.options import RULES
from ..engine.smoothing import solve_by_rule
from ..engine.solution import Solution
from ..trend_model import TrendModel
from .reml import START
from .solver import SmoothProblem


class GridModel(TrendModel):
    """A free level at every node, with penalties on the roughness of the levels and of the trends."""

    def fit(self) -> tuple[Observations, Solution]:
        survey, options = self.survey, self.options
        problem: SmoothProblem | None = None  # each round of IRLS goes on with the REML search of the one before
        design_effect = 1.0

        def solve(data: Observations) -> Solution:
            nonlocal problem, design_effect
            problem = SmoothProblem(data, options.weights, problem)
            if survey.has_design and options.link == "identity" and not options.weights:
                # REML would take the noise that clusters share for signal, so it is given the effective sample size.
                first = problem.solve(problem.reml_penalty())
                design_effect = Scores(survey, data, first.levels).effect(first)
                effective = SmoothProblem(replace(data, weight=data.weight / design_effect))
                problem.weights, problem.log_weight_covariance = effective.weights, effective.log_weight_covariance
            factor = options.stiffness * design_effect
            problem.weights = {name: factor * weight for name, weight in problem.weights.items()}
            return problem.widen(solve_by_rule(problem, options.rule))

        data, solution = fit_with_link(self.observe(), survey, options.link, solve)
        return data, self.add_uncertainty(data, solution, design_effect)

    def reusable_arguments(self, solution: Solution, changed: Collection[str]) -> dict[str, Any]:
        """When only lambda changes, REML would find the same weights for the other penalties."""
        only_lambda = set(changed) & set(RULES) and set(changed) <= {*RULES, "survey_error"}
        if (
            only_lambda
            and self.options.smoothing_is_given
            and not self.survey.has_design
            and solution.weights.keys() == START.keys()
        ):
            return {"weights": solution.weights, "stiffness": 1}
        return {}
