"""Generations side by side, and how much of a change is their replacement."""

import math

import numpy as np
import pandas as pd

from ..drm import Fit
from ..drm.generations import generation_levels, generations
from ..drm.percentages import shown
from ..subject import capital
from .base import AGE, INK, Chart, Spec, field, finish, forest, layer, measure, ordered, ribbon
from .contrasts import change_label
from .words import change_title, in_percent, in_whom, level_title, what

_MAX_LINES = 8  # more lines than this cannot be told apart


def by_age(fit: Fit) -> Chart:
    """The course of each decade of birth through the ages at which it was seen."""
    fit = shown(fit)
    rows = generation_levels(fit)
    decades = np.intersect1d(generations(fit).born, rows.born)
    drawn = decades[:: -math.ceil(len(decades) / _MAX_LINES) or 1]
    note = f"{in_whom(fit)} A line for each decade of birth, with its 95% interval."
    note += " Where lines overlap in age, the gap compares generations at the same age."
    if len(drawn) < len(decades):
        note += f" {len(drawn)} of {len(decades)} decades are drawn."
    rows = rows[rows.born.isin(drawn)].assign(generation=lambda table: table.born.astype(str) + "s")
    scale: Spec = {}
    if fit.link == "log":
        rows, scale = rows.assign(lower=rows.lower.clip(lower=rows.estimate / 10)), {"type": "log", "nice": False}
    color, label = ordered("generation", "Born in the", rows.generation), level_title(fit)
    color["legend"] = None
    ends = _label_places(rows)
    at = {"x": AGE, "y": measure("estimate", label, **scale), "text": field("generation"), "dy": -9}
    at |= {"fontSize": 12, "fontWeight": "bold"}
    layers = [
        *ribbon(AGE, label, color, "rows", **scale),
        layer("text", "_ends", **at, color="white", stroke="white", strokeWidth=3),
        layer("text", "_ends", **at, color=INK),
    ]
    return finish(layers, f"Each generation, by age: {what(fit)}", fit.survey.source, note, rows=rows, _ends=ends)


def _label_places(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row of each line for its label. The labels are evenly spread over the ages, so they cannot collide."""
    lines = [line for _, line in rows.groupby("born")][::-1]
    ages = np.linspace(rows.age.min(), rows.age.max(), 2 * len(lines) + 1)[1::2]
    nearest = [line.iloc[[(line.age - age).abs().argmin()]] for line, age in zip(lines, ages, strict=True)]
    return pd.concat(nearest) if nearest else rows


def gaps(fit: Fit) -> Chart:
    """Each generation against the one before it, at the same ages."""
    fit = shown(fit)
    table = generations(fit).dropna(subset="gap")
    rows = pd.DataFrame({"name": table.name, "estimate": table.gap, "lower": table.gap_lower, "upper": table.gap_upper})
    note = f"{in_whom(fit)} Right of 0: higher than people born ten years earlier were at the same ages."
    note += " Lines: 95% intervals."
    if rows.empty:
        note = "No two generations were seen at the same age: that takes surveys ten years apart."
    title = _gaps_found(rows, what(fit))
    return forest(in_percent(fit, rows), title, change_title(fit, "Difference"), fit.survey.source, note)


def _gaps_found(rows: pd.DataFrame, outcome: str) -> str:
    if rows.empty:
        return f"Each generation against the one before: {outcome}"
    counts = {"higher": (rows.lower > 0).sum(), "lower": (rows.upper < 0).sum()}
    found = " and ".join(f"{side} in {count}" for side, count in counts.items() if count)
    if not found:
        return f"No generation clearly differs from the one before in {outcome}"
    start = f"{capital(outcome)} was"
    for side, count in counts.items():
        if count == len(rows):
            return f"{start} {side} in each generation than in the one before"
    return f"{start} clearly {found} of {len(rows)} generations than in the one before"


def decomposition(fit: Fit, table: pd.DataFrame) -> Chart:
    """The table of `decompose`, which for a prevalence is best made from ``shown(fit)``."""
    about = table.iloc[0]
    years = f" from {about['first']} to {about['last']}" if "first" in table else ""
    note = "The change within cohorts as they age, and that from young cohorts replacing old ones, add up to the total."
    note += " Age-standardised." if about.get("standardised") else ""
    axis = f"Change in {change_label(table, fit)}"
    return forest(
        table, f"What made the change in {what(fit)}{years}", axis, fit.survey.source, f"{note} Lines: 95% intervals."
    )
