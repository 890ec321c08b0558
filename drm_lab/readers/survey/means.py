"""What a table of means has beyond one row per person: the size of each group, and its standard deviation."""

import re

import numpy as np
import pandas as pd

from ...errors import listing
from ...notes import caution, info
from ...vocabulary import is_total
from ..rows import Rows
from .columns import SurveyColumns

_MEAN = re.compile(r"(?<![a-z])(ratio|whr|index|score)", re.I)
_SHARE = re.compile(r"(?<![a-z])(prev|prop|share|fraction|probability)", re.I)


def check_age_totals(rows: Rows, columns: SurveyColumns) -> None:
    """Caution if the table's own totals over all ages hold people who are in none of its age groups."""
    if not columns.n:
        return
    ages = rows.raw(columns.age_or_birth, "age")
    is_all_ages = ages.isin([label for label in ages.unique() if is_total(label)]).to_numpy()
    if not is_all_ages.any():
        return
    people = rows.passed(rows.amounts(columns.n))
    by_time = pd.Series(np.where(is_all_ages, people, -people)).groupby(rows.raw(columns.time, "the time").to_numpy())
    lacking = by_time.sum()[by_time.sum() > by_time.size() / 2]  # more than rounding each row could explain
    if len(lacking):
        rows.warn(
            "totals_differ",
            f"In {listing(lacking.index)}, the total for all ages has more people than the age groups together. "
            "Only the age groups were used. Check that none is missing.",
        )


def read_group_sizes(rows: Rows, columns: SurveyColumns) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Return the people in each row and their standard deviation. Either is None if it has no column."""
    n, sd = columns.n, columns.sd
    if not n:
        return None, None
    people = rows.numbers(n, "n", coded=False)
    rows.require(n, (people < 0) | ((people > 0) & (people < 1)), "has impossible numbers of people")
    rows.drop(people == 0, f"{n} is 0")
    if not sd:
        text = "With no standard deviations, the noise is judged from the scatter of the means alone."
        rows.notes.append(info("no_sd", text))
        return people, None
    spread = np.where(people == 1, 0, rows.numbers(sd, "sd", needed=False))
    remedy = "Fill them in, or give no sd column."
    rows.require(sd, ~(spread >= 0), "has missing or negative standard deviations", remedy)
    return people, spread


def holds_means(rows: Rows, columns: SurveyColumns, values: np.ndarray, label: str) -> bool:
    """Return `Survey.holds_means`. Caution if neither a label nor the user says what values from 0 to 1 are."""
    name = columns.measurement
    if not columns.n or columns.sd or ((values < 0) | (values > 1))[rows.keep].any():
        return False
    if rows.explained(name) or _MEAN.search(label):
        return True
    if not _SHARE.search(f"{name} {label}"):
        text = (
            f"All values of {name!r} lie from 0 to 1, and were read as proportions of people. "
            f"If they are means of a measurement, give their standard deviations, or codes={ {name: {}} }."
        )
        rows.notes.append(caution("read_as_shares", text))
    return False
