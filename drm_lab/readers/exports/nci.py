"""NCI's age-period-cohort web tool: settings, then one row per age with a count and a population per period."""

import re

import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import info
from ...subject import measure_named_in
from ..files.raw import Raw, cell_text
from ..files.table import Table

SETTING = re.compile(r"[\"\s]*(title|description|start year|start age|interval)[^:]*:(.*)", re.I | re.S)
NEEDED = ("start year", "start age", "interval")
LAYOUT = "NCI's age-period-cohort tool"


def recognise(raw: Raw) -> bool:
    return any(match[1].lower() in NEEDED for match in map(SETTING.match, raw.head[:5]) if match)


def read(raw: Raw) -> Table:
    cells = raw.cells.astype(object).fillna("").map(cell_text)
    cells = cells[(cells != "").any(axis=1)]
    lines = [" ".join(filter(None, row)) for row in cells.head(5).to_numpy()]
    matches = {row: match for row, line in enumerate(lines) if (match := SETTING.match(line))}
    settings = {match[1].lower(): match[2].strip() for match in matches.values()}
    body = cells.iloc[max(matches, default=0) + 1 :]
    body = body.loc[:, (body != "").any()]
    if not all(re.fullmatch("[0-9]{1,4}", settings.get(key, "")) for key in NEEDED) or body.empty or body.shape[1] % 2:
        raise DataError(
            f"{raw.name} is in NCI's layout, which needs the lines Start Year, Start Age and Interval (Years), "
            "each with a whole number, and then a count and a population for every period."
        )
    year, age, width = (int(settings[key]) for key in NEEDED)
    row, period = np.indices((len(body), body.shape[1] // 2)).reshape(2, -1)
    columns = {
        "age": [f"{first}-{first + width - 1}" for first in age + width * row],
        "year": [f"{first}-{first + width - 1}" for first in year + width * period],
        "deaths": body.to_numpy()[row, 2 * period],
        "population": body.to_numpy()[row, 2 * period + 1],
    }
    title, notes = settings.get("title", ""), [info("layout", f"Read in the layout of {LAYOUT}.")]
    measure = measure_named_in([title, settings.get("description", "")]) or ""
    return Table(pd.DataFrame(columns, body.index[row]), raw.name, notes, title, layout=LAYOUT, measure=measure)
