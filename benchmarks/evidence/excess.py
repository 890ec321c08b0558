"""How often the interval of an excess holds the truth: in synthetic deaths, and in ordinary years of real series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.projection.excess import _Counts

from .rates import national_tables
from .rows import Row, covered

WHAT = "Excess events in two years"


def synthetic(rng: np.random.Generator, people: float, sd: float, correlation: float) -> dl.RateTable:
    """An ageing population with falling rates and no excess, whose ages share AR(1) yearly errors."""
    age, time = np.meshgrid([60, 65, 70], np.arange(12))
    lags = np.abs(time[:, :1] - time[:, 0])
    errors = sd * np.linalg.cholesky(correlation**lags) @ rng.standard_normal((12, 1))
    population = people * (1 + 0.004 * (age - 60) * time)
    deaths = rng.poisson(population * np.exp(-10 + 0.09 * age - 0.02 * time + errors))
    columns = {"age": age, "age_end": age + 5.0, "year": 2010 + time, "population": population, "deaths": deaths}
    return dl.RateTable(pd.DataFrame({name: values.ravel() for name, values in columns.items()}).assign(sex="all"))


def total(rates: dl.RateTable, year: int, length: int) -> dict[str, float]:
    """The `.total` of `dl.excess`, without the time that its other tables take."""
    return _Counts.of(rates, (year, year + 1), (year - length, year - 1)).total()


def rows(draws: int, seed: int = 1) -> Iterator[Row]:
    rng = np.random.default_rng(seed)
    for situation, settings in {
        "Poisson variation alone, about 25 deaths a year": (500, 0, 0),
        "independent yearly errors of 2%": (1e6, 0.02, 0),
        "yearly errors of 2% with autocorrelation 0.7": (1e6, 0.02, 0.7),
    }.items():
        totals = pd.DataFrame([total(synthetic(rng, *settings), 2020, 10) for _ in range(draws)])
        yield Row(WHAT, f"synthetic: {situation}", "coverage", covered(totals, 0), draws)
    for name, table in national_tables().items():
        rates = table.select(years=(1950, 2019), ages=(0, 99))
        for length in (5, 10):
            years = range(rates.table.year.min() + 10, 2019, 2)
            totals = pd.DataFrame([total(rates, year, length) for year in years])
            situation = f"{name} deaths under age 100, ordinary years, baseline of {length} years"
            yield Row(WHAT, situation, "coverage", covered(totals, 0), len(totals))
