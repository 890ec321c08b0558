"""Bring the events and the person-years to the same sexes, periods and ages."""

from typing import Any

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import caution
from ...rates import KEYS, add_up, age_label, changed_ages, common_ages
from ...vocabulary import is_total, is_unknown, says
from ..files.table import Table, plain
from ..values.codes import as_list, key
from .counts import Counts, widths
from .units import check_person_years


def same_groups(events: Counts, tables: list[Table]) -> dict[str, Any]:
    """The filters that choose the population of the same places, or other groups, as the events."""
    options = events.options
    wanted = {name: values for name, values in (options.where or {}).items() if tables[0].has(name)}
    wanted |= options.population_where or {}
    for name, values in events.about.items():
        if not all(table.has(name) for table in tables) or plain(name) in map(plain, wanted):
            continue
        theirs = pd.concat(table.labelled(name, "a filter") for table in tables).dropna().unique().tolist()
        known = [value for value in values if value and not is_unknown(value)]
        ignored = set(map(key, values + as_list((options.leave_out or {}).get(name))))
        extra = [value for value in theirs if key(value) not in ignored and not is_total(value)]
        summed = plain(name) in map(plain, options.add_up or []) and not events.is_cause(name)
        if not known or not set(map(key, known)) <= set(map(key, theirs)):
            if says("place", name):
                text = f"The events are for {listing(values)}, but the population for {listing(theirs)}."
                events.warn("places_differ", text)
        elif not (summed and extra) or options.absent == "missing":
            wanted[name] = known
        elif options.absent is None:
            raise Question(
                f"The population has the {name} {listing(extra)}, but the events have no row for it. Why not?",
                [
                    Answer("There were no events", {"absent": "zero"}),
                    Answer("The events do not cover it", {"population_where": {name: known}}),
                ],
            )
    return wanted


def own_period(counts: Counts) -> int:
    """How many years a row covers, by its own table."""
    step, period = counts.step, counts.options.period
    if counts.frame.years.notna().all():
        return step
    if period and period > step and counts.frame.year.nunique() > 1:
        raise DataError(f"Periods of {period} years would overlap: some start {step} apart.")
    if not period and step > 1:
        text = f"Each year in {counts.columns.year!r} was taken as the first of a period of {step} years."
        counts.note("periods", text)
    return int(period or step)


def close_top(tables: list[Counts]) -> None:
    """Settle where a top age group ends if its label is a bare number."""
    tops, open_age = [int(counts.frame.age.max()) for counts in tables], tables[0].options.open_age
    if open_age is not None and open_age not in tops:
        raise DataError(f"open_age is {open_age}, but the top age group starts at {tops[0]:g}.")
    labelled = {top: each.frame.age_end.max() for top, each in zip(tops, tables, strict=True) if not each.bare_top}
    for top, counts in zip(tops, tables, strict=True):
        frame = counts.frame
        if open_age is not None and top >= open_age:
            frame.loc[frame.age == top, "age_end"] = np.inf
        elif counts.bare_top and top in labelled:
            frame.loc[frame.age == top, "age_end"] = labelled[top]
        elif counts.bare_top and frame.age_end.max() - top > 1:
            label = age_label(top, frame.age_end.max())
            text = f"The top group was taken as {label}. If it is open, write {top}+ or set open_age."
            counts.note("top_age_group", text)


def join(events: Counts, people: Counts) -> int:
    """Give the events their population, and return the length of their periods."""
    names = f"{events.table.name} and {people.table.name}"
    lengths = _lengths(events, people)
    period, years = max(lengths), np.unique(events.frame.year)
    _same_sexes(events, people)
    fine, coarse = (events, people) if lengths[0] < lengths[1] else (people, events)
    if lengths[0] != lengths[1]:
        _into_periods(fine, min(lengths), np.unique(coarse.frame.year), period, names)
        what = "events" if fine is events else "person-years"
        events.note("added_up_years", f"The {what} were added up over periods of {period} years.")
    elif period > 1 and people.frame.years.isna().all():
        _into_periods(people, 1, years, period, names)
    both = pd.concat([events.frame[KEYS], people.frame[KEYS]], ignore_index=True)
    merged = common_ages(both, ["year"])
    if groups := listing(changed_ages(both, merged)):
        events.note(
            "merged_ages", f"The two tables have different age groups. The narrower were added up into {groups}."
        )
    keys = merged.iloc[: len(events.frame)], merged.iloc[len(events.frame) :]
    if events.are_rates and keys[0].duplicated().any():
        raise DataError(f"{names} have different periods or ages, and rates cannot be added up. Give counts instead.")
    cases, population = _summed(events, keys[0], period / lengths[0]), _summed(people, keys[1], period / lengths[1])
    joined = cases.merge(population, "outer", KEYS, suffixes=("", "_of_people"), indicator="found")
    if not (joined.found == "both").any():
        raise DataError(f"{names} share no age group and year. Use the same groups in both.")
    joined["n_rows"] = joined.n_rows.fillna(0) + joined.n_rows_of_people.fillna(0)
    events.frame = joined
    events.take_over(people)
    _blank(events, ["population"], joined.whole_of_people.eq(False), "the population covers only a part of their cell")
    if period > lengths[0]:  # a period of which the events lack whole years is not a period with few events
        held = np.searchsorted(years, joined.year + period) - np.searchsorted(years, joined.year)
        _blank(events, events.causes, held * lengths[0] < period, "the events cover only a part of their period")
    _without_events(events)
    sexes = events.frame.sex
    alone = ~sexes.isin(sexes[events.frame.found == "both"].unique())
    events.leave_out(alone, f"there is no population for the sex {listing(sexes[alone].unique())}")
    return period


def _lengths(events: Counts, people: Counts) -> tuple[int, int]:
    """How many years a row of each table covers."""
    options, (bare_events, bare_people) = events.options, (each.frame.years.isna().all() for each in (events, people))
    if bare_events and events.step > people.step and options.period is None:
        raise Question(
            f"The years of {events.table.name} are {events.step} apart, but those of the population are closer. "
            "How many years does each row of events cover?",
            [Answer("One year", {"period": 1}), Answer(f"{events.step} years", {"period": events.step})],
        )
    own = int(options.period or 1) if bare_events and events.frame.year.nunique() == 1 else own_period(events)
    if bare_people and (own == 1 or (people.step == 1 and people.frame.year.nunique() > 1)):
        return own, 1
    if bare_people and not bare_events and options.population_unit is None and options.period is None:
        raise Question(
            f"The events cover periods of {own} years, but the population is given for one year in each. What is it?",
            [
                Answer(f"People in that year: multiply by {own}", {"population_unit": own}),
                Answer("Person-years over the whole period", {"period": own}),
            ],
        )
    check_person_years(people, own if bare_people else people.step)
    return own, own if bare_people else people.step


def _same_sexes(events: Counts, people: Counts) -> None:
    have, known = set(events.frame.sex.unique()), set(people.frame.sex.unique())
    if "all" in have and "all" not in known and len(known) > 1:
        if events.columns.sex is None:
            events.warn(
                "sexes_differ",
                "The events have no column for sex, so the population's sexes were added up. "
                "If the events are of one sex, choose that sex.",
            )
        together = add_up(people.frame.assign(sex="all", n_rows=0), len(known), people.keys).fillna({"n_rows": 0})
        people.accounts.append(("the population of each sex is also in their sum", 0, 0, -together.population.sum()))
        people.frame = pd.concat([people.frame, together])
    elif len(have) == len(known) == 1 and have != known and None in (events.columns.sex, people.columns.sex):
        (sex,) = (have | known) - {"all"}
        events.warn("sexes_differ", f"Only one of the two tables names a sex. Both were taken to be for {sex!r}.")
        events.frame["sex"] = people.frame["sex"] = sex
    elif known == {"all"} and len(have) > 1 and "all" not in have and not events.are_rates:
        events.note("added_up_sexes", "The population is not divided by sex, so the events of the sexes were added up.")
        events.frame = add_up(events.frame.assign(sex="all"), keys=events.keys)
    elif not have & known:
        raise DataError(
            f"The events are for the sexes {listing(sorted(have))}, but the population for {listing(sorted(known))}. "
            "Use the same labels in both, or say what the codes mean."
        )


def _into_periods(counts: Counts, length: int, starts: np.ndarray, period: int, names: str) -> None:
    """Give each row the first year of the longer period that holds it. Rows outside all of them keep their own."""
    year = counts.frame.year.to_numpy()
    start = starts[np.maximum(np.searchsorted(starts, year, side="right") - 1, 0)]
    inside = (year >= start) & (year < start + period)
    if (inside & (year + length > start + period)).any():
        raise DataError(f"The periods of {names} cut across each other. Use the same periods in both.")
    counts.frame = counts.frame.assign(year=np.where(inside, start, year))


def _summed(counts: Counts, keys: pd.DataFrame, parts: float) -> pd.DataFrame:
    """The sums in each cell, and whether its rows fill the whole of it."""
    values = counts.frame[[*counts.columns.counts, "n_rows"]].assign(width=widths(counts.frame))
    sums = add_up(pd.concat([keys, values.set_axis(keys.index)], axis=1))
    return sums.assign(whole=sums.pop("width") >= parts * widths(sums))


def _blank(counts: Counts, names: list[str], rows: np.ndarray | pd.Series, reason: str) -> None:
    """Make some counts missing, though their rows stay in the table."""
    _, events, person_years = counts.sums(counts.frame[rows])
    lost = (0.0, person_years) if names == ["population"] else (events, 0.0)
    if sum(lost) > 0:
        counts.accounts.append((reason, 0, *lost))
    counts.frame.loc[rows, names] = np.nan


def _without_events(events: Counts) -> None:
    """Deal with the population that has no row of events: registries leave out the cells with no cases."""
    frame, absent = events.frame, "missing" if events.are_rates else events.options.absent
    held = frame[frame.found != "right_only"]
    outside = ~frame.sex.isin(held.sex.unique()) | ~frame.year.between(held.year.min(), held.year.max())
    events.leave_out(outside, "the population is for sexes or years that the events lack")
    frame = events.frame
    lacking = frame.found == "right_only"
    beyond = lacking & ~frame.age.between(held.age.min(), held.age.max())
    holes = (lacking & ~beyond & (frame.population > 0)) | frame.whole.eq(False)
    if holes.any() and absent is None:
        _ask_unless_rare(events, held, frame[holes], beyond.any())
        absent = "zero"
    if absent in ("zero", "zero within"):
        zero = lacking if absent == "zero" else lacking & ~beyond
        frame.loc[zero, events.causes], beyond = 0.0, beyond & ~zero
        if zero.any() and events.options.absent:
            text = f"{zero.sum():,} cells have a population but no row of events, and count as zero events."
            events.note("absent_as_zero", text)
    elif holes.any():
        _blank(events, events.causes, holes, "the events cover only a part of their cell")
        events.note("absent_as_missing", f"{holes.sum():,} cells have a population, but rows of events are absent.")
    if beyond.any():
        ages = listing([age_label(*span) for span in frame.loc[beyond, ["age", "age_end"]].drop_duplicates().values])
        text = f"The population has ages for which there is no row of events: {ages}. They were left out."
        (events.note if absent else events.warn)("ages_without_events", text)
        events.leave_out(beyond, "the population is for ages that the events lack")


def _ask_unless_rare(events: Counts, held: pd.DataFrame, holes: pd.DataFrame, beyond: bool) -> None:
    """Ask what absent rows mean. If the file has ones but no zeros, and events are few there, caution instead."""
    typical = held[events.causes].sum(axis=1).groupby(held.age).median().reindex(holes.age).fillna(0)
    first = holes.iloc[0]
    finding = (
        f"{len(holes):,} cells have a population but lack a row of events, such as ages "
        f"{age_label(first.age, first.age_end)} in {first.year}."
    )
    if events.fewest == 1 and typical.max() <= 10 and holes.year.isin(held.year).all() and not beyond:
        text = f"{finding} The file has no row of zero events, so they count as zero. Say so if they are unknown."
        events.notes.append(caution("absent_as_zero", text))
        return
    answers = [Answer("There were no events", {"absent": "zero"}), Answer("It is not known", {"absent": "missing"})]
    if beyond:
        ages = age_label(held.age.min(), held.age_end.max())
        answers.insert(1, Answer(f"There were no events, but keep to ages {ages}", {"absent": "zero within"}))
    raise Question(f"{finding} What does an absent row mean?", answers)
