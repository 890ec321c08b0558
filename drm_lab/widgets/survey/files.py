"""What each uploaded file is used for, and whether the user's choices suit a new set of files."""

from contextlib import suppress
from typing import Any

from ...analysis.survey import SurveyAnalysis
from ...errors import DataError
from ...readers.survey.nhanes_cycles import are_nhanes, cycle_label, cycle_of


def file_roles(analysis: SurveyAnalysis) -> dict[str, str]:
    roles = {analysis.population: "population counts"} if analysis.population else {}
    tables, measured = analysis.tables(), _measured(analysis)
    is_nhanes = are_nhanes(tables)
    for file, table in zip(analysis.survey_files, tables, strict=True):
        roles[file.name] = "measurements" if any(map(table.has, measured)) else "about the people"
        if is_nhanes:
            with suppress(DataError):  # a file that the user has merged may hold several cycles
                roles[file.name] += f", {cycle_label(cycle_of(table))}"
    return roles


def check_choices(analysis: SurveyAnalysis, before: SurveyAnalysis) -> None:
    """Raise a `DataError` if a choice that was made for the files of `before` does not suit those of `analysis`."""
    grid = analysis.survey().grid
    analysis.series()
    if analysis.detail_group not in (None, *analysis.groups()):
        raise DataError(f"There is no group called {analysis.detail_group!r}.")
    of_measurement = analysis.reading.keys() & {"threshold", "category", "label"}
    if of_measurement and _measured(before) not in ([], _measured(analysis)):
        raise DataError("The threshold and the name were given for another measurement.")
    ages = [analysis.age_breaks, analysis.first_ages, analysis.second_ages]
    years = [analysis.year_breaks, analysis.first_years, analysis.second_years]
    for chosen, first, last in (ages, grid.first_age, grid.last_age), (years, grid.first_year, grid.last_year):
        if not all(first <= one <= last for limits in chosen for one in limits or ()):
            raise DataError("A break or a block lies outside the data.")


def _measured(analysis: SurveyAnalysis) -> list[Any]:
    """The columns that give the measurement; none if they are not known."""
    with suppress(DataError):
        columns = analysis.columns()
        return [columns["value"]] if "value" in columns else list(columns.get("bmi_from", []))
    return []
