"""Reading what a table of results is about, such as its ages and its standard.

Numbers that a later step needs are columns, which survive a merge or a CSV file. Words are in the table's ``attrs``,
so that users can do arithmetic on the whole table. Those do not survive, so every step can do without them.
"""

import pandas as pd

from ...errors import DataError, listing
from ...lexis import span_label

_UNSTATED = {
    "ages": "not stated",
    "standard": "the table's standard",
    "cause": "events",
    "source": "Data: your table",
}


def need_columns(table: pd.DataFrame, *columns: str) -> None:
    """Refuse a table that lacks any of these columns."""
    if lacking := [column for column in columns if column not in table]:
        raise DataError(
            f"The table lacks the columns {listing(lacking, 10)}. Give a table that dl.standardise, dl.rate_ratio or "
            "dl.decompose made from rates, and keep all its columns, under their own names, when you merge or save it."
        )


def common_value(table: pd.DataFrame, column: str) -> str:
    """Return the one value in a column, as text. Blank rows, which a merge can add, do not count."""
    if column not in table and column in _UNSTATED | table.attrs:
        return str((_UNSTATED | table.attrs)[column])
    need_columns(table, column)
    values = table[column].dropna().unique().tolist()
    if not values:
        raise DataError(f"Column {column!r} has no value in any row. Check that the rows you chose have results.")
    if len(values) > 1:
        raise DataError(f"Column {column!r} has several values ({listing(values)}). Give the rows of one at a time.")
    # A file or a merge may have turned the age "40", or a period of 5 years, into 40.0 or 5.0.
    return f"{values[0]:.15g}" if isinstance(values[0], float) else str(values[0])


def period_years(table: pd.DataFrame) -> int:
    """Return the number of years that each row covers, which is 1 unless the table says otherwise."""
    return int(common_value(table, "period_years")) if says(table, "period_years") else 1


def says(table: pd.DataFrame, column: str) -> bool:
    """Return whether `common_value` can tell this fact about a table."""
    return column in table or column in table.attrs


def facts_of(table: pd.DataFrame, *columns: str) -> dict[str, str]:
    """Return the one value of each of these columns, for those that the table has."""
    return {column: common_value(table, column) for column in columns if says(table, column)}


def period_label(table: pd.DataFrame, first_year: float) -> str:
    """Name the period that starts in this year: ``1995`` or ``1995-1999``."""
    return span_label(int(first_year), int(first_year) + period_years(table) - 1)


def by_year(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Return these columns of one group's table, indexed by year and in its order."""
    need_columns(table, "year", *columns)
    if (repeated := table.year[table.year.duplicated()]).size:
        raise DataError(f"Column 'year' repeats {listing(repeated.unique().tolist())}. Give one group at a time.")
    return table.set_index("year")[list(columns)].sort_index()
