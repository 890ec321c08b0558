"""Which of the report's sections each page of the survey app shows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...charts.base import for_group
from ...charts.generations import by_age
from ...drm.percentages import shown
from ...notes import cautions, remarks
from ...report.section import Section, or_refusal
from ...report.survey import explanations, model, overview
from ...report.survey.brief import brief
from ...report.wording import joined
from ..board import Fold, Item, Pair, title
from ..sections import draw, first_screen, limits, tables, words
from .data_input import about_children

EXTRAS: dict[Any, Callable[[SurveyAnalysis], Section]] = {
    "backtest": lambda analysis: model.backtest_of(analysis.detail_fit()),
    "blocks": lambda analysis: model.two_blocks(analysis.detail_fit(), analysis.two_blocks()),
    "diagnostics": lambda analysis: model.model_checks(analysis.detail_fit()),
    "classical": lambda analysis: model.other_methods(
        analysis.detail_fit(), analysis.series()[analysis.detail_group or EVERYONE]
    ),
}
"""The sections that a report has only on request, by their names in `SurveyAnalysis.extras`."""


def trend(analysis: SurveyAnalysis) -> Iterator[Item]:
    summary = brief(analysis)
    yield from first_screen(replace(summary, cautions=[*about_children(analysis), *summary.cautions]))
    yield Fold("Each survey beside the model", lambda: draw(overview.has_changed(analysis)))
    if analysis.by:
        yield Fold("Do the groups differ?", lambda: draw(replace(overview.groups_differ(analysis), title="")))


def generations(analysis: SurveyAnalysis) -> Iterator[Item]:
    section = overview.generations_differ(analysis)
    lead, *others = section.figures.values()
    yield lead
    if analysis.by:
        yield f"The chart shows everyone together. Charts for {joined(analysis.groups())} are folded below."
    yield from (section.findings, section.guide)
    yield Fold("The numbers", lambda: [*others, *tables(section)])
    if analysis.by:
        yield Fold(
            "The generations of each group",
            lambda: _in_pairs([for_group(by_age(fit), name) for name, fit in analysis.fits().items()]),
        )
    yield Fold(
        "Did people change, or did new generations take the place of old ones?",
        lambda: draw(replace(overview.what_made_the_change(analysis), title="")),
    )


def what_next(analysis: SurveyAnalysis) -> Iterator[Item]:
    if not analysis.forecast:
        yield "There is no forecast. To make one, move “Years ahead”."
        return
    section = overview.what_next(analysis)
    yield from (*section.figures.values(), section.findings, section.guide)
    yield Fold("The numbers", lambda: tables(section))


def cohort_trends(analysis: SurveyAnalysis, followed: int | None) -> Iterator[Item]:
    fit = analysis.detail_fit()
    section = model.cohort_trends(fit, followed)
    of_model = [text for text in shown(fit).notes if text not in fit.survey.notes]
    yield f"{section.guide} Click a cell to follow its cohort."
    beside_sliders = {name: section.figures[name] for name in ("trends", "levels")}
    yield from _in_pairs(list((beside_sliders | section.figures).values()))
    yield [*section.findings, *remarks(of_model)]
    yield from limits(cautions(of_model))


def tests(analysis: SurveyAnalysis) -> Iterator[Item]:
    section = model.estimates_and_tests(analysis.detail_fit(), analysis.series()[analysis.detail_group or EVERYONE])
    return in_full(section)


def in_full(section: Section) -> Iterator[Item]:
    """A section for the expert: its charts side by side, and its tables in sight."""
    yield from words(section)
    if section.guide:
        yield section.guide
    yield from _in_pairs(list(section.figures.values()))
    yield from tables(section)


def forecast_by_age(analysis: SurveyAnalysis) -> Iterator[Item]:
    if analysis.forecast:
        yield from draw(model.forecast_by_age(analysis.detail_fit(), analysis.forecast))
    else:
        yield from what_next(analysis)
    if analysis.level_dependence:
        yield title("Does the trend depend on the level?")
        yield from draw(or_refusal("No answer", lambda: model.level_dependence(analysis.feedback())))


def groups(analysis: SurveyAnalysis) -> Iterator[Item]:
    if analysis.groups():
        yield from draw(overview.group_trends(analysis))
    else:
        yield "To compare groups, such as the sexes, add your files under “Use my data” and set “Compare by”."


def mix(analysis: SurveyAnalysis) -> Iterator[Item]:
    yield from _for_everyone(analysis)
    if analysis.survey().about.adjusted_for:
        yield from draw(explanations.mix(analysis))
        return
    yield (
        "A trend may be only a change in the population's mix, such as more people with a long education. To see, "
        "tick a column of categories to hold constant. This needs your own file, with one row for each person."
    )


def migration(analysis: SurveyAnalysis) -> Iterator[Item]:
    yield (
        "Give the share of each cohort that leaves in a year (0.02 for 2%), or population counts by age and year. "
        "Then assume how much the leavers' mean differs from that of the rest, in percentage points for a prevalence."
    )
    yield from _for_everyone(analysis)
    yield from draw(explanations.migration(analysis))


def _for_everyone(analysis: SurveyAnalysis) -> Iterator[Item]:
    if groups := analysis.groups():
        yield f"This page shows everyone together, and not {joined(groups)} apart."


def _in_pairs(charts: Sequence[Item]) -> list[Item]:
    pairs: list[Item] = [Pair(left, right) for left, right in zip(charts[::2], charts[1::2], strict=False)]
    return pairs + list(charts[2 * len(pairs) :])
