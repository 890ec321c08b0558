"""Repeat a survey many times from a known truth, and see how each method does."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from tqdm import tqdm

from ..classical import fit_linear_trends
from ..drm import fit_drm
from ..errors import DataError, listing
from ..lexis import Grid
from ..survey import Survey
from .designs import NORTH_KARELIA, Design, draw_survey
from .truths import Truth, turning_point

TrendEstimator = Callable[[Survey, Grid], tuple[Mapping[str, np.ndarray], float]]
"""Gives the estimate, lower and upper of the trend in every cell of the grid, and a p-value for the change."""


def breaks(grid: Grid) -> dict[str, list[int]]:
    """Return the blocks of the clustered methods: four age groups, before and after the `turning_point`."""
    turn, (young, old) = turning_point(grid)
    return {"age_breaks": list(range(young, grid.last_age, old + 1 - young))[:3], "year_breaks": [turn]}


def change_of_trend(grid: Grid) -> sparse.csr_array:
    """Return the contrast of the mean trend after the `turning_point` with that before it; shape (1, levels)."""
    turn, (young, old) = turning_point(grid)
    year, age = grid.cells
    early, late = ((young <= age) & (age <= old) & period for period in (year < turn, year >= turn))
    return sparse.csr_array((late / late.sum() - early / early.sum())[None]) @ grid.trend_matrix


def _drm(survey: Survey, grid: Grid, clustered: bool, **options: Any) -> tuple[Mapping[str, np.ndarray], float]:
    if survey.grid != grid:
        raise DataError("This draw has nobody of the youngest or oldest age. Use larger surveys.")
    fit = fit_drm(survey, **options | (breaks(grid) if clustered else {}))
    return fit.combine(grid.trend_matrix), float(fit.test(change_of_trend(grid))["p"][0])


def _linear(survey: Survey, grid: Grid) -> tuple[Mapping[str, np.ndarray], float]:
    """The trend at a fixed age, taken for the cohort trend as is often done. A straight line sees no change."""
    groups = fit_linear_trends(survey).groups
    group = np.searchsorted(groups.age_from, grid.cells[1], side="right") - 1
    return {name: groups[name].to_numpy()[group] for name in ("estimate", "lower", "upper")}, 1.0


METHODS: dict[str, TrendEstimator] = {
    "clustered": partial(_drm, clustered=True),
    "clustered, REML": partial(_drm, clustered=True, penalty="reml"),
    "smooth": partial(_drm, clustered=False),
    "linear trends": _linear,
}
"""The methods that `run_experiment` knows by name."""


@dataclass(frozen=True)
class Experiment:
    """The outcome of `run_experiment`, on synthetic data.

    Attributes
    ----------
    truth
        The population that was sampled.
    design
        The surveys that were drawn from it.
    scores
        Per method: the bias, RMSE and coverage of its cohort trends, averaged over the cells before the last
        survey; its power, the share of draws with p < 0.05 for a change of trend at the `turning_point`
        (without a true change, the rate of false alarms); and how many draws it could not fit.
    draws
        The same for each draw, with the reason for any failure.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.simulation import north_karelia_truth, run_experiment
    >>> experiment = run_experiment(north_karelia_truth(), methods=["clustered"], draws=2, progress=False)
    >>> experiment.draws.columns.tolist()
    ['draw', 'method', 'bias', 'mse', 'coverage', 'p', 'problem']
    """

    truth: Truth
    design: Design
    scores: pd.DataFrame
    draws: pd.DataFrame


def _one_draw(
    truth: Truth, target: Truth, design: Design, methods: Mapping[str, TrendEstimator], seed: int, draw: int
) -> list[dict[str, Any]]:
    survey, grid = draw_survey(truth, design, np.random.SeedSequence([seed, draw])), design.grid
    judged = grid.cells[0] < grid.last_year
    true, rows = target.trend(*grid.cells)[judged], []
    for name, method in methods.items():
        row: dict[str, Any] = {"draw": draw, "method": name, "problem": ""}
        try:
            trends, row["p"] = method(survey, grid)
            estimate, lower, upper = (np.asarray(trends[key])[judged] for key in ("estimate", "lower", "upper"))
            row |= {"bias": np.mean(estimate - true), "mse": np.mean((estimate - true) ** 2)}
            row["coverage"] = np.mean((lower <= true) & (true <= upper))
        except DataError as error:
            row["problem"] = str(error)
        rows.append(row)
    return rows


def run_experiment(
    truth: Truth,
    design: Design = NORTH_KARELIA,
    methods: Sequence[str] | Mapping[str, TrendEstimator] = ("clustered", "smooth"),
    draws: int = 100,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool | Callable[[int], object] = True,
    against: Truth | None = None,
) -> Experiment:
    """Draw many synthetic surveys, fit each by every method, and score the estimated cohort trends.

    Parameters
    ----------
    truth
        The population to sample.
    design
        Who is measured, and when; by default as in the paper's example.
    methods
        Names from `METHODS`, or ``{name: function}``. A function takes a survey and a grid. It returns the estimate,
        lower and upper limit of the trend in every cell, and a p-value for a change of trend.
    draws
        How many times the surveys are drawn.
    seed
        Each draw gets its own seed from this one, so the result does not depend on the number of workers.
    executor
        Runs the draws in parallel. Only its ``submit`` is used, which a Dask client has too.
    progress
        Whether to show a progress bar; or a function that is told how many draws are done.
    against
        The truth to judge by, if not the one drawn from.

    Returns
    -------
    Experiment
        Its ``.scores`` has a row for each method: ``bias``, ``rmse``, ``coverage``, ``power`` and ``failed``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> from drm_lab.simulation import north_karelia_truth, run_experiment
    >>> run_experiment(north_karelia_truth(), methods=["clustered"], draws=2, progress=False).scores.columns.tolist()
    ['bias', 'rmse', 'coverage', 'power', 'failed']
    """
    if not isinstance(methods, Mapping):
        if not set(methods) <= set(METHODS):
            raise DataError(f"Unknown methods {listing(set(methods) - set(METHODS))}. Choose from: {listing(METHODS)}.")
        methods = {name: METHODS[name] for name in methods}
    if draws < 1 or not methods:
        raise DataError("An experiment needs at least one draw and one method.")
    task = partial(_one_draw, truth, against or truth, design, methods, seed)
    futures = [executor.submit(task, draw) for draw in range(draws)] if executor else []
    rows: list[dict[str, Any]] = []
    for draw in tqdm(range(draws), desc="Synthetic surveys", disable=progress is not True, leave=False):
        rows += futures[draw].result() if executor else task(draw)
        if callable(progress):
            progress(draw + 1)
    table = pd.DataFrame(rows, columns=["draw", "method", "bias", "mse", "coverage", "p", "problem"])
    by_method = table.assign(
        power=(table.p < 0.05).where(table.p.notna()).astype(float), failed=table.problem != ""
    ).groupby("method", sort=False)
    scores = by_method[["bias", "mse", "coverage", "power"]].mean().rename(columns={"mse": "rmse"})
    return Experiment(truth, design, scores.assign(rmse=np.sqrt(scores.rmse), failed=by_method.failed.sum()), table)
