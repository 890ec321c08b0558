"""MONICA's method: a straight line over time in each age group, averaged with fixed weights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..errors import DataError
from ..lexis import span_label
from ..survey import Survey
from ..units import Units


def interval(estimate: ArrayLike, se: ArrayLike, df: ArrayLike = np.inf) -> dict[str, np.ndarray]:
    estimate, se = np.asarray(estimate), np.asarray(se)
    margin = special.stdtrit(np.minimum(df, 1e9), 0.975) * se
    return {"estimate": estimate, "se": se, "lower": estimate - margin, "upper": estimate + margin}


@dataclass(frozen=True, eq=False)
class LinearTrends:
    """`groups` has the change per year at fixed age in each age group, and `standardised` their weighted mean."""

    survey: Survey
    groups: pd.DataFrame
    standardised: pd.Series

    def predict(self, time: np.ndarray, age: np.ndarray) -> pd.DataFrame:
        """The mean of each age's group at each time, with its interval."""
        rows = self.groups.iloc[np.maximum(np.searchsorted(self.groups.age_from, age, side="right") - 1, 0)]
        ahead = time - rows.mid_time
        se = np.sqrt(rows.mean_se**2 + (rows.se * ahead) ** 2)
        return pd.DataFrame(interval(rows["mean"] + rows.estimate * ahead, se, rows.df))


def fit_linear_trends(
    survey: Survey, age_breaks: Iterable[int] | None = None, weights: Sequence[float] | None = None
) -> LinearTrends:
    """Regress on time within age groups (ten years wide by default), weighted equally unless `weights` are given.

    Under a sampling design, the standard errors are design-based.
    """
    cells, grid = survey.cells, survey.grid
    breaks = range(grid.first_age // 5 * 5 + 10, grid.last_age - 3, 10) if age_breaks is None else sorted(age_breaks)
    group, rows = np.searchsorted(list(breaks), cells.age, side="right"), []
    for inside in (group == g for g in np.unique(group)):
        w, t, x = cells.weight[inside], (cells.year + cells.fraction)[inside], cells.mean[inside]
        first, last = cells.age[inside].min(), (cells.age + cells.width - 1)[inside].max()
        count = inside.sum() if survey.n is not None and survey.sd is None else cells.people[inside].sum()
        if np.ptp(cells.year[inside]) == 0 or count < 3:
            raise DataError(f"Ages {first}-{last} have too few years or rows for a trend. Use wider age groups.")
        t0, x0 = np.average(t, weights=w), np.average(x, weights=w)
        tt, tx = w @ (t - t0) ** 2 + cells.ff[inside].sum(), w @ ((t - t0) * (x - x0)) + cells.fx[inside].sum()
        variance = max(w @ (x - x0) ** 2 + cells.xx[inside].sum() - tx**2 / tt, 0) / (count - 2)
        slope = {"estimate": tx / tt, "se": np.sqrt(variance / tt), "lower": np.nan, "upper": np.nan}
        line = {"mid_time": t0, "mean": x0, "mean_se": np.sqrt(variance / w.sum()), "df": count - 2}
        rows.append({"ages": span_label(first, last), "age_from": first, **slope, **line})
    groups = pd.DataFrame(rows)
    covariance, df = np.diag(groups.se**2), groups.df.sum()
    if survey.has_design:
        covariance, of_means, df = _by_design(survey, groups)
        groups = groups.assign(se=np.sqrt(np.diag(covariance)), mean_se=np.sqrt(np.diag(of_means)), df=df)
    groups = groups.assign(**interval(groups.estimate, groups.se, groups.df))
    share = np.ones(len(groups)) if weights is None else np.asarray(weights, float)
    if share.shape != (len(groups),) or share.min() < 0 or not share.sum() > 0:
        raise DataError(f"Give one weight of 0 or more for each of the {len(groups)} age groups.")
    share = share / share.sum()
    overall = interval(share @ groups.estimate, np.sqrt(share @ covariance @ share), df)
    return LinearTrends(survey, groups, pd.Series(overall, dtype=float))


def _by_design(survey: Survey, groups: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, int]:
    """The covariance matrices of the slopes and of the means. Age groups share clusters, so neither is diagonal."""
    units, group = Units(survey), np.searchsorted(groups.age_from, survey.age, side="right") - 1
    mid_time, mean, slope = groups[["mid_time", "mean", "estimate"]].to_numpy()[group].T
    w, t = np.ones(len(survey)) if survey.weight is None else survey.weight, survey.time - mid_time
    pull = w * (survey.value - mean - slope * t)
    of_slopes = units.covariance(pull * t / np.bincount(group, w * t * t)[group], group)
    return of_slopes, units.covariance(pull / np.bincount(group, w)[group], group), units.df
