"""The default clustered fit, its contrasts and its diagnostics, in synthetic surveys.

The cap on lambda was chosen on the North Karelia stand-in's truth. The truths here were made afterwards.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

import drm_lab as dl
from drm_lab.drm import diagnostics
from drm_lab.simulation import NORTH_KARELIA, Design, Truth, draw_survey, north_karelia_truth
from drm_lab.simulation.truths import years_within
from drm_lab.uncertainty.steps import find_step

from .rows import Row, covered

AGES = [38, 50]
EIGHT = tuple(range(1990, 2012, 3))
TURN = 2002
BY_AGE = (0.21, -0.05, 0.09)


def _level(year: np.ndarray, age: np.ndarray, change: float, step: float) -> np.ndarray:
    born = year - age
    level = 25 + 0.4 * np.sin(born / 5) + 0.02 * (born - 1950) + step * (year >= 1997)
    for trend, ages in zip(BY_AGE, [(25, 38), (38, 50), (50, np.inf)], strict=True):
        level = level + trend * years_within(year, age, (1900, np.inf), ages)
    return level + change * years_within(year, age, (TURN, np.inf), (38, 50))


def truth(change: float = 0.0, step: float = 0.0) -> Truth:
    """Wavy cohorts, three trends by age; from 2002 a `change` in the middle one; in 1997 a `step` for all."""
    return Truth("wavy cohorts", "", partial(_level, change=change, step=step))


@dataclass(frozen=True)
class Situation:
    design: Design
    step: float = 0.0
    alter: Callable[[dl.Survey, Truth, np.random.Generator], dl.Survey] | None = None
    logit: bool = False
    share: float = 1.0  # of the draws, for the slow ones

    def draw(self, known: Truth, seed: list[int]) -> dl.Survey:
        rng = np.random.default_rng(seed)
        survey = draw_survey(known, self.design, rng)
        return self.alter(survey, known, rng) if self.alter else survey


def growing_sd(survey: dl.Survey, known: Truth, rng: np.random.Generator) -> dl.Survey:
    mean = known.mean(survey.time, survey.age)
    return replace(survey, value=mean + (survey.value - mean) * (0.4 + (survey.age - 25) / 30))


def skewed_weights(survey: dl.Survey, known: Truth, rng: np.random.Generator) -> dl.Survey:
    return replace(survey, weight=rng.lognormal(0, 0.7, len(survey)) * np.where(survey.time < TURN, 5_000, 1))


def yes_or_no(survey: dl.Survey, known: Truth, rng: np.random.Generator, odds: float) -> dl.Survey:
    chance = special.expit(odds + (known.mean(survey.time, survey.age) - 27) / 4)
    return replace(survey, value=(rng.uniform(size=len(survey)) < chance).astype(float))


def five_year_means(survey: dl.Survey, known: Truth, rng: np.random.Generator) -> dl.Survey:

    people = pd.DataFrame({"year": survey.time // 1, "age": survey.age // 5 * 5, "x": survey.value})
    table = people.groupby(["year", "age"]).x.agg(["mean", "std", "size"]).reset_index()
    return dl.read_survey(table, value="mean", time="year", age="age", n="size", sd="std")


THREE = (1997, 2002, 2007)
SITUATIONS = {
    "3 surveys of 500": Situation(Design(THREE, 500)),
    "3 surveys of 10,000": Situation(Design(THREE, 10_000)),
    "3 surveys of 120,000": Situation(Design(THREE, 120_000), share=0.5),
    "3 surveys of 500,000": Situation(Design(THREE, 500_000), share=0.25),
    "5-year groups, 3 surveys of 20,000": Situation(Design(THREE, 20_000, months=0), alter=five_year_means),
    "8 surveys of 6,000": Situation(Design(EIGHT, 6_000)),
    "8 surveys, shifted by 0.05 SD": Situation(Design(EIGHT, 6_000, survey_error=0.18)),
    "3 surveys, shifted by 0.05 SD": Situation(Design(THREE, 6_000, survey_error=0.18)),
    "6 uneven surveys, shifted": Situation(
        Design((1990, 1991, 1998, 2003, 2005, 2014), (900, 8000, 3000, 1500, 12000, 4000), survey_error=0.18)
    ),
    "SD grows fourfold with age": Situation(Design(EIGHT, 1_500), alter=growing_sd),
    "uneven weights on two scales": Situation(Design(EIGHT, 1_500), alter=skewed_weights),
    "clusters and shifts": Situation(Design(EIGHT, 2_000, clusters=30, oversample=3, survey_error=0.18), share=0.5),
    "prevalence 1%, 3 surveys of 900": Situation(Design(THREE, 900), alter=partial(yes_or_no, odds=-4.7), logit=True),
    "prevalence 25%, 8 surveys": Situation(
        Design(EIGHT, 2_000), alter=partial(yes_or_no, odds=-1.1), logit=True, share=0.5
    ),
    "a step of 0.15 SD within a block": Situation(Design(EIGHT, 6_000), step=0.54),
}


def _judge(situation: Situation, seed: list[int]) -> dict[str, float]:
    """One draw. The middle age group's trend changes; that of the others does not."""
    known = truth(-0.15, situation.step)
    fit = dl.fit_drm(
        situation.draw(known, seed), age_breaks=AGES, year_breaks=[TURN], link="logit" if situation.logit else None
    )
    scale, grid = 1 / 4 if situation.logit else 1, fit.grid
    trends = scale * (np.tile(BY_AGE, 2) + [0, 0, 0, 0, -0.15, 0])
    levels = known.level(*grid.cells).reshape(grid.cell_shape).mean(axis=1)
    means = dl.standardised_mean(fit)
    surveyed = means.year.isin(fit.survey.years).to_numpy()
    unchanged = fit.tests[fit.tests.direction == "period"].p.iloc[[0, 2]]
    found = {
        "trends": covered(fit.clusters, trends),
        "change": float(np.mean(unchanged < 0.05)),
        "warned": float(fit.survey_error.how == "unknown" or bool(dl.notes.cautions(fit.notes))),
    }
    if not situation.logit:
        found["means"] = covered(means[surveyed], levels[surveyed])
    if not situation.step:
        found["fit"] = float(diagnostics.lack_of_fit(fit).p.iloc[0] < 0.05)
        found["residuals"] = float(np.mean(np.abs(diagnostics.residuals(fit).residual) > 1.96))
    return found


def _groups(situation: Situation, seed: list[int]) -> float:
    survey = situation.draw(truth(), seed)
    first = np.random.default_rng([*seed, 1]).uniform(size=len(survey)) < 0.5
    fits = [dl.fit_drm(survey.subset(rows), age_breaks=AGES) for rows in (first, ~first)]
    return covered(dl.compare_groups(*fits), 0.0)


def _power(draws: int) -> Iterator[Row]:
    dropped = north_karelia_truth(((0.15, 0.45, 0.12, 0.06), (0.15, 0.10, 0.12, 0.06)))
    for name, options in {"default": {}, "the paper's smoothness 6": {"smoothness": 6}}.items():
        surveys = (draw_survey(dropped, NORTH_KARELIA, seed) for seed in range(draws))
        fits = (dl.fit_drm(survey, age_breaks=[35, 45, 55], year_breaks=[1987], **options) for survey in surveys)
        power = np.mean([fit.tests[fit.tests.direction == "period"].p.iloc[1] < 0.05 for fit in fits])
        yield Row("Blocks: a drop of 0.35 a year", f"the paper's design, {name}", "power", float(power), draws)


def _step_found(count: int, step: float, shift_sd: float, seed: list[int]) -> bool:
    """One series on a random smooth bend. All sizes are in standard errors of one survey."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, count)
    wave = np.sin(rng.uniform(2, 8) * x + rng.uniform(0, 2 * np.pi)) / 2
    s_curve = special.expit(rng.uniform(4, 12) * (x - rng.uniform(0.2, 0.8)))
    start = rng.integers(2, count - 1)
    mean = rng.uniform(0, 30) * rng.choice([wave, s_curve]) + step * (np.arange(count) >= start)
    mean += rng.normal(0, np.hypot(1, shift_sd), count)
    found = find_step([str(number) for number in range(count)], 1990 + 30 * x, mean, np.ones(count))
    return found is not None and (step == 0 or found.survey == str(start))


def _steps(draws: int) -> Iterator[Row]:
    cases = {"a smooth bend": (0, 0), "a smooth bend, shifts of 2 SE": (0, 2)}
    cases |= {f"a step of {step} SE on a smooth bend": (step, 0) for step in (10, 20)}
    for count in (6, 9, 15, 30):
        for name, (step, shift_sd) in cases.items():
            share = float(np.mean([_step_found(count, step, shift_sd, [count, draw]) for draw in range(draws)]))
            yield Row(
                "Test for a lasting step", f"{count} surveys, {name}", "power" if step else "false alarms", share, draws
            )


def rows(draws: int) -> Iterator[Row]:
    shown = {
        "trends": ("Blocks: trends", "coverage"),
        "means": ("Blocks: standardised mean", "coverage"),
        "change": ("Blocks: change between periods", "false alarms"),
        "fit": ("Blocks: lack of fit", "false alarms"),
        "residuals": ("Blocks: residuals beyond 1.96", "false alarms"),
    }
    warnings.simplefilter("ignore", dl.DataWarning)
    for number, (name, situation) in enumerate(SITUATIONS.items()):
        count = max(round(draws * situation.share), 2)
        results = [_judge(situation, [number, draw]) for draw in range(count)]
        mean = {key: float(np.mean([result[key] for result in results])) for key in results[0]}
        for key, (what, kind) in shown.items():
            if key in mean:
                yield Row(what, name, kind, mean[key], count, mean["warned"])
    for name in ("8 surveys of 6,000", "8 surveys, shifted by 0.05 SD", "clusters and shifts"):
        share = np.mean([_groups(SITUATIONS[name], [99, draw]) for draw in range(draws // 2)])
        yield Row("Blocks: two groups", name, "coverage", float(share), draws // 2)
    yield from _power(draws)
    yield from _steps(5 * draws)
