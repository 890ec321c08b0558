"""What each tab of the survey app shows."""

from collections.abc import Iterator
from functools import lru_cache

from ... import charts
from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...charts import generations
from ...charts.base import for_group
from ...charts.contrasts import block_contrast, feedback, group_contrast, shifts, standardised
from ...drm.contrasts import compare_blocks
from ...drm.diagnostics import lack_of_fit
from ...drm.percentages import shown
from ...errors import DataError
from ...projection.survey_backtest import backtest
from ...report.survey import findings as said
from ...report.survey.build import diagnostic_figures, findings
from ...report.survey.cautions import cautions
from ...report.survey.model import shown_classical_parts
from ..board import Item, note, title
from .data_input import advice

_observed = lru_cache(maxsize=1)(charts.observed)  # no slider changes this chart


def answer(analysis: SurveyAnalysis) -> Iterator[Item]:
    source = analysis.survey().source
    if source.synthetic:
        yield note(f"{source}. Upload your files to study real people.")
    yield from map(note, advice(analysis))
    yield from (title("Has it changed?"), said.change_sentences(analysis))
    fit, fits, series = analysis.fit(), analysis.fits(), analysis.series()
    yield standardised(fits, {name: series[name] for name in fits}) if fits else standardised(fit, series[EVERYONE])
    yield generations.by_age(fit)
    for question, sentences in {
        "Do the groups differ?": said.group_sentences(analysis),
        "Do the generations differ?": said.generation_sentences(analysis),
        "Did people change, or did new generations take the place of old ones?": said.decomposition_sentences(analysis),
        "What could make this wrong?": cautions(analysis),
    }.items():
        if sentences:
            yield from (title(question), sentences)
    yield "“Report” and “Word”, on the left, put this on one page, with the tables and methods behind it."


def cohorts(analysis: SurveyAnalysis, followed: int | None) -> Iterator[Item]:
    fit = analysis.detail_fit()
    yield [*findings(fit), *shown(fit).notes[len(fit.survey.notes) :], "Click a cell to follow its cohort."]
    yield from (_observed(fit.survey, followed), charts.levels(fit, followed))
    if followed is not None:
        yield charts.cohort_path(fit, followed)
    yield from (charts.trends(fit, followed), charts.fitted(fit))


def tests(analysis: SurveyAnalysis) -> Iterator[Item]:
    fit = shown(analysis.detail_fit())
    yield from (charts.trends_by_age(fit), standardised(fit))
    if len(fit.shifts) and fit.shifts.estimate.notna().any():
        yield shifts(fit)
    for name, table in fit.summary().tables.items():
        yield from (title(name), table)
    yield "se: standard error. observed: a cohort was followed through the block. p_holm: p allowing for all tests."


def contrasts(analysis: SurveyAnalysis) -> Iterator[Item]:
    fit = shown(analysis.detail_fit())
    first, second = analysis.two_blocks()
    table = compare_blocks(fit, first, second)
    yield "Choose two blocks of years and ages. Their trends differ if the last interval does not reach 0."
    yield from (block_contrast(fit, table), table.drop(columns=["smallest_shift", "in_survey"]))


def groups(analysis: SurveyAnalysis) -> Iterator[Item]:
    fits = analysis.fits()
    if not fits:
        yield "To compare groups, such as the sexes, choose a column under “Compare by”."
        return
    yield from (title("Do their cohorts change at the same pace?"), said.trend_contrast_sentences(analysis))
    for name, table in said.trend_contrasts(analysis).items():
        yield group_contrast(analysis.fit(), table, names=(next(iter(fits)), name))
    yield title("The generations of each group")
    yield from (for_group(generations.by_age(fit), name) for name, fit in fits.items())


def forecast(analysis: SurveyAnalysis) -> Iterator[Item]:
    fit = analysis.detail_fit()
    yield said.forecast_sentences(analysis.change(extras=("forecast",)))
    yield charts.forecast(fit, analysis.horizon)
    try:
        result = backtest(fit)
    except DataError as error:
        yield note(f"No back-test: {error}")
    else:
        yield from (charts.backtest(result, fit), title(f"How well each method foresaw {result.year}"), result.scores)
        yield "bias: the mean miss. rmse: the typical miss. coverage: the share of means inside the 95% intervals."
    if analysis.level_dependence:
        yield from _level_dependence(analysis)


def _level_dependence(analysis: SurveyAnalysis) -> Iterator[Item]:
    yield title("Does the trend depend on the level?")
    try:
        result = analysis.feedback()
    except DataError as error:
        yield note(str(error))
    else:
        yield ["With b below 0, cohorts that start high gain less, and differences fade.", *result.notes]
        yield feedback(result)


def diagnostics(analysis: SurveyAnalysis) -> Iterator[Item]:
    fit = analysis.detail_fit()
    yield "Residuals should look like noise. Stripes along diagonals are cohorts that the model smooths away."
    yield from diagnostic_figures(fit).values()
    yield from (title("Lack of fit against the cell means"), lack_of_fit(fit))


def other_methods(analysis: SurveyAnalysis) -> Iterator[Item]:
    fit = analysis.detail_fit()
    figures, tables = shown_classical_parts(fit)
    yield "Linear trends compare different people of the same age; cohort trends follow the same people."
    yield from figures.values()
    for caption, table in tables.values():
        yield from (title(caption), table)
