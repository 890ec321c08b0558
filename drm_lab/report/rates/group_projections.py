"""What next, for every group of a comparison: one sentence, one table and one chart."""

import pandas as pd

from ...analysis.rates import RatesAnalysis
from ...charts.small_multiples import small_multiples
from ...classical.standardise.standards import StandardLike
from ...errors import DataError
from ...formatting import format_significant
from ...notes import Note, caution
from ...projection.rates import Projection
from ...source import Name, call_code
from ..section import Section
from ..wording import capital
from .section import by_group, counted, for_each, lacking, shared_cautions, stacked

ROWS_OF = "from drm_lab.analysis.rates_inputs import rows_of"


def every_group(analysis: RatesAnalysis) -> Section:
    """Project each group by itself. Other methods are back-tested for the chosen group alone, which saves time."""
    try:
        analysis.each(analysis.level)  # if the past has no standardised rate, the future gets none
        standard = analysis.standard_population()
    except DataError:
        standard = None
    kind = "crude" if standard is None else "standardised"
    with_population = analysis.future_covers_groups()
    without_events: dict[str, list[Note]] = {}

    def projected(name: str) -> tuple[Projection, pd.DataFrame]:
        try:
            result = analysis.projection_of(name, with_population)
        except DataError as error:  # if the future population is at fault, the rates can still be projected
            result = analysis.projection_of(name, False)
            without_events[name] = [caution("no_result", f"No projected numbers. {error}", result="numbers")]
        return result, _past_and_future(result, standard)

    done, reasons = analysis.each(projected)
    results = {name: result for name, (result, _) in done.items()}
    rows = stacked({name: table for name, (_, table) in done.items()}, True)
    ends = rows.groupby("group", sort=False).tail(1).set_index("group")
    latest = rows.dropna(subset="observed").groupby("group", sort=False).tail(1).set_index("group")
    ends = ends.assign(latest=latest.observed, latest_period=latest.period)

    section = Section(_finding(ends, kind, analysis), methods=next(iter(results.values())).methods)
    section.notes += shared_cautions({name: result.notes for name, result in results.items()}, analysis.chosen())
    section.notes += by_group(without_events) + lacking("projection", reasons)
    section.notes += analysis.possible_total()
    drawn = rows.rename(columns={"estimate": "fitted", "observed": "estimate"})
    title = f"{capital(kind)} rates, projected by {analysis.compared()}"
    lines_are = "projections, with 95% intervals"
    section.figures["projected_groups"] = small_multiples(drawn, title, analysis.source(), lines_are)
    caption = f"Each group's latest and projected {kind} rate per 100,000, with 95% intervals"
    section.add_table("projection_summary", _summary(ends), caption, shown=True)
    future = rows.dropna(subset="estimate").drop(columns=["observed", "period"])
    section.add_table("projection_groups", future, f"Projected {kind} rates per 100,000, by group")
    section.code = _code(analysis, results)
    return section


def _past_and_future(result: Projection, standard: StandardLike) -> pd.DataFrame:
    past = result.past(standard)[["year", "estimate"]].rename(columns={"estimate": "observed"})
    future = result.standardised(standard).join(result.totals.filter(like="events"))
    table = pd.concat([past, future], ignore_index=True)
    return table.assign(period=table.year.map(result.label))


def _finding(ends: pd.DataFrame, kind: str, analysis: RatesAnalysis) -> str:
    """Count the groups whose interval lies above or below their latest rate, and name the highest and the lowest."""
    stays = analysis.projection_method == "no-change"
    condition = "the rate at each age stays as it is" if stays else "past trends go on"
    apart = analysis.set_apart()
    parts = ends[ends.index != apart] if len(ends) > 1 else ends
    signs = (parts.lower > parts.latest).astype(int) - (parts.upper < parts.latest)
    verbs = {1: "will rise", -1: "will fall", 0: "could rise or fall"}
    text = f"If {condition}, the {kind} rate {counted([verbs[one] for one in signs])}."

    def level(name: str) -> str:
        row = ends.loc[name]
        estimate, lower, upper = map(format_significant, (row.estimate, row.lower, row.upper))
        return f"about {estimate} per 100,000 in {row.period} (95% interval {lower} to {upper})"

    lowest, highest = str(parts.estimate.idxmin()), str(parts.estimate.idxmax())
    if lowest == highest:
        text += f" For {lowest} it will be {level(lowest)}."
    else:
        text += f" It will be lowest for {lowest}, at {level(lowest)}, and highest for {highest}, at {level(highest)}."
    if apart and apart in ends.index.difference(parts.index):
        text += f" For {apart}, which is not counted among these groups, it will be {level(apart)}."
    return text


def _summary(ends: pd.DataFrame) -> pd.DataFrame:
    def interval(*columns: str) -> list[str]:
        rows = ends[list(columns)].to_numpy()
        return ["" if pd.isna(row[0]) else "{} ({} to {})".format(*map(format_significant, row)) for row in rows]

    columns = {
        "latest year": ends.latest_period,
        "latest rate": ends.latest.map(format_significant, na_action="ignore"),
        "projected to": ends.period,
        "projected rate": interval("estimate", "lower", "upper"),
    }
    if "events" in ends:
        columns["projected number"] = interval("events", "events_lower", "events_upper")
    return pd.DataFrame(columns).reset_index()


def _code(analysis: RatesAnalysis, results: dict[str, Projection]) -> list[str]:
    futures = {name: future_code(analysis, name) for name, result in results.items() if result.future is not None}
    population = Name("futures.get(name)") if futures else None
    call = call_code("dl.project", Name("groups[name]"), population=population, **analysis.projection_options())
    lines = [for_each("projections", call, results, analysis)]
    if not futures:
        return lines
    entries = [f"    {name!r}: {code}," for name, code in futures.items()]
    return [ROWS_OF, "\n".join(["futures = {", *entries, "}"]), *lines]


def future_code(analysis: RatesAnalysis, name: str) -> str:
    """Return the Python expression for a group's future population."""
    path, where = analysis.future_file and analysis.future_file.path, analysis.future_rows(name)
    return f"rows_of({path!r}, {where!r})" if where else repr(path)
