"""The figures, tables and code that a report gives for a dynamic regression, and for each extra asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from ... import charts
from ...charts import diagnostics as checks
from ...charts.base import Chart
from ...charts.classical import linear_trends
from ...charts.contrasts import block_contrast, group_contrast, shifts, standardised
from ...classical import fit_apc, fit_linear_trends
from ...drm import Fit
from ...drm.contrasts import Block, compare_blocks, compare_groups, standardised_mean
from ...drm.diagnostics import lack_of_fit, penalty_path
from ...drm.percentages import shown
from ...errors import DataError
from ...lexis import span_label
from ...projection.survey_backtest import backtest
from ...source import Name, call_code
from ...survey import Survey
from ...uncertainty.survey_error import Choice
from ..document import reading
from ..rates.build import apc_figures
from .trends import contrast_finding


@dataclass
class Contents:
    """What has been gathered for a report so far."""

    figures: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, tuple[str, pd.DataFrame]] = field(default_factory=dict)
    files_only: list[str] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    code: list[str] = field(default_factory=list)
    figure_captions: dict[str, str] = field(default_factory=dict)

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, (_, table) in self.tables.items()}

    @property
    def captions(self) -> dict[str, str]:
        """As `Report` takes them."""
        of_figures = {f"figures/{name}": caption for name, caption in self.figure_captions.items()}
        return {name: caption for name, (caption, _) in self.tables.items()} | of_figures

    def add_table(self, name: str, caption: str, fit: Fit, make: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
        """Add a table of the fit, and return it as it is shown.

        The file of this name is on the scale of the fit, as in the library. For a prevalence, the page shows a
        second table, in percent.
        """
        if shown(fit) is not fit:
            scale = "on the logit scale" if fit.link == "logit" else "as proportions"
            self.tables[name] = f"{caption}, {scale}", make(fit)
            self.files_only.append(name)
            name, caption = f"{name}_percent", f"{caption}, in percent and percentage points"
        self.tables[name] = caption, make(shown(fit))
        return self.tables[name][1]


def paper_figures(fit: Fit) -> dict[str, Chart]:
    """The paper's Figures 1-4."""
    return {
        "observed": charts.observed(fit.survey),
        "levels": charts.levels(fit),
        "trends": charts.trends(fit),
        "fitted": charts.fitted(fit),
    }


def model_contents(fit: Fit) -> Contents:
    contents = Contents(paper_figures(fit))
    contents.figures |= {"trends_by_age": charts.trends_by_age(fit), "standardised": standardised(fit)}
    contents.figure_captions["standardised"] = "The model's mean in each year, with equal weight for each age"
    contents.add_table("clusters", "Cohort trends a year, by block of age and period", fit, lambda f: f.overview)
    contents.add_table("tests", "Tests between neighbouring blocks (second minus first)", fit, lambda f: f.tests)
    contents.add_table("levels", "Levels", fit, lambda f: f.levels)
    contents.add_table("trends", "Cohort trends", fit, lambda f: f.trends)
    contents.add_table("standardised", "The model's mean with equal weight for each age", fit, standardised_mean)
    if len(fit.shifts) and fit.shifts.estimate.notna().any():
        contents.figures["shifts"] = shifts(fit)
        contents.add_table("shifts", "How far each survey lies from the others", fit, lambda f: f.shifts)
    contents.code.append(f"fit = {call_code('dl.fit_drm', Name('survey'), **fit.options)}")
    contents.code.append("print(fit.summary())" if shown(fit) is fit else "print(dl.shown(fit).summary())")
    return contents


def add_forecast(contents: Contents, fit: Fit, years: int) -> None:
    contents.figures["forecast"] = charts.forecast(fit, years)
    contents.add_table("forecast", "Forecast by age", fit, lambda f: f.forecast(years))
    contents.code.append(f"forecast = fit.forecast({years})")


def add_backtest(contents: Contents, fit: Fit) -> None:
    result = backtest(fit)
    contents.figures["backtest"] = charts.backtest(result, fit)
    contents.tables["backtest"] = f"Back-test on the survey of {result.year}", result.scores.reset_index()
    contents.code.append("backtest = dl.backtest(fit).scores")


def diagnostic_figures(fit: Fit) -> dict[str, Chart]:
    estimates, tests = penalty_path(shown(fit))
    figures = {
        draw.__name__: draw(fit)
        for draw in (checks.residual_map, checks.residuals_by_cohort, checks.quantile_plot, checks.support_map)
    }
    figures["estimate_path"] = checks.estimate_path(fit, estimates)
    return figures | ({"p_value_path": checks.p_value_path(fit, tests)} if len(tests) else {})


def add_diagnostics(contents: Contents, fit: Fit) -> None:
    contents.figures |= diagnostic_figures(fit)
    contents.tables["lack_of_fit"] = "Lack of fit against the cell means", lack_of_fit(fit)


def classical_parts(
    survey: Survey, link: str = "identity", survey_error: Choice = "estimate"
) -> tuple[dict[str, Chart], dict[str, tuple[str, pd.DataFrame]]]:
    """The figures and captioned tables of linear trends and, if the data allow, age-period-cohort models."""
    linear = fit_linear_trends(survey, link="logit" if link == "logit" else "identity", survey_error=survey_error)
    figures = {"linear_trends": linear_trends(linear)}
    tables = {
        "linear_trends": ("Linear trends per year at fixed age", linear.groups[["ages", "estimate", "lower", "upper"]])
    }
    tables["linear_notes"] = "About the linear trends", pd.DataFrame({"note": linear.notes})
    try:
        apc = fit_apc(survey, survey_error=survey_error)
    except DataError as error:
        return figures, tables | {"apc": ("No age-period-cohort models", pd.DataFrame({"reason": [str(error)]}))}
    return figures | apc_figures(apc), tables | {"apc": ("Age-period-cohort models", apc.deviance.reset_index())}


def shown_classical_parts(fit: Fit) -> tuple[dict[str, Chart], dict[str, tuple[str, pd.DataFrame]]]:
    """`classical_parts` for the data of a fit. Those of a prevalence are fitted to the percentages."""
    survey, error = fit.survey, fit.options.get("survey_error", "estimate")
    if shown(fit) is fit:
        return classical_parts(survey, fit.link, error)
    sd = None if survey.sd is None else 100 * survey.sd
    percent = replace(survey, value=100 * survey.value, sd=sd, label=f"{survey.label} (%)")
    figures, tables = classical_parts(percent, "identity", error if error == "estimate" else shown(fit).survey_error_sd)
    return figures, {
        f"{name}_percent": (f"{text}, in percentage points", table) for name, (text, table) in tables.items()
    }


def add_classical(contents: Contents, fit: Fit) -> None:
    figures, tables = shown_classical_parts(fit)
    if shown(fit) is not fit:
        _, released = classical_parts(fit.survey, fit.link, fit.options.get("survey_error", "estimate"))
        contents.tables |= {name: (f"{text}, on the fit's scale", table) for name, (text, table) in released.items()}
        contents.files_only += released
    contents.figures |= figures
    contents.tables |= tables
    contents.code.append("linear = dl.fit_linear_trends(survey)")
    if "drifts" in figures:
        contents.code.append("apc = dl.fit_apc(survey)")


def _block_name(block: Block) -> str:
    return " in ".join(
        [
            f"ages {span_label(*block['ages'])}" if "ages" in block else "all ages",
            span_label(*block["years"]) if "years" in block else "all years",
        ]
    )


def add_blocks(contents: Contents, fit: Fit, blocks: Sequence[Block]) -> None:
    first, second = blocks
    table = contents.add_table(
        "blocks", "Mean cohort trend in two blocks", fit, lambda f: compare_blocks(f, first, second)
    )
    contents.figures["blocks"] = block_contrast(fit, table)
    unit = shown(fit).trend_unit
    contents.sentences.append(contrast_finding(_block_name(first), _block_name(second), table.iloc[-1], unit))
    contents.code.append(f"blocks = {call_code('dl.compare_blocks', Name('fit'), *blocks)}")


def add_contrast(contents: Contents, fit: Fit, other: Fit, names: tuple[str, str] | None) -> None:
    first, second = names or (fit.survey.source.name, other.survey.source.name)
    if first == second:
        first, second = "this group", "the other group"
    caption = f"Cohort trends a year: {second} minus {first}"
    table = contents.add_table(
        "contrast", caption, fit, lambda f: compare_groups(f, other if f is fit else shown(other))
    )
    contents.figures["contrast"] = group_contrast(fit, table, names=(first, second))
    contents.sentences.append(contrast_finding(first, second, table.iloc[-1], shown(fit).trend_unit))
    contents.code += [reading("other", other.survey.source), "contrast = dl.compare_groups(fit, fit.refit(other))"]
