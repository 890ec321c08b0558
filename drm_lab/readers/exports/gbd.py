"""The Global Burden of Disease results tool: a row for each number, rate and percentage, told apart by `metric`."""

import re

import pandas as pd

from ...errors import DataError
from ...notes import caution, info
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import refuse
from ._cells import each, find_header, read_body, read_numbers, told_apart, words
from ._long import leave_out, tidy_keys, with_person_years

_AGES = {1: "<5", 5: "1-4", 21: "80+", 22: "All ages", 23: "5-14", 24: "15-49", 25: "50-69", 26: "70+"}
_AGES |= {27: "Age-standardized", 28: "<1", 30: "80-84", 31: "85-89", 32: "90-94", 34: "2-4", 158: "<20"}
_AGES |= {160: "85+", 235: "95+", 238: "1"} | dict.fromkeys([2, 3, 4, 42, 388, 389], "days or months")
_AGES |= {code: f"{5 * code - 25}-{5 * code - 21}" for code in range(6, 21)}
_IDS = {
    "age": _AGES,
    "sex": {1: "Male", 2: "Female", 3: "Both"},
    "metric": {1: "Number", 2: "Percent", 3: "Rate"},
    "measure": {1: "Deaths", 2: "DALYs", 3: "YLDs", 4: "YLLs", 5: "Prevalence", 6: "Incidence"},
}
_CREDIT = "Global Burden of Disease Study, Institute for Health Metrics and Evaluation. Its user agreement applies."


def _stem(name: str) -> str:
    return re.sub(r"( group)?( name| id)?$", "", name)


def _fits(names: list[str]) -> bool:
    return {"metric", "age", "year", "val"} <= set(map(_stem, names))


def recognise(raw: Raw) -> bool:
    return find_header(raw, _fits) is not None


def read(raw: Raw) -> Table:
    header = find_header(raw, _fits)
    assert header
    cells = read_body(raw, header)[0].rename(columns=words)
    frame = _labels(cells).assign(val=read_numbers(cells, "val"))
    notes = [
        caution(
            "modelled",
            "These are modelled estimates, not counts. They are already smoothed over age and time, which can hide or "
            "make cohort patterns, and intervals computed from them leave out GBD's own uncertainty.",
        )
    ]
    metric = each(frame.metric, words)
    if not metric.isin(["number", "rate"]).any():
        raise DataError(f"{raw.name} has no rows whose metric is Number or Rate. Download both, in English.")
    frame = leave_out(frame.assign(metric=metric), ~metric.isin(["number", "rate"]), "not a number or a rate", notes)
    frame = _side_by_side(tidy_keys(frame, notes))
    measures = set(frame.get("measure", []))
    if measures == {"Population"}:
        frame = frame.rename(columns={"deaths": "population"})
    elif measures - {"Deaths", "Incidence"}:
        notes.append(
            caution(
                "not_events",
                "Of GBD's measures, only Deaths and Incidence are events. The others are read as if they were.",
            )
        )
    if "deaths" in frame and "rate" in frame:
        frame = with_person_years(frame, [name for name in ("location", "sex") if name in frame], notes)
    elif "population" not in frame:
        notes.append(
            info("no_person_years", "Person-years need both metrics, Number and Rate, and the file has only one.")
        )
    return Table(frame, raw.name, notes, layout="Global Burden of Disease", credit=_CREDIT)


def _labels(cells: pd.DataFrame) -> pd.DataFrame:
    """One column for each of measure, location and so on, from its names or else from its ids."""
    ids = {_stem(name): cells[name] for name in cells if name.endswith(" id")}
    names = {_stem(name): cells[name] for name in cells if not name.endswith(" id")}
    in_english = "metric" in names and names["metric"].str.fullmatch("(?i)number|rate|percent").any()
    frame = pd.DataFrame(index=cells.index)
    for stem in [stem for stem in names | ids if stem not in ("val", "upper", "lower")]:
        if stem in _IDS and stem in ids and not (stem in names and in_english):
            frame[stem] = ids[stem].map({str(code): label for code, label in _IDS[stem].items()})
            if (unknown := frame[stem].isna()).any():
                raise refuse(ids[stem], unknown.to_numpy(), "has unknown ids", "Download it with names, in English.")
        elif stem in names and stem in ids and stem not in (*_IDS, "year"):
            frame[stem] = told_apart(names[stem], ids[stem])
        else:
            frame[stem] = names[stem] if stem in names else ids[stem]
    return frame


def _side_by_side(frame: pd.DataFrame) -> pd.DataFrame:
    """Each number with its rate. Rows that repeat are kept apart, for `read_rates` to find."""
    keys = [name for name in frame if name not in ("metric", "val")]
    cell = frame.groupby(keys, sort=False).ngroup()
    pair = cell + frame.groupby([cell, frame.metric]).cumcount() * len(frame)
    first = ~pair.duplicated()
    result = frame.loc[first, keys]
    for metric, name in {"number": "deaths", "rate": "rate"}.items():
        if (rows := frame.metric == metric).any():
            result[name] = pair[first].map(frame.val[rows].set_axis(pair[rows]))
    return result
