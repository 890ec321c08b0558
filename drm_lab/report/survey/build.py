"""The report of repeated surveys: of a whole analysis, or of one dynamic regression."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...classical.standardise.series import Series
from ...drm import Fit
from ...drm.contrasts import Block
from ...drm.percentages import shown
from ...notes import remarks
from ...readers.files.table import plain
from ...readers.values.codes import as_list, key
from ..accounts import accounts
from ..document import Report, script
from ..section import Section, assemble
from ..wording import capital, joined, people
from . import explanations, methods, model, overview
from .cautions import cautions, fit_cautions
from .naming import estimated
from .trends import forecast_finding


def survey_report(
    fit: Fit,
    forecast: int = 0,
    backtested: bool = False,
    diagnostics: bool = False,
    classical: bool = False,
    other: Fit | None = None,
    blocks: Sequence[Block] | None = None,
    names: tuple[str, str] | None = None,
) -> Report:
    """Write the report of one dynamic regression of repeated surveys.

    Parameters
    ----------
    fit
        The result of `fit_drm`.
    forecast
        How many years to forecast. With 0 there is no forecast.
    backtested
        Whether to forecast the last survey from the earlier ones, as a test.
    diagnostics
        Whether to add the residuals and the other checks of the model.
    classical
        Whether to add linear trends and age-period-cohort models of the same data.
    other
        The same model fitted to another group, whose cohort trends are compared with these.
    blocks
        Two blocks whose mean trends are compared, as `compare_blocks` takes them.
    names
        The names of the groups of `fit` and `other`. By default, those of their sources.

    Returns
    -------
    Report

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.report import survey_report
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> list(survey_report(fit, forecast=5).tables)
    ['clusters', 'tests', 'levels', 'trends', 'standardised', 'forecast', 'observed']
    """
    sections = list(_model_sections(fit, forecast, backtested, diagnostics, classical, other, blocks, names))
    sections.append(overview.observed_beside(fit))
    if forecast:
        sections.insert(1, Section(forecast_finding(fit, forecast)))
    sections = [Section(methods=methods.of_fit(fit, forecast)), *sections, Section(methods=methods.closing())]
    made = assemble(f"Cohort trends in {fit.survey.label}", fit.survey.source, sections)
    return replace(
        made,
        cautions=fit_cautions(fit),
        lead_figure="trends",
        data_used=_data_used(fit),
        code=script("survey", made.source, made.code),
    )


def report(analysis: SurveyAnalysis) -> Report:
    """What the surveys show over time, by group and by generation; then the fit to everyone."""
    fit, series = analysis.fit(), analysis.series()[EVERYONE]
    change = overview.has_changed(analysis)
    groups = overview.groups_differ(analysis)
    generations = overview.generations_differ(analysis)
    decomposition = overview.what_made_the_change(analysis)
    group_trends = overview.group_trends(analysis)
    forecast = overview.what_next(analysis) if analysis.forecast else Section()
    mix, migration = explanations.mix(analysis), explanations.migration(analysis)
    questions = [change, mix, groups, generations, decomposition, group_trends, migration, forecast]
    extras = analysis.backtest, analysis.diagnostics, analysis.classical, analysis.other_fit(), analysis.chosen_blocks()
    of_model = list(_model_sections(fit, analysis.forecast, *extras, _versus_names(analysis), series))

    first_page = [*change.findings, *mix.findings[:1], *groups.findings[:1], generations.answer]
    first_page += [*migration.findings[:1], *forecast.findings[:1]]
    second_page = [mix, groups, decomposition, generations, migration, forecast, group_trends, *of_model]
    years = f"{series.table.survey.iloc[0]} to {series.table.survey.iloc[-1]}"
    what = capital(estimated(fit.survey, series.unit == "%", short=False))
    title = f"{what} among {people(analysis.subject())}, {years}"
    if held := fit.survey.about.adjusted_for:
        title += f", adjusted for {joined(held)}"
    described, closing = Section(methods=methods.of_analysis(analysis)), Section(methods=methods.closing())
    made = assemble(
        title, fit.survey.source, [described, *questions, *of_model, accounts(fit.survey.accounts), closing]
    )
    return replace(
        made,
        findings=first_page,
        cautions=[*cautions(analysis), *migration.cautions],
        lead_figure="over_time",
        details=[text for section in second_page for text in section.findings if text not in first_page],
        files_only=(*made.files_only, "standardised", "standardised_percent"),
        data_used=[*_data_used(fit), *remarks(series.means.notes), *migration.notes],
        code=script("survey", made.source, *_code(of_model), "", *_code(questions)),
    )


def _model_sections(
    fit: Fit,
    forecast: int,
    backtested: bool,
    diagnostics: bool,
    classical: bool,
    other: Fit | None,
    blocks: Sequence[Block] | None,
    names: tuple[str, str] | None,
    series: Series | None = None,
) -> Iterator[Section]:
    yield model.cohort_trends(fit)
    yield model.estimates_and_tests(fit, series)
    if forecast:
        yield model.forecast_by_age(fit, forecast)
    if backtested:
        yield model.backtest_of(fit)
    if diagnostics:
        yield model.model_checks(fit)
    if classical:
        yield model.other_methods_on_fit_scale(fit, series)
        yield model.other_methods(fit, series)
    if blocks:
        yield model.two_blocks(fit, blocks)
    if other:
        yield model.two_fits(fit, other, names)


def _versus_names(analysis: SurveyAnalysis) -> tuple[str, str] | None:
    if analysis.versus is None:
        return None
    column, value = analysis.versus
    names = {key(code): name for code, name in analysis.values(column).items()}
    kept = {plain(name): values for name, values in analysis.reading.get("where", {}).items()}.get(plain(column))
    first = joined(names.get(key(code), str(code)) for code in as_list(kept)) if as_list(kept) else EVERYONE
    return first, names.get(key(value), str(value))


def _data_used(fit: Fit) -> list[str]:
    return [f"{fit.survey.describe()}.", *remarks(shown(fit).notes)]


def _code(sections: list[Section]) -> list[str]:
    return [line for section in sections for line in section.code]
