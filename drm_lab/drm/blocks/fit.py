"""The model with trends that are constant within blocks: the paper's section 3.4."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import references
from ...blocks import Blocks
from ...errors import DataError
from ...methods import Methods, describe
from ...notes import info
from ...survey import Survey
from ..engine.irls import fit_with_link
from ..engine.observations import Observations
from ..engine.options import FitOptions
from ..engine.smoothing import solve_by_rule
from ..engine.solution import Solution
from ..forecast import Fitted
from ..trend_model import TrendModel
from .solver import BELOW_REML, LIGHT, MAX_SHRINKAGE, PAPER_SMOOTHNESS, BlockProblem

_LEAST_LINK_PENALTY = 10.0
"""The least lambda on the log-odds or log scale. Without it, a cohort with no cases runs off to minus infinity."""


class BlockModel(TrendModel):
    """One trend for each block of ages and years, and one entry level for each cohort."""

    def __init__(
        self, survey: Survey, options: FitOptions, age_breaks: Iterable[int] | None, year_breaks: Iterable[int] | None
    ) -> None:
        super().__init__(survey, options)
        self.blocks = Blocks.cut(self.grid, age_breaks, year_breaks)
        self.description = f"trends constant within {len(self.blocks)} blocks"
        if options.weights or options.stiffness != 1:
            raise DataError("weights= and stiffness= are for smooth trends. Leave out the breaks, or set smoothness=.")

    def fit(self) -> tuple[Observations, Solution]:
        survey, options = self.survey, self.options
        observed = self.observe()
        rule = options.rule or self._default_rule(observed)
        data, solution = fit_with_link(
            observed, survey, options.link, lambda data: solve_by_rule(BlockProblem(data, self.blocks), rule)
        )
        if not options.smoothing_is_given and survey.has_age_groups:
            text = "The paper's smoothness index needs single ages, so these age groups were only lightly smoothed."
            solution = replace(solution, notes=(info("light_smoothing", text), *solution.notes))
        return data, self.add_uncertainty(data, solution)

    def _default_rule(self, data: Observations) -> dict[str, float]:
        """Choose lambda. With a link it is chosen once, at a lightly penalised fit, so that reweighting converges."""
        least = 0.0 if self.options.link == "identity" else _LEAST_LINK_PENALTY
        if least:
            data, _ = fit_with_link(
                data, self.survey, self.options.link, lambda data: BlockProblem(data, self.blocks).solve(least)
            )
        problem = BlockProblem(data, self.blocks)
        if problem.is_exact:
            return {}
        with np.errstate(divide="ignore", invalid="ignore"):
            return {"penalty": max(problem.default_penalty(single_ages=not self.survey.has_age_groups), least)}

    def describe(self, solution: Solution) -> Methods:
        """Say what the blocks are, how lambda was chosen and how neighbours are compared."""
        model = describe(
            "We followed each birth cohort through the surveys by dynamic regression (Moltchanov and Mikhalskii, "
            "2008): a cohort has its own first level, which changes each year by the cohort trend of its age and year.",
            f"The trends were constant within {len(self.blocks)} blocks of age and period "
            f"({'; '.join(self.blocks.names)}).",
            f"The squared second differences of the levels along age and time were penalised with the weight "
            f"{solution.weights['levels']:.4g}, which left {solution.edf():.1f} effective parameters.",
            self._describe_rule(),
            citing=[references.DYNAMIC_REGRESSION],
        )
        if len(self.blocks) == 1:
            return model
        tests = "Neighbouring blocks were compared by F tests, with and without adjustment (Holm, 1979)."
        return model + describe(tests, citing=[references.HOLM])

    def _describe_rule(self) -> str:
        if self.options.rule:
            ((name, value),) = self.options.rule.items()
            return f"We set that weight by {name} = {value}."
        least = "" if self.options.link == "identity" else f", but was kept at {_LEAST_LINK_PENALTY:g} or more"
        return (
            "That weight follows drm-lab's own rule. It is the least of the weight that gives the paper's smoothness "
            f"index of {PAPER_SMOOTHNESS:g}, the weight at which the data and the penalty have equal traces ({LIGHT:g} "
            f"times that for age groups, or if the index cannot be reached), and 1/{BELOW_REML} of REML's. It was then "
            f"lowered until a change of trend between periods lost at most {MAX_SHRINKAGE:.0%} of its size{least}."
        )

    def overview(self, fit: Fitted) -> pd.DataFrame:
        return fit.clusters

    def arguments(self) -> dict[str, Any]:
        breaks = {"age_breaks": list(self.blocks.age_breaks), "year_breaks": list(self.blocks.year_breaks)}
        return breaks | super().arguments()
