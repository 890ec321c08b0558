"""SEER*Stat: the exported matrix of a rate or frequency session, with labels, or with codes and a .dic file."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from ...errors import DataError
from ...notes import Note, info
from ...rates import PER
from ...vocabulary import words
from ..files.header import Header, find_header, read_body
from ..files.raw import Raw
from ..files.table import Table
from ..files.text import decode
from ..values.numbers import number
from .shared import numbers, read_rows, translated

Dictionary = dict[str, dict[str, str]]

_ROLES = {
    "deaths": r"count",
    "population": r"pop|population",
    "rate": r"(crude |age.adjusted )?rate",
    "age": r"age\b(?!.adjusted).*",
    "year": r"years?\b.*",
    "sex": r"sex\b.*",
}
_STATISTICS = r"se|standard error|.*\b(ci|confidence interval)\b.*|.*\brate\b.*|ratio.*|.*percent.*|.*\bflags?"
_CAUSES = r"site|cause|histolog|stage|behavior|grade|icd|iccc"
_FLAGS = r"[\^~+*#@]+"
_SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "semi-colon": ";", "space": " "}
_CREDIT = "SEER*Stat, National Cancer Institute. The data use agreement of the database applies."
_REMEDY = (
    "Put the data file and its .dic file in one zip and open that, "
    "or export again with labels for the variables and with their names before the data."
)


def recognise(raw: Raw) -> bool:
    if _dictionary(raw) or _is_dictionary(raw) or _lacks_names(raw):
        return True
    header = find_header(raw, _is_header)
    # Anyone may have a column "Year of diagnosis", so that needs SEER's labels as well.
    labels = r"\d\d-\d\d years|Male and female"
    return header is not None and bool(
        "recode" in " ".join(header.names).lower() or re.search(labels, "".join(raw.head))
    )


def read(raw: Raw) -> Table:
    dictionary, header = _dictionary(raw), find_header(raw, _is_header)
    if dictionary:
        cells, bases = _decoded(raw, dictionary, header)
    elif _is_dictionary(raw):
        raise DataError(f"{raw.name} is SEER*Stat's description of a data file, and holds no data. {_REMEDY}")
    elif header is None:
        raise DataError(f"{raw.name} looks like a SEER*Stat export without column names. {_REMEDY}")
    else:
        cells, bases = read_rows(raw, _is_header, "SEER*Stat").frame, {}
    columns = _roles(list(cells.columns), bases, raw.name)
    if cells[columns["year"]].str.fullmatch(r"\d{1,3}").all():
        raise DataError(f"{raw.name} has SEER*Stat's numeric codes in place of ages and years. {_REMEDY}")
    others = [name for name in cells if name not in columns.values() and not re.fullmatch(_STATISTICS, words(name))]
    frame, notes = cells[others].copy(), list[Note]()
    for role, name in columns.items():
        is_label = role in ("age", "year", "sex")
        frame[role] = cells[name] if is_label else numbers(cells[name], _FLAGS, whole=role != "rate")
    if {"deaths", "population", "rate"} <= columns.keys():
        _check_last_row(raw, frame)
        frame = frame.drop(columns="rate")
    elif "rate" in frame:
        notes.append(info("unit", "The rates were taken as per 100,000, which is SEER*Stat's default."))
    title = dictionary.get("System", {}).get("Database name", "")
    year = words(bases.get(columns["year"], columns["year"]))
    measure = "cases" if "diagnosis" in year else "deaths" if "death" in year else ""
    causes = tuple(name for name in others if re.search(_CAUSES, bases.get(name, name), re.I))
    return Table(frame, raw.name, notes, title, layout="SEER*Stat", credit=_CREDIT, measure=measure, causes=causes)


def _is_header(cells: list[str]) -> bool:
    names = [words(cell) for cell in cells]
    has_numbers = any(re.fullmatch(_ROLES[role], name) for role in ("deaths", "rate") for name in names)
    return has_numbers and any(re.match(r"age recode|year of (diagnosis|death)", name) for name in names)


def _roles(names: list[str], bases: dict[str, str], file: str) -> dict[str, str]:
    """The column for each role. A variable of the user's own is known by the one it is based on."""
    columns = {}
    for role, pattern in _ROLES.items():
        if found := [name for name in names if re.fullmatch(pattern, words(bases.get(name, name)))]:
            columns[role] = found[0]
    if not {"age", "year"} <= columns.keys() or not {"deaths", "rate"} & columns.keys():
        raise DataError(
            f"{file} is from SEER*Stat, but lacks a column of ages, years or counts. "
            "On the Table tab, make both age and year row variables, and export it again."
        )
    return columns


def _check_last_row(raw: Raw, frame: pd.DataFrame) -> None:
    """The population comes last, so a file that breaks off may leave a number with too few digits."""
    per = frame.rate * frame.population / frame.deaths.where(frame.rate > 0)
    if not raw.text.endswith("\n") and per.notna().any():
        lost = np.isnan(frame.population.iloc[-1]) and frame.rate.iloc[-1] > 0
        if lost or per.iloc[-1] < per.median() / 5:
            raise DataError(f"{raw.name} is cut short in row {frame.index[-1]}. Export it again.")


def _is_dictionary(raw: Raw) -> bool:
    return raw.head[:1] == ["[System]"] and "[Export Options]" in raw.text[:20_000]


def _lacks_names(raw: Raw) -> bool:
    """By default the file has no header: only labels or codes from 0, then a rate, its count and its population."""
    rows = [re.split(r"\t|;" if re.search(r"\t|;", line) else ",", line) for line in raw.head]
    if len(rows) < 3 or min(map(len, rows)) < 5:
        return False
    if re.fullmatch(r"(0 ){3,}\d+ / (0 ){2,}1 \d+", f"{' '.join(rows[0])} / {' '.join(rows[1])}"):
        return True  # a frequency session: codes that count up from 0, and one count
    if rows[0][:2] != ["0", "0"] and not any(re.fullmatch(r'"?\d\d(-\d\d)? years"?', cell) for cell in rows[0]):
        return False
    cells = [[number(cell.strip('" '), ".") for cell in row] for row in rows]
    agree = [
        any(abs(rate - count / people * PER) < 0.06 for rate in before[-4:])  # its error and interval may follow it
        for *before, count, people in cells
        if count > 0 and people > 0
    ]
    return len(agree) > 2 and all(agree)


def _dictionary(raw: Raw) -> Dictionary:
    """The sections of the .dic file that came with the data, if it describes rates or frequencies."""
    files = [name for name in raw.beside if PurePath(name).suffix.lower() == ".dic"]
    if len(files) != 1:
        return {}
    try:
        text = decode(raw.beside[files[0]], files[0], None, [])
    except DataError:
        return {}
    sections: Dictionary = {}
    section: dict[str, str] = {}
    for line in map(str.strip, text.split("\n")):
        if line.startswith("[") and line.endswith("]"):
            section = sections.setdefault(line[1:-1], {})
        elif "=" in line:
            key, _, value = line.partition("=")
            section[key.strip()] = value.strip().strip('"').strip()
    kind = sections.get("Session Options", {}).get("Type", "Rate")
    return sections if "Export Options" in sections and kind in ("Rate", "Frequency") else {}


def _decoded(raw: Raw, dictionary: Dictionary, header: Header | None) -> tuple[pd.DataFrame, dict[str, str]]:
    """The cells with the dictionary's names and labels, and the variable on which each column is based."""
    options = dictionary["Export Options"]
    variables = next((section for title, section in dictionary.items() if title.endswith("Variables")), {})
    keys = [key for key in variables if re.fullmatch(r"Var\d+Name", key)]
    names = [variables[key] for key in keys]
    if not names:
        raise DataError(f"The .dic file with {raw.name} names no variables. Export both files again.")
    bases = {variables[key]: variables.get(key.replace("Name", "Base"), variables[key]) for key in keys}
    separator = header.separator if header else _SEPARATORS.get(options.get("Field delimiter", "").lower(), "\t")
    has_names = header is not None or options.get("Variable names included") == "true"
    row = header.row if header else min(raw.rows(separator)) if has_names else 0
    cells = read_body(raw, Header(row, names, raw.separator or separator)).frame
    if names[-1] not in cells or (cells[names[-1]] == "").all():
        raise DataError(f"{raw.name} has fewer columns than its .dic file describes. Export both files again.")
    for name in names if options.get("Variable format", "numeric") == "numeric" else []:
        if labels := dictionary.get(f"Format={name}"):
            cells[name] = translated(cells[name], labels, "The .dic file does not explain them: export both again.")
    return cells, bases
