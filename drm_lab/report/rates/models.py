"""The questions of a trend report that take a model of ages and years, and are answered for one group."""

import pandas as pd

from ... import charts
from ...analysis.rates import RatesAnalysis
from ...charts import classical, projection
from ...charts.base import titled
from ...lexis import span_label
from ...methods import describe
from ...notes import Note, cautions, remarks, with_code
from ...source import Name, call_code
from ..section import Section, or_refusal
from ..wording import capital, sign
from . import apc as words
from .excess import excess_section
from .group_projections import ROWS_OF, every_group, future_code
from .projection import in_full, outlook_of
from .section import by_group, by_period, counted, for_each, lacking, of_chosen_group, or_reason, shared_cautions
from .wording import PER_PEOPLE, estimate, rate_of


@or_reason("No age-period-cohort model")
def times_or_generations(analysis: RatesAnalysis) -> Section:
    apc = analysis.apc()
    answer, *details = words.findings(apc)
    section = Section(answer, details=details, figures=words.apc_figures(apc), notes=list(apc.notes))
    caption = "Deviance of age (A), drift (d), period (P) and cohort (C) models"
    section.add_table("deviance", apc.deviance.reset_index(), caption, shown=True)
    section.add_table("apc_tests", apc.tests.reset_index(), "Wald tests, as in NCI's tool", shown=True)
    section.add_table("effects", apc.effects, "Age, period and cohort effects")
    section.add_table("local_drifts", apc.local_drifts, "Local drifts, in percent a year")
    section.add_table("apc_curves", apc.curves, "The curves of NCI's tool")
    section.methods = apc.methods
    section.code = [f"apc = {call_code('dl.fit_apc', Name('rates'), **analysis.apc_options())}", "print(apc.summary())"]
    return of_chosen_group(section, analysis)


@or_reason("No curves of NCI's tool")
def nci_curves(analysis: RatesAnalysis) -> Section:
    return _figures_alone(Section(figures=words.curve_figures(analysis.apc())), analysis)


@or_reason("No plots of the rates by age")
def observed_rates(analysis: RatesAnalysis) -> Section:
    return _figures_alone(Section(figures=words.rate_figures(analysis.rates())), analysis)


def _figures_alone(section: Section, analysis: RatesAnalysis) -> Section:
    return Section(figures=of_chosen_group(section, analysis).figures)


@or_reason("No projection")
def what_next(analysis: RatesAnalysis) -> Section:
    if not analysis.compares():
        return _projection(analysis)
    chosen = or_refusal(f"No closer look at {analysis.chosen()}", lambda: _projection(analysis))
    groups = every_group(analysis)
    said = {note.code for note in groups.notes if isinstance(note, Note)}
    unsaid = [note for note in cautions(chosen.notes) if note.code not in said]  # those of its own future population
    return Section(
        groups.answer,
        details=[chosen.answer],
        figures=groups.figures | chosen.figures,
        tables=groups.tables | chosen.tables,
        captions=groups.captions | chosen.captions,
        shown=groups.shown + chosen.shown,
        cautions=chosen.cautions,
        notes=[*groups.notes, *remarks(chosen.notes), *by_group({analysis.chosen(): unsaid})],
        methods=describe("Each group was projected by itself, so the groups need not add up to a projected total.")
        + (groups if chosen.refused else chosen).methods,
        code=groups.code + chosen.code,
    )


def _projection(analysis: RatesAnalysis) -> Section:
    """The chosen group's projection in full."""
    result = analysis.projection()
    found = outlook_of(analysis, analysis.chosen(), result)
    section, standard, subject = Section(in_full(found), notes=[*found.notes]), found.standard, analysis.subject()
    if standard is not None:
        caption = (
            f"{capital(rate_of(subject, found.kind))}{found.own_ages} {PER_PEOPLE}, projected{by_period(analysis)}"
        )
        section.add_table("projection_standardised", result.standardised(standard), caption, shown=True)
    title = f"{capital(rate_of(subject, found.kind))}{found.own_ages} may be about {estimate(found.end, PER_PEOPLE)}"
    section.figures["projection"] = titled(projection.rate(result, standard), f"{title} in {found.end.period}")
    population: object = None
    if file := analysis.future_file:
        section.figures["projected_events"] = projection.cases(result)
        population = Name(future_code(analysis, analysis.chosen()))
        if analysis.future_rows():
            section.code.append(ROWS_OF)
        if analysis.by and not analysis.future_covers_groups():
            text = f"{file.name} has no column {analysis.by!r}: all of it was taken for {analysis.chosen()}."
            section.cautions.append(text)
    if len(result.track_record):
        section.figures["track_record"] = projection.track_record(result)
    caption = f"{capital(rate_of(subject, 'crude'))}{found.own_ages} {PER_PEOPLE}, projected and not age-standardised"
    caption += by_period(analysis)
    section.add_table("projection_totals", result.totals, caption, shown=True)
    section.add_table("projection", result.table, "Projected rates per 100,000, by age")
    section.add_table("track_record", result.track_record, "Each method's errors in back-tests on these data")
    standing = [note for note in found.notes if note.code in ("unforeseen", "future_population_known")]
    section.notes = [note for note in section.notes if note not in standing]
    section.methods = result.methods + describe(*with_code(standing, "unforeseen"))
    call = call_code("dl.project", Name("rates"), population=population, **analysis.projection_options())
    section.code.append(f"projection = {call}")
    return of_chosen_group(section, analysis)


@or_reason("No estimate of the excess")
def more_than_expected(analysis: RatesAnalysis) -> Section:
    """The chosen group's excess in full and, in a comparison, every group's total."""
    results, reasons = analysis.each(analysis.excess)
    example = next(iter(results.values()))
    section = Section(methods=example.methods)
    if analysis.chosen() in results:
        section = of_chosen_group(excess_section(results[analysis.chosen()]), analysis)
    if not analysis.compares():
        return section
    apart = analysis.set_apart() if len(results) > 1 else None
    verbs = {1: "was higher than expected", -1: "was lower than expected", 0: "was within ordinary variation"}
    ways = counted([verbs[sign(result.total)] for name, result in results.items() if name != apart])
    section.details = section.findings
    section.answer = f"In {span_label(*example.years)}, the number of {analysis.common_subject().measure} {ways}."
    if apart in results:
        section.answer += (
            f" For {apart}, which is not counted among these groups, it {verbs[sign(results[apart].total)]}."
        )
    section.cautions = [*shared_cautions({name: result.notes for name, result in results.items()}, analysis.chosen())]
    section.notes += lacking("excess", reasons) + analysis.possible_total()
    totals = pd.DataFrame([{"group": name, **result.total} for name, result in results.items()])
    caption = "Each group's excess, with 95% intervals that are not adjusted for the number of groups"
    section.add_table("excess_groups", totals, caption, headings={"estimate": "Excess"})
    section.shown.insert(0, "excess_groups")
    call = call_code("dl.excess", Name("groups[name]"), years=analysis.excess_years, baseline=analysis.excess_baseline)
    section.code.append(for_each("excesses", call, results, analysis))
    return section


@or_reason("No Lee-Carter model")
def lee_carter(analysis: RatesAnalysis) -> Section:
    model, horizon = analysis.lee_carter(), analysis.horizon
    section = Section(
        "The Lee-Carter model moves all ages with one index, and continues that index's trend. It ignores cohorts.",
        notes=list(model.notes),
        methods=describe("For comparison only, we also made a Lee-Carter forecast.") + model.methods,
        code=[f"forecast = dl.fit_lee_carter(rates).forecast({horizon})"],
    )
    section.figures["index"] = classical.lee_carter_index(model, horizon)
    section.figures["forecast"] = classical.lee_carter_forecast(model, horizon)
    section.add_table("forecast", model.forecast(horizon), "Lee-Carter forecast by age, for comparison only")
    return of_chosen_group(section, analysis)


@or_reason("No cohort trends")
def cohort_trends(analysis: RatesAnalysis) -> Section:
    fit = analysis.fit()
    section = Section(
        figures={"trends": charts.trends(fit)},
        notes=list(fit.solution.notes),
        methods=fit.methods,
        code=["fit = dl.fit_drm(rates)"],
    )
    section.add_table("levels", fit.levels, "Levels of the dynamic regression")
    section.add_table("trends", fit.trends, "Cohort trends")
    section.add_table("shifts", fit.shifts, "Each year's own shift")
    return of_chosen_group(section, analysis)


@or_reason("No forecast by single age")
def forecast_by_single_age(analysis: RatesAnalysis) -> Section:
    """A table for the files only. It is the forecast from which the method "drm" makes its projection."""
    fit, section = analysis.fit(), Section()
    table = fit.on_response_scale(fit.forecast(analysis.horizon))
    section.add_table("cohort_forecast", table, "The dynamic regression's projection, by single age")
    return of_chosen_group(section, analysis)
