"""The model with smooth trends: a penalised level at every node of the grid. See docs/methods/smooth-trends.md."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ... import references
from ...methods import Methods, describe
from ..engine.design_variance import Scores
from ..engine.irls import fit_with_link
from ..engine.observations import Observations
from ..engine.options import RULES
from ..engine.smoothing import solve_by_rule
from ..engine.solution import Solution
from ..forecast import FORECAST_ERRORS, RECENT_YEARS, along_cohorts, recent_trends
from ..trend_model import TrendModel
from .reml import PRIOR_SD, START
from .solver import MAX_LOWERING, SmoothProblem

_DIFFERENCES = {
    "levels": "second differences of the levels along age and along time",
    "age2": "second differences of the trends along age",
    "age3": "third differences of the trends along age",
    "year1": "first differences of the trends along time",
    "year3": "third differences of the trends along time",
    "year1_age1": "mixed first differences of the trends",
    "entries": "third differences of the cohorts' first levels",
}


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

    def future_rows(self, solution: Solution, year: np.ndarray, age: np.ndarray) -> sparse.csr_array:
        """The last year's trend can hold the last survey's own error, so by default recent years are averaged."""
        if self.options.smoothing_is_given:
            return super().future_rows(solution, year, age)
        return along_cohorts(self.grid, year, age, recent_trends(self.grid, self.grid.last_year, solution.untrusted))

    def describe(self, solution: Solution) -> Methods:
        options = self.options
        penalties = "; ".join(f"{_DIFFERENCES[name]}, {weight:.3g}" for name, weight in solution.weights.items())
        rule = {name: value for name, value in options.rule.items() if value != "reml"}
        given = [f"{name} = {value:g}" for name, value in (rule | options.weights).items()]
        model = describe(
            "We followed each birth cohort by dynamic regression (Moltchanov and Mikhalskii, 2008): a cohort has its "
            "own first level, which changes each year by the cohort trend of its age and year.",
            "Every single age and year had its own trend, fitted by penalised least squares.",
            f"The penalties were sums of squares, with these weights: {penalties}.",
            "The first penalty is the paper's; the paper proposes smooth trends without a formula, and the other "
            "penalties are drm-lab's own.",
            f"We set the smoothing ourselves ({', '.join(given)})." if given else "",
            f"The weights include our factor of {options.stiffness:g}." if options.stiffness != 1 else "",
            f"The fit had {solution.edf():.1f} effective parameters.",
            "Its intervals are Bayesian (Wahba, 1983), and cover on average over ages and years, not at each one.",
            citing=[references.DYNAMIC_REGRESSION, references.WAHBA],
        )
        if solution.widened_inverse is None:
            return model
        return model + describe(
            f"The {'other ' if given else ''}penalty weights were chosen by restricted maximum likelihood "
            "(Wood, 2011), with "
            f"drm-lab's own normal prior (SD {PRIOR_SD:g}) on their logarithms, in a basis of polynomial trends "
            "unless the full grid fitted clearly better.",
            "The intervals allow for the uncertainty of those weights by the term of Kass and Steffey (1989), and by "
            f"drm-lab's own device of lowering each log weight by its standard error (at most {MAX_LOWERING:g}) when "
            "computing variances.",
            citing=[references.WOOD_REML, references.KASS_STEFFEY],
        )

    def describe_forecast(self) -> Methods:
        if self.options.smoothing_is_given:
            return super().describe_forecast()
        return describe(
            f"Any forecast carries each cohort on at each age's mean trend in the {RECENT_YEARS} years before the last "
            "survey, without the years beside a lasting step; the paper uses the last year's trend.",
            FORECAST_ERRORS,
        )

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
