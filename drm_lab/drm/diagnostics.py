"""Does the surface fit, and what does it rest on?"""

import numpy as np
import pandas as pd
from scipy import special

from .engine.observations import single_ages
from .residual_variance import cell_variances, rao_scott_test, shift_basis
from .results import Fit


def residuals(fit: Fit) -> pd.DataFrame:
    """Each cell's mean minus its fitted value, in units of that difference's standard error.

    If the fit allows for each survey's own error, that is taken off first; `Fit.shifts` shows it.
    """
    means, data, solution = fit.survey.means, fit.data, fit.solution
    cells, shifts = len(means), shift_basis(fit)
    scaled = np.sqrt(data.weight) * data.residuals(solution.levels)
    scaled = (scaled - shifts @ (shifts.T @ scaled))[:cells]
    leverage = data.weight[:cells] * solution.inverse.diagonal(data.design[:cells])
    left = np.maximum((1 - leverage) * (1 - np.square(shifts[:cells]).sum(axis=1)), 1e-9)
    return means.assign(residual=scaled / np.sqrt(np.maximum(cell_variances(fit) * left, 1e-18)), leverage=leverage)


def by_cohort(fit: Fit) -> pd.DataFrame:
    """The residuals of each birth cohort, combined so that about 95% should lie within 2 of zero."""
    groups = residuals(fit).groupby("cohort")
    return pd.DataFrame({"n": groups.n.sum(), "residual": groups.residual.sum() / np.sqrt(groups.size())}).reset_index()


def lack_of_fit(fit: Fit) -> pd.DataFrame:
    """An F test of the surface against a separate mean in every cell; a small p says it is too smooth.

    Under a sampling design, and for prevalences, it has Rao and Scott's correction. It needs the scatter within
    cells, and gives no p for tables that lack it.
    """
    data, survey, shifts = fit.data, fit.survey, shift_basis(fit)
    if survey.has_design or (fit.link != "identity" and survey.n is None):
        f, df, within = rao_scott_test(fit, shifts)
        return pd.DataFrame([{"F": f, "df": df, "df_within": within, "p": special.chdtrc(df, f * df)}])
    scaled = np.sqrt(data.weight) * data.residuals(fit.solution.levels)
    between = np.sum((scaled - shifts @ (shifts.T @ scaled)) ** 2)
    df, within = len(scaled) - fit.edf - shifts.shape[1], data.count - len(scaled)
    f = np.nan
    if df >= 1 and within >= 1 and data.scatter > 0:
        f = between / df / (data.scatter / within)
    return pd.DataFrame([{"F": f, "df": df, "df_within": within, "p": special.fdtrc(df, within, f)}])


def quantiles(table: pd.DataFrame) -> pd.DataFrame:
    """The `residuals` in order, beside the normal quantiles and the band that holds 95% of each."""
    count, k = len(table), np.arange(1, len(table) + 1)
    bands = {
        name: special.ndtri(special.betaincinv(k, count + 1 - k, q))
        for name, q in [("estimate", 0.5), ("lower", 0.025), ("upper", 0.975)]
    }
    return pd.DataFrame({"residual": np.sort(table.residual), **bands})


def support(fit: Fit) -> pd.DataFrame:
    """For each trend: how many people of its cohort were measured, and whether both before and after it."""
    year, age, people = single_ages(fit.survey.cells)
    size = pd.Series(people).groupby(year - age).sum()
    table = fit.trends[["year", "age", "cohort", "se"]]
    return table.assign(people=table.cohort.map(size).fillna(0), followed=fit.followed)


def penalty_path(fit: Fit, penalties: np.ndarray | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`Fit.overview` and `Fit.tests` for lambdas from far below the fit's own to far above it."""
    penalties = fit.penalty * np.logspace(-2, 4, 13) if penalties is None else penalties
    error = fit.options.get("survey_error", None if fit.survey_error is None else "estimate")
    fits = {float(penalty): fit.refit(penalty=float(penalty), survey_error=error) for penalty in penalties}
    estimates = pd.concat(
        [other.overview.assign(penalty=penalty) for penalty, other in fits.items()], ignore_index=True
    )
    estimates.attrs["label"] = fit.change_label
    return estimates, pd.concat(
        [other.tests.assign(penalty=penalty) for penalty, other in fits.items()], ignore_index=True
    )
