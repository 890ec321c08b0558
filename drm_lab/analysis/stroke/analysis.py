"""The Danish stroke study, or its question asked of another country or pair of causes."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from ... import datasets
from ...errors import DataError, listing
from ...expansion import STROKE, Study, fit_expansion, with_causes
from ...expansion.causes import name_of
from ...expansion.published import PERIOD, YEARS
from ...notes import Note, caution
from ...rates import RateTable
from ...readers.files.table import Table
from ...readers.icd.codes import matches
from ...readers.opening import read_table
from ...readers.rates import read_rates
from ...readers.who import holds, read_who
from ...subject import Subject
from ..base import DATA, Analysis
from ..caching import cached
from ..files import DataFile
from .files import is_population_table, whole_folder

METHODS: dict[str, dict[str, Any]] = {
    "Expansion (the paper's)": {"terms": "published", "family": "auto", "cohorts": False},
    "Expansion with cohorts": {"terms": "published", "family": "auto", "cohorts": True},
    "Quasi-Poisson": {"terms": "published", "family": "quasi-poisson", "cohorts": False},
    "Terms chosen from the data": {"terms": "selected", "family": "auto", "cohorts": False},
}
STAND_IN = "Danish stand-in (synthetic)"

READ = (*DATA, "country", "population_file")
DEFINED = (*READ, "outcome", "outcome_codes", "count_sequelae", "exposure", "exposure_codes")


@dataclass(frozen=True, kw_only=True)
class StrokeAnalysis(Analysis):
    """The data are WHO's files, or one table with a column of deaths for each cause.

    Attributes
    ----------
    population_file
        The name of the one of the `files` that holds the user's own population; by default it is recognised.
    outcome, exposure
        In a table, their columns. For WHO's files, their names, which by default follow from the codes.
    count_sequelae
        If not, I69 is left out of the outcome.
    sexes, shown_sex
        The sexes to study (by default each in turn), and the one that the app charts; "all" adds them up.
    years, ages, period, medical_level
        By default the paper's, as far as the data have them.
    terms, family, cohorts, step
        As for `fit_expansion`.
    """

    kind = "stroke"
    EXAMPLES = {STAND_IN: datasets.danish_stand_in}
    READER = read_rates
    KEPT = ("terms", "family", "cohorts")

    example: str = STAND_IN
    population_file: str | None = None
    country: str = "Denmark"
    outcome: str | None = None
    outcome_codes: str = STROKE["stroke"]
    count_sequelae: bool = True
    exposure: str | None = None
    exposure_codes: str = STROKE["malnutrition"]
    sexes: tuple[str, ...] = ()
    shown_sex: str | None = None
    years: tuple[int, int] | None = None
    ages: tuple[int, int] | None = None
    period: tuple[int, int] | None = None
    medical_level: int | None = None
    terms: Literal["published", "selected", "full"] = "published"
    family: Literal["auto", "log", "quasi-poisson"] = "auto"
    cohorts: bool = False
    step: int | None = None

    def change(self, **fields: Any) -> Self:
        """A name was given to certain codes, so it goes when they do."""
        for cause in ("outcome", "exposure"):
            if fields.get(f"{cause}_codes", getattr(self, f"{cause}_codes")) != getattr(self, f"{cause}_codes"):
                fields.setdefault(cause, None)
        return super().change(**fields)

    def with_population(self, file: DataFile) -> Self:
        """The same deaths, with this population in the place of any that the user gave before."""
        own = self._own_population()
        return self.change(files=(*(one for one in self.files if one != own), file), population_file=file.name)

    @property
    def method(self) -> str:
        """The name for the `terms`, `family` and `cohorts` together."""
        chosen = {"terms": self.terms, "family": self.family, "cohorts": self.cohorts}
        other = f"{self.terms} terms, {self.family}{', with cohorts' if self.cohorts else ''}"
        return next((name for name, fields in METHODS.items() if fields == chosen), other)

    @cached("files", keep=1)
    def _whos(self) -> list[DataFile]:
        return [file for file in self.files if holds(file.open())]

    @property
    def has_codes(self) -> bool:
        """Whether the data are WHO's files, in which ICD codes define the causes."""
        return any(file.name != self.population_file for file in self._whos())

    @cached("files", "population_file", keep=1)
    def _own_population(self) -> DataFile | None:
        found = [file for file in self.files if file.name == self.population_file][-1:]
        if not found and (self.has_codes or len(self.files) > 1):
            found = [file for file in self.files if file not in self._whos() and is_population_table(file)]
        if len(found) > 1:
            raise DataError(f"{listing(file.name for file in found)} each hold a population. Give only one of them.")
        return found[0] if found else None

    @cached(*READ, keep=1)
    def _read_who(self) -> RateTable:
        own = self._own_population()
        files = [file for file in self._whos() if file != own]
        source = whole_folder(files) or [file.open() for file in files]
        rates = read_who(source, self.country, {}, own.open() if own else None)
        if unused := [file.name for file in self.files if file not in (*files, own)]:
            text = f"Not used, as neither WHO's data nor a table with a column 'population': {listing(unused)}."
            return replace(rates, notes=[*rates.notes, caution("unused_files", text, files=unused)])
        return rates

    def roles(self) -> dict[str, str]:
        """By the name of each file, what it is used for."""
        others = "not used" if self.has_codes else "deaths"
        roles = {file.name: "WHO's data" if file in self._whos() else others for file in self.files}
        own = self._own_population()
        return roles | ({own.name: "population"} if own else {})

    def table_of_deaths(self) -> Table:
        """The user's own table of deaths, as it stands in its file."""
        files = [file for file in self.files if file != self._own_population()]
        if len(files) != 1:
            raise DataError("Give WHO's files, or one table of deaths. A table of population may go with either.")
        return read_table(files[0].open(), **self.file_options)

    def _read_table(self) -> RateTable:
        own, table = self._own_population(), self.table_of_deaths()
        if not table.export and (lacking := [name for name in self.names if not table.has(name)]):
            raise DataError(
                f"Choose the columns of deaths from the outcome and from the exposure. {table.name} has no "
                f"{listing(lacking)}; it has {listing(table.frame.columns, 12)}."
            )
        options = self.column_options | {"events": list(self.names)}
        return read_rates(table, population_file=own.open() if own else None, **options)

    @property
    def _codes(self) -> tuple[str, str]:
        main, semicolon, older = self.outcome_codes.partition(";")
        if self.count_sequelae or not self.has_sequelae:
            return self.outcome_codes, self.exposure_codes
        return f"{main}, -I69{semicolon}{older}", self.exposure_codes

    @property
    def has_sequelae(self) -> bool:
        return self.has_codes and bool(matches(self.outcome_codes, ["I69"]))

    @property
    def names(self) -> tuple[str, str]:
        """What the outcome and the exposure are called."""
        outcome, exposure = self._codes
        return self.outcome or name_of(outcome), self.exposure or name_of(exposure)

    @cached(*DEFINED, keep=2)
    def rates(self) -> RateTable:
        """The deaths from the two causes."""
        causes = dict(zip(self.names, self._codes, strict=True))
        if len(causes) == 1:
            raise DataError(f"The outcome and the exposure are both {self.names[0]}. Choose two different causes.")
        if self.files:
            return with_causes(self._read_who(), causes) if self.has_codes else self._read_table()
        if causes != STROKE or self.country != "Denmark":
            raise DataError("Other countries and codes need WHO's files. Run drm-lab fetch who, or give --who FOLDER.")
        return self.read_example()

    @cached(*DEFINED)
    def span(self, column: str) -> tuple[int, int]:
        """The first and last "year" or "age" that has both causes."""
        rates = self.rates()
        known = rates.table.dropna(subset=["population", *map(rates.cause, self.names)])[column]
        if known.empty:
            raise DataError(f"No year has a population and counts of both {self.names[0]} and {self.names[1]}.")
        return int(known.min()), int(known.max())

    def chosen_years(self) -> tuple[int, int]:
        return self.years or (YEARS if _within(YEARS, self.span("year")) else self.span("year"))

    def chosen_ages(self) -> tuple[int, int]:
        first, last = self.span("age")
        return self.ages or ((max(first, 55), min(last, 85)) if first < 85 and last > 55 else (first, last))

    def chosen_period(self) -> tuple[int, int]:
        """Where the paper's period does not fit, the middle third of the years."""
        first, last = self.chosen_years()
        third = (last - first + 1) // 3
        return self.period or (PERIOD if _within(PERIOD, (first, last)) else (first + third, last - third))

    def chosen_level(self) -> int:
        first, last = self.chosen_years()
        return self.medical_level or min(max(1996, first), last)

    def chosen_sex(self) -> str:
        sexes = self.sexes or self.rates().sexes
        return self.shown_sex or ("female" if "female" in sexes else sexes[0])

    def subject(self, sex: str | None = None) -> Subject:
        """What the study of a sex is about; by default, of the one that is shown. Its name is the outcome's."""
        rates = self.rates().only(self.names[0])
        subject = rates.select(sex or self.chosen_sex(), self.chosen_years(), self.chosen_ages()).subject
        return replace(subject, measure="deaths")

    def study(self) -> Study:
        """The study of the sex that is shown."""
        return self._study(self.chosen_sex())

    @cached(*DEFINED, "years", "ages", "terms", "family", "cohorts", "step", keep=6)
    def _study(self, sex: str) -> Study:
        outcome, exposure = self.names
        return fit_expansion(
            self.rates(),
            outcome=outcome,
            exposure=exposure,
            sex=sex,
            years=self.chosen_years(),
            ages=self.chosen_ages(),
            terms=self.terms,
            family=self.family,
            cohort=self.cohorts,
            step=self.step,
        )

    def studies(self) -> tuple[list[Study], list[Note]]:
        """A study for each sex, and a sentence on each that had to be left out: a cause may be confined to one."""
        if self.shown_sex == "all":
            return [self.study()], []
        studies, problems = [], {}
        for sex in self.sexes or self.rates().sexes:
            try:
                studies.append(self._study(sex))
            except DataError as problem:
                problems[sex] = problem
        if problems and (self.sexes or not studies):
            raise next(iter(problems.values()))
        return studies, [
            caution("group_left_out", f"The sex {sex!r} is left out. {problem}", group=sex)
            for sex, problem in problems.items()
        ]


def _within(inner: tuple[int, int], outer: tuple[int, int]) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]
