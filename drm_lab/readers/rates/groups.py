"""The other columns that split a table, such as the region or the cause: choose one value, or add them up."""

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...rates import add_up, common_ages
from ...vocabulary import is_total, is_unknown, says
from ..files.table import plain
from ..rows import Rows
from .counts import Counts, cell_numbers, widths
from .keys import labels_of
from .totals import check_groups, largest_by_far, sums_of_others


def find_groups(counts: Counts, rows: Rows) -> None:
    """Take in the columns to add up over. Ask about any other column that tells rows of the same cell apart."""
    table, columns = counts.table, counts.columns
    taken = [*columns.keys, *columns.counts.values()]
    taken += ["deaths", "population", "rate", "value", "left_out"] if table.layout else []
    names = [str(name) for name in table.frame.columns]
    summed = {plain(name): name for name in counts.options.add_up or []}
    varying = []
    for name in names:
        if plain(name) in map(plain, taken) or names.count(name) > 1:
            continue
        if plain(name) in summed:
            counts.groups.append(summed[plain(name)])
            counts.frame[summed[plain(name)]] = labels_of(rows, name)
        elif rows.raw(name, "a column").nunique(dropna=False) == 1:
            counts.about[name] = labels_of(rows, name).categories.tolist()
        else:
            varying.append(name)
    real = (counts.frame.age.notna() & counts.frame.year.notna() & (counts.frame.sex != "missing")).to_numpy()
    cell = cell_numbers(counts.frame, counts.keys)[real]
    cells = len(pd.unique(cell))
    if cells == len(cell) and not table.layout:
        return
    scores = {}
    for name in varying:
        codes, values = pd.factorize(rows.raw(name, "a column")[real], use_na_sentinel=False)
        gain = len(pd.unique(cell * len(values) + codes)) - cells
        numeric = pd.to_numeric(pd.Series(values.astype(object)), errors="coerce").notna().mean() > 0.5
        measured = numeric and len(values) > max(len(cell) / 3, 2)
        if len(values) > 1 and (table.layout or (gain and not measured)):
            scores[name] = (gain / len(values), not numeric)
    if scores:
        name = max(scores, key=lambda name: scores[name])
        counts.frame = counts.frame.assign(**{name: labels_of(rows, name)})[real]
        raise which_group(counts, name)
    if cells < len(cell):
        raise DataError(
            f"Rows {listing(counts.frame.index[real][pd.Series(cell).duplicated()])} of {table.name} repeat the sex, "
            "age and year of another row, and no column tells them apart. Remove the repeats, or add them up."
        )


def which_group(counts: Counts, name: str) -> Question:
    """Offer each value of a column, and their sum unless that is known to count events twice."""
    values = counts.frame[name].unique().tolist()
    labelled = [value for value in values if is_total(value)]
    sums = sums_of_others(counts, name)
    answers = [
        Answer((value or "(empty)") + " (the sum of others)" * (value in sums), {counts.filter: {name: value}})
        for value in sorted(values, key=lambda value: value not in labelled + sums)
    ]
    measures = says("rate", *values) or says("population", *values) or plain(name) in ("measure", "unit", "variant")
    if not (labelled or measures or counts.are_rates):
        adding = {"add_up": [*(counts.options.add_up or []), name]}
        largest = [] if sums else largest_by_far(counts, name)
        if wholes := sums or largest:
            others = counts.options.leaving_out(name, wholes).options
            answers.append(Answer(f"All but {listing(wholes)}, added up", adding | others))
        if not sums:
            condition = f" (only if no {name} includes another)" if largest or counts.is_cause(name) else ""
            answers.append(Answer(f"All of them, added up{condition}", adding))
    return Question(
        f"Rows of {counts.table.name} repeat the same age and year, and the column {name!r} tells them apart. "
        "Which do you want?",
        answers,
    )


def add_groups(counts: Counts) -> None:
    """Add up over the columns that the user named. Places each have their own people, but causes share theirs."""
    if counts.groups and counts.are_rates:
        raise DataError(f"{counts.table.name} holds rates, which cannot be added up. Choose one {counts.groups[0]}.")
    for name in sorted(counts.groups, key=lambda name: not counts.is_cause(name)):
        counts.about[name] = counts.frame[name].unique().tolist()
        counts.note("added_up", f"Added up over {name}: {listing(counts.about[name])}.")
        check_groups(counts, name)
        shared = _share_people(counts, name)
        _check_coverage(counts, name, shared)
        frame = counts.frame
        if "population" in frame and not shared:  # people of an unknown region are counted in the known ones
            nowhere = frame[name].isin([label for label in counts.about[name] if not label or is_unknown(label)])
            frame = frame.assign(population=frame.population.mask(nowhere & frame.population.isna(), 0))
        frame = add_up(common_ages(frame, ["year"]), keys=counts.keys)
        counts.groups.remove(name)
        counts.frame = add_up(frame.drop(columns=name), keys=counts.keys)
        if shared:
            once = frame.groupby(counts.keys, dropna=False).population.median().to_numpy()
            reason = f"every {name} has the same population, which was counted once"
            counts.accounts.append((reason, 0, 0, frame.population.sum() - np.nansum(once)))
            counts.note("shared_population", f"Every {name} has the same population, which was counted once.")
            counts.frame["population"] = once


def _share_people(counts: Counts, name: str) -> bool:
    """Whether the groups are kinds of event among the same people."""
    if "population" not in counts.frame or len(counts.about[name]) == 1:
        return False
    if counts.is_cause(name):
        return True
    people = counts.frame.groupby([key for key in counts.keys if key != name], dropna=False).population
    if (people.max() > people.min()).any() or people.count().max() < 2:
        return False
    if counts.options.same_people is None and not (says("place", name) and not says("deaths", name)):
        raise Question(
            f"Every {name} has the same population. Are they the same people?",
            [
                Answer("The same people: count them once", {"same_people": True}),
                Answer("Different people: add them up", {"same_people": False}),
            ],
        )
    return bool(counts.options.same_people)


def _check_coverage(counts: Counts, name: str, shared: bool) -> None:
    """Caution if the sum does not cover the same groups in every year and at every age."""
    frame, has_people = counts.frame, "population" in counts.frame and not shared
    events = frame[counts.causes].sum(axis=1).to_numpy()
    by_year = frame.assign(events=events).pivot_table("events", name, "year", "sum")
    years = by_year.columns.to_numpy()
    for label, own in by_year.iterrows():
        first, last = own.first_valid_index(), own.last_valid_index()
        outside = (years < first) | (years > last)
        # A rare event may not occur for years. If ten were expected, the chance of none is below 1 in 20,000.
        expected = own.sum() * by_year.loc[:, outside].sum().sum() / max(by_year.loc[:, ~outside].sum().sum(), 1)
        if outside.any() and (has_people or expected > 10):
            _, count, person_years = counts.sums(frame[frame[name] == label])
            held = f"{count:,.0f} events" + (f" in {person_years:,.0f} person-years" if has_people else "")
            text = (
                f"The {name} {label} has rows only for {first:.0f}-{last:.0f} ({held}), so the sum may jump where it "
                f"joins or leaves. Leave it out, or keep to the years that every {name} has."
            )
            counts.warn("group_lacks_years", text, column=name, group=label)
    if nowhere := [label for label in by_year.index if not label or is_unknown(label)]:
        count = by_year.loc[nowhere].sum().sum()
        counts.warn("no_group", f"Rows with {count:,.0f} events belong to no known {name}. They are in the sum.")
    if has_people:
        ages = widths(frame).groupby(cell_numbers(frame, ["sex", "year", *counts.groups])).sum()
        held_years = frame.groupby(["sex", *counts.groups]).year.agg(["min", "max", "nunique"])
        between = np.searchsorted(years, held_years["max"]) - np.searchsorted(years, held_years["min"]) + 1
        if ages.nunique() > 1 or (held_years["nunique"] < between).any():
            counts.warn(
                "absent_rows",
                f"Not every {name} has a row for every age and year, so the sum lacks some people. If rows were left "
                "out for having no events, the rates are too high: give the whole population as a second file.",
            )
