"""The sections about one dynamic regression: its cohort trends, its tests, and each extra that can be asked for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from ... import charts
from ...charts import diagnostics as checks
from ...charts.classical import linear_trends
from ...charts.contrasts import block_contrast, feedback, group_contrast, shifts, standardised
from ...classical import fit_apc, fit_linear_trends
from ...classical.standardise.series import Series
from ...drm import Fit
from ...drm.contrasts import Block, compare_blocks, compare_groups, standardised_mean
from ...drm.diagnostics import lack_of_fit, penalty_path
from ...drm.feedback import Feedback
from ...drm.percentages import shown
from ...errors import DataError
from ...lexis import span_label
from ...methods import describe
from ...projection.survey_backtest import backtest
from ...source import Name, call_code
from ...survey import Survey
from ...uncertainty.survey_error import SurveyErrorOption
from ..document import reading
from ..rates.apc import apc_figures
from ..section import Section
from .trends import contrast_finding, findings

NOT_STANDARDISED = (
    "A cohort trend is the yearly change in people born in the same year, so it includes their ageing. "
    "Cohort trends are not age-standardised."
)

_TRENDS = {"estimate": "Cohort trend", "observed": "Cohorts followed"}
_TESTS = {"direction": "Across", "first": "First block", "second": "Second block"}

_observed_chart = lru_cache(maxsize=1)(charts.observed)  # no slider of an app changes this chart


def _add_table(
    section: Section,
    name: str,
    caption: str,
    fit: Fit,
    make: Callable[[Fit], pd.DataFrame],
    in_app: bool = False,
    headings: dict[str, str] | None = None,
) -> pd.DataFrame:
    """Add the table that `make` gives for a fit, and return it in the units that readers see.

    The file of this name is on the scale of the fit, as in the library. For a prevalence, readers see a second
    table, in percent.
    """
    if shown(fit) is not fit:
        scale = "on the logit scale" if fit.link == "logit" else "as proportions"
        section.add_table(name, make(fit), f"{caption}, {scale}")
        section.files_only.append(name)
        name, caption = f"{name}_percent", f"{caption}, in percent and percentage points"
    table = make(shown(fit))
    section.add_table(name, table, caption, in_app, headings)
    return table


def cohort_trends(fit: Fit, followed: int | None = None) -> Section:
    """The trends in words, and the paper's Figures 1-4. `followed` is the year of birth of a cohort to mark."""
    answer, *details = findings(fit)
    section = Section(answer, details=details, title="How do cohorts change as they age?", guide=NOT_STANDARDISED)
    section.figures = {"observed": _observed_chart(fit.survey, followed), "levels": charts.levels(fit, followed)}
    if followed is not None:
        section.figures["cohort"] = charts.cohort_path(fit, followed)
    section.figures |= {"trends": charts.trends(fit, followed), "fitted": charts.fitted(fit)}
    section.code = [
        f"fit = {call_code('dl.fit_drm', Name('survey'), **fit.options)}",
        "print(fit.summary())" if shown(fit) is fit else "print(dl.shown(fit).summary())",
    ]
    return section


def estimates_and_tests(fit: Fit, series: Series | None = None) -> Section:
    """The fit's tables, with the tests between neighbouring blocks. The standard is that of `series`, if given."""
    figures = {"trends_by_age": charts.trends_by_age(fit), "standardised": standardised(fit, series)}
    section = Section(title="Cohort trends by age and period, with tests", figures=figures)
    section.figure_captions["standardised"] = "The age-standardised value over time"
    caption = "Cohort trends a year, by block of age and period"
    _add_table(section, "clusters", caption, fit, lambda f: f.overview, in_app=True, headings=_TRENDS)
    caption = "Tests between neighbouring blocks (second minus first)"
    _add_table(section, "tests", caption, fit, lambda f: f.tests, in_app=True, headings=_TESTS)
    _add_table(section, "levels", "Levels", fit, lambda f: f.levels)
    _add_table(section, "trends", "Cohort trends", fit, lambda f: f.trends)
    caption = "The model's mean with equal weight for each age, and not with a standard population"
    _add_table(section, "standardised", caption, fit, standardised_mean)
    if len(fit.shifts) and fit.shifts.estimate.notna().any():
        section.figures["shifts"] = shifts(fit)
        _add_table(section, "shifts", "How far each survey lies from the others", fit, lambda f: f.shifts, in_app=True)
    return section


def forecast_by_age(fit: Fit, years: int) -> Section:
    section = Section(figures={"forecast": charts.forecast(fit, years)}, code=[f"forecast = fit.forecast({years})"])
    section.title = "The forecast at each age"
    _add_table(section, "forecast", "Forecast by age, not age-standardised", fit, lambda f: f.forecast(years))
    return section


def backtest_of(fit: Fit) -> Section:
    """How well each method forecasts the last survey from the earlier ones."""
    result = backtest(fit)
    section = Section(
        title="How well would the last survey have been forecast?",
        guide="Bias is the mean forecast error, and the root mean squared error is the typical size of an error. "
        "Coverage is the share of observed means that lie inside the 95% intervals.",
        figures={"backtest": charts.backtest(result, fit)},
        code=["backtest = dl.backtest(fit).scores"],
        methods=describe(
            f"As a back-test, we refitted the model without the survey of {result.year} and forecast that survey's "
            "means by age, for cohorts seen before. We compared it with a straight line in each age group, and with "
            "the previous survey carried forward."
        ),
    )
    section.add_table("backtest", result.scores.reset_index(), f"Back-test on the survey of {result.year}", shown=True)
    return section


def level_dependence(result: Feedback) -> Section:
    return Section(
        details=["With b below 0, cohorts that start high gain less, and differences fade.", *result.notes],
        figures={"feedback": feedback(result)},
    )


def model_checks(fit: Fit) -> Section:
    """Residuals, lack of fit, and how the results depend on the smoothing."""
    section = Section(
        title="Does the model fit?",
        guide="Residuals should show no pattern. A diagonal stripe is a cohort that differs from what the model fits.",
    )
    estimates, tests = penalty_path(shown(fit))
    section.figures = {
        "residual_map": checks.residual_map(fit),
        "residuals_by_cohort": checks.residuals_by_cohort(fit),
        "quantile_plot": checks.quantile_plot(fit),
        "support_map": checks.support_map(fit),
        "estimate_path": checks.estimate_path(fit, estimates),
    }
    if len(tests):
        section.figures["p_value_path"] = checks.p_value_path(fit, tests)
    section.add_table("lack_of_fit", lack_of_fit(fit), "Lack of fit against the cell means", shown=True)
    return section


def _classical(
    survey: Survey, link: str, survey_error: SurveyErrorOption, series: Series | None, suffix: str = "", units: str = ""
) -> Section:
    """Linear trends and, if the data allow, age-period-cohort models. Tables' names end in `suffix`."""
    fit_lines = partial(fit_linear_trends, survey, link="logit" if link == "logit" else "identity")
    linear, weights, standard = fit_lines(survey_error=survey_error), None, "equal weights"
    if series is not None:
        group = np.searchsorted(linear.groups.age_from, list(series.age_weights), side="right") - 1
        weights = np.bincount(group.clip(0), list(series.age_weights.values()), len(linear.groups)).tolist()
        linear, standard = fit_lines(weights=weights, survey_error=survey_error), series.standard.title
    about = (
        f"The age-standardised trend averages the lines at ages {survey.grid.first_age} to {survey.grid.last_age}, "
        f"using {standard}. The trend through the standardised surveys is estimated differently."
    )
    section = Section(
        title="What do other methods find?",
        guide=f"Linear trends compare people of the same age, while cohort trends follow a generation. {about}",
        figures={"linear_trends": linear_trends(linear)},
        figure_captions={"linear_trends": about},
        code=[f"linear = {call_code('dl.fit_linear_trends', Name('survey'), weights=weights)}"],
    )

    def add(name: str, table: pd.DataFrame, caption: str) -> None:
        section.add_table(name + suffix, table, caption + units, shown=True)

    add("linear_trends", linear.groups[["ages", "estimate", "lower", "upper"]], "Linear trends per year at fixed age")
    add("linear_notes", pd.DataFrame({"note": linear.notes}), "About the linear trends")
    section.methods = linear.methods
    try:
        apc = fit_apc(survey, survey_error=survey_error)
    except DataError as error:
        add("apc", pd.DataFrame({"reason": [str(error)]}), "No age-period-cohort models")
        return section
    add("apc", apc.deviance.reset_index(), "Age-period-cohort models")
    section.figures |= apc_figures(apc)
    section.methods = linear.methods + apc.methods
    section.code.append("apc = dl.fit_apc(survey)")
    return section


def other_methods(fit: Fit, series: Series | None = None) -> Section:
    """The classical methods on the data of a fit. Those of a prevalence are fitted to the percentages.

    The linear trends are averaged with the standard of `series`, or else with equal weights.
    """
    survey, error = fit.survey, fit.options.get("survey_error", "estimate")
    if shown(fit) is fit:
        return _classical(survey, fit.link, error, series)
    sd = None if survey.sd is None else 100 * survey.sd
    percent = replace(survey, value=100 * survey.value, sd=sd, label=f"{survey.label} (%)")
    error = error if error == "estimate" else shown(fit).survey_error_sd
    return _classical(percent, "identity", error, series, "_percent", ", in percentage points")


def other_methods_on_fit_scale(fit: Fit, series: Series | None = None) -> Section:
    """For a prevalence, the CSV files of `other_methods` on the scale of the fit."""
    if shown(fit) is fit:
        return Section()
    error = fit.options.get("survey_error", "estimate")
    whole = _classical(fit.survey, fit.link, error, series, units=", on the fit's scale")
    return Section(tables=whole.tables, captions=whole.captions, files_only=list(whole.tables))


def _block_name(block: Block) -> str:
    ages = f"ages {span_label(*block['ages'])}" if "ages" in block else "all ages"
    years = span_label(*block["years"]) if "years" in block else "all years"
    return f"{ages} in {years}"


def two_blocks(fit: Fit, blocks: Sequence[Block]) -> Section:
    """Does the mean cohort trend differ between two blocks of ages and years?"""
    first, second = blocks
    section = Section(
        title="Do two blocks differ?", code=[f"blocks = {call_code('dl.compare_blocks', Name('fit'), *blocks)}"]
    )
    section.methods = describe(
        f"We compared the model's mean cohort trend at {_block_name(first)} with that at {_block_name(second)} by a "
        "t test, with no adjustment for multiple testing."
    )
    caption = "Mean cohort trend in two blocks"
    table = _add_table(section, "blocks", caption, fit, lambda f: compare_blocks(f, first, second), in_app=True)
    section.figures["blocks"] = block_contrast(fit, table)
    section.answer = contrast_finding(_block_name(first), _block_name(second), table.iloc[-1], shown(fit).trend_unit)
    return section


def two_fits(fit: Fit, other: Fit, names: tuple[str, str] | None) -> Section:
    """Do the cohort trends of two groups differ?"""
    first, second = names or (fit.survey.source.name, other.survey.source.name)
    if first == second:
        first, second = "this group", "the other group"
    section = Section(title=f"Do the cohort trends of {first} and {second} differ?", guide=NOT_STANDARDISED)
    section.methods = describe(
        f"We fitted the same model to {first} and to {second}, and compared their mean cohort trends by t tests, in "
        "ten-year age groups and overall. The tests allow for any sampling clusters and survey error that they share."
    )
    caption = f"Cohort trends a year: {second} minus {first}"
    table = _add_table(
        section, "contrast", caption, fit, lambda f: compare_groups(f, other if f is fit else shown(other))
    )
    section.figures["contrast"] = group_contrast(fit, table, names=(first, second))
    section.answer = contrast_finding(first, second, table.iloc[-1], shown(fit).trend_unit)
    section.code = [reading("other", other.survey.source), "contrast = dl.compare_groups(fit, fit.refit(other))"]
    return section
