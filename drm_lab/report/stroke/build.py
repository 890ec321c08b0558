"""The report of an expansion study, for one sex or several."""

from collections.abc import Sequence
from dataclasses import asdict, replace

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
from ...expansion.names import same_codes
from ...source import Name, call_code
from .. import references
from ..document import Report, script
from .findings import PAPERS_TESTS, Period, caveat, findings, summarise

__all__ = [
    "caveat",
    "findings",
    "has_codes",
    "is_the_papers",
    "other_method",
    "paper_figures",
    "report",
    "stroke_report",
]

_CAPTIONS = {
    "totals": "Excess deaths from the outcome and from the exposure itself",
    "readings": "Readings of the sudden change",
    "control_causes": "The same method on other causes",
    "sensitivity": "Sensitivity",
    "controls": "Negative controls",
    "breaks": "Sudden breaks in ICD codes",
    "moves": "Deaths that may have moved between codes",
}


def has_codes(study: Study) -> bool:
    return codes.has_codes(study.rates, study.setup.outcome)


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


def _tables(study: Study, period: Period) -> dict[str, tuple[str, pd.DataFrame]]:
    excess, screen, final = study.excess(period), study.collinearity(), study.collinearity(study.terms)
    tables = {
        "excess": (
            "Excess deaths (Table 1)",
            pd.DataFrame([{"estimate": excess.estimate, "lower": excess.lower, "upper": excess.upper}]),
        ),
        "coefficients": (f"Coefficients. {PAPERS_TESTS}", study.coefficients.reset_index().join(final.vif, on="term")),
        "fit": ("Fit", pd.DataFrame([{**study.statistics, "condition_number": final.condition_number}])),
        "exposure_deaths": (
            "Deaths from the exposure (Table 1A)",
            published.exposure_deaths(study, period).reset_index(),
        ),
        "attributed": ("Attributed deaths (Table 2A)", excess.table.reset_index()),
        "correlations": ("Correlations (Tables 3A and 4A)", screen.correlations.assign(vif=screen.vif).reset_index()),
        "by_age_group": (
            "Models per age group, with the paper's tests, which take the errors for independent",
            study.by_age_group(),
        ),
    }
    if study.cohorts:
        tables["cohort_dummies"] = ("Cohort dummies (Table 5A)", study.cohorts.dummies)
    if is_the_papers(study):
        tables["published"] = (
            "Published against refitted values",
            published.compare(study).drop(columns=["sex", "method"]),
        )
    return tables


def _code(study: Study, period: Period) -> str:
    call = call_code("dl.fit_expansion", Name("rates"), **asdict(study.setup) | {"shift": None})
    return f"study = {call}\nprint(study.summary(), study.excess({tuple(period)}), sep='\\n')"


def _checks(studies: Sequence[Study], period: Period) -> tuple[dict[str, Chart], dict[str, pd.DataFrame]]:
    """The figures and tables that concern all the sexes at once."""
    first = studies[0]
    setup = first.setup
    figures = {}
    tables = {"totals": excess_table(studies, period)}
    if change := main_change(studies):
        tables["readings"] = readings(studies, period, change)
        figures["readings"] = charts.readings_forest(tables["readings"], first, change)
    if has_codes(first):
        figures["codes"] = charts.by_code(first.codes, first.rates, setup.outcome)
        tables["breaks"] = code_breaks(first.rates, setup.outcome, setup.years, setup.ages)
        tables["moves"] = code_moves(first.rates, setup.outcome, setup.years, setup.ages)
    calibration = calibrate(studies, period)
    if calibration.count:
        tables["control_causes"] = calibration.table
        figures["control_causes"] = charts.controls_forest(calibration, first)
    return figures, tables


def _methods(studies: Sequence[Study]) -> str:
    setup = studies[0].setup
    names = {
        "log": "least squares on log rates, weighted by age",
        "quasi-poisson": "quasi-Poisson regression of counts",
    }
    model = " and ".join(f"{names[study.setup.family]} for {charts.who(study)}" for study in studies)
    if len({study.setup.family for study in studies}) == 1:
        model = names[setup.family]
    step = f" All log rates may shift from {setup.step} on, which is not attributed." if setup.step else ""
    return (
        f"Following Kristensen and Sparre-Sørensen (2015), the death rate from {setup.outcome} was regressed on "
        f"age, a {setup.trend} trend in time and the death rate from {setup.exposure} (same year and lag "
        f"{setup.lag}), with coefficients that vary with age, by {model}.{step} The cohort method adds a variable "
        "made from birth-cohort dummies. The excess is the attributed deaths in the period less those of the other "
        "years, scaled to the same length. Its 95% interval comes from 1,000 parametric bootstrap replicates "
        "with serially correlated errors, each repeating every stage of the fit; it takes the choice of terms "
        "and the exposure as given. A total for both sexes allows for the correlation of their yearly residuals. "
        "Negative controls repeat the fit with other causes of death as the outcome."
    )


def stroke_report(studies: Sequence[Study], period: Period, medical_level: int = 1996) -> Report:
    """One report for the same study in each of some sexes, by both methods and with all the checks."""
    first, setup = studies[0], studies[0].setup
    figures, tables = _checks(studies, period)
    parts: dict[str, list[pd.DataFrame]] = {}
    captions = dict(_CAPTIONS)
    for study in studies:
        sex, both = study.setup.sex or "all", other_method(study)
        figures |= {f"{name}_{sex}": chart for name, chart in paper_figures(both, medical_level).items()}
        for one in both:
            for name, (captions[name], table) in _tables(one, period).items():
                keys = pd.DataFrame({"sex": sex, "method": "cohort" if one.setup.cohort else "expansion"}, table.index)
                parts.setdefault(name, []).append(keys.join(table))
        for name, check in [("sensitivity", sensitivity), ("controls", negative_controls)]:
            table = check(study, period)
            figures[f"{name}_{sex}"] = charts.excess_forest(table, study, captions[name])
            parts.setdefault(name, []).append(table.assign(sex=sex))
    tables |= {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    if not is_the_papers(first):  # the paper's table numbers mean nothing in another study
        captions = {name: caption.partition(" (Table")[0] for name, caption in captions.items()}
    found, cautions, details = summarise(studies, period)
    return Report(
        title=f"Deaths from {setup.outcome} and {setup.exposure}",
        source=first.rates.source,
        findings=found,
        data_used=[
            f"{first.rates.select(setup.sex, setup.years, setup.ages).describe()}, for each sex.",
            *(f"{name}: {definition}" for name, definition in first.rates.definitions.items()),
            *first.rates.notes,
        ],
        methods=_methods(studies),
        figures=figures,
        tables=tables,
        captions=captions,
        references=[references.STROKE],
        code=script("rates", first.rates.source, *(_code(study, period) for study in studies)),
        cautions=cautions,
        lead_figure="readings" if "readings" in figures else f"both_causes_{setup.sex or 'all'}",
        details=details,
    )


def report(analysis: StrokeAnalysis) -> Report:
    studies, left_out = analysis.studies()
    period = analysis.chosen_period()
    made = stroke_report(studies, period, analysis.chosen_level())
    # The script's `study` ends up as that of the sex which the app shows.
    in_turn = sorted(studies, key=lambda study: study.setup.sex == analysis.chosen_sex())
    code = script("rates", made.source, *(_code(study, period) for study in in_turn))
    return replace(made, cautions=[*left_out, *made.cautions], code=code)
