"""“Use my data” in the survey app: a few steps from the user's files to a `Survey`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w
import pandas as pd

from ...analysis.survey import SurveyAnalysis
from ...analysis.survey.data import MOST_GROUPS
from ...drm.engine.observations import check_coverage
from ...errors import DataError
from ...notes import is_caution
from ...readers.column_roles import likely_design
from ...readers.files.table import Table
from ...readers.values.ages import OLDEST
from ...report.page import bullets
from ...survey import Survey
from ..analysis_app import AnalysisApp
from ..board import Item, note
from ..controls import Folded, choice, entry, hint, number, row, set_visible, step, ticks
from ..data_input import DETECT, DataInput, has_files

NONE: dict[str, str | None] = {"(none)": None}
_TEMPLATES = {"Template: people": "synthetic_people.csv", "Template: means": "synthetic_means.csv"}
_DATES = {"day/month/year": "dmy", "month/day/year": "mdy", "century-month codes (DHS)": "cmc"}
_RARE = {"bmi_from", "n", "sd", "codes", "dates"}
_ADULT = 18
ALL_AGES = (0, OLDEST)


def parse_number(text: str) -> float | None:
    """What was typed in a box for a number; None if nothing."""
    if not text.strip():
        return None
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    raise DataError(f"{text!r} is not a number. Write one such as 30 or 0.2, or leave the box empty.")


def write_number(value: float | str) -> str:
    return "" if isinstance(value, str) else f"{value:.12g}"


def _parse_codes(text: str) -> dict[str, dict[str, str]] | None:
    codes = {}
    for part in filter(str.strip, text.split(";")):
        column, colon, listed = part.partition(":")
        pairs = [pair.split("=", 1) for pair in listed.split(",") if pair.strip()]
        if not colon or any(len(pair) != 2 for pair in pairs):
            raise DataError("Write the column, a colon and its codes, like this: round: 1=1997, 2=2002; sex: 1=Men")
        codes[column.strip()] = {code.strip(): meaning.strip() for code, meaning in pairs}
    return codes or None


def _write_codes(codes: dict[str, dict[str, Any]]) -> str:
    listed = {name: ", ".join(f"{code}={word}" for code, word in words.items()) for name, words in codes.items()}
    return "; ".join(f"{name}: {words}" for name, words in listed.items())


def _columns(analysis: SurveyAnalysis) -> dict[str, str | None]:
    return NONE | {title: name for name, title in analysis.titles().items()}


def _columns_of_groups(analysis: SurveyAnalysis) -> dict[str, str | None]:
    titles = analysis.titles()
    return NONE | {titles[name]: name for name in analysis.groupings()}


def _values(analysis: SurveyAnalysis, column: str | None) -> dict[str, Any]:
    return {name: value for value, name in analysis.values(column).items()} if column else {}


def _comparable(analysis: SurveyAnalysis) -> dict[str, str | None]:
    """Columns with a few groups. Those with more qualify once a filter picks some of them."""
    titles, kept = analysis.titles(), analysis.reading.get("where", {})
    few = [name for name, values in analysis.groupings().items() if 2 <= len(values) <= MOST_GROUPS or name in kept]
    return NONE | {titles[name]: name for name in few}


def _account(table: Table, files: int) -> str:
    """What the files hold together, as HTML."""
    what = f"{files} files, put together as {table.name}" if files > 1 else table.name
    size = escape(f"{what}: {len(table.frame):,} rows and {table.frame.shape[1]} columns.")
    if not table.notes:
        return size
    link = "See what matched" if files > 1 else "See how it was read"
    return f"<details><summary>{size} <u>{link}</u></summary>{bullets(table.notes)}</details>"


class SurveyInput:
    """`form` holds the controls, and `describe` gives what stands below them."""

    def __init__(self, app: AnalysisApp[SurveyAnalysis]) -> None:
        self.app, self.data = app, DataInput(app, _TEMPLATES)
        self._matched = w.HTML()
        self.by = app.bind(
            choice("Compare by", NONE),
            "by",
            options=_comparable,
            visible=has_files,
            put=lambda analysis, column: analysis.change(by=column, detail_group=None),
        )
        compare = step(
            "4. What to compare", "For a line for each group, such as each sex, choose its column.", row(self.by)
        )
        self._recognised = Folded("Dates, ages and sampling weights", *self._when(), *self._weights())
        self._rare = Folded("What codes mean, BMI from weight and height, or a table of means", self._rarely_needed())
        self._steps = w.VBox([self._matched, self._what(), self._who(), compare, self._recognised, self._rare])
        self.form = w.VBox([self._steps, self.data.formats, self.data.offer])

    def _bind(self, control: Any, option: str, **how: Any) -> Any:
        return self.app.bind(control, f"reading.{option}", **({"visible": has_files} | how))

    def _column(self, label: str, part: str) -> Any:
        """A list of the columns, which shows our guess until the user chooses."""
        return self._bind(
            choice(label, NONE),
            part,
            options=_columns,
            shown=lambda analysis: analysis.columns().get(part),
        )

    def _when(self) -> list[w.Widget]:
        parts = {"time": "Date or year of survey", "age": "Age", "birth": "Or date or year of birth"}
        advice = "The columns that are filled in were recognised. Change any that is wrong."
        return [hint(advice), row(*(self._column(parts[part], part) for part in parts))]

    def _what(self) -> w.VBox:
        def answers(analysis: SurveyAnalysis) -> dict[str, Any]:
            return _values(analysis, analysis.columns().get("value"))

        threshold = self._bind(number("Share at or above"), "threshold", parse=parse_number, write=write_number)
        category = self._bind(
            ticks("Or the share with these values", []),
            "category",
            options=answers,
            visible=lambda analysis: analysis.files and answers(analysis),
            parse=lambda ticked: ticked or None,
        )
        label = self._bind(entry("Name of the outcome", example="optional"), "label")
        advice = "For a prevalence, give a threshold, such as 30 on BMI for obesity. Without one, you get the average."
        return step("2. What to measure", advice, row(self._column("Measurement", "value"), threshold, label, category))

    def _who(self) -> w.VBox:
        ages = self._age("From age", 0), self._age("To age", 1)
        leave_by, leave = self._filter("Leave out by", "Leave out", "exclude")
        keep_by, keep = self._filter("Keep by", "Keep only", "where")
        advice = "Leaving out a value, such as pregnancy, keeps the people for whom that column is blank."
        return step("3. In whom", advice, row(*ages), row(leave_by, leave), row(keep_by, keep))

    def _age(self, label: str, end: int) -> Any:
        def put(analysis: SurveyAnalysis, age: float | None) -> SurveyAnalysis:
            ages = list(analysis.reading.get("ages", ALL_AGES))
            ages[end] = ALL_AGES[end] if age is None else int(age)
            return analysis.read_as(ages=None if tuple(ages) == ALL_AGES else ages)

        def write(ages: list[int]) -> str:
            return "" if ages[end] == ALL_AGES[end] else str(ages[end])

        return self._bind(number(label, "any"), "ages", parse=parse_number, write=write, put=put)

    def _filter(self, column_label: str, values_label: str, option: str) -> tuple[Any, Any]:
        """A column and some of its values. Of filters on several columns, these controls show the last."""

        def column_of(analysis: SurveyAnalysis) -> str | None:
            return next(reversed(analysis.reading.get(option, {})), None)

        def put_column(analysis: SurveyAnalysis, name: str | None) -> SurveyAnalysis:
            others = dict(list(analysis.reading.get(option, {}).items())[:-1])
            return analysis.read_as(**{option: others | ({name: []} if name else {}) or None})

        def last_values(filters: dict[str, Any]) -> list[Any]:
            values = list(filters.values())[-1] if filters else []
            return values if isinstance(values, list) else [values]

        column = self._bind(
            choice(column_label, NONE),
            option,
            options=_columns_of_groups,
            write=lambda filters: next(reversed(filters), None),
            put=put_column,
        )
        values = self._bind(
            ticks(values_label, []),
            option,
            options=lambda analysis: _values(analysis, column_of(analysis)),
            visible=column_of,
            write=last_values,
            put=lambda analysis, ticked: analysis.answer({option: {column_of(analysis) or "": ticked}}),
        )
        return column, values

    def _weights(self) -> list[w.Widget]:
        parts = {"weight": "Sampling weights", "strata": "Strata", "psu": "Sampling clusters"}
        advice = "If the survey has weights, the results describe the population only when you use them."
        return [hint(advice), row(*(self._column(parts[part], part) for part in parts))]

    def _rarely_needed(self) -> w.HBox:
        def put_size(place: int, analysis: SurveyAnalysis, name: str | None) -> SurveyAnalysis:
            pair = list(analysis.columns().get("bmi_from", ["", ""]))
            pair[place] = name or ""
            return analysis.read_as(bmi_from=pair if any(pair) else None)

        sizes = [
            self._bind(
                choice(label, NONE),
                "bmi_from",
                options=_columns,
                shown=lambda analysis: analysis.columns().get("bmi_from"),
                write=partial(lambda place, pair: pair[place] or None, place),
                put=partial(put_size, place),
            )
            for place, label in enumerate(["For BMI: body weight (kg)", "For BMI: height"])
        ]
        means = self._column("Table of means: people", "n"), self._column("Table of means: SD", "sd")
        codes = entry("What codes mean", example="round: 1=1997, 2=2002; sex: 1=Men")
        others = (
            self._bind(codes, "codes", parse=_parse_codes, write=_write_codes),
            self._bind(choice("Dates are written as", DETECT | _DATES), "dates"),
        )
        return row(*others, *sizes, *means)

    def show(self, analysis: SurveyAnalysis) -> None:
        """The steps appear once the files have been put together. A part that needs the user's attention unfolds."""
        matched = ""
        with suppress(DataError):
            matched = _account(analysis.pooled(), len(analysis.survey_files))
            known = (analysis.reading | analysis.columns()).keys()
            unused_weights = "weight" not in known and "weight" in likely_design(analysis.pooled())
            self._recognised.unfolded |= unused_weights or "time" not in known or not known & {"age", "birth"}
            self._rare.unfolded |= bool(known & _RARE)
        self._matched.value = matched
        set_visible(self._steps, bool(matched))

    def _read(self) -> Survey:
        """The survey, without the notes that step 1 has given."""
        analysis = self.app.analysis
        survey, said = analysis.survey(), analysis.pooled().notes if analysis.files else []
        check_coverage(survey)
        return replace(survey, notes=[text for text in survey.notes if text not in said or is_caution(text)])

    def _rows(self) -> pd.DataFrame:
        analysis = self.app.analysis
        table = analysis.pooled()
        return (table.for_value(analysis.columns().get("value")) if table.for_value else table).frame

    def describe(self) -> Iterator[Item]:
        analysis = self.app.analysis
        if not analysis.files:
            yield (
                "Add files with one row for each person: a measurement, the year of the survey, and an age. "
                "Several files are joined on an identifier, or stacked survey by survey."
            )
        yield from map(note, [*_about_weights(analysis), *about_children(analysis)])
        yield from self.data.account(self._read, self._rows)
        yield from self.data.preview()


def _about_weights(analysis: SurveyAnalysis) -> Iterator[str]:
    with suppress(DataError):
        survey = analysis.survey()
        if analysis.files and not survey.unadjusted.is_weighted and survey.n is None:
            likely = likely_design(analysis.pooled()).get("weight")
            which = f"If {likely!r} holds sampling weights" if likely else "If the survey has sampling weights"
            yield f"This analysis is unweighted. {which}, set “Sampling weights” under “Use my data”."


def about_children(analysis: SurveyAnalysis) -> Iterator[str]:
    """A newcomer who wants adults is likely to have passed over the ages."""
    with suppress(DataError):
        grid = analysis.survey().grid
        if analysis.files and grid.first_age < _ADULT - 3 and grid.last_age > 2 * _ADULT:
            yield f"Children are included, from age {grid.first_age}. For adults, set “From age” under “Use my data”."
