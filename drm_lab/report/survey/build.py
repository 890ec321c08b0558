"""The report of repeated surveys: of a whole analysis, or of one dynamic regression."""

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...drm import Fit
from ...drm.contrasts import Block
from ...drm.percentages import shown
from ...readers.codes import as_list, key
from ...readers.table import plain
from ..document import Report, script
from ..wording import capital, joined, subject, with_interval
from . import findings as sentences
from . import model
from .cautions import cautions, filters, fit_cautions
from .methods import cited_in, methods, observed_methods
from .model import classical_parts, diagnostic_figures, paper_figures
from .overview import HEADINGS, overview_contents
from .trends import findings, forecast_finding

__all__ = [
    "classical_parts",
    "diagnostic_figures",
    "findings",
    "paper_figures",
    "report",
    "survey_report",
    "with_interval",
]

_TRENDS = {"estimate": "Cohort trend", "observed": "Cohorts followed"}
_TESTS = {"direction": "Across", "first": "First block", "second": "Second block"}
_HEADINGS = {"clusters": _TRENDS, "clusters_percent": _TRENDS, "tests": _TESTS, "tests_percent": _TESTS}
_OF_COHORTS = (
    "From the model we compared each decade of birth with people born ten years earlier, at the same ages, with "
    "Holm's adjustment (Holm, 1979). We split the standardised change into the sum of the cohort trends (change "
    "within cohorts) and the rest (cohort replacement)."
)
_OF_FORECAST = (
    "The forecast carries each cohort on at the latest trends, and lets new cohorts enter at the level of the last "
    "one seen; its interval allows for future changes of trend."
)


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
    """The report of a fit; on request with a forecast, a back-test, diagnostics, or a contrast with `other`.

    `names` are those of the two groups in that contrast.
    """
    survey, contents = fit.survey, model.model_contents(fit)
    if forecast:
        model.add_forecast(contents, fit, forecast)
        contents.sentences.append(forecast_finding(fit, forecast))
    if backtested:
        model.add_backtest(contents, fit)
    if diagnostics:
        model.add_diagnostics(contents, fit)
    if classical:
        model.add_classical(contents, fit)
    if blocks:
        model.add_blocks(contents, fit, blocks)
    if other:
        model.add_contrast(contents, fit, other, names)
    paragraph = methods(fit, after=[_OF_FORECAST] if forecast else [])
    return Report(
        title=f"Cohort trends in {survey.label}",
        source=survey.source,
        findings=[*findings(fit), *contents.sentences],
        data_used=[f"{survey.describe()}.", *shown(fit).notes],
        methods=paragraph,
        figures=contents.figures,
        tables=contents.frames,
        captions=contents.captions,
        references=cited_in(paragraph),
        code=script("survey", survey.source, *contents.code),
        cautions=fit_cautions(fit),
        lead_figure="trends",
        headings=_HEADINGS,
        files_only=tuple(contents.files_only),
    )


def _versus_names(analysis: SurveyAnalysis) -> tuple[str, str] | None:
    if analysis.versus is None:
        return None
    column, value = analysis.versus
    names = {key(code): name for code, name in analysis.values(column).items()}
    kept = {plain(name): values for name, values in analysis.reading.get("where", {}).items()}.get(plain(column))
    first = joined(names.get(key(code), str(code)) for code in as_list(kept)) if as_list(kept) else EVERYONE
    return first, names.get(key(value), str(value))


def report(analysis: SurveyAnalysis) -> Report:
    """What the surveys show over time, by group and by generation; then the report of the fit to everyone."""
    fit, series, overview = analysis.fit(), analysis.series()[EVERYONE], overview_contents(analysis)
    extras = analysis.backtest, analysis.diagnostics, analysis.classical, analysis.other_fit(), analysis.chosen_blocks()
    of_fit = survey_report(fit, analysis.forecast, *extras, names=_versus_names(analysis))
    main = sentences.main_findings(analysis)
    details = [
        *sentences.group_sentences(analysis),
        *sentences.decomposition_sentences(analysis),
        *sentences.generation_sentences(analysis),
        *sentences.forecast_sentences(analysis),
        *sentences.trend_contrast_sentences(analysis),
        *of_fit.findings,
    ]
    left_out = list(main)
    after = [_OF_COHORTS]
    if analysis.forecast:
        left_out.append(forecast_finding(fit, analysis.forecast))  # the analysis has its own, with its standard
        after.append(_OF_FORECAST)
    before = [
        *(f"We kept only people for whom {reason}." for reason in filters(analysis, "where")),
        *(f"We left out people for whom {reason}." for reason in filters(analysis, "exclude")),
    ]
    paragraph = methods(fit, [*before, *observed_methods(series, list(analysis.groups()))], after)
    years = f"{series.table.survey.iloc[0]} to {series.table.survey.iloc[-1]}"
    return replace(
        of_fit,
        title=f"{capital(subject(fit.survey, series.unit == '%'))}, {years}",
        findings=main,
        cautions=cautions(analysis),
        details=[sentence for sentence in details if sentence not in left_out],
        data_used=[*of_fit.data_used, *series.means.notes],
        methods=paragraph,
        references=cited_in(paragraph),
        figures=overview.figures | of_fit.figures,
        lead_figure="over_time",
        tables=overview.frames | of_fit.tables,
        captions=overview.captions | of_fit.captions,
        headings=HEADINGS | of_fit.headings,
        files_only=(*of_fit.files_only, "standardised", "standardised_percent"),
        code="\n".join([of_fit.code, *overview.code]),
    )
