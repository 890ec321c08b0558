"""`fit_expansion` and its result: coefficients, simulated rates, and attributed and excess deaths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, listing
from ..rates import RateTable, age_label
from ..summary import Summary
from . import selection
from .bootstrap import coefficient_errors
from .cohorts import CohortStage, fit_cohorts
from .panel import Setup, panel
from .regression import FAMILIES, by_age_group, coefficient_table, two_passes, weights
from .terms import FULL, PUBLISHED, design, is_exposure, with_trend


@dataclass(frozen=True)
class Excess:
    """Excess deaths in a period, with a 95% interval, and the attributed deaths behind them (Table 2A)."""

    estimate: float
    lower: float
    upper: float
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"{self.estimate:,.0f} excess deaths (95% interval {self.lower:,.0f} to {self.upper:,.0f})"


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A fitted expansion model. `result` is the statsmodels result, and `data` the rows it used."""

    rates: RateTable
    setup: Setup
    data: pd.DataFrame
    terms: list[str]
    result: Any
    cohorts: CohortStage | None = None
    selection_steps: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<Study of {self.setup.outcome} on {self.setup.exposure}, {len(self.data)} rows. {self.rates.source}>"

    @property
    def coefficients(self) -> pd.DataFrame:
        return coefficient_table(self.result)

    @property
    def statistics(self) -> dict[str, float]:
        """The fit in a few numbers. The paper's R2 is that of the response multiplied by age."""
        result, log = self.result, self.setup.family == "log"
        residual = np.asarray(result.wresid if log else result.resid_pearson)
        facts = {"rows": len(residual), "durbin_watson": np.sum(np.diff(residual) ** 2) / np.sum(residual**2)}
        if not log:
            return {**facts, "dispersion": result.scale}
        multiplied = np.sqrt(weights(self.data, self.setup)) * np.log(self.data.rate)
        unexplained = result.ssr / np.sum((multiplied - multiplied.mean()) ** 2)
        return {
            **facts,
            "r2": result.rsquared,
            "adjusted_r2": result.rsquared_adj,
            "r2_multiplied": 1 - unexplained,
            "adjusted_r2_multiplied": 1 - unexplained * (len(residual) - 1) / result.df_resid,
        }

    def by_age_group(self) -> pd.DataFrame:
        """The small models that the expansion joins together: (1), or (9) in the cohort method."""
        return by_age_group(self.data, self.setup)

    def collinearity(self, terms: Sequence[str] | None = None) -> selection.Collinearity:
        """Table 3A; or the same measures for other terms, such as ``study.terms``."""
        return selection.collinearity(self.data) if terms is None else selection.collinearity(self.data, terms)

    def refit(self, rates: RateTable | None = None, **changes: Any) -> "Study":
        """The same study with other data or some other choices."""
        return _fit(rates or self.rates, replace(self.setup, **changes))

    @cached_property
    def _draws(self) -> np.ndarray:
        """The coefficients, then 1,000 plausible alternatives to them. e(-1) plays no part in predictions."""
        estimate = self.result.params[self.terms].to_numpy()
        return np.vstack([estimate, estimate - coefficient_errors(self, replicates=1000, seed=0)])

    def simulate(self, medical_level: int | None = None) -> pd.DataFrame:
        """Fitted rates with and without the exposure (5), and their difference, the net effect (6).

        With `medical_level`, time stands still at that year, so that only the exposure moves.
        ``lower`` and ``upper`` bound the net effect.
        """
        data = self.data
        columns = design(
            data if medical_level is None else data.assign(TD=(medical_level - self.setup.origin) / 100), self.terms
        )
        effect = columns.to_numpy() * [is_exposure(term) for term in self.terms]
        baseline = np.exp((columns.to_numpy() - effect) @ self._draws[0])
        net = baseline[:, None] * np.expm1(np.minimum(effect @ self._draws.T, 50))
        lower, upper = np.quantile(net[:, 1:], [0.025, 0.975], axis=1)
        table = data[["age", "age_end", "year", "deaths", "rate", "X"]]
        return table.assign(fitted=baseline + net[:, 0], baseline=baseline, net=net[:, 0], lower=lower, upper=upper)

    def _attributed(self, coefficients: np.ndarray) -> np.ndarray:
        effect = design(self.data, self.terms).to_numpy() * [is_exposure(term) for term in self.terms]
        return -np.expm1(np.minimum(-coefficients @ effect.T, 50)) * self.data.deaths.to_numpy()

    @property
    def attributed(self) -> pd.DataFrame:
        """Deaths times the share of the fitted rate that is due to the exposure (12, 13)."""
        deaths = self._attributed(self.result.params[self.terms].to_numpy())
        return self.data[["age", "age_end", "year", "deaths"]].assign(attributed=deaths)

    def excess(self, period: Sequence[int]) -> Excess:
        """Attributed deaths in a period, beyond what the other years would lead one to expect.

        As in the paper, the other years are scaled by the ratio of the lengths (9/10 for 1999-2007),
        counting the first year although the lag loses it. The interval comes from `bootstrap`.
        """
        (start, end), (first, last) = period, self.setup.years
        if not (first <= start <= end <= last and end - start < last - first and end >= self.data.year.min()):
            raise DataError(f"The period {start}-{end} must lie within {first}-{last} and leave years to compare with.")
        ratio = (end - start + 1) / (last - first - (end - start))
        totals = self._attributed(self._draws) @ np.where(self.data.year.between(start, end), 1, -ratio)
        lower, upper = np.quantile(totals[1:], [0.025, 0.975])
        table = by_period(self.attributed, "attributed", self.setup.years, period)
        return Excess(float(totals[0]), float(lower), float(upper), table)

    def summary(self) -> Summary:
        setup = self.setup
        facts = {"Source": str(self.rates.source), "Sex": setup.sex or "all", "Years": "{}-{}".format(*setup.years)}
        facts |= {name: f"{value:.4g}" for name, value in self.statistics.items()}
        title = f"Expansion model of {setup.outcome} on {setup.exposure}"
        return Summary(title, facts, {"Coefficients": self.coefficients}, self.rates.notes)


def by_period(rows: pd.DataFrame, column: str, years: Sequence[int], period: Sequence[int]) -> pd.DataFrame:
    """Totals by age group before, during and after a period, as in Tables 1A and 2A."""
    spans = [(years[0], period[0] - 1), (period[0], period[1]), (period[1] + 1, years[1])]
    totals = {
        f"{a}-{b}": rows[column].where(rows.year.between(a, b), 0).groupby([rows.age, rows.age_end]).sum()
        for a, b in spans
        if a <= b
    }
    table = pd.DataFrame(totals)
    table.index = pd.Index([age_label(*span) for span in table.index], name="ages")
    table.loc["Total"] = table.sum()
    return table


def fit_expansion(
    rates: RateTable,
    *,
    outcome: str,
    exposure: str,
    sex: str | None = None,
    years: Sequence[int] | None = None,
    ages: Sequence[int] = (55, 85),
    terms: str | Sequence[str] = "published",
    cohort: bool = False,
    family: str = "log",
    lag: int = 1,
    trend: str = "squared",
    age_weights: bool = True,
    lagged_residual: bool = True,
) -> Study:
    """Regress one cause's death rate on another's, with coefficients that vary with age and time.

    Parameters
    ----------
    sex
        One sex; by default all are added up.
    years, ages
        The first and last year (by default all with both causes), and the first ages of the first and
        last age group.
    terms
        ``"published"`` (those for women, unless `sex` is male), ``"full"`` for all of (4), ``"selected"``
        for the collinearity screen and backward selection, or a list such as ``["const", "Age", "Age*X"]``.
    cohort
        Add the cohort variable B, in the paper's three stages (7-11).
    family
        ``"log"`` for the paper's least squares on log rates, or ``"quasi-poisson"``, which allows cells
        with no deaths and uses neither age weights nor e(-1).
    lag
        How many years ``X_lag`` looks back.
    trend
        The trend in time: ``"squared"`` as in the paper, ``"linear"``, ``"quadratic"`` (both) or ``"flat"``.

    Examples
    --------
    >>> import drm_lab as dl
    >>> rates = dl.datasets.danish_stand_in()
    >>> study = dl.fit_expansion(rates, outcome="stroke", exposure="malnutrition", sex="female")
    >>> len(study.data)
    126
    """
    if years is None:
        known = rates.table.dropna(subset=[rates.cause(outcome), rates.cause(exposure)]).year
        if known.empty:
            raise DataError(f"No year has counts of both {outcome} and {exposure}.")
        years = int(known.min()), int(known.max())
    chosen = terms if isinstance(terms, str) else tuple(terms)
    spans = (years[0], years[1]), (ages[0], ages[1])
    setup = Setup(outcome, exposure, sex, *spans, chosen, cohort, family, lag, trend, age_weights, lagged_residual)
    return _fit(rates, setup)


def _fit(rates: RateTable, setup: Setup) -> Study:
    if setup.family not in FAMILIES:
        raise DataError(f"The family must be one of {listing(FAMILIES)}, not {setup.family!r}.")
    if setup.outcome == setup.exposure:
        raise DataError(f"The outcome and the exposure are both {setup.outcome!r}. Choose two different causes.")
    data, steps = panel(rates, setup), None
    named = {"published": PUBLISHED.get(setup.sex or "", PUBLISHED["female"]), "full": FULL}
    if setup.terms == "selected":
        terms, steps = selection.backward(data, with_trend(selection.screen(data), setup.trend), setup)
    elif isinstance(setup.terms, str) and setup.terms not in named:
        raise DataError(f"The terms must be published, full, selected or a list, not {setup.terms!r}.")
    else:
        terms = with_trend(named[setup.terms] if isinstance(setup.terms, str) else setup.terms, setup.trend)
    if setup.lag == 0:  # X_lag is then X
        terms = list(dict.fromkeys(term.replace("X_lag", "X") for term in terms))
    stage = fit_cohorts(rates, setup, terms) if setup.cohort else None
    if stage:
        data, terms = stage.attach(data), [*terms, "B"]
    return Study(rates, setup, data, terms, two_passes(data, terms, setup), stage, steps)
