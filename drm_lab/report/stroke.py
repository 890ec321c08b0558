"""The report of an expansion study, for one sex or several."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from ..charts import stroke as charts
from ..charts.base import Chart
from ..errors import DataError
from ..expansion import Study, code_breaks, deaths_by_code, negative_controls, published, sensitivity, with_causes
from ..source import Name, call_code
from . import references
from .document import Report, script

Period = tuple[int, int]


def has_codes(study: Study) -> bool:
    return study.rates.codes is not None and study.setup.outcome in study.rates.definitions


def is_the_papers(study: Study) -> bool:
    """Whether the paper printed numbers that can be set beside this study."""
    setup, name = study.setup, study.rates.source.name
    question = (setup.outcome, setup.exposure, setup.years, setup.ages) == (
        "stroke",
        "malnutrition",
        published.YEARS,
        (55, 85),
    )
    return question and setup.sex in ("male", "female") and ("Denmark" in name or "Danish" in name)


def findings(study: Study, period: Period) -> list[str]:
    setup, excess = study.setup, study.excess(period)
    sentences = [
        f"For {setup.outcome} among {charts.who(study)} in {period[0]}-{period[1]}, "
        f"the model links {setup.exposure} to {excess}."
    ]
    if excess.lower <= 0 <= excess.upper:
        sentences[0] += " The interval includes zero: the data fit no excess at all."
    if has_codes(study) and len(breaks := code_breaks(study.rates, setup.outcome, setup.years, setup.ages)):
        top = breaks.iloc[0]
        sentence = f"Deaths coded {top.code} go from {top.before:,.0f} to {top.deaths:,.0f} in {top.year}"
        sentence += ", which suggests a change in coding."
        if deaths_by_code(study.rates, setup.outcome, setup.years, setup.ages).code.nunique() > 1:
            rest = f"{study.rates.definitions[setup.outcome].split(';')[0]}, -{top.code}"
            try:
                without = study.refit(with_causes(study.rates, {setup.outcome: rest}))
                sentence += f" Without {top.code}, the model gives {without.excess(period)}."
            except DataError as error:
                sentence += f" Without {top.code} the model cannot be fitted: {error}"
        sentences.append(sentence)
    return sentences


def caveat(study: Study) -> str:
    if study.rates.source.synthetic:
        return "These synthetic deaths were drawn from the paper's own equations, so agreement with it proves nothing."
    return (
        "Two death rates that move together need not cause one another. A break in coding does not prove that "
        f"{study.setup.exposure} did no harm, and the counts cannot tell why a code changed."
    )


def other_method(study: Study) -> list[Study]:
    """The study without and with the cohort variable, as far as the data allow."""
    try:
        return sorted([study, study.refit(cohort=not study.setup.cohort)], key=lambda s: s.setup.cohort)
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
        "coefficients": ("Coefficients", study.coefficients.reset_index().join(final.vif, on="term")),
        "fit": ("Fit", pd.DataFrame([{**study.statistics, "condition_number": final.condition_number}])),
        "exposure_deaths": (
            "Deaths from the exposure (Table 1A)",
            published.exposure_deaths(study, period).reset_index(),
        ),
        "attributed": ("Attributed deaths (Table 2A)", excess.table.reset_index()),
        "correlations": ("Correlations (Tables 3A and 4A)", screen.correlations.assign(vif=screen.vif).reset_index()),
        "by_age_group": ("Models per age group", study.by_age_group()),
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


def stroke_report(studies: Sequence[Study], period: Period, medical_level: int = 1996) -> Report:
    """One report for the same study in each of some sexes, by both methods and with all the checks."""
    first, setup = studies[0], studies[0].setup
    figures: dict[str, Chart] = {}
    parts: dict[str, list[pd.DataFrame]] = {}
    captions = {"sensitivity": "Sensitivity", "controls": "Negative controls", "breaks": "Sudden breaks in ICD codes"}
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
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    if has_codes(first):
        scope = (first.rates, setup.outcome, setup.years, setup.ages)
        figures["codes"] = charts.by_code(deaths_by_code(*scope), first.rates, setup.outcome)
        tables["breaks"] = code_breaks(*scope)
    model = (
        "quasi-Poisson regression of the counts"
        if setup.family != "log"
        else "least squares on log rates, weighted by age"
    )
    return Report(
        title=f"Deaths from {setup.outcome} and {setup.exposure}",
        source=first.rates.source,
        findings=[*(sentence for study in studies for sentence in findings(study, period)), caveat(first)],
        data_used=[
            f"{first.rates.select(setup.sex, setup.years, setup.ages).describe()}, for each sex.",
            *(f"{name}: {codes}" for name, codes in first.rates.definitions.items()),
            *first.rates.notes,
        ],
        methods=(
            f"Following Kristensen and Sparre-Sørensen (2015), the death rate from {setup.outcome} was regressed on "
            f"age, a {setup.trend} trend in time and the death rate from {setup.exposure} (same year and lag "
            f"{setup.lag}), with coefficients that vary with age, by {model}. The cohort method adds a variable made "
            "from birth-cohort dummies. The excess is the attributed deaths in the period less those of the other "
            "years, scaled to the same length. Its 95% interval comes from 1,000 parametric bootstrap replicates "
            "with serially correlated errors, each repeating every stage of the fit; it takes the choice of terms "
            "and the exposure as given."
        ),
        figures=figures,
        tables=tables,
        captions=captions,
        references=[references.STROKE],
        code=script("rates", first.rates.source, *(_code(study, period) for study in studies)),
    )
