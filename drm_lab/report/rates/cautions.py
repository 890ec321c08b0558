"""The order of the cautions on rates, and their everyday words for the brief."""

from collections.abc import Iterable

from ...analysis.rates import RatesAnalysis
from ...notes import Note
from ..wording import joined, years_in_words

_FIRST = ("possible_total", "unusual_last_years", "group_left_out", "no_group")
"""These can change the headline. After them come the kinds that are not listed, such as the reader's."""

_LAST = (
    *("no_result", "steep_rise", "no_backtest", "no_change_won", "step", "autocorrelation", "random_walk"),
    *("overdispersed_counts", "beyond_backtests", "overlapping_groups", "joinpoints_taken_as_known"),
    *("most_joinpoints", "permutation_limit", "overdispersion", "poor_fit"),
)
"""These concern one result, and then only the width of its interval or the detail of its model."""

_EVERYDAY = {
    "autocorrelation": "The rate runs above or below its trend for years at a time, so the trend is less certain "
    "than its interval suggests.",
    "random_walk": "The rate wanders from year to year, so a real change of trend may have been missed.",
    "overdispersed_counts": "The rate has good and bad years beyond chance, as is usual in large populations. "
    "A single year's interval does not include that variation.",
    "overdispersion": "The model of generations does not fit every age and year, so small differences between "
    "generations may look more certain than they are.",
    "no_change_won": "When tried on earlier years, the projection did worse for single age groups than assuming no "
    "change.",
    "no_backtest": "The series is too short to try the projection on earlier years, so its interval may be too narrow.",
    "most_joinpoints": "The trend may have more turning points than were looked for.",
    "joinpoints_taken_as_known": "The trend's intervals take its turning points as known, so they may be too narrow.",
}


def most_serious_first(notes: Iterable[str]) -> list[str]:
    """Sort cautions, and give each once."""
    return sorted(dict.fromkeys(notes), key=_rank)


def _rank(note: str) -> int:
    code = note.code if isinstance(note, Note) else ""
    return _FIRST.index(code) - len(_FIRST) if code in _FIRST else _LAST.index(code) + 1 if code in _LAST else 0


def for_brief(notes: Iterable[Note], analysis: RatesAnalysis) -> list[str]:
    """The cautions, most serious first, with each common kind once for all groups."""
    kinds: dict[str, list[Note]] = {}
    for note in sorted(notes, key=_rank):
        is_common = note.code in (*_EVERYDAY, "unusual_last_years", "step") and "reference" not in note.values
        kinds.setdefault(note.code if is_common else note, []).append(note)
    return [_in_everyday_words(some, analysis) for some in kinds.values()]


def _in_everyday_words(notes: list[Note], analysis: RatesAnalysis) -> Note:
    """One sentence for some notes of one kind."""
    first = notes[0]
    values = dict(first.values)
    text = _EVERYDAY.get(first.code, "")
    if first.code in ("unusual_last_years", "step"):
        values["years"] = sorted({year for note in notes for year in note.values["years"]})
        years = years_in_words(values["years"])
        text = (
            f"The rate changed suddenly in {years}, perhaps through a change of coding or an epidemic. A projection "
            "cannot allow for such steps."
            if first.code == "step"
            else f"The rate was unusual in {years}. If the cause was temporary, such as an epidemic, the latest trend "
            "and any projection are misleading, and those years should be left out."
        )
    if not text or "reference" in values:
        return first
    everyone = analysis.names()
    groups = list(dict.fromkeys(group for note in notes for group in note.values.get("groups", everyone)))
    if len(groups) < len(everyone):
        some = joined(map(analysis.label, groups)) if len(groups) <= 3 else f"{len(groups)} groups"
        text += f" This was found for {some}."
    return Note(text, "caution", first.code, values)
