"""The sections of an expansion study, which its report and its app both show."""

from collections.abc import Sequence

import pandas as pd

from ...analysis.stroke import StrokeAnalysis
from ...charts import stroke as charts
from ...charts.base import Chart
from ...errors import DataError
from ...expansion import (
    STROKE,
    Study,
    calibrate,
    code_breaks,
    code_moves,
    codes,
    excess_table,
    main_change,
    negative_controls,
    published,
    readings,
    sensitivity,
)
from ...expansion.causes import same_codes
from ..section import Section
from .findings import PAPERS_TESTS, Period


def is_the_papers(study: Study) -> bool:
    """Whether the paper printed numbers that can be set beside this study."""
    setup, rates = study.setup, study.rates
    question = (setup.outcome, setup.exposure, setup.years, setup.ages) == (*STROKE, published.YEARS, (55, 85))
    same_causes = all(same_codes(rates.definitions.get(name, known), known) for name, known in STROKE.items())
    danish = "Denmark" in rates.source.name or "Danish" in rates.source.name
    return question and same_causes and danish and setup.sex in ("male", "female")


def title_and_question(analysis: StrokeAnalysis) -> tuple[str, str]:
    """A heading that claims to be the paper's study only if it is."""
    try:
        outcome, exposure = analysis.names
        name = analysis.rates().source.name
    except DataError:
        return "Two causes of death", "Does one cause of death bring extra deaths from another?"
    codes_agree = same_codes(analysis.outcome_codes, STROKE["stroke"]) and same_codes(
        analysis.exposure_codes, STROKE["malnutrition"]
    )
    if (outcome, exposure) == tuple(STROKE) and codes_agree and ("Denmark" in name or "Danish" in name):
        return "The Danish stroke study", "Did malnutrition cause 2,500 extra deaths from stroke?"
    return f"Deaths from {outcome} and {exposure}", f"Did {exposure} cause extra deaths from {outcome}?"


def other_method(study: Study) -> list[Study]:
    """The study without and with the cohort variable, as far as the data allow."""
    try:
        return sorted([study, study.variant(cohort=not study.setup.cohort)], key=lambda s: s.setup.cohort)
    except DataError:
        return [study]


def paper_figures(studies: Sequence[Study], medical_level: int) -> dict[str, Chart]:
    """The paper's figures for one sex, from the result of `other_method`."""
    study = studies[0]
    figures = {
        "exposure": charts.death_rates(study, study.setup.exposure),
        "outcome": charts.death_rates(study, study.setup.outcome),
        "both_causes": charts.both_causes(study),
        "fixed_level": charts.fixed_level(study, medical_level),
        "net_effect": charts.net_effect(studies),
    }
    return figures | ({"cohorts": charts.cohort_effects(studies[-1])} if studies[-1].cohorts else {})


def excess_deaths(studies: Sequence[Study], period: Period, study: Study) -> Section:
    """The excess in each sex, and any sudden change in the rates or their coding. The charts are those of `study`."""
    setup, rates = study.setup, study.rates
    section = Section(title="Excess deaths")
    caption = "Excess deaths from the outcome and from the exposure itself"
    section.add_table("totals", excess_table(studies, period), caption, shown=True)
    if change := main_change(studies):
        table = readings(studies, period, change)
        section.add_table("readings", table, "Readings of the sudden change", shown=True)
        section.figures["readings"] = charts.readings_forest(table, study, change)
    if codes.has_codes(rates, setup.outcome):
        section.figures["codes"] = charts.by_code(study.codes, rates, setup.outcome)
        breaks = code_breaks(rates, setup.outcome, setup.years, setup.ages)
        moves = code_moves(rates, setup.outcome, setup.years, setup.ages)
        section.add_table("breaks", breaks, "Sudden breaks in ICD codes")
        section.add_table("moves", moves, "Deaths that may have moved between codes")
    return section


def paper_tables(study: Study, period: Period) -> Section:
    """The paper's tables for one sex and one method. Only the paper's own study gives them the paper's numbers."""
    excess, screen, final = study.excess(period), study.collinearity(), study.collinearity(study.terms)
    section = Section()

    def add(name: str, table: pd.DataFrame, caption: str, number: str = "", shown: bool = False) -> None:
        section.add_table(name, table, f"{caption} ({number})" if number and is_the_papers(study) else caption, shown)

    interval = pd.DataFrame([{"estimate": excess.estimate, "lower": excess.lower, "upper": excess.upper}])
    add("excess", interval, "Excess deaths", "Table 1")
    coefficients = study.coefficients.reset_index().join(final.vif, on="term")
    add("coefficients", coefficients, f"Coefficients. {PAPERS_TESTS}", shown=True)
    add("fit", pd.DataFrame([{**study.statistics, "condition_number": final.condition_number}]), "Fit")
    exposure = published.exposure_deaths(study, period).reset_index()
    add("exposure_deaths", exposure, "Deaths from the exposure", "Table 1A")
    add("attributed", excess.table.reset_index(), "Attributed deaths", "Table 2A", shown=True)
    add("correlations", screen.correlations.assign(vif=screen.vif).reset_index(), "Correlations", "Tables 3A and 4A")
    caption = "Models per age group, with the paper's tests, which take the errors for independent"
    add("by_age_group", study.by_age_group(), caption)
    if study.cohorts:
        add("cohort_dummies", study.cohorts.dummies, "Cohort dummies", "Table 5A")
    if is_the_papers(study):
        compared = published.compare(study).drop(columns=["sex", "method"])
        add("published", compared, "Published against refitted values", shown=True)
        section.guide = "The published values are compared for 1999-2007, whichever period is chosen."
    return section


def refits(study: Study, period: Period) -> Section:
    """The excess of one sex under other reasonable choices, and in the negative controls."""
    section = Section(guide="The charts show each refit. A negative control is one in which no link is expected.")
    for name, caption, table in [
        ("sensitivity", "Sensitivity", sensitivity(study, period)),
        ("controls", "Negative controls", negative_controls(study, period)),
    ]:
        section.add_table(name, table, caption)
        section.figures[name] = charts.excess_forest(table, study, caption)
        section.notes += _problems(table)
    return section


def other_causes(studies: Sequence[Study], period: Period, study: Study) -> Section:
    """The same method with other causes of death as the outcome. Empty if the data have none."""
    calibration = calibrate(studies, period)
    if not calibration.count:
        return Section()
    section = Section(title="Other causes of death", notes=_problems(calibration.table), methods=calibration.methods)
    section.add_table("control_causes", calibration.table, "The same method on other causes")
    section.figures["control_causes"] = charts.controls_forest(calibration, study)
    return section


def _problems(table: pd.DataFrame) -> list[str]:
    """Why some rows of a table of refits have no result."""
    return [f"{row.name}: {row.problem}" for row in table.itertuples() if row.problem]
