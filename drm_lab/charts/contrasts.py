"""Averages, differences between groups, and the level-dependent trend."""

import pandas as pd

from ..drm import Fit
from ..drm.contrasts import standardised_mean
from ..drm.feedback import Feedback
from .base import YEAR, Chart, finish, forest, layer, measure, ribbon, rule


def standardised(fit: Fit) -> Chart:
    note = "Every age counts equally. Band: 95% interval."
    return finish(
        ribbon(YEAR, fit.label), "Age-standardised mean", fit.survey.source, note, rows=standardised_mean(fit)
    )


def group_contrast(fit: Fit, table: pd.DataFrame) -> Chart:
    """The table of `compare_groups`."""
    title, note = "Cohort trends: the other group minus this one", "Lines: 95% intervals."
    return forest(table, title, f"Difference per year in {fit.label}", fit.survey.source, note)


def block_contrast(fit: Fit, table: pd.DataFrame) -> Chart:
    """The table of `compare_blocks`."""
    axis = f"Change per year in {fit.label}"
    return forest(table, "Mean cohort trend in two blocks", axis, fit.survey.source, "Lines: 95% intervals.")


def feedback(result: Feedback) -> Chart:
    """The profile of b, or for several indicators its entries."""
    source, title = result.surveys[0].source, "How the trend depends on the level"
    if result.profile.empty:
        rows = result.b.assign(name=result.b["of"] + " on " + result.b["on"])
        return forest(rows, title, "b, per year", source, "Lines: 95% intervals.")
    line = layer("line", x=measure("b", "b, per year"), y=measure("deviance", "Rise in deviance"), point=True)
    return finish(
        [line, rule(y=3.84), rule(x=0)],
        title,
        source,
        "The 95% interval lies below the dashed line.",
        rows=result.profile,
    )
