"""How many more than expected? The section on excess events."""

from ...charts.excess import excess, excess_baselines
from ...formatting import format_significant
from ...lexis import span_label
from ...notes import cautions, remarks
from ...projection.excess import Excess
from ...rates import age_label
from ...source import Name, call_code
from ..section import Section


def excess_section(result: Excess) -> Section:
    """Write the answer, with its charts, its tables and the code that repeats it."""
    events, years = result.rates.subject.measure, span_label(*result.years)
    call = call_code("dl.excess", Name("rates"), years=result.years, baseline=result.baseline)
    section = Section(
        answer=_answer(result),
        details=_other_baselines(result),
        title=f"Were there more {events} than expected?",
        guide="The excess is the observed number less the expected number. It does not say what caused the difference.",
        figures={"excess": excess(result), "excess_baselines": excess_baselines(result)},
        cautions=[*cautions(result.notes)],
        notes=[*remarks(result.notes)],
        methods=result.methods,
        code=[f"excess = {call}", "print(excess.total)"],
    )
    table = result.table
    by_age = table.drop(columns="age_end").assign(age=list(map(age_label, table.age, table.age_end)))
    headings = {"estimate": "Excess"}
    section.add_table("excess_by_age", by_age, f"Excess {events} in {years}, by age", True, headings)
    caption = f"Excess {events} in {years}, by the first and last year of the baseline"
    section.add_table("excess_baselines", result.baselines, caption, headings=headings)
    return section


def _count(value: float) -> str:
    return format_significant(value) if abs(value) >= 1000 else f"{value:z,.0f}"


def _more_or_fewer(value: float) -> str:
    return f"{_count(abs(value))} {'fewer' if value < 0 else 'more'}"


def _answer(result: Excess) -> str:
    total = result.total
    verdict = "is within" if total.lower <= 0 <= total.upper else "is larger than"
    return (
        f"There were {total.observed:,.0f} {result.rates.subject.measure} in {span_label(*result.years)}. That is "
        f"about {_more_or_fewer(total.estimate)} than expected (95% interval {_more_or_fewer(total.lower)} to "
        f"{_more_or_fewer(total.upper)}), allowing for the size and age of the population and for the trend of "
        f"{span_label(*result.baseline)}. The difference {verdict} the ordinary variation around that trend."
    )


def _other_baselines(result: Excess) -> list[str]:
    estimates = result.baselines.estimate
    if len(estimates) == 1:
        return []
    return [
        f"Depending on which years are taken as ordinary, the answer ranges from {_more_or_fewer(estimates.min())} "
        f"to {_more_or_fewer(estimates.max())} than expected."
    ]
