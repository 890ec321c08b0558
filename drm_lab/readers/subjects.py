"""What a file and the reader's arguments say about the subject of the data."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..subject import Filter, Subject, measure_named_in
from ..vocabulary import is_total, means, says, sex_name
from .files.table import Table, plain
from .values.codes import Codes, as_list, key, shown


def labels_of(table: Table, column: str, values: Any, codes: Codes | None = None) -> tuple[str, ...]:
    """Return values of a column in words: the user's meanings for its codes, or else the file's labels."""
    meanings = {plain(name): each for name, each in (codes or {}).items()}.get(plain(column))
    labels = meanings or table.labels.get(str(table.column(column, "a filter").name), {})
    words = {key(label): label for label in labels.values()} | {key(code): label for code, label in labels.items()}
    return tuple(str(words.get(key(value), shown(value))) for value in as_list(values))


def with_selections(
    subject: Subject,
    table: Table,
    kept: Mapping[str, Any] | None,
    left_out: Mapping[str, Any] | None = None,
    codes: Codes | None = None,
) -> Subject:
    """Record the values that were kept or left out, by column. One sex, or some places, go to their own fields."""
    filters = list(subject.filters)
    for keeps, selection in ((True, kept), (False, left_out)):
        for column, values in (selection or {}).items():
            if not table.has(column) or not (labels := labels_of(table, column, values, codes)):
                continue
            title = table.title_of(column)
            if keeps and says("sex", column, title) and set(map(sex_name, labels)) in ({"male"}, {"female"}):
                subject = replace(subject, sex=sex_name(labels[0]))
            elif keeps and subject.place in ("", ", ".join(labels)) and _names_places(column, labels):
                subject = replace(subject, place=", ".join(labels))
            else:
                filters.append(Filter(column, title, labels, keeps))
    return replace(subject, filters=tuple(filters))


def of_rates(table: Table, event_columns: Iterable[str], about: Mapping[str, list[str]]) -> Subject:
    """Return what a table of rates counts, and where. `about` has the values of its other columns in the rows kept."""
    # The column of events in an export is always called "deaths", so there its name says nothing.
    names = [] if table.layout else event_columns
    measures = [
        value for column, values in about.items() if plain(column) in ("measure", "indicator") for value in values
    ]
    sources = (names, measures, [table.measure], [table.title], [table.name])  # from the most to the least telling
    measure = next((found for texts in sources if (found := measure_named_in(texts))), None)
    places = next((values for column, values in about.items() if _names_places(column, values)), [])
    causes = next((values for column, values in about.items() if means("cause", column)), [])
    return Subject(measure or "events", name=", ".join(causes), place=", ".join(places) or table.place)


def _names_places(column: str, labels: Iterable[str]) -> bool:
    """Whether a column says where people live. A bare code such as 3, or a total, names no place."""
    is_place = says("place", column) and not re.search("birth|death", column, re.I)
    return is_place and all(label and isinstance(key(label), str) and not is_total(label) for label in labels)
