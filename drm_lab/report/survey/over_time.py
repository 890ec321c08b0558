"""The age-standardised value in each survey and its forecast, as the brief and the report both draw them."""

from collections.abc import Mapping

import pandas as pd

from ...analysis.survey import EVERYONE, SurveyAnalysis
from ...analysis.survey.data import MOST_GROUPS
from ...charts.base import Chart
from ...charts.trend import trend
from ..wording import capital, people, who
from .naming import as_label, estimated, standard_of


def chart_over_time(analysis: SurveyAnalysis, title: str) -> Chart:
    """A line for everyone and one for each of a few groups, which run on into the forecast if one is set."""
    series, subject = analysis.series(), analysis.subject()
    names = list(series) if len(series) <= MOST_GROUPS else [EVERYONE]  # each line needs its own colour

    def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([tables[name].assign(group=as_label(analysis, name)) for name in names], ignore_index=True)

    observed = stacked({name: one.table.assign(period=one.table.survey) for name, one in series.items()})
    is_share = series[EVERYONE].unit == "%"
    return trend(
        observed,
        stacked(analysis.forecasts(analysis.forecast)) if analysis.forecast else None,
        title=title,
        unit=f"% of {who(subject)}" if is_share else capital(estimated(analysis.survey(), False, short=False)),
        source=analysis.survey().source,
        note=f"{capital(people(subject))}. {capital(standard_of(subject))}.",
        zero=is_share,
    )
