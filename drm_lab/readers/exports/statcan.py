"""Statistics Canada's csv "for database loading": one number a row, with its unit and its power of ten."""

import pandas as pd

from ...notes import Note, info
from ...subject import measure_named_in
from ..files.header import find_header
from ..files.raw import Raw
from ..files.table import Table
from . import offices
from .shared import numbers, read_rows, require_filled, translated

NEEDED = {"REF_DATE", "VALUE", "SCALAR_FACTOR"}
UNUSED = ["DGUID", "UOM_ID", "SCALAR_FACTOR", "SCALAR_ID", "VECTOR", "COORDINATE", "VALUE"]
UNUSED += ["STATUS", "SYMBOL", "TERMINATED", "DECIMALS"]
FACTORS = {"units": 1, "tens": 10, "hundreds": 100, "thousands": 1000, "millions": 1_000_000}
POPULATION_TABLE = "17100005"  # the file does not say what it counts, but is named after its table
LAYOUT = "Statistics Canada"


def recognise(raw: Raw) -> bool:
    return find_header(raw, NEEDED.issubset) is not None


def read(raw: Raw) -> Table:
    cells, notes = read_rows(raw, NEEDED.issubset, LAYOUT).frame, list[Note]()
    labels = cells.drop(columns=UNUSED, errors="ignore")
    require_filled(labels, raw.name)
    factors = translated(cells.SCALAR_FACTOR.str.lower(), FACTORS, "Download the file again.").to_numpy(float)
    if (factors != 1).any():
        notes.append(info("unit", "The numbers were multiplied by their SCALAR_FACTOR."))
    frame = offices.with_roles(labels, raw.name).assign(value=numbers(cells.VALUE) * factors)
    frame["age"] = frame.age.str.replace(r"^Age at time of death, ", "", regex=True)
    if (summaries := frame.age.str.fullmatch("(Median|Average) age")).any():
        notes.append(info("median_age", "The rows of median and average age hold no counts, and were not used."))
        frame = frame[~summaries]
    frame, about = _with_descriptions(frame, labels.columns, raw.name)
    measure = measure_named_in(about.values()) or ""
    frame = offices.named_numbers(frame, about, "Characteristics", notes)
    return Table(frame, raw.name, notes, layout=LAYOUT, credit=f"Source: {LAYOUT}.", measure=measure)


def _with_descriptions(frame: pd.DataFrame, names: pd.Index, file: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """Say what each kind of row holds: by Characteristics, or else by its unit (UOM) and the table's variables."""
    if "Characteristics" in frame:
        about = dict(zip(frame.Characteristics, frame.Characteristics + ", " + frame.get("UOM", ""), strict=True))
        return frame.drop(columns="UOM", errors="ignore"), about
    subject = "mid-year population" if POPULATION_TABLE in file else measure_named_in(names) or ""
    frame = frame.assign(Characteristics=frame.get("UOM", "")).drop(columns="UOM", errors="ignore")
    return frame, {unit: f"{subject}, {unit}" for unit in frame.Characteristics.unique()}
