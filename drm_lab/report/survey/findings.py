"""The findings of a survey analysis, topic by topic. The app's pages and the report show the same sentences."""

import pandas as pd

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...drm import Fit
from ...drm.contrasts import compare_groups
from ...drm.percentages import shown
from ...errors import DataError
from ...projection.decomposition import decompose
from ..wording import joined
from .cautions import filters
from .changes import change_findings, gap_findings, group_courses
from .trends import contrast_finding, decomposition_finding, forecast_finding, gap_finding, generation_findings

_GROUPS_IN_FULL = 3  # the first page has room to compare this many


def all_fits(analysis: SurveyAnalysis) -> dict[str, Fit]:
    """The fit to everyone and that of each group, with prevalences in percent."""
    return {name: shown(fit) for name, fit in {EVERYONE: analysis.fit(), **analysis.fits()}.items()}


def age_weights(analysis: SurveyAnalysis, name: str = EVERYONE) -> dict[int, float]:
    """The standard by single age, which makes the model's means comparable with the observed ones."""
    return analysis.series()[name].age_weights


def decompositions(analysis: SurveyAnalysis) -> dict[str, pd.DataFrame]:
    """The age-standardised change from the first survey to the last, split for everyone and for each group."""
    return {name: decompose(fit, weights=age_weights(analysis, name)) for name, fit in all_fits(analysis).items()}


def trend_contrasts(analysis: SurveyAnalysis) -> dict[str, pd.DataFrame]:
    """The cohort trends of each later group minus the first's, unless the two share no ages or years."""
    fits = {name: shown(fit) for name, fit in analysis.fits().items()}
    tables = {}
    for name in list(fits)[1:]:
        try:
            tables[name] = compare_groups(next(iter(fits.values())), fits[name])
        except DataError:
            continue  # `trend_contrast_sentences` says so
    return tables


def _named(sentences: dict[str, str]) -> list[str]:
    return [text if name == EVERYONE else f"{name}: {text[0].lower()}{text[1:]}" for name, text in sentences.items()]


def change_sentences(analysis: SurveyAnalysis) -> list[str]:
    """Has it changed? The first is the headline."""
    headline, *others = change_findings(analysis.series()[EVERYONE])
    if kept := filters(analysis, "where"):
        headline = f"Among people for whom {joined(kept)}, {headline[0].lower()}{headline[1:]}"
    return [headline, *others]


def group_sentences(analysis: SurveyAnalysis) -> list[str]:
    """The course of each group, then each against the first."""
    groups = {name: analysis.series()[name] for name in analysis.groups()}
    return [*group_courses(groups), *gap_findings(next(iter(groups)), analysis.gaps())] if groups else []


def trend_contrast_sentences(analysis: SurveyAnalysis) -> list[str]:
    names, tables, unit = list(analysis.groups()), trend_contrasts(analysis), shown(analysis.fit()).trend_unit
    return [
        contrast_finding(names[0], name, tables[name].iloc[-1], unit)
        if name in tables
        else f"The cohort trends of {name} and {names[0]} cannot be compared: they share no ages or years."
        for name in names[1:]
    ]


def generation_sentences(analysis: SurveyAnalysis) -> list[str]:
    """For everyone, and then the gaps between generations within each group."""
    by_group = {name: gap_finding(fit) for name, fit in analysis.fits().items()}
    return [*generation_findings(analysis.fit()), *_named(by_group)]


def decomposition_sentences(analysis: SurveyAnalysis) -> list[str]:
    fit = shown(analysis.fit())
    unit = fit.change_unit
    return _named({name: decomposition_finding(table, unit) for name, table in decompositions(analysis).items()})


def forecast_sentences(analysis: SurveyAnalysis) -> list[str]:
    if not analysis.forecast:
        return []
    fits = all_fits(analysis)
    return _named({name: forecast_finding(fits[name], analysis.forecast, age_weights(analysis, name)) for name in fits})


def main_findings(analysis: SurveyAnalysis) -> list[str]:
    """What fits on one page: the change, the groups, the generations, and any forecast."""
    groups = group_sentences(analysis)
    count = len(analysis.groups())
    if count > _GROUPS_IN_FULL:
        groups = [*groups[:count], "The groups are tested against each other under Further findings."]
    forecast = []
    if analysis.forecast:
        forecast.append(forecast_finding(analysis.fit(), analysis.forecast, age_weights(analysis)))
    return [*change_sentences(analysis), *groups, generation_findings(analysis.fit())[0], *forecast]
