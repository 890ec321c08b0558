import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.notes import cautions


def test_skipped_years_are_missing_and_stay_so_through_later_selections():
    whole = dl.datasets.testis_cancer()
    rates = whole.select(skip_years=[1995]).select(ages=(20, 40)).select(skip_years=[1970, 1996])
    assert rates.subject.skipped_years == (1970, 1995, 1996) and rates.skipped_at_end == 2
    assert set(rates.rates().query("rate.isna()").year) == {1970, 1995, 1996}
    assert not rates.closed_cells()[0].year.isin([1970, 1995, 1996]).any()
    pd.testing.assert_frame_equal(rates.with_all_years().rates(), whole.select(ages=(20, 40)).rates())
    assert rates.select(years=(1943, 1990)).subject.skipped_years == (1970,)


def test_a_skipped_year_takes_its_period_with_it():
    assert dl.datasets.bladder_cancer().select(skip_years=[1977]).subject.skipped_years == tuple(range(1975, 1980))


def test_a_model_is_that_of_the_table_without_those_rows():
    whole = dl.datasets.testis_cancer()
    without = dl.RateTable(whole.table[~whole.table.year.isin([1970, 1996])])
    assert np.allclose(dl.fit_apc(whole.select(skip_years=[1970, 1996])).net_drift, dl.fit_apc(without).net_drift)


def test_years_that_cannot_be_skipped():
    whole = dl.datasets.testis_cancer()
    assert [note.values for note in cautions(whole.select(skip_years=[2202]).notes)] == [{"years": [2202]}]
    for years, message in [(range(1900, 2000), "leaves no year"), ("1990", "whole years"), ([1990.5], "whole years")]:
        with pytest.raises(dl.DataError, match=message):
            whole.select(skip_years=years)
