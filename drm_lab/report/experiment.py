"""The report of a repeated experiment."""

from .. import charts
from ..simulation import Experiment
from ..simulation.truths import turning_point
from ..source import Source
from . import references
from .document import Report


def findings(result: Experiment) -> list[str]:
    year, (young, old) = turning_point(result.design.grid)
    return [
        f"{method[0].upper() + method[1:]}: the intervals hold the true trend {row.coverage:.0%} of the time, and "
        f"{row.power:.0%} of surveys find that the trend at ages {young}-{old} changed in {year}."
        + (f" {row.failed:.0f} surveys could not be fitted." if row.failed else "")
        for method, row in result.scores.iterrows()
    ]


def experiment_report(result: Experiment, code: str = "") -> Report:
    return Report(
        title=f"Simulation: {result.truth.name}",
        source=Source("simulated surveys", synthetic=True),
        findings=findings(result),
        data_used=[result.truth.description, str(result.design)],
        methods="Surveys were drawn from a known truth, each with its own seed, and fitted by every method. Bias, "
        "error and coverage are those of the cohort trends, averaged over the cells before the last survey.",
        figures={score: charts.experiment(result, score) for score in ("power", "coverage", "bias", "rmse")},
        tables={"scores": result.scores.reset_index(), "draws": result.draws},
        captions={"scores": "Scores", "draws": "Draws"},
        references=[references.DYNAMIC_REGRESSION],
        code=code,
    )
