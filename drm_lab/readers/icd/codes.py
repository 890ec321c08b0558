"""Causes of death as sets of ICD codes, such as ``"I60-I69, -I69"``."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from string import ascii_uppercase

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import info, with_code
from ...rates import KEYS, RateTable
from ...source import Call
from .lists import ALL_CAUSES, CEREBROVASCULAR, ICD10_GROUPS, REVISIONS, always_reported, list_of

Ranges = list[tuple[str, str]]

_CODE = r"[A-Z]\d\d\d?"
_CATEGORIES = [f"{letter}{number:02}" for letter in ascii_uppercase for number in range(100)]


def matches(definition: str, codes: Iterable[str]) -> list[str]:
    """The codes that belong to a cause.

    A definition lists ICD-10 codes and ranges, with ``-`` or ``except`` before those to leave out.
    ``AAA`` is all causes. After a semicolon, ``ICD-8: A085`` names the groups of an older list.
    """
    taken, left = _ranges(definition)
    groups = _groups(definition)
    lowest = min(first for first, _ in taken)
    highest = max(last + "~" for _, last in taken)  # after every subdivision of that code
    near = [code for code in codes if lowest <= code <= highest or code in groups]
    return [c for c in near if c in groups or (":" not in c and _within(c, taken) and not _within(c, left))]


def _within(code: str, ranges: Ranges) -> bool:
    return any(
        first <= code and code[: len(last)] <= last for first, last in ranges if (code == "AAA") == (first == "AAA")
    )


def _tidy(text: str) -> str:
    """Write every range as I60-I69, however it was typed: I60 - I69, I60 to I69, I60..I69, I60-69."""
    text = re.sub(r"[‐‑‒–—−]", "-", " ".join(text.upper().split()))
    text = re.sub(r"(?<=\d)(?: ?(?:\.{2,}|…|TO|THROUGH) ?| ?- )", "-", text).replace(".", "")
    text = re.sub(r"([A-Z])(\d+)-(?=\d\d)", r"\1\2-\1", text)
    # In "I60 -I69" the dash cannot mean "except", as it does in "I69 -I694" and "I60-I69 -I69".
    lopsided = re.fullmatch(rf"({_CODE}) -({_CODE})(,.*)?", text)
    return text.replace(" -", "-", 1) if lopsided and lopsided[1][:3] < lopsided[2][:3] else text


def _ranges(definition: str) -> tuple[Ranges, Ranges]:
    """The ranges of ICD-10 codes that a definition takes, and those that it leaves out."""
    taken: Ranges = []
    left: Ranges = []
    excepting = False
    for word in _tidy(definition.split(";")[0]).replace(",", " ").split():
        if word in ("EXCEPT", "WITHOUT"):
            excepting = True
            continue
        found = re.fullmatch(rf"([-!]?)({_CODE}|AAA)(?:-({_CODE}))?", word)
        if not found or (found[3] or found[2]) < found[2][: len(found[3] or found[2])]:
            raise DataError(
                f"{word!r} in {definition!r} is not an ICD-10 code or range. "
                "Write codes like I64 or I60-I69, and 'except I69' for those to leave out."
            )
        (left if excepting or found[1] else taken).append((found[2], found[3] or found[2]))
    if not taken or (left and ("AAA", "AAA") in taken):
        raise DataError(f"{definition!r} must name codes to count, such as I60-I69; nothing can be left out of AAA.")
    return taken, left


def _split_categories(definition: str) -> set[str]:
    """The three-character codes of which a definition names a subdivision."""
    taken, left = _ranges(definition)
    return {code[:3] for ends in taken + left for code in ends if len(code) == 4}


@lru_cache(maxsize=1024)
def _categories(definition: str) -> frozenset[str]:
    """The three-character codes of a definition."""
    taken, left = _ranges(definition)
    return frozenset(code for code in _CATEGORIES if _within(code, taken) and not _within(code, left))


@lru_cache(maxsize=1024)
def _groups(definition: str) -> frozenset[str]:
    """The groups of the short lists that make up a cause. Those that it names replace ours for their list."""
    named: set[str] = set()
    for part in definition.upper().replace("–", "-").replace(".", "").split(";")[1:]:
        if not (found := re.fullmatch(r"\s*(?:(?:ICD|LIST)[- ]?(\w+)|(UE1))\s*:(.+)", part)):
            raise DataError(f"Cannot read {part.strip()!r} in {definition!r}. Write it like '; ICD-8: A085'.")
        name = found[1] or found[2]
        named |= {f"{REVISIONS.get(name, name)}:{code}" for code in found[3].replace(",", " ").split()}
    lists = set(map(list_of, named))
    return frozenset(named | {group for group in _same_cause(definition) if list_of(group) not in lists})


def _same_cause(definition: str) -> list[str]:
    """The groups that add up to exactly these ICD-10 codes, in each list that has such groups."""
    if ("AAA", "AAA") in _ranges(definition)[0]:
        return list(ALL_CAUSES)
    if _split_categories(definition):
        return []
    wanted = _categories(definition)
    same = list(CEREBROVASCULAR) if wanted == _categories("I60-I69") else []
    for groups in ICD10_GROUPS.values():
        rest, chosen = wanted, []
        for group in sorted(groups, key=lambda group: -len(_categories(groups[group]))):  # groups nest: widest first
            if _categories(groups[group]) <= rest:
                rest -= _categories(groups[group])
                chosen.append(group)
        if not rest:
            same += chosen
    return same


def leave_out(definition: str, code: str) -> str:
    """A definition less one code. The older lists cannot leave out a single code, so their groups go too."""
    return f"{definition.split(';')[0]}, -{code}"


def with_causes(rates: RateTable, causes: Mapping[str, str]) -> RateTable:
    """The same WHO data with causes added or defined anew, without reading the files again.

    Parameters
    ----------
    rates
        A table that has ICD codes, such as one from `read_who`.
    causes
        A name and the ICD-10 codes of each cause, as in `read_who`.

    Returns
    -------
    RateTable
        The table with a column of deaths for each of these causes, beside those that it had.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in(codes=True)  # synthetic
    >>> dl.expansion.with_causes(rates, {"sequelae": "I69"}).causes
    ['stroke', 'malnutrition', 'sequelae']
    """
    if rates.codes is None:
        raise DataError("These data have no ICD codes, so causes cannot be redefined. Use WHO's files for that.")
    codes, table, notes = rates.codes.reset_index(drop=True), rates.table.copy(), list(rates.notes)
    position, unique = pd.factorize(codes.code)  # numbers are much quicker to look up than text
    known = unique.tolist()
    # A year's list is that of its largest count, which is all causes.
    lists = codes.loc[codes.groupby("year").deaths.idxmax()].set_index("year").code.map(list_of)
    occurs = np.zeros((len(lists), len(known)), bool)
    occurs[lists.index.get_indexer(codes.year), position] = True
    used = pd.DataFrame(occurs, lists.index, unique)
    cells = pd.MultiIndex.from_frame(table[KEYS])
    for name, definition in causes.items():
        if name in (*KEYS, "population"):
            raise DataError(f"A cause cannot be called {name!r}. Choose another name.")
        chosen = matches(definition, known)
        if not chosen and (lists == "10").any():
            raise DataError(
                f"No death in these files has a code in {definition!r} (asked for as {name}). "
                "Check the codes against ICD-10."
            )
        rows = codes[unique.isin(chosen)[position]]
        of_its_year = rows.code.map({code: list_of(code) for code in chosen}).to_numpy() == lists[rows.year].to_numpy()
        counts = rows[of_its_year].groupby(KEYS).deaths.sum().reindex(cells, fill_value=0).to_numpy(float)
        readable = _readable(definition, lists, used)
        table[name] = np.where(table.year.isin(lists.index[readable]), counts, np.nan)
        outdated = [note for note in with_code(notes, "cause_not_listed") if note.values["cause"] == name]
        notes = [note for note in notes if note not in outdated]
        if not readable.all():
            years = listing(sorted(lists.index[~readable]), 3)
            text = f"Counts of {name} are missing in {years}: the lists of those years lack {definition}."
            notes.append(info("cause_not_listed", text, cause=name))
    definitions = {**rates.definitions, **causes}
    code = rates.source.code
    if isinstance(code, Call) and "causes" in code.options:
        code = code.with_options(causes=definitions)
    return replace(rates, table=table, notes=notes, definitions=definitions, source=replace(rates.source, code=code))


def _readable(definition: str, lists: pd.Series, used: pd.DataFrame) -> pd.Series:
    """Whether each year's list can express a cause; only then does a code without a row mean no deaths.

    `used` says which codes (columns) have deaths in which years (rows).
    """
    groups = _groups(definition)
    readable = lists.isin({"10", *map(list_of, groups)})
    for group in groups:
        if not always_reported(group):
            readable &= (lists != list_of(group)) | used.get(group, False)
    if split := _split_categories(definition):
        subdivided = used.loc[:, used.columns.str.len() == 4].any(axis=1)
        left_whole = used.loc[:, used.columns.isin(split)].any(axis=1)  # list 10M subdivides only some codes
        readable &= (lists != "10") | (subdivided & ~left_whole)
    return readable
