"""The checks behind the coding exercises. Each right answer is computed when asked for."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import datasets
from ..classical import fit_apc
from ..drm import Fit, fit_drm
from ..expansion import fit_expansion
from ..simulation import Design, named_truth, run_experiment


def _karelia(**options: Any) -> Fit:
    return fit_drm(datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987], **options)


def _power() -> float:
    design = Design((2000, 2005, 2010), 4000)
    return run_experiment(
        named_truth("campaign", design.grid, 0.2), design, ["clustered"], 100, progress=False
    ).scores.power.item()


def _widening() -> float:
    se = _karelia().forecast(10).set_index(["year", "age"]).se
    return se[2002, 60] / se[1997, 60]


def _excess(**options: Any) -> float:
    options |= {"outcome": "stroke", "exposure": "malnutrition", "years": (1994, 2012)}
    return fit_expansion(datasets.danish_stroke(), **options).excess((1999, 2007)).estimate


def _odds_ratio() -> float:
    men = datasets.north_karelia()
    fit = _karelia().refit(replace(men, value=(men.value >= 30) * 1.0), link="logit")
    return np.exp(5 * fit.clusters.estimate[1])


EXERCISES: dict[str, tuple[Callable[[], Any], str]] = {
    "0a": (
        lambda: _karelia().clusters.estimate.iloc[4],
        "Look in fit.clusters, in the row with years 1987-1992 and ages 25-34.",
    ),
    "0b": (
        lambda: len(_karelia().refit(age_breaks=[45]).tests),
        "Fit again with age_breaks=[45], and count the rows of .tests.",
    ),
    "0c": (lambda: 0.2 * 15 * 1.78**2, "Find the gain in BMI first. Weight is BMI times squared height."),
    "1a": (lambda: 1992 - (1982 - 37), "The year minus the age stays the same along a cohort."),
    "1b": (lambda: 0.15 - 0.22, "Cohort trend = trend at fixed age + slope of the age profile."),
    "1c": (lambda: 3 * 0.3 + 2.5 * 0.2, "Five and a half years have passed, three of them at the first trend."),
    "2a": (lambda: np.diff([25, 26, 29], 2)[0] ** 2, "There is one second difference, 2 * 26 - 25 - 29. Square it."),
    "2b": (
        lambda: np.linalg.matrix_rank([[1, k, k, k * k] for k in range(4)]),
        "Build the columns 1, i, j and i * j for the four points, and call np.linalg.matrix_rank.",
    ),
    "2c": (lambda: _karelia(penalty=10_000).clusters.estimate[1], "Use karelia.refit(penalty=10_000).clusters."),
    "3a": (_power, "Use Design((2000, 2005, 2010), 4000), a campaign of size 0.2, and 100 draws; read .scores.power."),
    "3b": (lambda: 0.95 * 0.05 / 0.005**2, "Solve 0.005 = sqrt(0.95 * 0.05 / n) for n."),
    "4a": (lambda: 1 - 0.95**10, "No false alarm in one test has probability 0.95. Ten independent tests multiply."),
    "4b": (
        lambda: _karelia(smoothness=100).tests.p.iloc[1],
        "Fit with smoothness=100; the second row of .tests is the pair.",
    ),
    "4c": (
        lambda: np.diff(_karelia().tests.difference[[7, 8]])[0],
        "Subtract the difference in row 7 from that in row 8.",
    ),
    "5a": (
        lambda: fit_apc(datasets.bladder_cancer(), drift="period").net_drift.estimate,
        "fit_apc(...).net_drift.estimate",
    ),
    "5b": (
        lambda: -np.diff(fit_apc(datasets.bladder_cancer()).deviance.deviance[["AC", "APC"]])[0],
        "Subtract the deviance of APC from that of AC.",
    ),
    "5c": (
        lambda: np.log(2) / np.log1p(fit_apc(datasets.testis_cancer()).net_drift.estimate / 100),
        "The drift is in percent. Solve (1 + drift / 100)**t = 2.",
    ),
    "6a": (
        lambda: _karelia().forecast(5).set_index(["year", "age"]).estimate[1997, 50],
        "Query fit.forecast(5) for the year and age.",
    ),
    "6b": (
        lambda: np.log(0.5) / np.log(0.95),
        "A difference is multiplied by 1 + b each year. Solve (1 + b)**t = 0.5.",
    ),
    "6c": (_widening, "Take fit.forecast(10) at age 60, and divide one year's se by the other's."),
    "7a": (
        lambda: _excess(sex="male", trend="quadratic"),
        "study.refit(sex='male', trend='quadratic'), then .excess((1999, 2007)).estimate.",
    ),
    "7b": (lambda: _excess(sex="female"), "excess.table.loc['Total'] has the three totals."),
    "8a": (
        lambda: int(((age := datasets.north_karelia().age) >= 30).sum() - (age > 59).sum()),
        "Pass ages=(30, 59), and take len().",
    ),
    "8b": (
        lambda: _karelia().levels.query("year == 1987 and age < 65").estimate.mean(),
        "dl.standardised_mean(fit) has a row per year.",
    ),
    "8c": (_odds_ratio, "Five years add five times the trend to the log-odds; np.exp turns that into a factor."),
}


def check(exercise: str, answer: Any) -> None:
    """Say whether an answer is right, or is the right one rounded, and give a hint if it is not."""
    expected, hint = EXERCISES[exercise]
    if answer is None:
        print("Replace None with your answer, and run the cell again.")
        return
    try:
        value = float(np.asarray(answer, float).item())
    except (TypeError, ValueError):
        print(f"The answer should be one number. Hint: {hint}")
        return
    right = expected()
    # A margin of 1% would not do: the BMI of the wrong age or year is often as close as that.
    rounded = [round(float(right), decimals) for decimals in range(0 if abs(right) >= 100 else 1, 7)]
    near = np.isclose(value, right, rtol=0.05)
    if near and (value in rounded or np.isclose(value, right, rtol=1e-3 if right % 1 else 1e-9)):
        print(f"Correct: {value:.4g}.")
    else:
        print(f"Not yet{', though close: did you round on the way?' if near else '.'} Hint: {hint}")
