"""Standardising a long table of single ages, beside the loop over years that one would write in pandas."""

import numpy as np
import pandas as pd
from measuring import at_most, seconds
from scipy import stats

import drm_lab as dl
from drm_lab.classical.standardise.standards import STANDARDS


def _year_by_year(table):
    weights = pd.Series(STANDARDS["segi"])
    for _, rows in table.groupby("year"):
        sums = rows.groupby(np.minimum(rows.age // 5 * 5, 85))[["deaths", "population"]].sum()
        w = weights / sums.population
        rate, variance = w @ sums.deaths, w**2 @ sums.deaths
        mean, variance = np.array([rate, rate + w.max()]), np.array([variance, variance + w.max() ** 2])
        yield stats.gamma.ppf([0.025, 0.975], mean**2 / variance, scale=variance / mean)


def standardising():
    table = pd.MultiIndex.from_product([["all"], range(1835, 2020), range(111)], names=["sex", "year", "age"])
    table = table.to_frame(index=False)
    table["age_end"] = np.where(table.age == 110, np.inf, table.age + 1)
    table["population"] = 5e4
    table["deaths"] = np.random.default_rng(1).poisson(5 * np.exp(table.age / 13)).astype(float)
    rates = dl.RateTable(table)
    np.testing.assert_allclose(dl.standardise(rates, "segi")[["lower", "upper"]], list(_year_by_year(table)))
    ours, theirs = seconds(lambda: dl.standardise(rates, "segi"), lambda: list(_year_by_year(table)), repeats=3)
    yield at_most("Standardise 185 years of single ages", ours, "a pandas loop", theirs, 1)
