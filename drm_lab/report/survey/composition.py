"""Is it only that the population's mix has changed? The trend with and without holding the mix constant."""

import pandas as pd

from ...charts.composition import with_and_without
from ...classical.standardise.series import Series, observed_series
from ...formatting import size_of, with_interval
from ...methods import describe
from ...notes import cautions, with_code
from ...source import Name, call_code
from ...survey import ADJUSTMENT_NOTES
from ...uncertainty.survey_error import SurveyErrorOption
from ..section import Section
from ..wording import joined, sign
from .naming import estimated


def mix_held_constant(adjusted: Series, survey_error: SurveyErrorOption = "estimate") -> Section:
    """Compare a series with that of the same people, not adjusted. Empty if nothing was held constant.

    `survey_error` is the option that made `adjusted`. The code follows lines that make `survey` and `observed`.
    """
    survey = adjusted.means.given
    if not survey.about.adjusted_for:
        return Section()
    held = joined(survey.about.adjusted_for)
    unadjusted = observed_series(survey.unadjusted, adjusted.standard, survey_error)
    error = None if isinstance(survey_error, str) else survey_error
    call = call_code(
        "dl.observed_series", Name("survey.unadjusted"), standard=Name("observed.standard"), survey_error=error
    )
    section = Section(
        _answer(adjusted, unadjusted, held),
        details=[
            f"Holding {held} constant shows what goes with the change in the mix, and not what caused it.",
            "Each age group keeps its own mix, so the adjusted trends along generations include the differences in "
            f"{held} between age groups. To see how people change as they age, analyse the surveys without adjustment.",
        ],
        title="Is it only that the population's mix has changed?",
        figures={"composition": with_and_without(adjusted, unadjusted)},
        cautions=[note for note in cautions(survey.notes) if note.code in ADJUSTMENT_NOTES],
        notes=[*with_code(survey.notes, "adjusted")],
        methods=describe(
            *with_code(survey.notes, "adjusted"),
            "This is direct standardisation. In the common mix each survey counts by its number of people.",
            "No weight was trimmed, and the design-based standard errors treat the new weights as fixed.",
            "The values that are not adjusted are those of the same people, with the same age standard.",
        ),
        code=[f"unadjusted = {call}", "print(unadjusted.trend, observed.trend, sep='\\n')"],
    )
    rows = [
        {"name": name, "mix": mix, **row}
        for mix, series in {"As observed": unadjusted, "Held constant": adjusted}.items()
        for name, row in {"Slope a year": series.trend, "Last survey minus first": series.change}.items()
    ]
    unit = f" ({adjusted.change_unit})" if adjusted.change_unit else ""
    caption = f"The age-standardised trend, with and without holding {held} constant{unit}"
    section.add_table("composition", pd.DataFrame(rows), caption, shown=True, headings={"name": "Measure"})
    return section


def mix_verdict(adjusted: Series, unadjusted: Series) -> str:
    """Does the trend remain when the mix is held constant?"""
    mix = f"the population's mix of {joined(adjusted.means.given.about.adjusted_for)}"
    before, after = sign(unadjusted.trend), sign(adjusted.trend)
    if after and after == before:
        return f"The {'rise' if after > 0 else 'fall'} is not only a change in {mix}."
    if after:
        return f"A change in {mix} may hide a {'rise' if after > 0 else 'fall'} among people who are alike."
    if before:
        return f"A change in {mix} could explain the trend, though the interval allows some of it to remain."
    return f"There is no clear trend, whether or not {mix} is held constant."


def _answer(adjusted: Series, unadjusted: Series, held: str) -> str:
    if len(adjusted.table) < 2:
        return f"There is only one survey, so holding {held} constant changes nothing."
    what = estimated(adjusted.means.given, adjusted.unit == "%")
    return (
        f"As observed, {what} {_course(unadjusted)}. "
        f"With the same mix of {held} in every survey, it {_course(adjusted)}. {mix_verdict(adjusted, unadjusted)}"
    )


def _course(series: Series) -> str:
    trend, unit = series.trend, f"{series.change_unit} a year".strip()
    if sign(trend):
        return f"{'rose' if sign(trend) > 0 else 'fell'} by {size_of(trend, unit)}"
    return f"showed no clear trend, changing by {with_interval(trend, unit)}"
