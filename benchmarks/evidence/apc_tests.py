"""False alarms of the seven age-period-cohort tests, on synthetic rates for which every hypothesis is true."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.classical import APC
from drm_lab.notes import cautions

from .rows import Row

NAMES = [
    "net drift",
    "age deviations",
    "period deviations",
    "cohort deviations",
    "period ratios",
    "cohort ratios",
    "local drifts",
]


@dataclass(frozen=True)
class Flat:
    """Single years and five-year ages, 40-84. `events` is a year's at the youngest age; `noise` and `shock` are SDs."""

    years: int = 30
    events: float = 20
    noise: float = 0.0
    shock: float = 0.0
    method: str = "poisson"

    def fit(self, rng: np.random.Generator) -> APC:
        year, age = np.meshgrid(1990 + np.arange(self.years), np.arange(40, 85, 5))
        log_ratio = 0.08 * (age - 40) + rng.normal(0, self.shock, self.years) + rng.normal(0, self.noise, age.shape)
        deaths = rng.poisson(self.events * np.exp(log_ratio)).ravel() * 1.0
        keys = {"sex": "all", "year": year.ravel(), "age": age.ravel(), "age_end": age.ravel() + 5.0}
        rates = dl.RateTable(pd.DataFrame({**keys, "population": 1e5, "deaths": deaths}))
        return dl.fit_apc(rates, method=self.method)


SITUATIONS = {
    "30 years": Flat(),
    "30 years, NCI's least squares": Flat(method="wls"),
    "8 years": Flat(years=8),
    "12 years": Flat(years=12),
    "rare: 2 events a cell at the youngest age": Flat(events=0.4),
    "each rate off by 10% at random": Flat(noise=0.1),
    "yearly shocks of 3%": Flat(events=100, shock=0.03),
    "yearly shocks of 3%, NCI's least squares": Flat(events=100, shock=0.03, method="wls"),
}


def rows(draws: int) -> Iterator[Row]:
    rng = np.random.default_rng(2014)
    for situation, truth in SITUATIONS.items():
        fits = [truth.fit(rng) for _ in range(draws)]
        alarms = np.mean([fit.tests.p < 0.05 for fit in fits], axis=0)
        warned = np.mean([bool(cautions(fit.notes)) for fit in fits])
        for name, share in zip(NAMES, alarms, strict=True):
            yield Row(name, situation, "false alarms", float(share), draws, float(warned))
