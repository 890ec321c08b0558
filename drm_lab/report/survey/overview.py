"""The sections that answer a survey's first questions: about time, groups, generations and the future."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...charts import generations as generation_charts
from ...charts.base import titled
from ...charts.contrasts import group_contrast, standardised
from ...classical.standardise.series import Series, observed_series
from ...drm import Fit
from ...drm.contrasts import compare_groups
from ...drm.generations import generations
from ...drm.percentages import shown
from ...drm.population import mean_by_year
from ...errors import DataError
from ...projection.decomposition import decompose
from ...source import Name, call_code
from ...survey import Survey
from ..document import reading
from ..section import Section
from ..wording import capital, joined, people
from .changes import change_findings, course, groups_verdict
from .model import NOT_STANDARDISED
from .naming import change_unit, estimated, in_words, standard_of
from .over_time import chart_over_time
from .trends import (
    clear_generations,
    contrast_finding,
    decomposition_finding,
    forecast_direction,
    forecast_finding,
    gap_finding,
    gap_title,
    generation_gaps,
)

_FOR_CHARTS = ["label", "first", "last", "standardised"]  # columns that say what the caption says


def has_changed(analysis: SurveyAnalysis) -> Section:
    """The age-standardised value in each survey, beside the model's. The answer is the report's headline."""
    series, fits, groups = analysis.series(), _all_fits(analysis), list(analysis.groups())
    answer, *details = change_findings(series[EVERYONE], analysis.subject())
    section = Section(answer, details=details, title="Has it changed?", code=_series_code(analysis))

    caption = _standardised(analysis)
    if groups:
        section.figures["over_time"] = standardised(analysis.fits(), {name: series[name] for name in groups})
        section.figure_captions["over_time"] = f"{caption}, for {joined(groups)}: each survey beside the model"
    everyone = "over_time_everyone" if groups else "over_time"
    section.figures[everyone] = standardised(analysis.fit(), series[EVERYONE])
    section.figure_captions[everyone] = f"{caption}: each survey beside the model"

    _add_observed(section, series, fits, caption)
    changes = _stacked({name: _changes(one) for name, one in series.items()})
    caption = f"{caption}: changes{_change_unit(analysis)}"
    section.add_table("changes", changes, caption, headings={"name": "Measure"})
    return section


def observed_beside(fit: Fit) -> Section:
    """The table of `has_changed`, for a fit on its own. Empty for rates."""
    section = Section()
    if isinstance(fit.given, Survey):
        what = f"{capital(estimated(fit.survey, shown(fit).unit == '%'))}, age-standardised to the surveys' own ages"
        _add_observed(section, {EVERYONE: observed_series(fit.given)}, {EVERYONE: shown(fit)}, what)
    return section


def _add_observed(section: Section, series: Mapping[str, Series], fits: Mapping[str, Fit], what: str) -> None:
    table = _stacked({name: _beside_model(one, fits[name]) for name, one in series.items()})
    headings = {"crude": "Not standardised", "estimate": "Age-standardised", "model": "Smoothed by the model"}
    caption = f"{what}: each survey beside the model{' (%)' if series[EVERYONE].unit == '%' else ''}"
    section.add_table("observed", table, caption, shown=True, headings=headings)


def groups_differ(analysis: SurveyAnalysis) -> Section:
    """Each group against the first, and then the course of each. Empty without groups."""
    groups = {name: analysis.series()[name] for name in analysis.groups()}
    if not groups:
        return Section()
    first, gaps = next(iter(groups)), analysis.gaps()
    what = estimated(analysis.survey(), groups[first].unit == "%")
    section = Section(
        groups_verdict(analysis),
        details=[f"In {in_words(analysis, name)}, {what} {course(series)}." for name, series in groups.items()],
        title="Do the groups differ?",
    )
    table = _stacked({f"{name} minus {first}": _changes(gap, with_level=True) for name, gap in gaps.items()})
    caption = f"{_standardised(analysis)}: differences between the groups{_change_unit(analysis)}"
    section.add_table("differences", table, caption, shown=True, headings={"name": "Measure"})
    return section


def generations_differ(analysis: SurveyAnalysis) -> Section:
    """The decades of birth: for everyone, and then the gaps between them within each group."""
    fit, unit = analysis.fit(), _change_unit(analysis)
    section = Section(gap_finding(fit), details=clear_generations(fit), title="Do the generations differ?")
    section.guide = (
        f"These results are for single ages from {fit.grid.first_age} to {fit.grid.last_age}, and are not "
        "age-standardised. A gap may come from the generations themselves or from the times in which they lived."
    )
    section.code = ["generations = dl.generations(dl.shown(fit))"]
    tables = {name: generations(one) for name, one in _all_fits(analysis).items()}
    trends = _stacked({name: _generation_trends(table) for name, table in tables.items()})
    section.figures["generations"] = titled(generation_charts.by_age(fit), gap_title(fit))
    caption = f"How each generation changed as it aged{unit}"
    headings = {"name": "Generation", "estimate": "Change a year"}
    section.add_table("generations", trends, caption, shown=True, headings=headings)
    if tables[EVERYONE].gap.notna().any():
        gaps = _stacked({name: generation_gaps(table).drop(columns="born") for name, table in tables.items()})
        section.figures["generation_gaps"] = generation_charts.gaps(fit)
        caption = f"Each generation minus people born ten years earlier, at the same ages{unit}"
        headings = {"name": "Generation", "estimate": "Gap"}
        section.add_table("generation_gaps", gaps, caption, shown=True, headings=headings)
    return section


def what_made_the_change(analysis: SurveyAnalysis) -> Section:
    """The age-standardised change, split into change within cohorts and cohort replacement."""
    fits, series = _all_fits(analysis), analysis.series()
    parts = {name: decompose(fit, weights=series[name].age_weights) for name, fit in fits.items()}
    unit = change_unit(analysis)
    answer, *details = _named({name: decomposition_finding(table, unit) for name, table in parts.items()})
    section = Section(
        answer,
        details=details,
        title="Did people change, or did new generations take the place of old ones?",
        guide="The parts add up to the model's change, which is smoothed and so differs from the observed change. "
        "New cohorts are young and departing ones are old, so replacement does not compare generations at one age.",
        figures={"decomposition": generation_charts.decomposition(analysis.fit(), parts[EVERYONE])},
        code=["decomposition = dl.decompose(dl.shown(fit), weights=observed.age_weights)"],
    )
    caption = f"{_standardised(analysis)}: the parts of the model's smoothed change{_change_unit(analysis)}"
    section.add_table("decomposition", _stacked(parts), caption, headings={"name": "Part", "estimate": "Change"})
    return section


def group_trends(analysis: SurveyAnalysis) -> Section:
    """The cohort trends of each later group minus those of the first. Empty without groups."""
    fits, unit = {name: shown(fit) for name, fit in analysis.fits().items()}, _change_unit(analysis)
    if not fits:
        return Section()
    first, *others = fits
    section = Section(title="Do their cohorts change at the same pace?", guide=NOT_STANDARDISED)
    by_block = _stacked({name: fit.overview for name, fit in fits.items()})
    section.add_table("group_blocks", by_block, f"Cohort trends a year in each group, by block{unit}")
    section.files_only.append("group_blocks")
    contrasts = {}
    for name in others:
        with suppress(DataError):  # the details say so
            contrasts[name] = compare_groups(fits[first], fits[name])
    section.details = [
        contrast_finding(first, name, contrasts[name].iloc[-1], fits[first].trend_unit)
        if name in contrasts
        else f"The cohort trends of {name} and {first} cannot be compared: they share no ages or years."
        for name in others
    ]
    for number, (name, table) in enumerate(contrasts.items(), 1):
        section.figures[f"group_trends_{number}"] = group_contrast(analysis.fit(), table, names=(first, name))
    if contrasts:
        differences = _stacked({f"{name} minus {first}": table for name, table in contrasts.items()})
        caption = f"Differences in cohort trends a year{unit}"
        section.add_table("group_trends", differences, caption, headings={"name": "Ages", "estimate": "Difference"})
    return section


def what_next(analysis: SurveyAnalysis) -> Section:
    """The forecast of the age-standardised value, for everyone and then for each group."""
    fits, series, years = _all_fits(analysis), analysis.series(), analysis.horizon
    forecasts = analysis.forecasts(years)
    sentences = {name: forecast_finding(fit, years, series[name].age_weights) for name, fit in fits.items()}
    answer, *details = _named(sentences)
    direction = forecast_direction(analysis.fit(), forecasts[EVERYONE].iloc[-1], series[EVERYONE])
    section = Section(answer, details=details, title="What may come next?")
    section.figures["forecast_over_time"] = chart_over_time(analysis.with_forecast(years), direction.removesuffix("."))
    section.guide = (
        "The forecast starts from the model, which smooths the surveys, and not from the last survey alone. "
        "It cannot foresee a new policy, treatment or crisis."
    )
    caption = f"{_standardised(analysis)}: forecast{_level_unit(analysis)}"
    section.add_table("forecast_mean", _stacked(forecasts), caption, shown=True)
    return section


def _all_fits(analysis: SurveyAnalysis) -> dict[str, Fit]:
    """The fit to everyone and that of each group, with prevalences in percent."""
    return {name: shown(fit) for name, fit in {EVERYONE: analysis.fit(), **analysis.fits()}.items()}


def _level_unit(analysis: SurveyAnalysis) -> str:
    return " (%)" if analysis.series()[EVERYONE].unit == "%" else ""


def _change_unit(analysis: SurveyAnalysis) -> str:
    return f" ({unit})" if (unit := change_unit(analysis)) else ""


def _standardised(analysis: SurveyAnalysis) -> str:
    """The start of a caption: what was measured, in whom and with which standard."""
    subject, what = analysis.subject(), estimated(analysis.survey(), analysis.series()[EVERYONE].unit == "%")
    return f"{capital(what)} among {people(subject)}, {standard_of(subject)}"


def _named(sentences: Mapping[str, str]) -> list[str]:
    """Each group's sentence, after its name."""
    return [text if name == EVERYONE else f"{name}: {text}" for name, text in sentences.items()]


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with a first column for the group if there is more than everyone."""
    table = pd.concat(tables, names=["group"]).reset_index(level="group").reset_index(drop=True)
    table = table.drop(columns=_FOR_CHARTS, errors="ignore")
    return table.drop(columns="group") if list(tables) == [EVERYONE] else table


def _beside_model(series: Series, fit: Fit) -> pd.DataFrame:
    model = mean_by_year(fit, series.age_weights)
    table = series.table[["survey", "n", "crude", "estimate", "se", "lower", "upper"]]
    return table.assign(model=np.interp(series.table.time, model.time, model.estimate))


def _changes(series: Series, with_level: bool = False) -> pd.DataFrame:
    rows = {"Last survey minus first": series.change, "Slope a year": series.trend}
    if with_level:
        rows["Level, over all surveys"] = series.average
    return pd.DataFrame(rows).T.reset_index(names="name")


def _generation_trends(table: pd.DataFrame) -> pd.DataFrame:
    ages = table.age_from.astype(str) + "-" + table.age_to.astype(str)
    return table.assign(ages=ages)[["name", "ages", "estimate", "lower", "upper"]]


def _series_code(analysis: SurveyAnalysis) -> list[str]:
    """Follows the lines that make `survey` and `fit`."""
    groups, chosen = analysis.groups(), analysis.standard
    standard = {int(age): weight for age, weight in chosen.items()} if isinstance(chosen, dict) else chosen
    error = None if isinstance(analysis.survey_error, str) else analysis.survey_error
    lines = []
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
    ]
