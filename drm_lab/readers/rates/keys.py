"""The sex, age group and period of each row, with the checks that ages are ages and years are years."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import Note, info
from ...rates import sex_name
from ..files.table import plain
from ..rows import OLDEST
from ..values.ages import TOTAL, UNKNOWN, age_span
from ..values.codes import key, shown
from ..values.dates import year_span
from ..values.numbers import distinct
from .columns import Columns
from .options import Options, Rows
from .totals import adds_up

_UNKNOWN_AGES = (-9, -1, 98, 99, 998, 999, 9999)
_SHORT_SPAN = re.compile(r"(\d\d) ?[-–/] ?(\d\d)")


def read_counts(rows: Rows, columns: Columns) -> pd.DataFrame:
    """The counts as numbers, under their names in the result."""
    counts = {}
    for name, column in columns.counts.items():
        counts[name] = rows.numbers(column, name if name == "population" else "events", needed=False)
    return pd.DataFrame(counts, rows.index)


def set_aside_strays(rows: Rows, columns: Columns, options: Options) -> None:
    """Leave out the rows whose age or year is a total or is unknown, in whatever words or code."""
    rows.drop_totals_and_headers([columns.age, columns.year])
    for name, across in ((columns.age, columns.year), (columns.year, columns.age)):
        if not len(rows.index):
            return
        meanings = {
            key(code) for have, each in (options.codes or {}).items() if plain(have) == plain(name) for code in each
        }
        places, cells = distinct(rows.raw(name, "a column") if meanings else rows.labelled(name, "a column"))
        labels = np.array([str(shown(cell)) for cell in cells], object)[places]
        present = [cell for cell in cells if cell is not None and not rows.means_missing(name, cell)]
        suspects = [label for label in _suspects(present, name == columns.age) if key(label) not in meanings]
        if not suspects:
            continue
        counts = read_counts(rows, columns).reset_index(drop=True)
        by = rows.raw(across, "a column").astype(str).to_numpy()
        parts = ~np.isin(labels, [label for label in suspects if age_span(label) is None])
        verdicts = {}
        for label in suspects:
            own = labels == label
            whole, rest = (counts[part].groupby(by[part]).sum() for part in (own, parts & ~own))
            if len(present) > 2 and adds_up(whole, rest.reindex(whole.index)):
                verdicts[label] = f"{name} {label!r} is the sum of the others"
            elif reason := _not_a_total(label, name, counts[own], present, options):
                verdicts[label] = reason
        for label, reason in verdicts.items():
            own = labels == label
            rows.set_aside(own, reason)
            labels = labels[~own]


def _suspects(cells: list, ages: bool) -> list[str]:
    """The few labels that are words and, among ages, the lowest and the highest bare number."""
    texts = [str(shown(cell)) for cell in cells]
    words = [text for text in texts if (age_span(text) is None if ages else re.fullmatch(r"\D+|9999", text))]
    words = words if len(words) <= max(len(cells) / 2, 1) and len(words) < len(cells) else []
    bare = sorted((span[0], cell) for cell in cells if ages and (span := age_span(cell)) and np.isnan(span[1]))
    ends = [str(shown(cell)) for _, cell in bare[:1] + bare[-2:]]
    return list(dict.fromkeys(words + ends))


def _not_a_total(label: str, name: str, counts: pd.DataFrame, cells: list, options: Options) -> str | None:
    """Why to leave out a label that is not the sum of the others; None if it is an age after all."""
    events = counts.drop(columns=["population", "rate"], errors="ignore").sum().sum()
    unknown = f"{name} {label!r} means that it is unknown"
    unknown += f" (these rows have {events:,.0f} events, so the rates are slightly too low)" if events else ""
    if TOTAL.fullmatch(label):
        return f"{name} {label!r} is a total"
    if UNKNOWN.search(label):
        return unknown
    if (span := age_span(label)) is None:
        if re.search(r"\d", label):
            return None  # a damaged age, such as a date: refused later, with its remedy
        raise Question(
            f"Column {name!r} has {label!r} in {len(counts):,} rows. It is no age or year, nor the sum of the others.",
            [options.leaving_out(name, [label])],
        )
    below = sorted({other[0] for cell in cells if (other := age_span(cell)) and other[0] < span[0]})
    in_step = len(below) > 1 and span[0] - below[-1] <= max(below[-1] - below[-2], 5)
    if span[0] not in _UNKNOWN_AGES or in_step or span[0] == options.open_age or len(cells) < 3:
        return None
    if not 0 <= span[0] <= OLDEST or ("population" in counts and not counts.population.sum() > 0):
        return unknown
    if plain(name) in map(plain, options.codes or {}):
        return None
    raise Question(
        f"Column {name!r} has {label}, far from the other ages. It may be a code for 'age unknown'.",
        [options.leaving_out(name, [label]), Answer(f"{label} is an age", {"codes": {name: {}}})],
    )


def read_sexes(rows: Rows, name: str | None) -> np.ndarray:
    if name is None:
        return np.full(len(rows.index), "all", object)
    rows.codes(name, "sex")
    places, cells = pd.factorize(rows.labelled(name, "sex"))
    labels = [str(shown(cell)) for cell in cells.tolist()]
    names = ["all" if TOTAL.fullmatch(label.strip()) else sex_name(label) for label in labels]
    rows.drop_missing(places < 0, name)
    return np.array([*names, ""], object)[places]


def read_ages(rows: Rows, name: str, counts: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The first age of each row, and where its group ends: NaN if the label does not say."""
    first, end = rows.ages(name)
    end = np.full(len(first), np.nan) if end is None else end
    wrong = (first < 0) | (first > OLDEST) | (first % 1 != 0)
    rows.require(name, wrong, "has ages that cannot start a group", "Write 55 or 55-59.")
    if np.isnan(end).all() and not rows.explained(name) and not rows.labels(name) and not rows.table.layout:
        _refuse_group_numbers(name, first[rows.keep], counts[rows.keep])
    return first, end


def _refuse_group_numbers(name: str, first: np.ndarray, counts: pd.DataFrame) -> None:
    codes = np.unique(first).astype(int).tolist()
    if len(codes) < 4 or codes[0] > 12 or codes[-1] > 23 or np.median(np.diff(codes)) != 1:
        return
    sums = counts.groupby(first).sum()
    events = sums.drop(columns=["population", "rate"], errors="ignore").sum(axis=1)
    if codes[0] == 0 and not events.iloc[-3:].mean() > 20 * events.iloc[2:5].mean():
        return  # children's ages: events do not climb as they do over a lifetime
    fives = [f"{age}-{age + 4}" for age in range(0, 120, 5)]
    schemes = [fives, ["0", "1-4", *fives[1:]]]
    answers: list[Answer] = []
    for groups in schemes:
        for unknown in [False, True] if codes[-1] == 19 and groups is fives else [False]:
            known = codes[:-1] if unknown else codes
            meanings = {str(code): groups[code - min(codes[0], 1)] for code in known}
            if known[-1] >= 17:
                meanings[str(known[-1])] = meanings[str(known[-1])].split("-")[0] + "+"
            label = ", ".join(f"{code} is {meanings[str(code)]}" for code in (*known[:2], known[-1]))
            if unknown:
                meanings["19"], label = "missing", f"{label}, 19 is unknown"
            answers.insert(0 if unknown else len(answers), Answer(label, {"codes": {name: meanings}}))
    raise Question(
        f"Column {name!r} runs from {codes[0]} to {codes[-1]}. These look like numbers of age groups, not ages.",
        [*answers, Answer("They are ages in years", {"codes": {name: {}}})],
        {name: answers[0].options["codes"][name]},
    )


def read_years(rows: Rows, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The first year of each row, and how many years it covers: NaN if the label does not say."""
    if re.search(r"\bcohort,? ?\d+ ?x ?\d+", rows.table.title, re.I):
        raise DataError(
            f"{rows.table.name} is a cohort file: its {name!r} is the year of birth, not the calendar year. "
            "Use the period files instead."
        )
    if re.search(r"cohort|birth|born|kohort|fødsel", name, re.I):
        rows.warn(
            "year_may_be_birth",
            f"Column {name!r} was read as the calendar year, but its name suggests the year of birth.",
        )
    column = rows.labelled(name, "year")
    places, cells = distinct(column)
    texts = [str(cell) for cell in cells]
    # The Human Mortality Database gives a year twice, as 1921- and 1921+, when a country's borders changed.
    before = np.array([bool(re.fullmatch(r"\d{4}-", text)) for text in texts])
    rows.drop(before[places], "the year before a change of territory")
    spans = [year_span(text) for text in texts]
    spans = spans if any(spans) else _short_spans(texts, name, rows.notes)
    if any(spans) or any(re.fullmatch(r"\d{4}[-+]", text) for text in texts):
        spans = [span or _long_span(text) for span, text in zip(spans, texts, strict=True)]
        start, last = np.array([span or (np.nan, np.nan) for span in spans], float)[places].T
        blank = np.array([cell is None or rows.means_missing(name, cell) for cell in cells])
        rows.drop_missing(blank[places], name)
        rows.require(name, np.isnan(start), "has cells that are not years", "Write 2005 or 2005-2009.")
        return start, last - start + 1
    _refuse_period_numbers(rows, name, texts[:-1])
    times = rows.times(name, "year")
    start = np.floor(times)
    if len(np.unique(times[rows.keep])) > len(np.unique(start[rows.keep])):
        raise DataError(
            f"Column {name!r} has several dates within a year. Add the events up by year, and give one "
            "population for each year."
        )
    return start, np.full(len(start), np.nan)


def _long_span(text: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"(\d{4})(?:[-+]|\.0| ?(?:[-–]|to) ?(\d{4}))?", text)
    return (int(found[1]), int(found[2] or found[1])) if found and found[1] <= (found[2] or found[1]) else None


def _short_spans(texts: list[str], name: str, notes: list[Note]) -> list[tuple[int, int] | None]:
    """Periods such as 93-97 and 98-02, as an unbroken run in the latest century in which it has begun."""
    found = [_SHORT_SPAN.fullmatch(text) for text in texts]
    if not (starts := sorted(int(match[1]) for match in found if match)):
        return [None] * len(texts)
    opening = starts[int(np.argmax(np.diff(starts, prepend=starts[-1] - 100)))]
    origin = opening + (dt.date.today().year - opening) // 100 * 100
    notes.append(info("two_digit_years", f"The two-digit periods in {name!r} were read as starting in {origin}."))

    def span(first: int, last: int) -> tuple[int, int]:
        start = origin + (first - opening) % 100
        return start, start + (last - first) % 100

    return [span(int(match[1]), int(match[2])) if match else None for match in found]


def _refuse_period_numbers(rows: Rows, name: str, texts: list[str]) -> None:
    if rows.explained(name) or not all(re.fullmatch(r"\d\d?(\.0)?", text) for text in texts):
        return
    codes = sorted(int(float(text)) for text in texts)
    if codes and codes[0] <= 1 and codes[-1] < 60 and not any(re.match(r"0\d", text) for text in texts):
        raise Question(
            f"Column {name!r} has {listing(codes)}. These look like numbers of periods, not years.",
            [Answer(f"They are the years {2000 + codes[0]} to {2000 + codes[-1]}", {"codes": {name: {}}})],
            {name: dict.fromkeys(map(str, codes), "")},
        )
