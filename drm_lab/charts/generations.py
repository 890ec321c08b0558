"""Generations side by side, and how much of a change is their replacement."""

import math

import pandas as pd

from ..drm import Fit
from ..drm.generations import generation_levels, generations
from ..drm.percentages import shown
from .base import AGE, INK, WIDTH, Chart, field, finish, forest, layer, measure, ordered, ribbon
from .contrasts import change_label

_MAX_LINES = 8  # more lines than this cannot be told apart


def by_age(fit: Fit) -> Chart:
    """The course of each decade of birth through the ages at which it was seen."""
    fit = shown(fit)
    rows = generation_levels(fit)
    decades = generations(fit).born.to_numpy()
    drawn = decades[:: -math.ceil(len(decades) / _MAX_LINES) or 1]
    note = "A line for each decade of birth, with its 95% interval. Where lines overlap in age, the gap compares"
    note += " generations at the same age."
    if len(drawn) < len(decades):
        note += f" {len(drawn)} of {len(decades)} decades are drawn."
    rows = rows[rows.born.isin(drawn)].assign(generation=lambda table: table.born.astype(str) + "s")
    scale = {}
    if fit.link == "log":
        rows, scale = rows.assign(lower=rows.lower.clip(lower=rows.estimate / 10)), {"type": "log"}
    color, label = ordered("generation", "Born in the", rows.generation), fit.mean_label
    ends = rows.drop_duplicates("born", keep="last").drop_duplicates("age", keep="last")  # labels must not collide
    at = {"x": AGE, "y": measure("estimate", label, **scale), "text": field("generation"), "dy": -8, "fontSize": 10}
    layers = [
        *ribbon(AGE, label, color, "rows", **scale),
        layer("text", "ends", **at, color="white", stroke="white", strokeWidth=3),
        layer("text", "ends", **at, color=INK),
    ]
    return finish(layers, "Each generation, by age", fit.survey.source, note, (WIDTH, 230), rows=rows, ends=ends)


def gaps(fit: Fit) -> Chart:
    """Each generation against the one before it, at the same ages."""
    fit = shown(fit)
    table = generations(fit).dropna(subset="gap")
    rows = pd.DataFrame({"name": table.name, "estimate": table.gap, "lower": table.gap_lower, "upper": table.gap_upper})
    note = "Right of 0: higher than people born ten years earlier were at the same ages. Lines: 95% intervals."
    if rows.empty:
        note = "No two generations were seen at the same age: that takes surveys ten years apart."
    title = "Each generation against the one before"
    return forest(rows, title, f"Difference in {fit.change_label}", fit.survey.source, note)


def decomposition(fit: Fit, table: pd.DataFrame) -> Chart:
    """The table of `decompose`, which for a prevalence is best made from ``shown(fit)``."""
    about = table.iloc[0]
    years = f" from {about['first']} to {about['last']}" if "first" in table else ""
    note = "The change within cohorts as they age, and that from young cohorts replacing old ones, add up to the total."
    note += " Age-standardised." if about.get("standardised") else ""
    axis = f"Change in {change_label(table, fit)}"
    return forest(table, f"What made the change{years}", axis, fit.survey.source, f"{note} Lines: 95% intervals.")
