"""Standardised rates, their ratios and Das Gupta's split, against known rates. Each draw is one year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.classical.standardise.standards import STANDARDS
from drm_lab.notes import with_code

from .rows import Row, covered

AGES = np.arange(0, 90, 5)
RISK = 1e-6 * np.exp(AGES / 12)
EVEN = np.array(list(STANDARDS["esp1976"].values()), float)
YOUNG = np.exp(-AGES / 15)

# The age mix, the expected events a year, and the variance of a count over its mean
SITUATIONS = {
    "1,000 events a year": (EVEN, 1000, 1),
    "10 events a year": (EVEN, 10, 1),
    "30 events a year, in a population far younger than the standard": (YOUNG, 30, 1),
    "1,000 events a year, with twice the Poisson variance": (EVEN, 1000, 2),
}


def _table(population: np.ndarray, events: np.ndarray) -> dl.RateTable:
    years = len(events)
    keys = {"sex": "all", "year": np.repeat(np.arange(years), len(AGES)), "age": np.tile(AGES, years)}
    counts = {"population": np.broadcast_to(population, events.shape).ravel(), "deaths": events.ravel().astype(float)}
    return dl.RateTable(pd.DataFrame({**keys, "age_end": np.tile([*AGES[1:], np.inf], years), **counts}))


def _counts(rng: np.random.Generator, mean: np.ndarray, dispersion: float, draws: int) -> np.ndarray:
    size = (draws, len(AGES))
    return (
        rng.poisson(mean, size)
        if dispersion == 1
        else rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion, size)
    )


def rows(draws: int) -> Iterator[Row]:
    rng = np.random.default_rng(1997)
    truth = 1e5 * np.average(RISK, weights=list(STANDARDS["segi"].values()))
    many = 10 * draws  # these cost next to nothing
    for situation, (mix, events, dispersion) in SITUATIONS.items():
        population = mix * events / (mix @ RISK)
        means = np.array([population * RISK, 1.5 * population * RISK])
        low, high = (_counts(rng, mean, dispersion, many) for mean in means)
        for interval, name in {"gamma": "Fay-Feuer", "tiwari": "Tiwari"}.items():
            ours, theirs = (dl.standardise(_table(population, n), "segi", interval=interval) for n in (low, high))
            ratio = dl.rate_ratio(theirs, ours).dropna()
            yield Row(f"rate, {name}", situation, "coverage", covered(ours, truth), many)
            yield Row(f"ratio, {name}", situation, "coverage", covered(ratio, 1.5), len(ratio))
        risk = [dl.decompose(_table(population, np.array([low[k], high[k]]))).iloc[2] for k in range(draws)]
        yield Row("change due to risk", situation, "coverage", covered(pd.DataFrame(risk), events / 2), draws)
    yield from _overdispersion_rows(rng, truth, draws)


def _overdispersion_rows(rng: np.random.Generator, truth: float, draws: int) -> Iterator[Row]:
    """Here each draw is a series of 20 years, from which the dispersion is estimated."""
    population = EVEN * 1000 / (EVEN @ RISK)
    for dispersion in (1, 2, 5):
        series = [_table(population, _counts(rng, population * RISK, dispersion, 20)) for _ in range(draws)]
        situation = f"20 years of 1,000 events, with {dispersion} times the Poisson variance"
        notes = [dl.standardise(rates, "segi").attrs["notes"] for rates in series]
        warned = float(np.mean([bool(with_code(some, "overdispersed_counts")) for some in notes]))
        yield Row("caution of overdispersion", situation, "power" if dispersion > 1 else "false alarms", warned, draws)
        widened = pd.concat(dl.standardise(rates, "segi", interval="overdispersed") for rates in series)
        yield Row("rate, widened for overdispersion", situation, "coverage", covered(widened, truth), draws)
