"""The accounts of the data: how much of the file was used, and why the rest was left out."""

import pandas as pd

from .section import Section

CAPTION = "What was used when the data were read, and what was left out and why"


def accounts(table: pd.DataFrame | None) -> Section:
    """A section for the `accounts` of a `Survey` or `RateTable`. If nothing was left out, only the files have it."""
    if table is None:  # no file was read
        return Section()
    section = Section(title="What was used and what was left out")
    is_whole = (table.reason == "used").all()
    section.add_table("accounts", table, CAPTION, shown=not is_whole)
    section.files_only = ["accounts"] if is_whole else []
    return section
