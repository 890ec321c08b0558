"""CDC's original NHANES files, pooled over their two-year cycles."""

import gzip
import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..errors import DataError
from ..source import Source, call_code
from ..survey import Survey
from .download import data_folder, fetch
from .files import read_table
from .survey import read_survey

ADDRESS = "https://wwwn.cdc.gov/Nchs/Data/Nhanes/Public/"
CREDIT = "Source: CDC/NCHS, National Health and Nutrition Examination Survey, public-use files."

CYCLES = {1999 + 2 * k: suffix for k, suffix in enumerate(["", *(f"_{letter}" for letter in "BCDEFGHIJ")])}
"""The first year and file suffix of each cycle. The P_ files overlap 2017-18, and are never used."""


def _is_transport(path: Path) -> bool:
    with (gzip.open if path.suffix == ".gz" else io.open)(path, "rb") as file:
        return file.read(20) == b"HEADER RECORD*******" and (path.suffix == ".gz" or path.stat().st_size % 80 == 0)


def fetch_nhanes(address: str = ADDRESS, tables: Sequence[str] = ("BMX",)) -> Path:
    """Download the demographics and the given tables for 1999-2018, and return their folder."""
    names = {f"{table}{suffix}.xpt": year for year, suffix in CYCLES.items() for table in ("DEMO", *tables)}
    urls = {name: f"{address.rstrip('/')}/{year}/DataFiles/{name}" for name, year in names.items()}
    return fetch(urls, data_folder("nhanes"), _is_transport)


def pool_nhanes(folder: str | Path | None = None, tables: Sequence[str] = ("BMX",)) -> pd.DataFrame:
    """One row per person in every cycle present, with three columns added.

    ``time`` is the middle of the cycle, ``age`` is labelled 80+ or 85+ where it is top-coded, and ``weight`` is
    the examination weight, taken from the four-year weights if both 1999-2000 and 2001-02 are present.
    """
    folder = Path(folder or data_folder("nhanes"))
    files = {
        path.name.upper().split(".")[0]: path
        for path in folder.rglob("*.[xX][pP][tT]*")
        if not path.name.startswith(".")
    }
    present = {year: suffix for year, suffix in CYCLES.items() if f"DEMO{suffix}" in files}
    if not present:
        raise DataError(f"There are no NHANES files (DEMO_B.xpt and so on) in {folder}. Run: drm-lab fetch nhanes")
    parts = []
    for year, suffix in present.items():
        people = read_table(files[f"DEMO{suffix}"]).frame
        for name in (f"{table.upper()}{suffix}" for table in tables):
            if name not in files:
                raise DataError(f"{name}.xpt is missing from {folder}. Add it, or take DEMO{suffix}.xpt away.")
            people = people.merge(
                read_table(files[name]).frame, on="SEQN", how="left", validate="1:1", suffixes=("", f"_{name}")
            )
        top, four_years = 85 if year < 2007 else 80, year < 2003 and {1999, 2001} <= present.keys()
        added = {"time": year + 1, "age": people.RIDAGEYR.astype(object).mask(top <= people.RIDAGEYR, f"{top}+")}
        parts.append(people.assign(**added, weight=2 * people.WTMEC4YR if four_years else people.WTMEC2YR))
    return pd.concat(parts, ignore_index=True)


def read_nhanes(
    folder: str | Path | None = None,
    value: str = "BMXBMI",
    sex: str | None = None,
    ages: tuple[int, int] = (25, 64),
    weighted: bool = True,
    tables: Sequence[str] = ("BMX",),
) -> Survey:
    """An examination measurement, with NHANES's weights, strata and clusters. Pregnant women are kept."""
    if sex not in (None, "male", "female"):
        raise DataError(f"The sex must be 'male' or 'female', not {sex!r}.")
    weight, strata, psu = ("weight", "SDMVSTRA", "SDMVPSU") if weighted else (None, None, None)
    where = {"RIAGENDR": 1 if sex == "male" else 2} if sex else None
    label = "BMI (kg/m²)" if value == "BMXBMI" else value
    frame = pool_nhanes(folder, tables)
    survey = read_survey(
        frame,
        value=value,
        time="time",
        age="age",
        where=where,
        ages=ages,
        weight=weight,
        strata=strata,
        psu=psu,
        label=label,
    )
    code = call_code(
        "dl.read_nhanes", folder and str(folder), value=value, sex=sex, ages=ages, weighted=weighted, tables=tables
    )
    return replace(survey, source=Source("NHANES", credit=CREDIT, code=code))
