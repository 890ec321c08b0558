"""`read_survey`: one row per person, or a table of means."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import DataError, listing
from ...notes import caution, info
from ...source import call_code
from ...subject import Subject, name_and_unit
from ...survey import Survey
from ..column_roles import guess_survey
from ..files.table import Table
from ..opening import Readable, read_table
from ..rows import OLDEST, Reading
from ..subjects import labels_of, with_selections
from ..values.codes import Codes, Missing, as_list, tidy_missing
from .ages import flag_top_coding, from_age, from_birth, usable_open_rows
from .design import on_one_scale, sampling_units, sampling_weights
from .lookalikes import check_ages, check_rounds, check_steps
from .outcome import at_or_above, bmi, category_label, checked_threshold, in_category, threshold_label
from .pooling import Join, pool
from .repeats import count_once


def read_survey(
    source: Readable | Sequence[Readable],
    *,
    value: str | None = None,
    time: str | None = None,
    birth: str | None = None,
    age: str | None = None,
    where: Mapping[str, Any] | None = None,
    ages: tuple[int, int] | None = None,
    weight: str | None = None,
    strata: str | None = None,
    psu: str | None = None,
    n: str | None = None,
    sd: str | None = None,
    bmi_from: tuple[str, str] | None = None,
    label: str | None = None,
    missing: Missing | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    codes: Codes | None = None,
    threshold: float | None = None,
    category: Any = None,
    exclude: Mapping[str, Any] | None = None,
    years: Mapping[str, Any] | None = None,
    join: Join = None,
    **file_options: Any,
) -> Survey:
    """Read and check repeated cross-sectional surveys. ``.notes`` lists every row dropped and guess made.

    Parameters
    ----------
    source
        A path, a file object or a DataFrame; or a list of them, which are joined or stacked (see `pooling.pool`).
    value, bmi_from
        The column of the measurement; or those of body weight (kg) and height (cm or m), to compute BMI.
    time
        Dates, decimal years or whole years. Without it, the time and the age are taken from columns with obvious
        names, and NHANES files get their design too (``weight=""`` for no weights).
    birth, age
        Dates or years of birth; or ages: exact, in completed years, or labels such as 25-34.
    where, ages
        Keep only the rows with these values (``{"sex": "male"}``), and this range of ages.
    weight, strata, psu
        The sampling design, for design-based standard errors.
    n, sd
        For a table of means: the people in each row, and their standard deviation.
    label
        What to call the measurement in charts and reports, with its unit in brackets: ``"Waist (cm)"``.
    missing
        Numbers and words that mean "missing": ``[999, "Refused"]``, or by column ``{"age": [99]}``.
    codes
        What a column's codes stand for: ``{"age": {4: "20-24", 5: "25-29"}, "round": {1: 1997, 2: 2002}}``.
        A code may mean ``"missing"``. ``{"age": {}}`` says that the values are real, however much they look like codes.
    dates, decimal
        ``"dmy"`` or ``"mdy"``, and ``"."`` or ``","``: needed only if the file cannot tell.
    threshold, category
        Study the share of people at or above this value; or with one of these values of the column.
    exclude
        Leave out the rows with these values, and keep blanks: ``{"pregnant": ["yes"]}``.
    years, join
        For several files: the year of each that has no date, by file name; and the column that identifies a person.
    **file_options
        ``sheet``, ``encoding`` and ``separator``; see `read_table`.

    Returns
    -------
    Survey
        The rows that were kept, with their ``.notes`` and ``.subject``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> len(dl.read_survey(dl.datasets.NORTH_KARELIA_FILE, value="bmi", time="exam_date", birth="birth_date"))
    3691
    """
    table, missing = (
        _one_table(source, join, years, value or (bmi_from[0] if bmi_from else None), time, file_options),
        tidy_missing(missing),
    )
    guessed = []
    if time is None:
        sure = guess_survey(table)
        if "time" not in sure:
            raise DataError(
                f"Choose the column of dates or years (time=). {table.name} has: {listing(table.frame.columns, 20)}."
            )
        time = str(sure["time"])
        if birth is None and age is None:
            birth, age = sure.get("birth"), sure.get("age")
        weight = sure.get("weight") if weight is None else weight
        strata = sure.get("strata") if strata is None else strata
        psu = sure.get("psu") if psu is None else psu
        if not table.roles:
            guessed.append(
                info(
                    "guessed_columns",
                    f"{time!r} was taken as the time, and {birth or age!r} as the {'birth' if birth else 'age'}.",
                )
            )
    if (birth is None) == (age is None):
        raise DataError("Choose the column of birth dates (birth=) or that of ages (age=), and not both.")
    if (value is None) == (bmi_from is None):
        raise DataError("Choose the column of the measurement (value=), or those of weight and height (bmi_from=).")
    if (sd and not n) or (n and (weight or strata or psu)):
        raise DataError(
            "A table of means needs n=, and cannot have sampling weights, strata or sampling clusters as well."
        )
    category = as_list(category) or None
    threshold = None if threshold is None else checked_threshold(threshold)
    if category and (threshold is not None or bmi_from):
        raise DataError("A category is a value of one column (value=), and cannot have a threshold as well.")
    if n and (category or threshold is not None):
        raise DataError("A threshold or a category needs one row per person: a table of means cannot give the share.")
    if exclude and not isinstance(exclude, Mapping):
        raise DataError("Give the values to exclude by column, such as exclude={'pregnant': ['yes']}.")
    rows = Reading(table, where, decimal, dates, missing, codes, exclude)
    rows.notes += guessed
    if table.roles and not weight:
        rows.notes.append(
            caution(
                "weights_unused", f"The weights of {table.name} were not used, so the results describe only its sample."
            )
        )
    for role, names in [("missing", missing if isinstance(missing, dict) else {}), ("codes", codes or {})]:
        for name in names:
            table.column(name, f"a column in {role}=")  # a misspelt name must not pass unnoticed
    rows.drop_totals_and_headers([time, birth or str(age)])
    if bmi_from:
        x, measured = bmi(rows, *bmi_from), "BMI (kg/m²)"
    elif category:
        x, measured = in_category(rows, str(value), category), category_label(rows, str(value), category)
    else:
        x, measured = rows.numbers(str(value), "the measurement"), table.title_of(str(value))
    check_rounds(rows, time)
    t = rows.times(time, "the time")
    if birth:
        check_rounds(rows, birth, birth=True)
        first, j, width = from_birth(rows, birth, t)
    else:
        first, end = rows.ages(str(age))
        rows.finish()
        if end is None or not np.isfinite(end).any():
            check_ages(rows, str(age), first, {label or value or "BMI": x}, ages[0] if ages else 0)
            if n is None:
                check_steps(rows, str(age), first)
        j, width = from_age(rows, str(age), first, end, t, grouped=n is not None)
    if ages is not None and rows.aside is not None and ages[1] < first.max(where=rows.aside, initial=0):
        rows.aside = None  # an open group reaches beyond the ages asked for
    if n is None:
        del first  # millions of rows take less memory
    if ages is not None:
        _note_unmeasured(rows, x[(j >= ages[0]) & (j <= ages[1])], value or "BMI", ages)
        rows.drop(
            (j < ages[0]) | (j + (0 if width is None else width - 1) > ages[1]),
            f"the age is outside {ages[0]}-{ages[1]}",
        )
    rows.require(
        birth or str(age),
        (j < 0) | (j > OLDEST),
        "gives impossible ages",
        "Correct those cells, or list their codes as missing.",
    )
    extra = {"width": width, **_means(rows, n, sd), "weight": sampling_weights(rows, weight) if weight else None}
    if n is not None:
        end = first + (np.where(first % 1 == 0, 1, 1e-9) if width is None else width)  # exact ages cannot overlap
        means: dict[str, Any] = {"time": t, "first": first, "end": end, "n": extra["n"], "mean": x}
        count_once(rows, means, time, birth or str(age), [value, n, sd, *(bmi_from or ())])
    units, about_units = sampling_units(rows, strata, psu) if weight or strata or psu else ({}, {})
    rows.finish()
    rows.check_years(time, t)
    rows.flag_outliers(value or "BMI", x, tolerated=0 if threshold is None else 0.001)
    if table.parts and len(lost := np.setdiff1d(np.floor(t[~np.isnan(t)]), np.floor(t[rows.keep]))):
        rows.warn(
            "year_lost", f"No rows of {listing(lost.astype(int))} are left. See whether that file lacks a column."
        )
    about = Subject()  # a mean takes its name and unit from the survey's label
    if category:
        about = Subject("share", table.title_of(str(value)), categories=labels_of(table, str(value), category, codes))
    elif threshold is not None:
        about = Subject("share", *name_and_unit(measured), threshold=threshold)
        x, measured = at_or_above(rows, x, threshold, measured), threshold_label(measured, threshold)

    options: dict[str, Any] = {
        "value": value,
        "bmi_from": bmi_from,
        "time": time,
        "birth": birth,
        "age": age,
        "where": where,
        "ages": ages,
    }
    options |= {"weight": weight, "strata": strata, "psu": psu, "n": n, "sd": sd, "label": label}
    options |= {"missing": missing, "dates": dates, "decimal": decimal, "codes": codes or None, **table.options}
    options |= {"threshold": threshold, "category": category, "exclude": exclude or None}
    paths = list(table.parts) or table.path
    code = call_code("dl.read_survey", paths, **options) if paths and all(paths) else ""
    columns = {"time": t, "age": j, "value": x, **extra, **units}
    survey = Survey(
        **_picked(columns, rows.keep),
        label=label or measured,
        source=table.source(code),
        notes=rows.notes,
        left_out=rows.left_out,
        survey_names=table.survey_names if time == table.roles.get("time") else {},
        about=with_selections(about, table, where, exclude, codes),
        **about_units,
    )
    if (open_rows := usable_open_rows(rows, columns)) is not None:
        rows.notes.append(
            info(
                "open_ages",
                f"Those {int(open_rows.sum()):,} rows in open age groups are left out of the cohort model only: "
                "they still count in observed and age-standardised figures.",
            )
        )
        survey = replace(survey, open_from=int(j[open_rows].min()))
        everyone = replace(survey, **_picked(columns, rows.keep | open_rows))
        survey = replace(survey, _with_open_ages=everyone)
    if age and not n:
        flag_top_coding(rows, survey)
    return on_one_scale(rows, survey, weight) if weight else survey


def _one_table(
    source: Readable | Sequence[Readable],
    join: Join,
    years: Mapping[str, Any] | None,
    value: str | None,
    time: str | None,
    file_options: dict[str, Any],
) -> Table:
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    tables = [read_table(each, **file_options) for each in sources]
    if time and not years and not isinstance(source, list | tuple):
        table = tables[0]
    else:
        table = pool(tables, join, years, value, time)
    return table.for_value(value) if table.for_value else table


def _picked(columns: dict[str, Any], keep: np.ndarray) -> dict[str, Any]:
    """Some rows of the columns, as a `Survey` holds them."""
    kept = {"age": columns["age"][keep].astype(np.int16)}  # first, so that its wide copy is gone before the others come
    kept |= {name: column[keep] for name, column in columns.items() if column is not None and name != "age"}
    if "weight" in kept:
        kept["weight"] /= kept["weight"].mean()
    if "width" in kept:
        kept["width"] = kept["width"].astype(int)
    return kept


def _note_unmeasured(rows: Reading, values: np.ndarray, name: str, ages: tuple[int, int]) -> None:
    """The count of all missing values includes other ages, and so overstates what the analysis lacks."""
    if lacking := int(np.isnan(values).sum()):
        rows.notes.append(
            info(
                "missing_at_ages",
                f"At ages {ages[0]}-{ages[1]}, {name} is missing in {lacking:,} of {len(values):,} rows "
                f"({lacking / len(values):.1%}).",
                share=lacking / len(values),
            )
        )


def _means(rows: Reading, n: str | None, sd: str | None) -> dict[str, np.ndarray]:
    if n is None:
        return {}
    people = rows.numbers(n, "n", coded=False)
    rows.require(n, (people < 0) | ((people > 0) & (people < 1)), "has impossible numbers of people")
    rows.drop(people == 0, f"{n} is 0")
    if sd is None:
        rows.notes.append(
            info("no_sd", "With no standard deviations, the noise is judged from the scatter of the means alone.")
        )
        return {"n": people}
    spread = np.where(people == 1, 0, rows.numbers(sd, "sd", needed=False))
    rows.require(
        sd, ~(spread >= 0), "has missing or negative standard deviations", "Fill them in, or give no sd column."
    )
    return {"n": people, "sd": spread}
