import io

import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.readers.series import looks_like_series


def test_the_states_file_needs_no_column_names(shared_data):
    path = shared_data / "joinpoint/drug_deaths_1999_2019.csv"
    assert looks_like_series(dl.read_table(path))
    states = dl.read_series(path)
    assert len(states) == 52
    assert states["US"].attrs["columns"] == {
        "year": "year",
        "estimate": "adj_rate",
        "se": "adj_rate_se",
        "by": ["state"],
    }
    crude = dl.read_series(path, estimate="crude_rate", where={"state": "ohio"})
    assert crude["All"].attrs["columns"]["se"] == "crude_se"


def test_periods_limits_and_withheld_rates_are_read():
    text = "Period,Sex,Rate,Lower CI,Upper CI\n" + "".join(
        f"{year}-{year + 4},{sex},{'Suppressed' if year == 1995 else 10},8.04,11.96\n"
        for year in (1990, 1995, 2000)
        for sex in "FM"
    )
    groups = dl.read_series(io.StringIO(text))
    assert list(groups) == ["F", "M"]
    np.testing.assert_allclose(groups["M"].iloc[:, :3], [[1992, 10, 1], [1997, np.nan, 1], [2002, 10, 1]])


def test_counts_by_age_are_no_series_and_repeated_years_are_refused():
    counts = pd.DataFrame({"year": 2000, "age": [0, 5], "deaths": 3, "population": 100, "rate": 0.03})
    assert not looks_like_series(dl.read_table(counts))
    with pytest.raises(dl.DataError, match="by="):
        dl.read_series(pd.DataFrame({"year": [2000, 2001] * 2, "estimate": [20.1, 20.9, 19.8, 21.2], "se": 0.4}))
