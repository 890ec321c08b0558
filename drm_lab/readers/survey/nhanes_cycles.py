"""Join NHANES's tables within each cycle, and stack the cycles, with the weight that fits the measurement."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ..files.table import Table
from ..values.codes import shown
from ..values.numbers import parse_numbers
from .joining import join_note
from .nhanes_names import CREDIT, LABELS, TITLES

CYCLES = {1999 + 2 * k: suffix for k, suffix in enumerate(["", *(f"_{letter}" for letter in "BCDEFGHIJ")])}
"""The first year and file suffix of each cycle. The P_ files overlap 2017-18, and are never used."""
CYCLES[2021] = "_L"

_PRE_PANDEMIC = 2019  # stands for the P_ files, which join 2017-18 to the unfinished 2019-20
_RELEASES = {(year - 1997) // 2: year for year in CYCLES} | {66: _PRE_PANDEMIC}  # by SDDSRVYR
_LAST_SEQN = {1999: 9965, 2001: 21004, 2003: 31126, 2005: 41474, 2007: 51623, 2009: 62160, 2011: 71916}
_LAST_SEQN |= {2013: 83731, 2015: 93702, 2017: 102956, _PRE_PANDEMIC: 124822, 2021: 142310}

_DESIGN = ("SDDSRVYR", "RIDAGEYR", "WTMEC2YR", "SDMVSTRA", "SDMVPSU")
_ADDED = ("time", "age", "weight")

# One measurement under the names that it has had: HDL cholesterol, creatinine, glucose and insulin.
_SAME_VARIABLE = [
    ("LBDHDD", "LBXHDD", "LBDHDL"),
    ("LBDHDDSI", "LBDHDLSI"),
    ("LBXSCR", "LBDSCR"),
    ("LBDGLUSI", "LBXGLUSI"),
    ("LBDINSI", "LBXINSI"),
]


def cycle_label(year: int) -> str:
    return "2021-2023" if year == 2021 else f"{year}-{year + 1}"


def are_nhanes(tables: Sequence[Table]) -> bool:
    """Whether these are CDC's own files, or one file merged from them that still has its design."""
    if not all(table.has("SEQN") and not any(map(table.has, _ADDED)) for table in tables):
        return False
    if any(all(map(table.has, _DESIGN)) for table in tables):
        return True
    return all(".xpt" in table.name.lower() or re.search(r"^[A-Z0-9]+_[B-L]\.", table.name) for table in tables)


def nhanes_table(tables: Sequence[Table], value: str | None) -> Table:
    """`pool_tables`, with the design and plain names."""
    pooled = pool_tables([cycle for table in tables for cycle in _by_cycle(_as_numbers(table))], value)
    frame = pooled.frame
    if frame.SEQN.is_unique:  # messages quote the index, and a row's place among all the cycles would say nothing
        frame.index = pd.Index([f"SEQN {shown(number)}" for number in frame.SEQN.tolist()])
    recognised = (
        f"Recognised as NHANES: {len(frame):,} people in {frame.time.nunique()} of its two-year surveys, each dated to "
        "its middle. The weights are CDC's, the strata SDMVSTRA and the sampling clusters SDMVPSU."
    )
    titles = {name.upper(): title for table in tables for name, title in table.titles.items()}
    labels = {name.upper(): labels for table in tables for name, labels in table.labels.items()}
    labels.pop("RIDAGEYR", None)
    return Table(
        frame,
        "NHANES",
        [info("format", recognised), *pooled.notes],
        labels={name: each for name, each in (LABELS | labels).items() if name in frame},
        credit=CREDIT,
        titles=titles | TITLES,
        survey_names={str(int(time)): cycle_label(int(time) - 1) for time in frame.time.unique()},
        roles={name: name for name in _ADDED} | {"strata": "SDMVSTRA", "psu": "SDMVPSU"},
    )


def _as_numbers(table: Table) -> Table:
    """NHANES's variables are numbers, but a file saved as text gives them as text."""
    frame = table.frame.copy()
    for name, column in table.frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            try:
                frame[name] = parse_numbers(column, None, table.decimal or ".")
            except DataError:
                if str(name).upper() in _DESIGN:
                    raise
    return replace(table, frame=frame)


def _by_cycle(table: Table) -> list[Table]:
    """A file that the user has merged may hold several cycles."""
    if not table.has("SDDSRVYR") or table.column("SDDSRVYR", "the cycle").nunique() < 2:
        return [table]
    cycles = table.frame.groupby(table.column("SDDSRVYR", "the cycle"), dropna=False)
    return [replace(table, frame=frame) for _, frame in cycles]


def cycle_of(table: Table) -> int:
    """The first year of a table's cycle: from its release number, its file name or, failing those, its people."""
    if table.has("SDDSRVYR"):
        releases = pd.to_numeric(table.column("SDDSRVYR", "the cycle"), errors="coerce").dropna().unique()
        if len(releases) != 1 or releases[0] not in _RELEASES:
            raise DataError(
                f"{table.name} is not one cycle of 1999-2023: its SDDSRVYR is {listing(releases) or 'empty'}. "
                "Give CDC's files as they were downloaded."
            )
        return _RELEASES[releases[0]]
    stem = table.name.upper().split(".")[0]
    if stem.startswith("P_"):
        return _PRE_PANDEMIC
    for year, suffix in CYCLES.items():
        if suffix and stem.endswith(suffix):
            return year
    people = pd.to_numeric(table.column("SEQN", "the person's number"), errors="coerce")
    first = 1
    for year, last in _LAST_SEQN.items():
        if len(people) and people.between(first, last).all():
            return year
        first = last + 1
    raise DataError(f"Cannot tell which NHANES cycle {table.name} is from. Give it CDC's name, such as BMX_J.xpt.")


def pool_tables(tables: Sequence[Table], value: str | None = None) -> Table:
    """One row per person, from NHANES tables of any cycles in any order. Each cycle needs its demographics.

    Three columns are added, and the notes say what matched, and what was chosen or left out.

    - ``time`` is the middle of the cycle.
    - ``age`` is labelled 80+ or 85+ where it is top-coded.
    - ``weight`` is the examination weight, unless the table that holds `value` has a subsample's own. Without
      a `value` it is that of the smallest subsample. With both 1999-2000 and 2001-02, it is the four-year weight.
    """
    cycles: dict[int, list[Table]] = {}
    for table in tables:
        cycles.setdefault(cycle_of(table), []).append(table)
    notes = []
    if overlapping := cycles.pop(_PRE_PANDEMIC, None):
        names = listing([table.name for table in overlapping])
        text = f"Left out {names}: the files of 2017-March 2020 overlap those of 2017-2018 (_J)."
        notes.append(
            info("overlapping_cycles", text, not_pooled={"in the files of 2017-March 2020": _count(overlapping)})
        )
    if not cycles:
        raise DataError(" ".join([*notes, "Give the files of two-year cycles, such as DEMO_J.xpt and BMX_J.xpt."]))
    return pool_cycles(cycles, value, notes)


def _count(tables: Sequence[Table]) -> int:
    """Count the different people in some tables."""
    return pd.concat([table.column("SEQN", "the person's number") for table in tables]).nunique()


def pool_cycles(cycles: Mapping[int, Sequence[Table]], value: str | None, notes: list[Note]) -> Table:
    """`pool_tables`, for tables that are already sorted by the first year of their cycle."""
    cycles = {year: [_named_alike(table, value, notes) for table in cycles[year]] for year in sorted(cycles)}
    lacking = [year for year, tables in cycles.items() if value and not any(table.has(value) for table in tables)]
    if 0 < len(lacking) < len(cycles):
        people_lost = _count([table for year in lacking for table in cycles.pop(year)])
        text = f"Left out {listing(map(cycle_label, lacking))}: the tables given have no {value}."
        notes.append(info("cycle_left_out", text, not_pooled={f"in a cycle without {value}": people_lost}))
    parts = []
    weights: dict[str, list[str]] = {}
    for year, tables in cycles.items():
        demographics = _demographics(tables, year)
        people = _join(demographics, tables, notes)
        four_years = year < 2003 and {1999, 2001} <= cycles.keys()
        weight = _weight(demographics, tables, value, four_years)
        weights.setdefault(str(weight.name), []).append(cycle_label(year))
        top = 85 if year < 2007 else 80
        added = {
            "time": 2022.6 if year == 2021 else year + 1,  # that cycle ran from August 2021 to August 2023
            "age": people.RIDAGEYR.astype(object).mask(top <= people.RIDAGEYR, f"{top}+"),
            "weight": people.SEQN.map(weight),
        }
        parts.append(pd.concat([people, pd.DataFrame(added)], axis=1))
    for name, labels in weights.items():
        if not name.startswith("WTMEC"):
            notes.append(
                info("subsample_weight", f"The weight in {listing(labels, 3)} is the subsample's own, {name}.")
            )
    return Table(pd.concat(parts, ignore_index=True), "NHANES", notes)


def _named_alike(table: Table, value: str | None, notes: list[Note]) -> Table:
    """The table with its columns in capitals, and the measurement under the name that was asked for."""
    frame = table.frame.rename(columns=lambda name: str(name).upper())
    wanted = (value or "").upper()
    for names in _SAME_VARIABLE:
        if wanted in names and wanted not in frame and (old := next((n for n in names if n in frame), None)):
            frame = frame.assign(**{wanted: frame[old]})
            notes.append(
                caution(
                    "renamed_variable",
                    f"{wanted} is called {old} in {table.name}. Laboratory methods may differ between cycles.",
                )
            )
    return replace(table, frame=frame)


def _demographics(tables: Sequence[Table], year: int) -> Table:
    found = [table for table in tables if table.has("RIDAGEYR") and table.has("WTMEC2YR")]
    if not found:
        names = listing([table.name for table in tables])
        raise DataError(f"The ages and weights for {names} are in DEMO{CYCLES[year]}.xpt. Add that file.")
    if len(found) > 1:
        names = listing([table.name for table in found])
        raise DataError(f"{names} all hold the demographics of {cycle_label(year)}. Keep one.")
    return found[0]


def _join(demographics: Table, tables: Sequence[Table], notes: list[Note]) -> pd.DataFrame:
    people = demographics.frame
    for table in tables:
        numbers = table.column("SEQN", "the person's number")
        if numbers.duplicated().any():
            raise DataError(f"{table.name} has several rows for one person (SEQN). Use tables with one row each.")
        matched = int(numbers.isin(demographics.frame.SEQN).sum())
        if not matched:
            raise DataError(f"Nobody in {table.name} is in {demographics.name}. Check that they are of one cycle.")
        if table is not demographics:
            notes.append(join_note(demographics.name, table.name, "SEQN", matched, len(people), len(numbers)))
            suffix = f"_{table.name.upper().split('.')[0]}"
            people = people.merge(table.frame, on="SEQN", how="left", suffixes=("", suffix))
    return people


def _weight(demographics: Table, tables: Sequence[Table], value: str | None, four_years: bool) -> pd.Series:
    """Each person's weight, by SEQN, on the scale of one cycle."""
    if value:
        tables = [table for table in (demographics, *tables) if table.has(value)][:1]
    own = [(table, name) for table in tables if table is not demographics for name in _subsample_weights(table)]
    table, name = min(own, key=lambda pair: (pair[0].frame[pair[1]] > 0).sum(), default=(demographics, "WTMEC2YR"))
    frame = table.frame.set_index("SEQN")
    longer = "WTDR4YR" if name == "WTDRD1" else name.replace("2Y", "4Y")
    if four_years and longer != name and longer in frame:
        return 2 * frame[longer]
    return frame[name]


def _subsample_weights(table: Table) -> list[str]:
    """A table's own weights, without those for four years and the numbered replicates."""
    names = [name for name in table.frame if name.startswith("WT") and not re.search(r"^WT(INT|MEC)|4YR?$|\d\d$", name)]
    if "WTDRD1" in names and "WTDR2D" in names:  # both days of the dietary recall carry both weights
        return ["WTDR2D" if table.frame.columns.str.startswith("DR2").any() else "WTDRD1"]
    return names
