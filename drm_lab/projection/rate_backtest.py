"""Back-tests of a projection: hide the last periods, project them from the earlier ones, and compare."""

import numpy as np
import pandas as pd

from ..classical.regrouping import five_year_groups
from ..uncertainty.prediction import Holdout, origins
from .methods import METHODS, Forecaster


def holdouts(forecaster: Forecaster, method: str, years: int) -> dict[int, Holdout]:
    """Back-test a method up to so many `years` ahead, from every origin at which it gives a projection."""
    history, found = forecaster.history, {}
    for origin in origins(history.year[history.known_periods], history.period):
        rates = forecaster.rates(method, origin)
        if rates is None:
            continue
        hidden = history.columns((origin < history.year) & (history.year <= origin + years))
        had_people = forecaster.past(origin).last(5).known_ages[:, None]
        expected = rates[:, : len(hidden.year)] * hidden.exposure
        found[origin] = Holdout(hidden.events * had_people, expected * had_people, hidden.year - origin)
    return found


def squared_errors(forecaster: Forecaster, method: str, years: int) -> pd.DataFrame:
    """Return, by origin and horizon, the mean squared `error` of the five-year age groups and the `total_error`."""
    age, groups = forecaster.history.age, five_year_groups(forecaster.history)
    in_group = 1.0 * ((groups.age[:, None] <= age) & (age < groups.age_end[:, None]))
    rows = []
    for origin, holdout in holdouts(forecaster, method, years).items():
        by_age = holdout.merged(in_group)
        total = holdout.merged(in_group.sum(axis=0, keepdims=True))
        recent_events = in_group @ forecaster.past(origin).last(5).events.sum(axis=1)
        usable = (recent_events[:, None] >= 5) & (by_age.events + by_age.expected > 0)
        for step in np.flatnonzero(total.events[0] + total.expected[0]):
            errors = by_age.error[usable[:, step], step]
            mean_square = np.mean(errors**2) if len(errors) else np.nan
            rows.append((method, origin, holdout.ahead[step], mean_square, total.error[0, step] ** 2))
    squares = pd.DataFrame(rows, columns=["method", "origin", "horizon", "error", "total_error"])
    return squares.astype({"origin": int, "horizon": int, "error": float, "total_error": float})


def longest_tested(origins_by_horizon: pd.Series) -> int:
    """Return the longest horizon that three back-tests reach, or else the most do. One alone could be lucky."""
    return int(origins_by_horizon[origins_by_horizon >= min(origins_by_horizon.max(), 3)].index.max())


def track_record(forecaster: Forecaster, years: int) -> pd.DataFrame:
    """Return each method's root mean square error by horizon. See `Projection.track_record`."""
    squares = pd.concat(squared_errors(forecaster, method, years) for method in METHODS)
    each = squares.drop(columns="origin").groupby(["method", "horizon"], sort=False)
    return (each.mean() ** 0.5).assign(origins=each.size()).reset_index()
