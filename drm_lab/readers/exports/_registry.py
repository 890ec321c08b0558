"""The numbered age groups of cancer registries."""

import pandas as pd

from ...notes import Note, info
from ..values.numbers import refuse

GROUPS = {str(k + 1): f"{5 * k}-{5 * k + 4}" for k in range(17)} | {"18": "85+"}
UNKNOWN = ("19", "99")


def with_age_groups(frame: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Labels in place of the group numbers in ``age``, and without the rows of unknown age."""
    codes = frame.age.str.lstrip("0")
    if (wrong := ~codes.isin([*GROUPS, *UNKNOWN])).any():
        raise refuse(frame.age, wrong.to_numpy(), "has cells that are no age group from 1 to 19", "Correct them.")
    notes.append(info("age_group_numbers", "Age groups 1 to 18 were read as 0-4, 5-9 and so on to 85+."))
    if (unknown := codes.isin(UNKNOWN)).any():
        notes.append(info("unknown_age", f"Left out {unknown.sum():,} cells of unknown age (group 19 or 99)."))
    return frame.assign(age=codes.map(GROUPS))[~unknown]
