"""The trend report on rates: how high, has it changed and when, times or generations, and what next."""

from dataclasses import replace
from textwrap import indent
from typing import Any

from ...analysis.rates import GivenRates, RatesAnalysis
from ...errors import DataError
from ...notes import cautions, remarks
from ...rates import RateTable
from ...source import Call, Name
from ..accounts import accounts
from ..document import Report, reading
from ..section import Section, assemble
from .brief import brief
from .cautions import most_serious_first
from .models import (
    cohort_trends,
    forecast_by_single_age,
    lee_carter,
    more_than_expected,
    nci_curves,
    observed_rates,
    times_or_generations,
    what_next,
)
from .section import Writer, stacked
from .trends import faster_than_reference, has_changed, how_high, what_made_the_change
from .wording import rate_in

_ON_THE_PAGE = ("local_drifts", "decomposition", "joinpoint_selection", "track_record")
_HEADINGS = {
    how_high: "How high is the rate?",
    has_changed: "Has it changed, and when?",
    faster_than_reference: "Is it changing faster in one group?",
    more_than_expected: "More than expected?",
    what_made_the_change: "What made the change?",
    times_or_generations: "Times or generations?",
    observed_rates: "The rates as observed",
    nci_curves: "The curves of NCI's tool",
    what_next: "What next?",
    lee_carter: "The Lee-Carter model",
    cohort_trends: "Cohort trends",
}


def rates_report(
    rates: RateTable, cause: str | None = None, horizon: int = 10, drift: Any = "cohort", **choices: Any
) -> Report:
    """The report of a table that is read already. `choices` are further fields of `RatesAnalysis`."""
    analysis = GivenRates(table=rates.only(cause), horizon=horizon, drift=drift, **choices)
    return replace(report(analysis), brief=brief(analysis))


def report(analysis: RatesAnalysis) -> Report:
    """The four answers in order. A part that cannot be done says why, and does not stop the others."""

    def chapter(write: Writer) -> Section:
        section = write(analysis)
        return replace(section, title=_HEADINGS.get(write, section.title))

    questions = [chapter(write) for write in (how_high, has_changed, times_or_generations, what_next)]
    if all(section.refused for section in questions):
        raise DataError(" ".join(section.answer for section in questions))
    further = [chapter(faster_than_reference)] if analysis.compares() and not questions[1].refused else []
    if analysis.excess_years:
        further.append(chapter(more_than_expected))
        if further[-1].refused:  # it was asked for by name, so it is an error to go on without it
            raise DataError(further[-1].answer)
    answers = [*questions[:2], *further, *questions[2:]]
    sections, change, extras = list(answers), [], []
    if not analysis.is_series():
        change = [chapter(what_made_the_change)]
        extras = [chapter(lee_carter), chapter(cohort_trends)]
        if not extras[-1].refused:
            extras.append(forecast_by_single_age(analysis))
        curves = [] if questions[2].refused else [chapter(nci_curves)]
        sections = [*answers[:-2], *change, questions[2], chapter(observed_rates), *curves, questions[3], *extras]
        if of_groups := analysis.accounts():
            sections.append(accounts(stacked(of_groups, len(of_groups) > 1)))
    of_data, of_fits = analysis.reader_notes(), [note for section in sections for note in section.notes]
    warnings = [*cautions(of_data), *(text for section in sections for text in section.cautions), *cautions(of_fits)]
    later = [
        *(note for note in remarks([*of_data, *of_fits]) if note not in warnings),
        *(section.answer for section in extras if section.refused),
    ]
    shown = [*_ON_THE_PAGE, *(name for section in sections for name in section.shown)]
    whole = assemble(_title(analysis), analysis.source(), sections)
    return replace(
        whole,
        findings=[section.answer for section in answers],
        cautions=most_serious_first(warnings),
        details=[*(text for section in sections for text in section.details), *(part.answer for part in change)],
        data_used=[data_used(analysis), *dict.fromkeys(later)],
        lead_figure="groups" if "groups" in whole.figures else "joinpoint",
        files_only=tuple(name for name in whole.tables if name not in shown),
        code=_script([*_reading_code(analysis), *(line for section in sections for line in section.code)]),
    )


def _title(analysis: RatesAnalysis) -> str:
    title = f"Trends in {rate_in(analysis.common_subject()).rstrip(',')}"
    return f"{title}, by {analysis.compared()}" if analysis.compares() else title


def data_used(analysis: RatesAnalysis) -> str:
    if analysis.is_series():
        years = analysis.series_of(analysis.chosen()).year
        used = f"{len(years)} rates in {years.min():g}-{years.max():g}, with no ages."
    else:
        used = f"{analysis.rates().describe()}."
    return f"{len(analysis.names())} groups; for {analysis.chosen()}, {used}" if analysis.compares() else used


def _script(lines: list[str]) -> str:
    imports = [line for line in lines if line.startswith("from ")]
    return "\n".join(
        ["import drm_lab as dl", *dict.fromkeys(imports), "", *(line for line in lines if line not in imports)]
    )


def _reading_code(analysis: RatesAnalysis) -> list[str]:
    """Lines that put the chosen group in ``rates`` and, in a comparison, all of them in ``groups``."""
    chosen = f"rates = groups[{analysis.chosen()!r}]"
    if analysis.is_series():
        lines = [reading("groups", analysis.source())]
        if analysis.years:
            lines.append(f"groups = {{name: rows[rows.year.between{analysis.years}] for name, rows in groups.items()}}")
        return [*lines, chosen]
    if not analysis.compares():
        return [reading("rates", analysis.source())]
    groups = analysis.each(analysis.rates_of)[0]
    each = [reading(f"groups[{name!r}]", rates.source) for name, rates in groups.items()]
    if analysis.by and not analysis.by_sex and analysis.by != "cause":  # the lines differ in one value: make a loop
        values = {name: analysis.value_of(name) for name in groups}
        if isinstance(call := analysis.source().code, Call):
            call = call.with_options(where={**call.options["where"], analysis.by: Name("value")})
            body = indent(f"groups[name] = {call}", "    ")
            each = [f"values = {values!r}", "for name, value in values.items():", body]
    return ["groups = {}", *each, chosen]
