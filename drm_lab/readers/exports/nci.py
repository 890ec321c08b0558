"""NCI's age-period-cohort web tool: settings, then one row per age with a count and a population per period."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import Note, info
from ..files.raw import Raw
from ..files.table import Table

_SETTING = re.compile(r"[\"\s]*(title|description|start year|start age|interval)[^:]*:(.*)", re.I | re.S)
_NEEDED = ("start year", "start age", "interval")


def recognise(raw: Raw) -> bool:
    return any(match[1].lower() in _NEEDED for match in map(_SETTING.match, raw.head[:5]) if match)


def read(raw: Raw) -> Table:
    table = from_cells(raw.cells, raw.name, [])
    if table is None:
        raise _incomplete(raw.name)
    return table


def from_cells(cells: pd.DataFrame, name: str, notes: list[Note]) -> Table | None:
    """The plain long table, if the cells of a text file or a sheet are in this layout."""
    settings, last = _settings(cells)
    if not settings.keys() & set(_NEEDED):
        return None
    body = cells.iloc[last + 1 :].astype(object)
    filled = body.map(_text) != ""
    body = body.loc[filled.any(axis=1), filled.any(axis=0)]
    if not all(re.fullmatch("[0-9]{1,4}", settings.get(key, "")) for key in _NEEDED) or body.empty or body.shape[1] % 2:
        raise _incomplete(name)
    year, age, step = (int(settings[key]) for key in _NEEDED)
    values = body.to_numpy(object)
    row, period = np.indices((len(body), body.shape[1] // 2)).reshape(2, -1)
    columns = {
        "age": [f"{first}-{first + step - 1}" for first in age + step * row],
        "year": [f"{first}-{first + step - 1}" for first in year + step * period],
        "deaths": values[row, 2 * period],
        "population": values[row, 2 * period + 1],
    }
    notes = [*notes, info("layout", "Read in the layout of NCI's age-period-cohort tool.")]
    frame = pd.DataFrame(columns, body.index[row])
    return Table(frame, name, notes, settings.get("title", ""), layout="NCI's age-period-cohort tool")


def _text(cell: object) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _settings(cells: pd.DataFrame) -> tuple[dict[str, str], int]:
    """The settings in the first rows, and the position of the last row that holds one."""
    settings, last = {}, -1
    lines = [" ".join(filter(None, map(_text, row))) for row in cells.head(20).to_numpy(object)]
    for position in np.flatnonzero([bool(line) for line in lines])[:5].tolist():
        if match := _SETTING.match(lines[position]):
            settings[match[1].lower()], last = match[2].strip(), position
    return settings, last


def _incomplete(name: str) -> DataError:
    return DataError(
        f"{name} is in NCI's layout, which needs the lines Start Year, Start Age and Interval (Years), "
        "each with a whole number, and then a count and a population for every period."
    )
