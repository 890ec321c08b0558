"""Checked data from repeated cross-sectional surveys, and the per-cell sums that the fits use."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .lexis import Grid, lexis_table, span_label
from .notes import Note
from .source import Source
from .subject import Subject, name_and_unit

_CHUNK = 1 << 16  # rows summed at a time: keeps the temporary arrays small and in the processor's cache
_LONGEST = 3  # calendar years; unbroken fieldwork that runs for longer is a continuous survey, taken year by year
_PER_ROW = ("time", "age", "value", "width", "n", "sd", "weight", "strata", "psu", "unadjusted_weight")

ADJUSTMENT_NOTES = ("adjusted", "empty_cells", "large_weights")
"""The codes of the notes that ``adjust_for`` can add."""


@dataclass(frozen=True, eq=False)
class Cells:
    """What a fit needs to know about each cell that has data; one array entry per cell.

    With f the fraction of the year gone and x the value, ``ff``, ``fx`` and ``xx`` are weighted sums
    of squares and products around the cell's own means.
    """

    key: np.ndarray
    year: np.ndarray
    age: np.ndarray
    width: np.ndarray
    people: np.ndarray
    weight: np.ndarray
    fraction: np.ndarray
    mean: np.ndarray
    ff: np.ndarray
    fx: np.ndarray
    xx: np.ndarray


@dataclass(frozen=True, eq=False)
class Waves:
    """The surveys of a series: the name and mean date of each, and the survey that each cell belongs to."""

    names: list[str]
    time: np.ndarray
    first_years: np.ndarray
    of_cell: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def of(self, time: np.ndarray) -> np.ndarray:
        """The survey of each date."""
        return np.searchsorted(self.first_years, time, side="right") - 1


def find_waves(year: np.ndarray, weight: np.ndarray, fraction: np.ndarray, ff: np.ndarray) -> Waves:
    """Each calendar year is a survey, unless its fieldwork ran on over New Year. Takes the columns of `Cells`."""
    years, of_cell = np.unique(year, return_inverse=True)
    size = np.bincount(of_cell, weight)
    middle = np.bincount(of_cell, weight * fraction) / size
    spread = np.bincount(of_cell, ff + weight * (fraction - middle[of_cell]) ** 2) / size
    half = np.sqrt(3 * spread)  # half the length of fieldwork that is spread evenly
    runs_on = (np.diff(years) == 1) & ((middle + half)[:-1] > 0.85) & ((middle - half)[1:] < 0.15) & (half[1:] > 1e-4)
    stretch = np.cumsum(np.append(True, ~runs_on))
    if stretch[-1] == 1:  # no break at all
        runs_on[:] = False
    opens = np.append(True, ~runs_on) | (np.bincount(stretch)[stretch] > _LONGEST)
    wave = np.cumsum(opens) - 1
    names = [span_label(*years[wave == k][[0, -1]]) for k in range(wave[-1] + 1)]
    time = np.bincount(wave, size * (years + middle)) / np.bincount(wave, size)
    return Waves(names, time, years[opens], wave[of_cell])


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """People measured in repeated surveys, or a table of their means. Made by `read_survey`.

    Attributes
    ----------
    time
        When each row was measured, as a decimal year.
    age
        The age reached in that calendar year (the paper's j); for an age group, its first age.
    value
        The measurement, or the mean of a group.
    width, n, sd
        For a table of means: the ages in each group, its people and their standard deviation.
    weight, strata, psu
        The sampling design: weights that average 1, and strata and clusters as whole numbers.
    label
        What was measured, with its unit, for charts.
    notes
        Every row dropped and every guess made while reading, with counts.
    left_out
        For each reason, the labels of the rows that were dropped.
    units_drawn
        By stratum, the number of clusters (or, without them, of people) before any row was dropped.
    survey_names
        The producer's names for surveys that are dated to one year: "2002" may be "2001-2002".
    unit_names
        For each number in `psu`, the file's own names of its stratum and cluster.
    open_from
        The age at which the lowest open group starts (80 for 80+), if `with_open_ages` adds any.
    counted, source
        What `people` counts ("people" or "person-years"), and where the data came from.
    about
        The part of the `subject` that the rows cannot tell, such as the filters that chose them.
    holds_means
        For a table with no SDs: its values are known to be means, and not proportions, even if all are from 0 to 1.
    unadjusted_weight
        The sampling weights, if there were any, before ``adjust_for`` changed `weight`.

    Examples
    --------
    >>> import drm_lab as dl
    >>> survey = dl.datasets.north_karelia()  # synthetic
    >>> survey.people, survey.years, survey.subject.name
    (3691, [1982, 1987, 1992], 'BMI')
    """

    time: np.ndarray
    age: np.ndarray
    value: np.ndarray
    width: np.ndarray | None = None
    n: np.ndarray | None = None
    sd: np.ndarray | None = None
    weight: np.ndarray | None = None
    strata: np.ndarray | None = None
    psu: np.ndarray | None = None
    label: str = "value"
    counted: str = "people"
    source: Source = Source()
    notes: list[Note] = field(default_factory=list)
    left_out: dict[str, pd.Index] = field(default_factory=dict)
    units_drawn: np.ndarray | None = None
    unit_names: np.ndarray | None = None
    open_from: int | None = None
    _with_open_ages: "Survey | None" = None
    survey_names: dict[str, str] = field(default_factory=dict)
    about: Subject = field(default_factory=Subject)
    holds_means: bool = False
    _accounts: pd.DataFrame | None = None
    unadjusted_weight: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"<Survey of {self.label}: {self.describe()}. {self.source}>"

    @property
    def subject(self) -> Subject:
        """What was measured, in whom and when."""
        grid, about = self.grid, self.about
        name, unit = (about.name, about.unit) if about.name else name_and_unit(self.label)
        first, last = (self.survey_names.get(str(year), str(year)) for year in (grid.first_year, grid.last_year))
        has_open_ages = self.open_from is not None and self._with_open_ages is None
        return replace(
            about,
            measure="share" if self.is_share else about.measure,
            name=name,
            unit=unit,
            ages=(grid.first_age, np.inf if has_open_ages else grid.last_age),
            years=(int(first[:4]), int(last[-4:])),
        )

    @property
    def people(self) -> int:
        return len(self) if self.n is None else round(float(self.n.sum()))

    @property
    def accounts(self) -> pd.DataFrame:
        """What became of everyone in the files: a row for those "used", then one for each reason to leave some out.

        The columns are ``reason``, ``rows`` and ``people``. A survey that was not read from a table, such as a
        `subset`, has only the first row.
        """
        if self._accounts is None:
            return pd.DataFrame({"reason": ["used"], "rows": len(self), "people": self.people})
        return self._accounts.copy()

    @property
    def has_design(self) -> bool:
        """Whether standard errors must allow for sampling weights, strata or clusters."""
        return self.weight is not None or self.strata is not None or self.psu is not None

    @property
    def is_weighted(self) -> bool:
        """Whether sampling weights change the estimates. Strata, clusters and equal weights do not."""
        return self.weight is not None and bool(self.weight.min() < self.weight.max())

    @cached_property
    def is_share(self) -> bool:
        """Whether means are prevalences: people's values are 0 or 1, or a table holds proportions."""
        if self.value.min() < 0 or self.value.max() > 1:
            return False
        if self.n is None:
            return bool(np.isin(self.value, (0, 1)).all())
        if self.sd is None:
            return not self.holds_means
        binomial = np.sqrt(self.value * (1 - self.value) * self.n / np.maximum(self.n - 1, 1))
        return bool(np.median(np.abs(self.sd - binomial)) < 0.02)

    @property
    def with_open_ages(self) -> "Survey":
        """The same with the people of open age groups (80+), at their first age; or itself, if there are none.

        They belong in a population's mean, but not in a cohort fit, since their years of birth are unknown.
        A `subset` has none: choose rows with `read_survey`'s ``where`` instead.
        """
        if self._with_open_ages is None:
            return self
        return replace(self._with_open_ages, label=self.label, about=self.about, source=replace(self.source, code=""))

    @property
    def unadjusted(self) -> "Survey":
        """The same people with the weights that they had before ``adjust_for``; or itself, if it was not adjusted."""
        if not self.about.adjusted_for:
            return self
        return replace(
            self,
            weight=self.unadjusted_weight,
            unadjusted_weight=None,
            about=replace(self.about, adjusted_for=()),
            source=self.source.then(".unadjusted"),
            notes=[note for note in self.notes if not (isinstance(note, Note) and note.code in ADJUSTMENT_NOTES)],
            _with_open_ages=None if self._with_open_ages is None else self._with_open_ages.unadjusted,
        )

    @property
    def has_age_groups(self) -> bool:
        return self.width is not None and bool(self.width.max() > 1)

    @cached_property
    def period(self) -> tuple[float, float]:
        """The first and the last time of measurement."""
        return float(self.time.min()), float(self.time.max())

    @cached_property
    def grid(self) -> Grid:
        oldest = self.age.max() if self.width is None else (self.age + self.width - 1).max()
        return Grid(int(self.period[0]), int(self.period[1]), int(self.age.min()), int(oldest))

    @property
    def years(self) -> list[int]:
        """The calendar years that have data."""
        return np.unique(self.cells.year).tolist()

    @cached_property
    def waves(self) -> Waves:
        """The surveys of the series."""
        cells = self.cells
        found = find_waves(cells.year, cells.weight, cells.fraction, cells.ff)
        return replace(found, names=[self.survey_names.get(name, name) for name in found.names])

    @cached_property
    def evenly_weighted(self) -> "Survey":
        """The same, with weights that average 1 within each survey, so that each counts by its people."""
        if self.weight is None:
            return self
        wave = self.waves.of(self.time)
        weight = self.weight / (np.bincount(wave, self.weight) / np.bincount(wave))[wave]
        everyone = None if self._with_open_ages is None else self._with_open_ages.evenly_weighted
        return replace(self, weight=weight, _with_open_ages=everyone)

    def describe(self) -> str:
        grid = self.grid
        return (
            f"{self.people:,} {self.counted} aged {grid.first_age}-{grid.last_age}, "
            f"in {len(self.years)} years from {grid.first_year} to {grid.last_year}"
        )

    def subset(self, rows: np.ndarray) -> "Survey":
        """The survey with only the rows that a boolean mask picks."""
        kept: dict[str, Any] = {name: getattr(self, name) for name in _PER_ROW}
        kept = {name: column[rows] for name, column in kept.items() if column is not None}
        source, about = replace(self.source, code=""), replace(self.about, is_subset=True)
        return replace(self, **kept, source=source, about=about, open_from=None, _with_open_ages=None, _accounts=None)

    @cached_property
    def _key_shape(self) -> tuple[int, int, int]:
        return (1 if self.width is None else int(self.width.max()), *self.grid.cell_shape)

    def keys(self, rows: slice = slice(None)) -> np.ndarray:
        """The `Cells.key` of the cell that each row lies in."""
        _, years, ages = self._key_shape
        key = self.time[rows].astype(np.intp) - self.grid.first_year
        if self.width is not None:
            key += (self.width[rows].astype(np.intp) - 1) * years
        return key * ages + (self.age[rows] - self.grid.first_age)

    @cached_property
    def cells(self) -> Cells:
        """The one pass over the rows. Every fit and refit works from its result."""
        size = int(np.prod(self._key_shape))
        centre = float(self.value[:_CHUNK].mean())  # squares of centred values lose fewer digits
        sums = np.zeros((7, size))
        for start in range(0, len(self), _CHUNK):
            sums += self._sums(slice(start, start + _CHUNK), centre, size)
        key = np.flatnonzero(sums[1])
        people, w, wf, wx, wff, wfx, wxx = sums[:, key]
        width, i, j = np.unravel_index(key, self._key_shape)
        return Cells(
            key=key,
            year=i + self.grid.first_year,
            age=j + self.grid.first_age,
            width=width + 1,
            people=people,
            weight=w,
            fraction=wf / w,
            mean=wx / w + centre,
            ff=np.maximum(wff - wf * wf / w, 0),
            fx=wfx - wf * wx / w,
            xx=np.maximum(wxx - wx * wx / w, 0),
        )

    def _sums(self, rows: slice, centre: float, size: int) -> list[np.ndarray]:
        key, time = self.keys(rows), self.time[rows]
        f, x = time - np.floor(time), self.value[rows] - centre
        n = None if self.n is None else self.n[rows]
        w = n if self.weight is None else self.weight[rows]
        wf, wx = (f, x) if w is None else (w * f, w * x)
        wxx = wx * x
        if n is not None and self.sd is not None:
            wxx += (n - 1) * self.sd[rows] ** 2
        people = np.bincount(key, n, size)
        weight = people if w is n else np.bincount(key, w, size)
        return [people, weight, *(np.bincount(key, term, size) for term in (wf, wx, wf * f, wf * x, wxx))]

    @property
    def means(self) -> pd.DataFrame:
        """The observed mean of each cell: year, age, cohort, width (of the age group), n, mean."""
        cells = self.cells
        return lexis_table(cells.year, cells.age, width=cells.width, n=cells.people, mean=cells.mean)
