"""The first half of a survey analysis: from the user's files to a `Survey`, for everyone and for each group."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from ... import datasets
from ...errors import DataError, Question
from ...notes import caution
from ...readers.column_roles import column_titles, group_values, guess_survey
from ...readers.files.table import Table, plain
from ...readers.opening import read_table
from ...readers.survey import read_survey
from ...readers.survey.nhanes_cycles import are_nhanes
from ...readers.survey.pooling import pool
from ...readers.values.codes import as_list, key
from ...survey import Survey
from ..base import DATA, Analysis
from ..caching import cached
from ..files import DataFile

COLUMNS = ("value", "bmi_from", "time", "birth", "age", "weight", "strata", "psu", "n", "sd")
"""The options of `read_survey` that name columns. While `reading` has none of them, they are guessed."""

MOST_VALUES = 60
"""A column with more different values than this is not offered as a filter or a category."""

MOST_GROUPS = 8
"""As many as a chart has colours."""

READ = (*DATA, "population")
"""The fields on which the surveys, as read, depend."""

_OPENED = ("files", "file_options", "population")
_POOLED = (*_OPENED, "_pooling")


@dataclass(frozen=True, kw_only=True)
class SurveyData(Analysis):
    """Which people are studied.

    Attributes
    ----------
    by
        The column whose groups are compared.
    versus
        A column and a value: other rows to contrast with.
    population
        The name of the one among the `files` that holds no survey, but population counts for the study of migration.
    """

    EXAMPLES = {  # noqa: RUF012
        "North Karelia BMI (synthetic)": datasets.north_karelia,
        "US vocabulary scores (real)": datasets.gss_vocabulary,
    }
    READER = read_survey

    example: str = "North Karelia BMI (synthetic)"
    by: str | None = None
    versus: tuple[str, str] | None = None
    population: str | None = None

    @property
    def population_file(self) -> DataFile | None:
        return next((file for file in reversed(self.files) if file.name == self.population), None)

    @property
    def survey_files(self) -> list[DataFile]:
        return [file for file in self.files if file is not self.population_file]

    def with_population(self, file: DataFile | None) -> Self:
        """With other population counts, or none."""
        if file is None:
            return self.change(files=tuple(self.survey_files), population=None)
        if not self.files:
            raise DataError("Population counts go with your own surveys. Upload those first.")
        return self.change(files=(*self.survey_files, file), population=file.name)

    def with_files(self, files: Iterable[DataFile]) -> Self:
        """If the population file is among them, it is still no survey."""
        fresh = super().with_files(files)
        return fresh.change(population=self.population) if self.population_file in fresh.files else fresh

    @cached(*_OPENED, keep=1)
    def tables(self) -> list[Table]:
        if self.population and not self.population_file:
            raise DataError(f"The population file, {self.population}, is not among the files. Give it again.")
        return [read_table(file.open(), **self.file_options) for file in self.survey_files]

    @property
    def _pooling(self) -> dict[str, Any]:
        """The options that decide how the files are put together. NHANES files need not be told their time."""
        names = ["join", "years"]
        if len(self.survey_files) > 1 and not self._is_nhanes():
            names.append("time")
        return {name: self.reading.get(name) for name in names}

    @cached(*_OPENED)
    def _is_nhanes(self) -> bool:
        return are_nhanes(self.tables())

    @cached(*_POOLED, keep=1)
    def pooled(self) -> Table:
        """All the files as one table, whose notes say what matched."""
        if not self.files:
            raise DataError("An example has no columns to choose from. Upload your own files.")
        return pool(self.tables(), **self._pooling)

    @cached(*_POOLED, keep=1)
    def titles(self) -> dict[str, str]:
        """Each column, as a menu shows it."""
        return column_titles(self.pooled())

    @cached(*_POOLED, keep=1)
    def groupings(self) -> dict[str, dict[Any, str]]:
        """The columns that have few different values, with the name of each value. Labelled ones come first."""
        table = self.pooled()
        counts = table.frame.loc[:, ~table.frame.columns.duplicated(keep=False)].nunique()
        few = sorted(map(str, counts.index[counts <= MOST_VALUES]), key=lambda name: name not in table.labels)
        return {name: group_values(table, name) for name in few}

    def values(self, column: str) -> dict[Any, str]:
        """The values of such a column with their names, the user's own meanings first; none for any other column."""
        found = self.groupings().get(str(self.pooled().column(column, "the groups").name), {})
        meanings = {key(code): str(word) for code, word in self._option_for("codes", column, {}).items()}
        return {value: meanings.get(key(value), name) for value, name in found.items()}

    def _option_for(self, option: str, column: str, default: Any = None) -> Any:
        given = self.reading.get(option, {})
        return next((given[name] for name in given if plain(name) == plain(column)), default)

    @cached(*_POOLED, keep=1)
    def guesses(self) -> dict[str, Any]:
        return guess_survey(self.pooled())

    def columns(self) -> dict[str, Any]:
        """Which column plays which part."""
        return {part: self.reading[part] for part in COLUMNS if part in self.reading} or self.guesses()

    @cached(*READ, keep=2)
    def survey(self) -> Survey:
        """Everyone who was kept."""
        return self._read({}) if self.files else self.read_example()

    @cached(*READ, "by", keep=1)
    def groups(self) -> dict[str, Survey]:
        """The groups of `by`, by name; none without it."""
        if self.by is None:
            return {}
        everyone = self.survey()  # first, because a problem with all the data is not one group's
        groups = {name: self._read_group(self.by, value, name) for value, name in self._group_names(self.by).items()}
        ungrouped = everyone.people - sum(group.people for group in groups.values())
        if len(everyone) <= sum(map(len, groups.values())):
            return groups
        text = (
            f"{ungrouped:,} of {everyone.people:,} people belong to no group, because {self.by!r} is missing for them. "
            "They count in the results for everyone, but not in the comparison of groups."
        )
        note = caution("no_group", text, column=self.by, people=ungrouped)
        return {name: replace(group, notes=[*group.notes, note]) for name, group in groups.items()}

    @cached(*READ, "versus", keep=1)
    def other(self) -> Survey | None:
        """The rows of `versus`."""
        return self._read(dict([self.versus])) if self.versus else None

    def _group_names(self, column: str) -> dict[Any, str]:
        kept, out = (set(map(key, as_list(self._option_for(option, column)))) for option in ("where", "exclude"))
        missing = self.reading.get("missing", [])
        out |= set(map(key, as_list(self._option_for("missing", column)) if isinstance(missing, dict) else missing))
        names: dict[Any, str] = {}
        for value, name in self.values(column).items():
            spellings = {key(value), key(name)}
            if (not kept or spellings & kept) and not spellings & out and name != "missing":
                names[value] = name if name not in names.values() else f"{name} ({value})"
        if not 2 <= len(names) <= MOST_GROUPS:
            count = len(names) if self.values(column) else f"more than {MOST_VALUES}"
            raise DataError(
                f"Comparing by {column!r} needs 2 to {MOST_GROUPS} groups, but among the rows kept it has {count}. "
                "Choose another column, or change which of its values are kept."
            )
        return names

    def _read_group(self, column: str, value: Any, name: str) -> Survey:
        try:
            return self._read({column: value})
        except Question:
            raise
        except DataError as error:
            raise group_error(name, error) from None

    def _read(self, rows: dict[str, Any]) -> Survey:
        options = self.column_options | self.columns()
        if not all(options.get("bmi_from", [])):
            raise DataError("For BMI, choose both the column of body weight and that of height.")
        for parts, what in {
            ("time",): "the date or year of the survey",
            ("birth", "age"): "the age, or the date of birth",
            ("value", "bmi_from"): "the measurement",
        }.items():
            if not options.keys() & parts:
                raise DataError(f"Choose the column that holds {what}: under “Use my data”, or with --{parts[0]}.")
        for name in ("where", "exclude"):  # a column with no value ticked yet filters nothing
            options[name] = {column: values for column, values in options.get(name, {}).items() if values != []} or None
        if rows:
            options["where"] = (options["where"] or {}) | rows
        options = {name: options[name] for name in options if name not in ("join", "years")}
        survey = read_survey(self.pooled(), **options)
        if options.get("label") and survey.about.name:  # a share, which keeps its definition beside the user's name
            return replace(survey, about=replace(survey.about, called=survey.label))
        return survey


def group_error(name: str, error: DataError) -> DataError:
    return DataError(f"In the group “{name}”: {error} To go on without that group, leave it out.")
