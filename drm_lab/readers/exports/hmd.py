"""The Human Mortality Database: deaths, exposures, death rates and population, in squares or Lexis triangles."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, info
from ...rates import PER
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from ..values.numbers import parse_numbers, refuse
from . import person_years
from .shared import read_rows, require_filled, stack

_SEXES = ["female", "male", "total"]
_HEADERS = (["year", "age", *_SEXES], ["year", "age", "cohort", *_SEXES])
_TITLES = {"death rates": "rate", "deaths": "deaths", "exposure": "population", "population size": "population"}
_LAYOUT = "Human Mortality Database"
_CREDIT = "Source: Human Mortality Database."


def recognise(raw: Raw) -> bool:
    # Without the database's title or its triangles, this is just a table with a column per sex.
    is_marked = re.search(r"\((period|lexis|1-year|abridged)|cohort|last modified", " ".join(raw.head[:6]), re.I)
    return bool(is_marked) and find_header(raw, _is_header) is not None


def read(raw: Raw) -> Table:
    body = read_rows(raw, _is_header, f"the {_LAYOUT}")
    rows, title, notes = body.frame.rename(columns=str.lower), " ".join(body.above), list[Note]()
    if re.search(r"\(cohort|by (birth )?cohort", title, re.I):
        raise DataError(
            f"{raw.name} is a cohort file of the {_LAYOUT}: its Year is the year of birth, not the "
            "calendar year. Use the period files (such as Deaths_1x1.txt and Exposures_1x1.txt)."
        )
    if re.search(r"Year +Age", raw.text[:2000]):
        require_filled(rows, raw.name)  # between spaces, a lost cell moves the others along
    kind = next((kind for phrase, kind in _TITLES.items() if phrase in title.lower()), "value")
    frame = stack(rows.drop(columns=_SEXES), rows[_SEXES], "sex")
    frame["value"] = parse_numbers(frame.value, likely=".") * (PER if kind == "rate" else 1)
    if "cohort" in frame:
        if kind == "rate":
            raise DataError(f"{raw.name} has rates for Lexis triangles, which cannot be added. Use the deaths.")
        frame = _squares(frame, raw.name)
        notes.append(info("lexis_triangles", "The two Lexis triangles of each age and year were added up."))
    if "population size" in title.lower():
        frame = _person_years(frame, notes)
    country = re.match(r"\s*(.+?), +(Deaths|Death rates|Exposure|Population size)", title)
    frame, place = frame.rename(columns={"value": kind}), country[1] if country else ""
    return Table(frame, raw.name, notes, title, layout=_LAYOUT, credit=_CREDIT, measure="deaths", place=place)


def _is_header(cells: list[str]) -> bool:
    return [cell.lower() for cell in cells] in _HEADERS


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
    means = person_years.from_counts(counts, 1, notes).drop(columns="territory")
    return means[~frame.year.str.endswith("-").to_numpy()]
