"""Which column of a survey's table plays which part."""

from dataclasses import dataclass, replace

from ...errors import DataError, listing
from ...notes import Note, caution, info
from ..column_roles import guess_survey
from ..files.table import Table


@dataclass(frozen=True, kw_only=True)
class SurveyColumns:
    """The arguments of `read_survey` that name columns."""

    value: str | None
    bmi_from: tuple[str, str] | None
    time: str
    birth: str | None
    age: str | None
    weight: str | None
    strata: str | None
    psu: str | None
    n: str | None
    sd: str | None

    @property
    def age_or_birth(self) -> str:
        return str(self.birth or self.age)

    @property
    def measurement(self) -> str:
        return self.value or "BMI"


def name_columns(table: Table, given: SurveyColumns) -> tuple[SurveyColumns, list[Note]]:
    """Return the columns to read, and notes on them. If no time was given, columns with obvious names fill the gaps."""
    columns, notes = given if given.time else _with_guesses(table, given), []
    if (columns.birth is None) == (columns.age is None):
        raise DataError("Choose the column of birth dates (birth=) or that of ages (age=), and not both.")
    if (columns.value is None) == (columns.bmi_from is None):
        raise DataError("Choose the column of the measurement (value=), or those of weight and height (bmi_from=).")
    if (columns.sd and not columns.n) or (columns.n and (columns.weight or columns.strata or columns.psu)):
        raise DataError(
            "A table of means needs n=, and cannot have sampling weights, strata or sampling clusters as well."
        )
    if not given.time and not table.roles:
        part = "birth" if columns.birth else "age"
        text = f"{columns.time!r} was taken as the time, and {columns.age_or_birth!r} as the {part}."
        notes.append(info("guessed_columns", text))
    if table.roles and not columns.weight:
        text = f"The weights of {table.name} were not used, so the results describe only its sample."
        notes.append(caution("weights_unused", text))
    return columns, notes


def _with_guesses(table: Table, given: SurveyColumns) -> SurveyColumns:
    guesses = guess_survey(table)
    if "time" not in guesses:
        raise DataError(
            f"Choose the column of dates or years (time=). {table.name} has: {listing(table.frame.columns, 20)}."
        )
    parts = ["time", *(part for part in ("weight", "strata", "psu") if getattr(given, part) is None)]
    if given.birth is None and given.age is None:
        parts += ["birth", "age"]
    return replace(given, **{part: guesses[part] for part in parts if part in guesses})
