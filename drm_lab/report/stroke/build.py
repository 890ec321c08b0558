"""The report of an expansion study, for one sex or several."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import pandas as pd

from ... import notes
from ...analysis.stroke import StrokeAnalysis
from ...charts import stroke as charts
from ...expansion import Study
from ...source import Name, call_code
from .. import references
from ..accounts import accounts
from ..document import Report, script
from ..section import Section, assemble
from .findings import Period, summarise
from .sections import excess_deaths, other_causes, other_method, paper_figures, paper_tables, refits


def report(analysis: StrokeAnalysis) -> Report:
    """One report for the same study in each sex, by both methods and with all the checks."""
    studies, left_out = analysis.studies()
    first, setup, period = studies[0], studies[0].setup, analysis.chosen_period()
    sections = [
        excess_deaths(studies, period, first),
        other_causes(studies, period, first),
        _each_sex(studies, period, analysis.chosen_level()),
        accounts(first.rates.accounts),
    ]
    made = assemble(f"Deaths from {setup.outcome} and {setup.exposure}", first.rates.source, sections)
    findings, cautions, details = summarise(studies, period)
    # The script's `study` ends up as that of the sex which the app shows.
    in_turn = sorted(studies, key=lambda study: study.setup.sex == analysis.chosen_sex())
    return replace(
        made,
        findings=findings,
        cautions=[*left_out, *notes.cautions(first.rates.notes), *cautions],
        lead_figure="readings" if "readings" in made.figures else f"both_causes_{setup.sex or 'all'}",
        details=details,
        data_used=[
            f"{first.rates.select(setup.sex, setup.years, setup.ages).describe()}, for each sex.",
            *(f"{name}: {definition}" for name, definition in first.rates.definitions.items()),
            *notes.remarks(first.rates.notes),
        ],
        methods=_methods(studies),
        references=[references.STROKE],
        code=script("rates", made.source, *(_code(study, period) for study in in_turn)),
    )


def _each_sex(studies: Sequence[Study], period: Period, medical_level: int) -> Section:
    """The paper's figures and tables, and the refits. Each sex has its own figures; the tables are stacked."""
    whole = Section()
    pieces: dict[str, list[pd.DataFrame]] = {}
    for study in studies:
        sex, both, checks = study.setup.sex or "all", other_method(study), refits(study, period)
        figures = paper_figures(both, medical_level) | checks.figures
        whole.figures |= {f"{name}_{sex}": chart for name, chart in figures.items()}
        for one in both:
            section, method = paper_tables(one, period), "cohort" if one.setup.cohort else "expansion"
            whole.captions |= section.captions
            for name, table in section.tables.items():
                keys = pd.DataFrame({"sex": sex, "method": method}, table.index)
                pieces.setdefault(name, []).append(keys.join(table))
        whole.captions |= checks.captions
        for name, table in checks.tables.items():
            pieces.setdefault(name, []).append(table.assign(sex=sex))
    whole.tables = {name: pd.concat(tables, ignore_index=True) for name, tables in pieces.items()}
    return whole


def _code(study: Study, period: Period) -> str:
    call = call_code("dl.fit_expansion", Name("rates"), **asdict(study.setup) | {"shift": None})
    return f"study = {call}\nprint(study.summary(), study.excess({tuple(period)}), sep='\\n')"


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
