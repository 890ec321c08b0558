"""Coverage of linear and logistic trends, age-period-cohort drifts and Lee-Carter forecasts, on synthetic data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

import drm_lab as dl
from drm_lab.notes import Note
from drm_lab.rates import PER

from .rows import Row, covered

TREND = 0.012  # a year, in SDs or log-odds
DRIFT = -0.017  # a year, in the log rate


@dataclass(frozen=True)
class Surveys:
    """People aged 30-69. `prevalence` makes the measurement a yes or no; `step` is added from the middle survey on."""

    years: tuple[int, ...] = tuple(range(1991, 2020, 4))
    people: int = 1500
    shift: float = 0.0
    unequal: bool = False
    clusters: int = 0
    prevalence: float = 0.0
    step: float = 0.0

    def draw(self, rng: np.random.Generator) -> dl.Survey:
        count = len(self.years)
        wave = np.repeat(np.arange(count), self.people)
        time = np.array(self.years)[wave] + rng.uniform(0.2, 0.6, len(wave))
        age = rng.integers(30, 70, len(wave))
        level = 0.3 * np.sin(age / 12) + TREND * (time - 2005) + self.step * (wave >= count // 2)
        level += rng.normal(0, self.shift, count)[wave]
        design = {}
        if self.clusters:
            psu = wave * self.clusters + rng.integers(0, self.clusters, len(wave))
            level += rng.normal(0, 0.2, count * self.clusters)[psu]
            design = {"strata": psu // 2, "psu": psu, "weight": rng.gamma(3, 1 / 3, len(wave))}
        if self.prevalence:
            value = 1.0 * (rng.uniform(size=len(wave)) < special.expit(special.logit(self.prevalence) + level))
        else:
            sd = age / 50 * np.where(wave == count - 1, 2.5, 1) if self.unequal else 1
            value = level + sd * rng.normal(size=len(wave))
        return dl.Survey(time, age, value, **design)

    @property
    def trend(self) -> float:
        """With a step, the slope of a line through the true means of the surveys."""
        return TREND + self.step * np.polyfit(self.years, np.arange(len(self.years)) >= len(self.years) // 2, 1)[0]


@dataclass(frozen=True)
class Rates:
    """Ages 45-76 in 1988-2010, so that the last age group and period are short.

    `shock` is the SD of a year's shock, `wander` that of each age's random steps, and `turn` a change of slope in 2010.
    """

    people: float = 2e5
    shock: float = 0.0
    wander: float = 0.0
    turn: float = 0.0
    missing: tuple[int, ...] = ()

    def draw(self, rng: np.random.Generator) -> tuple[dl.RateTable, pd.DataFrame]:
        """The table, and the rates observed ten years after its end."""
        year, age = np.meshgrid(np.arange(1988, 2021), np.arange(45, 77))
        log_rate = -6.5 + 0.085 * (age - 45) + DRIFT * (year - 2000) + self.turn * np.maximum(year - 2010, 0)
        log_rate += rng.normal(0, self.shock, year.shape[1]) + rng.normal(0, self.wander, year.shape).cumsum(axis=1)
        deaths = rng.poisson(self.people * np.exp(log_rate)).ravel() * 1.0
        keys = {"sex": "all", "year": year.ravel(), "age": age.ravel(), "age_end": age.ravel() + 1.0}
        table = pd.DataFrame({**keys, "population": self.people, "deaths": deaths})
        past = table[(table.year <= 2010) & ~table.year.isin(self.missing)]
        return dl.RateTable(past), table[table.year == 2020]


MEANS = {
    "500 people a survey": Surveys(people=500),
    "20,000 a survey, shifts of 0.05 SD": Surveys(people=20_000, shift=0.05),
    "uneven spacing, shifts of 0.05 SD": Surveys(years=(1990, 1992, 1997, 2003, 2004, 2011), shift=0.05),
    "three surveys, shifts of 0.05 SD": Surveys(years=(1997, 2002, 2007), shift=0.05),
    "SD differs by age and survey": Surveys(unequal=True),
    "clusters and weights": Surveys(clusters=20),
    "a step of 0.2 SD": Surveys(step=0.2),
}
PREVALENCES = {
    "prevalence 25%, shifts of 0.1 in the log-odds": Surveys(prevalence=0.25, shift=0.1),
    "prevalence 25%, clusters and weights": Surveys(prevalence=0.25, people=800, clusters=20),
    "prevalence 1%": Surveys(prevalence=0.01, people=900),
}
DRIFTS = {
    "short last cells, years missing": Rates(missing=(1991, 1992, 2001, 2009)),
    "yearly shocks of 2.5%": Rates(shock=0.025),
    "rare: 2 events a cell at the youngest ages": Rates(people=50),
}
FORECASTS = {
    "yearly shocks, ages that wander": Rates(shock=0.025, wander=0.015),
    "rare: 3 events a year at the youngest age": Rates(people=2500),
    "the fall stops when the data end": Rates(shock=0.01, turn=-DRIFT),
}


def rows(draws: int) -> Iterator[Row]:
    """The slower models get a share of the draws."""
    rng = np.random.default_rng(1909)
    for situation, design in MEANS.items():
        yield from _trends("Linear trend", situation, design, "identity", draws, rng)
        fits = [dl.fit_apc(design.draw(rng)) for _ in range(max(3 * draws // 8, 1))]
        yield from _drifts("of means", situation, fits, design.trend)
    for situation, design in PREVALENCES.items():
        yield from _trends("Logistic trend", situation, design, "logit", draws // 2, rng)
    for situation, rates in DRIFTS.items():
        fits = [dl.fit_apc(rates.draw(rng)[0]) for _ in range(max(draws // 4, 1))]
        yield from _drifts("of rates", situation, fits, 100 * np.expm1(DRIFT))
    for situation, rates in FORECASTS.items():
        yield _forecasts(situation, rates, max(draws // 4, 1), rng)


def _warns(note: Note) -> bool:
    """Whether a note is a caution, or says that the surveys are too few to estimate their own errors."""
    return note.level == "caution" or (note.code == "survey_error" and note.values.get("how") == "unknown")


def _row(what: str, situation: str, share: float, fits: list) -> Row:
    warned = np.mean([any(map(_warns, fit.notes)) for fit in fits])
    return Row(what, situation, "coverage", share, len(fits), float(warned))


def _trends(
    what: str, situation: str, design: Surveys, link: str, draws: int, rng: np.random.Generator
) -> Iterator[Row]:
    fits = [dl.fit_linear_trends(design.draw(rng), link=link) for _ in range(max(draws, 1))]
    overall = pd.DataFrame([fit.standardised for fit in fits])
    yield _row(f"{what}, age-standardised", situation, covered(overall, design.trend), fits)
    yield _row(f"{what}, by age group", situation, covered(pd.concat(fit.groups for fit in fits), design.trend), fits)


def _drifts(what: str, situation: str, fits: list, truth: float) -> Iterator[Row]:
    yield _row(f"Net drift {what}", situation, covered(pd.DataFrame([fit.net_drift for fit in fits]), truth), fits)
    yield _row(f"Local drifts {what}", situation, covered(pd.concat(fit.local_drifts for fit in fits), truth), fits)


def _forecasts(situation: str, rates: Rates, draws: int, rng: np.random.Generator) -> Row:
    fits, shares = [], []
    for _ in range(draws):
        past, future = rates.draw(rng)
        fits.append(dl.fit_lee_carter(past))
        found = fits[-1].forecast(10).merge(future)
        shares.append(covered(found, (PER * found.deaths / found.population).to_numpy()))
    return _row("Lee-Carter, ten years on", situation, float(np.mean(shares)), fits)
