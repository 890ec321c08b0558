"""Made-up tables of rates with a known drift."""

import numpy as np
import pandas as pd

import drm_lab as dl


def falling(ages=(40, 82), years=(2000, 2015), people=1e6, growth=0.0, shocks=0.0, rng=None):
    """Single ages and years whose rates fall by exactly 4% a year; with `rng`, counts are drawn."""
    age, year = (x.ravel() for x in np.meshgrid(np.arange(ages[0], ages[1] + 1), np.arange(years[0], years[1] + 1)))
    since = year - years[0]
    population = people * np.exp(growth * since - 0.02 * (age - 40))
    deaths = population * 1e-3 * np.exp(0.09 * (age - 40)) * 0.96**since
    if rng is not None:
        deaths = rng.poisson(deaths * np.exp(rng.normal(0, shocks, since.max() + 1))[since])
    columns = {"sex": "all", "year": year, "age": age, "age_end": age + 1.0, "population": population}
    return dl.RateTable(pd.DataFrame({**columns, "deaths": deaths * 1.0}))


def grouped(years, edges=range(40, 81, 5), **options):
    """Single years and age groups, falling by 4% a year."""
    edges = np.array(edges)
    table = falling((edges[0], edges[-1] - 1), (2000, 1999 + years), **options).table
    group = np.searchsorted(edges, table.age, side="right")
    table = table.assign(age=edges[group - 1], age_end=edges[group] * 1.0)
    return dl.RateTable(table.groupby(["sex", "year", "age", "age_end"], as_index=False).sum())
