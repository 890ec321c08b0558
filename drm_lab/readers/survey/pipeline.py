"""`read_survey`: the steps from one row per person, or a table of means, to a `Survey`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...errors import DataError
from ...notes import info
from ...source import Source, call_code
from ...survey import Survey
from ..files.table import Table
from ..opening import Readable, read_table
from ..subjects import with_selections
from ..values.codes import Codes, Missing, as_list, tidy_missing
from .ages import choose_ages, flag_top_coding, read_ages, usable_open_rows
from .columns import SurveyColumns, name_columns
from .composition import hold_constant, read_categories
from .design import on_one_scale, sampling_units, sampling_weights
from .means import check_age_totals, holds_means, read_group_sizes
from .outcome import checked_threshold, measure, to_outcome
from .pooling import Join, pool
from .repeats import count_once
from .survey_rows import SurveyRows
from .times import CENTURY_MONTHS, check_times, read_times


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
    adjust_for: str | Sequence[str] | None = None,
    **file_options: Any,
) -> Survey:
    """Read and check repeated cross-sectional surveys. ``.notes`` lists every row dropped and guess made.

    Parameters
    ----------
    source
        A path, a file object or a DataFrame; or a list of them, which are joined or stacked (see `pooling.pool`).
    value, bmi_from
        The column of the measurement; or those of body weight and height, to compute BMI. They are in kg, and in cm
        or m, unless their names or labels say pounds or inches.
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
        ``dates="cmc"`` reads century-month codes in columns that do not have their DHS names.
    threshold, category
        Study the share of people at or above this value; or with one of these values of the column.
    exclude
        Leave out the rows with these values, and keep blanks: ``{"pregnant": ["yes"]}``.
    years, join
        For several files: the year of each that has no date, by file name; and the column that identifies a person.
    adjust_for
        Columns of categories whose mix is held constant: ``["education"]``. Within age groups of about 20 years, each
        survey is reweighted to the mix of all surveys together. People with no category are left out, and
        ``.unadjusted`` gives the same people without the adjustment. It needs one row for each person.
    **file_options
        ``sheet``, ``encoding`` and ``separator``; see `read_table`.

    Returns
    -------
    Survey
        The rows that were kept, with their ``.notes``, ``.accounts`` and ``.subject``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> len(dl.read_survey(dl.datasets.NORTH_KARELIA_FILE, value="bmi", time="exam_date", birth="birth_date"))
    3691
    """
    # Open the files, and name the columns.
    table = _open(source, join, years, value or (bmi_from[0] if bmi_from else None), time, file_options)
    given = SurveyColumns(
        value=value, bmi_from=bmi_from, time=time or "", birth=birth, age=age,
        weight=weight, strata=strata, psu=psu, n=n, sd=sd,
    )  # fmt: skip
    columns, column_notes = name_columns(table, given)
    category = as_list(category) or None
    threshold = checked_threshold(columns, threshold, category)
    adjust_for = list(dict.fromkeys(as_list(adjust_for)))
    missing = tidy_missing(missing)
    _check_choices(table, exclude, missing, codes)

    # Choose the rows, and parse each column once. `rows` keeps count of whatever is left out.
    rows = SurveyRows(table, where, decimal, None if dates == CENTURY_MONTHS else dates, missing, codes, exclude)
    rows.notes += column_notes
    check_age_totals(rows, columns)
    rows.drop_totals_and_headers([columns.time, columns.age_or_birth])
    values, measured = measure(rows, columns, category)
    times = read_times(rows, columns.time, dates)
    age_groups = read_ages(rows, columns, times, dates, {label or columns.measurement: values}, ages)
    choose_ages(rows, columns, age_groups, values, ages)
    people, spread = read_group_sizes(rows, columns)
    weights = sampling_weights(rows, columns.weight)
    units, about_units = sampling_units(rows, columns)
    categories = read_categories(rows, adjust_for, times, is_table=people is not None)

    # Count nobody twice, and check what is left.
    if people is not None:
        count_once(rows, columns, times, age_groups, people)
    rows.finish()
    check_times(rows, columns.time, times)
    rows.flag_outliers(columns.measurement, values, tolerated=0 if threshold is None else 0.001)
    values, measured, about = to_outcome(rows, columns, values, measured, threshold, category, codes)

    # Make the survey.
    arrays = {"time": times, "age": age_groups.age, "width": age_groups.width, "value": values}
    arrays |= {"n": people, "sd": spread, "weight": weights, **units}
    arguments = asdict(columns) | {"where": where, "ages": ages, "label": label, "missing": missing, "dates": dates}
    arguments |= {"decimal": decimal, "codes": codes or None, **table.options}
    arguments |= {"threshold": threshold, "category": category, "exclude": exclude or None}
    arguments |= {"adjust_for": adjust_for or None}
    survey = Survey(
        _accounts=rows.people_accounts(columns.n),  # before the rows are copied, which lowers the peak of memory
        **_picked(arrays, rows.keep),
        label=label or measured,
        holds_means=holds_means(rows, columns, values, label or measured),
        source=_source(table, arguments),
        notes=rows.notes,
        left_out=rows.left_out,
        survey_names=table.survey_names if columns.time == table.roles.get("time") else {},
        about=with_selections(about, table, where, exclude, codes),
        **about_units,
    )
    open_rows = usable_open_rows(rows, arrays)
    survey = _with_open_ages(rows, survey, arrays, open_rows)
    if columns.age and not columns.n:
        flag_top_coding(rows, survey)
    survey = on_one_scale(rows, survey, columns.weight)
    return hold_constant(rows, survey, categories, open_rows) if adjust_for else survey


def _open(
    source: Readable | Sequence[Readable],
    join: Join,
    years: Mapping[str, Any] | None,
    value: str | None,
    time: str | None,
    file_options: dict[str, Any],
) -> Table:
    is_list = isinstance(source, list | tuple)
    sources: Any = source if is_list else [source]
    tables = [read_table(each, **file_options) for each in sources]
    table = pool(tables, join, years, value, time) if is_list or years or not time else tables[0]
    return table.for_value(value) if table.for_value else table


def _check_choices(table: Table, exclude: Any, missing: Any, codes: Codes | None) -> None:
    if exclude and not isinstance(exclude, Mapping):
        raise DataError("Give the values to exclude by column, such as exclude={'pregnant': ['yes']}.")
    for argument, by_column in {"missing": missing, "codes": codes}.items():
        for name in by_column if isinstance(by_column, Mapping) else ():
            table.column(name, f"a column in {argument}=")  # a misspelt name must not pass unnoticed


def _source(table: Table, arguments: dict[str, Any]) -> Source:
    """Say where the data came from, with the code that reads them again if they are files."""
    paths = list(table.parts) or table.path
    return table.source(call_code("dl.read_survey", paths, **arguments) if paths and all(paths) else "")


def _picked(arrays: dict[str, Any], keep: np.ndarray) -> dict[str, Any]:
    """Return some rows of the arrays, as a `Survey` holds them."""
    kept = {"age": arrays["age"][keep].astype(np.int16)}  # first, so that its wide copy is gone before the others come
    kept |= {name: array[keep] for name, array in arrays.items() if array is not None and name != "age"}
    if "weight" in kept:
        kept["weight"] /= kept["weight"].mean()
    if "width" in kept:
        kept["width"] = kept["width"].astype(int)
    return kept


def _with_open_ages(rows: SurveyRows, survey: Survey, arrays: dict[str, Any], open_rows: np.ndarray | None) -> Survey:
    """Attach the people of open age groups, such as 80+, for `Survey.with_open_ages`."""
    if open_rows is None:
        return survey
    text = (
        f"Those {int(open_rows.sum()):,} rows in open age groups are left out of the cohort model only: "
        "they still count in observed and age-standardised figures."
    )
    rows.notes.append(info("open_ages", text))
    survey = replace(survey, open_from=int(arrays["age"][open_rows].min()))
    return replace(survey, _with_open_ages=replace(survey, **_picked(arrays, rows.keep | open_rows), _accounts=None))
