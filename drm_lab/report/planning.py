"""A survey plan, in words."""

import pandas as pd

from ..charts.planning import power_curve
from ..simulation import Plan
from ..simulation.truths import turning_point
from .section import Section

CAPTION = "Other numbers of surveys, as far apart"
HEADINGS = {
    "surveys": "Surveys",
    "years": "Over years",
    "people_in_each": "People in each",
    "people_in_all": "People in all",
    "most_power": "Most power",
    "own_error": "Their own error is",
}


def how_many_people(plan: Plan) -> Section:
    """The size that the surveys need, and the power at other sizes."""
    answer, *details = findings(plan)
    section = Section(answer, details=details)
    if plan.change:
        section.figures["power_curve"] = power_curve(plan)
        section.add_table("power_curve", plan.curve(), "Power by size")
        section.files_only.append("power_curve")
        section.cautions, section.methods = cautions(plan), plan.methods
    return section


def how_many_surveys(plan: Plan) -> Section:
    """The size that each survey needs, for other numbers of surveys."""
    section = Section()
    section.add_table("plan", plan.table(), CAPTION, headings=HEADINGS)
    return section


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else f"{share:.0%}"


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """`Plan.table` for a page."""
    table = table.assign(most_power=table.most_power.map(_percent))
    for name in ("people_in_each", "people_in_all"):
        table[name] = ["none is enough" if pd.isna(people) else f"{people:,}" for people in table[name]]
    return table.rename(columns=HEADINGS)


def findings(plan: Plan) -> list[str]:
    """The answer first: how many people, or else how many surveys."""
    design = plan.design
    count = len(design.years)
    year, (young, old) = turning_point(design.grid)
    if plan.change == 0:
        return [
            f"In this truth the trend at ages {young}-{old} does not change in {year}, so there is nothing to plan "
            "for. Choose “campaign”, with the smallest change that would matter."
        ]
    aim = f"a power of {plan.target:.0%} to find a change of {abs(plan.change):.2g} a year in the trend"
    if plan.people:
        answer = (
            f"You need {plan.people:,} people in each of {count} surveys ({plan.people * count:,} in all) for {aim} "
            f"at ages {young}-{old}."
        )
    else:
        answer = (
            f"No number of people is enough with {count} surveys: you need {aim}, and the most you can get is "
            f"{plan.ceiling:.0%}, because more people do not shrink the errors that a whole survey shares. "
            f"{_more_surveys(plan)}"
        )
    return [answer, f"As planned, with {plan.planned:,} people in each, the power is {_percent(float(plan.power()))}."]


def _more_surveys(plan: Plan) -> str:
    for other in plan.alternatives:
        years = other.design.years
        if other.people and len(years) > len(plan.design.years):
            return f"You need {len(years)} surveys over {years[-1] - years[0]} years, of {other.people:,} people each."
    return "Up to 12 surveys would not do either. Put more years between them, or make their own error smaller."


def cautions(plan: Plan) -> list[str]:
    """What the plan takes on trust about each survey's own error."""
    error = plan.design.survey_error
    found = []
    if error == 0:
        found.append(
            "This takes each survey's own error (a new instrument, a lower response rate) to be 0, which is seldom "
            "so. Try a small one: more people cannot make up for it."
        )
    if not plan.can_estimate_error:
        sentence = f"{len(plan.design.years)} surveys are too few to estimate each survey's own error; that takes five."
        if error:
            sentence += (
                f" The plan holds if the analysis assumes an SD of {error:g} for it. An analysis that ignores it "
                f"would find a change {plan.false_alarms:.0%} of the time when there is none."
            )
        found.append(sentence)
    return [
        *found,
        "A change of method that lasts over several surveys is not allowed for.",
        "The calculation is approximate. Before you rely on it, repeat the planned surveys many times.",
    ]
