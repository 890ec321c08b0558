"""The report of a dynamic regression."""

import pandas as pd

from .. import charts
from ..charts.base import Chart
from ..drm import Fit
from ..summary import format_number, format_p
from . import references
from .document import Report


def with_interval(row: pd.Series) -> str:
    estimate, lower, upper = (format_number(row[name]) for name in ("estimate", "lower", "upper"))
    return f"{estimate} a year (95% interval {lower} to {upper})"


def findings(fit: Fit) -> list[str]:
    """What the fit says, in plain sentences."""
    clusters, tests = fit.clusters, fit.tests
    rises, falls = int((clusters.lower > 0).sum()), int((clusters.upper < 0).sum())
    sentences = [
        f"As a cohort grows older, {fit.label} clearly rises in {rises or 'none'} of the {len(clusters)} "
        f"blocks of age and period, and clearly falls in {falls or 'none'}."
    ]
    top = clusters.loc[clusters.estimate.abs().idxmax()]
    sentences.append(f"It changes fastest at ages {top.ages} in {top.years}: {with_interval(top)}.")
    differing = tests[tests.p < 0.05].sort_values("p")
    for test in differing.head(3).itertuples():
        verdict = "holds" if test.p_holm < 0.05 else "could be chance"
        sentences.append(
            f"The trend at {test.second} is {format_number(abs(test.difference))} "
            f"{'higher' if test.difference > 0 else 'lower'} than at {test.first} ({format_p(test.p)}). "
            f"Allowing for {len(tests)} tests, this {verdict} ({format_p(test.p_holm)})."
        )
    if len(differing) > 3:
        sentences.append(f"{len(differing) - 3} more pairs differ at p < 0.05; see the table of tests.")
    if len(tests) and differing.empty:
        sentences.append("No two neighbouring blocks differ at p < 0.05, which does not show that they are equal.")
    if not clusters.observed.all():
        sentences.append(
            f"No cohort was followed from one survey to the next through {(~clusters.observed).sum()} of the "
            "blocks (drawn pale), so their trends rest almost wholly on the smoothing."
        )
    return sentences


def paper_figures(fit: Fit, cohort: int | None = None) -> dict[str, Chart]:
    """The paper's Figures 1-4."""
    return {
        "observed": charts.observed(fit.survey, cohort),
        "levels": charts.levels(fit, cohort),
        "trends": charts.trends(fit, cohort),
        "fitted": charts.fitted(fit),
    }


def _methods(fit: Fit) -> str:
    return (
        "We used the dynamic regression method (Moltchanov and Mikhalskii, 2008), which follows each birth "
        "cohort through repeated cross-sectional surveys: a cohort's mean changes each year by the cohort "
        f"trend of its age and year. The model had {fit.model}. Second differences of the levels along age "
        f"and time were penalised with weight {fit.penalty:.4g} (smoothness index {fit.smoothness:.3g}), "
        f"leaving {fit.edf:.1f} effective parameters. Neighbouring clusters were compared by F tests, "
        "reported with and without Holm's adjustment. Intervals are 95% intervals. A cohort trend is the sum "
        "of ageing and of the times, and cannot separate the two; selective migration or non-response "
        "would also show as a trend."
    )


def survey_report(fit: Fit) -> Report:
    """The report of a fit."""
    survey = fit.survey
    return Report(
        title=f"Cohort trends in {survey.label}",
        source=survey.source,
        findings=findings(fit),
        data_used=[f"{survey.describe()}.", *fit.notes],
        methods=_methods(fit),
        figures={**paper_figures(fit), "trends_by_age": charts.trends_by_age(fit)},
        tables={"clusters": fit.clusters, "tests": fit.tests, "levels": fit.levels, "trends": fit.trends},
        captions={
            "clusters": "Cohort trends per year, by cluster",
            "tests": "Tests between neighbouring clusters (second minus first)",
            "levels": "Levels",
            "trends": "Cohort trends",
        },
        references=[references.DYNAMIC_REGRESSION],
    )
