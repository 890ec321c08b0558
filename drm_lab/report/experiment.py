"""The report of a survey plan and of a repeated experiment."""

from dataclasses import replace

from .. import charts, references
from ..analysis.simulation import SimulationAnalysis
from ..charts.base import Chart
from ..errors import DataError
from ..methods import describe
from ..simulation import Design, Experiment
from ..simulation.truths import turning_point
from . import planning
from .document import Report
from .section import Section, assemble

METHOD_NAMES = {"clustered": "blocks", "clustered, REML": "blocks, REML"}
"""What readers are shown. The tables keep the names that `run_experiment` takes."""


def findings(result: Experiment) -> list[str]:
    year, (young, old) = turning_point(result.design.grid)
    sentences = []
    for method, row in result.scores.rename(METHOD_NAMES).iterrows():
        sentence = f"{method[0].upper() + method[1:]}:"
        if row.notna().all():
            sentence += (
                f" the intervals hold the true trend {row.coverage:.0%} of the time, and "
                f"{row.power:.0%} of surveys find that the trend at ages {young}-{old} changed in {year}."
            )
        if row.failed:
            sentence += f" {row.failed:.0f} surveys could not be fitted."
        sentences.append(sentence)
    return sentences


def cautions(result: Experiment) -> list[str]:
    if not result.design.survey_error:
        return []
    return [
        "The repeated fits are not told each survey's own error. With fewer than five surveys they leave it out, "
        "so their intervals are too narrow and some of the changes they find are false."
    ]


def figures(result: Experiment) -> dict[str, Chart]:
    named = replace(result, draws=result.draws.replace({"method": METHOD_NAMES}))
    return {score: charts.experiment(named, score) for score in ("power", "coverage", "bias", "rmse")}


def _described(design: Design) -> str:
    sentence = f"Surveys in {', '.join(map(str, design.years))}, of {design.people} people"
    sentence += f" aged {design.ages[0]}-{design.ages[1]}"
    if design.clusters:
        sentence += f" in {design.clusters} sampling clusters"
    return f"{sentence}. Each survey's own error has an SD of {design.survey_error:g}."


def repeated(result: Experiment) -> Section:
    """How each method does over many simulated series of surveys."""
    section = Section(
        title="The surveys, repeated many times",
        details=findings(result),
        cautions=cautions(result),
        figures=figures(result),
        files_only=["draws"],
        methods=describe(
            f"Surveys were drawn {result.draws.draw.nunique()} times from a known truth, and fitted by every method.",
            "The fit with blocks is the dynamic regression of Moltchanov and Mikhalskii (2008) with drm-lab's own "
            "default smoothing."
            if result.scores.index.isin(["clustered"]).any()
            else "",
            "Bias, error and coverage are those of the cohort trends, averaged over the cells before the last survey.",
            citing=[references.DYNAMIC_REGRESSION],
        ),
    )
    section.add_table("scores", result.scores.reset_index(), "Scores")
    section.add_table("draws", result.draws, "Draws")
    return section


def _code(analysis: SimulationAnalysis) -> str:
    return (
        "from drm_lab.simulation import Design, named_truth, plan_surveys, run_experiment\n\n"
        f"design = {analysis.design()!r}\n"
        f"truth = named_truth({analysis.truth!r}, design.grid, size={analysis.size}, sd={analysis.sd})\n"
        f"result = run_experiment(truth, design, {analysis.methods}, draws={analysis.draws}, seed={analysis.seed})\n"
        "print(result.scores)"
    )


def report(analysis: SimulationAnalysis) -> Report:
    """The plan's answer first, and then the experiment that tries it."""
    result, code = analysis.experiment(), _code(analysis)
    sections = []
    try:
        plan = analysis.plan()
    except DataError as problem:
        sections = [Section(cautions=[str(problem)])]
    else:
        if plan.change:
            sections = [planning.how_many_people(plan), planning.how_many_surveys(plan)]
            code += f"\nplan = plan_surveys(truth, design, power={analysis.power})\nprint(plan.people, plan.table())"
    made = assemble(f"Simulation: {result.truth.name}", planning.SOURCE, [*sections, repeated(result)])
    truth = f"{result.truth.description} The SD between people is {result.truth.sd:g}."
    return replace(made, data_used=[truth, _described(result.design), *made.data_used], code=code)
