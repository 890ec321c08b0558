"""`fit_drm`: from a survey to levels and cohort trends, step by step."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from ..blocks import Blocks
from ..notes import info
from ..rates import RateTable
from ..survey import Survey
from ..uncertainty.survey_error import Choice
from ..uncertainty.unequal_variances import relative_variance
from .blocks.fit import solve_clustered
from .blocks.solver import PAPER_SMOOTHNESS
from .engine import links
from .engine.banded import one_thread
from .engine.observations import Observations, check_coverage, observe
from .engine.options import Options, check_options
from .engine.solution import Solution
from .rates.fit import dated_survey, solve_rates
from .results import Fit
from .smooth.fit import solve_smooth

__all__ = ["PAPER_SMOOTHNESS", "fit_drm"]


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
    survey_error: Choice | None = None,
) -> Fit:
    """Estimate levels and cohort trends by the dynamic regression method.

    Parameters
    ----------
    age_breaks, year_breaks
        With either, trends are constant within blocks; a break opens a block. With neither, they are smooth.
    smoothness, penalty, roughness_limit
        At most one way to set lambda: by the paper's index (step 5), directly (15), or by a limit alpha on
        S2 (14). Setting one gives the paper's model. By default, blocks get the paper's ``smoothness=6``, capped
        where it would flatten real differences; smooth trends get REML; and unequal variances are allowed for.
    weights, stiffness
        For smooth fits: weights to fix (see `smooth_penalties`), and a factor on all of them, so that 10 is
        smoother than REML's choice and 0.1 rougher.
    link
        ``"logit"`` for a prevalence, or ``"log"``, which is the default for a `RateTable`. Levels and trends
        are then on that scale. By default, the level of a `RateTable` is the rate at that age during that year.
    cause
        Which counts of a `RateTable`, if it has several.
    survey_error
        The SD of each survey's own error, on the scale of the levels, or ``"estimate"``. That is the default,
        except for the paper's model, which has no such error unless it is asked for.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
    >>> len(fit.clusters)
    8
    """
    given = survey
    link = link or ("log" if isinstance(given, RateTable) else "identity")
    rules = {"smoothness": smoothness, "penalty": penalty, "roughness_limit": roughness_limit}
    survey = _as_survey(given, cause, as_in_paper=bool(weights) or any(rule is not None for rule in rules.values()))

    # 1. Check the data and the options.
    links.check_values(survey, link)
    check_coverage(survey)
    blocks = None if age_breaks is None and year_breaks is None else Blocks.cut(survey.grid, age_breaks, year_breaks)
    options = check_options(blocks, rules, weights, stiffness, link, survey_error)

    # 2. Turn the people into a small weighted regression on the grid.
    survey, data = _observe(survey, options)

    # 3. Choose the smoothing, solve, and add the uncertainty.
    with one_thread():
        data, solution = _solve(given, survey, data, options)

    arguments = options.arguments() | ({"cause": cause} if cause else {})
    return Fit(survey, data, solution, blocks, arguments, given, fit_drm)


def _as_survey(given: Survey | RateTable, cause: str | None, as_in_paper: bool) -> Survey:
    """Rates become a table of means. The paper's levels stand on New Year's Day; ours are the rates of the year."""
    if isinstance(given, Survey):
        return given
    return links.rates_as_survey(given, cause) if as_in_paper else dated_survey(given, cause)


def _observe(survey: Survey, options: Options) -> tuple[Survey, Observations]:
    """The paper weights everyone alike. By default, we let each cell count for what it is worth."""
    if options.as_in_paper:
        return survey, observe(survey)
    survey = survey.evenly_weighted
    # Design-based errors, and those of a link, allow for unequal variances already.
    variance = relative_variance(survey) if options.link == "identity" and not survey.has_design else None
    data = observe(survey, variance)
    if variance is None:
        return survey, data
    note = (
        f"The SD between people differs by age or survey, by a factor of up to "
        f"{np.sqrt(variance.max() / variance.min()):.2f}, so noisier cells were given less weight."
    )
    return survey, replace(data, notes=(info("unequal_variances", note),))


def _solve(
    given: Survey | RateTable, survey: Survey, data: Observations, options: Options
) -> tuple[Observations, Solution]:
    if options.blocks is not None:
        return solve_clustered(survey, data, options.blocks, options)
    if isinstance(given, RateTable) and options.link == "log" and not options.as_in_paper:
        return solve_rates(survey, given.period, options.stiffness, options.survey_error)
    return solve_smooth(survey, data, options)
