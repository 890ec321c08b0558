"""Bring a table of events and a table of person-years to the same sexes, periods and ages."""

import numpy as np
import pandas as pd

from ...errors import Answer, DataError, Question, listing
from ...notes import info
from ...rates import KEYS, add_up, age_label
from .cells import Cells
from .options import Options, Rows

_END = 200  # stands for the end of an open age group when widths are added up


def own_period(cells: Cells, options: Options) -> int:
    """How many years a row covers, in a table that stands alone."""
    if cells.frame.years.notna().all():
        return cells.step
    if options.period:
        if options.period > cells.step and cells.frame.year.nunique() > 1:
            raise DataError(f"Periods of {options.period} years would overlap: some start {cells.step} apart.")
        return int(options.period)
    if cells.step > 1:
        cells.rows.notes.append(
            info(
                "periods",
                f"Each year in {cells.columns.year!r} was taken as the first of a period of {cells.step} years.",
            )
        )
    return cells.step


def close_top(tables: list[Cells], open_age: int | None) -> None:
    """Settle where a top age group ends if its label is a bare number."""
    tops = [int(cells.frame.age.max()) for cells in tables]
    if open_age is not None and open_age not in tops:
        raise DataError(f"open_age is {open_age}, but the top age group starts at {tops[0]:g}.")
    labelled = {top: c.frame.age_end.max() for top, c in zip(tops, tables, strict=True) if not c.bare_top}
    for top, cells in zip(tops, tables, strict=True):
        frame = cells.frame = cells.frame.copy()
        if open_age is not None and top >= open_age:
            frame.loc[frame.age == top, "age_end"] = np.inf
        elif cells.bare_top and top in labelled:
            frame.loc[frame.age == top, "age_end"] = labelled[top]
        elif cells.bare_top and frame.age_end.max() - top > 1:
            cells.rows.notes.append(
                info(
                    "top_age_group",
                    f"The top group was taken as {age_label(top, frame.age_end.max())}. "
                    f"If it is open, write {top}+ or set open_age.",
                )
            )


def join(events: Cells, people: Cells, options: Options, counted: bool) -> tuple[pd.DataFrame, int]:
    """One table with both, and the length of its periods. Events that are not `counted` are rates."""
    rows, causes = events.rows, list(events.columns.counts)
    names = f"{rows.table.name} and {people.rows.table.name}"
    lengths = _lengths(events, people, options)
    period = max(lengths)
    frames = [cells.frame.drop(columns="years") for cells in (events, people)]
    frames = _same_sexes(frames[0], frames[1], events, people, counted)
    if lengths[0] != lengths[1]:
        fine = int(np.argmin(lengths))
        frames[fine] = _into_periods(frames[fine], lengths[fine], np.unique(frames[1 - fine].year), period, names)
        rows.notes.append(
            info(
                "added_up_years",
                f"The {['events', 'person-years'][fine]} were added up over periods of {period} years.",
            )
        )
    elif period > 1 and people.frame.years.isna().all():
        frames[1] = _into_periods(frames[1], 1, np.unique(frames[0].year), period, names)
    merged = _same_ages(frames, rows)
    if not counted and merged[0].duplicated(KEYS).any():
        raise DataError(f"{names} have different periods or ages, and rates cannot be added up. Give counts instead.")
    deaths = _summed(merged[0], frames[0], causes, period / lengths[0])
    years = _summed(merged[1], frames[1], ["population"], period / lengths[1])
    years["population"] = years.population.where(years.pop("whole"))
    joined = deaths.merge(years, "outer", KEYS, indicator="found")
    if not (joined.found == "both").any():
        raise DataError(f"{names} share no age group and year. Use the same groups in both.")
    rows.notes += [note.reworded(f"{people.rows.table.name}: {note}") for note in people.rows.notes]
    if period > lengths[0]:  # a period of which the events lack whole years is not a period with few events
        held = np.unique(frames[0].year)
        seen = np.unique(events.frame.year)
        short = [year for year in held if ((seen >= year) & (seen < year + period)).sum() * lengths[0] < period]
        joined.loc[joined.year.isin(short), causes] = np.nan
    joined = _without_events(joined, causes, rows, options.absent if counted else "missing")
    return _without_people(joined, causes, rows), period


def _lengths(events: Cells, people: Cells, options: Options) -> tuple[int, int]:
    """How many years a row of each table covers."""
    bare = [cells.frame.years.isna().all() for cells in (events, people)]
    if bare[0] and events.step > people.step and options.period is None:
        raise Question(
            f"The years of {events.rows.table.name} are {events.step} apart, but those of the population are closer. "
            "How many years does each row of events cover?",
            [Answer("One year", {"period": 1}), Answer(f"{events.step} years", {"period": events.step})],
        )
    if bare[0] and not bare[1] and events.frame.year.nunique() == 1:
        return int(options.period or 1), people.step
    own = own_period(events, options)
    if not bare[1]:
        return own, people.step
    if people.step == 1 and people.frame.year.nunique() > 1 or own == 1:
        return own, 1
    if not bare[0] and options.population_unit is None and options.period is None:
        raise Question(
            f"The events cover periods of {own} years, but the population is given for one year in each. What is it?",
            [
                Answer(f"People in that year: multiply by {own}", {"population_unit": own}),
                Answer("Person-years over the whole period", {"period": own}),
            ],
        )
    return own, own


def _same_sexes(
    deaths: pd.DataFrame, years: pd.DataFrame, events: Cells, people: Cells, counted: bool
) -> list[pd.DataFrame]:
    have, known = set(deaths.sex), set(years.sex)
    if "all" in have and "all" not in known and len(known) > 1:
        if events.columns.sex is None:
            events.rows.warn(
                "sexes_differ",
                "The events have no column for sex, so the population's sexes were added up. "
                "If the events are of one sex, choose that sex.",
            )
        return [deaths, pd.concat([years, add_up(years.assign(sex="all"), complete=len(known))])]
    if len(have) == len(known) == 1 and have != known and None in (events.columns.sex, people.columns.sex):
        (sex,) = (have | known) - {"all"}
        events.rows.warn("sexes_differ", f"Only one of the two tables names a sex. Both were taken to be for {sex!r}.")
        return [deaths.assign(sex=sex), years.assign(sex=sex)]
    if known == {"all"} and len(have) > 1 and "all" not in have and counted:
        events.rows.notes.append(
            info("added_up_sexes", "The population is not divided by sex, so the events of the sexes were added up.")
        )
        return [add_up(deaths.assign(sex="all")), years]
    if not have & known:
        raise DataError(
            f"The events are for the sexes {listing(sorted(have))}, but the population for {listing(sorted(known))}. "
            "Use the same labels in both, or say what the codes mean."
        )
    return [deaths, years]


def _into_periods(frame: pd.DataFrame, length: int, starts: np.ndarray, period: int, names: str) -> pd.DataFrame:
    """Give each row the first year of the longer period that holds it. Rows outside all of them keep their own."""
    year = frame.year.to_numpy()
    start = starts[np.maximum(np.searchsorted(starts, year, side="right") - 1, 0)]
    inside = (year >= start) & (year < start + period)
    if (inside & (year + length > start + period)).any():
        raise DataError(f"The periods of {names} cut across each other. Use the same periods in both.")
    return frame.assign(year=np.where(inside, start, year))


def _same_ages(frames: list[pd.DataFrame], rows: Rows) -> list[pd.DataFrame]:
    """Give each row the narrowest age group that both tables can fill in its period."""
    both = pd.concat(frames)[["year", "age", "age_end"]].to_numpy(float)
    merged = both[:, 1:].copy()
    for places in pd.Series(both[:, 0]).groupby(both[:, 0]).indices.values():
        spans = np.unique(both[places, 1:], axis=0)
        edges = np.unique(spans)
        edges = edges[~((spans[:, :1] < edges) & (edges < spans[:, 1:])).any(axis=0)]
        group = np.searchsorted(edges, both[places, 1], side="right")
        merged[places] = np.column_stack([edges[group - 1], edges[group]])
    if len(changed := np.unique(merged[(merged != both[:, 1:]).any(axis=1)], axis=0)):
        groups = listing([age_label(*span) for span in changed])
        rows.notes.append(
            info("merged_ages", f"The two tables have different age groups. The narrower were added up into {groups}.")
        )
    parts = np.split(merged, [len(frames[0])])
    return [f.assign(age=part[:, 0].astype(int), age_end=part[:, 1]) for f, part in zip(frames, parts, strict=True)]


def _summed(merged: pd.DataFrame, before: pd.DataFrame, counts: list[str], parts: float) -> pd.DataFrame:
    """The sums in each cell, and whether its rows fill the whole of it."""
    width = (before.age_end.clip(upper=_END) - before.age).to_numpy()
    sums = add_up(merged[[*KEYS, *counts]].assign(_width=width).reset_index(drop=True))
    return sums.assign(whole=sums.pop("_width") >= parts * (sums.age_end.clip(upper=_END) - sums.age))


def _without_events(joined: pd.DataFrame, causes: list[str], rows: Rows, absent: str | None) -> pd.DataFrame:
    """Deal with the population that has no row of events: registries leave out the cells with no cases."""
    held = joined[joined.found != "right_only"]
    outside = ~joined.sex.isin(held.sex.unique()) | ~joined.year.between(held.year.min(), held.year.max())
    if outside.any():
        rows.notes.append(
            info(
                "unused_population",
                f"Left out {outside.sum():,} cells of population, for sexes or years that the events lack.",
            )
        )
    joined = joined[~outside].copy()
    lacking = joined.found == "right_only"
    beyond = lacking & ~joined.age.between(held.age.min(), held.age.max())
    holes = (lacking & ~beyond & (joined.population > 0)) | joined.whole.eq(False)
    if holes.any() and absent is None:
        absent = _zero_or_missing(held, joined[holes], causes, beyond.any())
    if absent in ("zero", "zero within"):
        zero = lacking if absent == "zero" else lacking & ~beyond
        joined.loc[zero, causes], beyond = 0.0, beyond & ~zero
        if zero.any():
            rows.notes.append(
                info(
                    "absent_as_zero",
                    f"{zero.sum():,} cells have a population but no row of events, and count as zero events.",
                )
            )
    elif holes.any():
        joined.loc[holes, causes] = np.nan
        rows.notes.append(
            info("absent_as_missing", f"{holes.sum():,} cells have a population, but rows of events are absent.")
        )
    if beyond.any():
        ages = listing([age_label(*span) for span in joined.loc[beyond, ["age", "age_end"]].drop_duplicates().values])
        message = f"The population has ages for which there is no row of events: {ages}. They were left out."
        if absent:
            rows.notes.append(info("ages_without_events", message))
        else:
            rows.warn("ages_without_events", message)
    return joined[~beyond]


def _zero_or_missing(held: pd.DataFrame, holes: pd.DataFrame, causes: list[str], beyond: bool) -> str:
    """Absent rows are zeros if the file has ones but no zeros, and they lie where events are few."""
    events = held[causes].sum(axis=1)
    typical = events.groupby(held.age).median().reindex(holes.age).fillna(0)
    if events.min() == 1 and typical.max() <= 10 and holes.year.isin(held.year).all() and not beyond:
        return "zero"
    first = holes.iloc[0]
    answers = [Answer("There were no events", {"absent": "zero"}), Answer("It is not known", {"absent": "missing"})]
    if beyond:
        ages = age_label(held.age.min(), held.age_end.max())
        answers.insert(1, Answer(f"There were no events, but keep to ages {ages}", {"absent": "zero within"}))
    raise Question(
        f"{len(holes):,} cells have a population but lack a row of events, such as ages "
        f"{age_label(first.age, first.age_end)} in {first.year}. What does an absent row mean?",
        answers,
    )


def _without_people(joined: pd.DataFrame, causes: list[str], rows: Rows) -> pd.DataFrame:
    known = joined.sex.isin(joined.sex[joined.found == "both"].unique())
    if not known.all():
        sexes, lost = listing(joined.sex[~known].unique()), joined.loc[~known, causes].sum().sum()
        rows.notes.append(
            info("sexes_left_out", f"Left out the sexes that have no population ({sexes}), with {lost:,.0f} events.")
        )
    joined = joined[known]
    if (alone := joined.population.isna() & (joined[causes].sum(axis=1) > 0)).any():
        rows.warn(
            "no_person_years",
            f"{alone.sum():,} cells have events but no population, or only part of it, and so no rate: in "
            f"{listing(joined.year[alone].unique())}, from ages {listing(joined.age[alone].unique())}.",
        )
    return joined.drop(columns=["whole", "found"])
