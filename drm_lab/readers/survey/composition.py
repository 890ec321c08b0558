"""Hold the population's mix constant across surveys: direct standardisation, done by changing the weights.

A person of category c, in age group a of survey s, has their weight multiplied by

    (share of c in age group a of all surveys together) / (share of c in age group a of survey s).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import DataError, listing
from ...lexis import span_label
from ...notes import info
from ...survey import Survey
from ..values.codes import keys, shown
from ..values.numbers import distinct
from .survey_rows import SurveyRows

AGE_GROUP_YEARS = 20
LARGE_FACTOR = 5
"""A weight that is multiplied by more than this is named in a caution. No weight is trimmed."""


def read_categories(rows: SurveyRows, names: list[str], times: np.ndarray, is_table: bool) -> pd.DataFrame:
    """Return each row's category in each of the columns, by its label. Rows that lack one are left out."""
    if names and is_table:
        raise DataError("adjust_for needs one row for each person. It cannot be used with a table of means (n=).")
    categories = {}
    for name in names:
        places, cells = distinct(rows.column(name, "a category to hold constant"))
        labels = dict(zip(keys(list(rows.labels(name))), rows.labels(name).values(), strict=True))
        absent = rows.missing_in(name)
        words: dict[object, str] = {}  # "Low" and "low " are one category
        for code, cell in zip(keys(cells), cells, strict=True):
            if code is not None and code not in absent:
                words.setdefault(code, str(labels.get(code, shown(cell))))
        categories[name] = pd.Categorical([words.get(code) for code in keys(cells)])[places]
        is_missing = categories[name].isna()
        if len(lost := np.setdiff1d(np.floor(times[rows.keep]), np.floor(times[rows.keep & ~is_missing]))):
            raise DataError(
                f"Column {name!r} is missing for everyone in {listing(lost.astype(int))}, so its mix cannot be held "
                "constant. Leave those years out, or do not adjust for it."
            )
        rows.drop_missing(is_missing, name)
    return pd.DataFrame(categories)


def hold_constant(rows: SurveyRows, survey: Survey, categories: pd.DataFrame, open_rows: np.ndarray | None) -> Survey:
    """Reweight the survey. `categories` has a row for each of `rows`, and `open_rows` marks the open age groups."""
    used = rows.keep if open_rows is None else rows.keep | open_rows
    everyone, categories = survey.with_open_ages, categories[used]
    surveys = pd.Categorical.from_codes(everyone.waves.of(everyone.time), pd.Index(everyone.waves.names))
    _refuse_absent(categories, surveys)
    weight = np.ones(len(everyone)) if everyone.weight is None else everyone.weight
    people = pd.DataFrame({"survey": surveys, "ages": _age_groups(everyone), "category": _crossed(categories)})
    # In the common mix each survey counts by its people, whatever the scale of its weights.
    people["weight"] = weight / pd.Series(weight).groupby(surveys.codes).transform("mean")
    cells = _cells(people)
    factor = people.merge(cells, "left", on=["survey", "ages", "category"]).factor.to_numpy()
    _add_notes(rows, cells, list(categories))

    about = replace(survey.about, adjusted_for=tuple(categories))
    adjusted = replace(everyone, weight=weight * factor, unadjusted_weight=everyone.weight, about=about)
    closed = (weight * factor)[rows.keep[used]]
    with_open_ages = None if open_rows is None else adjusted
    return replace(survey, weight=closed, unadjusted_weight=survey.weight, about=about, _with_open_ages=with_open_ages)


def _refuse_absent(categories: pd.DataFrame, surveys: pd.Categorical) -> None:
    for name in categories:
        counts = categories.groupby([name, surveys], observed=True).size().unstack(fill_value=0)
        lacking = counts[(counts == 0).any(axis=1)]
        if absent := [f"{category!r} in {listing(row.index[row == 0], 3)}" for category, row in lacking.iterrows()]:
            raise DataError(
                f"The mix of {name!r} cannot be held constant, because a category is missing from a survey: nobody is "
                f"{listing(absent, 3)}. Join rare categories into broader ones (codes=), or leave them out (exclude=)."
            )


def _age_groups(survey: Survey) -> pd.Categorical:
    """Return each row's age group. The last one takes in a remainder of under ten years; open ages stand apart."""
    youngest, end = survey.grid.first_age, survey.open_from or survey.grid.last_age + 1
    starts = [youngest, *range(youngest // 5 * 5 + AGE_GROUP_YEARS, end - 9, AGE_GROUP_YEARS)]
    names = [span_label(start, stop - 1) for start, stop in zip(starts, [*starts[1:], end], strict=True)]
    group = np.searchsorted([*starts, end], survey.age, side="right") - 1
    return pd.Categorical.from_codes(group, pd.Index([*names, f"{end}+"]))


def _crossed(categories: pd.DataFrame) -> pd.Categorical:
    """Return each row's combination of categories, such as "low / rural"."""
    groups = categories.groupby(list(categories), observed=True)
    names = [" / ".join(combination) for combination in groups.size().index.to_frame().to_numpy()]
    return pd.Categorical(names)[groups.ngroup().to_numpy()]


def _cells(people: pd.DataFrame) -> pd.DataFrame:
    """Return the ``factor`` for each survey, age group and category that the common mix needs; NaN if it is empty."""
    totals = people.groupby(["survey", "ages", "category"], observed=True).weight.sum().unstack(fill_value=0)
    common = totals.groupby("ages", observed=True).transform("sum")
    reachable = common.where(totals > 0)  # the other categories make up for an empty one, in proportion
    factor = reachable.div(reachable.sum(axis=1), axis=0) / totals.div(totals.sum(axis=1), axis=0)
    cells = factor.melt(ignore_index=False, value_name="factor").reset_index()
    return cells[common.melt().value.to_numpy() > 0]


def _add_notes(rows: SurveyRows, cells: pd.DataFrame, names: list[str]) -> None:
    held, ages = " and ".join(names), cells.ages.drop_duplicates().sort_values().tolist()
    text = (
        f"The mix of {held} was held constant: within each age group ({', '.join(ages)}), every survey was "
        "reweighted to the mix of all the surveys together."
    )
    rows.notes.append(info("adjusted", text, columns=names, ages=ages))
    cells = cells.assign(
        name=[f"{cell.category!r} at ages {cell.ages} in {cell.survey}" for cell in cells.itertuples()]
    )
    if empty := cells.name[cells.factor.isna()].tolist():
        text = (
            f"The mix of {held} could not be held fully constant, because nobody is {listing(empty)}. "
            "The other categories took their place. Broader categories would avoid this."
        )
        rows.warn("empty_cells", text)
    large = cells[cells.factor > LARGE_FACTOR].sort_values("factor", ascending=False)
    if named := [f"{cell.name} ({cell.factor:.1f} times)" for cell in large.itertuples()]:
        text = (
            f"Holding the mix of {held} constant gave very large weights to {listing(named)}. "
            "A few people may sway those surveys. Broader categories would avoid this."
        )
        rows.warn("large_weights", text)
