"""CDC WONDER: deaths, cancers and populations. Its .txt and .xls files are text with tabs, its .csv with commas."""

import re

import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ..files.raw import Raw
from ..files.table import Table
from ._cells import each, find_header, read_body, read_numbers, told_apart, words
from ._long import leave_out, note_suppressed, tidy_keys

_ROLES = {
    "age": r"((single|five|ten).year |infant )?age( groups?|s)?( \d+)?",
    "year": r"year|yearly july 1st estimates|year of (death|diagnosis)",
    "sex": r"sex|gender",
}
_COUNTS = {"deaths": "deaths", "count": "deaths", "population": "population"}
_WITHHELD = r"suppressed|not applicable|not available|missing|unreliable"
_CREDIT = "Centers for Disease Control and Prevention, CDC WONDER. Its data use restrictions apply."


def _fits(names: list[str]) -> bool:
    coded = [name for name in names if f"{name} code" in names]
    is_wonder = names[0] == "notes" or "crude rate" in names or any("-year age" in name for name in coded)
    return bool(coded) and is_wonder and any(name in _COUNTS for name in names)


def recognise(raw: Raw) -> bool:
    return find_header(raw, _fits) is not None


def read(raw: Raw) -> Table:
    header = find_header(raw, _fits)
    assert header
    cells, footer = read_body(raw, header)
    names = {words(name): name for name in cells.columns}
    frame, notes = _labels(cells, names, raw.name), list[Note]()
    for name in names.keys() & _COUNTS.keys():
        frame[_COUNTS[name]] = read_numbers(cells, names[name], _WITHHELD, whole=True)
    frame = tidy_keys(_whole_years(frame, notes), notes)
    for name in names.keys() & {"deaths", "count"}:
        note_suppressed(cells.loc[frame.index, names[name]].str.lower() == "suppressed", notes)
    if "population" in frame and frame.population.isna().all():
        frame = frame.drop(columns="population")
        notes.append(info("no_person_years", "WONDER gives no population for this grouping."))
    elif "population" in frame and len(ages := frame.age[frame.population.isna()].unique()):
        notes.append(
            info(
                "no_person_years",
                f"WONDER gives no population for some rows at ages {listing(ages)}, so they have no rate. "
                "Its ten-year age groups have one for 85+.",
            )
        )
    notes += _hidden_rows(footer)
    title = next((line for line in footer if line.startswith("Dataset:")), "")
    return Table(frame, raw.name, notes, title, layout="CDC WONDER", credit=_CREDIT)


def _labels(cells: pd.DataFrame, names: dict[str, str], file: str) -> pd.DataFrame:
    """What the results were grouped by. Labels are read, not codes: the code of "< 1 year" can be 1."""
    frame = pd.DataFrame(index=cells.index)
    is_total = cells[names["notes"]].str.lower() == "total" if "notes" in names else True
    for name, column in names.items():
        role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
        if f"{name} code" not in names and role is None:
            continue
        if re.fullmatch(r"month|mmwr week", name):
            raise DataError(f"{file} is grouped by {column}. In WONDER, group the results by Year and by age instead.")
        labels = cells[column].mask(is_total & (cells[column] == ""), "Total")
        if role and role not in frame:
            frame[role] = labels
        else:
            frame[column] = told_apart(labels, cells[names.get(f"{name} code", column)])
    if lacking := [role for role in ("age", "year") if role not in frame]:
        raise DataError(
            f"{file} is from CDC WONDER, but is not grouped by {' or '.join(lacking)}. "
            "Under 'Group Results By', choose both Year and an age grouping, and export it again."
        )
    return frame


def _whole_years(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    labels = frame.year.unique()
    partial = [label for label in labels if "partial" in label.lower()]
    reason = f"{listing(partial)} has the deaths of part of a year, but the population of a whole one"
    frame = leave_out(frame, frame.year.isin(partial), reason, notes)
    if provisional := [label[:4] for label in labels if "provisional" in label.lower() and label not in partial]:
        notes.append(
            caution("provisional", f"The counts for {listing(provisional)} are provisional, and may still rise.")
        )
    return frame.assign(year=each(frame.year, lambda label: re.sub(r"(?i)\s*\(provisional\)", "", label)))


def _hidden_rows(footer: list[str]) -> list[Note]:
    if not any("---" in line for line in footer):
        return [
            caution(
                "no_footer",
                "WONDER's footer is absent. Unless you removed it, the file was cut short: download it again.",
            )
        ]
    settings = [name for name in ("Show Zero Values", "Show Suppressed") if f"{name}: False" in footer]
    if not settings:
        return []
    return [
        caution(
            "hidden_rows",
            "WONDER hid any rows with few or no events, and without them rates come out too high where events "
            f"are rare. Tick {' and '.join(map(repr, settings))} and export again.",
        )
    ]
