"""CDC's original NHANES files, pooled over their two-year cycles."""

import gzip
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import DataError, DataWarning, listing
from ..notes import info
from ..source import Source, call_code
from ..subject import Subject
from ..survey import Survey
from .download import checked_address, data_folder, fetch
from .files.table import Table
from .opening import read_table
from .survey.nhanes_cycles import CYCLES, cycle_label, pool_cycles
from .survey.nhanes_names import CREDIT
from .survey.pipeline import read_survey

ADDRESS = "https://wwwn.cdc.gov/Nchs/Data/Nhanes/Public/"

# The names that a table had in 1999-2000, 2001-02 and 2003-04.
_EARLIER_NAMES = {
    "TCHOL": ("LAB13", "L13", "L13"),
    "HDL": ("LAB13", "L13", "L13"),
    "TRIGLY": ("LAB13AM", "L13AM", "L13AM"),
    "GLU": ("LAB10AM", "L10AM", "L10AM"),
    "GHB": ("LAB10", "L10", "L10"),
    "CRP": ("LAB11", "L11", "L11"),
    "ALB_CR": ("LAB16", "L16", "L16"),
    "BIOPRO": ("LAB18", "L40", "L40"),
    "CBC": ("LAB25", "L25", "L25"),
    "PBCD": ("LAB06", "L06", "L06BMT"),
    "DR1TOT": ("DRXTOT", "DRXTOT", "DR1TOT"),
}
_LATEST = 2021  # many tables were dropped in this cycle, so to lack one there is no error


def _file_name(table: str, year: int) -> str:
    """What a table, given by any of its names, is called in one cycle."""
    table = re.sub(r"_[B-L]$", "", table.upper())
    for current, earlier in _EARLIER_NAMES.items():
        if table in (current, *earlier):
            return (earlier[(year - 1999) // 2] if year < 2005 else current) + CYCLES[year]
    return table + CYCLES[year]


def _names(tables: Sequence[str]) -> list[str]:
    return ["DEMO", *([tables] if isinstance(tables, str) else tables)]


def _is_transport(path: Path) -> bool:
    with (gzip.open if path.suffix == ".gz" else io.open)(path, "rb") as file:
        return file.read(20) == b"HEADER RECORD*******" and (path.suffix == ".gz" or path.stat().st_size % 80 == 0)


def fetch_nhanes(address: str = ADDRESS, tables: Sequence[str] = ("BMX",)) -> Path:
    """Download the demographics and the given tables for 1999-2023, and return their folder."""
    base, folder = checked_address(address), data_folder("nhanes")

    def addresses(years: list[int]) -> dict[str, str]:
        files = {f"{_file_name(table, year)}.xpt": year for year in years for table in _names(tables)}
        return {name: f"{base}/{year}/DataFiles/{name}" for name, year in files.items()}

    fetch(addresses([year for year in CYCLES if year != _LATEST]), folder, _is_transport)
    try:
        fetch(addresses([_LATEST]), folder, _is_transport)
    except DataError as error:
        warnings.warn(f"The files of {cycle_label(_LATEST)} are incomplete. {error}", DataWarning, stacklevel=2)
    return folder


def _pool_folder(folder: str | Path | None, tables: Sequence[str], value: str) -> Table:
    """One row per person in every cycle in a folder, with ``time``, ``age`` and ``weight`` as in `pool_tables`.

    A table that changed its name may be given by any of them: ``TCHOL`` also finds ``LAB13`` and ``L13_B``.
    """
    folder = Path(folder or data_folder("nhanes"))
    files = {
        path.name.upper().split(".")[0]: path
        for path in folder.rglob("*.[xX][pP][tT]*")
        if not path.name.startswith(".")
    }
    cycles, notes = {}, []
    for year, suffix in CYCLES.items():
        if f"DEMO{suffix}" not in files:
            continue
        as_given = {table: f"{table.upper()}{suffix}" for table in _names(tables)}
        names = dict.fromkeys(name if name in files else _file_name(table, year) for table, name in as_given.items())
        lacking = [f"{name}.xpt" for name in names if name not in files]
        if not lacking:
            cycles[year] = [read_table(files[name]) for name in names]
        elif year == _LATEST and cycles:
            notes.append(info("cycle_left_out", f"Left out {cycle_label(year)}: the folder has no {listing(lacking)}."))
        else:
            raise DataError(f"{lacking[0]} is missing from {folder}. Add it, or take DEMO{suffix}.xpt away.")
    if not cycles:
        raise DataError(f"There are no NHANES files (DEMO_B.xpt and so on) in {folder}. Run: drm-lab fetch nhanes")
    if "P_DEMO" in files:
        notes.append(
            info("overlapping_cycles", "The P_ files (2017-March 2020) were not used: they overlap 2017-2018.")
        )
    return pool_cycles(cycles, value, notes)


def read_nhanes(
    folder: str | Path | None = None,
    value: str = "BMXBMI",
    sex: str | None = None,
    ages: tuple[int, int] = (25, 64),
    weighted: bool = True,
    tables: Sequence[str] = ("BMX",),
) -> Survey:
    """Read one measurement from NHANES, with its strata, clusters and weights. Pregnant women are kept.

    Parameters
    ----------
    folder
        The folder of CDC's files. By default, the one that ``drm-lab fetch nhanes`` fills.
    value
        CDC's name for the measurement.
    sex
        ``"male"`` or ``"female"``. By default, both.
    ages
        The first and the last age to keep.
    weighted
        Whether to use the sampling design. The weight is that of the measurement's own subsample.
    tables
        The tables to join to the demographics, such as ``["TCHOL"]``.

    Returns
    -------
    Survey
        One row per person, dated to the middle of the cycle.

    Examples
    --------
    >>> import drm_lab as dl
    >>> import tempfile, pandas as pd, pyreadstat
    >>> people = pd.DataFrame({"SEQN": [93703, 93704], "SDDSRVYR": 10, "RIDAGEYR": [30, 50], "WTMEC2YR": 1.0})
    >>> measured = people[["SEQN"]].assign(BMXBMI=[24.0, 28.0])  # two made-up people
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pyreadstat.write_xport(people, f"{folder}/DEMO_J.xpt", file_format_version=5)
    ...     pyreadstat.write_xport(measured, f"{folder}/BMX_J.xpt", file_format_version=5)
    ...     dl.read_nhanes(folder, weighted=False).value.tolist()
    [24.0, 28.0]
    """
    if sex not in (None, "male", "female"):
        raise DataError(f"The sex must be 'male' or 'female', not {sex!r}.")
    weight, strata, psu = ("weight", "SDMVSTRA", "SDMVPSU") if weighted else (None, None, None)
    where = {"RIAGENDR": 1 if sex == "male" else 2} if sex else None
    label = "BMI (kg/m²)" if value == "BMXBMI" else value
    table = _pool_folder(folder, tables, value)
    notes = [note for note in table.notes if weighted or note.code != "subsample_weight"]
    notes = [note for note in notes if note.code != "joined" or any(note.values["not_pooled"].values())]
    survey = read_survey(
        replace(table, notes=notes),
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
    source, about = Source("NHANES", credit=CREDIT, code=code), Subject(sex=sex, place="United States")
    return replace(survey, source=source, about=about)
