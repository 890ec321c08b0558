"""The report of an expansion study, for one sex or several."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import pandas as pd

from ... import notes
from ...analysis.stroke import StrokeAnalysis
from ...expansion import Study
from ...expansion.description import describe_cohorts, describe_fit, describe_model
from ...expansion.excess import COUNTED_METHODS
from ...expansion.totals import TOTAL_METHODS, can_add
from ...methods import Methods, describe
from ...source import Name, call_code
from ..accounts import accounts
from ..document import Report, script
from ..section import Section, assemble
from .findings import Period, summarise
from .sections import excess_deaths, other_causes, other_method, paper_figures, paper_tables, refits
from .verdict import refit_checks


def report(analysis: StrokeAnalysis) -> Report:
    """One report for the same study in each sex, by both methods and with all the checks."""
    studies, left_out = analysis.studies()
    first, setup, period = studies[0], studies[0].setup, analysis.chosen_period()
    each_sex = _each_sex(studies, period, analysis.chosen_level())
    sections = [
        Section(methods=_methods(studies, period)),
        excess_deaths(studies, period, first),
        other_causes(studies, period, first),
        each_sex,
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
        details=[*details, *each_sex.details],
        data_used=[
            f"{first.rates.select(setup.sex, setup.years, setup.ages).describe()}, for each sex.",
            *(f"{name}: {definition}" for name, definition in first.rates.definitions.items()),
            *notes.remarks(first.rates.notes),
        ],
        code=script("rates", made.source, *(_code(study, period) for study in in_turn)),
    )


def _each_sex(studies: Sequence[Study], period: Period, medical_level: int) -> Section:
    """The paper's figures and tables, and the refits. Each sex has its own figures; the tables are stacked."""
    whole = Section(title="Each sex in detail")
    whole.details = [check.answer for study in studies for check in refit_checks(study, period)]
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


def _methods(studies: Sequence[Study], period: Period) -> Methods:
    """The studies' own descriptions, with each sex's fit beside the other's and what they share said once."""
    first = studies[0]
    methods = sum(map(describe_fit, studies), describe_model(first))
    methods += describe(f"The period in which an excess was sought was {period[0]}-{period[1]}.") + first.methods
    if can_add(studies):
        methods += TOTAL_METHODS
    return methods + COUNTED_METHODS + describe_cohorts(other_method(first)[-1])
