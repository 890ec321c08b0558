"""The Global Burden of Disease results tool: a row for each number, rate and percentage, told apart by `metric`."""

import re

import pandas as pd

from ...errors import DataError
from ...notes import caution, info
from ...vocabulary import words
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from . import person_years
from .shared import numbers, read_rows, told_apart, translated

NEEDED = {"metric", "age", "year", "val"}  # each may end in _name or _id
METRICS = {"number": "deaths", "rate": "rate"}
EVENTS = {"Deaths": "deaths", "Incidence": "cases"}
CAUSES = ("cause", "rei")  # rei is the risk factor, aetiology or impairment
AGE_IDS = {1: "<5", 5: "1-4", 21: "80+", 22: "All ages", 23: "5-14", 24: "15-49", 25: "50-69", 26: "70+"}
AGE_IDS |= {27: "Age-standardized", 28: "<1", 30: "80-84", 31: "85-89", 32: "90-94", 34: "2-4", 158: "<20"}
AGE_IDS |= {160: "85+", 235: "95+", 238: "12-23 months", 2: "0-6 days", 3: "7-27 days", 4: "28-364 days"}
AGE_IDS |= {42: "<28 days", 388: "1-5 months", 389: "6-11 months"}
AGE_IDS |= {code: f"{5 * code - 25}-{5 * code - 21}" for code in range(6, 21)}
IDS = {
    "age": AGE_IDS,
    "sex": {1: "Male", 2: "Female", 3: "Both"},
    "metric": {1: "Number", 2: "Percent", 3: "Rate"},
    "measure": {1: "Deaths", 2: "DALYs", 3: "YLDs", 4: "YLLs", 5: "Prevalence", 6: "Incidence"},
}
LAYOUT = "Global Burden of Disease"
CREDIT = "Global Burden of Disease Study, Institute for Health Metrics and Evaluation. Its user agreement applies."
MODELLED = (
    "These are modelled estimates, not counts. They are already smoothed over age and time, which can hide or "
    "make cohort patterns, and intervals computed from them leave out GBD's own uncertainty."
)


def recognise(raw: Raw) -> bool:
    return find_header(raw, _is_header) is not None


def read(raw: Raw) -> Table:
    cells = read_rows(raw, _is_header, f"the {LAYOUT}").frame.rename(columns=words)
    frame = _labels(cells).assign(val=numbers(cells.val), metric=lambda rows: rows.metric.str.lower())
    if not (wanted := frame.metric.isin(METRICS)).any():
        raise DataError(f"{raw.name} has no rows whose metric is Number or Rate. Download both, in English.")
    notes = [caution("modelled", MODELLED)]
    if not wanted.all():
        notes.append(info("percentages", "The rows whose metric is Percent hold no events, and were not used."))
    frame = _side_by_side(frame[wanted])
    measures = set(frame.measure.unique()) if "measure" in frame else set()
    if measures == {"Population"}:
        frame = frame.rename(columns={"deaths": "population"})
    elif measures - EVENTS.keys():
        text = "Of GBD's measures, only Deaths and Incidence are events. The others are read as if they were."
        notes.append(caution("not_events", text))
    if "deaths" in frame and "rate" in frame:
        frame = person_years.from_rates(frame, [name for name in ("location", "sex") if name in frame], notes)
    elif "population" not in frame:
        text = "Person-years need both metrics, Number and Rate, and the file has only one."
        notes.append(info("no_person_years", text))
    measure = EVENTS.get(measures.pop(), "") if len(measures) == 1 else ""
    return Table(frame, raw.name, notes, layout=LAYOUT, credit=CREDIT, measure=measure, causes=CAUSES)


def _stem(name: str) -> str:
    return re.sub(r"( group)?( name| id)?$", "", name)


def _is_header(cells: list[str]) -> bool:
    return {_stem(words(cell)) for cell in cells} >= NEEDED


def _labels(cells: pd.DataFrame) -> pd.DataFrame:
    """Return one column for each of measure, location and so on, from its names or else from its ids."""
    ids = {_stem(name): cells[name] for name in cells if name.endswith(" id")}
    names = {_stem(name): cells[name] for name in cells if not name.endswith(" id")}
    in_english = "metric" in names and names["metric"].str.fullmatch("(?i)number|rate|percent").any()
    frame = pd.DataFrame(index=cells.index)
    for stem in [stem for stem in names | ids if stem not in ("val", "upper", "lower")]:
        if stem in IDS and stem in ids and not (stem in names and in_english):
            labels = {str(code): label for code, label in IDS[stem].items()}
            frame[stem] = translated(ids[stem], labels, "Download it with names, in English.")
        elif stem in names and stem in ids and stem not in (*IDS, "year"):
            frame[stem] = told_apart(names[stem], ids[stem])
        else:
            frame[stem] = names[stem] if stem in names else ids[stem]
    return frame


def _side_by_side(frame: pd.DataFrame) -> pd.DataFrame:
    """Put each number beside its rate. Rows that repeat are kept apart, for `read_rates` to find."""
    keys = [name for name in frame if name not in ("metric", "val")]
    cell = frame.groupby(keys, sort=False).ngroup()
    pair = cell + frame.groupby([cell, frame.metric]).cumcount() * len(frame)
    first = ~pair.duplicated()
    result = frame.loc[first, keys]
    for metric, name in METRICS.items():
        if (rows := frame.metric == metric).any():
            result[name] = pair[first].map(frame.val[rows].set_axis(pair[rows]))
    return result
