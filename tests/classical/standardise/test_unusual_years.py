import numpy as np
import pandas as pd
import pytest

import drm_lab as dl
from drm_lab.classical.standardise.unusual_years import unusual_in_series, unusual_last_years


def walk(rng, years=25):
    rate = np.exp(np.cumsum(rng.normal(-0.01, 0.02, years)))
    return pd.DataFrame({"year": 1950 + np.arange(years), "estimate": rate, "se": np.nan})


def test_ordinary_random_walks_seldom_get_the_caution():
    rng = np.random.default_rng(1)
    assert sum(bool(unusual_in_series(walk(rng))) for _ in range(300)) <= 8  # 3 are expected


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_unusual_years_are_named_wherever_they_lie_in_the_calendar(factor):
    series = walk(np.random.default_rng(2))
    series.loc[series.year.isin([1972, 1973]), "estimate"] *= factor
    (note,) = unusual_in_series(series)
    assert note.values["years"] == [1972, 1973] and note.values["excess"] == pytest.approx(factor - 1, abs=0.06)
    assert "--skip-years 1972,1973" in unusual_in_series(series, skipped=[1972])[0]
    assert not unusual_in_series(series, skipped=[1972, 1973])


def test_exact_and_short_series_get_no_caution():
    series = pd.DataFrame({"year": range(30), "estimate": 1.03 ** np.arange(30), "se": np.nan})
    assert not any(unusual_in_series(series[:length]) for length in range(31))


def test_the_pandemic_in_the_uk(shared_data):
    folder = shared_data / "hmd"
    men = dl.read_rates(folder / "GBR.Deaths_1x1.txt", population_file=folder / "GBR.Exposures_1x1.txt").select("male")
    assert unusual_last_years(men.select(years=(1980, 2021)))[0].values["years"] == [2020, 2021]
    assert not unusual_last_years(men.select(years=(1980, 2019)))
    assert not unusual_last_years(men.select(years=(1980, 2021), skip_years=[2020, 2021]))
