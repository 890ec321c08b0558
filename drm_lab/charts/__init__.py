"""Results in, Altair charts out. Every chart names its data, and says so if they are synthetic."""

# ruff: noqa: E402
from .._startup import import_jsonschema_quickly

import_jsonschema_quickly()

from . import (
    classical,
    comparison,
    composition,
    contrasts,
    diagnostics,
    generations,
    joinpoint,
    projection,
    rate_levels,
    rate_plots,
    stroke,
    teaching,
    trend,
)
from .export import to_png, to_svg
from .forecast import backtest, experiment, forecast
from .migration import migration
from .survey import cohort_path, fitted, levels, observed, trends, trends_by_age

__all__ = [
    "classical",
    "comparison",
    "composition",
    "contrasts",
    "diagnostics",
    "generations",
    "joinpoint",
    "projection",
    "rate_levels",
    "rate_plots",
    "stroke",
    "teaching",
    "trend",
    "backtest",
    "experiment",
    "forecast",
    "cohort_path",
    "fitted",
    "levels",
    "migration",
    "observed",
    "to_png",
    "to_svg",
    "trends",
    "trends_by_age",
]
