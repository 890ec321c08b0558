"""CDC WONDER: deaths, cancers and populations. Its .txt and .xls files are text with tabs, its .csv with commas."""

import re

import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...subject import measure_named_in
from ...vocabulary import words
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from .shared import leave_out, numbers, read_rows, told_apart

KEYS = {
    "age": r"((single|five|ten) year |infant )?age( groups?|s)?( \d+)?",
    "year": r"year|yearly july 1st estimates|year of (death|diagnosis)",
    "sex": r"sex|gender",
}
COUNTS = {"deaths": "deaths", "count": "deaths", "population": "population"}
CAUSES = r"cause|icd|cancer|sites?\b|injury|place of death|weekday|autopsy"
WITHHELD = r"suppressed|not applicable|not available|missing|unreliable"
CREDIT = "Centers for Disease Control and Prevention, CDC WONDER. Its data use restrictions apply."


def recognise(raw: Raw) -> bool:
    return find_header(raw, _is_header) is not None


def read(raw: Raw) -> Table:
    body = read_rows(raw, _is_header, "CDC WONDER")
    cells, notes = body.frame, list[Note]()
    names = {words(name): name for name in cells.columns}
    footer = [line.strip('#" ') for line in body.below]
    title = next((line for line in footer if line.startswith("Dataset:")), "")
    frame = _groups(cells, names, raw.name)
    causes = tuple(name for name in frame if re.search(CAUSES, name, re.I))
    for name in [name for name in names if name in COUNTS]:
        frame[COUNTS[name]] = numbers(cells[names[name]], WITHHELD, whole=True)
    if "population" in frame and frame.population.isna().all():
        frame = frame.drop(columns="population")
        notes.append(info("no_person_years", "WONDER gives no population for this grouping."))
    elif "population" in frame and (frame.age[frame.population.isna()].str.match(r"85\b")).any():
        text = "WONDER gives no population for these age groups from 85. Its ten-year age groups have one for 85+."
        notes.append(info("no_person_years", text))
    frame = _whole_years(frame, notes)
    notes += _hidden_rows(footer)
    # Only the cancer databases have a column Count, and that for mortality calls it Deaths.
    measure = "deaths" if "deaths" in names else measure_named_in([title]) or ("cases" if "count" in names else "")
    return Table(frame, raw.name, notes, title, layout="CDC WONDER", credit=CREDIT, measure=measure, causes=causes)


def _is_header(cells: list[str]) -> bool:
    names = [words(cell) for cell in cells]
    coded = [name for name in names if f"{name} code" in names]
    is_wonder = names[:1] == ["notes"] or "crude rate" in names or any(" year age" in name for name in coded)
    return bool(coded) and is_wonder and any(name in COUNTS for name in names)


def _groups(cells: pd.DataFrame, names: dict[str, str], file: str) -> pd.DataFrame:
    """Return what the results were grouped by. Labels are read, not codes: the code of "< 1 year" can be 1."""
    frame = pd.DataFrame(index=cells.index)
    is_total = cells[names["notes"]].str.lower() == "total" if "notes" in names else True
    for name, column in names.items():
        role = next((role for role, pattern in KEYS.items() if re.fullmatch(pattern, name)), None)
        if f"{name} code" not in names and role is None:
            continue
        if name in ("month", "mmwr week"):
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
    """Read years such as "2024 (provisional)" and "2025 (provisional and partial)"."""
    partial = frame.year.str.contains("partial", case=False)
    if len(years := frame.year[frame.year.str.contains("provisional", case=False) & ~partial].str[:4].unique()):
        notes.append(caution("provisional", f"The counts for {listing(years)} are provisional, and may still rise."))
    frame = frame.assign(year=frame.year.str.replace(r"\s*\(.*\)", "", regex=True))
    years = listing(frame.year[partial].unique())
    return leave_out(frame, partial, f"{years} has the deaths of part of a year, but the population of a whole one")


def _hidden_rows(footer: list[str]) -> list[Note]:
    if not any("---" in line for line in footer):
        text = "WONDER's footer is absent. Unless you removed it, the file was cut short: download it again."
        return [caution("no_footer", text)]
    if settings := [name for name in ("Show Zero Values", "Show Suppressed") if f"{name}: False" in footer]:
        text = (
            "WONDER hid any rows with few or no events, and without them rates come out too high where events "
            f"are rare. Tick {' and '.join(map(repr, settings))} and export again."
        )
        return [caution("hidden_rows", text)]
    return []
