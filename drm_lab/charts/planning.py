"""The power curve of a planned series of surveys."""

import pandas as pd

from ..simulation import Plan
from .base import BLUE, GREY, ORANGE, Chart, field, finish, layer, measure, named, rule, tooltips
from .labels import labelled


def power_curve(plan: Plan) -> Chart:
    """The power by the size of each survey: as planned, and with two and four more surveys."""
    count = len(plan.design.years)
    plans = {f"{count} surveys, as planned": plan}
    for other in plan.alternatives:
        years = other.design.years
        if len(years) in (count + 2, count + 4):
            plans[f"{len(years)} over {years[-1] - years[0]} years"] = other
    rows = pd.concat(one.curve().assign(plan=name) for name, one in plans.items())
    needed = rows.iloc[:0]
    if plan.people and plan.people <= rows.people.max():
        needed = pd.DataFrame({"people": [plan.people], "power": plan.power([plan.people])})
    ticks = [100, 300, 1000, 3000, 10_000, 30_000, 100_000]
    at = {
        "x": {**measure("people", "People in each survey", type="log"), "axis": {"values": ticks, "format": ",d"}},
        "y": {**measure("power", "Chance of finding the change", domain=[0, 1]), "axis": {"format": ".0%"}},
    }
    tips = tooltips("plan", people="People", power="Power")
    layers = [
        rule(y=plan.target),
        layer("line", **at, color=named("plan", list(plans), [BLUE, ORANGE, GREY]), tooltip=tips),
        layer("circle", "needed", **at, size=80, opacity=1),
        layer("text", "needed", **at, text={**field("people"), "format": ",d"}, align="left", dx=7, dy=10),
    ]
    note = f"Dashed: the aim of {plan.target:.0%}. Each survey's own error has an SD of {plan.design.survey_error:g}."
    source = f"Synthetic data: calculated for the truth '{plan.truth.name}'"
    return finish(labelled(layers), "Power to find the change of trend", source, note, rows=rows, needed=needed)
