"""The brief of repeated surveys: has it changed, in whom, and what may come next?"""

from dataclasses import replace

import pandas as pd

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...charts.base import titled
from ...charts.generations import by_age
from ...classical.standardise.series import Series
from ...formatting import format_estimate, format_interval, supported_places
from ..brief import Brief, KeyNumber
from ..wording import capital, joined, outcome, people, sign, who
from . import methods
from .cautions import cautions
from .changes import groups_verdict, line_verdict
from .composition import mix_verdict
from .naming import as_label, change_unit, estimated, line_of, standard_of
from .over_time import chart_over_time
from .trends import forecast_direction, gap_finding, gap_title

_POINTS = 3


def brief(analysis: SurveyAnalysis) -> Brief:
    """Every level and change in it is the surveys' own. Only the forecast and the generations come from the model."""
    series, fit = analysis.series()[EVERYONE], analysis.fit()
    places = _places(series)
    what = capital(estimated(fit.survey, series.unit == "%", short=False).removeprefix("the "))
    caption = f"{what}, {standard_of(analysis.subject())}, with 95% intervals."
    caption += " Changes are in percentage points." if series.unit else ""
    if not all(_adds_up(one, places) for one in analysis.series().values()):
        caption += " Changes were calculated before rounding."
    return Brief(
        title=_title(analysis, places),
        subject=line_of(analysis),
        key_numbers=_key_numbers(analysis, places),
        chart=chart_over_time(analysis, f"{what} in each survey{', and the forecast' if analysis.forecast else ''}"),
        points=_points(analysis),
        table=_table(analysis, places),
        table_caption=caption,
        second_chart=titled(by_age(fit), gap_title(fit)),
        cautions=cautions(analysis),
        method=methods.in_brief(analysis),
        source=fit.survey.source,
    )


def _adds_up(series: Series, places: int) -> bool:
    """Whether the rounded change is the difference between the rounded values."""
    first, last = series.table.estimate.iloc[0], series.table.estimate.iloc[-1]
    return bool(round(round(last, places) - round(first, places), places) == round(last - first, places))


def _places(series: Series) -> int:
    """The decimal places that the data support, or one more if only then the rounded numbers add up."""
    fewest = supported_places(series.table.iloc[-1], series.change)
    return next((places for places in (fewest, fewest + 1) if _adds_up(series, places)), fewest)


def _title(analysis: SurveyAnalysis, places: int) -> str:
    series, subject = analysis.series()[EVERYONE], analysis.subject()
    kept = tuple(one for one in subject.filters if one.keeps)  # the subject line says who was left out
    what, whom = outcome(subject, short=True), people(replace(subject, filters=kept))
    whom += f", adjusted for {joined(subject.adjusted_for)}" if subject.adjusted_for else ""
    first, last = series.table.iloc[0], series.table.iloc[-1]
    start, end = format_estimate(first, series.unit, places), format_estimate(last, series.unit or subject.unit, places)
    if len(series.table) < 2:
        return f"{capital(what)} was {end} in {last.survey} among {whom}"
    if not sign(series.change):
        return f"It is unclear whether {what} changed between {first.survey} and {last.survey} among {whom}"
    verb = "rose" if sign(series.change) > 0 else "fell"
    return f"{capital(what)} {verb} from {start} in {first.survey} to {end} in {last.survey} among {whom}"


def _key_numbers(analysis: SurveyAnalysis, places: int) -> list[KeyNumber]:
    """The latest value, the change, and the forecast or else the yearly change."""
    series, subject, unit = analysis.series()[EVERYONE], analysis.subject(), change_unit(analysis)
    first, last = series.table.iloc[0], series.table.iloc[-1]

    def level(row: pd.Series, when: str) -> KeyNumber:
        label = f"of {who(subject)} {when}" if series.unit else f"{subject.unit} on average {when}".strip()
        return KeyNumber(format_estimate(row, series.unit, places), label, format_interval(row, series.unit, places))

    def change(row: pd.Series, label: str, digits: int) -> KeyNumber:
        label = f"{unit or 'change'} {label}" + ("" if sign(row) else ", which could be chance")
        return KeyNumber(format_estimate(row, "", digits, signed=True), label, format_interval(row, "", digits))

    numbers = [level(last, f"in {last.survey}")]
    if len(series.table) > 1:
        rounding = "" if _adds_up(series, places) else " (from unrounded values)"
        numbers.append(change(series.change, f"since {first.survey}{rounding}", places))
    if analysis.forecast:
        then = analysis.forecasts(analysis.forecast)[EVERYONE].iloc[-1]
        numbers.append(level(then, f"in {then.year:.0f}, if recent trends continue"))
    elif len(series.table) > 1:
        numbers.append(change(series.trend, "a year, over all the surveys", supported_places(series.trend)))
    return numbers


def _points(analysis: SurveyAnalysis) -> list[str]:
    """What qualifies the title comes first, and then what the user asked about."""
    series, fit = analysis.series()[EVERYONE], analysis.fit()
    points = [mix_verdict(series, analysis.unadjusted_series())] if fit.survey.about.adjusted_for else []
    if analysis.by:
        points.append(groups_verdict(analysis))
    points.append(gap_finding(fit))
    if analysis.forecast:
        points.append(forecast_direction(fit, analysis.forecasts(analysis.forecast)[EVERYONE].iloc[-1], series))
    if len(series.table) > 2:
        points.insert(len(points) if sign(series.trend) == sign(series.change) else 0, line_verdict(series))
    return points[:_POINTS]


def _table(analysis: SurveyAnalysis, places: int) -> pd.DataFrame:
    """A row for everyone and one for each group: first, latest, change and forecast."""
    surveys = analysis.series()[EVERYONE].table.survey

    def with_limits(row: pd.Series, unit: str, signed: bool = False) -> str:
        limits = format_interval(row, "", places).removeprefix("95% interval ")
        return format_estimate(row, unit, places, signed) + (f" ({limits})" if limits else "")

    rows = []
    for name, series in analysis.series().items():
        row = {"Group": as_label(analysis, name)}
        for end in (0, -1):
            found, heading = series.table.iloc[end], str(surveys.iloc[end])
            when = "" if str(found.survey) == heading else f" in {found.survey}"  # the group missed a survey
            row[heading] = format_estimate(found, series.unit, places) + when
        row["Change"] = with_limits(series.change, "", signed=True) if len(series.table) > 1 else "only one survey"
        if analysis.forecast:
            then = analysis.forecasts(analysis.forecast)[name].iloc[-1]
            year = analysis.fit().grid.last_year + analysis.forecast
            when = "" if then.year == year else f" in {then.year:.0f}"
            row[f"Forecast for {year}"] = with_limits(then, series.unit) + when
        rows.append(row)
    return pd.DataFrame(rows)
