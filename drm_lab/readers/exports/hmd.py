"""The Human Mortality Database: deaths, exposures, death rates and population, in squares or Lexis triangles."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers, refuse
from ._office import mean_of_counts
from ._rows import named, require_whole, rows_below, stack, words

_SEXES = {"female": "female", "male": "male", "total": "all"}
_TITLES = {"death rates": "rate", "deaths": "deaths", "exposure": "population", "population size": "population"}


def _is_header(cells: list[str]) -> bool:
    return [cell.lower() for cell in cells] in (["year", "age", *_SEXES], ["year", "age", "cohort", *_SEXES])


def _title(raw: Raw) -> str | None:
    """What stands above the header; None if there is no such header."""
    top = next((k for k, line in enumerate(raw.head[:6]) if _is_header(words(line, r"\s;,|"))), None)
    return None if top is None else " ".join(" ".join(raw.head[:top]).split())


def recognise(raw: Raw) -> bool:
    title = _title(raw)
    if title is None:
        return False
    # Without the database's title or its triangles, this is just a table with a column per sex.
    titled = re.search(r"\((period|cohort|lexis|1-year|abridged)|last modified", title, re.I)
    return bool(titled) or any("cohort" in line.lower() for line in raw.head[:6])


def read(raw: Raw) -> Table:
    title, notes = _title(raw) or "", list[Note]()
    if re.search(r"\(cohort|by (birth )?cohort", title, re.I):
        raise DataError(
            f"{raw.name} is a cohort file of the Human Mortality Database: its Year is the year of birth, not the "
            "calendar year. Use the period files (such as Deaths_1x1.txt and Exposures_1x1.txt)."
        )
    header, body = rows_below(_untitled(raw), _is_header, notes)
    rows = named([cell.lower() for cell in header], body, raw.name)
    if re.search(r"Year +Age", raw.text[:2000]):
        require_whole(rows, raw.name)  # between spaces, a lost cell moves the others along
    kind = next((kind for phrase, kind in _TITLES.items() if phrase in title.lower()), "value")
    frame = stack(rows.drop(columns=list(_SEXES)), rows[list(_SEXES)].rename(columns=_SEXES), "sex")
    frame["value"] = parse_numbers(frame.value, likely=".") * (100_000 if kind == "rate" else 1)
    if "cohort" in frame:
        if kind == "rate":
            raise DataError(f"{raw.name} has rates for Lexis triangles, which cannot be added. Use the deaths.")
        frame = _squares(frame, raw.name)
        notes.append(info("lexis_triangles", "The two Lexis triangles of each age and year were added up."))
    if "population size" in title.lower():
        frame = _person_years(frame, notes)
    frame = frame.rename(columns={"value": kind})
    return Table(frame, raw.name, notes, title, layout="Human Mortality Database")


def _untitled(raw: Raw) -> Raw:
    """The file with its title blanked, whose tabs, commas and semicolons are no separators."""
    header = next(line for line in raw.head if _is_header(words(line, r"\s;,|")))
    start = raw.text.index(header)
    return replace(raw, text="\n" * raw.text.count("\n", 0, start) + raw.text[start:].replace("\xa0", " "))


def _squares(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    keys = ["year", "age", "sex"]
    if (again := frame.duplicated([*keys, "cohort"])).any():
        raise refuse(frame.cohort, again.to_numpy(), "repeats a triangle", "Download the file again.")
    squares = frame.groupby(keys, sort=False).value
    odd = (squares.transform("size") != 2) & ~frame.age.str.endswith("+")
    if odd.any():
        rows = listing(frame.index[odd].unique())
        raise DataError(f"Rows {rows} of {name} are not one of two Lexis triangles. Download the whole file again.")
    whole = squares.transform("count") == squares.transform("size")
    return frame[keys].assign(value=np.where(whole, squares.transform("sum"), np.nan))[~frame.duplicated(keys)]


def _person_years(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """A change of territory gives 1 January twice: 1921- ends the year before, and 1921+ starts the new one."""
    changes = sorted({year[:4] for year in frame.year.unique() if year.endswith("+")})
    territory = np.zeros(len(frame), int)
    for change in changes:
        territory += ((frame.year.str[:4] >= change) & (frame.year != f"{change}-")).to_numpy()
    counts = frame.assign(year=frame.year.str.rstrip("+-"), territory=territory)
    return mean_of_counts(counts, 1, notes).drop(columns="territory")[~frame.year.str.endswith("-").to_numpy()]
