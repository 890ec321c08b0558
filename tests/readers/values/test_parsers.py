import calendar
import datetime as dt
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drm_lab as dl
from drm_lab.readers.values.ages import age_span, parse_ages
from drm_lab.readers.values.dates import parse_times
from drm_lab.readers.values.numbers import parse_numbers
from drm_lab.readers.values.periods import parse_periods
from drm_lab.readers.values.spans import covered, overlapping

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
@given(st.lists(st.text("0123456789-+./, :eaTmy([])", max_size=11), min_size=1, max_size=3))
def test_any_text_is_read_or_refused_by_name(cells):
    for parse in (
        parse_numbers,
        parse_ages,
        lambda cells: parse_times(cells, []),
        lambda cells: parse_periods(cells, []),
    ):
        try:
            parse(pd.Series(cells, name="x"))
        except dl.DataError as error:
            assert "'x'" in str(error)


# How each producer writes the group from `first` to `last` (before `end`), and the open group from `first`.
AGE_SPELLINGS = {
    "plain": ("{first}-{last}", "{first}+"),
    "shared bounds": ("{first}-{end}", "{first}+"),
    "shared bounds to 999": ("{first}-{end}", "{first}-999"),
    "over": ("{first}-{last}", "Over {first}"),
    "over the last age": ("{first}-{last}", ">{before}"),
    "shared bounds and over": ("{first}-{end}", ">{first}"),
    "999": ("{first}-{last}", "{first}-999"),
    "R, closed on the left": ("[{first},{end})", "[{first},Inf)"),
    "R, closed on the right": ("({before},{last}]", "({before},Inf]"),
    "pandas": ("[{first}.0, {end}.0)", "[{first}.0, inf)"),
    "Eurostat": ("Y{first}-{last}", "Y_GE{first}"),
    "WHO": ("[{first}-{last}]", "[{first}+]"),
    "SEER": ("{first:02}-{last:02} years", "{first}+ years"),
    "Statistics Canada": (
        "Age at time of death, {first} to {last} years",
        "Age at time of death, {first} years and over",
    ),
    "Norway": ("{first}-{last} år", "{first} år eller eldre"),
    "Finland": ("{first} - {last}", "{first} -"),
    "Germany": ("{first} bis unter {end} Jahre", "{first} Jahre und mehr"),
    "Spain": ("De {first} a {last} años", "{first} y más años"),
}


@pytest.mark.parametrize("spelling", AGE_SPELLINGS)
@pytest.mark.parametrize("seed", range(3))
def test_age_groups_survive_any_spelling_and_order(spelling, seed):
    rng = np.random.default_rng(seed)
    starts = np.cumsum([rng.choice([0, 15, 40]), *rng.choice([4, 5, 10], 6)]).tolist()
    closed, top = AGE_SPELLINGS[spelling]
    labels = [closed.format(first=a, before=a - 1, last=b - 1, end=b) for a, b in pairwise(starts)]
    labels += [top.format(first=starts[-1], before=starts[-1] - 1), "Total"]
    order = rng.permutation(len(labels))
    first, end = parse_ages(pd.Series(labels).iloc[order])
    np.testing.assert_array_equal(first, np.array([*starts, np.nan])[order])
    np.testing.assert_array_equal(end, np.array([*starts[1:], np.inf, np.nan])[order])


@pytest.mark.parametrize("right", [True, False])
def test_each_age_lies_in_the_group_that_pandas_cut_it_into(right):
    ages = pd.Series(range(90))
    first, end = parse_ages(pd.cut(ages, [0, 15, 50, 55, np.inf], right=right, include_lowest=True))
    np.testing.assert_array_equal(first, ages.groupby(first).transform("min"))
    np.testing.assert_array_equal(np.minimum(end, 90), ages.groupby(first).transform("max") + 1)


@pytest.mark.parametrize(
    ("labels", "span"),
    [
        (["Y_LT1", "In 1st year", "< 1 year", "alle 1", "Y0", "Under 1 year", "0-11 months", "[0,1)"], (0, 1)),
        (["12-23 months", "12 to 23 months", "Y1"], (1, 2)),
        (["00 years", "0 0 år", "[0]"], (0, np.nan)),
        (["From 5 to 9 years", "5_9", "05-09"], (5, 10)),
        (["-14 år", "Y_LE14", "14 and under"], (0, 15)),
        (["100w år", "100 years or over", "100-999", "Y_GT99"], (100, np.inf)),
        (["Early Neonatal", "0-6 days"], (0, 7 / 365)),
    ],
)
def test_single_age_labels(labels, span):
    np.testing.assert_array_equal([age_span(label) for label in labels], [span] * len(labels))


@pytest.mark.parametrize(
    "label", ["Age-standardized", "5-Sep", "9-5", "Y_OPEN", "v012", "Unknown", dt.date(2020, 5, 9)]
)
def test_what_is_no_age(label):
    assert age_span(label) is None


@pytest.mark.parametrize(
    ("labels", "ends"),
    [
        (["0-4", "5-9", "9-14"], [5, 10, 15]),  # a slip, not a way of writing
        (["50-60", "55-65", "60-70"], [61, 66, 71]),
        (["<1", "1-5", "5-10"], [1, 5, 10]),
        (["0-1", "1-2", "2-3"], [1, 2, 3]),
        (["-14", "15-19"], [15, 20]),
        (["-9", "15-19"], [np.nan, 20]),
    ],
)
def test_ages_that_depend_on_their_column(labels, ends):
    np.testing.assert_array_equal(parse_ages(pd.Series(labels))[1], ends)


@seeded
@given(st.integers(1930, 2005), st.integers(2, 5), st.integers(2, 4))
def test_periods_survive_any_spelling(start, width, count):
    def read(form, starts, length):
        years = [(year, year + length, year % 100, (year + length) % 100) for year in starts]
        found = parse_periods(pd.Series([form.format(*each) for each in years]), [], latest=2020)
        return np.array(found).tolist()

    starts = list(range(start, start + width * count, width))
    periods = [starts, [year + width for year in starts]]
    for form in ("{0}-{1}", "{0} to {1}", "{0}–{3:02}", "{2:02}-{3:02}", "X{2:02}.{3:02}", "X{0}.{1}"):
        assert read(form, starts, width - 1) == periods
    assert read("{0}-{1}", starts, width) == periods
    years = list(range(start, start + count))
    for form in ("{0}/{3:02}", "{0}-{3:02}", "{0}/{1}", "FY{0}-{3:02}"):
        assert read(form, years, 1) == [years, [year + 1 for year in years]]


@pytest.mark.parametrize(
    ("labels", "lengths"),
    [
        (["2019/20"], [1]),
        (["2015-16", "2017-18", "2018-19"], [1, 1, 1]),
        (["2001/02", "2003/04"], [2, 2]),
        (["2010-2014", "2015-2017"], [5, 3]),
        (["2001-2003", "2002-2004", "2003-2005"], [3, 3, 3]),  # moving averages do overlap
        (["2000-2019", "2000", "Total"], [20, 1, np.nan]),
        (["2000", "2005"], [np.nan, np.nan]),
    ],
)
def test_the_length_of_periods(labels, lengths):
    first, end = parse_periods(pd.Series(labels), [])
    np.testing.assert_array_equal(end - first, lengths)


@pytest.mark.parametrize("months", [["2001-01", "2001-02", "2001-03"], ["2019-01", "2019-02"], ["2005-06", "2005-07"]])
def test_months_are_not_taken_for_periods(months):
    with pytest.raises(dl.DataError, match="several dates within a year"):
        parse_periods(pd.Series(months, name="month"), [])
    assert np.ptp(parse_times(pd.Series(months), [])) == pytest.approx((len(months) - 1) / 12, abs=0.01)


@seeded
@given(st.lists(st.tuples(st.integers(0, 6), st.integers(1, 4), st.integers(0, 1)), min_size=1, max_size=7))
def test_covered_and_overlapping_groups_agree_with_sets_of_years(rows):
    first, width, group = np.array(rows).T
    years = [set(range(start, start + length)) for start, length, _ in rows]
    assert covered(first, first + width).tolist() == [
        one == set().union(*(part for part in years if part < one)) for one in years
    ]
    assert overlapping(first, first + width, group).tolist() == [
        any(other[2] == row[2] and other < row and row[0] in held for other, held in zip(rows, years, strict=True))
        for row in rows
    ]
