"""Levels, trends and forecasts of rates, and forecasts of surveys."""

import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.drm.rates.cautions import FORECAST_LIMITS
from drm_lab.simulation import Design, draw_survey, named_truth

from .rows import Row, covered

Surface = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""A log rate per 100,000, by year and age."""

YEARS = np.arange(1980, 2010)
AGES = np.arange(40, 80)


def peaked(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    """A rise and a fall, with the turn later at older ages, and waves of better and worse birth years."""
    turn = 1988 + 0.2 * (age - 40)
    return 6.4 + 4.8 * np.log(age / 60) - 0.02 * np.hypot(year - turn, 8) + 0.06 * np.sin((year - age) / 5)


def recoded(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    return peaked(year, age) + 0.2 * (year >= 1996)


def draw_rates(
    truth: Surface, seed: int, people: float, shift: float = 0.0, last_shock: float = 0.0, width: int = 1
) -> dl.RateTable:
    """Synthetic counts for `people` at each age in each year, added up into cells of `width` years each way."""
    random = np.random.default_rng(seed)
    shifts = random.normal(0, shift, len(YEARS))
    shifts[-1] += last_shock
    year, age = np.meshgrid(YEARS, AGES, indexing="ij")
    deaths = random.poisson(people / 1e5 * np.exp(truth(year, age) + shifts[:, None]))
    keys = {"year": year.ravel() // width * width, "age": age.ravel() // width * width}
    table = pd.DataFrame({**keys, "population": float(people), "deaths": deaths.ravel()})
    table = table.groupby(["year", "age"], as_index=False).sum()
    return dl.RateTable(table.assign(sex="all", age_end=table.age + float(width)), period=width)


SITUATIONS: dict[str, tuple[Surface, dict]] = {
    "a large country, yearly shifts of 2%": (peaked, {"people": 400_000, "shift": 0.02}),
    "the same, and 15% more deaths in the last year": (peaked, {"people": 4e5, "shift": 0.02, "last_shock": 0.15}),
    "five-year groups and periods": (peaked, {"people": 30_000, "shift": 0.02, "width": 5}),
    "a rare cause, about one event a cell": (peaked, {"people": 150}),
    "a lasting step of 20%": (recoded, {"people": 400_000, "shift": 0.02}),
}


def surface_rows(draws: int) -> Iterator[Row]:
    for situation, (truth, options) in SITUATIONS.items():
        levels, trends, warned = [], [], []
        for seed in range(draws):
            fit = dl.fit_drm(draw_rates(truth, seed, **options))
            year, age = fit.grid.cells
            levels.append(covered(fit.levels.iloc[fit.grid.node(year, age)], truth(year, age)))
            trends.append(covered(fit.trends, truth(year + 1, age + 1) - truth(year, age)))
            warned.append(any("cannot be trusted" in note for note in fit.notes))
        for what, shares in (("Levels of rates", levels), ("Cohort trends of rates", trends)):
            yield Row(what, situation, "coverage", float(np.mean(shares)), draws, float(np.mean(warned)))


HMD = Path(os.environ.get("DRM_LAB_TEST_DATA", Path(__file__).resolve().parents[3] / "shared" / "data")) / "hmd"


def national_tables() -> dict[str, dl.RateTable]:
    """The Human Mortality Database's tables, if the folder of real test data is there."""
    if not HMD.is_dir():
        return {}
    files = {"UK": ("GBR.Deaths", "GBR.Exposures"), "Danish": ("DNK.Mx", "DNK.Exposures")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dl.DataWarning)
        return {
            name: dl.read_rates(HMD / f"{events}_1x1.txt", population_file=HMD / f"{people}_1x1.txt")
            for name, (events, people) in files.items()
        }


def ten_years_on(rates: dl.RateTable, origins: range) -> pd.DataFrame:
    """Each origin's forecasts from up to 40 years of data, beside the `actual` log rates and a `simple` forecast.

    The simple one carries on each age's mean change over 20 years. Cells with no death have no log, and are left out.
    """
    seen = np.log(rates.rates().query("events > 0").set_index(["year", "age"]).rate)
    tables = []
    for origin in origins:
        fit = dl.fit_drm(rates.select(years=(origin - 39, origin)))
        table = fit.forecast(10, entrants="last").query(f"year == {origin + 10}").set_index("age")
        simple = seen[origin] + (seen[origin] - seen[origin - 20]) / 2
        tables.append(
            table.assign(actual=seen[origin + 10], simple=simple, warned=FORECAST_LIMITS in fit.notes).dropna()
        )
    return pd.concat(tables)


def forecast_rows(draws: int) -> Iterator[Row]:
    """Men only: the method was chosen on women."""
    for name, rates in national_tables().items():
        origins = range(1970, rates.table.year.max() - 9, max(400 // draws, 10))
        for ages in ((0, 99), (50, 89)):
            table = ten_years_on(rates.select("male", ages=ages), origins)
            ours, simple = (np.sqrt(np.mean((table[column] - table.actual) ** 2)) for column in ("estimate", "simple"))
            situation = (
                f"{name} men aged {ages[0]}-{ages[1]} (real; error {ours:.3f}, "
                f"against {simple:.3f} for each age's 20-year mean change)"
            )
            share = covered(table, table.actual)
            yield Row("Death rates ten years on", situation, "coverage", share, len(origins), table.warned.mean())


def survey_rows(draws: int) -> Iterator[Row]:
    years = tuple(range(1990, 2018, 4))
    situations = {
        "seven surveys of 3,000": Design(years, 3000),
        "each shifted by 0.1 SD": Design(years, 3000, survey_error=0.36),
        "clustered and weighted": Design(years, 3000, clusters=30, oversample=3),
    }
    for situation, design in situations.items():
        truth = named_truth("ageing only", design.grid)
        count = 4 * draws if design.survey_error else draws  # a shift makes all of a survey's intervals miss together
        means, levels = [], []
        for seed in range(1000, 1000 + count):
            fit = dl.fit_drm(draw_survey(truth, design, seed=seed))
            means.append(dl.backtest(fit).scores.coverage["Dynamic regression"])
            table = fit.forecast(10).query(f"year == {years[-1] + 10}")
            levels.append(covered(table, truth.level(table.year.to_numpy(), table.age.to_numpy())))
        yield Row("Means of the next survey", situation, "coverage", float(np.mean(means)), count)
        yield Row("Levels ten years after the last survey", situation, "coverage", float(np.mean(levels)), count)


def rows(draws: int) -> Iterator[Row]:
    """Each fit gives hundreds of intervals, so a part of the draws is enough."""
    yield from surface_rows(max(draws // 4, 2))
    yield from forecast_rows(draws)
    yield from survey_rows(max(draws // 4, 2))
