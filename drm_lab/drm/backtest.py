"""Hold out the last survey, forecast it from the others, and set simpler forecasts beside ours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..classical import fit_linear_trends
from ..errors import DataError
from ..lexis import lexis_table
from .forecast import drift_variance, future_rows
from .results import Fit


@dataclass(frozen=True)
class Backtest:
    """`scores` has the bias, RMSE and coverage of each method; `table` its forecast of each held-out mean."""

    year: int
    scores: pd.DataFrame
    table: pd.DataFrame


def backtest(fit: Fit) -> Backtest:
    """Judge all methods on the same cells: those of cohorts seen before, at ages that the survey before had.

    The intervals are for an observed mean, so they include its sampling error (as under simple random sampling).
    """
    survey, last = fit.survey, fit.grid.last_year
    if fit.link != "identity" or len(survey.years) < 3:
        raise DataError("A back-test needs means (not prevalences or rates) from at least three survey years.")
    past = survey.subset(survey.time < last)
    breaks = {"year_breaks": [b for b in fit.blocks.year_breaks if b < past.grid.last_year]} if fit.blocks else {}
    model, grid, cells = fit.refit(past, **breaks), past.grid, survey.cells
    held = survey.means.assign(fraction=cells.fraction)[cells.year == last]
    before = past.means[past.means.year == grid.last_year]
    held = held.merge(before[["age", "width", "mean", "n"]], on=["age", "width"], suffixes=("", "_before"))
    held = held[held.cohort <= model.cohorts.max()]
    if held.empty:
        raise DataError(f"No cohort of {last} was seen in the earlier surveys at ages they share. Widen the ages.")
    year, age, f = (
        held.year.to_numpy(),
        (held.age + (held.width - 1) // 2).to_numpy(),
        held.fraction.to_numpy()[:, None],
    )
    ours = model.combine((future_rows(model, year, age) * (1 - f) + future_rows(model, year + 1, age + 1) * f).tocsr())
    linear, noise = fit_linear_trends(past).predict(year + f[:, 0], age), model.sigma**2
    forecasts = {
        "Dynamic regression": (
            ours["estimate"],
            ours["se"] ** 2 + drift_variance(model, year - grid.last_year + f[:, 0]),
        ),
        "Linear trends": (linear.estimate.to_numpy(), linear.se.to_numpy() ** 2),
        "Last survey carried forward": (held.mean_before.to_numpy(), noise / held.n_before.to_numpy()),
    }
    n, observed, tables, scores = held.n.to_numpy(), held["mean"].to_numpy(), [], {}
    for method, (estimate, variance) in forecasts.items():
        interval, error = model.interval(estimate, np.sqrt(variance + noise / n)), estimate - observed
        tables.append(
            lexis_table(year, age, n=n, n_before=held.n_before.to_numpy(), observed=observed, **interval).assign(
                method=method
            )
        )
        scores[method] = {
            "bias": np.average(error, weights=n),
            "rmse": np.sqrt(np.average(error**2, weights=n)),
            "coverage": np.mean((interval["lower"] <= observed) & (observed <= interval["upper"])),
        }
    return Backtest(last, pd.DataFrame(scores).T.rename_axis("method"), pd.concat(tables, ignore_index=True))
