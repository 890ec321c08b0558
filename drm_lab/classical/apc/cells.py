"""The first step of an age-period-cohort analysis: merge the data into square cells."""

from dataclasses import dataclass
from math import lcm

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ...rates import RateTable
from ...survey import Survey


@dataclass(frozen=True, eq=False)
class SquareCells:
    """Totals in cells as wide in age as in time, so that each diagonal is one cohort.

    Attributes
    ----------
    table
        A row per cell. ``a``, ``p`` and ``c`` number its age group, period and cohort, and ``age``, ``period`` and
        ``cohort`` say where these lie. ``total`` over ``size`` is events over person-years, or a survey's mean.
        ``p`` and ``c`` count in widths, so they have fractions if the years were too few to merge.
    parts
        The rows that were merged, with their ``year``, mean ``date``, ``age``, ``age_end``, ``total`` and ``size``,
        and the ``cell`` that each went into.
    complete
        Whether these are rates, and no cell lacks any of its years.
    length
        The years in a period: the `width`, unless the years were too few to merge.
    origin
        Where the first "age" group and the first "period" start.
    """

    table: pd.DataFrame
    parts: pd.DataFrame
    width: int
    is_rate: bool
    complete: bool
    notes: list[Note]
    length: int
    origin: dict[str, int]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average `values`, of shape (parts,), within each cell, weighted by size; shape (cells,)."""
        cell, size = self.parts.cell.to_numpy(), self.parts["size"].to_numpy()
        return np.bincount(cell, size * values) / np.bincount(cell, size)


def square_cells(data: RateTable | Survey, cause: str | None, width: int | None) -> SquareCells:
    """Merge the data into cells `width` years wide, by default the `_default_width`.

    Rates with too few years for three square periods keep their own periods.
    """
    is_rate = isinstance(data, RateTable)
    parts, notes = _parts(data, cause)
    data_period = data.period if isinstance(data, RateTable) else 1
    if width is None:
        width = _default_width(parts, data_period)
    first_age = _first_age(parts, width, data_period)
    if first_age is None:
        raise DataError(
            f"The age groups or periods do not fit into cells {width} years wide. {_remedy(parts, data_period)}"
        )
    width = int(width)
    year, age, age_end, size = (parts[name].to_numpy() for name in ("year", "age", "age_end", "size"))
    length = data_period if is_rate and len(np.unique((year - year.min()) // width)) < 3 else width
    ages, age_of = np.unique((age - first_age) // width, return_inverse=True)
    periods, period_of = np.unique((year - year.min()) // length, return_inverse=True)
    if len(ages) < 3 or len(periods) < (3 if length == width else 2):
        raise DataError(
            f"In cells {width} years wide there are fewer than 3 age groups or periods. {_remedy(parts, data_period)}"
        )

    # A group that does not fill its cells lies at the mean of what it has, not at the middle of a full cell.
    filled_ages = np.array([age_end[age_of == i].max() - age[age_of == i].min() == width for i in range(len(ages))])
    filled_years = _count_years(period_of, year) * data_period == length
    middle_age = first_age + (ages + 0.5) * width
    middle_date = year.min() + (periods + 0.5) * length
    age_at = np.where(filled_ages, middle_age, _mean_by(age_of, (age + age_end) / 2, size))
    period_at = np.where(filled_years, middle_date, _mean_by(period_of, parts.date.to_numpy(), size))

    pairs, cell = np.unique(age_of * len(periods) + period_of, return_inverse=True)
    row, column = np.divmod(pairs, len(periods))
    p = periods[column] * length / width
    columns = {
        "a": ages[row],
        "p": p,
        "c": np.round(p - ages[row] + ages.max(), 9),
        "total": np.bincount(cell, parts.total.to_numpy()),
        "size": np.bincount(cell, size),
        "age": age_at[row],
        "period": period_at[column],
        "cohort": middle_date[column] - middle_age[row],
    }
    if length < width:
        text = (
            f"The years are too few for three periods of {width} years, so they were not merged. Cohort effects are "
            f"estimated every {width} years of birth and joined by straight lines. So short a series says little "
            "about generations."
        )
        notes.append(caution("short_series", text, width=width))
    if len(pairs) < len(parts):
        text = f"Ages and years were merged into cells of {width} by {length} years."
        notes.append(info("cells_merged", text, width=width, length=length))
    if not (filled_ages.all() and filled_years.all()):
        text = "A period or age group that does not fill its cells lies at the mean date or age of its data."
        notes.append(info("partial_cells", text))
    complete = is_rate and bool((_count_years(cell, year) * data_period == length).all())
    origin = {"age": first_age, "period": int(year.min())}
    return SquareCells(
        pd.DataFrame(columns), parts.assign(a=ages[age_of], cell=cell), width, is_rate, complete, notes, length, origin
    )


def allowed_widths(rates: RateTable, cause: str | None) -> list[int]:
    """Return the widths of cell that a table of rates allows."""
    return _widths(_parts(rates, cause)[0], rates.period)


def _widths(parts: pd.DataFrame, data_period: int) -> list[int]:
    """Return the default width, and those up to 20 years that give three age groups and three square periods."""
    default = _default_width(parts, data_period)
    widths = []
    for width in sorted({*range(1, 21), default}):
        start = _first_age(parts, width, data_period)
        if start is None or len(np.unique((parts.age.to_numpy() - start) // width)) < 3:
            continue
        periods = len(np.unique((parts.year.to_numpy() - parts.year.min()) // width))
        if periods >= 3 or (width == default and data_period < width and parts.year.nunique() > 1):
            widths.append(width)
    return widths


def _remedy(parts: pd.DataFrame, data_period: int) -> str:
    """Say how to get a table that can be fitted."""
    widths = [str(width) for width in _widths(parts, data_period)]
    return f"Add data, or choose another width: {listing(widths, 20)}." if widths else "Add more ages or years."


def _parts(data: RateTable | Survey, cause: str | None) -> tuple[pd.DataFrame, list[Note]]:
    """Put rates or survey means in one form, that of `SquareCells.parts`."""
    if isinstance(data, RateTable):
        rates, notes = data.closed_cells(cause)
        names = {"year": "year", "age": "age", "age_end": "age_end", "total": "events", "size": "population"}
        arrays = {name: rates[column].to_numpy() for name, column in names.items()}
        return pd.DataFrame({**arrays, "date": arrays["year"] + data.period / 2}), notes
    cells = data.cells
    columns = {
        "year": cells.year,
        "age": cells.age,
        "age_end": cells.age + cells.width,
        "total": cells.mean * cells.weight,
        "size": cells.weight,
        "date": cells.year + cells.fraction,
    }
    return pd.DataFrame(columns), list(data.notes)


def _default_width(parts: pd.DataFrame, data_period: int) -> int:
    """Return five years, unless the age groups, the periods or the usual gap between surveys are wider.

    Periods of two to four years do not add up to five, so they get the smallest square that holds their cells.
    """
    year, widest = parts.year.to_numpy(), int((parts.age_end.to_numpy() - parts.age.to_numpy()).max())
    width = lcm(data_period, widest) if 1 < data_period < 5 else max(5, data_period, widest)
    periods = np.unique((year - year.min()) // width)
    steps = np.diff(periods)
    if len(periods) >= 3 and steps.min() > 1:  # with no two periods adjacent, the cohorts may not link up
        return width * int(steps.min())
    return width


def _first_age(parts: pd.DataFrame, width: int, data_period: int) -> int | None:
    """Return the age at which the cells start so that they split no age group, or None if there is none.

    That is the youngest age, or an earlier one, as for the groups 1-4, 5-9, 10-14.
    """
    age, last = parts.age.to_numpy(), parts.age_end.to_numpy() - 1
    youngest = int(age.min())
    if width >= 1 and width % data_period == 0:
        for start in (youngest, youngest // width * width, *range(youngest - 1, youngest - int(width), -1)):
            if ((age - start) // width == (last - start) // width).all():
                return start
    return None


def _count_years(group: np.ndarray, year: np.ndarray) -> np.ndarray:
    """Count the different years in each group."""
    since = (year - year.min()).astype(int)
    span = since.max() + 1
    return np.bincount(np.unique(group * span + since) // span)


def _mean_by(group: np.ndarray, values: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Average `values` within each group, weighted by `size`."""
    return np.round(np.bincount(group, values * size) / np.bincount(group, size), 6)
