"""Which of the report's sections each tab of the survey app shows."""

from collections.abc import Iterator

from ...analysis.survey import SurveyAnalysis
from ...charts.base import for_group
from ...charts.generations import by_age
from ...drm.percentages import shown
from ...notes import cautions as only_cautions
from ...notes import remarks
from ...report.section import or_refusal
from ...report.survey import explanations, model, overview
from ...report.survey.cautions import cautions
from ...report.wording import joined
from ..board import Item, note, title
from ..sections import draw, evidence, tables, words
from .data_input import advice


def answer(analysis: SurveyAnalysis) -> Iterator[Item]:
    source = analysis.survey().source
    if source.synthetic:
        yield note(f"{source}. Upload your files to study real people.")
    yield from map(note, advice(analysis))
    change, generations = overview.has_changed(analysis), overview.generations_differ(analysis)
    yield from words(change)
    yield from (change.figures["over_time"], generations.figures["generations"])
    yield from tables(change)
    for section in (overview.groups_differ(analysis), generations, overview.what_made_the_change(analysis)):
        yield from words(section)
    yield from (title("What could make this wrong?"), cautions(analysis))
    yield "“Report” and “Word”, on the left, put this on one page, with the tables and methods behind it."


def cohorts(analysis: SurveyAnalysis, followed: int | None) -> Iterator[Item]:
    fit = analysis.detail_fit()
    section = model.cohort_trends(fit, followed)
    of_model = [text for text in shown(fit).notes if text not in fit.survey.notes]
    yield [*section.findings, *remarks(of_model), "Click a cell to follow its cohort."]
    yield from map(note, only_cautions(of_model))
    yield from evidence(section)


def tests(analysis: SurveyAnalysis) -> Iterator[Item]:
    return draw(model.estimates_and_tests(analysis.detail_fit()))


def contrasts(analysis: SurveyAnalysis) -> Iterator[Item]:
    yield "Choose two blocks of years and ages. Their trends differ if the last interval does not reach 0."
    yield from draw(model.two_blocks(analysis.detail_fit(), analysis.two_blocks()))


def groups(analysis: SurveyAnalysis) -> Iterator[Item]:
    if not analysis.groups():
        yield "To compare groups, such as the sexes, choose a column under “Compare by”."
        return
    yield from draw(overview.group_trends(analysis))
    yield title("The generations of each group")
    yield from (for_group(by_age(fit), name) for name, fit in analysis.fits().items())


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
        yield f"This tab shows everyone together, and not {joined(groups)} apart."


def forecast(analysis: SurveyAnalysis) -> Iterator[Item]:
    fit = analysis.detail_fit()
    yield from draw(overview.what_next(analysis))
    yield from draw(model.forecast_by_age(fit, analysis.horizon))
    yield from draw(or_refusal("No back-test", lambda: model.backtest_of(fit)))
    if analysis.level_dependence:
        yield title("Does the trend depend on the level?")
        yield from draw(or_refusal("No answer", lambda: model.level_dependence(analysis.feedback())))


def diagnostics(analysis: SurveyAnalysis) -> Iterator[Item]:
    return draw(model.model_checks(analysis.detail_fit()))


def other_methods(analysis: SurveyAnalysis) -> Iterator[Item]:
    return draw(model.other_methods(analysis.detail_fit()))
