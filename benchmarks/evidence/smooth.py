"""The default smooth fit in synthetic surveys: on truths drawn at random, and in designs that may trouble it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import trend_accuracy
from scipy import special

import drm_lab as dl
from drm_lab.drm.contrasts import compare_blocks, standardised_mean
from drm_lab.notes import cautions, with_code
from drm_lab.simulation import Design, Truth, draw_survey

from .rows import Row, covered

EIGHT = tuple(range(1990, 2012, 3))
USUAL = Design(EIGHT, 2_000)
TURN = 2002
EARLY = {"years": (1990, 1999), "ages": (35, 54)}
LATE = {"years": (2000, 2010), "ages": (35, 54)}


def gentle(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Ageing that levels off, a rise that slows and is steeper in the young, and slow waves between cohorts."""
    t, a = (year - 1990) / 21, (age - 25) / 40
    return 24 + 3 * np.tanh(2 * a) + (1.6 - 0.8 * a) * t - 0.5 * t**2 + 0.3 * np.cos((year - age) / 7)


def kink(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    return gentle(year, age) - 0.3 * np.maximum(year - TURN, 0)


def step(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    return gentle(year, age) + 1.0 * (year >= TURN)


def age_kink(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    return gentle(year, age) - 0.3 * np.maximum(age - 50, 0)


def cohort_step(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    return gentle(year, age) + 1.0 * (year - age >= 1955)


def growing_sd(survey: dl.Survey, truth: Truth, rng: np.random.Generator) -> dl.Survey:
    mean = truth.mean(survey.time, survey.age)
    return replace(survey, value=mean + (survey.value - mean) * (0.4 + (survey.age - 25) / 30))


def yes_or_no(survey: dl.Survey, truth: Truth, rng: np.random.Generator) -> dl.Survey:
    chance = special.expit(truth.mean(survey.time, survey.age))
    return replace(survey, value=(rng.uniform(size=len(survey)) < chance).astype(float))


def rare(year: np.ndarray, age: np.ndarray) -> np.ndarray:
    """The log-odds of a prevalence near 1%."""
    return -4.7 + (gentle(year, age) - 26.5) / 2


@dataclass(frozen=True)
class Situation:
    """`change` is the axis and the place of a sudden change in the truth; `share` scales the draws of slow ones."""

    design: Design = USUAL
    level: Callable[[np.ndarray, np.ndarray], np.ndarray] = gentle
    alter: Callable[[dl.Survey, Truth, np.random.Generator], dl.Survey] | None = None
    change: tuple[str, int] | None = None
    share: float = 1.0

    def fit(self, seed: list[int]) -> dl.Fit:
        rng, truth = np.random.default_rng(seed), Truth("synthetic", "", self.level)
        if np.max(self.design.people) > 20_000:
            return dl.fit_drm(self._means(truth, rng))
        survey = draw_survey(truth, self.design, rng)
        survey = self.alter(survey, truth, rng) if self.alter else survey
        return dl.fit_drm(survey, link="logit" if self.alter is yes_or_no else None)

    def _means(self, truth: Truth, rng: np.random.Generator) -> dl.Survey:
        """A table of means gives the same fit as its people, and is far quicker to draw."""
        year, age = (values.ravel() for values in np.meshgrid(self.design.years, np.arange(25, 65)))
        n = np.full(len(age), np.max(self.design.people) / 40)
        mean = truth.level(year, age) + rng.normal(0, truth.sd / np.sqrt(n))
        return dl.Survey(year.astype(float), age, mean, n=n, sd=truth.sd * np.sqrt(rng.chisquare(n - 1) / (n - 1)))


SITUATIONS = {
    "500 people a survey": Situation(Design(EIGHT, 500)),
    "2,000 people a survey": Situation(),
    "500,000 people a survey": Situation(Design(EIGHT, 500_000)),
    "three surveys": Situation(Design((1990, 2000, 2010), 2_000)),
    "survey shifts of 0.05 SD": Situation(Design(EIGHT, 6_000, survey_error=0.18)),
    "31 yearly surveys, shifted": Situation(Design(tuple(range(1985, 2016)), 800, survey_error=0.18), share=0.3),
    "uneven spacing": Situation(Design((1990, 1991, 1993, 2000, 2002, 2010), 2_000)),
    "SD grows with age": Situation(alter=growing_sd),
    "clustered and weighted": Situation(Design(EIGHT, 2_000, clusters=30, oversample=3), share=0.6),
    "prevalence near 1%": Situation(level=rare, alter=yes_or_no, share=0.6),
    "a kink in one year": Situation(Design(EIGHT, 6_000), kink, change=("year", TURN), share=0.5),
    "a step in one year": Situation(Design(EIGHT, 6_000), step, change=("year", TURN), share=0.5),
    "a kink at one age": Situation(Design(EIGHT, 6_000), age_kink, change=("age", 50), share=0.5),
    "a step between cohorts": Situation(Design(EIGHT, 6_000), cohort_step, change=("cohort", 1955), share=0.5),
}


def _true_mean(true: pd.DataFrame, block: dict[str, tuple[int, int]]) -> float:
    return true.truth[true.year.between(*block["years"]) & true.age.between(*block["ages"])].mean()


def _judge(fit: dl.Fit, situation: Situation) -> dict[str, float]:
    """For one fit: the share of each kind of interval that holds the truth, and what the notes say."""
    truth = Truth("", "", situation.level)
    trends, levels = truth.trends(fit.grid), truth.levels(fit.grid)
    inside = (levels.year <= fit.grid.last_year) & (levels.age <= fit.grid.last_age)
    seen = inside & fit.levels.observed
    change = _true_mean(trends, LATE) - _true_mean(trends, EARLY)
    found = {
        "trends": covered(fit.trends[fit.followed], trends.truth[fit.followed]),
        "levels": covered(fit.levels[seen], levels.truth[seen]),
        "change of trend": covered(compare_blocks(fit, EARLY, LATE).iloc[2], change),
        "standardised means": covered(standardised_mean(fit), levels[inside].groupby("year").truth.mean()),
        "alarm": bool(with_code(fit.notes, "step")),
        "warned": bool(cautions(fit.notes)),
    }
    if situation.change:
        axis, at = situation.change
        beside = fit.followed & fit.trends[axis].isin([at - 1, at])
        found["trends beside the change"] = covered(fit.trends[beside], trends.truth[beside])
    return found


def _random_truths(count: int) -> Row:
    shares = []
    for seed in range(trend_accuracy.FIRST_SEED, trend_accuracy.FIRST_SEED + count):
        survey, true = trend_accuracy.draw(seed)
        fit = dl.fit_drm(survey)
        shares.append((covered(fit.trends[fit.followed], true[fit.followed]), bool(cautions(fit.notes))))
    coverage, warned = np.mean(shares, axis=0)
    return Row("Smooth fit: trends", "truths drawn at random", "coverage", coverage, count, warned)


def rows(draws: int) -> Iterator[Row]:
    yield _random_truths(max(draws // 2, 2))
    for number, (name, situation) in enumerate(SITUATIONS.items()):
        count = max(round(draws * situation.share / 3), 2)
        shares = pd.DataFrame([_judge(situation.fit([number, k]), situation) for k in range(count)]).mean()
        for what in shares.index.drop(["alarm", "warned"]):
            yield Row(f"Smooth fit: {what}", name, "coverage", shares[what], count, shares["warned"])
        kind = "power" if situation.level is step else "false alarms"
        yield Row("Smooth fit: a lasting step", name, kind, shares["alarm"], count)
