"""Files that say different things about the same people, put side by side."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import Note, caution, info
from ..files.table import Table, plain
from ..values.codes import as_list, key
from ..values.numbers import distinct
from .stacking import ask_years, stack, time_column, year_in_name

_IDENTIFIER = re.compile(
    r"(p|person|subject|subj|resp|respondent|participant|case|study)?(id|no|nr|number)|seqn|serial"
)


def identifier(first: Table, second: Table, join: str | Sequence[str] | None) -> list[str]:
    """The columns that tell who is who in both tables: those given, or the only one named like an identifier."""
    if join:
        return as_list(join)
    named = [str(name) for name in first.frame if second.has(name) and _IDENTIFIER.fullmatch(plain(name))]
    return named if len(named) == 1 else []


def same_people(first: Table, second: Table, on: Sequence[str]) -> bool:
    """Whether each table has columns of its own, and the two agree in those that they share."""
    ours, theirs = set(map(plain, first.frame)), set(map(plain, second.frame))
    if not on or ours <= theirs or theirs <= ours or not set(map(plain, on)) <= ours & theirs:
        return False
    shared = sorted(ours & theirs)
    return _people(first, shared).isin(_people(second, shared)).sum() > 0.8 * min(len(first.frame), len(second.frame))


def join_kinds(
    kinds: Sequence[Sequence[Table]], join: str | Sequence[str] | None, years: Mapping[str, str], time: str | None
) -> Table:
    """Stack the files of each kind, and add the columns of the later kinds to the people of the first."""
    people = stack(kinds[0])
    for files in kinds[1:]:
        more = stack(files)
        on = identifier(people, more, join)
        if not on:
            raise _ask_identifier(kinds[0][0], files[0])
        for table in (*kinds[0], *files):
            for name in on:
                table.column(name, "the identifier")
        ours, theirs = _people(people, on), _people(more, on)
        several = len(kinds[0]) > 1 or len(files) > 1
        if _repeats(ours) or _repeats(theirs):  # people are often numbered afresh in each survey
            when = time_column(people, time)
            if when and all(table.has(when) for table in (*kinds[0], *files)):
                on = [*on, when]
                ours, theirs = _people(people, on), _people(more, on)
            elif several:
                surveys = _surveys([*kinds[0], *files], years, on)
                ours, theirs = ours + surveys[: len(ours)], theirs + surveys[len(ours) :]
        for table, who in ((people, ours), (more, theirs)):
            if _repeats(who):
                raise DataError(
                    f"{table.name} has several rows for one {listing(on)} (rows "
                    f"{listing(who.index[who.duplicated(keep=False) & who.notna()])}). "
                    "Keep one row for each person, or name all the columns that identify one (join=)."
                )
        people = _join(people, more, ours, theirs, on)
    return people


def join_note(first: str, second: str, on: str, matched: int, first_rows: int, second_rows: int) -> Note:
    """Say what matched and what did not. The value ``not_pooled`` counts, by reason, people who are in no row."""
    parts = [f"Joined {second} to {first} on {on}: {matched:,} people matched"]
    if first_rows > matched:
        parts.append(f"{first_rows - matched:,} are not in {second} and have blanks for its columns")
    if second_rows > matched:
        parts.append(f"{second_rows - matched:,} are not in {first} and were left out")
    return info("joined", "; ".join(parts) + ".", not_pooled={f"in {second} but not in {first}": second_rows - matched})


def _people(table: Table, on: Sequence[str]) -> pd.Series:
    """Each row's identifier as text, so that 7, 7.0 and "007" match; missing if any part of it is."""
    who = pd.Series("", table.frame.index, dtype=object)
    for name in on:
        places, cells = distinct(table.column(name, "the identifier"))
        texts = np.array([np.nan if cell is None else f"{_exact(cell)}|" for cell in cells], object)
        who = who + pd.Series(texts[places], who.index, dtype=object)
    return who


def _exact(cell: object) -> object:
    """Like `key`, but a long identifier keeps all its digits."""
    if str(cell).strip().isdecimal():
        return int(str(cell))
    value = key(cell)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _repeats(who: pd.Series) -> bool:
    return bool(who.dropna().duplicated().any())


def _surveys(tables: Sequence[Table], years: Mapping[str, str], on: Sequence[str]) -> np.ndarray:
    """For each row of these tables, the survey that its file is from."""
    surveys = [years.get(table.name) or year_in_name(table.name) for table in tables]
    if not all(surveys):
        raise ask_years(
            [table.name for table in tables],
            f"The same {listing(on)} occurs more than once, so files must be paired by survey. "
            "Which year is each file from?",
        )
    return np.repeat(np.array(surveys, object), [len(table.frame) for table in tables])


def _join(people: Table, more: Table, ours: pd.Series, theirs: pd.Series, on: Sequence[str]) -> Table:
    known = theirs.notna().to_numpy()
    found = ours.isin(theirs[known]).to_numpy()
    if not found.any():
        raise DataError(
            f"Nobody in {more.name} is in {people.name}, going by {listing(on)}. "
            "Check that the files are of one survey, or choose another identifier (join=)."
        )
    added = more.frame[known].set_axis(theirs[known]).reindex(ours).set_axis(people.frame.index)
    notes = [join_note(people.name, more.name, " and ".join(on), int(found.sum()), len(ours), len(theirs))]
    shared = [str(name) for name in added if people.has(name)]
    for name in shared:
        here, there = _people(people, [name]), _people(replace(more, frame=added), [name])
        # Values are compared as numbers too, since 27.10 in one file is 27.1 in another.
        numbers = [pd.to_numeric(cells.astype(str).str.rstrip("|"), errors="coerce") for cells in (here, there)]
        if differ := int((here.notna() & there.notna() & (here != there) & (numbers[0] != numbers[1])).sum()):
            notes.append(
                caution(
                    "files_disagree",
                    f"{name!r} differs between the joined files for {differ:,} people. That of {people.name} was used.",
                )
            )
    return replace(
        people,
        frame=pd.concat([people.frame, added.drop(columns=shared)], axis=1),
        notes=[*people.notes, *more.notes, *notes],
        labels={name: labels for name, labels in more.labels.items() if name not in shared} | people.labels,
        titles=more.titles | people.titles,
    )


def _ask_identifier(first: Table, second: Table) -> Question:
    shared = [str(name) for name in first.frame if second.has(name)]
    unique = [name for name in shared if not any(_repeats(_people(table, [name])) for table in (first, second))]
    answers = [Answer(f"The same people: join them on {name}", {"join": name}) for name in unique[:8]]
    return Question(
        f"{first.name} and {second.name} have different columns (they share {listing(shared) or 'none'}). "
        "Are they about the same people, or different surveys? To be joined, they need an identifier of one name.",
        [*answers, Answer("Different surveys: stack them", {"join": False})],
    )
