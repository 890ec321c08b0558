"""A survey plan, in words: its sections and its brief."""

import pandas as pd

from ..analysis.simulation import SimulationAnalysis
from ..charts.planning import power_curve
from ..errors import DataError
from ..simulation import Plan
from ..simulation.truths import turning_point
from ..source import Source
from .brief import Brief, KeyNumber
from .section import Section
from .wording import joined

SOURCE = Source("simulated surveys", synthetic=True)
LIMITS = [
    "A change of method that lasts over several surveys is not allowed for.",
    "The calculation is approximate. Before you rely on it, repeat the planned surveys many times in the simulator.",
]
CAPTION = "People needed for other numbers of surveys, at the same spacing"
HEADINGS = {
    "surveys": "Surveys",
    "years": "Years covered",
    "people_in_each": "People in each",
    "people_in_all": "People in all",
    "most_power": "Highest chance with any size",
    "own_error": "Survey error",
}


def how_many_people(plan: Plan) -> Section:
    """The size that the surveys need, and the power at other sizes."""
    answer, *details = findings(plan)
    section = Section(answer, details=details, title="How many people?")
    if plan.change:
        section.figures["power_curve"] = power_curve(plan)
        section.add_table("power_curve", plan.curve(), "Power by size")
        section.files_only.append("power_curve")
        section.cautions, section.notes, section.methods = cautions(plan), list(LIMITS), plan.methods
    return section


def how_many_surveys(plan: Plan) -> Section:
    """The size that each survey needs, for other numbers of surveys."""
    section = Section(title="How many surveys?")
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
    return found


def subject_line(analysis: SimulationAnalysis) -> str:
    """The synthetic population and the surveys that are planned in it."""
    truth, (young, old) = analysis.known_truth(), analysis.ages
    parts = [
        f"Synthetic population “{truth.name}”",
        f"mean {truth.label}",
        f"ages {young} to {old}",
        f"surveys in {joined(map(str, analysis.years))}",
        f"{analysis.sampling_clusters} sampling clusters in each" if analysis.sampling_clusters else "",
    ]
    return " · ".join(filter(None, parts))


def brief(analysis: SimulationAnalysis, with_table: bool = True) -> Brief:
    """How many people each survey needs, or why no number can be given. The table takes most of the time."""
    subject = subject_line(analysis)
    try:
        plan = analysis.plan()
    except DataError as problem:
        return Brief("No size can be given for these surveys", subject, points=[str(problem)], source=SOURCE)
    if not plan.change:
        return Brief("There is no change for these surveys to find", subject, points=findings(plan), source=SOURCE)
    count, (year, (young, old)) = len(analysis.years), turning_point(plan.design.grid)
    aim = f"{plan.target:.0%} of the time"
    planned = KeyNumber(
        _percent(float(plan.power())), f"chance of finding it with the planned {plan.planned:,} in each"
    )
    if plan.people:
        title = f"You need {plan.people:,} people in each of {count} surveys to find the change"
        numbers = [
            KeyNumber(f"{plan.people:,}", f"people in each, to find it {aim}"),
            KeyNumber(f"{plan.people * count:,}", "people in all"),
        ]
        advice = (
            f"The planned {plan.planned:,} people in each are {'' if plan.power() >= plan.target else 'not '}enough."
        )
    else:
        title = f"With {count} surveys, no number of people is enough to find the change {aim}"
        numbers = [KeyNumber(_percent(plan.ceiling), "chance of finding the change at best")]
        advice = f"More people do not shrink the errors that a whole survey shares. {_more_surveys(plan)}"
    return Brief(
        title=title,
        subject=subject,
        key_numbers=[*numbers, planned],
        chart=power_curve(plan),
        points=[
            f"The change to be found: from {year}, the yearly gain in {plan.truth.label} at ages {young} to {old} is "
            f"{abs(plan.change):.2g} {'higher' if plan.change > 0 else 'lower'} than before.",
            advice,
            f"The plan assumes a standard deviation (SD) of {plan.truth.sd:g} between people, and of "
            f"{analysis.survey_error:g} for each survey's own error.",
        ],
        table=readable(plan.table()).astype(str) if with_table else None,
        table_caption=CAPTION,
        cautions=cautions(plan),
        method=[
            "The chance of finding the change (the power) was calculated for a synthetic population, not measured.",
            "A change counts as found if a test at the 5% level shows it.",
            *LIMITS,
        ],
        source=SOURCE,
    )
