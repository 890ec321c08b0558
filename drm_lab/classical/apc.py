"""Age-period-cohort models (Clayton and Schifflers, 1987), for rates and for survey means."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError
from ..rates import PER, RateTable
from ..source import Source
from ..summary import Summary
from ..survey import Survey
from ..units import Units
from .linear import interval


@dataclass(frozen=True, eq=False)
class APC:
    """The result of `fit_apc`.

    Attributes
    ----------
    deviance
        Of the models age, age-drift, age-period, age-cohort and age-period-cohort, with degrees of freedom.
    effects
        By ``scale`` (age, period, cohort) and ``at``, under the `constraint`. For rates, the age effects are
        rates per 100,000 and the others rate ratios. Another constraint would fit exactly as well.
    net_drift, local_drifts
        The change per year at fixed age, overall and by age; in percent for rates. These need no constraint.
    """

    label: str
    source: Source
    is_rate: bool
    deviance: pd.DataFrame
    effects: pd.DataFrame
    constraint: str
    net_drift: pd.Series
    local_drifts: pd.DataFrame
    dispersion: float
    notes: list[str]

    def summary(self) -> Summary:
        drift = "{estimate:.3f} ({lower:.3f} to {upper:.3f})".format(**self.net_drift) + "%" * self.is_rate + " a year"
        facts = {"Source": str(self.source), "Net drift": drift, "Constraint": self.constraint}
        tables = {"Deviance": self.deviance, "Local drifts": self.local_drifts}
        return Summary(f"Age-period-cohort models of {self.label}", facts, tables, self.notes)


def _square_cells(
    data: RateTable | Survey, cause: str | None, width: int | None
) -> tuple[pd.DataFrame, int, list[str]]:
    """Totals in cells as wide in age as in time, so that each diagonal is one cohort."""
    if isinstance(data, RateTable):
        table, notes = data.closed_cells(cause)
        year, age, ages, years = table.year, table.age, table.age_end - table.age, data.period
        total, size = table.events, table.population
    else:
        cells, notes = data.cells, list(data.notes)
        year, age, ages, years, total, size = (
            cells.year,
            cells.age,
            cells.width,
            1,
            cells.mean * cells.weight,
            cells.weight,
        )
    width = width or max(5, years, int(ages.max()))
    a, p = (age - age.min()) // width, (year - year.min()) // width
    if width % years or ((age + ages - 1 - age.min()) // width != a).any():
        raise DataError(
            f"The age groups or periods do not fit into cells {width} years wide. Choose another width or ages."
        )
    table = pd.DataFrame({"a": a, "p": p, "total": total, "size": size}).groupby(["a", "p"], as_index=False).sum()
    if min(table.a.nunique(), table.p.nunique()) < 3:
        raise DataError(
            f"In cells {width} years wide there are fewer than 3 age groups or periods. Add data, or lower the width."
        )
    if len(table) < len(age):
        notes.append(f"Ages and years were merged into cells of {width} by {width} years; the last may be narrower.")
    table = table.assign(age=age.min() + (table.a + 0.5) * width, period=year.min() + (table.p + 0.5) * width)
    return table.assign(cohort=table.period - table.age), width, notes


def fit_apc(
    data: RateTable | Survey,
    cause: str | None = None,
    drift: str = "cohort",
    method: str = "poisson",
    width: int | None = None,
) -> APC:
    """Fit the five classical models.

    Parameters
    ----------
    drift
        The data cannot say whether a steady trend belongs to ``"cohort"`` or ``"period"``; this chooses.
    method
        For rates: ``"poisson"``, or ``"wls"`` on log rates weighted by the counts, as in NCI's web tool.
        Either way, intervals allow for a dispersion above 1. Survey means always use least squares.
    width
        The side of the square cells in years; by default 5, or the data's own if wider.
    """
    import statsmodels.api as sm

    if drift not in ("cohort", "period") or method not in ("poisson", "wls"):
        raise DataError("The drift must be 'cohort' or 'period', and the method 'poisson' or 'wls'.")
    table, width, notes = _square_cells(data, cause, width)
    is_rate, counts = isinstance(data, RateTable), table.total.where(table.total > 0, 0.1)
    if is_rate and (table.total == 0).any():
        notes.append(f"{(table.total == 0).sum()} cells have no events{' and count as 0.1' * (method == 'wls')}.")
    levels = {scale: np.unique(table[scale]) for scale in ("age", "period", "cohort")}
    A, P, C = ((table[scale].to_numpy()[:, None] == values) * 1.0 for scale, values in levels.items())
    # Dropping one period and two cohorts is one constraint; `_effects` moves to the stated one.
    designs = {"A": [A], "Ad": [A, table[["p"]]], "AP": [A, P[:, 1:]], "AC": [A, np.delete(C, C.shape[1] // 2, 1)]}
    pinned = [C.shape[1] // 2 - 1, C.shape[1] // 2]
    designs["APC"] = [A, P[:, 1:], np.delete(C, pinned, 1)]

    def fit(columns: list[Any]) -> Any:
        if not is_rate:
            return sm.GLM(table.total / table["size"], np.hstack(columns), var_weights=table["size"]).fit()
        if method == "wls":
            return sm.GLM(np.log(PER * counts / table["size"]), np.hstack(columns), var_weights=counts).fit()
        return sm.GLM(table.total, np.hstack(columns), sm.families.Poisson(), exposure=table["size"] / PER).fit()

    if np.linalg.matrix_rank(full := np.hstack(designs["APC"])) < full.shape[1] or len(table) <= full.shape[1]:
        raise DataError(
            "The table has too many gaps to tell its periods and cohorts apart. Use wider cells or fewer years."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a corner cohort with no events runs off to minus infinity; the notes say so
        fits = {name: fit(columns) for name, columns in designs.items()}
    deviance = pd.DataFrame(
        {"deviance": [f.deviance for f in fits.values()], "df": [round(f.df_resid) for f in fits.values()]}, list(fits)
    )
    best = fits["APC"]
    dispersion = max(best.pearson_chi2 / best.df_resid, 1.0 if is_rate else 0.0)
    beta, covariance = np.asarray(best.params), np.asarray(best.normalized_cov_params) * dispersion
    df = np.inf if is_rate else best.df_resid
    if isinstance(data, Survey) and data.has_design:
        units, bread = Units(data), np.asarray(best.normalized_cov_params) @ full.T
        covariance, df = bread @ _noise(data, units, table.assign(fitted=full @ beta), width) @ bread.T, units.df
        notes.append(f"{units.note} The deviances use only the weights.")

    def estimates(rows: np.ndarray, back: Any) -> pd.DataFrame:
        se = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", rows, covariance, rows), 0))
        found = pd.DataFrame(interval(rows @ beta, se, df)).drop(columns="se")
        return back(found.clip(-50, 50)) if is_rate else found

    places, rows = _effects(levels, pinned, drift)
    slopes = A * (table.period - table.groupby("age").period.transform("mean")).to_numpy()[:, None]
    spread = np.square(slopes).sum(axis=0)
    local = (slopes[:, spread > 0] / spread[spread > 0]).T @ full
    drifts = estimates(np.vstack([local, slopes.sum(axis=1) @ full / spread.sum()]), lambda log: 100 * np.expm1(log))
    flat = "period" if drift == "cohort" else "cohort"
    return APC(
        label=data.cause(cause) if isinstance(data, RateTable) else data.label,
        source=data.source,
        is_rate=is_rate,
        deviance=deviance.rename_axis("model"),
        effects=places.join(estimates(rows, np.exp)),
        constraint=(
            f"The {flat} effects have no slope, so the drift goes to the {drift}s; the middle {drift} is the reference."
        ),
        net_drift=drifts.iloc[-1],
        local_drifts=pd.DataFrame({"age": levels["age"][spread > 0]}).join(drifts),
        dispersion=float(dispersion),
        notes=notes,
    )


def _noise(survey: Survey, units: Units, table: pd.DataFrame, width: int) -> np.ndarray:
    """The design-based covariance matrix of the cells' sums of weighted residuals."""
    a, p = (survey.age - survey.grid.first_age) // width, (survey.time.astype(int) - survey.grid.first_year) // width
    cell = pd.MultiIndex.from_frame(table[["a", "p"]]).get_indexer(pd.MultiIndex.from_arrays([a, p]))
    residual = survey.value - table.fitted.to_numpy()[cell]
    return units.covariance(residual if survey.weight is None else survey.weight * residual, cell)


def _effects(levels: dict[str, np.ndarray], pinned: list[int], drift: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The effects as combinations of the coefficients, after moving the slope of one scale to the other two."""
    ages, periods, cohorts = map(len, levels.values())
    dropped = [ages, *(ages + periods + k for k in pinned)]
    blocks = np.split(np.delete(np.eye(ages + periods + cohorts), dropped, axis=1), [ages, ages + periods])
    rows, flat = dict(zip(levels, blocks, strict=True)), "period" if drift == "cohort" else "cohort"
    centre = levels[flat].mean()
    line = np.column_stack([np.ones(len(levels[flat])), levels[flat] - centre])
    mean, slope = np.linalg.pinv(line) @ rows[flat]
    rows[flat] = rows[flat] - line @ [mean, slope]
    # period = cohort + age, so a slope on one scale is the same as slopes on the other two
    rows[drift] = rows[drift] + np.outer(levels[drift] - centre, slope)
    reference = rows[drift][len(rows[drift]) // 2]
    rows[drift] = rows[drift] - reference
    rows["age"] = rows["age"] + mean + reference + np.outer(levels["age"], slope if flat == "period" else -slope)
    places = pd.DataFrame([(scale, at) for scale, values in levels.items() for at in values], columns=["scale", "at"])
    return places, np.vstack(list(rows.values()))
