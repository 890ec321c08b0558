"""The stroke study's intervals and tests, in synthetic worlds where the truth is known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np
import pandas as pd

import drm_lab as dl
from drm_lab.expansion import Calibration, Excess, Study, code_breaks, total_excess
from drm_lab.expansion.error_model import STEP_LEVEL
from drm_lab.expansion.excess import counted_excess
from drm_lab.expansion.panel import panel
from drm_lab.expansion.terms import design, is_exposure
from drm_lab.rates import RateTable

from .rows import Row, covered

PERIOD = (1999, 2007)
YEARS = np.arange(1983, 2013)
SEED = 1

Kind = Literal["coverage", "false alarms", "power"]


@dataclass(frozen=True)
class Situation:
    """Poisson deaths times errors of SD `sd`, of whose variance half is shared by all ages and both sexes."""

    name: str
    sd: float = 0.0
    serial: float = 0.0
    size: float = 1.0
    step: float = 0.0
    fitted_step: int | None = None

    def errors(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`count` series of log errors over `YEARS`."""
        root = np.linalg.cholesky(self.serial ** np.abs(YEARS[:, None] - YEARS))
        normal = rng.normal(size=(count, len(YEARS))) + rng.normal(size=len(YEARS))
        return normal @ root.T * self.sd / np.sqrt(2) + self.step * (YEARS >= 2007)


POISSON = Situation("Poisson noise")
SHOCKS = Situation("yearly shocks of 5%", sd=0.05)
DRIFT = Situation("a drift of 5%, serial correlation 0.7", sd=0.05, serial=0.7)
RARE = Situation("a rare cause, with a fiftieth of the deaths", size=0.02)
STEP = Situation("a step of -12% in 2007, not in the model", step=np.log(0.88))
KNOWN_STEP = Situation("that step and yearly shocks of 3%, with step=", sd=0.03, step=np.log(0.88), fitted_step=2007)


@dataclass(frozen=True)
class Truth:
    """One sex's true model, the fit to the stand-in: each cell's log rate, and the exposure's part in it."""

    study: Study
    cells: pd.DataFrame
    log_rate: np.ndarray
    effect: np.ndarray


@cache
def truth_of(sex: str) -> Truth:
    rates = dl.datasets.danish_stand_in().select(sex)
    rates = replace(rates, table=rates.table.sort_values(["age", "year"]))
    study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex=sex)
    cells = panel(rates, study.setup, YEARS[0])
    parts = (design(cells, study.terms) * study.result.params[study.terms]).to_numpy()
    return Truth(study, cells, parts.sum(axis=1), parts @ [is_exposure(term) for term in study.terms])


def draw(truth: Truth, situation: Situation, errors: np.ndarray, rng: np.random.Generator, **options: Any) -> Study:
    """New deaths, fitted as the app and the command would."""
    expected = np.exp(truth.log_rate + errors.ravel()) * truth.cells.population / 1e5 * situation.size
    rates = truth.study.rates
    rates = replace(rates, table=rates.table.assign(stroke=rng.poisson(expected)))
    return truth.study.refit(rates, **{"family": "auto", "step": situation.fitted_step, **options})


def true_excess(truth: Truth, study: Study) -> float:
    share = truth.cells[["age", "year"]].assign(share=-np.expm1(-truth.effect))
    cells = study.data.merge(share)
    return float(np.sum(cells.deaths * cells.share * np.where(cells.year.between(*PERIOD), 1, -0.9)))


def holds(excess: Excess, value: float) -> bool:
    return excess.lower <= value <= excess.upper


class Tally:
    """Collects each draw's result, and whether it came with a warning, under the name of its row."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.results: dict[tuple[str, Kind], list[tuple[float, bool]]] = defaultdict(list)

    def add(self, what: str, result: float, warned: bool = False, kind: Kind = "coverage") -> None:
        self.results[what, kind].append((result, warned))

    def rows(self) -> Iterator[Row]:
        for (what, kind), results in self.results.items():
            share, warned = np.mean(results, axis=0)
            yield Row(what, self.situation.name, kind, float(share), len(results), float(warned))


def default_fit(situation: Situation, draws: int) -> Iterator[Row]:
    """Each draw fits both sexes, so half as many draws give `draws` fits."""
    rng = np.random.default_rng(SEED)
    tally = Tally(situation)
    truths = [truth_of("female"), truth_of("male")]
    missed_by = []
    for _ in range(max(draws // 2, 1)):
        errors = situation.errors(14, rng).reshape(2, 7, -1)
        studies = [draw(truth, situation, own, rng) for truth, own in zip(truths, errors, strict=True)]
        values = [true_excess(truth, study) for truth, study in zip(truths, studies, strict=True)]
        warned = [bool(study.warnings) for study in studies]
        for truth, study, value, warns in zip(truths, studies, values, warned, strict=True):
            excess = study.excess(PERIOD)
            missed_by.append({name: number - value for name, number in excess.row().items()})
            tally.add("Excess deaths", holds(excess, value), warns)
            _add_other_results(tally, truth, study, warns)
        tally.add("Excess deaths, both sexes", holds(total_excess(studies, PERIOD), sum(values)), any(warned))
    if situation in (DRIFT, STEP) and len(missed_by) > 25:
        # The error of each other fit is what a control cause in the same situation would show.
        table = pd.DataFrame(missed_by)
        for k, row in table.iterrows():
            controls = Calibration(table.drop(k).sample(25, random_state=rng))
            tally.add(
                "Excess deaths, widened by 25 like controls",
                holds(controls.widen(Excess(row.estimate, row.lower, row.upper, table)), 0),
            )
    yield from tally.rows()


def _add_other_results(tally: Tally, truth: Truth, study: Study, warned: bool) -> None:
    situation = tally.situation
    kind: Kind = "power" if situation is STEP else "false alarms"
    tally.add("Test for a step in the rates", study.step_test.p < STEP_LEVEL, kind=kind)
    if situation is KNOWN_STEP:
        return
    terms = [term for term in study.terms if is_exposure(term)]
    true = truth.study.result.params[terms].to_numpy()
    table = study.coefficients.loc[terms]
    tally.add("Coefficients of the exposure", covered(table, true), warned)
    # The app and the report name the limits of these tests wherever they show them.
    alarms = np.mean(np.abs(table.estimate - true) / table.se > 1.98)
    tally.add("The paper's t tests of those coefficients", alarms, True, "false alarms")
    net = (np.exp(truth.log_rate) * -np.expm1(-truth.effect) * situation.size)[truth.cells.year >= 1995]
    band = study.simulate()
    tally.add("Attributed rate", covered(band[net != 0], net[net != 0]), warned)


def other_methods(situation: Situation, draws: int) -> Iterator[Row]:
    rng = np.random.default_rng(SEED + 1)
    tally = Tally(situation)
    truth = truth_of("female")
    born = truth.cells.cohort
    cohorts = (0.05 * np.sin(born / 4) * born.between(1899, 1952)).to_numpy()
    for _ in range(draws):
        errors = situation.errors(7, rng).ravel()
        study = draw(truth, situation, errors, rng, family="quasi-poisson")
        result = holds(study.excess(PERIOD), true_excess(truth, study))
        tally.add("Excess deaths, quasi-Poisson", result, bool(study.warnings))
        absent = study.refit(family="log").by_age_group().query("term == 'TD2*X'")  # the truth has no such term
        tally.add("The paper's t tests within an age group", np.mean(absent.p < 0.05), True, "false alarms")
        study = draw(truth, situation, errors + cohorts, rng, cohort=True)
        warned = bool(study.warnings)
        tally.add("Excess deaths, cohort method", holds(study.excess(PERIOD), true_excess(truth, study)), warned)
        effects = study.cohort_effects
        tally.add("Cohort coefficients", covered(effects, 0.05 * np.sin(effects.cohort.to_numpy() / 4)), warned)
    yield from tally.rows()


def counted(situation: Situation, draws: int) -> Iterator[Row]:
    """The exposure's own deaths: 200 a year (4 if rare), and three times as many in the period."""
    rng = np.random.default_rng(SEED + 2)
    tally = Tally(situation)
    cells = pd.DataFrame({"year": YEARS[-19:], "age": 55, "age_end": np.inf})
    level = 200 * situation.size * np.where(cells.year.between(*PERIOD), 3, 1)
    for _ in range(draws):
        events = rng.poisson(level * np.exp(situation.errors(1, rng)[0, -19:]))
        excess = counted_excess(cells.assign(events=events), (1994, 2012), PERIOD)
        # The findings always warn of a drift in these counts, since 19 totals can hardly show one.
        tally.add("Excess deaths from the exposure itself", holds(excess, 9 * 400 * situation.size), warned=True)
    yield from tally.rows()


def coded(situation: Situation, rng: np.random.Generator, moved: float = 0.0) -> RateTable:
    """A cause of 6 codes among 60, each with a trend. From 2007 the largest passes the share `moved` to the next."""
    names = [f"I{number}" for number in range(60, 66)] + [f"C{number}" for number in range(10, 64)]
    level = np.concatenate([[2500, 1500, 800, 400, 100, 30], np.geomspace(10, 3000, 54)]) * situation.size
    expected = level[:, None] * np.exp(rng.normal(0, 0.02, (60, 1)) * (YEARS - 2003) + situation.errors(60, rng))
    passed = moved * expected[0] * (YEARS >= 2007)
    expected[0] -= passed
    expected[1] += passed
    cells = pd.DataFrame({"sex": "all", "year": YEARS, "age": 55, "age_end": np.inf})
    codes = cells.loc[np.tile(cells.index, 60)].assign(code=np.repeat(names, 30), deaths=rng.poisson(expected).ravel())
    return RateTable(cells.assign(population=1e6), codes=codes.reset_index(), definitions={"stroke": "I60-I69"})


def code_changes(situation: Situation, draws: int, moved: float = 0.0) -> Iterator[Row]:
    rng = np.random.default_rng(SEED + 3)
    tally = Tally(replace(situation, name="a quarter of the largest code moves") if moved else situation)
    for _ in range(draws):
        breaks = code_breaks(coded(situation, rng, moved), "stroke", (1994, 2012))
        if moved:
            tally.add("Breaks and moves between codes", 2007 in breaks.year.to_numpy(), kind="power")
        else:
            tally.add("Breaks and moves between codes", len(breaks) > 0, kind="false alarms")
    yield from tally.rows()


def rows(draws: int) -> Iterator[Row]:
    """A fit takes a tenth of a second, so most rows get only a part of `draws`; each says how many."""
    fewer = max(draws // 10, 1)
    found: list[Row] = []
    for situation in (POISSON, SHOCKS, DRIFT, RARE, STEP, KNOWN_STEP):
        found += default_fit(situation, draws // 2 if situation is DRIFT else draws // 4)
    for situation in (POISSON, DRIFT):
        found += other_methods(situation, fewer)
    for situation in (POISSON, SHOCKS, DRIFT, RARE):
        found += counted(situation, draws // 2)
        found += code_changes(situation, fewer)
    found += code_changes(SHOCKS, fewer, moved=0.25)
    order = list(dict.fromkeys(row.what for row in found))
    yield from sorted(found, key=lambda row: order.index(row.what))
