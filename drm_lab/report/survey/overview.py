"""The figures, tables and code for the questions that come before the model: time, groups and generations."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...charts import generations as generation_charts
from ...charts.contrasts import group_contrast, standardised
from ...classical.standardise.series import Series
from ...drm.generations import generations
from ...drm.population import forecast_mean, mean_by_year
from ...source import Name, call_code
from ..document import reading
from ..wording import capital, joined, subject
from .findings import age_weights, all_fits, decompositions, trend_contrasts
from .model import Contents
from .trends import generation_gaps

HEADINGS = {
    "observed": {"crude": "Not standardised", "estimate": "Age-standardised", "model": "The model's"},
    "changes": {"name": "Measure"},
    "differences": {"name": "Measure"},
    "generations": {"name": "Generation", "estimate": "Change a year"},
    "generation_gaps": {"name": "Generation", "estimate": "Gap"},
    "decomposition": {"name": "Part", "estimate": "Change"},
    "group_trends": {"name": "Ages", "estimate": "Difference"},
}
_ESTIMATE = ["estimate", "lower", "upper"]


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with a first column for the group if there is more than everyone."""
    table = pd.concat(tables, names=["group"]).reset_index(level="group").reset_index(drop=True)
    return table.drop(columns="group") if list(tables) == [EVERYONE] else table


def _changes(series: Series, with_level: bool = False) -> pd.DataFrame:
    rows = {"Last survey minus first": series.change, "Slope a year": series.trend}
    if with_level:
        rows["Level, over all surveys"] = series.average
    return pd.DataFrame(rows).T.reset_index(names="name")


def _add_observed(contents: Contents, analysis: SurveyAnalysis) -> None:
    series, fits = analysis.series(), all_fits(analysis)
    drawn = list(analysis.groups()) or [EVERYONE]
    caption = f"{capital(subject(analysis.survey(), series[EVERYONE].unit == '%'))}, age-standardised"
    if len(drawn) > 1:
        contents.figure_captions["over_time"] = f"{caption}, for {joined(drawn)}: each survey beside the model"
        contents.figures["over_time"] = standardised(analysis.fits(), {name: series[name] for name in drawn})
    name = "over_time_everyone" if len(drawn) > 1 else "over_time"
    contents.figures[name] = standardised(analysis.fit(), series[EVERYONE])
    contents.figure_captions[name] = f"{caption}: each survey beside the model"

    observed = {}
    for name, one in series.items():
        model = mean_by_year(fits[name], one.age_weights)
        table = one.table[["survey", "n", "crude", "estimate", "se", "lower", "upper"]]
        observed[name] = table.assign(model=np.interp(one.table.time, model.time, model.estimate))
    level, change = _units(series[EVERYONE])
    contents.tables["observed"] = f"What each survey found, beside the model{level}", _stacked(observed)
    changes = _stacked({name: _changes(one) for name, one in series.items()})
    contents.tables["changes"] = f"Change in the age-standardised value{change}", changes
    if gaps := {f"{name} minus {drawn[0]}": _changes(gap, with_level=True) for name, gap in analysis.gaps().items()}:
        contents.tables["differences"] = f"Differences between the groups{change}", _stacked(gaps)


def _units(series: Series) -> tuple[str, str]:
    """What ends the caption of a table of levels, and of one of changes."""
    return (" (%)", " (percentage points)") if series.unit == "%" else ("", "")


def _add_generations(contents: Contents, analysis: SurveyAnalysis) -> None:
    fit, (_, change) = analysis.fit(), _units(analysis.series()[EVERYONE])
    tables = {name: generations(one) for name, one in all_fits(analysis).items()}
    trends = {
        name: table[["name"]]
        .assign(ages=table.age_from.astype(str) + "-" + table.age_to.astype(str))
        .join(table[_ESTIMATE])
        for name, table in tables.items()
    }
    contents.figures["generations"] = generation_charts.by_age(fit)
    contents.tables["generations"] = f"How each generation changed as it aged{change}", _stacked(trends)
    if tables[EVERYONE].gap.notna().any():
        gaps = _stacked({name: generation_gaps(table).drop(columns="born") for name, table in tables.items()})
        caption = f"Each generation minus people born ten years earlier, at the same ages{change}"
        contents.figures["generation_gaps"] = generation_charts.gaps(fit)
        contents.tables["generation_gaps"] = caption, gaps
    parts = decompositions(analysis)
    contents.figures["decomposition"] = generation_charts.decomposition(fit, parts[EVERYONE])
    contents.tables["decomposition"] = f"What made the change, in the model{change}", _stacked(parts)


def _add_group_trends(contents: Contents, analysis: SurveyAnalysis) -> None:
    fits, (_, change) = all_fits(analysis), _units(analysis.series()[EVERYONE])
    first, *_ = names = list(analysis.groups())
    by_block = _stacked({name: fits[name].overview for name in names})
    contents.tables["group_blocks"] = f"Cohort trends a year in each group, by block{change}", by_block
    contrasts = trend_contrasts(analysis)
    for number, (name, table) in enumerate(contrasts.items(), 1):
        contents.figures[f"group_trends_{number}"] = group_contrast(analysis.fit(), table, names=(first, name))
    if contrasts:
        differences = _stacked({f"{name} minus {first}": table for name, table in contrasts.items()})
        contents.tables["group_trends"] = f"Differences in cohort trends a year{change}", differences


def _add_forecast(contents: Contents, analysis: SurveyAnalysis) -> None:
    fits, (level, _) = all_fits(analysis), _units(analysis.series()[EVERYONE])
    tables = {name: forecast_mean(fit, analysis.forecast, age_weights(analysis, name)) for name, fit in fits.items()}
    contents.tables["forecast_mean"] = f"Forecast of the age-standardised value{level}", _stacked(tables)


def _code(analysis: SurveyAnalysis) -> list[str]:
    """Follows the lines that make `survey` and `fit`."""
    groups, chosen = analysis.groups(), analysis.standard
    standard = {int(age): weight for age, weight in chosen.items()} if isinstance(chosen, dict) else chosen
    error = None if isinstance(analysis.survey_error, str) else analysis.survey_error
    lines = [""]
    if groups:
        first = f"series[{next(iter(groups))!r}]"
        lines += [
            "groups = {}",
            *(reading(f"groups[{name!r}]", survey.source) for name, survey in groups.items()),
            "fits = {name: fit.refit(group) for name, group in groups.items()}",
            f"series = {call_code('dl.observed_groups', Name('groups'), standard=standard, survey_error=error)}",
            f"gaps = {{name: dl.compare_series({first}, series[name]) for name in list(groups)[1:]}}",
        ]
        standard = Name(f"{first}.standard")
    return [
        *lines,
        f"observed = {call_code('dl.observed_series', Name('survey'), standard=standard, survey_error=error)}",
        "print(observed.table, observed.change, sep='\\n')",
        "generations = dl.generations(dl.shown(fit))",
        "decomposition = dl.decompose(dl.shown(fit), weights=observed.age_weights)",
    ]


def overview_contents(analysis: SurveyAnalysis) -> Contents:
    contents = Contents(code=_code(analysis))
    _add_observed(contents, analysis)
    _add_generations(contents, analysis)
    if analysis.groups():
        _add_group_trends(contents, analysis)
    if analysis.forecast:
        _add_forecast(contents, analysis)
    return contents
