"""The brief of an expansion study: its verdict first."""

from dataclasses import replace

import pandas as pd

from ... import notes
from ...analysis.stroke import StrokeAnalysis
from ...charts import stroke as charts
from ...charts.base import Chart, forest, titled
from ...expansion.totals import BOTH
from ...formatting import format_estimate, format_interval, supported_places
from ..brief import Brief, KeyNumber
from ..wording import capital, people
from .findings import caveat, warnings, what_changed
from .verdict import Verdict, main_checks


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
    outcome, exposure = (
        f"{name} ({definitions[name].partition(';')[0]})" if name in definitions else name for name in analysis.names
    )
    parts = [
        f"Deaths from {outcome} and {exposure}",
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
            *notes.cautions(study.rates.notes),
            *warnings(verdict.studies),
        ],
        method=_method(verdict),
        source=source,
    )


def _rounded(row: pd.Series) -> tuple[str, str]:
    """A number of deaths and its interval, never with decimals."""
    places = min(supported_places(row), 0)
    return format_estimate(row, places=places), format_interval(row, places=places)


def _key_numbers(verdict: Verdict) -> list[KeyNumber]:
    setup, rows = verdict.shown.setup, verdict.readings
    linked, linked_interval = _rounded(verdict.excess)
    counted, counted_interval = _rounded(verdict.total(setup.exposure))
    numbers = [
        KeyNumber(linked, f"extra deaths from {setup.outcome} linked to {setup.exposure}", linked_interval),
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
        | {heading: "{} ({})".format(*_rounded(verdict.total(cause, sex))) for heading, cause in causes.items()}
        for sex in verdict.totals.index.unique("sex")
    ]
    return pd.DataFrame(rows)


def _charts(verdict: Verdict) -> tuple[Chart, Chart]:
    """The chart that shows the verdict, and one that shows where it comes from."""
    study, change = verdict.shown, verdict.change
    outcome, source = study.setup.outcome, study.rates.source
    if change is None or len(verdict.readings) < 2:
        return charts.both_causes(study), charts.net_effect([study])
    depends = "depends on how" if verdict.is_fragile else "holds however"
    note = (
        "Each row handles it in another way; a step lets the rates jump in that year. "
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
