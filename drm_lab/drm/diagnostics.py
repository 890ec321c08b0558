"""Does the surface fit, and what does it rest on?"""

import numpy as np
import pandas as pd
from scipy import special

from .engine.observations import single_ages
from .residual_variance import cell_variances, rao_scott_test, shift_basis
from .results import Fit


def residuals(fit: Fit) -> pd.DataFrame:
    """Return the standardised residuals: each cell's mean minus its fitted value, over the standard error.

    If the fit allows for each survey's own error, that is taken off first; `Fit.shifts` shows it.

    Parameters
    ----------
    fit
        A result of `fit_drm`.

    Returns
    -------
    `Survey.means`, which has a row for each cell, with the columns ``residual`` and ``leverage``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> table = dl.drm.diagnostics.residuals(fit)
    >>> round(float(table.residual.std()))
    1
    """
    means, data, solution = fit.survey.means, fit.data, fit.solution
    cells, shifts = len(means), shift_basis(fit)
    scaled = np.sqrt(data.weight) * data.residuals(solution.levels)
    scaled = (scaled - shifts @ (shifts.T @ scaled))[:cells]
    leverage = data.weight[:cells] * solution.inverse.diagonal(data.design[:cells])
    unexplained = np.maximum((1 - leverage) * (1 - np.square(shifts[:cells]).sum(axis=1)), 1e-9)
    return means.assign(
        residual=scaled / np.sqrt(np.maximum(cell_variances(fit) * unexplained, 1e-18)), leverage=leverage
    )


def by_cohort(fit: Fit) -> pd.DataFrame:
    """Combine the residuals of each birth cohort, so that about 95% should lie within 2 of zero.

    Parameters
    ----------
    fit
        A result of `fit_drm`.

    Returns
    -------
    A row for each ``cohort`` (year of birth), with its people (``n``) and its standardised ``residual``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> dl.drm.diagnostics.by_cohort(fit).columns.tolist()
    ['cohort', 'n', 'residual']
    """
    groups = residuals(fit).groupby("cohort")
    return pd.DataFrame({"n": groups.n.sum(), "residual": groups.residual.sum() / np.sqrt(groups.size())}).reset_index()


def lack_of_fit(fit: Fit) -> pd.DataFrame:
    """Test the fit against a separate mean in every cell. A small p says that the fit is too smooth.

    Under a sampling design, and for prevalences, it has Rao and Scott's correction. It needs the scatter within
    cells, and gives no p for tables that lack it.

    Parameters
    ----------
    fit
        A result of `fit_drm`.

    Returns
    -------
    One row: the statistic ``F``, its degrees of freedom ``df`` and ``df_within``, and ``p``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> dl.drm.diagnostics.lack_of_fit(fit).columns.tolist()
    ['F', 'df', 'df_within', 'p']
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
    """Return the `residuals` in order, beside the normal quantiles and the band that holds 95% of each."""
    count, k = len(table), np.arange(1, len(table) + 1)
    bands = {
        name: special.ndtri(special.betaincinv(k, count + 1 - k, q))
        for name, q in [("estimate", 0.5), ("lower", 0.025), ("upper", 0.975)]
    }
    return pd.DataFrame({"residual": np.sort(table.residual), **bands})


def support(fit: Fit) -> pd.DataFrame:
    """Show how much data each cohort trend rests on.

    Parameters
    ----------
    fit
        A result of `fit_drm`.

    Returns
    -------
    A row for each trend: ``year``, ``age``, ``cohort`` and ``se``; how many ``people`` of its cohort were measured;
    and whether the cohort was ``followed``, that is, measured both before and after.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> dl.drm.diagnostics.support(fit).columns.tolist()
    ['year', 'age', 'cohort', 'se', 'people', 'followed']
    """
    year, age, people = single_ages(fit.survey.cells)
    size = pd.Series(people).groupby(year - age).sum()
    table = fit.trends[["year", "age", "cohort", "se"]]
    return table.assign(people=table.cohort.map(size).fillna(0), followed=fit.followed)


def penalty_path(fit: Fit, penalties: np.ndarray | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Repeat a fit with other amounts of smoothing.

    Parameters
    ----------
    fit
        A result of `fit_drm`.
    penalties
        The values of lambda. By default there are 13, from 0.01 to 10,000 times that of the fit.

    Returns
    -------
    Two tables, `Fit.overview` and `Fit.tests`, stacked over the column ``penalty``. In the first, ``label`` says
    what is measured.

    Examples
    --------
    >>> import drm_lab as dl
    >>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[45], year_breaks=[1987])
    >>> estimates, tests = dl.drm.diagnostics.penalty_path(fit, [10, 1000])
    >>> estimates.penalty.unique().tolist()
    [10.0, 1000.0]
    """
    penalties = fit.penalty * np.logspace(-2, 4, 13) if penalties is None else penalties
    error = fit.options.get("survey_error", None if fit.survey_error is None else "estimate")
    fits = {float(penalty): fit.refit(penalty=float(penalty), survey_error=error) for penalty in penalties}
    estimates = pd.concat([one.overview.assign(penalty=penalty) for penalty, one in fits.items()], ignore_index=True)
    tests = pd.concat([one.tests.assign(penalty=penalty) for penalty, one in fits.items()], ignore_index=True)
    return estimates.assign(label=fit.change_label), tests
