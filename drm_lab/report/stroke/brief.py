"""The brief of an expansion study: its verdict first."""

from dataclasses import replace

import pandas as pd

from ... import notes
from ...analysis.stroke import StrokeAnalysis
from ...charts import stroke as charts
from ...charts.base import Chart, forest, titled
from ...expansion.totals import BOTH
from ..brief import Brief, KeyNumber
from ..wording import capital, people
from .findings import caveat, warnings, what_changed
from .verdict import Verdict, main_checks, rounded


def verdict_of(analysis: StrokeAnalysis) -> Verdict:
    """The facts behind the verdict. If the sex to be shown could not be studied, another takes its place."""
    studies, _ = analysis.studies()
    shown = next((study for study in studies if study.setup.sex == analysis.chosen_sex()), studies[0])
    return Verdict(studies, shown, analysis.chosen_period())


def subject_line(analysis: StrokeAnalysis) -> str:
    """Which deaths, in whom and when."""
    verdict = verdict_of(analysis)
    setup, definitions = verdict.shown.setup, analysis.rates().definitions
    subject = analysis.subject(setup.sex)
    codes = {name: text.partition(";")[0].replace(", -", ", without ") for name, text in definitions.items()}
    outcome, exposure = (f"{name} ({codes[name]})" if name in codes else name for name in analysis.names)
    parts = [
        f"{'Synthetic deaths' if analysis.rates().source.synthetic else 'Deaths'} from {outcome} and {exposure}",
        people(replace(subject, sex=None) if verdict.sex == BOTH else subject),
        f"{verdict.years}, against the rest of {setup.years[0]} to {setup.years[1]}",
        f"allowing for a step in {setup.step}" if setup.step else "",
    ]
    return " · ".join(filter(None, parts))


def brief(analysis: StrokeAnalysis) -> Brief:
    """The verdict, the checks that decide it, and the excess in each sex."""
    verdict = verdict_of(analysis)
    study, change = verdict.shown, verdict.change
    source = study.rates.source
    chart, second_chart = _charts(verdict)
    return Brief(
        title=verdict.title(),
        subject=subject_line(analysis),
        key_numbers=_key_numbers(verdict),
        chart=chart,
        points=[check.answer for check in main_checks(verdict)],
        table=_table(verdict),
        table_caption=f"Extra deaths in {verdict.years}",
        second_chart=second_chart,
        cautions=[
            *([caveat(study)] if source.synthetic else []),
            *analysis.studies()[1],
            *([what_changed(verdict.studies[0])] if change and change.code else []),
            *_data_cautions(analysis),
            *warnings(verdict.studies),
        ],
        method=_method(verdict),
        source=source,
    )


def _data_cautions(analysis: StrokeAnalysis) -> list[notes.Note]:
    """The reader's cautions. Missing counts matter only if they lie among the ages and years that are studied."""
    rates = analysis.rates()
    studied = rates.table[
        rates.table.year.between(*analysis.chosen_years()) & rates.table.age.between(*analysis.chosen_ages())
    ]
    has_gaps = studied[list(map(rates.cause, analysis.names))].isna().any(axis=None)
    return [note for note in notes.cautions(rates.notes) if has_gaps or note.code != "suppressed"]


def _key_numbers(verdict: Verdict) -> list[KeyNumber]:
    setup, rows = verdict.shown.setup, verdict.readings
    linked, linked_interval = rounded(verdict.excess)
    counted, counted_interval = rounded(verdict.total(setup.exposure))
    numbers = [
        KeyNumber(
            linked, f"extra deaths from {setup.outcome} linked to {setup.exposure}, at face value", linked_interval
        ),
        KeyNumber(counted, f"extra deaths from {setup.exposure} itself", counted_interval),
    ]
    if len(rows) > 1:
        span = f"{verdict.deaths(rows.estimate.min())} to {verdict.deaths(rows.estimate.max())}"
        numbers.insert(1, KeyNumber(span, f"depending on how {verdict.change} is handled"))
    return numbers


def _table(verdict: Verdict) -> pd.DataFrame:
    setup = verdict.shown.setup
    causes = {
        f"From {setup.outcome}, linked to {setup.exposure}": setup.outcome,
        f"From {setup.exposure} itself": setup.exposure,
    }
    rows = [
        {"Group": capital(charts.SEX_NAMES.get(sex, sex))}
        | {heading: "{} ({})".format(*rounded(verdict.total(cause, sex))) for heading, cause in causes.items()}
        for sex in verdict.totals.sex.unique()
    ]
    return pd.DataFrame(rows)


def _charts(verdict: Verdict) -> tuple[Chart, Chart]:
    """The chart that shows the verdict, and one that shows where it comes from."""
    study, change = verdict.shown, verdict.change
    outcome, source = study.setup.outcome, study.rates.source
    if change is None or len(verdict.readings) < 2:
        return charts.both_causes(study), charts.net_effect([study])
    depends = "depends on how" if verdict.is_fragile else "holds however"
    code = f"{change.code} is one of the codes for {outcome} on death certificates. " if change.code else ""
    note = (
        f"{code}A step lets the rates jump in {change.year}. A row of fewer years counts only those years. "
        "Lines: 95% intervals. Where a line crosses zero, the link is unclear."
    )
    title = f"The conclusion {depends} {change} is handled"
    first = forest(verdict.readings, title, f"Extra deaths from {outcome}", source, note)
    if not change.code:
        return first, charts.both_causes(study)
    by_code = charts.by_code(study.codes, study.rates, outcome)
    return first, titled(by_code, f"Deaths with the code {change.code} changed suddenly in {change.year}")


def _method(verdict: Verdict) -> list[str]:
    outcome, exposure = verdict.shown.setup.outcome, verdict.shown.setup.exposure
    return [
        f"A model relates the death rate from {outcome} to age, time and the death rate from {exposure}.",
        f"Extra deaths are those that it links to {exposure} in {verdict.years}, beyond what it links to it in the "
        "other years, scaled to the same length of time.",
        *(["Men and women were analysed separately, and then added."] if verdict.sex == BOTH else []),
        "Two death rates that move together need not cause one another, and an unclear link does not prove that "
        f"{exposure} did no harm.",
    ]
