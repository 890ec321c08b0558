"""Each row's age in the year of its survey, and the open age groups that have no one year of birth."""

from typing import Any, NamedTuple

import numpy as np

from ...errors import listing
from ...notes import info
from ...survey import Survey
from ..values.ages import OLDEST, group_ends
from .columns import SurveyColumns
from .lookalikes import check_ages, check_steps
from .survey_rows import SurveyRows
from .times import read_times


class RowAges(NamedTuple):
    """Each row's `age` in the year of its survey, and the `width` of its age group if any is wider than a year.

    Only a table of means keeps `written`, the first age or the date of birth as the file gives it.
    """

    age: np.ndarray
    width: np.ndarray | None
    written: np.ndarray | None


def read_ages(
    rows: SurveyRows,
    columns: SurveyColumns,
    times: np.ndarray,
    dates: str | None,
    measured: dict[str, np.ndarray],
    wanted: tuple[int, int] | None,
) -> RowAges:
    """Read the ages or the births. The `measured` values and the `wanted` ages help to tell ages from codes."""
    name, width = columns.age_or_birth, None
    if columns.birth:
        written = read_times(rows, name, dates, before=times)
        age = np.floor(times, out=np.empty(len(times), np.float32), casting="same_kind")
        age -= np.floor(written, out=np.empty(len(times), np.float32), casting="same_kind")
    else:
        written, end = rows.ages(name)
        rows.finish()
        if end is None or not np.isfinite(end).any():
            check_ages(rows, name, written, measured, wanted[0] if wanted else 0)
            if not columns.n:
                check_steps(rows, name, written)
        age, width = _from_age(rows, name, written, end, times, grouped=bool(columns.n))
    return RowAges(age, width, written if columns.n else None)


def choose_ages(
    rows: SurveyRows, columns: SurveyColumns, ages: RowAges, values: np.ndarray, wanted: tuple[int, int] | None
) -> None:
    """Leave out the ages that are not `wanted`, and refuse any impossible ones among the rest."""
    age = ages.age
    if wanted is not None:
        first, last = wanted
        if rows.aside is not None and last < age.max(where=rows.aside, initial=0):
            rows.aside = None  # an open group reaches beyond the ages asked for
        # The count of all missing values includes other ages, and so overstates what the analysis lacks.
        is_missing = np.isnan(values[(age >= first) & (age <= last)])
        if is_missing.any():
            text = (
                f"At ages {first}-{last}, {columns.measurement} is missing in {is_missing.sum():,} "
                f"of {len(is_missing):,} rows ({is_missing.mean():.1%})."
            )
            rows.notes.append(info("missing_at_ages", text, share=float(is_missing.mean())))
        oldest = age if ages.width is None else age + ages.width - 1
        rows.drop((age < first) | (oldest > last), f"the age is outside {first}-{last}")
    remedy = "Correct those cells, or list their codes as missing."
    rows.require(columns.age_or_birth, (age < 0) | (age > OLDEST), "gives impossible ages", remedy)


def _from_age(
    rows: SurveyRows, name: str, first: np.ndarray, end: np.ndarray | None, time: np.ndarray, grouped: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    if (first != np.floor(first))[rows.keep].any():
        if grouped and len(np.unique(first[rows.keep] % 1)) == 1:
            rows.require(name, rows.keep, "seems to hold the middles of age groups", "Write the groups like 25-34.")
        rows.notes.append(info("exact_ages", f"Ages in {name!r} are exact, and give each person's year of birth."))
        return np.floor(time) - np.floor(time - first), None
    rows.notes.append(info("completed_years", f"Ages in {name!r} are completed years, and are used as given."))
    if grouped:
        labelled, end = end is not None and not np.isnan(end).all(), group_ends(np.where(rows.keep, first, np.nan), end)
        if not labelled and (end - first > 1)[rows.keep].any():
            rows.notes.append(
                info(
                    "age_groups",
                    f"Each number in {name!r} was taken as the first age of a group that runs up to the next.",
                )
            )
    if end is None:
        return first, None
    rows.set_aside(np.isinf(end), f"{name} is an open or top-coded group, which mixes many birth cohorts")
    rows.require(name, end > OLDEST + 1, "has impossible ages")
    width = np.where(np.isfinite(end), end - first, 1)
    return first, width if (width[rows.keep] > 1).any() else None


def usable_open_rows(rows: SurveyRows, columns: dict[str, Any]) -> np.ndarray | None:
    """The rows of open age groups that can be added to the others, if there are any."""
    if rows.aside is None:
        return None
    usable, time, age = rows.aside & (columns["age"] <= OLDEST), columns["time"], columns["age"]
    if columns.get("sd") is not None:
        usable &= columns["sd"] >= 0
    if columns.get("n") is not None:  # a table may give 65+ beside 65-74 and 75+, which must not count twice
        for when in np.unique(time[usable]):
            then = time == when
            usable &= ~then | (age > age[rows.keep & then].max(initial=-1))
            usable &= ~then | (age == age[usable & then].min(initial=OLDEST))
    return usable if usable.any() else None


def flag_top_coding(rows: SurveyRows, survey: Survey) -> None:
    """A heap of people at the highest age of a survey usually means "this age or older"."""
    cells, heaps = survey.cells, set()
    for year in survey.years:
        age, people = cells.age[cells.year == year], cells.people[cells.year == year]
        if len(age) > 4 and people[-1] >= max(2.5 * people[-4:-1].max(), 20):
            heaps.add(int(age[-1]))
    if heaps:
        rows.warn(
            "top_coding",
            f"Very many people are aged exactly {listing(sorted(heaps))}, the highest age, which is probably "
            f"top-coded. They were used as they are; to leave them out, limit the ages to {min(heaps) - 1}.",
        )
