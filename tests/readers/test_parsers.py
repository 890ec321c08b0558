import calendar
import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drm_lab as dl
from drm_lab.readers.values.ages import age_span, parse_ages
from drm_lab.readers.values.dates import parse_times
from drm_lab.readers.values.numbers import parse_numbers

seeded = settings(derandomize=True, max_examples=120, deadline=None, database=None)
DATES = {"%Y-%m-%d": None, "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%d.%m.%Y": None, "%d %b %Y": None, "%B %d, %Y": None}
DATES |= {"%Y%m%d": None, "%d%b%Y": None, "%Y-%m-%dT10:30:00": None, "%m/%d/%Y 1:00 PM": "mdy"}


@seeded
@given(
    st.lists(st.dates(dt.date(1850, 1, 1), dt.date(2030, 1, 1)), min_size=1, max_size=4), st.sampled_from(list(DATES))
)
def test_dates_survive_any_spelling(dates, form):
    expected = [d.year + (d - dt.date(d.year, 1, 1)).days / (365 + calendar.isleap(d.year)) for d in dates]
    column = pd.Series([d.strftime(form) for d in dates])
    assert parse_times(column, [], DATES[form]) == pytest.approx(expected, abs=1e-9)
    try:  # with no help it is right, or it asks
        assert parse_times(column, []) == pytest.approx(expected, abs=1e-9)
    except dl.DataError as error:
        assert "day first or month first" in str(error)


@seeded
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ".,", ",", ",.", ", ", ",\xa0", ".'"]),
)
def test_numbers_survive_any_spelling(integers, digits, marks):
    values = [value / 10**digits for value in integers]
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    column = pd.Series([f"{value:,.{digits}f}".translate(spelling) for value in values])
    assert parse_numbers(column, marks[0]) == pytest.approx(values)
    try:
        assert parse_numbers(column) == pytest.approx(values)
    except dl.DataError as error:
        assert "decimals or thousands" in str(error)


@seeded
@given(st.integers(0, 100), st.integers(0, 20))
def test_age_labels(first, more):
    for form in ("{}-{}", "{}–{}", "{} to {} years", "Ages {} - {}", "{}-{} år"):
        assert age_span(form.format(first, first + more)) == (first, first + more + 1)
    for form in ("{}+", "{} or older", "{} years and over", ">={}", "{} år og derover"):
        assert age_span(form.format(first)) == (first, np.inf)
    assert age_span(f"{first} år")[0] == first


@seeded
@given(st.lists(st.text("0123456789-+./, :eaTmy", max_size=11), min_size=1, max_size=3))
def test_any_text_is_read_or_refused_by_name(cells):
    for parse in (parse_numbers, parse_ages, lambda column: parse_times(column, [])):
        try:
            parse(pd.Series(cells, name="x"))
        except dl.DataError as error:
            assert "'x'" in str(error)
