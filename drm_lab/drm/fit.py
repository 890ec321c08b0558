"""`fit_drm`: check the data, choose one of the three models, and fit it."""

from collections.abc import Iterable, Mapping
from typing import Literal

from ..rates import PER, RateTable
from ..survey import Survey
from ..uncertainty.survey_error import SurveyErrorOption
from .blocks.fit import BlockModel
from .engine.banded import one_thread
from .engine.links import check_values
from .engine.observations import check_coverage
from .engine.options import FitOptions, check_options
from .rates.fit import RateModel
from .results import Fit
from .smooth.fit import GridModel
from .trend_model import TrendModel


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
    survey_error: SurveyErrorOption | None = None,
) -> Fit:
    """Estimate levels and cohort trends by the dynamic regression method.

    Give at most one of `smoothness`, `penalty` and `roughness_limit`. Each sets lambda, the weight of the
    roughness, and gives the paper's model. Without them, unequal variances and each survey's own error are allowed
    for. Blocks then get the paper's ``smoothness=6``, capped where it would flatten real differences, and smooth
    trends get the smoothing that restricted maximum likelihood (REML) chooses.

    Parameters
    ----------
    survey
        Repeated cross-sectional surveys, or a table of rates.
    age_breaks
        The ages that open a new block, within which the trend is constant. Without any breaks, trends are smooth.
    year_breaks
        The years that open a new block.
    smoothness
        The paper's smoothness index (step 5) that lambda should give.
    penalty
        Lambda itself (15), or ``"reml"``.
    roughness_limit
        The limit alpha on the roughness S2 (14).
    weights
        For smooth trends: the weights of some penalties, by their names in `smooth_penalties`. REML chooses the rest.
    stiffness
        For smooth trends: a factor on all weights, so that 10 is smoother than REML's choice and 0.1 rougher.
    link
        ``"logit"`` for a prevalence, or ``"log"``, which is the default for a `RateTable`. Levels and trends
        are then on that scale. By default, the level of a `RateTable` is the rate at that age during that year.
    cause
        Which counts of a `RateTable` to fit, if it has several.
    survey_error
        The SD of each survey's own error, on the scale of the levels, or ``"estimate"``. That is the default,
        except for the paper's model, which has no such error unless it is asked for.

    Returns
    -------
    Fit
        The tables ``levels``, ``trends``, ``clusters`` and ``tests``, and the ``notes`` on them.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
    >>> len(fit.clusters)
    8
    """
    given = survey
    rules = {"smoothness": smoothness, "penalty": penalty, "roughness_limit": roughness_limit}
    options = check_options(rules, weights, stiffness, link, survey_error, cause, of_rates=isinstance(given, RateTable))

    survey = _as_survey(given, options)
    check_values(survey, options.link)
    check_coverage(survey)

    model: TrendModel
    if age_breaks is not None or year_breaks is not None:
        model = BlockModel(survey, options, age_breaks, year_breaks)
    elif isinstance(given, RateTable) and options.link == "log" and not options.smoothing_is_given:
        model = RateModel(survey, options, given.period)
    else:
        model = GridModel(survey, options)

    with one_thread():
        data, solution = model.fit()
    return Fit(survey, data, solution, model, model.arguments(), given, fit_drm)


def _as_survey(given: Survey | RateTable, options: FitOptions) -> Survey:
    """Return the data as every model takes them. Rates become a table of means, weighted by their person-years."""
    if isinstance(given, Survey):
        # Sampling weights stay, but are rescaled so that each survey counts by its number of people.
        return given if options.smoothing_is_given else given.evenly_weighted
    table, notes = given.closed_cells(options.cause)
    middle = table.year.to_numpy() + given.period / 2
    return Survey(
        # The paper's v(i, j) is the level on 1 January of year i. By default it is the rate during that year.
        time=middle if options.smoothing_is_given else middle - 0.5,
        age=table.age.to_numpy(),
        value=table.rate.to_numpy(),
        width=(table.age_end - table.age).to_numpy(),
        n=table.population.to_numpy(float),
        label=f"{given.cause(options.cause)} per {PER:,}",
        counted="person-years",
        source=given.source,
        notes=notes,
    )
